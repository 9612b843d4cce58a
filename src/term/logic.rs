//! Boolean connectives, simplified as they are built.

use super::arena::Stored;
use super::{Interval, Node, Term, Terms};

/// Conjunctions up to this size are merged into their parents and simplified against their
/// siblings. Beyond it, that would cost quadratic time and lose sharing.
const SMALL_CONJUNCTION: usize = 24;

impl Terms {
    pub fn and(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        let mut operands = Vec::new();
        for condition in conditions {
            match self.node(condition) {
                Node::Constant(0) => return Term::FALSE,
                Node::Constant(_) => {}
                Node::And(inner) if inner.len() <= SMALL_CONJUNCTION => operands.extend(inner),
                _ => operands.push(condition),
            }
        }
        operands.sort_unstable();
        operands.dedup();
        if operands.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Term::FALSE;
        }
        match operands[..] {
            [] => return Term::TRUE,
            [only] => return only,
            _ => {}
        }
        if operands.len() <= SMALL_CONJUNCTION {
            for position in 0..operands.len() {
                let simpler = self.in_context(operands[position], &operands);
                if simpler != operands[position] {
                    operands[position] = simpler;
                    return self.and(operands);
                }
            }
        }
        self.intern(Stored::And(operands.into()), Interval::BOOLEAN)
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

    /// Simplifies one operand of a conjunction by what its siblings say.
    fn in_context(&mut self, operand: Term, siblings: &[Term]) -> Term {
        if let Some(value) = self.decided_by_equation(operand, siblings) {
            return value.into();
        }
        let Node::And(inner) = self.node(!operand) else { return operand };
        if inner.len() > SMALL_CONJUNCTION {
            return operand;
        }
        let decided = |term: Term| match siblings.iter().find(|s| s.index() == term.index()) {
            Some(&sibling) => Some(sibling == term),
            None => self.decided_by_equation(term, siblings),
        };
        if inner.iter().all(|&term| decided(term).is_none()) {
            return operand;
        }
        let rest: Vec<Term> = inner.iter().map(|&t| decided(t).map_or(t, Term::from)).collect();
        !self.and(rest)
    }

    /// `x = 1` among the facts decides `x = 2` and `x != 2`.
    fn decided_by_equation(&self, condition: Term, facts: &[Term]) -> Option<bool> {
        let (term, value) = self.as_equation(condition.positive())?;
        let mut equations = facts.iter().filter_map(|&fact| self.as_equation(fact));
        equations.any(|(t, v)| t == term && v != value).then_some(condition.is_negated())
    }
}
