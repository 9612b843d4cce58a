//! Which locals a process will not read again before it writes them.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::action::Action;
use super::process::Process;
use crate::model::{Statement, VariableId};

/// For each state of the process, in order.
pub fn dead_variables(process: &Process) -> Vec<Vec<VariableId>> {
    let states = &process.flow.states;
    let mut live = vec![BTreeSet::new(); states.len()];
    loop {
        let mut has_grown = false;
        for (at, edges) in states.values().enumerate().rev() {
            for (edge, action) in edges.iter().zip(&process.actions[at]) {
                let after: &BTreeSet<_> =
                    &live[states.get_index_of(&edge.target).expect("a state")];
                let kept = after.iter().copied().filter(|&variable| !overwrites(action, variable));
                let read = action.code().filter_map(|part| Some(part.accesses()[0]?.variable));
                for variable in
                    kept.chain(read.filter(|id| process.variables.contains(id))).collect_vec()
                {
                    has_grown |= live[at].insert(variable);
                }
            }
        }
        if !has_grown {
            let dead = |live: &BTreeSet<_>| {
                process.variables.iter().copied().filter(|id| !live.contains(id)).collect()
            };
            return live.iter().map(dead).collect();
        }
    }
}

fn overwrites(action: &Action, variable: VariableId) -> bool {
    let does = |statement: &Statement| matches!(statement, Statement::Assign(place, _) if place.variable == variable && place.indices.is_empty());
    action.offer.is_none() && action.effect.iter().any(does)
}
