//! Functions and procedures: checked where they are declared, and lowered for their arguments.

use std::cell::Cell;
use std::rc::Rc;

use super::expression::{Operand, Value};
use super::limits::{LARGEST_INLINED, MAX_RECURSION, MAX_RECURSIVE_COPIES};
use super::location::Location;
use super::names::Meaning;
use super::types::{Kind, Type};
use super::{Lowering, build};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{self, Dialect, StatementKind};
use crate::model::{Label, Statement, Storage};
use crate::source::Span;

pub struct Routine<'a> {
    pub syntax: &'a ast::Routine,
    pub parameters: Vec<Parameter<'a>>,
    result: Option<Rc<Type>>,
    /// How many copies of the body are being lowered, one within another.
    depth: Cell<u32>,
    /// How many there may be: 1 while the declaration is checked.
    most_depth: Cell<u32>,
    /// The calls that were too deep to inline. After the check, those in the routine's own body.
    cut_calls: Cell<u32>,
    /// Whether calls with like arguments use one copy of the body.
    pub is_shared: Cell<bool>,
    /// Whether it is known to write nothing but its own locals.
    pub is_pure: Cell<bool>,
}

pub struct Parameter<'a> {
    pub name: &'a ast::Name,
    pub type_: Rc<Type>,
    pub is_reference: bool,
}

/// What `return` does in the body being lowered.
pub struct Frame {
    label: Label,
    /// Where a function leaves its value.
    result: Option<Location>,
    returns: usize,
}

impl Frame {
    pub fn new(label: Label, result: Option<Location>) -> Frame {
        Frame { label, result, returns: 0 }
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn declare_routine(&mut self, syntax: &'a ast::Routine) -> Result<()> {
        let mut parameters = Vec::new();
        for &ast::Parameters { is_reference, ref names, ref type_ } in &syntax.parameters {
            let type_ = self.type_(type_)?;
            let parameter = |name| Parameter { name, type_: type_.clone(), is_reference };
            parameters.extend(names.iter().map(parameter));
        }
        let result = syntax.result.as_ref().map(|type_| self.type_(type_)).transpose()?;
        // Rumur does not check a result against its declared range.
        let result = result.map(|type_| match type_.as_scalar() {
            Some(scalar) if self.dialect == Dialect::Rumur => Type::of(scalar.widened()),
            _ => type_,
        });
        let routine = Rc::new(Routine {
            syntax,
            parameters,
            result,
            depth: Cell::new(0),
            most_depth: Cell::new(1),
            cut_calls: Cell::new(0),
            is_shared: Cell::new(false),
            is_pure: Cell::new(false),
        });

        self.names.declare(&syntax.name, Meaning::Routine(routine.clone()))?;
        let size_before = self.usage.size;
        self.covers.start_rule();
        self.check_only(|this| {
            this.state_write = None;
            let stand_ins = routine.parameters.iter().map(|parameter| {
                let Parameter { name, type_, is_reference } = parameter;
                let location = this.local(&name.node, type_, name.span)?;
                Ok(Meaning::Location(Location { is_writable: *is_reference, ..location }))
            });
            let stand_ins = stand_ins.collect::<Result<_>>()?;
            this.inline(&routine, stand_ins, syntax.name.span, &mut Vec::new())?;
            let has_references = routine.parameters.iter().any(|parameter| parameter.is_reference);
            routine.is_pure.set(this.state_write.is_none() && !has_references);
            Ok(())
        })?;
        let is_large = self.usage.size - size_before > LARGEST_INLINED;
        routine
            .is_shared
            .set(is_large && routine.cut_calls.get() == 0 && !self.covers.has_met_any());
        let most_depth = MAX_RECURSIVE_COPIES.checked_ilog(routine.cut_calls.get());
        routine.most_depth.set(most_depth.unwrap_or(MAX_RECURSION).max(1));
        Ok(())
    }

    pub(super) fn inline(
        &mut self,
        routine: &Routine<'a>,
        arguments: Vec<Meaning<'a>>,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<Option<Operand>> {
        let ast::Routine { name, body, .. } = routine.syntax;
        let depth = routine.depth.get();
        if depth == routine.most_depth.get() || depth > 0 && self.usage.is_deep() {
            routine.cut_calls.update(|calls| calls + 1);
            let message = format!("`{}` recurses deeper than the limit of {depth}", name.node);
            out.push(build::assert(build::FALSE, message, span));
            let result = routine.result.as_ref().map(|type_| self.local(&name.node, type_, span));
            return Ok(result.transpose()?.map(Operand::at));
        }
        routine.depth.set(depth + 1);
        let result = self.isolated(|this| {
            for (parameter, argument) in routine.parameters.iter().zip(arguments) {
                this.names.declare(parameter.name, argument)?;
            }
            this.scoped(|this| {
                this.fresh_locals(&body.declarations, out)?;
                match &routine.result {
                    Some(type_) => this.function_body(&name.node, type_, body, out).map(Some),
                    None => this.returnable(&body.statements, None, out).map(|()| None),
                }
            })
        });
        routine.depth.set(depth);
        result
    }

    /// A call in a loop meets the same variables again, so they are undefined each time.
    pub(super) fn fresh_locals(
        &mut self,
        declarations: &'a [ast::Declaration],
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        for declaration in declarations {
            self.declare(declaration, Storage::Local)?;
            let ast::Declaration::Variables(names, _) = declaration else { continue };
            for name in names {
                if let Meaning::Location(location) = self.names.find(name)? {
                    self.undefine(location.clone(), out)?;
                }
            }
        }
        Ok(())
    }

    fn function_body(
        &mut self,
        name: &str,
        type_: &Rc<Type>,
        body: &'a ast::Body,
        out: &mut Vec<Statement>,
    ) -> Result<Operand> {
        // What may be undefined, or has a range to be checked, needs storage.
        let plain = type_.as_scalar().filter(|scalar| !self.is_unchecked(scalar));
        if let Some(scalar) = plain
            && (self.dialect == Dialect::Rumur || scalar.kind != Kind::Integer)
            && let Some((last, before)) = body.statements.split_last()
            && let StatementKind::Return(Some(value)) = &last.node
            && !contains_return(before)
        {
            out.extend(self.statements(before)?);
            let code = self.value_of(scalar, value)?;
            return Ok(Operand::Value(Value { code, type_: scalar.clone() }));
        }
        let result = self.local(name, type_, body.end)?;
        let message = format!("function `{name}` ends without `return`");
        let falling_off = build::assert(build::FALSE, message, body.end);
        self.returnable(&body.statements, Some((result.clone(), falling_off)), out)?;
        let result = Operand::at(result.read_only());
        Ok(if plain.is_some() { Operand::Value(result.into_value(body.end)?) } else { result })
    }

    /// Lowers statements that `return` leaves. A function gives the place for its result, and the
    /// error for reaching the end.
    pub(super) fn returnable(
        &mut self,
        statements: &'a [ast::Statement],
        function: Option<(Location, Statement)>,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        let (result, falling_off) = function.unzip();
        let label = self.label();
        let caller = std::mem::replace(&mut self.frame, Frame::new(label, result));
        let mut code = self.statements(statements)?;
        let mut returns = std::mem::replace(&mut self.frame, caller).returns;
        if code.pop_if(|last| matches!(last, Statement::Exit(_))).is_some() {
            returns -= 1;
        } else if !build::never_completes(&code, label) {
            code.extend(falling_off);
        }
        out.extend(if returns == 0 { code } else { vec![Statement::Scope(label, code)] });
        Ok(())
    }

    pub(super) fn return_(
        &mut self,
        value: Option<&'a ast::Expr>,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<()> {
        match (self.frame.result.clone(), value) {
            (Some(result), Some(value)) => {
                let operand = self.operand(value)?;
                self.assign(Location { span, ..result }, operand, value.span, out)?;
            }
            (Some(_), None) => return Err(Diagnostic::at(span, "a function must return a value")),
            (None, Some(value)) => {
                return Err(Diagnostic::at(value.span, "only a function can return a value"));
            }
            (None, None) => {}
        }
        self.frame.returns += 1;
        out.push(Statement::Exit(self.frame.label));
        Ok(())
    }
}

fn contains_return(statements: &[ast::Statement]) -> bool {
    statements.iter().any(|statement| match &statement.node {
        StatementKind::Return(_) => true,
        StatementKind::If { arms, otherwise } => {
            arms.iter().any(|(_, body)| contains_return(body)) || contains_return(otherwise)
        }
        StatementKind::Switch { cases, otherwise, .. } => {
            cases.iter().any(|(_, body)| contains_return(body)) || contains_return(otherwise)
        }
        StatementKind::For(_, body)
        | StatementKind::While(_, body)
        | StatementKind::Aliased(_, body) => contains_return(body),
        _ => false,
    })
}
