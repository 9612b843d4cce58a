//! Boolean connectives, simplified as they are built.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::arena::Stored;
use super::{Interval, Node, Term, Terms};

/// Conjunctions up to this size are merged into their parents and simplified against their
/// siblings. Beyond it, that would cost quadratic time and lose sharing.
const SMALL_CONJUNCTION: usize = 24;

type Operands = SmallVec<[Term; 64]>;

/// The latest conjunctions of two conditions, as those and the result. Symbolic execution joins the
/// same path with the same tests over and over.
#[derive(Clone, Debug)]
pub(super) struct RecentPairs(Vec<[Term; 3]>);

impl RecentPairs {
    const SIZE: usize = 1 << 14;

    fn entry(&mut self, pair: [Term; 2]) -> &mut [Term; 3] {
        &mut self.0[FxBuildHasher.hash_one(pair) as usize % Self::SIZE]
    }
}

impl Default for RecentPairs {
    fn default() -> RecentPairs {
        RecentPairs(vec![[Term::FALSE; 3]; Self::SIZE])
    }
}

/// The operands of a small conjunction.
struct Siblings<'a> {
    operands: &'a [Term],
    equations: SmallVec<[(Term, i64); 8]>,
    /// A Bloom filter, since nearly every search among the operands is in vain.
    is_marked: [bool; 256],
}

impl<'a> Siblings<'a> {
    fn new(terms: &Terms, operands: &'a [Term]) -> Self {
        let equations = operands.iter().filter_map(|&operand| terms.as_equation(operand)).collect();
        let mut is_marked = [false; 256];
        operands.iter().for_each(|operand| is_marked[operand.index() % 256] = true);
        Siblings { operands, equations, is_marked }
    }

    /// Whether the condition or else its negation is among them, if either is.
    fn truth(&self, condition: Term) -> Option<bool> {
        if !self.is_marked[condition.index() % 256] {
            return None;
        }
        let found = self.operands.iter().find(|operand| operand.index() == condition.index())?;
        Some(*found == condition)
    }
}

impl Terms {
    pub fn and(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        let mut open = conditions.into_iter().filter(|&condition| condition != Term::TRUE).fuse();
        match [open.next(), open.next(), open.next()] {
            [None, ..] => Term::TRUE,
            [Some(only), None, _] if self.range(only).is_boolean() => only,
            [Some(left), Some(right), None] => self.both(left, right),
            first => self.conjunction(&mut first.into_iter().flatten().chain(open)),
        }
    }

    fn both(&mut self, left: Term, right: Term) -> Term {
        let [known_left, known_right, known] = *self.recent_pairs.entry([left, right]);
        if [known_left, known_right] == [left, right] {
            return known;
        }
        let result = self.conjunction(&mut [left, right].into_iter());
        *self.recent_pairs.entry([left, right]) = [left, right, result];
        result
    }

    /// Whether the conjunction is plainly false. Unlike `and`, this does not store it.
    pub fn clash(&mut self, left: Term, right: Term) -> bool {
        if left == Term::TRUE || right == Term::TRUE {
            return left == Term::FALSE || right == Term::FALSE;
        }
        let [known_left, known_right, known] = *self.recent_pairs.entry([left, right]);
        if [known_left, known_right] == [left, right] {
            return known == Term::FALSE;
        }
        !self.simplify(&mut [left, right].into_iter(), &mut Operands::new())
    }

    fn conjunction(&mut self, conditions: &mut dyn Iterator<Item = Term>) -> Term {
        let mut operands = Operands::new();
        if !self.simplify(conditions, &mut operands) {
            return Term::FALSE;
        }
        match operands[..] {
            [] => Term::TRUE,
            [only] => only,
            _ => self.intern(Stored::And(operands[..].into()), Interval::BOOLEAN),
        }
    }

    /// Adds the conditions to the operands of a conjunction. False if that makes it so.
    fn simplify(
        &mut self,
        conditions: &mut dyn Iterator<Item = Term>,
        operands: &mut Operands,
    ) -> bool {
        for condition in conditions {
            match self.node(condition) {
                Node::Constant(0) => return false,
                Node::Constant(_) => {}
                Node::And(inner) if inner.len() <= SMALL_CONJUNCTION => {
                    operands.extend_from_slice(inner)
                }
                _ => operands.push(condition),
            }
        }
        operands.sort_unstable();
        operands.dedup();
        if operands.windows(2).any(|pair| pair[0] == !pair[1]) {
            return false;
        }
        if !(2..=SMALL_CONJUNCTION).contains(&operands.len()) {
            return true;
        }
        let siblings = Siblings::new(self, operands);
        let simpler = operands.iter().enumerate().find_map(|(position, &operand)| {
            let simpler = self.in_context(operand, &siblings);
            (simpler != operand).then_some((position, simpler))
        });
        drop(siblings);
        simpler.is_none_or(|(position, simpler)| {
            operands.remove(position);
            self.simplify(&mut std::iter::once(simpler), operands)
        })
    }

    pub fn or(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        !self.and(conditions.into_iter().map(|condition| !condition))
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        self.or([!premise, conclusion])
    }

    pub fn if_then_else(&mut self, condition: Term, yes: Term, no: Term) -> Term {
        if condition == Term::FALSE || yes == no {
            return no;
        }
        if condition.is_negated() {
            return self.if_then_else(!condition, no, yes);
        }
        if let Node::IfThenElse(inner, yes, _) = self.node(yes)
            && inner == condition
        {
            return self.if_then_else(condition, yes, no);
        }
        if let Node::IfThenElse(inner, _, no) = self.node(no)
            && inner == condition
        {
            return self.if_then_else(condition, yes, no);
        }
        let range = self.range(yes).hull(self.range(no));
        if range.is_boolean() {
            let cases = [self.and([condition, yes]), self.and([!condition, no])];
            return self.or(cases);
        }
        self.intern(Stored::IfThenElse(condition, yes, no), range)
    }

    /// Simplifies one operand of a conjunction by the others.
    fn in_context(&mut self, operand: Term, siblings: &Siblings) -> Term {
        if let Some(value) = self.decided_by_equation(operand, &siblings.equations) {
            return value.into();
        }
        let Node::And(inner) = self.node(!operand) else { return operand };
        let decided = |term: Term| {
            siblings.truth(term).or_else(|| self.decided_by_equation(term, &siblings.equations))
        };
        if inner.len() > SMALL_CONJUNCTION || inner.iter().all(|&term| decided(term).is_none()) {
            return operand;
        }
        let rest: Vec<Term> = inner.iter().map(|&t| decided(t).map_or(t, Term::from)).collect();
        !self.and(rest)
    }

    /// `x = 1` among the facts decides `x = 2` and `x != 2`.
    fn decided_by_equation(&self, condition: Term, facts: &[(Term, i64)]) -> Option<bool> {
        if facts.is_empty() {
            return None;
        }
        let (term, value) = self.as_equation(condition.positive())?;
        facts.iter().any(|&(t, v)| t == term && v != value).then_some(condition.is_negated())
    }
}
