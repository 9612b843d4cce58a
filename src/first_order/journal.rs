//! Arrays of any size, as the list of what a rule has written to them.

use std::ops::ControlFlow::{self, Continue};

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::vocabulary::{Name, Vocabulary};
use super::{Function, loops, slots};
use crate::model::{
    BinderId, ConstantId, Domain, Expr, Model, Multiset, Statement, Storage, VariableId,
};
use crate::system::{Content, Executor, Memory};
use crate::term::{Interval, Symbol, Term, Terms};

pub type Machine<'a, 'b> = Executor<'a, Journal<'b>>;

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
    Forget { functions: [Function; 2], scope: Vec<Term>, stays_defined: bool },
}

impl Write {
    pub fn indices(&self) -> &[Term] {
        match &self.effect {
            Effect::Store { indices, .. } => indices,
            Effect::Forget { .. } => &[],
        }
    }

    pub fn swept_variables(&self) -> Vec<Symbol> {
        match &self.effect {
            Effect::Store { swept, .. } => swept.iter().map(|&(variable, _)| variable).collect(),
            Effect::Forget { .. } => Vec::new(),
        }
    }

    pub fn terms(&self) -> Vec<Term> {
        let mut terms = Vec::new();
        self.map(|term| {
            terms.push(term);
            term
        });
        terms
    }

    pub fn map(&self, mut change: impl FnMut(Term) -> Term) -> Write {
        let mut effect = self.effect.clone();
        if let Effect::Store { indices, content, .. } = &mut effect {
            indices.iter_mut().for_each(|index| *index = change(*index));
            *content = content.map(&mut change);
        }
        Write { when: change(self.when), effect }
    }
}

pub struct Journal<'a> {
    pub model: &'a Model,
    pub vocabulary: &'a mut Vocabulary,
    /// The variables that may be undefined before the rule. `None` before the first state.
    undefinable: Option<&'a IndexVec<VariableId, bool>>,
    /// For each variable, how many places in the model's code name it.
    pub mentions: &'a IndexVec<VariableId, usize>,
    pub writes: Writes,
    /// The cells that have been read since a variable came into scope.
    pub reads: Vec<(VariableId, Vec<Term>)>,
    /// The rule's parameters, then the variables of the summarised loops around the statement.
    pub scope: Vec<(BinderId, Term)>,
    /// The counters whose range the innermost of those loops checks at its end.
    pub unchecked: Vec<VariableId>,
    /// The multisets whose elements are not in the slots that they really end in.
    pub unsorted: Vec<&'a Multiset>,
    /// The loops that may have lost track of a variable.
    pub approximated: IndexSet<(BinderId, VariableId)>,
}

impl<'a> Journal<'a> {
    pub fn new(
        model: &'a Model,
        vocabulary: &'a mut Vocabulary,
        undefinable: Option<&'a IndexVec<VariableId, bool>>,
        mentions: &'a IndexVec<VariableId, usize>,
    ) -> Self {
        let (writes, reads, scope, unchecked, unsorted, approximated) = Default::default();
        Journal {
            model,
            vocabulary,
            undefinable,
            mentions,
            writes,
            reads,
            scope,
            unchecked,
            unsorted,
            approximated,
        }
    }

    /// Brings a rule's parameter into scope.
    pub fn declare(&mut self, terms: &mut Terms, binder: BinderId) -> Symbol {
        let sort = self.vocabulary.sorts.of(&self.model.binders[binder].domain);
        let variable = self.vocabulary.variable(terms, Name::Parameter(binder), sort);
        self.scope.push((binder, self.vocabulary.entries[variable].term));
        variable
    }

    /// How often the binder is in scope.
    pub fn depth_of(&self, binder: BinderId) -> usize {
        self.scope.iter().filter(|outer| outer.0 == binder).count()
    }

    /// A variable for any index at this position.
    pub fn index(&mut self, terms: &mut Terms, id: VariableId, position: usize) -> Symbol {
        let dimension = self.model.variables[id].dimensions().nth(position).expect("a dimension");
        let sort = self.vocabulary.sorts.of(dimension);
        self.vocabulary.variable(terms, Name::Index(id, position), sort)
    }

    /// Variables for any indices, and what the cell with those holds now.
    pub fn any_cell(&mut self, terms: &mut Terms, id: VariableId) -> (Vec<Symbol>, Content) {
        let positions = 0..self.model.variables[id].dimensions().count();
        let variables = positions.map(|position| self.index(terms, id, position)).collect_vec();
        let cell = variables.iter().map(|&any| self.vocabulary.entries[any].term).collect_vec();
        (variables, self.read(terms, id, &cell))
    }

    pub fn is_always_defined(&self, id: VariableId) -> bool {
        self.model.variables[id].is_state() && self.undefinable.is_some_and(|all| !all[id])
    }

    /// Whether it counts a rule's changes to a multiset. That is not the user's, and has no limit.
    pub fn steers_sorting(&self, id: VariableId) -> bool {
        self.model.multisets.iter().any(|multiset| multiset.changes.contains(&id))
    }

    pub fn record(&mut self, variable: VariableId, write: Write) {
        self.writes.entry(variable).or_default().push(write);
    }

    /// A write after which nothing is known of a variable.
    pub fn oblivion(&mut self, stays_defined: bool) -> Write {
        let functions = [(); 2].map(|()| self.vocabulary.unspecified());
        let scope = self.scope.iter().map(|variable| variable.1).collect();
        Write { when: Term::TRUE, effect: Effect::Forget { functions, scope, stays_defined } }
    }

    pub fn forget(&mut self, variable: VariableId, when: Term) {
        let write = Write { when, ..self.oblivion(false) };
        self.record(variable, write);
    }

    /// A condition of which nothing is known.
    pub fn unspecified(&mut self, terms: &mut Terms) -> Term {
        let function = self.vocabulary.unspecified();
        let scope = self.scope.iter().map(|variable| variable.1).collect_vec();
        self.vocabulary.apply(terms, function, &scope, None)
    }

    /// The variables of the multisets that are left unsorted.
    pub fn unsorted_variables(&self) -> Vec<VariableId> {
        self.unsorted.iter().flat_map(|set| &set.cells).map(|cell| cell.0).unique().collect()
    }

    /// Where the writes leave the state as it was, unsorted multisets aside.
    pub fn changes_nothing(&mut self, terms: &mut Terms) -> Term {
        let (mut unchanged, unsorted) = (Vec::new(), self.unsorted_variables());
        for (id, writes) in self.writes.clone() {
            let counts = self.model.variables[id].is_state() && !unsorted.contains(&id);
            for write in writes.into_iter().filter(|_| counts) {
                let old = self.before(terms, id, write.indices());
                let new = self.read(terms, id, write.indices());
                let same = old.equals(terms, new);
                let same = terms.implies(write.when, same);
                unchanged.push(self.vocabulary.forall(terms, &write.swept_variables(), same));
            }
        }
        terms.and(unchanged)
    }

    /// What the cell holds after these writes.
    pub fn recall(
        &mut self,
        terms: &mut Terms,
        id: VariableId,
        writes: &[Write],
        cell: &[Term],
    ) -> Content {
        let (mut newer, mut writes) = (Vec::new(), writes.iter());
        let oldest = loop {
            let Some(write) = writes.next_back() else { break self.before(terms, id, cell) };
            let (hits, mut content) = self.hit(terms, id, write, cell);
            if let Effect::Forget { stays_defined: true, .. } = write.effect {
                let old = self.recall(terms, id, writes.as_slice(), cell);
                content.defined = terms.or([old.defined, content.defined]);
            }
            match hits {
                Term::TRUE => break content,
                Term::FALSE => {}
                _ => newer.push((hits, content)),
            }
        };
        newer.into_iter().rfold(oldest, |old, (hits, new)| Content::select(terms, hits, new, old))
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
    pub fn hit(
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
            Effect::Forget { functions, scope, .. } => {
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
        if !self.scope.is_empty() {
            self.reads.push((variable, indices.to_vec()));
        }
        let writes = self.writes.get(&variable).cloned().unwrap_or_default();
        self.recall(terms, variable, &writes, indices)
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

    fn admits(&self, terms: &mut Terms, model: &Model, variable: VariableId, value: Term) -> Term {
        match self.unchecked.contains(&variable) || self.steers_sorting(variable) {
            true => Term::TRUE,
            false => self.within(terms, value, &model.variables[variable].domain),
        }
    }

    fn sort(executor: &mut Executor<Self>, sweeps: &[Statement]) -> ControlFlow<()> {
        slots::sort(executor, sweeps);
        Continue(())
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
