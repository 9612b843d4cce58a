//! Makes the properties pass over the states within an atomic sequence, which no observer sees.

use crate::model::{Atom, Claim, Edge, Expr, Formula, Logic, Model};

pub fn hide(model: &mut Model) {
    let Some(is_transient) = &model.is_transient else { return };
    for property in &mut model.properties {
        match &mut property.claim {
            Claim::Invariant(condition) => {
                *condition = Expr::Or(vec![is_transient.clone(), condition.clone()])
            }
            Claim::Temporal(claim) => {
                let atom = claim.atoms.len();
                claim.atoms.push(Atom::new(is_transient.clone(), claim.span));
                match &mut claim.logic {
                    Logic::Ltl(formula) => *formula = passing_over(formula, atom, |path| path),
                    Logic::Ctl(formula) => {
                        *formula = passing_over(formula, atom, Formula::on_some_run)
                    }
                    Logic::Never(automaton) => {
                        for (target, edges) in automaton.edges.iter_mut().enumerate() {
                            edges.iter_mut().for_each(|edge| edge.guard.push((atom, false)));
                            edges.push(Edge { guard: vec![(atom, true)], target, postpones: 1 });
                        }
                    }
                }
            }
            _ => {}
        }
    }
}

/// Each operand is asked only about states that are seen. `on_the_run` makes a formula of a path.
fn passing_over(formula: &Formula, atom: usize, on_the_run: fn(Formula) -> Formula) -> Formula {
    let (inner, is_transient) =
        (|formula| passing_over(formula, atom, on_the_run), || Formula::Atom(atom));
    let seen = |formula| Formula::And(vec![is_transient().negated(), inner(formula)]);
    match formula {
        Formula::Atom(_) => formula.clone(),
        Formula::Not(operand) => inner(operand).negated(),
        Formula::And(operands) => Formula::And(operands.iter().map(inner).collect()),
        Formula::Next(operand) => on_the_run(is_transient().until(seen(operand))).next(),
        Formula::Until(parts) if parts[0] == Formula::TRUE => seen(&parts[1]).finally(),
        Formula::Until(parts) => {
            Formula::any([is_transient(), inner(&parts[0])]).until(seen(&parts[1]))
        }
        Formula::Exists(path) => inner(path).on_some_run(),
    }
}
