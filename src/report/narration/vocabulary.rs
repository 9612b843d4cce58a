//! Names for the values of variables that a language can only declare as numbers.
//!
//! A model without enumerations writes `state = MISS`, with a constant. Variables, parameters and
//! constants that are assigned to or compared with each other are of one sort. If the constants of a
//! sort all differ, and nothing counts with it, they name its values.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{
    BinderId, Code, ConstantId, Expr, Model, Notation, Operator, Statement, VariableId,
};

pub struct Vocabulary(FxHashMap<VariableId, BTreeMap<i64, String>>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Variable(VariableId),
    Binder(BinderId),
}

/// What the code does with each holder.
#[derive(Default)]
struct Uses {
    peers: FxHashMap<Holder, Vec<Holder>>,
    constants: FxHashMap<Holder, Vec<ConstantId>>,
    counting: FxHashSet<Holder>,
}

impl Vocabulary {
    pub fn new(model: &Model) -> Vocabulary {
        let mut uses = Uses::default();
        let rules = model.starts.iter().chain(&model.rules);
        Code::within(rules.flat_map(|rule| &rule.body)).for_each(|code| uses.observe(code));
        let (mut names, mut seen) = (FxHashMap::default(), FxHashSet::default());
        for variable in model.variables.indices() {
            let sort = uses.sort(Holder::Variable(variable), &mut seen);
            let constants = sort.iter().filter_map(|holder| uses.constants.get(holder)).flatten();
            let constants = constants.unique().map(|&id| &model.constants[id]).collect_vec();
            let by_value: BTreeMap<_, _> =
                constants.iter().map(|c| (c.value, c.name.clone())).collect();
            let counts = sort.iter().any(|holder| uses.counting.contains(holder));
            if by_value.len() > 1 && by_value.len() == constants.len() && !counts {
                names.extend(sort.into_iter().filter_map(|holder| match holder {
                    Holder::Variable(id)
                        if model.variables[id].domain.notation == Notation::Number =>
                    {
                        Some((id, by_value.clone()))
                    }
                    _ => None,
                }));
            }
        }
        Vocabulary(names)
    }

    pub fn names(&self, variable: VariableId) -> Option<&BTreeMap<i64, String>> {
        self.0.get(&variable)
    }
}

impl Uses {
    fn observe(&mut self, code: Code) {
        match code {
            Code::Statement(Statement::Assign(place, value)) => {
                self.link(Some(Holder::Variable(place.variable)), value)
            }
            Code::Statement(Statement::Let(binder, value)) => {
                self.link(Some(Holder::Binder(*binder)), value)
            }
            Code::Expr(Expr::Call(routine, arguments)) => {
                for (&parameter, argument) in routine.parameters.iter().zip(arguments) {
                    self.link(Some(Holder::Binder(parameter)), argument);
                }
            }
            Code::Expr(Expr::Binary(Operator::Equal, operands, _)) => {
                self.link(holder(&operands[0]), &operands[1]);
                self.link(holder(&operands[1]), &operands[0]);
            }
            Code::Expr(Expr::Binary(_, operands, _)) => {
                self.counting.extend(operands.iter().filter_map(holder))
            }
            _ => {}
        }
    }

    fn link(&mut self, target: Option<Holder>, value: &Expr) {
        match (target, holder(value), value) {
            (Some(target), Some(source), _) => {
                self.peers.entry(target).or_default().push(source);
                self.peers.entry(source).or_default().push(target);
            }
            (Some(target), _, Expr::Constant(id)) => {
                self.constants.entry(target).or_default().push(*id)
            }
            _ => {}
        }
    }

    /// The holders of the sort of `first`; none if that has been `seen`.
    fn sort(&self, first: Holder, seen: &mut FxHashSet<Holder>) -> Vec<Holder> {
        let (mut sort, mut pending) = (Vec::new(), vec![first]);
        while let Some(holder) = pending.pop() {
            if seen.insert(holder) {
                sort.push(holder);
                pending.extend(self.peers.get(&holder).into_iter().flatten());
            }
        }
        sort
    }
}

fn holder(expr: &Expr) -> Option<Holder> {
    match expr {
        Expr::Read(place) => Some(Holder::Variable(place.variable)),
        Expr::Binder(binder) => Some(Holder::Binder(*binder)),
        _ => None,
    }
}
