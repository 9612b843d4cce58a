//! Calls, and how their arguments are passed.

use super::expression::{Operand, Value};
use super::location::is_atom;
use super::names::Meaning;
use super::routine::Parameter;
use super::types::mismatch;
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast::{self, ExprKind};
use crate::lang::murphi::unsupported;
use crate::model::{Expr, Statement};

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
            Meaning::Unfinished => return Err(unsupported(name.span, "recursion")),
            other => return Err(other.instead_of("a function or procedure", name)),
        };
        let (expected, found) = (routine.parameters.len(), call.arguments.len());
        if expected != found {
            let noun = if expected == 1 { "argument" } else { "arguments" };
            let expected = format!("{expected} {noun} for `{}`", name.node);
            return Err(mismatch(call.span, &expected, &found.to_string()));
        }
        let pairs = routine.parameters.iter().zip(&call.arguments);
        let arguments = pairs.map(|(parameter, argument)| match parameter.is_reference {
            true => self.pass_reference(parameter, argument, out),
            false => self.pass_value(parameter, argument, out),
        });
        let arguments = arguments.collect::<Result<_>>()?;
        self.nested(1, call.span, |this| this.inline(&routine, arguments, out))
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
        parameter.type_.expect_identical(&location.type_, argument.span)?;
        Ok(Meaning::Location(self.pin(location, out)))
    }

    fn pass_value(
        &mut self,
        parameter: &Parameter,
        argument: &'a ast::Expr,
        out: &mut Vec<Statement>,
    ) -> Result<Meaning<'a>> {
        let (name, span) = (&parameter.name.node, argument.span);
        let operand = self.operand(argument)?;
        let Some(scalar) = parameter.type_.as_scalar() else {
            let snapshot = self.local(name, &parameter.type_, span)?;
            self.assign(snapshot.clone(), operand, span, out)?;
            return Ok(Meaning::Location(snapshot.read_only()));
        };
        let is_bare_variable = matches!(operand, Operand::Stored { .. });
        let code = operand.into_value(span)?.expect(scalar, span)?;
        if is_atom(&code) && self.is_surely_within(&code, &scalar.domain) {
            return Ok(Meaning::Value(Value { code, type_: scalar.clone() }));
        }
        let snapshot = self.local(name, &parameter.type_, span)?;
        let target = snapshot.clone().place();
        out.push(match code {
            Expr::Read(source) if is_bare_variable => Statement::Copy { target, source },
            computed => Statement::Assign(target, computed),
        });
        Ok(Meaning::Location(snapshot.read_only()))
    }
}
