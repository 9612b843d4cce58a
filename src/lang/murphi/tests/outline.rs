//! The model's code on one line, for tests to compare.

use itertools::Itertools;

use crate::model::{BinderId, Expr, Model, Place, Statement};

pub struct Outline<'a>(pub &'a Model);

impl Outline<'_> {
    pub fn statements(&self, statements: &[Statement]) -> String {
        statements.iter().map(|statement| self.statement(statement)).join("; ")
    }

    fn statement(&self, statement: &Statement) -> String {
        let name = |binder: &BinderId| &self.0.binders[*binder].name;
        let block = |statements| format!("{{{}}}", self.statements(statements));
        match statement {
            Statement::Assign(place, value) => {
                format!("{} := {}", self.place(place), self.expr(value))
            }
            Statement::Copy { target, source } => {
                format!("{} <- {}", self.place(target), self.place(source))
            }
            Statement::Undefine(place) => format!("undefine {}", self.place(place)),
            Statement::Let(binder, value) => format!("let {} = {}", name(binder), self.expr(value)),
            Statement::If(condition, then, otherwise) => {
                format!("if {} {} {}", self.expr(condition), block(then), block(otherwise))
            }
            Statement::For(binder, body) => format!("for {} {}", name(binder), block(body)),
            Statement::While(condition, body, _) => {
                format!("while {} {}", self.expr(condition), block(body))
            }
            Statement::Require(condition) => format!("require {}", self.expr(condition)),
            Statement::Assert { condition, .. } => format!("assert {}", self.expr(condition)),
            Statement::Scope(_, body) => format!("scope {}", block(body)),
            Statement::Exit(_) => "exit".to_owned(),
            Statement::Sort(_) => "sort".to_owned(),
            Statement::Put(_) => "put".to_owned(),
        }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        let list = |operands: &[Expr]| operands.iter().map(|expr| self.expr(expr)).join(", ");
        match expr {
            Expr::Integer(value) => value.to_string(),
            Expr::Constant(id) => self.0.constants[*id].name.clone(),
            Expr::Binder(id) => self.0.binders[*id].name.clone(),
            Expr::Read(place) => self.place(place),
            Expr::IsUndefined(place) => format!("?{}", self.place(place)),
            Expr::Not(operand) => format!("!{}", self.expr(operand)),
            Expr::And(operands) => format!("And({})", list(operands)),
            Expr::Or(operands) => format!("Or({})", list(operands)),
            Expr::Binary(operator, operands, _) => format!("{operator:?}({})", list(&operands[..])),
            Expr::Conditional(operands) => format!("If({})", list(&operands[..])),
            Expr::Quantified(quantifier, id, body) => {
                format!("{quantifier:?}({}, {})", self.0.binders[*id].name, self.expr(body))
            }
            Expr::Call(_, arguments) => format!("call({})", list(arguments)),
            Expr::Block(statements, value) => {
                format!("{{{}; {}}}", self.statements(statements), self.expr(value))
            }
        }
    }

    fn place(&self, place: &Place) -> String {
        let pattern = self.0.variables[place.variable].cell_name(&[]);
        let indices = place.indices.iter().map(|index| format!("[{}]", self.expr(index)));
        pattern.split("[_]").map(str::to_owned).interleave(indices).collect()
    }
}
