//! One run of a loop's body, for any value of its variable.

use std::mem::replace;

use indexmap::IndexMap;
use itertools::Itertools;

use super::carry::Carry;
use super::course::Course;
use crate::first_order::journal::{Machine, Write, Writes};
use crate::first_order::vocabulary::Name;
use crate::model::{Code, Expr, Statement, VariableId};
use crate::term::{Symbol, Term};

#[derive(Clone, Copy)]
pub enum Body<'a> {
    Statements(&'a [Statement]),
    /// Of a quantifier, which goes on while it has this value.
    Condition(&'a Expr, bool),
}

impl<'a> Body<'a> {
    fn parts(self) -> Vec<Code<'a>> {
        match self {
            Body::Statements(statements) => Code::within(statements).collect(),
            Body::Condition(condition, _) => Code::Expr(condition).descendants().collect(),
        }
    }

    pub fn can_block(self) -> bool {
        self.parts().iter().any(|part| matches!(part, Code::Statement(Statement::Require(_))))
    }
}

pub struct Loop<'a> {
    pub course: Course,
    body: Body<'a>,
    /// The variables that it writes, but for the private ones, and whether it can undefine each.
    pub written: IndexMap<VariableId, bool>,
    /// The locals that no other code has, such as those of a function that it calls.
    pub private: Vec<VariableId>,
    /// How many variables have stood for its own.
    names: usize,
}

/// What a round does, given that control enters it.
#[derive(Clone)]
pub struct Round {
    pub variable: Symbol,
    pub faults: Term,
    /// For each open scope, where the round leaves it.
    pub exits: Vec<Term>,
    /// Where it ends the loop, other than by a fault.
    pub leaves: Term,
    pub writes: Writes,
    /// Every cell that it looks at.
    pub reads: Vec<(VariableId, Vec<Term>)>,
    /// For each variable that it began with no closed form for, what stands in.
    pub unknown: IndexMap<VariableId, Write>,
}

impl<'a> Loop<'a> {
    pub fn new(machine: &Machine, course: Course, body: Body<'a>) -> Self {
        let (parts, journal) = (body.parts(), &machine.memory);
        let places = parts.iter().flat_map(|part| part.accesses()).flatten();
        let mentions = places.counts_by(|place| place.variable);
        let mut written = IndexMap::new();
        for part in parts {
            let [source, Some(target)] = part.accesses() else { continue };
            let undefines = !matches!(part, Code::Statement(Statement::Assign(..)))
                && source.is_none_or(|source| !journal.is_always_defined(source.variable));
            *written.entry(target.variable).or_default() |=
                undefines && !journal.is_always_defined(target.variable);
        }
        let is_private = |id: &VariableId| {
            !machine.model.variables[*id].is_state() && mentions[id] == journal.mentions[*id]
        };
        let private = written.keys().copied().filter(is_private).collect_vec();
        written.retain(|id, _| !private.contains(id));
        Loop { course, body, written, private, names: 0 }
    }

    /// A further variable over the loop's values. Like code gets like names, so that an invariant
    /// which a rule does not touch is the same term afterwards.
    pub fn variable(&mut self, machine: &mut Machine) -> Symbol {
        self.names += 1;
        let (binder, journal) = (self.course.binder, &machine.memory);
        let name = Name::Round(binder, journal.depth_of(binder), self.names);
        let sort = machine.sort_of(binder);
        machine.memory.vocabulary.variable(machine.terms, name, sort)
    }

    /// Begins with what the `carries` say, and with the `given` writes. Leaves the machine as it was.
    pub fn run(
        &mut self,
        machine: &mut Machine,
        carries: &[Carry],
        given: &[(VariableId, Write)],
    ) -> Round {
        let (course, variable) = (self.course, self.variable(machine));
        let value = machine.term(variable);
        machine.memory.scope.push((course.binder, value));
        let mut entry: Writes =
            given.iter().map(|(id, write)| (*id, vec![write.clone()])).collect();
        for carry in carries {
            entry.extend(carry.entry(machine, course, value));
        }
        let unknown = self.written.iter().filter(|(id, _)| !entry.contains_key(*id));
        let unknown = unknown.map(|(&id, &undefines)| (id, machine.memory.oblivion(!undefines)));
        let unknown: IndexMap<_, _> = unknown.collect();

        let journal = &mut machine.memory;
        let outer_writes = journal.writes.clone();
        let known = entry.into_iter().flat_map(|(id, all)| all.into_iter().map(move |w| (id, w)));
        known.chain(unknown.clone()).for_each(|(id, write)| journal.record(id, write));
        self.private.iter().for_each(|&id| journal.forget(id, Term::TRUE));
        let lengths = journal.writes.iter().map(|(&id, all)| (id, all.len())).collect_vec();
        let first_read = journal.reads.len();
        let unchecked = carries.iter().filter_map(Carry::checked_at_the_end).collect();
        let outer_unchecked = replace(&mut journal.unchecked, unchecked);
        let bind = |(binder, value)| Some((binder, machine.bindings.insert(binder, value)?));
        let hidden = course.bindings(value).filter_map(bind).collect_vec();
        let outer_path = replace(&mut machine.path, Term::TRUE);
        let outer_faults = replace(&mut machine.faults, Term::FALSE);
        let unleft = machine.exits.iter().map(|&(label, _)| (label, Term::FALSE)).collect();
        let outer_exits = replace(&mut machine.exits, unleft);

        machine.path = course.meets(machine, value);
        let decides = match self.body {
            Body::Statements(statements) => {
                let _ = machine.run(statements);
                Term::FALSE
            }
            Body::Condition(condition, truth) => {
                let value = machine.value(condition);
                !machine.terms.is(value, truth.into())
            }
        };

        let exits = replace(&mut machine.exits, outer_exits).iter().map(|e| e.1).collect_vec();
        let leaves = machine.terms.or(exits.iter().copied().chain([decides]));
        let faults = replace(&mut machine.faults, outer_faults);
        machine.path = outer_path;
        machine.bindings.extend(hidden);
        let journal = &mut machine.memory;
        journal.scope.pop();
        journal.unchecked = outer_unchecked;
        let mut writes = replace(&mut journal.writes, outer_writes);
        lengths.into_iter().for_each(|(id, length)| drop(writes[&id].drain(..length)));
        writes.retain(|id, all| !all.is_empty() && self.written.contains_key(id));
        let reads = journal.reads[first_read..].to_vec();
        Round { variable, faults, exits, leaves, writes, reads, unknown }
    }
}
