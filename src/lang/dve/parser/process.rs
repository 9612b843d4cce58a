//! Processes and their transitions.

use super::Parser;
use crate::diagnostic::Result;
use crate::lang::dve::ast::{Access, Message, Name, Process, Transition};
use crate::lang::dve::lexer::Kind;

const OTHER_ACCEPTANCE: &[&str] = &["genbuchi", "muller", "rabin", "streett"];

impl Parser {
    pub(super) fn process(&mut self) -> Result<Process> {
        let name = self.name()?;
        self.expect("{")?;
        let variables = self.variables()?;
        self.expect("state")?;
        let states = self.list(";", Self::name)?;
        let (mut initial, mut committed, mut accepting) = (None, Vec::new(), Vec::new());
        loop {
            if initial.is_none() && self.eat("init") {
                initial = Some(self.name()?);
                self.expect(";")?;
            } else if self.eat("commit") {
                committed.extend(self.list(";", Self::name)?);
            } else if self.eat("accept") {
                accepting.extend(self.accepting()?);
            } else {
                break;
            }
        }
        let initial = initial.ok_or_else(|| self.expected("`init`"))?;
        let assertions = self.section("assert", Self::named_condition)?;
        let mut source = None;
        let transitions = self.section("trans", |this| this.transition(&mut source))?;
        self.expect("}")?;
        Ok(Process {
            name,
            variables,
            states,
            initial,
            committed,
            accepting,
            assertions,
            transitions,
        })
    }

    fn accepting(&mut self) -> Result<Vec<Name>> {
        if let Kind::Name(kind) = &self.peek().kind
            && OTHER_ACCEPTANCE.contains(&kind.as_str())
        {
            return Err(self.unsupported(&format!("`{kind}` acceptance")));
        }
        self.tokens.pop_if(|token| matches!(&token.kind, Kind::Name(kind) if kind == "buchi"));
        self.list(";", Self::name)
    }

    /// One with no source state takes the `previous` one.
    fn transition(&mut self, previous: &mut Option<Name>) -> Result<Transition> {
        let source = match previous.take() {
            Some(source) if self.at("->") => source,
            _ => self.name()?,
        };
        *previous = Some(source.clone());
        if self.at("=>") {
            return Err(self.unsupported("a probabilistic transition"));
        }
        self.expect("->")?;
        let target = self.name()?;
        self.expect("{")?;
        let guard = self.clause("guard", Self::expression)?;
        let sync = self.clause("sync", |this| Ok((this.name()?, this.message()?)))?;
        let effects = self.section("effect", |this| {
            let target = this.target()?;
            this.expect("=")?;
            Ok((target, this.expression()?))
        })?;
        if !self.eat("}") {
            let order = "a transition has `guard`, `sync` and `effect`, in that order";
            return Err(self.expected("`}`").note(order));
        }
        Ok(Transition { source, target, guard, sync, effects })
    }

    /// `keyword item;`, or nothing.
    fn clause<T>(
        &mut self,
        keyword: &'static str,
        item: fn(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        if !self.eat(keyword) {
            return Ok(None);
        }
        let item = item(self)?;
        self.expect(";")?;
        Ok(Some(item))
    }

    fn message(&mut self) -> Result<Message> {
        if self.eat("!") {
            self.tuple(Self::expression).map(Message::Send)
        } else if self.eat("?") {
            self.tuple(Self::target).map(Message::Receive)
        } else {
            Err(self.expected("`!` or `?`"))
        }
    }

    fn tuple<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if self.at(";") {
            Ok(Vec::new())
        } else if self.eat("{") {
            self.list("}", item)
        } else {
            Ok(vec![item(self)?])
        }
    }

    fn target(&mut self) -> Result<Access> {
        Ok(Access { process: None, name: self.name()?, index: self.index()?.map(Box::new) })
    }
}
