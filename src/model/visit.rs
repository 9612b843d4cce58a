//! Walking over all the code below a statement or an expression.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{BinderId, Expr, Place, Statement};

#[derive(Clone, Copy, Debug)]
pub enum Code<'a> {
    Statement(&'a Statement),
    Expr(&'a Expr),
}

impl<'a> Code<'a> {
    /// Every statement and expression in `statements`, as `descendants` gives them.
    pub fn within(
        statements: impl IntoIterator<Item = &'a Statement>,
    ) -> impl Iterator<Item = Code<'a>> {
        Code::among(statements.into_iter().map(Code::Statement))
    }

    /// The same for any pieces of code.
    pub fn among(parts: impl IntoIterator<Item = Code<'a>>) -> impl Iterator<Item = Code<'a>> {
        Code::walk(parts.into_iter().collect(), true)
    }

    /// This piece of code and everything in it, in no particular order. The code of a routine comes
    /// once, however often it is called.
    pub fn descendants(self) -> impl Iterator<Item = Code<'a>> {
        Code::walk(vec![self], true)
    }

    /// How many parts there are, up to `limit`, leaving out the code of routines.
    pub fn size(parts: impl IntoIterator<Item = Code<'a>>, limit: usize) -> usize {
        Code::walk(parts.into_iter().collect(), false).take(limit).count()
    }

    fn walk(mut pending: Vec<Code<'a>>, enters_routines: bool) -> impl Iterator<Item = Code<'a>> {
        let mut entered = FxHashSet::default();
        pending.reverse();
        std::iter::from_fn(move || {
            let code = pending.pop()?;
            code.push_children(&mut pending);
            if let Code::Expr(Expr::Call(routine, _)) = code
                && enters_routines
                && entered.insert(Arc::as_ptr(routine))
            {
                pending.push(Code::Expr(&routine.code));
            }
            Some(code)
        })
    }

    /// The place that this very piece reads, and the one that it writes.
    pub fn accesses(self) -> [Option<&'a Place>; 2] {
        match self {
            Code::Expr(Expr::Read(place) | Expr::IsUndefined(place)) => [Some(place), None],
            Code::Statement(Statement::Assign(place, _) | Statement::Undefine(place)) => {
                [None, Some(place)]
            }
            Code::Statement(Statement::Copy { target, source }) => [Some(source), Some(target)],
            _ => [None, None],
        }
    }

    /// Whether anything in it writes a variable, be that a local.
    pub fn writes(self) -> bool {
        self.descendants().any(|code| code.accesses()[1].is_some())
    }

    /// Whether an expression in it has statements of its own.
    pub fn runs_statements(self) -> bool {
        self.descendants().any(|code| matches!(code, Code::Expr(Expr::Block(..) | Expr::Call(..))))
    }

    /// The binder, and the parameters to which the calls among `parts` pass nothing else.
    pub fn aliases(parts: &[Code<'a>], binder: BinderId) -> FxHashSet<BinderId> {
        let calls = parts.iter().filter_map(|part| match part {
            Code::Expr(Expr::Call(routine, arguments)) => {
                Some(routine.parameters.iter().zip(arguments))
            }
            _ => None,
        });
        let passed: Vec<(&BinderId, &Expr)> = calls.flatten().collect();
        let mut aliases: FxHashSet<_> = passed.iter().map(|pair| *pair.0).chain([binder]).collect();
        loop {
            let count = aliases.len();
            for (parameter, argument) in &passed {
                if !matches!(argument, Expr::Binder(source) if aliases.contains(source)) {
                    aliases.remove(parameter);
                }
            }
            if aliases.len() == count {
                return aliases;
            }
        }
    }

    /// Of a call, these are the arguments.
    pub fn push_children(self, pending: &mut Vec<Code<'a>>) {
        let exprs = |list: &'a [Expr]| list.iter().map(Code::Expr);
        let indices = |place: &'a Place| exprs(&place.indices);
        let block = |list: &'a [Statement]| list.iter().map(Code::Statement);
        match self {
            Code::Expr(expr) => match expr {
                Expr::Integer(_) | Expr::Constant(_) | Expr::Binder(_) => {}
                Expr::Read(place) | Expr::IsUndefined(place) => pending.extend(indices(place)),
                Expr::Not(inner) | Expr::Quantified(_, _, inner) => pending.push(Code::Expr(inner)),
                Expr::And(operands) | Expr::Or(operands) | Expr::Call(_, operands) => {
                    pending.extend(exprs(operands))
                }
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
                Statement::For(_, body) | Statement::Scope(_, body) | Statement::Sort(body) => {
                    pending.extend(block(body))
                }
                Statement::While(condition, body, _) => {
                    pending.extend(block(body).chain([Code::Expr(condition)]));
                }
                Statement::Exit(_) | Statement::Put(_) => {}
            },
        }
    }
}
