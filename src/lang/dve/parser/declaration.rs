//! The top level of a file: variables, channels and the system.

use super::Parser;
use crate::diagnostic::Result;
use crate::lang::dve::ast::{Channel, File, Type, Variable};

impl Parser {
    pub(super) fn file(&mut self) -> Result<File> {
        let mut file = File::default();
        loop {
            file.variables.extend(self.variables()?);
            if self.eat("channel") {
                file.channels.extend(self.channels()?);
            } else if self.eat("process") {
                file.processes.push(self.process()?);
            } else if file.processes.is_empty() {
                return Err(self.expected("a declaration or a process"));
            } else if self.eat("system") {
                break;
            } else {
                return Err(self.expected("a process or `system async;`"));
            }
        }
        if self.at("sync") {
            return Err(self.unsupported("`system sync`"));
        }
        self.expect("async")?;
        file.property = self.eat("property").then(|| self.name()).transpose()?;
        self.expect(";")?;
        self.expect_end("nothing after `system`")?;
        Ok(file)
    }

    /// Those of any number of declarations.
    pub(super) fn variables(&mut self) -> Result<Vec<Variable>> {
        let mut variables = Vec::new();
        while self.at("const") || self.at("byte") || self.at("int") {
            let (is_constant, type_) = (self.eat("const"), self.type_()?);
            variables.extend(self.list(";", |this| this.variable(type_, is_constant))?);
        }
        Ok(variables)
    }

    fn variable(&mut self, type_: Type, is_constant: bool) -> Result<Variable> {
        let (name, length) = (self.name()?, self.index()?);
        let initial = if !self.eat("=") {
            Vec::new()
        } else if length.is_some() {
            self.expect("{")?;
            self.list("}", Self::expression)?
        } else {
            vec![self.expression()?]
        };
        Ok(Variable { name, type_, is_constant, length, initial })
    }

    fn type_(&mut self) -> Result<Type> {
        if self.eat("byte") {
            Ok(Type::Byte)
        } else if self.eat("int") {
            Ok(Type::Int)
        } else {
            Err(self.expected("`byte` or `int`"))
        }
    }

    fn channels(&mut self) -> Result<Vec<Channel>> {
        let types = if self.eat("{") { self.list("}", Self::type_)? } else { Vec::new() };
        self.list(";", |this| {
            let name = this.name()?;
            if types.is_empty() && this.at("[") {
                let error = this.expected("`,` or `;`");
                return Err(error.note("a buffer needs a type, as in `channel {byte} c[2];`"));
            }
            Ok(Channel { name, types: types.clone(), capacity: this.index()? })
        })
    }
}
