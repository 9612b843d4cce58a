//! What only the formats need of a circuit.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::kernel::circuit::{Case, Kind, Net, Netlist, Query};

impl Netlist {
    pub fn name(&self, variable: Net) -> &str {
        match &self.gate(variable).kind {
            Kind::Variable(name) => name,
            kind => unreachable!("{kind:?} has no name"),
        }
    }

    /// The nets on which `roots` depend, each after its operands.
    pub fn cone(&self, roots: impl IntoIterator<Item = Net>) -> Vec<Net> {
        let (mut seen, mut pending) = (FxHashSet::default(), Vec::from_iter(roots));
        while let Some(net) = pending.pop() {
            if seen.insert(net) {
                pending.extend(&self.gate(net).operands);
            }
        }
        let mut cone = Vec::from_iter(seen);
        cone.sort_unstable();
        cone
    }
}

impl Query {
    /// One condition, which is satisfiable just if the query is false.
    pub fn refutation(&mut self) -> Net {
        let netlist = &mut self.netlist;
        let failure = |case: &Case| {
            let all = netlist.and(case.goals.iter().map(|goal| goal.1));
            let miss = netlist.not(all);
            netlist.and([case.condition, miss])
        };
        let failures = self.cases.iter().map(failure).collect_vec();
        let any = netlist.or(failures);
        netlist.and(self.cases.iter().map(|case| case.premise).chain([self.premise, any]))
    }
}
