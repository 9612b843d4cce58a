//! Bounds on how often one run of some code adds to each counter. The range of the counter's own
//! term is no substitute: it adds up the branches that exclude one another.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Code, Expr, Routine, Statement, VariableId};

/// `i64::MAX` where there is no plain bound.
pub type Tally = FxHashMap<VariableId, i64>;

#[derive(Default)]
pub struct Tallies {
    pub counters: FxHashSet<VariableId>,
    /// The routine is held, so that no other can have its address.
    routines: FxHashMap<*const Routine, (Arc<Routine>, Tally)>,
}

impl Tallies {
    pub fn of(&mut self, statements: &[Statement]) -> Tally {
        statements.iter().rfold(Tally::default(), |rest, statement| match statement {
            Statement::If(condition, yes, no) => {
                let (taken, other) = (self.of(yes), self.of(no));
                let after = match yes.last() {
                    Some(Statement::Exit(_)) => greater(taken, sum(other, rest)),
                    _ => sum(greater(taken, other), rest),
                };
                sum(after, self.within(Code::Expr(condition)))
            }
            _ => sum(rest, self.within(Code::Statement(statement))),
        })
    }

    fn within(&mut self, code: Code) -> Tally {
        use Statement::{Assign, For, Scope, While};
        match code {
            _ if self.counters.is_empty() => return Tally::default(),
            Code::Statement(Assign(place, _)) if self.counters.contains(&place.variable) => {
                return Tally::from_iter([(place.variable, 1)]);
            }
            Code::Statement(Scope(_, body)) => return self.of(body),
            Code::Expr(Expr::Block(body, value)) => {
                return sum(self.of(body), self.within(Code::Expr(value)));
            }
            Code::Expr(Expr::Call(routine, _)) => {
                if !self.routines.contains_key(&Arc::as_ptr(routine)) {
                    let tally = self.within(Code::Expr(&routine.code));
                    self.routines.insert(Arc::as_ptr(routine), (routine.clone(), tally));
                }
                return self.routines[&Arc::as_ptr(routine)].1.clone();
            }
            _ => {}
        }
        let mut children = Vec::new();
        code.push_children(&mut children);
        let mut tally =
            children.into_iter().map(|child| self.within(child)).fold(Tally::default(), sum);
        if matches!(code, Code::Statement(For(..) | While(..)) | Code::Expr(Expr::Quantified(..))) {
            tally.values_mut().for_each(|most| *most = i64::MAX);
        }
        tally
    }
}

fn sum(one: Tally, other: Tally) -> Tally {
    merge(one, other, i64::saturating_add)
}

fn greater(one: Tally, other: Tally) -> Tally {
    merge(one, other, i64::max)
}

fn merge(mut one: Tally, other: Tally, combine: fn(i64, i64) -> i64) -> Tally {
    for (counter, count) in other {
        let total = one.entry(counter).or_default();
        *total = combine(*total, count);
    }
    one
}
