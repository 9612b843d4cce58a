//! Claims about a circuit without memory, which a solver can settle.

use itertools::Itertools;

use super::{Circuit, Net, Netlist, safe_states};
use crate::model::PropertyId;
use crate::system::System;

/// Says that in each case, given the premise, every goal holds.
pub struct Query<'a> {
    pub netlist: Netlist,
    pub premise: Net,
    pub cases: Vec<Case<'a>>,
}

pub struct Case<'a> {
    /// Completes "can be false".
    pub setting: String,
    pub condition: Net,
    pub goals: Vec<(&'a str, Net)>,
}

impl<'a> Query<'a> {
    /// That no run of up to `depth` transitions violates any of `properties`.
    pub fn bounded(system: &'a System, properties: &[PropertyId], depth: usize) -> Self {
        let (mut circuit, mut cases) = (Circuit::new(system), Vec::new());
        let mut state = circuit.initial_state("@0");
        for step in 0..=depth {
            let goals = properties.iter().map(|&id| {
                let name = system.model.properties[id].name.as_str();
                (name, circuit.value(&mut state, safe_states(system, id)))
            });
            let setting = format!("in state {step} of a run");
            cases.push(Case { setting, condition: Net::TRUE, goals: goals.collect() });
            if step < depth {
                state = circuit.next_state(&mut state, &format!("@{step}"));
            }
        }
        Query { netlist: circuit.netlist, premise: Net::TRUE, cases }
    }

    /// For each case, where it fails.
    pub fn failures(&mut self) -> Vec<Net> {
        self.cases.iter().map(|case| case.failure(&mut self.netlist, &case.goals)).collect()
    }

    /// One condition, which is satisfiable just if the query is false.
    pub fn into_refutation(mut self) -> (Netlist, Net) {
        let failures = self.failures();
        let any = self.netlist.or(failures);
        let refutation = self.netlist.and([self.premise, any]);
        (self.netlist, refutation)
    }
}

impl Case<'_> {
    /// Where the case applies and one of `goals` is false.
    pub fn failure(&self, netlist: &mut Netlist, goals: &[(&str, Net)]) -> Net {
        let misses = goals.iter().map(|goal| netlist.not(goal.1)).collect_vec();
        let any = netlist.or(misses);
        netlist.and([self.condition, any])
    }
}
