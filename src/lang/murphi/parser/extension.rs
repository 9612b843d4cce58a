//! What only CMurphi accepts. Rumur leaves most of its keywords free for names, so each is a keyword here
//! only until the file declares it.

use rustc_hash::FxHashSet;

use super::Parser;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::murphi::ast::{
    Dialect, Elements, ExprKind, Rule, RuleKind, StatementKind, TypeKind,
};
use crate::lang::murphi::lexer::{Kind, Token};
use crate::lang::murphi::unsupported;

impl Parser<'_> {
    fn at_foreign(&self, keyword: &str) -> bool {
        matches!(self.peek().kind, Kind::Name(name)
            if name.eq_ignore_ascii_case(keyword) && !self.declared.contains(name))
    }

    pub(super) fn eat_foreign(&mut self, keyword: &str) -> bool {
        let is_there = self.at_foreign(keyword);
        if is_there {
            self.advance();
            self.dialect = Dialect::CMurphi;
        }
        is_there
    }

    /// Takes both the keyword and the bracket, or neither.
    fn eat_opening(&mut self, keyword: &str, bracket: &'static str) -> bool {
        self.at_name_before(bracket) && self.eat_foreign(keyword) && self.eat(bracket)
    }

    /// Turns those of Rumur's own keywords that the file declares into names.
    pub(super) fn release_keywords(&mut self) {
        let text = self.text;
        let spelling = |token: &Token| {
            let is_releasable = matches!(token.kind, Kind::Fixed("assume" | "cover" | "liveness"));
            is_releasable.then(|| &text[token.span.range()])
        };
        let declarations = self
            .tokens
            .windows(2)
            .filter(|pair| matches!(pair[1].kind, Kind::Fixed(":" | "," | "}")));
        let released: FxHashSet<_> = declarations.filter_map(|pair| spelling(&pair[0])).collect();
        for token in &mut self.tokens {
            if let Some(name) = spelling(token)
                && (released.contains(name) || self.declared.contains(name))
            {
                token.kind = Kind::Name(name);
                self.dialect = Dialect::CMurphi;
            }
        }
    }

    /// The lexer has read `010` as Rumur does, before the dialect was known.
    pub(super) fn refuse_octal(&self) -> Result<()> {
        let is_octal = |token: &&Token| {
            matches!(token.kind, Kind::Number(8..))
                && matches!(self.text[token.span.range()].as_bytes(), [b'0', b'0'..=b'7', ..])
        };
        match self.tokens.iter().find(is_octal) {
            Some(token) if self.dialect == Dialect::CMurphi => {
                Err(Diagnostic::at(token.span, "this is octal to Rumur but decimal to CMurphi")
                    .note("leave out the leading `0`"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn at_foreign_item(&self) -> bool {
        ["choose", "externfun", "externproc", "pctl"].iter().any(|keyword| self.at_foreign(keyword))
            && !self.at_name_before(":")
            && !self.at_name_before(",")
    }

    pub(super) fn foreign_item(&mut self) -> Result<Rule> {
        let span = self.peek().span;
        if !self.eat_foreign("choose") {
            return Err(unsupported(span, &format!("`{}`", &self.text[span.range()])));
        }
        let elements = self.elements()?;
        self.expect_do()?;
        Ok(Rule { node: RuleKind::Choose(elements, self.rules("endchoose")?), span })
    }

    pub(super) fn expect_do(&mut self) -> Result<()> {
        if !self.eat(":") {
            return self.expect("do");
        }
        self.dialect = Dialect::CMurphi;
        Ok(())
    }

    /// Whether the head of a loop or a quantifier goes on to another variable.
    pub(super) fn eat_further_head(&mut self) -> bool {
        let is_there = self.eat(";");
        if is_there {
            self.dialect = Dialect::CMurphi;
        }
        is_there
    }

    pub(super) fn elements(&mut self) -> Result<Elements> {
        let index = self.new_name()?;
        self.expect(":")?;
        Ok(Elements { index, multiset: self.designator()? })
    }

    pub(super) fn foreign_type(&mut self) -> Result<Option<TypeKind>> {
        let start = self.peek().span;
        if self.eat_opening("union", "{") {
            Ok(Some(TypeKind::Union(self.list("}", Self::type_)?)))
        } else if self.eat_opening("multiset", "[") {
            let capacity = Box::new(self.expression()?);
            self.expect("]")?;
            self.expect("of")?;
            Ok(Some(TypeKind::Multiset { capacity, element: Box::new(self.type_()?) }))
        } else if self.eat_opening("real", "(") {
            Err(unsupported(start, "`real`"))
        } else {
            Ok(None)
        }
    }

    pub(super) fn foreign_operand(&mut self) -> Result<Option<ExprKind>> {
        Ok(Some(if self.eat_foreign("undefined") {
            ExprKind::Undefined
        } else if self.eat_opening("ismember", "(") {
            let (value, type_) = self.two_arguments(Self::expression, Self::type_)?;
            ExprKind::IsMember(Box::new(value), Box::new(type_))
        } else if self.eat_opening("multisetcount", "(") {
            let (elements, condition) = self.two_arguments(Self::elements, Self::expression)?;
            ExprKind::MultisetCount(Box::new(elements), Box::new(condition))
        } else {
            return Ok(None);
        }))
    }

    pub(super) fn foreign_statement(&mut self) -> Result<Option<StatementKind>> {
        Ok(Some(if self.eat_opening("multisetadd", "(") {
            let (element, multiset) = self.two_arguments(Self::expression, Self::designator)?;
            StatementKind::MultisetAdd { element, multiset }
        } else if self.eat_opening("multisetremove", "(") {
            let (index, multiset) = self.two_arguments(Self::expression, Self::designator)?;
            StatementKind::MultisetRemove { index, multiset }
        } else if self.eat_opening("multisetremovepred", "(") {
            let (elements, condition) = self.two_arguments(Self::elements, Self::expression)?;
            StatementKind::MultisetRemoveIf(elements, condition)
        } else {
            return Ok(None);
        }))
    }

    /// Up to and including the closing bracket.
    fn two_arguments<First, Second>(
        &mut self,
        first: fn(&mut Self) -> Result<First>,
        second: fn(&mut Self) -> Result<Second>,
    ) -> Result<(First, Second)> {
        let first = first(self)?;
        self.expect(",")?;
        let second = second(self)?;
        self.expect(")")?;
        Ok((first, second))
    }
}
