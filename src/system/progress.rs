//! Where an action keeps a state from being a deadlock.

use index_vec::IndexSlice;

use super::{Action, Slot};
use crate::model::Operator;
use crate::term::{Node, Term, Terms};

/// How far into a guard's connectives to look for a reason why a slot changes.
const GUARD_DEPTH: usize = 4;

impl Action {
    /// Where the action, if it is enabled, faults or changes the state. Most actions plainly do,
    /// and give `Term::TRUE`, so that they cost the solvers nothing.
    pub(super) fn moves(&self, terms: &mut Terms, slots: &IndexSlice<Slot, [Term]>) -> Term {
        let mut reasons = vec![self.faults];
        for &(slot, after) in &self.updates {
            if is_offset_from(terms, slots[slot], after) {
                return Term::TRUE;
            }
            let stays = terms.equal(slots[slot], after);
            if stays == Term::FALSE || excludes(terms, self.enabled, stays, GUARD_DEPTH) {
                return Term::TRUE;
            }
            reasons.push(!stays);
        }
        terms.or(reasons)
    }
}

/// Whether `condition` is plainly false where `fact` is true.
fn excludes(terms: &mut Terms, condition: Term, fact: Term, depth: usize) -> bool {
    let Node::And(operands) = terms.node(condition.positive()) else {
        return terms.clash(condition, fact);
    };
    let Some(depth) = depth.checked_sub(1) else { return false };
    let operands = operands.to_vec();
    match condition.is_negated() {
        false => operands.iter().any(|&operand| excludes(terms, operand, fact, depth)),
        true => operands.iter().all(|&operand| excludes(terms, !operand, fact, depth)),
    }
}

fn is_offset_from(terms: &Terms, before: Term, after: Term) -> bool {
    matches!(terms.node(after), Node::Binary(Operator::Add, base, offset)
        if base == before && terms.as_constant(offset).is_some_and(|offset| offset != 0))
}

#[cfg(test)]
mod tests {
    use crate::builtin::built_in;
    use crate::testing::system_of;

    #[test]
    fn a_plain_change_adds_nothing_to_the_guard() {
        let counter = "var x: 0..9; startstate x := 0 end; rule x < 9 ==> x := x + 1 end";
        let models = ["dhccp", "dhccp-v4", "german"].map(|name| built_in(name).unwrap().model());
        for text in models.iter().map(String::as_str).chain([counter]) {
            let system = system_of(text);
            for (id, action) in system.actions.iter_enumerated() {
                assert_eq!(action.progresses, action.enabled, "{}", system.action_name(id));
            }
        }
    }
}
