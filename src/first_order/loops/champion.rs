//! Scalars that end as one round alone would leave them: a flag, the first match, a maximum.
//!
//! That round, the champion, is a guess. It is the first that changes them, or if they are compared
//! with a key, the one with the best key. The summary itself says under which conditions the guess
//! is right, and elsewhere leaves them unspecified.

use indexmap::IndexSet;
use itertools::Itertools;

use super::carry::Carry;
use super::course::{Course, Extent};
use super::overwrite::fixed_index;
use super::round::{Loop, Round};
use crate::first_order::journal::{Effect, Machine, Write, Writes};
use crate::first_order::vocabulary::{End, Name};
use crate::model::{Operator, VariableId};
use crate::system::Content;
use crate::term::{Node, Symbol, Term};

pub struct Champion {
    scalars: Vec<Scalar>,
    /// For the round that the scalars' terms are about, and for two others.
    variables: [Symbol; 3],
    /// Where the round may change the scalars, if it finds them as they were before the loop.
    is_eligible: Term,
    contest: Option<Contest>,
}

struct Scalar {
    id: VariableId,
    indices: Vec<Term>,
    /// Before the loop.
    initial: Content,
    stays_defined: bool,
    /// Variables for what a round finds, and what it makes of that.
    found: Content,
    left: Content,
}

#[derive(Clone, Copy)]
struct Contest {
    key: Term,
    /// Whether the least key wins, or the greatest.
    best: End,
    /// Whether it takes a better key to displace the holder.
    is_strict: bool,
}

/// The cell to which all the writes go in every round, if there is one.
pub fn only_cell(machine: &Machine, variable: Symbol, writes: &[Write]) -> Option<Vec<Term>> {
    let positions = 0..writes.first()?.indices().len();
    positions.map(|position| fixed_index(machine, variable, writes, position)).collect()
}

impl Champion {
    /// In the `probe`, each of the variables has an `only_cell`.
    pub fn of(
        machine: &mut Machine,
        subject: &mut Loop,
        known: &[Carry],
        probe: &Round,
        ids: IndexSet<VariableId>,
    ) -> Champion {
        let scalar = |id| {
            let indices = only_cell(machine, probe.variable, &probe.writes[&id]).expect("a cell");
            Scalar::new(machine, id, indices, !subject.written[&id])
        };
        let mut scalars = ids.into_iter().map(scalar).collect_vec();
        let given = scalars.iter().map(|scalar| scalar.holding(scalar.found)).collect_vec();
        let round = subject.run(machine, known, &given);
        let mut changes = Vec::new();
        for Scalar { id, indices, found, left, .. } in &mut scalars {
            for write in round.writes.get(id).into_iter().flatten() {
                let (hits, new) = machine.memory.hit(machine.terms, *id, write, indices);
                *left = Content::select(machine.terms, hits, new, *left);
            }
            changes.push(may_differ(machine, left.value, found.value));
            changes.push(may_differ(machine, left.defined, found.defined));
        }
        let changes = machine.terms.or(changes);
        let found = scalars.iter().flat_map(|scalar| [scalar.found.value, scalar.found.defined]);
        let found = machine.memory.vocabulary.free_variables(machine.terms, found);
        let contest = contest(machine, changes, round.variable, &found);
        let variables = [round.variable, subject.variable(machine), subject.variable(machine)];
        let mut champion = Champion { scalars, variables, is_eligible: changes, contest };
        let initial = champion.values(machine.term(round.variable), &champion.initial(), machine);
        champion.is_eligible = machine.substitute(&initial, changes);
        champion
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.scalars.iter().map(|scalar| scalar.id)
    }

    pub fn effect(&self, machine: &mut Machine, course: Course, extent: Extent) -> Writes {
        let (champion, exists) = self.choose(machine, course, extent);
        let prize = self.prize(machine, champion);
        let mut is_right = self.is_never_displaced(machine, course, extent, champion);
        if self.contest.is_some() {
            let wins = self.displaces_all_before(machine, course, champion);
            is_right = machine.terms.and([is_right, wins]);
        }
        let write = |(scalar, prize): (&Scalar, Content)| {
            let oblivion = machine.memory.oblivion(scalar.stays_defined);
            let history = [scalar.holding(scalar.initial).1, oblivion];
            let anything =
                machine.memory.recall(machine.terms, scalar.id, &history, &scalar.indices);
            let content = Content::select(machine.terms, is_right, prize, anything);
            let (id, write) = scalar.holding(content);
            (id, vec![Write { when: exists, ..write }])
        };
        self.scalars.iter().zip(prize).map(write).collect()
    }

    /// The champion, and whether there is one.
    fn choose(&self, machine: &mut Machine, course: Course, extent: Extent) -> (Term, Term) {
        let variable = self.variables[0];
        let Some(Contest { key, best, is_strict }) = self.contest else {
            // The first of all rounds is also the first of any extent that has one.
            let first = machine.witness(course.start(), variable, !self.is_eligible, None);
            let some = !machine.forall(&[variable], !self.is_eligible);
            let is_included = course.includes(machine, extent, first);
            return (first, machine.terms.and([some, is_included]));
        };
        let is_included = course.includes(machine, extent, machine.term(variable));
        let is_out = !machine.terms.and([is_included, self.is_eligible]);
        let among_equals = if is_strict { course.start() } else { course.finish() };
        let champion = machine.witness(among_equals, variable, is_out, Some((best, key)));
        (champion, !machine.forall(&[variable], is_out))
    }

    /// That no later round changes what the champion leaves.
    fn is_never_displaced(
        &self,
        machine: &mut Machine,
        course: Course,
        extent: Extent,
        champion: Term,
    ) -> Term {
        let (later, prize) = (machine.term(self.variables[1]), self.prize(machine, champion));
        let after = self.step(machine, later, &prize);
        let conditions = [
            course.precedes(machine, champion, later),
            course.includes(machine, extent, later),
            !same(machine, &after, &prize),
        ];
        let displaces = machine.terms.and(conditions);
        machine.forall(&self.variables[1..2], !displaces)
    }

    /// That up to the champion, each round leaves the prize of an earlier one alone or puts its own
    /// in place, and the champion does the latter.
    fn displaces_all_before(&self, machine: &mut Machine, course: Course, champion: Term) -> Term {
        let [_, holder, rival] = self.variables.map(|variable| machine.term(variable));
        let [held, own] = [holder, rival].map(|round| self.prize(machine, round));
        let [holds, may_win] =
            [holder, rival].map(|round| machine.at(self.variables[0], round, self.is_eligible));
        let after = self.step(machine, rival, &held);
        let yields = [course.precedes(machine, rival, champion), same(machine, &after, &held)];
        let wins = [may_win, same(machine, &after, &own)];
        let conditions = [
            holds,
            course.precedes(machine, holder, rival),
            !course.precedes(machine, champion, rival),
            !machine.terms.and(yields),
            !machine.terms.and(wins),
        ];
        let goes_astray = machine.terms.and(conditions);
        machine.forall(&self.variables[1..], !goes_astray)
    }

    /// What an eligible round makes of the initial values.
    fn prize(&self, machine: &mut Machine, round: Term) -> Vec<Content> {
        let own = machine.term(self.variables[0]);
        let facts = machine.terms.conjuncts(self.is_eligible).into_iter();
        let facts =
            facts.map(|fact| (fact.positive(), Term::from(!fact.is_negated()))).collect_vec();
        let left = self.step(machine, own, &self.initial());
        let mut settle = |part| {
            let part = machine.substitute(&facts, part);
            machine.substitute(&[(own, round)], part)
        };
        left.into_iter().map(|content| content.map(&mut settle)).collect()
    }

    fn step(&self, machine: &mut Machine, round: Term, found: &[Content]) -> Vec<Content> {
        let values = self.values(round, found, machine);
        let left = self.scalars.iter().map(|scalar| scalar.left);
        left.map(|left| left.map(|part| machine.substitute(&values, part))).collect()
    }

    fn values(&self, round: Term, found: &[Content], machine: &Machine) -> Vec<(Term, Term)> {
        let pairs = self.scalars.iter().zip(found).flat_map(|(scalar, given)| {
            [(scalar.found.value, given.value), (scalar.found.defined, given.defined)]
        });
        let pairs = pairs.chain([(machine.term(self.variables[0]), round)]);
        pairs.filter(|pair| machine.terms.as_constant(pair.0).is_none()).collect()
    }

    fn initial(&self) -> Vec<Content> {
        self.scalars.iter().map(|scalar| scalar.initial).collect()
    }
}

impl Scalar {
    fn new(machine: &mut Machine, id: VariableId, indices: Vec<Term>, stays_defined: bool) -> Self {
        let initial = machine.content(id, &indices);
        let (depth, vocabulary) = (machine.memory.scope.len(), &mut *machine.memory.vocabulary);
        let sort = vocabulary.sorts.of(&machine.model.variables[id].domain);
        let value = vocabulary.variable(machine.terms, Name::Value(id, depth), sort);
        let defined = match initial.defined {
            Term::TRUE if stays_defined => Term::TRUE,
            _ => vocabulary.flag(machine.terms, Name::Defined(id, depth)),
        };
        let found = Content { value: machine.term(value), defined };
        Scalar { id, indices, initial, stays_defined, found, left: found }
    }

    fn holding(&self, content: Content) -> (VariableId, Write) {
        let effect = Effect::Store { indices: self.indices.clone(), content, swept: Vec::new() };
        (self.id, Write { when: Term::TRUE, effect })
    }
}

/// Holds wherever the two differ, and shows the tests that lead to an assignment.
fn may_differ(machine: &mut Machine, new: Term, old: Term) -> Term {
    match machine.terms.node(new) {
        _ if new == old || machine.terms.range(new).hull(machine.terms.range(old)).is_boolean() => {
            !machine.terms.equal(new, old)
        }
        Node::IfThenElse(condition, yes, no) => {
            let [yes, no] = [yes, no].map(|side| may_differ(machine, side, old));
            machine.terms.if_then_else(condition, yes, no)
        }
        _ => Term::TRUE,
    }
}

fn same(machine: &mut Machine, left: &[Content], right: &[Content]) -> Term {
    let each = left.iter().zip(right).map(|(left, &right)| left.equals(machine.terms, right));
    let each = each.collect_vec();
    machine.terms.and(each)
}

/// Looks in a condition for an order between something of the round and something that it `found`.
fn contest(machine: &Machine, condition: Term, round: Symbol, found: &[Symbol]) -> Option<Contest> {
    let (mut pending, mut seen) = (vec![condition], IndexSet::new());
    while let Some(part) = pending.pop() {
        let is_strict = !part.is_negated();
        match machine.terms.node(part.positive()) {
            _ if !seen.insert(part) => {}
            Node::And(operands) => {
                pending.extend(operands.iter().map(|&inner| if is_strict { inner } else { !inner }))
            }
            Node::Binary(Operator::Less, left, right) => {
                let [lesser, greater] = if is_strict { [left, right] } else { [right, left] };
                let is_key =
                    |key| machine.depends_on(key, &[round]) && !machine.depends_on(key, found);
                let sides = [(lesser, greater, End::First), (greater, lesser, End::Last)];
                for (key, holder, best) in sides {
                    if is_key(key) && machine.depends_on(holder, found) {
                        return Some(Contest { key, best, is_strict });
                    }
                }
            }
            _ => {}
        }
    }
    None
}
