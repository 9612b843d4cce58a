//! Cells to which each round adds small amounts that do not depend on them. The sum is one of counts.

use itertools::Itertools;

use super::carry::unknown_in;
use super::course::{Course, Extent};
use super::overwrite::any_cell_of;
use super::round::Round;
use super::stride::split;
use crate::first_order::journal::{Effect, Machine, Write};
use crate::first_order::vocabulary::End;
use crate::model::Operator::{Add, Equal, Less, Subtract};
use crate::model::VariableId;
use crate::system::{Content, Memory};
use crate::term::{Node, Symbol, Term};

/// What one assignment may add or take away.
const LARGEST_STEP: i64 = 8;

pub struct Counter {
    pub id: VariableId,
    variable: Symbol,
    indices: Vec<Term>,
    swept: Vec<(Symbol, usize)>,
    /// Where a round adds at least 1 to the cell, at least 2, and so on.
    gains: Vec<Term>,
    losses: Vec<Term>,
    saturation: Option<Saturation>,
}

/// Of a counter that moves by one, and only if it has not come to a limit.
struct Saturation {
    limit: Term,
    /// Whether a counter that starts beyond the limit stays there.
    holds_beyond: bool,
}

impl Counter {
    pub fn of(machine: &mut Machine, round: &Round, id: VariableId) -> Option<Counter> {
        let (variable, writes) = (round.variable, &round.writes[&id]);
        let (indices, swept) = any_cell_of(machine, variable, id, writes);
        let mut history = machine.memory.writes.get(&id).cloned().unwrap_or_default();
        history.push(round.unknown[&id].clone());
        let (mut gains, mut losses) = (Vec::new(), Vec::new());
        for write in writes {
            let Effect::Store { indices: own, content, swept } = &write.effect else { return None };
            let before = machine.memory.recall(machine.terms, id, &history, own);
            let before = before.given(machine.terms, write.when).value;
            // Where there is only one value, writing it does not show that the cell had it.
            machine.terms.as_constant(before).is_none().then_some(())?;
            let step = difference(machine, content.value, before)?;
            history.push(write.clone());

            let effect = Effect::Store {
                indices: own.clone(),
                content: Content::of(step),
                swept: swept.clone(),
            };
            let (hits, Content { value: step, .. }) =
                machine.memory.hit(machine.terms, id, &Write { effect, ..*write }, &indices);
            let range = machine.terms.range(step);
            let is_plain =
                content.defined == Term::TRUE && range.high.max(-range.low) <= LARGEST_STEP;
            is_plain.then_some(())?;
            for least in 1..=range.high {
                let gain = !machine.terms.below(step, least);
                add_unit(machine, &mut gains, [hits, gain]);
            }
            for least in 1..=-range.low {
                let loss = machine.terms.below(step, 1 - least);
                add_unit(machine, &mut losses, [hits, loss]);
            }
        }
        let mut counter = Counter { id, variable, indices, swept, gains, losses, saturation: None };
        counter.saturation = counter.take_out_limit(machine, round);
        let conditions = counter.gains.iter().chain(&counter.losses).copied();
        unknown_in(machine, round, conditions).is_empty().then_some(counter)
    }

    /// Finds a test such as `count < limit` in the counter's one condition, and removes it.
    fn take_out_limit(&mut self, machine: &mut Machine, round: &Round) -> Option<Saturation> {
        let rises = self.losses.is_empty();
        let condition = self.gains.iter_mut().chain(&mut self.losses).exactly_one().ok()?;
        let history = [round.unknown[&self.id].clone()];
        let own = machine.memory.recall(machine.terms, self.id, &history, &self.indices).value;
        let (tests, rest): (Vec<_>, Vec<_>) = (machine.terms.conjuncts(*condition).into_iter())
            .partition(|&part| !unknown_in(machine, round, [part]).is_empty());
        let test = tests.into_iter().exactly_one().ok()?;
        let (bound, slack, holds_beyond) = match machine.terms.node(test.positive()) {
            Node::Binary(Equal, left, right)
                if test.is_negated() && [left, right].contains(&own) =>
            {
                (if left == own { right } else { left }, 0, false)
            }
            Node::Binary(Less, left, right) => {
                let [near, far] =
                    if rises != test.is_negated() { [left, right] } else { [right, left] };
                (near == own).then_some((far, i64::from(test.is_negated()), true))?
            }
            _ => return None,
        };
        (!machine.depends_on(bound, &[self.variable])).then_some(())?;
        *condition = machine.terms.and(rest);
        let slack = machine.terms.constant(if rises { slack } else { -slack });
        Some(Saturation { limit: machine.terms.binary(Add, bound, slack), holds_beyond })
    }

    pub fn is_monotone(&self) -> bool {
        self.gains.is_empty() || self.losses.is_empty()
    }

    /// An undefined cell stays so, as the first round to add to it faults.
    pub fn total(&self, machine: &mut Machine, course: Course, extent: Extent) -> Write {
        let mut content = machine.content(self.id, &self.indices);
        let start = content.value;
        let is_included = course.includes(machine, extent, machine.term(self.variable));
        for (operator, conditions) in [(Add, &self.gains), (Subtract, &self.losses)] {
            for &condition in conditions {
                let counts = machine.terms.and([is_included, condition]);
                let count = machine.memory.vocabulary.count(machine.terms, self.variable, counts);
                content.value = machine.terms.binary(operator, content.value, count);
            }
        }
        if let Some(Saturation { limit, holds_beyond }) = self.saturation {
            let (terms, end) =
                (&mut *machine.terms, if self.losses.is_empty() { End::Last } else { End::First });
            let [starts_beyond, ends_beyond] =
                [start, content.value].map(|n| end.is_nearer(terms, n, limit));
            let capped = terms.if_then_else(ends_beyond, limit, content.value);
            let beyond = if holds_beyond { start } else { content.value };
            content.value = terms.if_then_else(starts_beyond, beyond, capped);
        }
        let (indices, swept) = (self.indices.clone(), self.swept.clone());
        Write { when: Term::TRUE, effect: Effect::Store { indices, content, swept } }
    }

    /// Faults where a total is out of range.
    pub fn check(&self, machine: &mut Machine, total: &Write) {
        let Effect::Store { content, .. } = total.effect else { unreachable!("a total is stored") };
        let fits = machine.memory.admits(machine.terms, machine.model, self.id, content.value);
        let fits = machine.terms.implies(content.defined, fits);
        let all_fit = machine.forall(&self.swept.iter().map(|any| any.0).collect_vec(), fits);
        machine.check(all_fit);
    }
}

/// Adds one, where both conditions hold, to a number in unary.
fn add_unit(machine: &mut Machine, at_least: &mut Vec<Term>, conditions: [Term; 2]) {
    let (terms, mut one_less) = (&mut *machine.terms, Term::TRUE);
    let adds = terms.and(conditions);
    at_least.push(Term::FALSE);
    for digit in at_least.iter_mut() {
        let carried = terms.and([one_less, adds]);
        one_less = std::mem::replace(digit, terms.or([*digit, carried]));
    }
    at_least.retain(|&digit| digit != Term::FALSE);
}

/// `term - base`, if `term` is plainly `base` and something.
fn difference(machine: &mut Machine, term: Term, base: Term) -> Option<Term> {
    let ((rest, offset), (core, base_offset)) = (split(machine, term), split(machine, base));
    let beyond_core = match machine.terms.node(rest) {
        _ if rest == core => Term::FALSE,
        Node::IfThenElse(condition, yes, no) => {
            let (yes, no) = (difference(machine, yes, core)?, difference(machine, no, core)?);
            machine.terms.if_then_else(condition, yes, no)
        }
        Node::Binary(operator @ (Add | Subtract), left, right) => {
            let (inner, other) = match difference(machine, left, core) {
                None if operator == Add => (difference(machine, right, core)?, left),
                inner => (inner?, right),
            };
            machine.terms.binary(operator, inner, other)
        }
        _ => return None,
    };
    let offset = machine.terms.constant(offset - base_offset);
    Some(machine.terms.binary(Add, beyond_core, offset))
}
