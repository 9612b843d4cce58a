//! Files, types and properties.

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{
    File, Instance, Name, Property, PropertyKind, Setting, Type, Typedef, Variable,
};
use crate::lang::gal::lexer::Kind;

impl<'a> Parser<'a> {
    pub(super) fn file(&mut self) -> Result<File<'a>> {
        let (constants, typedefs, types, properties) = Default::default();
        let end = self.later.as_slice().last().unwrap_or(&self.next).span;
        let mut file = File { constants, typedefs, types, main: None, properties, end };
        while self.next.kind != Kind::End {
            if self.next.kind == Kind::Parameter {
                file.constants.push(self.setting()?);
                self.require(";").map_err(|error| error.note("a constant is a plain number"))?;
            } else if self.accept("typedef") {
                file.typedefs.push(self.typedef()?);
            } else if matches!(self.next.text, "gal" | "GAL" | "composite") {
                file.types.push(self.type_()?);
            } else if file.main.is_none() && self.accept("main") {
                file.main = Some(self.name()?);
                // The C++ dialect names the initial state, though there is only one.
                self.parenthesised(Self::name)?;
                self.require(";")?;
            } else if self.accept("property") {
                file.properties.push(self.property()?);
            } else if matches!(self.next.text, "import" | "interface") {
                return Err(self.unsupported(&format!("`{}`", self.next.text)));
            } else {
                return Err(self.unexpected("a constant, a type or a property"));
            }
        }
        Ok(file)
    }

    fn unsupported(&self, feature: &str) -> Diagnostic {
        Diagnostic::at(self.next.span, format!("{feature} is not supported"))
            .note("ITS-Tools parses it, but gives it no meaning")
    }

    fn setting(&mut self) -> Result<Setting<'a>> {
        let name = self.parameter_name()?;
        self.require("=")?;
        let start = self.next.span;
        let value = if self.accept("-") { -self.number()? } else { self.number()? };
        Ok(Setting { name, value, value_span: start.to(self.previous) })
    }

    fn typedef(&mut self) -> Result<Typedef<'a>> {
        let name = self.name()?;
        self.require("=")?;
        let low = self.expression()?;
        self.require("..")?;
        let high = self.expression()?;
        self.require(";")?;
        Ok(Typedef { name, low, high })
    }

    fn type_(&mut self) -> Result<Type<'a>> {
        let is_composite = self.shift().text == "composite";
        let name = self.name()?;
        if self.next.text == "<" {
            return Err(self.unsupported("a template"));
        }
        let mut type_ = Type {
            name,
            is_composite,
            parameters: self.parenthesised(Self::setting)?,
            typedefs: Vec::new(),
            variables: Vec::new(),
            aliases: Vec::new(),
            instances: Vec::new(),
            events: Vec::new(),
            predicates: Vec::new(),
            transient: None,
        };
        self.require("{")?;
        while !self.accept("}") {
            if self.accept("typedef") {
                type_.typedefs.push(self.typedef()?);
            } else if is_composite {
                self.composite_member(&mut type_)?;
            } else {
                self.gal_member(&mut type_)?;
            }
        }
        Ok(type_)
    }

    fn composite_member(&mut self, type_: &mut Type<'a>) -> Result<()> {
        if self.accept("synchronization") {
            type_.events.push(self.event(false)?);
            return Ok(());
        }
        if matches!(self.next.text, "int" | "array" | "transition") || self.next.kind == Kind::End {
            return Err(self.unexpected("an instance, a synchronization or `}`"));
        }
        let (type_name, size, name) = (self.name()?, self.bracketed()?, self.name()?);
        let settings = self.parenthesised(Self::setting)?;
        type_.instances.push(Instance { name, type_name, size, settings });
        self.require(";")
    }

    fn gal_member(&mut self, type_: &mut Type<'a>) -> Result<()> {
        if self.accept("transition") {
            type_.events.push(self.event(true)?);
            return Ok(());
        }
        if matches!(self.next.text, "int" | "array" | "hotbit") {
            type_.variables.push(self.variable()?);
        } else if matches!(self.next.text, "alias" | "predicate") {
            let (keyword, name) = (self.shift().text, self.name()?);
            self.require("=")?;
            match keyword {
                "alias" => type_.aliases.push((name, self.expression()?)),
                _ => type_.predicates.push(self.expression()?),
            }
        } else if type_.transient.is_none() && self.accept("TRANSIENT") {
            self.require("=")?;
            type_.transient = Some(self.expression()?);
        } else {
            return Err(self.unexpected("a variable, a transition or `}`"));
        }
        self.require(";")
    }

    fn variable(&mut self) -> Result<Variable<'a>> {
        let hotbit = self.after("hotbit", |parser| {
            parser.require("(")?;
            let range = parser.name()?;
            parser.require(")").map(|()| range)
        })?;
        if self.accept("int") {
            let name = self.name()?;
            let initial = self.after("=", Self::expression)?.map(|value| vec![value]);
            return Ok(Variable { name, hotbit, size: None, initial });
        }
        self.require("array")?;
        let size = self.bracketed()?.ok_or_else(|| self.unexpected("the size, as in `[4]`"))?;
        let name = self.name()?;
        let initial = self.after("=", |parser| match parser.next.text {
            "(" => parser.parenthesised(Self::expression),
            _ => Err(parser.unexpected("`(`")),
        })?;
        Ok(Variable { name, hotbit, size: Some(size), initial })
    }

    pub(super) fn property(&mut self) -> Result<Property<'a>> {
        let name: Name = if self.next.kind == Kind::String { self.string() } else { self.name() }?;
        self.require("[")?;
        let kind = match self.next.text {
            "reachable" => PropertyKind::Reachable,
            "invariant" => PropertyKind::Invariant,
            "never" => PropertyKind::Never,
            "bounds" => PropertyKind::Bounds,
            "atom" => PropertyKind::Atom,
            "ctl" => PropertyKind::Ctl,
            "ltl" => PropertyKind::Ltl,
            _ => {
                let kinds = "`reachable`, `invariant`, `never`, `bounds`, `atom`, `ctl` or `ltl`";
                return Err(self.unexpected(kinds));
            }
        };
        self.shift();
        self.require("]")?;
        self.require(":")?;
        self.logic = Some(kind);
        let body = self.expression()?;
        self.logic = None;
        self.require(";")?;
        Ok(Property { name, kind, body })
    }
}
