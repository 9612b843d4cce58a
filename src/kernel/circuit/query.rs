//! Claims about a circuit without memory, which a solver can settle.

use super::{Circuit, Net, Netlist, safe_states};
use crate::model::PropertyId;
use crate::system::System;
use crate::term::Term;

/// Says that in each case, given the premise, every goal holds.
pub struct Query {
    pub netlist: Netlist,
    pub premise: Net,
    pub cases: Vec<Case>,
}

pub struct Case {
    /// Completes "can be false".
    pub setting: String,
    /// Adds to the premise, for this case and those after it.
    pub premise: Net,
    pub condition: Net,
    pub goals: Vec<(Subject, Net)>,
}

impl Case {
    pub fn new(setting: String, condition: Net, goals: Vec<(Subject, Net)>) -> Case {
        Case { setting, premise: Net::TRUE, condition, goals }
    }
}

/// What a goal is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    /// That no slot leaves the range which every query assumes of it.
    Range,
    Fact(Term),
    Property(PropertyId),
}

impl Query {
    /// That no run of up to `depth` transitions violates any of `properties`.
    pub fn bounded(system: &System, properties: &[PropertyId], depth: usize) -> Query {
        let (mut circuit, mut cases) = (Circuit::new(system), Vec::new());
        let mut state = circuit.initial_state("@0");
        for step in 0..=depth {
            let goal =
                |&id| (Subject::Property(id), circuit.value(&mut state, safe_states(system, id)));
            let (setting, goals) =
                (format!("in state {step} of a run"), properties.iter().map(goal));
            cases.push(Case::new(setting, Net::TRUE, goals.collect()));
            if step < depth {
                state = circuit.next_state(&mut state, &format!("@{step}"));
            }
        }
        Query { netlist: circuit.lowering.netlist, premise: Net::TRUE, cases }
    }
}
