//! The graph of states in step with an automaton. Its edges are worked out as they are needed.

use fixedbitset::FixedBitSet;

use super::{Graph, Halt};
use crate::model::{Automaton, Fairness, InstanceId};

/// What the searches need for each node, at their usual depth.
const NODE_BYTES: usize = 12;
/// Nodes visited between two looks at the clock.
pub const CHECKPOINT_INTERVAL: usize = 1 << 12;

/// A state of the graph and one of the automaton, as one number.
pub type Node = u32;

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub target: Node,
    /// `None` where the run stays at a dead end.
    pub action: Option<InstanceId>,
    pub postpones: u64,
}

/// How far the steps from a node have been listed.
#[derive(Clone, Copy, Default)]
pub struct Cursor {
    automaton_edge: u32,
    graph_edge: u32,
}

pub struct Product<'a> {
    pub graph: &'a Graph<'a>,
    automaton: &'a Automaton,
    atoms: &'a [&'a FixedBitSet],
    /// Whether any of them depends on the next step.
    is_by_step: bool,
}

impl<'a> Product<'a> {
    pub fn new(
        graph: &'a Graph<'a>,
        automaton: &'a Automaton,
        atoms: &'a [&'a FixedBitSet],
    ) -> Result<Self, Halt> {
        let is_by_step = atoms.iter().any(|label| graph.positions().is_by_step(label));
        let product = Product { graph, automaton, atoms, is_by_step };
        graph.afford(product.size() * NODE_BYTES)?;
        if product.size() < Node::MAX as usize { Ok(product) } else { Err(Halt::OutOfMemory) }
    }

    pub fn size(&self) -> usize {
        self.graph.size() * self.automaton.edges.len()
    }

    pub fn fairness(&self) -> Fairness {
        self.graph.fairness()
    }

    /// Where the automaton starts to watch from `state`.
    pub fn root(&self, state: usize) -> Node {
        (state * self.automaton.edges.len() + self.automaton.initial) as Node
    }

    #[inline]
    pub fn state(&self, node: Node) -> usize {
        (node / self.automaton.edges.len() as Node) as usize
    }

    /// Whether or not the automaton could follow them.
    pub fn enabled(&self, node: Node) -> &'a [InstanceId] {
        &self.graph.actions[self.graph.edges(self.state(node))]
    }

    pub fn steps(&self, node: Node) -> impl Iterator<Item = Step> {
        let mut cursor = Cursor::default();
        std::iter::from_fn(move || self.next_step(node, &mut cursor))
    }

    #[inline]
    pub fn next_step(&self, node: Node, cursor: &mut Cursor) -> Option<Step> {
        let (graph, width, state) = (self.graph, self.automaton.edges.len(), self.state(node));
        let (choices, edges) =
            (&self.automaton.edges[node as usize - state * width], graph.edges(state));
        let positions = graph.positions();
        loop {
            let choice = choices.get(cursor.automaton_edge as usize)?;
            let listed = cursor.graph_edge as usize;
            let is_barred = |&(atom, value): &(usize, bool)| {
                !positions.is_by_step(self.atoms[atom]) && self.atoms[atom][state] != value
            };
            if listed == edges.len().max(1) || listed == 0 && choice.guard.iter().any(is_barred) {
                *cursor = Cursor { automaton_edge: cursor.automaton_edge + 1, graph_edge: 0 };
                continue;
            }
            cursor.graph_edge += 1;
            let edge = (!edges.is_empty()).then_some(edges.start + listed);
            let next = edge.map_or(state, |edge| graph.targets[edge] as usize);
            let is_met = |&(atom, value): &(usize, bool)| {
                positions.holds(self.atoms[atom], state, edge) == value
            };
            if next < graph.size() && (!self.is_by_step || choice.guard.iter().all(is_met)) {
                let action = edge.map(|edge| graph.actions[edge]);
                let target = (next * width + choice.target) as Node;
                return Some(Step { target, action, postpones: choice.postpones });
            }
        }
    }
}
