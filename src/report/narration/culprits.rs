//! The cells that a violation is about.

use itertools::Itertools;

use super::narrator::Narrator;
use super::wording::labelled;
use crate::model::{Claim, Expr, Instance, Interpreter, Quantifier, Statement};
use crate::system::Slot;
use crate::topology::{ComponentId, Footprint};

const MOST_CELLS_IN_FULL: usize = 20;
const DECISIVE_READS: usize = 4;

struct Inquiry<'a> {
    narrator: &'a Narrator<'a>,
    interpreter: Interpreter<'a>,
    state: &'a [i64],
}

impl Narrator<'_> {
    /// What makes an invariant false: of a conjunction or a `forall`, only the part that fails.
    pub fn culprits(&self, claim: &Claim, state: &[i64]) -> Vec<Slot> {
        let Claim::Invariant(condition) = claim else { return Vec::new() };
        let interpreter = Interpreter::new(&self.system.model, &self.system.layout);
        Inquiry { narrator: self, interpreter, state }.reasons(&[], condition, false)
    }

    /// What a step looks at, whether it fires or not.
    pub fn inspected(&self, step: &Instance, state: &[i64]) -> Vec<Slot> {
        let (model, layout) = (&self.system.model, &self.system.layout);
        let (_, accesses) =
            Interpreter::new(model, layout).watch(&model.rules[step.rule], &step.arguments, state);
        Footprint::new(accesses, state.len()).inspected
    }

    pub fn holders(&self, slots: &[Slot]) -> Vec<ComponentId> {
        slots.iter().map(|&slot| self.components().of_slot[slot]).sorted().dedup().collect()
    }

    /// The contents of a component. Of a large one, the cells last `read` and those that have changed.
    pub fn excerpt(&self, id: ComponentId, read: &[Slot], state: &[i64]) -> String {
        let (component, start) = (&self.components().all[id], &self.topology.cells.initial);
        if component.slots.len() <= MOST_CELLS_IN_FULL || component.channel().is_some() {
            return self.contents(id, state);
        }
        let last = read.iter().rev().unique().take(DECISIVE_READS).collect_vec();
        let is_shown =
            |slot: &&Slot| last.contains(slot) || state[slot.index()] != start[slot.index()];
        let field =
            |&slot: &Slot| labelled(&self.label(slot), &self.show(slot, state[slot.index()]));
        let fields = component.slots.iter().filter(is_shown).map(field).join(", ");
        if fields.is_empty() {
            "as at the start".to_owned()
        } else {
            fields + "; the rest as at the start"
        }
    }

    /// A line for each component of which something is `read`.
    pub fn excerpts(&self, read: &[Slot], state: &[i64]) -> Vec<String> {
        self.listing_with(self.holders(read).into_iter(), state, |id| self.excerpt(id, read, state))
    }
}

impl Inquiry<'_> {
    /// The cells for which `condition` has this `value` after the statements of `context`.
    fn reasons(&mut self, context: &[Statement], condition: &Expr, value: bool) -> Vec<Slot> {
        let parts: Vec<(Vec<Statement>, &Expr)> = match condition {
            Expr::Not(inner) => return self.reasons(context, inner, !value),
            Expr::Block(statements, result) => {
                return self.reasons(&[context, statements].concat(), result, value);
            }
            Expr::And(operands) | Expr::Or(operands) => {
                operands.iter().map(|part| (context.to_vec(), part)).collect()
            }
            Expr::Quantified(quantifier, binder, body)
                if (*quantifier == Quantifier::Exists) == value =>
            {
                let values = self.narrator.system.model.binders[*binder].domain.values();
                let bound =
                    |value| [context, &[Statement::Let(*binder, Expr::Integer(value))]].concat();
                let decisive =
                    values.map(bound).find(|context| self.evaluate(context, body).0 == Some(value));
                decisive.map(|context| (context, &**body)).into_iter().collect()
            }
            _ => return self.evaluate(context, condition).1,
        };
        let one_suffices =
            matches!(condition, Expr::Or(_)) == value || matches!(condition, Expr::Quantified(..));
        let mut slots = Vec::new();
        for (context, part) in parts {
            if self.evaluate(&context, part).0 == Some(value) {
                slots.extend(self.reasons(&context, part, value));
                if one_suffices {
                    break;
                }
            }
        }
        slots
    }

    fn evaluate(&mut self, context: &[Statement], condition: &Expr) -> (Option<bool>, Vec<Slot>) {
        let whole = Expr::Block(context.to_vec(), Box::new(condition.clone()));
        let (value, accesses) = self.interpreter.logging(|this| this.evaluate(&whole, self.state));
        (value.ok().map(|value| value != 0), Footprint::new(accesses, self.state.len()).inspected)
    }
}
