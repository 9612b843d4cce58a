//! How a loop's body uses the variables that it writes, which decides whether one iteration can
//! stand for all.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::model::{BinderId, Code, Expr, Model, Operator, Place, Statement, Storage, VariableId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// Each iteration touches only cells whose index at this position is the loop's variable.
    Elementwise(usize),
    /// A scalar that is only ever increased by constants.
    Counter,
    /// A scalar that is never read.
    Output,
    /// A local that an iteration may find in any state.
    Scratch,
}

#[derive(Default)]
struct Accesses<'a> {
    reads: Vec<&'a Place>,
    writes: Vec<&'a Place>,
    increments: usize,
}

/// `code` is everything in a loop or quantifier. Only a loop that `runs_to_its_end` may count or
/// write the state elementwise.
pub fn classify<'a>(
    model: &Model,
    binder: BinderId,
    code: impl Iterator<Item = Code<'a>>,
    runs_to_its_end: bool,
) -> Result<Vec<(VariableId, Usage)>> {
    let refusal = |reason: &str| format!("a loop over `{}` {reason}", model.binders[binder].name);
    let mut accesses: IndexMap<VariableId, Accesses> = IndexMap::new();
    let code: Vec<Code> = code.collect();
    let aliases = Code::aliases(&code, binder);
    for part in code {
        match part {
            Code::Statement(Statement::Assign(place, value)) => {
                let increments = usize::from(is_increment(place, value));
                accesses.entry(place.variable).or_default().increments += increments;
            }
            Code::Statement(Statement::Require(_)) => {
                return Err(Diagnostic::new(refusal("can block its rule")));
            }
            _ => {}
        }
        let [read, written] = part.accesses();
        read.inspect(|place| accesses.entry(place.variable).or_default().reads.push(place));
        written.inspect(|place| accesses.entry(place.variable).or_default().writes.push(place));
    }
    accesses.retain(|_, accesses| !accesses.writes.is_empty());
    let usage = |(id, Accesses { reads, writes, increments }): (VariableId, Accesses)| {
        let (variable, dimensions) = (&model.variables[id], writes[0].indices.len());
        let is_swept = |&position: &usize| {
            let mut indices = reads.iter().chain(&writes).map(|place| &place.indices[position]);
            indices.all(|index| matches!(index, Expr::Binder(b) if aliases.contains(b)))
        };
        let only_counts = increments == writes.len() && increments == reads.len();
        let usage = match (0..dimensions).find(is_swept) {
            Some(position) if runs_to_its_end => Usage::Elementwise(position),
            _ if only_counts && runs_to_its_end => Usage::Counter,
            _ if dimensions == 0 && reads.is_empty() => Usage::Output,
            _ if variable.storage == Storage::Local => Usage::Scratch,
            _ => {
                let name = variable.cell_name(&[]);
                let reason = format!("writes `{name}` in a way that ties its iterations together");
                return Err(Diagnostic::at(writes[0].span, refusal(&reason)));
            }
        };
        Ok((id, usage))
    };
    accesses.into_iter().map(usage).collect()
}

fn is_increment(place: &Place, value: &Expr) -> bool {
    let Expr::Binary(Operator::Add, operands, _) = value else { return false };
    let is_itself =
        |operand: &Expr| matches!(operand, Expr::Read(p) if p.variable == place.variable);
    let [left, right] = &**operands;
    // Otherwise the counter could pass its range and come back, unseen.
    let leaves_it_alone = |amount| {
        !Code::Expr(amount).descendants().any(|code| {
            matches!(code, Code::Statement(Statement::Assign(p, _)) if p.variable == place.variable)
        })
    };
    let is_step = |amount| is_step(amount) && leaves_it_alone(amount);
    place.indices.is_empty()
        && (is_itself(left) && is_step(right) || is_itself(right) && is_step(left))
}

fn is_step(amount: &Expr) -> bool {
    match amount {
        Expr::Integer(step) => (0..=2).contains(step),
        Expr::Conditional(parts) => is_step(&parts[1]) && is_step(&parts[2]),
        Expr::Block(_, result) => is_step(result),
        Expr::Call(routine, _) => is_step(&routine.code),
        _ => false,
    }
}
