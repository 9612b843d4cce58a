//! Z3, through its own theories: this back end shares no encoding with the others.

mod number;

use rustc_hash::FxHashMap;
use z3::ast::{BV, Bool, Int};
use z3::{Params, SatResult};

use self::number::Number;
use super::{Backend, Workload};
use crate::model::Operator;
use crate::term::{Interval, Node, Term, Terms};

pub fn new(seed: u64, workload: Workload) -> Box<dyn Backend> {
    match workload {
        Workload::Arithmetic => Box::new(Z3::<Int>::new(seed, workload)),
        _ => Box::new(Z3::<BV>::new(seed, workload)),
    }
}

struct Z3<N> {
    solver: z3::Solver,
    seed: u32,
    workload: Workload,
    conditions: FxHashMap<Term, Bool>,
    numbers: FxHashMap<Term, N>,
    /// Z3 reports cores over plain Boolean constants only.
    assumed: FxHashMap<Term, Bool>,
    solution: Option<z3::Model>,
    core: Option<Vec<Bool>>,
}

impl<N: Number> Z3<N> {
    fn new(seed: u64, workload: Workload) -> Self {
        Z3 {
            solver: N::solver(),
            seed: seed as u32,
            workload,
            conditions: FxHashMap::default(),
            numbers: FxHashMap::default(),
            assumed: FxHashMap::default(),
            solution: None,
            core: None,
        }
    }

    fn condition(&mut self, terms: &Terms, term: Term) -> Bool {
        if let Some(known) = self.conditions.get(&term) {
            return known.clone();
        }
        let condition = match terms.node(term) {
            Node::Constant(value) => Bool::from_bool(value != 0),
            Node::Symbol(_) => Bool::fresh_const("flag"),
            Node::Not(inner) => self.condition(terms, inner).not(),
            Node::And(operands) => {
                Bool::and(&operands.iter().map(|&t| self.condition(terms, t)).collect::<Vec<_>>())
            }
            Node::Binary(operator @ (Operator::Equal | Operator::Less), left, right) => {
                let range = terms.range(left).hull(terms.range(right));
                let [left, right] = [left, right].map(|side| self.within(terms, side, range));
                if operator == Operator::Equal { left.equal(&right) } else { left.less(&right) }
            }
            _ => self
                .within(terms, term, Interval::BOOLEAN)
                .equal(&N::constant(1, Interval::BOOLEAN)),
        };
        self.conditions.insert(term, condition.clone());
        condition
    }

    /// Fit to be combined with others in `range`.
    fn within(&mut self, terms: &Terms, term: Term, range: Interval) -> N {
        self.number(terms, term).resized(range)
    }

    fn number(&mut self, terms: &Terms, term: Term) -> N {
        if let Some(known) = self.numbers.get(&term) {
            return known.clone();
        }
        let range = terms.range(term);
        let constant = |value| N::constant(value, range);
        let number = match terms.node(term) {
            Node::Constant(value) => constant(value),
            Node::Symbol(_) if !range.is_boolean() => {
                let symbol = N::unknown(range);
                self.solver.assert(symbol.less(&constant(range.low)).not());
                self.solver.assert(constant(range.high).less(&symbol).not());
                symbol
            }
            Node::OneOf(low, cases) => {
                (low..).zip(cases).fold(constant(low), |rest, (v, &case)| {
                    self.condition(terms, case).ite(&constant(v), &rest)
                })
            }
            Node::IfThenElse(condition, yes, no) => {
                let [yes, no] = [yes, no].map(|side| self.within(terms, side, range));
                self.condition(terms, condition).ite(&yes, &no)
            }
            Node::Binary(operator, left, right)
                if !matches!(operator, Operator::Equal | Operator::Less) =>
            {
                let ample = range.hull(terms.range(left)).hull(terms.range(right));
                let [left, right] = [left, right].map(|side| self.within(terms, side, ample));
                left.arithmetic(operator, &right).resized(range)
            }
            _ => self.condition(terms, term).ite(&constant(1), &constant(0)),
        };
        self.numbers.insert(term, number.clone());
        number
    }

    fn assumption(&mut self, terms: &Terms, term: Term) -> Bool {
        let condition = self.condition(terms, term);
        let name = self.assumed.entry(term).or_insert_with(|| {
            let name = Bool::fresh_const("assumed");
            self.solver.assert(name.implies(&condition));
            name
        });
        name.clone()
    }
}

impl<N: Number> Backend for Z3<N> {
    fn add_clause(&mut self, terms: &Terms, conditions: &[Term]) {
        let clause: Vec<Bool> = conditions.iter().map(|&c| self.condition(terms, c)).collect();
        self.solver.assert(if clause.is_empty() {
            Bool::from_bool(false)
        } else {
            Bool::or(&clause)
        });
    }

    fn check(&mut self, terms: &Terms, assumptions: &[Term], limit: Option<u32>) -> Option<bool> {
        let names: Vec<Bool> = assumptions.iter().map(|&a| self.assumption(terms, a)).collect();
        let mut parameters = Params::new();
        parameters.set_u32("max_conflicts", limit.unwrap_or(u32::MAX));
        parameters.set_u32("random_seed", self.seed);
        if self.workload == Workload::Frugal {
            parameters.set_symbol("phase", "always_false");
        }
        // Z3 would take Ctrl-C for itself.
        parameters.set_bool("ctrl_c", false);
        self.solver.set_params(&parameters);
        (self.solution, self.core) = (None, None);
        match self.solver.check_assumptions(&names) {
            SatResult::Sat => Some(true),
            SatResult::Unsat => Some(false),
            SatResult::Unknown => None,
        }
    }

    fn value(&mut self, terms: &Terms, symbol: Term) -> Option<i64> {
        let solution =
            self.solution.get_or_insert_with(|| self.solver.get_model().expect("a solution"));
        if terms.range(symbol).is_boolean() {
            return solution.eval(self.conditions.get(&symbol)?, true)?.as_bool().map(i64::from);
        }
        self.numbers.get(&symbol)?.value_in(solution)
    }

    fn needed(&mut self, assumption: Term) -> bool {
        let core = self.core.get_or_insert_with(|| self.solver.get_unsat_core());
        self.assumed.get(&assumption).is_some_and(|name| core.contains(name))
    }
}
