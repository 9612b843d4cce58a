//! How often a `while` must be unrolled.
//!
//! A loop that comes back to the same values of all that steers it never ends. So one that walks a
//! list of four cores has failed after six rounds as surely as after a thousand.

use rustc_hash::FxHashSet;

use super::Memory;
use crate::model::{Code, Expr, MAX_WHILE_ITERATIONS, Model, Statement, VariableId};

/// A run that begins more rounds than this faults.
pub fn most_rounds(
    model: &Model,
    memory: &impl Memory,
    condition: &Expr,
    body: &[Statement],
) -> usize {
    let parts: Vec<Code> = Code::Expr(condition).descendants().chain(Code::within(body)).collect();
    let written: FxHashSet<_> =
        parts.iter().filter_map(|part| Some(part.accesses()[1]?.variable)).collect();
    let values = steering(&parts).into_iter().filter(|id| written.contains(id)).map(|id| {
        let variable = &model.variables[id];
        match variable.dimensions().next() {
            None => memory.hull(&variable.domain).size().saturating_add(1),
            Some(_) => u64::MAX,
        }
    });
    values.fold(1, u64::saturating_mul).min(MAX_WHILE_ITERATIONS as u64) as usize
}

/// The variables that are read, less those that only go into plain assignments to others such.
fn steering(parts: &[Code]) -> FxHashSet<VariableId> {
    let mut flows = Vec::new();
    for &part in parts {
        if let Code::Statement(Statement::Assign(target, _)) = part
            && !part.runs_statements()
        {
            let sources = part.descendants().filter_map(|inner| inner.accesses()[0]);
            flows.extend(sources.map(|source| (source, target.variable)));
        }
    }
    let passed_on: FxHashSet<_> = flows.iter().map(|&(source, _)| &raw const *source).collect();
    let reads = parts.iter().filter_map(|part| part.accesses()[0]);
    let tested = reads.filter(|&place| !passed_on.contains(&(&raw const *place)));
    let mut steering: FxHashSet<_> = tested.map(|place| place.variable).collect();
    while let Some(flow) = flows.iter().position(|(_, target)| steering.contains(target)) {
        steering.insert(flows.swap_remove(flow).0.variable);
    }
    steering
}
