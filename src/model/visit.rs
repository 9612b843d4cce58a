//! Walking over all the code below a statement or an expression.

use super::{Expr, Place, Statement};

#[derive(Clone, Copy, Debug)]
pub enum Code<'a> {
    Statement(&'a Statement),
    Expr(&'a Expr),
}

impl<'a> Code<'a> {
    /// Every statement and expression in `statements`, in no particular order.
    pub fn within(statements: &'a [Statement]) -> impl Iterator<Item = Code<'a>> {
        statements.iter().flat_map(|statement| Code::Statement(statement).descendants())
    }

    /// This piece of code and everything in it, in no particular order.
    pub fn descendants(self) -> impl Iterator<Item = Code<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let code = pending.pop()?;
            code.push_children(&mut pending);
            Some(code)
        })
    }

    /// Whether anything in it writes a variable, be that a local.
    pub fn writes(self) -> bool {
        use Statement::{Assign, Copy, Undefine};
        self.descendants()
            .any(|code| matches!(code, Code::Statement(Assign(..) | Copy { .. } | Undefine(_))))
    }

    pub fn push_children(self, pending: &mut Vec<Code<'a>>) {
        let exprs = |list: &'a [Expr]| list.iter().map(Code::Expr);
        let indices = |place: &'a Place| exprs(&place.indices);
        let block = |list: &'a [Statement]| list.iter().map(Code::Statement);
        match self {
            Code::Expr(expr) => match expr {
                Expr::Integer(_) | Expr::Constant(_) | Expr::Binder(_) => {}
                Expr::Read(place) | Expr::IsUndefined(place) => pending.extend(indices(place)),
                Expr::Not(inner) | Expr::Quantified(_, _, inner) => pending.push(Code::Expr(inner)),
                Expr::And(operands) | Expr::Or(operands) => pending.extend(exprs(operands)),
                Expr::Binary(_, operands, _) => pending.extend(exprs(&operands[..])),
                Expr::Conditional(parts) => pending.extend(exprs(&parts[..])),
                Expr::Block(body, result) => {
                    pending.extend(block(body).chain([Code::Expr(result)]))
                }
            },
            Code::Statement(statement) => match statement {
                Statement::Assign(place, value) => {
                    pending.extend(indices(place).chain([Code::Expr(value)]));
                }
                Statement::Copy { target, source } => {
                    pending.extend(indices(target).chain(indices(source)));
                }
                Statement::Undefine(place) => pending.extend(indices(place)),
                Statement::Let(_, expr)
                | Statement::Require(expr)
                | Statement::Assert { condition: expr, .. } => pending.push(Code::Expr(expr)),
                Statement::If(condition, yes, no) => {
                    pending.extend(block(yes).chain(block(no)).chain([Code::Expr(condition)]));
                }
                Statement::For(_, body) | Statement::Scope(_, body) => pending.extend(block(body)),
                Statement::While(condition, body, _) => {
                    pending.extend(block(body).chain([Code::Expr(condition)]));
                }
                Statement::Exit(_) => {}
            },
        }
    }
}
