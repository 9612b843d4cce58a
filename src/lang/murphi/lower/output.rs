//! `put`. Unless its output is wanted, only its effects remain: it may fault or write the state.

use super::Lowering;
use super::expression::Operand;
use crate::diagnostic::Result;
use crate::lang::murphi::ast;
use crate::model::{Domain, Output, Statement};

impl<'a> Lowering<'a> {
    pub(super) fn put(&mut self, value: &'a ast::Expr, out: &mut Vec<Statement>) -> Result<()> {
        match self.operand(value)? {
            Operand::Value(value) => {
                let atom = self.capture("put", value.code, &Domain::any_integer(), out);
                let shown = Statement::Put(Output::Value(atom, value.type_.domain));
                out.extend(self.keeps_output.then_some(shown));
            }
            Operand::Stored { setup, location } => {
                out.extend(setup);
                let is_named = location.type_.as_scalar().is_none();
                let location = self.pin(location, out);
                if self.keeps_output {
                    out.extend(self.for_leaves([location], &|[place], _| {
                        vec![Statement::Put(Output::Cell { place, is_named })]
                    })?);
                }
            }
        }
        Ok(())
    }

    pub(super) fn put_text(&self, text: &str, out: &mut Vec<Statement>) {
        let pieces =
            text.split("\\\\").map(|piece| piece.replace("\\n", "\n").replace("\\t", "\t"));
        let text = pieces.collect::<Vec<_>>().join("\\");
        out.extend(self.keeps_output.then_some(Statement::Put(Output::Text(text))));
    }
}
