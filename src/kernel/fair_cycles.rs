//! Where a run can go on for ever, fair and accepted, in the product of a graph with an automaton.
//!
//! Components come from Pearce's variant of Tarjan's algorithm (2016); the engine uses Gabow's.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::StateGraph;
use crate::control::{Control, Stopped};
use crate::model::{Automaton, Fairness, InstanceId};

/// Marks of nodes. Those in between are the lowest numbers known to be within reach.
const UNSEEN: u32 = 0;
const WON: u32 = u32::MAX - 1;
const CLOSED: u32 = u32::MAX;

/// A node is a state of the graph times the automaton's size, plus a state of the automaton.
pub struct Product<'a> {
    pub graph: &'a StateGraph<'a>,
    pub automaton: &'a Automaton,
    pub atoms: &'a [&'a FixedBitSet],
    pub fairness: Fairness,
    pub control: &'a Control,
}

struct Step {
    target: u32,
    /// `None` where the run stays at a dead end.
    action: Option<InstanceId>,
    postpones: u64,
}

impl Product<'_> {
    pub fn size(&self) -> usize {
        self.graph.size() * self.automaton.edges.len()
    }

    /// Nodes from which a run comes to a `goal`, or, if it `may_cycle`, goes on for ever. All such
    /// `roots` are among them.
    pub fn winning(
        &self,
        roots: impl Iterator<Item = u32>,
        mut goal: FixedBitSet,
        may_cycle: bool,
    ) -> Result<FixedBitSet, Stopped> {
        let mut marks = vec![UNSEEN; self.size()];
        goal.ones().for_each(|node| marks[node] = WON);
        let mut inner_marks = Vec::new();
        self.components(roots, &mut marks, &mut |nodes| {
            Ok(may_cycle && self.has_fair_cycle(nodes, &mut inner_marks)?)
        })?;
        goal.extend(marks.iter().positions(|&mark| mark == WON));
        Ok(goal)
    }

    /// `marks` are all `CLOSED` before and after, once they are there.
    fn has_fair_cycle(&self, component: &[u32], marks: &mut Vec<u32>) -> Result<bool, Stopped> {
        marks.resize(self.size(), CLOSED);
        let mut pending = vec![component.to_vec()];
        while let Some(mut nodes) = pending.pop() {
            nodes.iter().for_each(|&node| marks[node as usize] = UNSEEN);
            let (mut postponed, mut taken) = (u64::MAX, FxHashSet::default());
            for step in nodes.iter().flat_map(|&node| self.steps(node)) {
                if marks[step.target as usize] == UNSEEN {
                    postponed &= step.postpones;
                    taken.extend(step.action.filter(|_| self.fairness != Fairness::None));
                }
            }
            nodes.iter().for_each(|&node| marks[node as usize] = CLOSED);
            let is_wronged = |action: &InstanceId| !taken.contains(action);
            let size = nodes.len();
            match self.fairness {
                _ if postponed != 0 => continue,
                Fairness::None => {}
                Fairness::Weak => {
                    let stays_enabled = |a| nodes.iter().all(|&n| self.enabled(n).contains(a));
                    if self.enabled(nodes[0]).iter().any(|a| is_wronged(a) && stays_enabled(a)) {
                        continue;
                    }
                }
                Fairness::Strong => nodes.retain(|&n| !self.enabled(n).iter().any(is_wronged)),
            }
            if nodes.len() == size {
                return Ok(true);
            }
            nodes.iter().for_each(|&node| marks[node as usize] = UNSEEN);
            self.components(nodes.into_iter(), marks, &mut |part| {
                pending.push(part.to_vec());
                Ok(false)
            })?;
        }
        Ok(false)
    }

    /// Gives each strongly connected component of the `UNSEEN` nodes, after all that it leads to.
    /// If it `wins`, or a `WON` node is met, so does each open node, as all of them lead there.
    fn components(
        &self,
        roots: impl Iterator<Item = u32>,
        marks: &mut [u32],
        wins: &mut dyn FnMut(&[u32]) -> Result<bool, Stopped>,
    ) -> Result<(), Stopped> {
        // A node on the path has its place among the open ones, and the number of its next step.
        let (mut open, mut path) = (Vec::new(), Vec::<(u32, u32)>::new());
        let mut roots = roots.fuse();
        for visits in 1_usize.. {
            if visits.is_multiple_of(1 << 14) {
                self.control.checkpoint()?;
            }
            let next = match path.last_mut() {
                Some((place, cursor)) => {
                    self.next_step(open[*place as usize], cursor).map(|s| s.target)
                }
                None => roots.next(),
            };
            let reached = match next {
                Some(node) if marks[node as usize] == UNSEEN => {
                    path.push((open.len() as u32, 0));
                    open.push(node);
                    marks[node as usize] = open.len() as u32;
                    continue;
                }
                Some(node) => node,
                None => {
                    let Some((place, _)) = path.pop() else { break };
                    let node = open[place as usize];
                    if marks[node as usize] == place + 1 {
                        let component = open.drain(place as usize..).collect_vec();
                        let mark = if wins(&component)? { WON } else { CLOSED };
                        component.iter().for_each(|&member| marks[member as usize] = mark);
                    }
                    node
                }
            };
            if marks[reached as usize] == WON {
                open.drain(..).for_each(|node| marks[node as usize] = WON);
                path.clear();
            } else if let Some(&(place, _)) = path.last() {
                let parent = open[place as usize] as usize;
                marks[parent] = marks[parent].min(marks[reached as usize]);
            }
        }
        Ok(())
    }

    fn enabled(&self, node: u32) -> &[InstanceId] {
        &self.graph.actions[self.graph.edges(node as usize / self.automaton.edges.len())]
    }

    fn steps(&self, node: u32) -> impl Iterator<Item = Step> {
        let mut cursor = 0;
        std::iter::from_fn(move || self.next_step(node, &mut cursor))
    }

    /// The cursor numbers the pairs of an edge of the automaton and one of the graph.
    fn next_step(&self, node: u32, cursor: &mut u32) -> Option<Step> {
        let width = self.automaton.edges.len() as u32;
        let (state, choices) = (node / width, &self.automaton.edges[(node % width) as usize]);
        let edges = self.graph.edges(state as usize);
        let fan = edges.len().max(1) as u32;
        loop {
            let choice = choices.get((*cursor / fan) as usize)?;
            let (edge, at) = (edges.clone().nth((*cursor % fan) as usize), self.graph.positions());
            let mut guard = choice.guard.iter().map(|&(atom, value)| (self.atoms[atom], value));
            let bar = guard.find(|&(label, value)| at.holds(label, state as usize, edge) != value);
            let bars_all = bar.is_some_and(|(label, _)| !at.is_by_step(label));
            *cursor += if bars_all { fan - *cursor % fan } else { 1 };
            if bar.is_some() {
                continue;
            }
            let next = edge.map_or(state, |edge| self.graph.targets[edge]);
            let (target, action) =
                (next * width + choice.target as u32, edge.map(|e| self.graph.actions[e]));
            return Some(Step { target, action, postpones: choice.postpones });
        }
    }
}
