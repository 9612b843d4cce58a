//! Calls, and how their arguments are passed.

use std::rc::Rc;

use super::expression::{Operand, Value};
use super::names::Meaning;
use super::routine::Parameter;
use super::types::{Kind, Type, mismatch};
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{self, Dialect, ExprKind, Selector};
use crate::model::Statement;

impl<'a> Lowering<'a> {
    pub(super) fn function_call(&mut self, call: &'a ast::Call) -> Result<Operand> {
        let mut setup = Vec::new();
        let had_written = self.state_write.is_some();
        let result = self.call(call, &mut setup)?;
        if !had_written && let Some(write) = &mut self.state_write {
            write.span = call.span;
        }
        match result {
            Some(Operand::Value(Value { code, type_ })) => {
                Ok(Operand::Value(Value { code: build::block(setup, code), type_ }))
            }
            Some(Operand::Stored { location, .. }) => Ok(Operand::Stored { setup, location }),
            None => Err(mismatch(call.routine.span, "a function", "a procedure")),
        }
    }

    pub(super) fn procedure_call(
        &mut self,
        call: &'a ast::Call,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        // A result that nobody wants can still fault.
        if let Some(Operand::Value(Value { code, type_ })) = self.call(call, out)? {
            self.capture(&call.routine.node, code, &type_.domain, out);
        }
        Ok(())
    }

    /// Gives the result, if there is one, which needs no setup beyond `out`.
    fn call(&mut self, call: &'a ast::Call, out: &mut Vec<Statement>) -> Result<Option<Operand>> {
        let name = &call.routine;
        let routine = match self.names.find(name)? {
            Meaning::Routine(routine) => routine.clone(),
            other => return Err(other.instead_of("a function or procedure", name)),
        };
        let (expected, found) = (routine.parameters.len(), call.arguments.len());
        if expected != found {
            let noun = if expected == 1 { "argument" } else { "arguments" };
            let expected = format!("{expected} {noun} for `{}`", name.node);
            return Err(mismatch(call.span, &expected, &found.to_string()));
        }
        let (first_fresh, mut arguments) = (self.model.variables.next_idx(), Vec::new());
        for (position, parameter) in routine.parameters.iter().enumerate() {
            let (argument, later) = (&call.arguments[position], &call.arguments[position + 1..]);
            let stays_unchanged = routine.is_pure.get() && later.iter().all(is_plain);
            arguments.push(match parameter.is_reference {
                true => self.pass_reference(parameter, argument, out)?,
                false => self.pass_value(parameter, argument, stays_unchanged, out)?,
            });
        }
        self.nested(1, call.span, |this| {
            match routine.is_shared.get() && !this.covers.is_rehearsing() {
                true => this.call_shared(&routine, arguments, first_fresh, call.span, out),
                false => this.inline(&routine, arguments, call.span, out),
            }
        })
    }

    fn pass_reference(
        &mut self,
        parameter: &Parameter,
        argument: &'a ast::Expr,
        out: &mut Vec<Statement>,
    ) -> Result<Meaning<'a>> {
        let ExprKind::Designator(designator) = &argument.node else {
            let expected = format!("a variable for `var {}`", parameter.name.node);
            return Err(mismatch(argument.span, &expected, "a computed value"));
        };
        let location = self.reference(designator)?;
        self.usage.grow(parameter.type_.leaves, argument.span)?;
        self.expect_identical(&parameter.type_, &location.type_, argument.span)?;
        Ok(Meaning::Location(self.pin(location, out)))
    }

    /// A record or an array that `stays_unchanged` during the call needs no copy.
    fn pass_value(
        &mut self,
        parameter: &Parameter,
        argument: &'a ast::Expr,
        stays_unchanged: bool,
        out: &mut Vec<Statement>,
    ) -> Result<Meaning<'a>> {
        let (Parameter { name, type_, .. }, span) = (parameter, argument.span);
        if matches!(argument.node, ExprKind::Undefined) {
            let nothing = self.local(&name.node, type_, span)?;
            self.undefine(nothing.clone(), out)?;
            return Ok(Meaning::Location(nothing.read_only()));
        }
        let operand = match (self.operand(argument)?, type_.as_scalar()) {
            (Operand::Value(value), Some(scalar)) => {
                let value =
                    Value { code: self.convert(value, scalar, span)?, type_: scalar.clone() };
                if value.code.is_atom() && self.is_surely_within(&value.code, &scalar.domain) {
                    return Ok(Meaning::Value(value));
                }
                Operand::Value(value)
            }
            // CMurphi makes no copy, so the routine sees later writes to the variable.
            (Operand::Stored { setup, location }, scalar)
                if (self.dialect == Dialect::CMurphi || stays_unchanged && scalar.is_none())
                    && !needs_conversion(&location.type_, type_) =>
            {
                let location =
                    self.located(Operand::Stored { setup, location }, type_, span, out)?;
                return Ok(Meaning::Location(self.pin(location, out).read_only()));
            }
            (operand, _) => operand,
        };
        let snapshot = self.local(&name.node, type_, span)?;
        self.copy(snapshot.clone(), operand, span, out)?;
        Ok(Meaning::Location(snapshot.read_only()))
    }
}

/// Whether it is a literal or a variable, and calls nothing.
fn is_plain(argument: &ast::Expr) -> bool {
    match &argument.node {
        ExprKind::Designator(designator) => {
            designator.selectors.iter().all(|selector| match selector {
                Selector::Field(_) => true,
                Selector::Index(index) => is_plain(index),
            })
        }
        other => matches!(other, ExprKind::Number(_) | ExprKind::Boolean(_)),
    }
}

fn needs_conversion(argument: &Rc<Type>, parameter: &Rc<Type>) -> bool {
    let (Some(from), Some(to)) = (argument.as_scalar(), parameter.as_scalar()) else {
        return false;
    };
    !Rc::ptr_eq(argument, parameter) && (from.kind == Kind::Integer || !from.has_members_of(to))
}
