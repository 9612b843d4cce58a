//! What stands at the top of a file, and the declarations of variables.

use std::rc::Rc;

use super::{Inline, Parser};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::promela::ast::{Declaration, Expr, ExprKind, File, Initial, Name, Process, Type};

const TYPES: &[&str] = &["bit", "bool", "byte", "pid", "short", "int", "unsigned", "mtype", "chan"];
const QUALIFIERS: &[&str] = &["hidden", "show", "local"];

impl Parser {
    pub(super) fn unit(&mut self, file: &mut File) -> Result<()> {
        let first = self.peek().clone();
        let name_or = |this: &mut Self, text: String| match this.peek().is("{") {
            true => Ok(Name { text: text.into(), span: first.span }),
            false => this.name(),
        };
        let after_subtype = self.ahead(if self.ahead(1).is(":") { 3 } else { 1 });
        match &*first.text {
            "mtype" if after_subtype.is("=") || after_subtype.is("{") => {
                let Type::Mtype(subtype) = self.type_()? else {
                    unreachable!("it begins with `mtype`")
                };
                self.accept("=");
                file.mtypes.push((subtype, self.within(["{", "}"], Parser::names)?));
            }
            "typedef" => {
                self.advance();
                let (name, fields) = (self.name()?, self.declarations(["{", "}"])?);
                self.records.insert(name.text.clone());
                file.records.push((name, fields));
            }
            "inline" => self.define_inline()?,
            "ltl" => {
                self.advance();
                let name = name_or(self, format!("ltl_{}", file.formulas.len()))?;
                self.is_in_formula = true;
                let formula = |this: &mut Self| this.expression().inspect(|_| _ = this.accept(";"));
                file.formulas.push((name, self.within(["{", "}"], formula)?));
                self.is_in_formula = false;
            }
            "never" => {
                self.advance();
                let name = name_or(self, format!("never_{}", file.claims.len()))?;
                file.claims.push(self.process(name, None, false)?);
            }
            "init" => {
                let (name, one) =
                    (Name { text: self.advance().text, span: first.span }, ExprKind::Number(1));
                file.processes.push(self.process(name, Some(Expr::new(one, first.span)), false)?);
            }
            "active" | "proctype" => {
                let active = match self.accept("active") {
                    true if self.peek().is("[") => {
                        Some(self.within(["[", "]"], Parser::expression)?)
                    }
                    is_active => is_active.then(|| Expr::new(ExprKind::Number(1), first.span)),
                };
                self.expect("proctype")?;
                let name = self.name()?;
                file.processes.push(self.process(name, active, true)?);
            }
            _ if self.is_at_declaration() => file.globals.extend(self.declaration()?),
            _ => return Err(self.complaint("a declaration or a process")),
        }
        Ok(())
    }

    pub(super) fn is_at_declaration(&self) -> bool {
        let first = &self.peek().text;
        TYPES.contains(&&**first)
            || QUALIFIERS.contains(&&**first)
            || self.records.contains(first) && self.ahead(1).is_word()
    }

    /// One type, and its variables.
    pub(super) fn declaration(&mut self) -> Result<Vec<Declaration>> {
        QUALIFIERS.iter().for_each(|qualifier| _ = self.accept(qualifier));
        let (is_unsigned, type_) = (self.peek().is("unsigned"), self.type_()?);
        self.list(|this| {
            let (name, mut type_) = (this.name()?, type_.clone());
            if is_unsigned {
                this.expect(":")?;
                type_ = Type::Unsigned(this.expression()?);
            }
            let length =
                this.continues_with("[").then(|| this.within(["[", "]"], Parser::expression));
            this.arrays.extend(length.is_some().then(|| name.text.clone()));
            let initial = if this.accept("=") { this.initial()? } else { Initial::Zero };
            Ok(Declaration { type_, name, length: length.transpose()?, initial })
        })
    }

    /// Gives the variable a name that no other local of the process has.
    pub(super) fn declare_local(&mut self, declaration: &mut Declaration) -> Result<()> {
        let Name { text, span } = declaration.name.clone();
        let is_free = |name: &Rc<str>| self.locals.iter().all(|local| local.name.text != *name);
        let mut names =
            [text.clone()].into_iter().chain((2..).map(|number| format!("{text}#{number}").into()));
        declaration.name.text = names.find(is_free).expect("there is no end");
        let scope = self.scopes.last_mut().expect("a process has a scope");
        if scope.insert(text.clone(), declaration.name.text.clone()).is_some() {
            return Err(Diagnostic::at(span, format!("`{text}` is declared twice")));
        }
        self.arrays.extend(declaration.length.is_some().then(|| declaration.name.text.clone()));
        self.locals.push(declaration.clone());
        Ok(())
    }

    fn process(
        &mut self,
        name: Name,
        active: Option<Expr>,
        has_parameters: bool,
    ) -> Result<Process> {
        (self.scopes, self.has_statement) = (vec![Default::default()], false);
        let mut parameters =
            if has_parameters { self.declarations(["(", ")"])? } else { Vec::new() };
        parameters.iter_mut().try_for_each(|parameter| self.declare_local(parameter))?;
        let provided = self
            .accept("provided")
            .then(|| self.within(["(", ")"], Parser::expression))
            .transpose()?;
        self.expect("{")?;
        let (body, end) = (self.sequence()?, self.expect("}")?.span);
        self.scopes.clear();
        let locals = std::mem::take(&mut self.locals).split_off(parameters.len());
        Ok(Process { name, active, parameters, locals, provided, body, end })
    }

    fn declarations(&mut self, brackets: [&str; 2]) -> Result<Vec<Declaration>> {
        self.within(brackets, |this| {
            let mut all = Vec::new();
            while !this.peek().is(brackets[1]) {
                if !this.accept(";") {
                    all.extend(this.declaration()?);
                }
            }
            Ok(all)
        })
    }

    fn type_(&mut self) -> Result<Type> {
        if !TYPES.contains(&&*self.peek().text) {
            let is_record = self.records.contains(&self.peek().text);
            return if is_record {
                self.name().map(Type::Record)
            } else {
                Err(self.complaint("a type"))
            };
        }
        Ok(match &*self.advance().text {
            "bit" | "bool" => Type::Bit,
            "byte" | "pid" => Type::Byte,
            "short" => Type::Short,
            "mtype" if self.accept(":") => Type::Mtype(self.name()?.text),
            "mtype" => Type::Mtype("".into()),
            "chan" => Type::Chan,
            _ => Type::Int,
        })
    }

    fn initial(&mut self) -> Result<Initial> {
        if self.peek().is("{") {
            return self
                .within(["{", "}"], |this| this.list(Parser::expression))
                .map(Initial::List);
        } else if !self.peek().is("[") {
            return self.expression().map(Initial::Value);
        }
        let capacity = self.within(["[", "]"], Parser::expression)?;
        self.expect("of")?;
        Ok(Initial::Channel(capacity, self.within(["{", "}"], |this| this.list(Parser::type_))?))
    }

    /// The commas between them may be left out.
    fn names(&mut self) -> Result<Vec<Name>> {
        let mut names = Vec::new();
        while self.peek().is_word() {
            names.push(self.name()?);
            self.accept(",");
        }
        Ok(names)
    }

    fn define_inline(&mut self) -> Result<()> {
        self.advance();
        let (name, parameters) = (self.name()?, self.within(["(", ")"], Parser::names)?);
        let (mut body, mut depth) = (vec![self.expect("{")?], 1);
        while depth > 0 {
            if self.peek().is("") {
                return Err(self.complaint("`}`"));
            }
            depth += i32::from(self.peek().is("{")) - i32::from(self.peek().is("}"));
            body.push(self.advance());
        }
        let parameters = parameters.into_iter().map(|parameter| parameter.text).collect();
        match self.inlines.insert(name.text.clone(), Rc::new(Inline { parameters, body })) {
            Some(_) => Err(Diagnostic::at(name.span, format!("`{}` is declared twice", name.text))),
            None => Ok(()),
        }
    }
}
