//! Constants, types, variables, functions and procedures.

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{
    Body, Declaration, ExprKind, Name, Parameters, Routine, Type, TypeKind,
};
use crate::lang::murphi::lexer::Kind;

impl Parser<'_> {
    /// Any number of `const`, `type` and `var` sections.
    pub(super) fn declarations(&mut self) -> Result<Vec<Declaration>> {
        let mut declarations = Vec::new();
        while let Kind::Fixed(section @ ("const" | "type" | "var")) = self.peek().kind {
            self.advance();
            while self.at_name() && !self.at_foreign_item() {
                let names = self.names()?;
                declarations.push(match section {
                    "const" => Declaration::Constants(names, self.expression()?),
                    "type" => Declaration::Types(names, self.type_()?),
                    _ => Declaration::Variables(names, self.type_()?),
                });
                self.skip_semicolons();
            }
        }
        Ok(declarations)
    }

    fn names(&mut self) -> Result<Vec<Name>> {
        self.list(":", Self::new_name)
    }

    pub(super) fn type_(&mut self) -> Result<Type> {
        let start = self.peek().span;
        let node = self.nested(Self::type_kind)?;
        Ok(Type { node, span: self.since(start) })
    }

    fn type_kind(&mut self) -> Result<TypeKind> {
        if let Some(foreign) = self.foreign_type()? {
            Ok(foreign)
        } else if self.eat("boolean") {
            Ok(TypeKind::Boolean)
        } else if self.eat("enum") {
            self.expect("{")?;
            Ok(TypeKind::Enum(self.list("}", Self::new_name)?))
        } else if self.eat("scalarset") {
            self.expect("(")?;
            let size = self.expression()?;
            self.expect(")")?;
            Ok(TypeKind::Scalarset(Box::new(size)))
        } else if self.eat("array") {
            self.expect("[")?;
            let index = Box::new(self.type_()?);
            self.expect("]")?;
            self.expect("of")?;
            Ok(TypeKind::Array { index, element: Box::new(self.type_()?) })
        } else if self.eat("record") {
            self.record()
        } else if self.at_expression() {
            self.range_or_name()
        } else {
            Err(self.expected("a type"))
        }
    }

    fn record(&mut self) -> Result<TypeKind> {
        let mut fields = Vec::new();
        while fields.is_empty() || self.at_name() {
            fields.push((self.names()?, self.type_()?));
            self.skip_semicolons();
        }
        self.expect_end("endrecord")?;
        Ok(TypeKind::Record(fields))
    }

    fn range_or_name(&mut self) -> Result<TypeKind> {
        let low = self.expression()?;
        if self.eat("..") {
            return Ok(TypeKind::Range(Box::new([low, self.expression()?])));
        }
        match low.node {
            ExprKind::Designator(name) if name.selectors.is_empty() => {
                Ok(TypeKind::Named(name.root))
            }
            _ => Err(self.expected("`..`")),
        }
    }

    pub(super) fn routine(&mut self) -> Result<Routine> {
        let is_function = self.advance().kind == Kind::Fixed("function");
        let name = self.new_name()?;
        self.expect("(")?;
        let mut parameters = Vec::new();
        while self.at("var") || self.at_name() {
            let is_reference = self.eat("var");
            parameters.push(Parameters {
                is_reference,
                names: self.names()?,
                type_: self.type_()?,
            });
            self.skip_semicolons();
        }
        self.expect(")")?;
        let result = if self.eat(":") { Some(self.type_()?) } else { None };
        if let (false, Some(result)) = (is_function, &result) {
            return Err(Diagnostic::at(result.span, "a procedure has no result type"));
        }
        self.skip_semicolons();
        let body = self.body(if is_function { "endfunction" } else { "endprocedure" })?;
        Ok(Routine { name, parameters, result, body })
    }

    /// Local declarations and statements, up to and including `end` or `closer`.
    pub(super) fn body(&mut self, closer: &'static str) -> Result<Body> {
        let declarations = self.declarations()?;
        if !self.eat("begin") && !declarations.is_empty() {
            return Err(self.expected("`begin`"));
        }
        let statements = self.statements()?;
        let end = self.peek().span;
        self.expect_end(closer)?;
        Ok(Body { declarations, statements, end })
    }
}
