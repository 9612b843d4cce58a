//! `[ctl]` and `[ltl]` properties.

use itertools::Itertools;

use super::scope::Scope;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::check_formula_size;
use crate::lang::gal::ast::{self, ExprKind, Infix, Modality};
use crate::model::{Atom, Claim, Formula, Logic, Temporal};

pub fn ltl<'a>(scope: &Scope<'_, 'a>, body: &'a ast::Expr<'a>) -> Result<Claim> {
    let mut atoms = Vec::new();
    let logic = Logic::Ltl(translate(scope, body, &mut atoms)?);
    Ok(Temporal { atoms, logic, span: body.span }.into())
}

pub fn ctl<'a>(scope: &Scope<'_, 'a>, body: &'a ast::Expr<'a>) -> Result<Claim> {
    let mut atoms = Vec::new();
    let formula = translate(scope, body, &mut atoms)?;
    if !formula.is_ctl() {
        return Err(Diagnostic::at(body.span, "in CTL, `U` needs an `A` or an `E` before it"));
    }
    Ok(Temporal::ctl(formula, atoms, body.span))
}

/// Whether the formula speaks of one state only.
pub fn is_plain(formula: &ast::Expr) -> bool {
    !formula.is_temporal() && formula.operands().iter().all(is_plain)
}

fn translate<'a>(
    scope: &Scope<'_, 'a>,
    expr: &'a ast::Expr<'a>,
    atoms: &mut Vec<Atom>,
) -> Result<Formula> {
    let mut part = |operand| translate(scope, operand, atoms);
    let formula = match (&expr.kind, is_plain(expr)) {
        (ExprKind::Not(inner), false) => part(inner)?.negated(),
        (ExprKind::And(all), false) => Formula::And(all.iter().map(part).try_collect()?),
        (ExprKind::Or(all), false) => {
            all.iter().map(part).process_results(|all| Formula::any(all))?
        }
        (ExprKind::Modal(modality, inner), _) => prefix(*modality)(part(inner)?),
        (ExprKind::Binary(operator, parts), false) if let Some(join) = infix(*operator) => {
            join(part(&parts[0])?, part(&parts[1])?)
        }
        _ => {
            atoms.push(Atom::new(scope.condition(expr)?, expr.span));
            Formula::Atom(atoms.len() - 1)
        }
    };
    check_formula_size(formula.size(), expr.span)?;
    Ok(formula)
}

fn prefix(modality: Modality) -> fn(Formula) -> Formula {
    match modality {
        Modality::All => Formula::on_every_run,
        Modality::Exists => Formula::on_some_run,
        Modality::Globally => Formula::globally,
        Modality::Finally => Formula::finally,
        Modality::Next => Formula::next,
    }
}

fn infix(operator: Infix) -> Option<fn(Formula, Formula) -> Formula> {
    Some(match operator {
        Infix::Implies => Formula::implies,
        Infix::Equivalent => Formula::equivalent,
        Infix::Until => Formula::until,
        Infix::WeakUntil => Formula::weak_until,
        Infix::Release => Formula::release,
        Infix::StrongRelease => Formula::strong_release,
        Infix::Arithmetic(_) | Infix::Power | Infix::Comparison(_) => return None,
    })
}
