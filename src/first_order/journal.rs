//! Arrays of any size, as the list of what a rule has written to them.

use index_vec::IndexVec;
use indexmap::IndexMap;
use itertools::Itertools;

use super::vocabulary::{Name, Vocabulary};
use super::{Function, loops};
use crate::model::{BinderId, ConstantId, Domain, Expr, Model, Statement, Storage, VariableId};
use crate::system::{Content, Executor, Memory};
use crate::term::{Interval, Symbol, Term, Terms};

/// For each variable, oldest first.
pub type Writes = IndexMap<VariableId, Vec<Write>>;

#[derive(Clone)]
pub struct Write {
    pub when: Term,
    pub effect: Effect,
}

#[derive(Clone)]
pub enum Effect {
    /// Happens for every value of the `swept` variables, each of which is the index at its position.
    Store { indices: Vec<Term>, content: Content, swept: Vec<(Symbol, usize)> },
    /// A cell's value, and whether it has one, become functions of its indices and these variables.
    Forget { functions: [Function; 2], scope: Vec<Term> },
}

pub struct Journal<'a> {
    model: &'a Model,
    pub vocabulary: &'a mut Vocabulary,
    /// The variables that may be undefined before the rule. `None` before the first state.
    undefinable: Option<&'a IndexVec<VariableId, bool>>,
    pub writes: Writes,
    /// The rule's parameters, then the variables of the summarised loops around the statement.
    pub scope: Vec<(BinderId, Term)>,
}

impl<'a> Journal<'a> {
    pub fn new(
        model: &'a Model,
        vocabulary: &'a mut Vocabulary,
        undefinable: Option<&'a IndexVec<VariableId, bool>>,
    ) -> Self {
        Journal { model, vocabulary, undefinable, writes: Writes::new(), scope: Vec::new() }
    }

    /// Brings a new variable into scope.
    pub fn declare(&mut self, terms: &mut Terms, binder: BinderId) -> Symbol {
        let sort = self.vocabulary.sorts.of(&self.model.binders[binder].domain);
        let name = Name::Bound(binder, self.scope.iter().filter(|outer| outer.0 == binder).count());
        let variable = self.vocabulary.variable(terms, name, sort);
        self.scope.push((binder, self.vocabulary.entries[variable].term));
        variable
    }

    /// Variables for any indices, and what the cell with those holds now.
    pub fn any_cell(&mut self, terms: &mut Terms, id: VariableId) -> (Vec<Symbol>, Content) {
        let vocabulary = &mut *self.vocabulary;
        let index = |(position, dimension)| {
            vocabulary.variable(terms, Name::Index(id, position), vocabulary.sorts.of(dimension))
        };
        let variables = self.model.variables[id].dimensions().enumerate().map(index).collect_vec();
        let cell =
            variables.iter().map(|&variable| vocabulary.entries[variable].term).collect_vec();
        (variables, self.read(terms, id, &cell))
    }

    pub fn record(&mut self, variable: VariableId, write: Write) {
        self.writes.entry(variable).or_default().push(write);
    }

    pub fn forget(&mut self, variable: VariableId, when: Term) {
        let functions = [(); 2].map(|()| self.vocabulary.unspecified());
        let scope = self.scope.iter().map(|variable| variable.1).collect();
        self.record(variable, Write { when, effect: Effect::Forget { functions, scope } });
    }

    /// Where the writes leave the state as it was.
    pub fn changes_nothing(&mut self, terms: &mut Terms) -> Term {
        let mut unchanged = Vec::new();
        for (variable, writes) in self.writes.clone() {
            let is_state = self.model.variables[variable].storage == Storage::State;
            for Write { when, effect } in writes.into_iter().filter(|_| is_state) {
                let Effect::Store { indices, swept, .. } = effect else {
                    unreachable!("only locals are forgotten")
                };
                let old = self.before(terms, variable, &indices);
                let new = self.read(terms, variable, &indices);
                let same_value = terms.equal(old.value, new.value);
                let kept = terms.and([new.defined, same_value]);
                let same = terms.if_then_else(old.defined, kept, !new.defined);
                let same = terms.implies(when, same);
                let variables = swept.iter().map(|&(variable, _)| variable).collect_vec();
                unchanged.push(self.vocabulary.forall(terms, &variables, same));
            }
        }
        terms.and(unchanged)
    }

    fn before(&mut self, terms: &mut Terms, id: VariableId, indices: &[Term]) -> Content {
        let variable = &self.model.variables[id];
        let (Some(undefinable), Storage::State) = (self.undefinable, variable.storage) else {
            return Content::UNDEFINED;
        };
        let sort = self.vocabulary.sorts.of(&variable.domain);
        let value = self.vocabulary.apply(terms, Function::Value(id), indices, Some(sort));
        if !undefinable[id] {
            return Content::of(value);
        }
        Content {
            value,
            defined: self.vocabulary.apply(terms, Function::Defined(id), indices, None),
        }
    }

    /// Whether the write hits the cell, and what it leaves there if it does.
    fn hit(
        &mut self,
        terms: &mut Terms,
        id: VariableId,
        write: &Write,
        cell: &[Term],
    ) -> (Term, Content) {
        let vocabulary = &mut *self.vocabulary;
        match &write.effect {
            Effect::Store { indices, content, swept } => {
                let values = swept.iter().map(|&(variable, at)| (variable, cell[at])).collect_vec();
                let mut hits = vec![vocabulary.at(terms, &values, write.when)];
                for (position, (&written, &read)) in indices.iter().zip(cell).enumerate() {
                    hits.push(match swept.iter().find(|&&(_, at)| at == position) {
                        Some(&(variable, _)) => {
                            vocabulary.within(terms, read, vocabulary.sort_of(variable))
                        }
                        None => {
                            let written = vocabulary.at(terms, &values, written);
                            terms.equal(written, read)
                        }
                    });
                }
                let [value, defined] = [content.value, content.defined]
                    .map(|part| vocabulary.at(terms, &values, part));
                (terms.and(hits), Content { value, defined })
            }
            Effect::Forget { functions, scope } => {
                let arguments = [cell, scope].concat();
                let sort = vocabulary.sorts.of(&self.model.variables[id].domain);
                let [value, defined] = [(functions[0], Some(sort)), (functions[1], None)]
                    .map(|(function, sort)| vocabulary.apply(terms, function, &arguments, sort));
                (write.when, Content { value, defined })
            }
        }
    }
}

impl Memory for Journal<'_> {
    fn read(&mut self, terms: &mut Terms, variable: VariableId, indices: &[Term]) -> Content {
        let mut newer = Vec::new();
        let mut writes = self.writes.get(&variable).cloned().unwrap_or_default();
        let oldest = loop {
            let Some(write) = writes.pop() else { break self.before(terms, variable, indices) };
            match self.hit(terms, variable, &write, indices) {
                (Term::TRUE, content) => break content,
                (Term::FALSE, _) => {}
                hit => newer.push(hit),
            }
        };
        newer.into_iter().rfold(oldest, |old, (hits, new)| Content::select(terms, hits, new, old))
    }

    fn write(
        &mut self,
        _: &mut Terms,
        variable: VariableId,
        at: &[Term],
        new: Content,
        when: Term,
    ) {
        let effect = Effect::Store { indices: at.to_vec(), content: new, swept: Vec::new() };
        self.record(variable, Write { when, effect });
    }

    fn constant(&self, terms: &mut Terms, model: &Model, constant: ConstantId) -> Term {
        let size = self.vocabulary.known_size(constant);
        size.unwrap_or_else(|| terms.constant(model.constants[constant].value))
    }

    fn hull(&self, domain: &Domain) -> Interval {
        self.vocabulary.sorts[self.vocabulary.sorts.of(domain)].hull
    }

    fn within(&self, terms: &mut Terms, value: Term, domain: &Domain) -> Term {
        self.vocabulary.within(terms, value, self.vocabulary.sorts.of(domain))
    }

    fn throughout(
        executor: &mut Executor<Self>,
        binder: BinderId,
        body: &Expr,
        truth: bool,
    ) -> Option<Term> {
        loops::quantify(executor, binder, body, truth)
    }

    fn summarise(executor: &mut Executor<Self>, binder: BinderId, body: &[Statement]) -> bool {
        loops::repeat(executor, binder, body).is_some()
    }
}
