//! Constants: their values, their formulas over the overridable ones, and `-D`.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::Lowering;
use super::build::is_surely_at_most;
use super::expression::Value;
use super::limits::MAX_FORMULA_SIZE;
use super::names::Meaning;
use super::types::{Kind, Scalar};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{self, Declaration, ExprKind, Item};
use crate::model::{Bound, Constant, Domain, Expr, Notation, formula_parts, is_same_formula};
use crate::source::Span;

/// Comes before all else, because a misspelt `-D` explains whatever goes wrong later.
pub fn check_overridden_names(
    file: &ast::File,
    overrides: &IndexMap<String, String>,
) -> Result<()> {
    let declared = file.items.iter().flat_map(|item| match item {
        Item::Declaration(Declaration::Constants(names, _)) => names.as_slice(),
        _ => &[],
    });
    let supplied = file.undeclared.iter().filter(|name| overrides.contains_key(&name.node));
    let known = declared.chain(supplied).map(|name| name.node.as_str()).collect_vec();
    crate::lang::check_overrides(overrides, known)
}

impl<'a> Lowering<'a> {
    /// Declares the names that the file uses but leaves to `-D`, as others leave them to a Makefile.
    pub(super) fn declare_supplied(&mut self, file: &'a ast::File) -> Result<()> {
        for name in &file.undeclared {
            let Some(text) = self.overrides.get(&name.node) else { continue };
            let is_truth = parse_override(&name.node, text, &Scalar::boolean()).is_ok();
            let type_ = if is_truth { Scalar::boolean() } else { Scalar::integer() };
            self.declare_constant(name, Value { code: Expr::Integer(0), type_ }, name.span)?;
        }
        Ok(())
    }

    /// Declares a constant at the top level of the model.
    pub(super) fn declare_overridable(
        &mut self,
        name: &'a ast::Name,
        definition: &'a ast::Expr,
    ) -> Result<()> {
        let default = self.constant(definition)?;
        self.declare_constant(name, default, definition.span)
    }

    fn declare_constant(
        &mut self,
        name: &'a ast::Name,
        default: Value,
        definition: Span,
    ) -> Result<()> {
        let Value { mut code, type_ } = default;
        if let Some(text) = self.overrides.get(&name.node) {
            code = Expr::Integer(parse_override(&name.node, text, &type_)?);
        }
        let value = self.evaluate(&code)?;
        let is_derived = formula_parts(&code).any(|part| matches!(part, Expr::Constant(_)));
        let is_symbolic = !is_derived && type_.kind == Kind::Integer;
        let constant = Constant {
            name: name.node.clone(),
            value,
            definition,
            formula: is_derived.then(|| code.clone()),
            is_symbolic,
        };
        let id = self.model.constants.push(constant);
        if !is_derived {
            code = if is_symbolic { Expr::Constant(id) } else { Expr::Integer(value) };
        }
        self.names.declare(name, Meaning::Constant(Value { code, type_ }))
    }

    /// Lowers an expression that must be constant to its formula.
    pub(super) fn constant(&mut self, expr: &'a ast::Expr) -> Result<Value> {
        let value = self.value(expr).map_err(|error| match &expr.node {
            ExprKind::Designator(ast::Designator { root, .. })
                if self.names.find(root).is_err() =>
            {
                error.note(format!("`-D {}=VALUE` would make it a constant", root.node))
            }
            _ => error,
        })?;
        if let Some(span) = self.varying_part(expr) {
            return Err(Diagnostic::at(span, "expected a constant, found a run-time value"));
        }
        if formula_parts(&value.code).count() > MAX_FORMULA_SIZE {
            let message = format!("this constant has more than {MAX_FORMULA_SIZE} parts");
            return Err(Diagnostic::at(expr.span, message)
                .note("a constant defined from others counts as its definition"));
        }
        Ok(value)
    }

    /// Judges the syntax and not the code, in which a parameter may have become a literal.
    pub(super) fn varying_part(&self, expr: &ast::Expr) -> Option<Span> {
        match &expr.node {
            ExprKind::Number(_) | ExprKind::Boolean(_) => None,
            ExprKind::Designator(designator) => match self.names.find(&designator.root) {
                Ok(Meaning::Constant(_)) => None,
                _ => Some(designator.span),
            },
            ExprKind::Prefix(_, operand) => self.varying_part(operand),
            ExprKind::Chain(first, links) => self
                .varying_part(first)
                .or_else(|| links.iter().find_map(|(_, operand)| self.varying_part(operand))),
            ExprKind::Conditional(parts) => parts.iter().find_map(|part| self.varying_part(part)),
            ExprKind::Call(_)
            | ExprKind::Undefined
            | ExprKind::IsUndefined(_)
            | ExprKind::IsMember(..)
            | ExprKind::MultisetCount(..)
            | ExprKind::Quantified(..) => Some(expr.span),
        }
    }

    pub(super) fn evaluate(&self, formula: &Expr) -> Result<i64> {
        let some_is = |operands: &[Expr], truth: i64| {
            let values = operands.iter().map(|operand| self.evaluate(operand));
            values.process_results(|mut values| values.any(|value| value == truth))
        };
        Ok(match formula {
            Expr::Integer(value) => *value,
            Expr::Constant(id) => self.model.constants[*id].value,
            Expr::Not(operand) => 1 - self.evaluate(operand)?,
            Expr::And(operands) => (!some_is(operands, 0)?).into(),
            Expr::Or(operands) => some_is(operands, 1)?.into(),
            Expr::Binary(operator, operands, span) => operator
                .apply(self.evaluate(&operands[0])?, self.evaluate(&operands[1])?)
                .map_err(|fault| self.with_overrides(Diagnostic::at(*span, fault)))?,
            Expr::Conditional(parts) => {
                let [condition, if_true, if_false] = &**parts;
                self.evaluate(if self.evaluate(condition)? != 0 { if_true } else { if_false })?
            }
            _ => unreachable!("an expression with no varying part lowers to a formula"),
        })
    }

    pub(super) fn bound(&mut self, expr: &'a ast::Expr) -> Result<Bound> {
        let constant = self.constant(expr)?;
        let formula = self.convert(constant, &Scalar::integer(), expr.span)?;
        let value = self.evaluate(&formula)?;
        if !Domain::any_integer().values().contains(&value) {
            let message = format!("the bound {value} is further than {} from 0", Domain::LIMIT);
            return Err(self.with_overrides(Diagnostic::at(expr.span, message)));
        }
        Ok(Bound { value, formula: Arc::new(formula) })
    }

    /// For errors that depend on the values of constants.
    pub(super) fn with_overrides(&self, error: Diagnostic) -> Diagnostic {
        if self.overrides.is_empty() {
            return error;
        }
        let mut options = self.overrides.iter().map(|(name, value)| format!("-D {name}={value}"));
        error.note(format!("with {}", options.join(" ")))
    }

    /// Whether `code` lies in `domain` whatever the values of the constants.
    pub(super) fn is_surely_within(&self, code: &Expr, domain: &Domain) -> bool {
        // Only numbers can stray from their type.
        if domain.notation != Notation::Number {
            return true;
        }
        let (least, most) = (&*domain.low.formula, &*domain.high.formula);
        let covers = |inner: &Domain| {
            is_surely_at_most(least, &inner.low.formula)
                && is_surely_at_most(&inner.high.formula, most)
        };
        match code {
            Expr::Binder(id) => covers(&self.model.binders[*id].domain),
            Expr::Read(place) => covers(&self.model.variables[place.variable].domain),
            Expr::Block(_, result) => self.is_surely_within(result, domain),
            // A domain is never empty, so it holds its own bounds.
            _ if is_same_formula(code, least) || is_same_formula(code, most) => true,
            _ => is_surely_at_most(least, code) && is_surely_at_most(code, most),
        }
    }
}

fn parse_override(name: &str, text: &str, type_: &Scalar) -> Result<i64> {
    let (value, expected) = match &type_.domain.notation {
        Notation::Number | Notation::Constants(_) => {
            (text.trim().parse().ok(), "a 64-bit integer".to_owned())
        }
        Notation::Boolean => {
            let truth = text.trim().to_lowercase().parse::<bool>().ok();
            (truth.map(i64::from), "`true` or `false`".to_owned())
        }
        Notation::Names(members) => {
            let position = members.iter().position(|member| member == text.trim());
            (position.map(|position| position as i64), format!("one of {}", members.join(", ")))
        }
    };
    value.ok_or_else(|| {
        Diagnostic::new(format!("expected {expected} for `-D {name}`, found `{text}`"))
    })
}
