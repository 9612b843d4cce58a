//! The file's properties, and those from the command line.

use index_vec::IndexVec;

use super::condition::not;
use super::formula::{self, is_plain};
use super::number::Provisos;
use super::scope::Scope;
use super::tree::Tree;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{self, ExprKind, Modality, PropertyKind};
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
            scope.number(body, &mut Provisos::default())?;
            Ok((
                Claim::Unsupported("`[bounds]` is not supported".into(), body.span),
                Role::Requirement,
            ))
        }
        PropertyKind::Ltl => Ok((formula::ltl(scope, body)?, Role::Requirement)),
        PropertyKind::Ctl => {
            let globally = operand(body, Modality::All, Modality::Globally);
            let next = globally.and_then(|inner| operand(inner, Modality::Exists, Modality::Next));
            match (globally, operand(body, Modality::Exists, Modality::Finally)) {
                _ if next.is_some_and(|next| matches!(next.kind, ExprKind::Boolean(true))) => {
                    Ok((Claim::DeadlockFree, Role::Requirement))
                }
                (Some(inner), _) if is_plain(inner) => always(inner),
                (_, Some(inner)) if is_plain(inner) => never(inner, Role::Goal),
                _ => Ok((formula::ctl(scope, body)?, Role::Requirement)),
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
