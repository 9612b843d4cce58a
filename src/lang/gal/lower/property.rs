//! The file's properties, and those from the command line.

use index_vec::IndexVec;

use super::condition::not;
use super::number::Provisos;
use super::scope::Scope;
use super::tree::Tree;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{self, ExprKind, Infix, Modality, PropertyKind};
use crate::model::{Claim, Domain, Expr, Property, PropertyId, Role, Statement};

pub fn lower<'a>(
    tree: &Tree<'a>,
    written: &'a [ast::Property<'a>],
    invariants: &'a [ast::Expr<'a>],
    lemmas: &'a [ast::Property<'a>],
) -> Result<IndexVec<PropertyId, Property>> {
    let scope = Scope { is_property: true, ..Scope::at(tree, Some(Tree::ROOT), Vec::new()) };
    let mut properties = IndexVec::from_iter(Property::built_in());
    let added = (1..).zip(invariants).map(|(number, condition)| {
        let (name, claim) = (format!("invariant-{number}"), scope.condition(condition)?);
        Ok(Property { name, claim: Claim::Invariant(claim), role: Role::Requirement })
    });
    let added = added.collect::<Result<Vec<_>>>()?;
    let mut names: std::collections::HashSet<String> =
        properties.iter().chain(&added).map(|property| property.name.clone()).collect();
    let mut translate = |property: &'a ast::Property<'a>| {
        let name = property.name.text.to_owned();
        if !names.insert(name.clone()) {
            let message = format!("there is already a property `{name}`");
            return Err(Diagnostic::at(property.name.span, message));
        }
        Ok(meaning(&scope, property)?.map(|(claim, role)| Property { name, claim, role }))
    };
    for property in written {
        properties.extend(translate(property)?);
    }
    properties.extend(added);
    for lemma in lemmas {
        properties.extend(translate(lemma)?.map(|lemma| Property { role: Role::Lemma, ..lemma }));
    }
    Ok(properties)
}

pub fn query<'a>(tree: &Tree<'a>, expr: &'a ast::Expr<'a>) -> Result<(Expr, Domain)> {
    let scope = Scope { is_property: true, ..Scope::at(tree, Some(Tree::ROOT), Vec::new()) };
    let mut provisos = Provisos::default();
    let value = scope.number(expr, &mut provisos)?.code;
    let (condition, message) = (Expr::And(provisos.conditions), "this has no value".to_owned());
    let check = Statement::Assert { condition, message, span: expr.span };
    Ok((Expr::Block(vec![check], Box::new(value)), Domain::any_integer()))
}

fn meaning<'a>(
    scope: &Scope<'_, 'a>,
    property: &'a ast::Property<'a>,
) -> Result<Option<(Claim, Role)>> {
    let body = &property.body;
    let always = |expr| Ok((Claim::Invariant(scope.condition(expr)?), Role::Requirement));
    let never = |expr, role| Ok((Claim::Invariant(not(scope.condition(expr)?)), role));
    let unsupported = |what: &str| {
        (Claim::Unsupported(format!("{what} is not supported"), body.span), Role::Requirement)
    };
    let meaning: Result<_> = match property.kind {
        PropertyKind::Invariant => always(body),
        PropertyKind::Never => never(body, Role::Requirement),
        PropertyKind::Reachable => never(body, Role::Goal),
        PropertyKind::Atom => {
            scope.condition(body)?;
            let message = "an `[atom]` only names a condition, so it gets no verdict";
            scope.tree.warn(Diagnostic::at(property.name.span, message));
            return Ok(None);
        }
        PropertyKind::Bounds => {
            scope.number(body, &mut Provisos::default()).map(|_| unsupported("`[bounds]`"))
        }
        PropertyKind::Ltl => check_formula(scope, body, false).map(|()| unsupported("LTL")),
        PropertyKind::Ctl => {
            check_formula(scope, body, true)?;
            let globally = operand(body, Modality::All, Modality::Globally);
            let next = globally.and_then(|inner| operand(inner, Modality::Exists, Modality::Next));
            match (globally, operand(body, Modality::Exists, Modality::Finally)) {
                _ if next.is_some_and(|next| matches!(next.kind, ExprKind::Boolean(true))) => {
                    Ok((Claim::DeadlockFree, Role::Requirement))
                }
                (Some(inner), _) if is_plain(inner) => always(inner),
                (_, Some(inner)) if is_plain(inner) => never(inner, Role::Goal),
                _ => Ok(unsupported("CTL other than `AG(p)`, `EF(p)` and `AG(EX(true))`")),
            }
        }
    };
    meaning.map(Some)
}

/// What stands under the two modalities, if the formula starts with them.
fn operand<'a>(
    formula: &'a ast::Expr<'a>,
    outer: Modality,
    inner: Modality,
) -> Option<&'a ast::Expr<'a>> {
    [outer, inner].into_iter().try_fold(formula, |formula, wanted| match &formula.kind {
        ExprKind::Modal(modality, rest) if *modality == wanted => Some(&**rest),
        _ => None,
    })
}

/// Whether the formula speaks of one state only.
fn is_plain(formula: &ast::Expr) -> bool {
    !formula.is_temporal() && formula.operands().iter().all(is_plain)
}

/// Checks the names and the sorts, and in CTL that each `U` has its quantifier.
fn check_formula<'a>(
    scope: &Scope<'_, 'a>,
    formula: &'a ast::Expr<'a>,
    is_ctl: bool,
) -> Result<()> {
    let operands = match &formula.kind {
        ExprKind::Modal(Modality::All | Modality::Exists, path) => path.operands(),
        ExprKind::Binary(Infix::Until, _) if is_ctl => {
            return Err(Diagnostic::at(
                formula.span,
                "in CTL, `U` needs an `A` or an `E` before it",
            ));
        }
        ExprKind::Not(_)
        | ExprKind::And(_)
        | ExprKind::Or(_)
        | ExprKind::Binary(Infix::Implies | Infix::Equivalent, _) => formula.operands(),
        _ if formula.is_temporal() => formula.operands(),
        _ => return scope.condition(formula).map(drop),
    };
    operands.iter().try_for_each(|operand| check_formula(scope, operand, is_ctl))
}
