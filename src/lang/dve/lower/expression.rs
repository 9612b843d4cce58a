//! Expressions, and the places that they read and write.

use itertools::Itertools;

use super::Lowering;
use super::names::{Data, Home};
use super::value::{Value, range_of};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::dve::ast::{self, Access, Symbol};
use crate::model::{BinderId, Code, Domain, Expr, Operator, Place, Statement};
use crate::source::Span;
use crate::term::Interval;

/// Of operators applied to one another's results.
const MAX_DEPTH: usize = 1000;

/// What names stand for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Reading {
    #[default]
    Running,
    /// Their values before the first step.
    Initial,
    /// The same, but a constant may have any value.
    Formula,
}

impl Lowering {
    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Result<Expr> {
        Ok(self.value(expr)?.truth(expr.span()).code)
    }

    /// The value before the first step.
    pub(super) fn constant(&mut self, expr: &ast::Expr) -> Result<i64> {
        let value = self.value_in(Reading::Initial, expr)?;
        value.known().ok_or_else(|| {
            let fault = Code::Expr(&value.code).descendants().find_map(|code| match code {
                Code::Expr(Expr::Binary(operator, operands, span)) => {
                    let Expr::Integer(right) = operands[1] else { return None };
                    operator.apply(0, right).err().map(|fault| Diagnostic::at(*span, fault))
                }
                Code::Statement(Statement::Assert { message, span, .. }) => {
                    Some(Diagnostic::at(*span, message))
                }
                _ => None,
            });
            fault.unwrap_or_else(|| Diagnostic::at(expr.span(), "expected a constant"))
        })
    }

    /// How an expression that `constant` has accepted follows from other constants, if it does.
    /// Written out it may be exponentially large, and is then left as its value.
    pub(super) fn formula(&mut self, expr: &ast::Expr) -> Result<Option<Expr>> {
        let warnings = self.model.warnings.len();
        let code = self.value_in(Reading::Formula, expr)?.code;
        self.model.warnings.truncate(warnings);
        let is_constant = |part| matches!(part, Code::Expr(Expr::Constant(_)));
        let is_derived = Code::Expr(&code).descendants().any(is_constant);
        Ok((is_derived && Code::Expr(&code).descendants().count() <= MAX_DEPTH).then_some(code))
    }

    fn value_in(&mut self, reading: Reading, expr: &ast::Expr) -> Result<Value> {
        let outer = std::mem::replace(&mut self.reading, reading);
        let value = self.value(expr);
        self.reading = outer;
        value
    }

    pub(super) fn value(&mut self, expr: &ast::Expr) -> Result<Value> {
        self.grow(1, expr.span())?;
        match expr {
            ast::Expr::Number(number, _) => Ok(Value::number(*number)),
            ast::Expr::Access(access) => self.read(access),
            ast::Expr::InState { process, state } => {
                Ok(Value::new(self.in_state(process, state)?, Interval::BOOLEAN))
            }
            ast::Expr::Prefix(symbol, operand) => Ok(self.value(operand)?.prefix(*symbol)),
            ast::Expr::Chain(first, links) => self.chain(first, links),
        }
    }

    fn chain(&mut self, first: &ast::Expr, links: &[(Symbol, ast::Expr)]) -> Result<Value> {
        for ((earlier, _), (later, _)) in links.iter().tuple_windows() {
            if let (left @ ("or" | "||"), right @ ("and" | "&&"))
            | (left @ "|", right @ ("^" | "&"))
            | (left @ "^", right @ "&") = (earlier.text, later.text)
            {
                let reading = format!("`a {left} b {right} c` as `(a {left} b) {right} c`");
                self.warn(later.span, format!("unlike C, DVE reads {reading}"));
            }
        }
        let mut value = self.value(first)?;
        for (symbol, operand) in links {
            value = value.infix(*symbol, self.value(operand)?);
            if value.depth > MAX_DEPTH {
                let message = format!("this expression is more than {MAX_DEPTH} operators deep");
                return Err(Diagnostic::at(symbol.span, message));
            }
        }
        Ok(value)
    }

    pub(super) fn target(&mut self, access: &Access) -> Result<Place> {
        let (data, ast::Name { text, span }) = (self.data(access)?, &access.name);
        let Home::Variable(variable) = data.home else {
            return Err(Diagnostic::at(*span, format!("cannot assign to the constant `{text}`")));
        };
        let indices = self.index(&data, access)?.into_iter().map(|index| index.code).collect();
        Ok(Place { variable, indices, span: *span })
    }

    fn index(&mut self, data: &Data, access: &Access) -> Result<Option<Value>> {
        let ast::Name { text, span } = &access.name;
        match (&access.index, data.is_array) {
            (Some(index), true) => self.value(index).map(Some),
            (Some(_), false) => Err(Diagnostic::at(*span, format!("`{text}` is not an array"))),
            (None, true) => {
                self.warn(*span, format!("with no index, `{text}` stands for `{text}[0]`"));
                Ok(Some(Value::number(0)))
            }
            (None, false) => Ok(None),
        }
    }

    fn read(&mut self, access: &Access) -> Result<Value> {
        let data = self.data(access)?;
        let index = self.index(&data, access)?;
        match data.home {
            Home::Variable(variable) if self.reading == Reading::Running => {
                let depth = index.as_ref().map_or(0, |index| index.depth) + 1;
                let indices = index.into_iter().map(|index| index.code).collect();
                let code = Expr::Read(Place { variable, indices, span: access.name.span });
                let range = self.model.variables[variable].domain.values().into();
                Ok(Value { code, range, depth })
            }
            Home::Constant(constant) if self.reading == Reading::Running => {
                Ok(Value::new(Expr::Constant(constant), Interval::point(data.initial[0])))
            }
            Home::Constant(constant) if self.reading == Reading::Formula => {
                let code = self.model.reference_to(constant);
                self.grow(Code::Expr(&code).descendants().count(), access.name.span)?;
                Ok(Value::new(code, range_of(ast::Type::Int)))
            }
            _ => self.look_up(&data.initial, index.unwrap_or(Value::number(0)), &access.name),
        }
    }

    /// A cell of an array that takes no room in the state.
    fn look_up(&mut self, table: &[i64], index: Value, name: &ast::Name) -> Result<Value> {
        if let Some(&cell) = index.known().and_then(|i| table.get(usize::try_from(i).ok()?)) {
            return Ok(Value::number(cell));
        }
        let span = name.span;
        self.grow(table.len(), span)?;
        let binder = self.binder("index", Domain::any_integer());
        let in_bounds =
            vec![is_below(binder, 0, span).negated(), is_below(binder, table.len(), span)];
        let message = format!("the index of {} is outside 0..{}", name.text, table.len() - 1);
        let check = Statement::Assert { condition: Expr::And(in_bounds), message, span };
        let steps = vec![Statement::Let(binder, index.code), check];
        let code = Expr::Block(steps, Box::new(bisect(table, 0, binder, span)));
        let range = table.iter().map(|&cell| Interval::point(cell)).reduce(Interval::hull);
        Ok(Value { code, range: range.expect("no array is empty"), depth: index.depth + 2 })
    }
}

fn is_below(index: BinderId, bound: usize, span: Span) -> Expr {
    Expr::binary(Operator::Less, Expr::Binder(index), Expr::Integer(bound as i64), span)
}

/// Picks among `cells`, the first of which has the index `offset`.
fn bisect(cells: &[i64], offset: usize, index: BinderId, span: Span) -> Expr {
    if cells.iter().all_equal() {
        return Expr::Integer(cells[0]);
    }
    let (low, high) = cells.split_at(cells.len() / 2);
    let middle = offset + low.len();
    let (low, high) = (bisect(low, offset, index, span), bisect(high, middle, index, span));
    Expr::Conditional(Box::new([is_below(index, middle, span), low, high]))
}
