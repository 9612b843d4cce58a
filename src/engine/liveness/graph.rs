//! The reachable states as a graph, or their classes under symmetry.

use std::cell::RefCell;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::Halt;
use crate::control::Control;
use crate::explicit::{Edges, Execution, Limits, Record, Replayer, Search, Space, Walk};
use crate::kernel::{self, Checked, Proof, StateGraph};
use crate::model::{Fairness, InstanceId, PropertyId, Temporal};
use crate::temporal::Positions;

/// What a graph is made with, and for.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub replayer: &'a Replayer,
    /// Those whose atoms label it.
    pub properties: &'a [PropertyId],
    pub control: &'a Control,
    pub budget: usize,
}

/// States are numbered breadth first, so the initial ones are those of `Space::starts`.
pub struct Graph<'a> {
    setting: Setting<'a>,
    space: &'a Space,
    pub(super) control: &'a Control,
    edges: &'a Edges,
    pub(super) targets: &'a [u32],
    pub(super) actions: &'a [InstanceId],
    /// For the atoms that ask about rules, which the edges answer.
    rule_labels: FxHashMap<(PropertyId, usize), FixedBitSet>,
}

impl<'a> Setting<'a> {
    /// Whether the graph of classes answers as the graph of states would.
    pub fn allows_symmetry(replayer: &Replayer, property: PropertyId) -> bool {
        let model = &replayer.program.model;
        let claim = model.properties[property].claim.temporal();
        model.fairness == Fairness::None && claim.is_some_and(|claim| claim.is_symmetric(model))
    }

    pub fn search(self, uses_symmetry: bool) -> Search {
        let is_symmetric = uses_symmetry
            && self.properties.iter().all(|&id| Setting::allows_symmetry(self.replayer, id));
        Search::new(&self.replayer.program, is_symmetric, Record::Graph(self.properties.to_vec()))
    }

    /// Goes on until so many `states` are expanded, or all, and tells `report` of each step.
    pub fn grow(
        self,
        search: &mut Search,
        states: usize,
        report: impl Fn(&mut Search),
    ) -> Result<(), Halt> {
        while !search.is_complete() && search.expanded() < states {
            self.control.checkpoint()?;
            if search.exceeds(self.budget) {
                return Err(Halt::OutOfMemory);
            }
            search.advance(&[], Limits { states, ..Limits::of_bytes(self.budget) }, self.control);
            report(search);
        }
        Ok(())
    }

    pub fn graph(self, space: &'a Space, edges: &'a Edges) -> Graph<'a> {
        let (control, targets, actions) = (self.control, &edges.targets, &edges.steps);
        let rule_labels = FxHashMap::default();
        let mut graph =
            Graph { setting: self, space, control, edges, targets, actions, rule_labels };
        for &id in self.properties {
            for (number, atom) in graph.claim(id).atoms.iter().enumerate() {
                let Some(test) = &atom.rules else { continue };
                let label = graph.positions().of_rules(&space.program.model, test);
                graph.rule_labels.insert((id, number), label);
            }
        }
        graph
    }
}

impl<'a> Graph<'a> {
    /// How many states are expanded. An edge may lead beyond them.
    pub fn size(&self) -> usize {
        self.edges.offsets.len() - 1
    }

    pub(super) fn starts(&self) -> Range<usize> {
        0..self.space.starts.len().min(self.size())
    }

    pub(super) fn fairness(&self) -> Fairness {
        self.space.program.model.fairness
    }

    #[inline]
    pub(super) fn edges(&self, state: usize) -> Range<usize> {
        self.edges.offsets[state] as usize..self.edges.offsets[state + 1] as usize
    }

    pub(super) fn atoms(&self, property: PropertyId) -> Vec<&FixedBitSet> {
        let labels = self.labels(property).iter().enumerate();
        labels
            .map(|(atom, (own, _))| self.rule_labels.get(&(property, atom)).unwrap_or(own))
            .collect()
    }

    #[inline]
    pub(super) fn positions(&self) -> Positions<'a> {
        Positions { offsets: &self.edges.offsets, actions: self.actions }
    }

    pub(super) fn claim(&self, property: PropertyId) -> &'a Temporal {
        self.space.program.model.properties[property].claim.temporal().expect("a temporal property")
    }

    /// Whether an atom of the property meets a run-time error in some state.
    pub fn has_faulty_atom(&self, property: PropertyId) -> bool {
        self.labels(property).iter().any(|&(_, has_faulted)| has_faulted)
    }

    /// The real run that a walk in the graph stands for, with its steps from `loop_start` on a loop.
    pub fn execute(&self, walk: &Walk, loop_start: Option<usize>) -> Execution {
        let execution = self.setting.replayer.execute(&self.space.lift(walk, loop_start));
        execution.expect("its edges are steps")
    }

    /// The graph must be complete.
    pub fn submit(&self, property: PropertyId) -> Checked<Proof> {
        let navigator = RefCell::new(self.space.navigator());
        let representative = |state: &[i64]| navigator.borrow_mut().representative(state);
        let evidence = StateGraph {
            offsets: &self.edges.offsets,
            targets: self.targets,
            actions: self.actions,
            atoms: self.labels(property).iter().map(|(is_true, _)| is_true).collect(),
            representative: self.space.is_reduced().then_some(&representative),
        };
        kernel::by_graph(&self.space.program.model, &evidence, property, self.control)
    }

    /// Whether so many `bytes` fit beside the graph.
    pub(super) fn afford(&self, bytes: usize) -> Result<(), Halt> {
        let fits = self.edges.bytes().saturating_add(bytes) <= self.setting.budget;
        if fits { Ok(()) } else { Err(Halt::OutOfMemory) }
    }

    fn labels(&self, property: PropertyId) -> &[(FixedBitSet, bool)] {
        let count = |&id: &PropertyId| self.space.program.conditions[id].len();
        let earlier = self.setting.properties.iter().take_while(|&&id| id != property);
        &self.edges.labels[earlier.map(count).sum()..][..count(&property)]
    }
}
