//! Proofs of claims about whole runs.
//!
//! A graph of states is compared with the interpreter, all of a small one and the first states of a
//! large one. The claim is then decided on it afresh.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::enumeration::starts;
use super::fair_cycles::Product;
use super::{Basis, Checked, Kernel, Proof, Rejection, require};
use crate::control::Control;
use crate::model::{
    Atom, Automaton, Edge, Fairness, Formula, InstanceId, Interpreter, Layout, Logic, Model,
    PropertyId, State, Temporal,
};
use crate::temporal::{Positions, Reduction, automata};

/// Of the interpreter.
const MOST_STEPS: u64 = 2_000_000;

pub type Representative<'a> = &'a dyn Fn(&[i64]) -> State;

/// All reachable states, the initial ones first and in the order of `Starts`.
pub struct StateGraph<'a> {
    /// For each state and one more, its first edge.
    pub offsets: &'a [u32],
    pub targets: &'a [u32],
    pub actions: &'a [InstanceId],
    /// Where the condition of each atom of the claim is true.
    pub atoms: Vec<&'a FixedBitSet>,
    /// Under symmetry, the state that stands for a class.
    pub representative: Option<Representative<'a>>,
}

impl StateGraph<'_> {
    pub(super) fn size(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(super) fn positions(&self) -> Positions<'_> {
        Positions { offsets: self.offsets, actions: self.actions }
    }

    pub(super) fn edges(&self, state: usize) -> Range<usize> {
        self.offsets[state] as usize..self.offsets[state + 1] as usize
    }
}

pub fn by_graph(
    model: &Arc<Model>,
    graph: &StateGraph,
    id: PropertyId,
    control: &Control,
) -> Checked<Proof> {
    let claim = temporal(model, id);
    let of_rules = |atom: &Atom| Some(graph.positions().of_rules(model, atom.rules.as_ref()?));
    let own = claim.atoms.iter().map(of_rules).collect_vec();
    let atoms = own.iter().zip(&graph.atoms).map(|(own, given)| own.as_ref().unwrap_or(given));
    let judge = GraphJudge { model, claim, graph, atoms: &atoms.collect_vec(), control };
    let is_whole = graph.targets.iter().all(|&target| (target as usize) < graph.size());
    require(is_whole, "the graph is not complete")?;
    // A class does not say whose turn it is, nor which component an atom names.
    let is_symmetric = model.fairness == Fairness::None && claim.is_symmetric(model);
    require(graph.representative.is_none() || is_symmetric, "the claim needs the real states")?;
    let starts = 0..judge.compare()?;
    if let Logic::Ctl(formula) = &claim.logic {
        require(
            judge.label(formula)?.contains_all_in_range(starts),
            "the formula is false at a start",
        )?;
        return Ok(Proof::at_one_size(model, id, Basis::Temporal));
    }
    for automaton in &automata_of(model, id)? {
        let product = judge.product(automaton, judge.atoms);
        require(product.size() < u32::MAX as usize - 1, "the product is too large")?;
        let root = |start| (start * automaton.edges.len() + automaton.initial) as u32;
        let none = FixedBitSet::with_capacity(product.size());
        let lassos = product.winning(starts.clone().map(root), none, true)?;
        require(lassos.is_clear(), "a fair run violates the claim")?;
    }
    Ok(Proof::at_one_size(model, id, Basis::Temporal))
}

impl Kernel {
    /// `proof` is about the reduction's invariant.
    pub fn by_reduction(&self, reduction: &Reduction, proof: &Proof) -> Checked<Proof> {
        let (system, property) = reduction.origin();
        let fits = Arc::ptr_eq(system, &self.system)
            && Arc::ptr_eq(&proof.model, reduction.model())
            && proof.property == reduction.invariant();
        require(fits, "the proof is not about this reduction")?;
        self.conclude(property, Basis::Temporal)
    }

    /// For a claim that no run could violate, since no automaton has a first step.
    pub fn by_tautology(&self, id: PropertyId) -> Checked<Proof> {
        let is_stuck = |automaton: &Automaton| automaton.edges[automaton.initial].is_empty();
        require(
            automata_of(&self.system.model, id)?.iter().all(is_stuck),
            "the claim is no tautology",
        )?;
        self.conclude(id, Basis::Temporal)
    }
}

fn temporal(model: &Model, id: PropertyId) -> &Temporal {
    model.properties[id].claim.temporal().expect("a temporal property")
}

fn automata_of(model: &Model, id: PropertyId) -> Checked<Vec<Automaton>> {
    let automata = automata(&temporal(model, id).logic);
    require(automata.is_some(), "the claim has no automaton").map(|()| automata.unwrap_or_default())
}

struct GraphJudge<'a> {
    model: &'a Model,
    claim: &'a Temporal,
    graph: &'a StateGraph<'a>,
    atoms: &'a [&'a FixedBitSet],
    control: &'a Control,
}

impl<'a> GraphJudge<'a> {
    fn product(&self, automaton: &'a Automaton, atoms: &'a [&'a FixedBitSet]) -> Product<'a> {
        let GraphJudge { model, graph, control, .. } = *self;
        Product { graph, automaton, atoms, fairness: model.fairness, control }
    }

    /// Where a formula of CTL is true.
    fn label(&self, formula: &Formula) -> Checked<FixedBitSet> {
        let (graph, at, by_step) =
            (self.graph, self.graph.positions(), self.claim.is_about_steps());
        let signed = |formula, value: bool| {
            let mut states = self.label(formula)?;
            states.toggle_range(..if value { 0 } else { states.len() });
            Checked::Ok(states)
        };
        // Only a `fires` in it commits the runs of an operand's own quantifiers to a step.
        let operand = |formula, value| {
            let (label, is_bound) = (signed(formula, value)?, self.claim.speaks_of_step(formula));
            Checked::Ok(at.label(by_step, |s, e| at.holds(&label, s, e.filter(|_| is_bound))))
        };
        let mut states = FixedBitSet::with_capacity(at.count(by_step));
        match formula {
            Formula::Atom(a) => states = at.label(by_step, |s, e| at.holds(self.atoms[*a], s, e)),
            Formula::Not(inner) => states = signed(inner, false)?,
            Formula::And(operands) => {
                states.insert_range(..);
                for operand in operands {
                    states.intersect_with(&signed(operand, true)?);
                }
            }
            Formula::Exists(path) => match path.signed() {
                (Formula::Next(inner), true) => {
                    let next = operand(inner, true)?;
                    let leads_there = |edge: usize| next[graph.targets[edge] as usize];
                    states = at.label(by_step, |_, edge| edge.is_some_and(leads_there));
                }
                (Formula::Until(parts), is_met) => {
                    // A run breaks `p U q` by keeping `q` false for ever, or until `p` is false too.
                    let (left, right) = (operand(&parts[0], is_met)?, operand(&parts[1], is_met)?);
                    let (along, goal) =
                        if is_met { (left, right) } else { (right.clone(), &left & &right) };
                    let goal = at.label(by_step, |s, e| at.holds(&goal, s, e));
                    let edge = Edge { guard: vec![(0, true)], target: 0, postpones: 0 };
                    let (keeper, atoms) =
                        (Automaton { initial: 0, edges: vec![vec![edge]] }, [&along]);
                    let product = self.product(&keeper, &atoms);
                    let roots = along.ones().take_while(|&s| s < graph.size()).map(|s| s as u32);
                    let won = product.winning(roots, at.label(false, |s, _| goal[s]), !is_met)?;
                    states = at.label(by_step, |s, e| {
                        let next = e.map_or(s, |e| graph.targets[e] as usize);
                        at.holds(&goal, s, e) || at.holds(&along, s, e) && won[next]
                    });
                }
                _ => require(false, "the formula is not in CTL")?,
            },
            Formula::Next(_) | Formula::Until(_) => require(false, "the formula is not in CTL")?,
        }
        Ok(states)
    }

    /// Gives the number of initial states.
    fn compare(&self) -> Checked<usize> {
        let GraphJudge { model, claim, graph, .. } = *self;
        let layout = Layout::new(model);
        let mut interpreter = Interpreter::new(model, &layout);
        let represent = |state: State| graph.representative.map_or(state.clone(), |of| of(&state));
        let starts = starts(model, &layout)?.states.into_iter().map(|(_, state)| represent(state));
        let mut states: FxHashMap<usize, State> = starts.unique().enumerate().collect();
        let (starts, mut queue) = (states.len(), VecDeque::from_iter(0..states.len()));
        require(starts <= graph.size(), "the graph is not complete")?;
        while let Some(node) = queue.pop_front().filter(|_| interpreter.steps < MOST_STEPS) {
            let (state, mut edges) = (states[&node].clone(), graph.edges(node));
            let atoms = claim.atoms.iter().map(|atom| interpreter.is_true(&atom.condition, &state));
            let labels = graph.atoms.iter().map(|label| label[node]);
            require(atoms.eq(labels), "a state has the wrong atoms")?;
            for (number, step) in model.instances(&model.rules).enumerate() {
                let Some(next) = interpreter.successor(&step, &state).map(represent) else {
                    continue;
                };
                let edge = edges.next().filter(|&edge| graph.actions[edge] == number);
                let edge = edge.ok_or(Rejection::Unproved("an edge is missing".to_owned()))?;
                let target = graph.targets[edge] as usize;
                let known = states.entry(target).or_insert_with(|| {
                    queue.push_back(target);
                    next.clone()
                });
                require(*known == next, "an edge leads to the wrong state")?;
            }
            require(edges.is_empty(), "an edge is no step")?;
        }
        Ok(starts)
    }
}
