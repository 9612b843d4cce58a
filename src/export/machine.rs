//! A system as a sequential circuit, with one transition in each cycle.

use indexmap::IndexMap;

use crate::kernel::circuit::{Circuit, Net, Netlist, State, safe_states};
use crate::model::PropertyId;
use crate::system::System;

pub struct Machine {
    pub netlist: Netlist,
    /// By variable. The other variables are inputs.
    pub latches: IndexMap<Net, Latch>,
    /// The name of each property, and where it is violated.
    pub bad: Vec<(String, Net)>,
}

pub struct Latch {
    /// A constant.
    pub reset: Net,
    pub next: Net,
}

impl Machine {
    pub fn new(system: &System, properties: &[PropertyId]) -> Machine {
        let mut circuit = Circuit::new(system);
        let (stored, initial) = (circuit.any_state(""), circuit.initial_state(""));
        let (netlist, mut latches) = (&mut circuit.lowering.netlist, IndexMap::new());
        // A latch has one reset value, so where initial states differ it is bypassed at first.
        let mut started = Net::TRUE;
        if system.starts.len() > 1 {
            started = netlist.variable("started", 1);
            latches.insert(started, Latch { reset: Net::FALSE, next: Net::TRUE });
        }
        let read = |(&latch, &first): (&Net, &Net)| match netlist.as_constant(first) {
            Some(_) => (first, latch),
            None => {
                (netlist.constant(0, netlist.width(latch)), netlist.select(started, latch, first))
            }
        };
        let (resets, cells): (Vec<Net>, _) =
            stored.cells.iter().zip(&initial.cells).map(read).unzip();
        let mut state = State::new(cells);
        let next = circuit.next_state(&mut state, "");
        let each = resets.into_iter().zip(next.cells).map(|(reset, next)| Latch { reset, next });
        latches.extend(stored.cells.into_iter().zip(each));
        let bad = properties.iter().map(|&id| {
            let name = Netlist::plain(&system.model.properties[id].name);
            (name, circuit.value(&mut state, !safe_states(system, id)))
        });
        Machine { bad: bad.collect(), latches, netlist: circuit.lowering.netlist }
    }

    /// A circuit without memory, whose one output is `bad`.
    pub fn combinational(netlist: Netlist, bad: Net) -> Machine {
        Machine { netlist, latches: IndexMap::new(), bad: vec![("fails".to_owned(), bad)] }
    }

    pub fn inputs(&self) -> Vec<Net> {
        let variables = self.netlist.variables.iter().copied();
        variables.filter(|variable| !self.latches.contains_key(variable)).collect()
    }
}
