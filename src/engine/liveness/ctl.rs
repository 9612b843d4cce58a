//! CTL by labelling each state of a complete graph (Clarke, Emerson and Sistla, 1986).
//!
//! Every finite run goes on to a fair one, so fairness bears only on what must hold for ever.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::lasso::{Finder, through};
use super::product::{CHECKPOINT_INTERVAL, Product, Step};
use super::scc::fair_components;
use super::{Graph, Halt};
use crate::explicit::{Branching, Trace, Walk};
use crate::model::{Automaton, Edge, Formula, PropertyId, Temporal};

/// A label, as `Positions` has them.
type States = Rc<FixedBitSet>;

pub struct Labelling<'a> {
    graph: &'a Graph<'a>,
    atoms: Vec<&'a FixedBitSet>,
    claim: Option<&'a Temporal>,
    known: FxHashMap<&'a Formula, States>,
    /// For each state and one more, where its predecessors begin in `sources`.
    offsets: Vec<u32>,
    sources: Vec<u32>,
    /// Follows a run for as long as its one atom is true.
    keeper: Automaton,
}

impl<'a> Labelling<'a> {
    pub fn new(graph: &'a Graph<'a>) -> Result<Self, Halt> {
        graph.afford((2 * graph.size() + graph.targets.len()) * size_of::<u32>())?;
        let (mut offsets, mut sources) = (vec![0; graph.size() + 1], vec![0; graph.targets.len()]);
        graph.targets.iter().for_each(|&target| offsets[target as usize] += 1);
        (1..offsets.len()).for_each(|state| offsets[state] += offsets[state - 1]);
        for state in 0..graph.size() {
            for &target in &graph.targets[graph.edges(state)] {
                offsets[target as usize] -= 1;
                sources[offsets[target as usize] as usize] = state as u32;
            }
        }
        let edges = vec![vec![Edge { guard: vec![(0, true)], target: 0, postpones: 0 }]];
        let (keeper, known) = (Automaton { initial: 0, edges }, FxHashMap::default());
        Ok(Labelling { graph, atoms: Vec::new(), claim: None, known, offsets, sources, keeper })
    }

    /// `None` if the formula holds. Otherwise, as much of the reason as one run can show.
    pub fn refute(
        &mut self,
        property: PropertyId,
        formula: &'a Formula,
    ) -> Result<Option<Trace>, Halt> {
        self.atoms = self.graph.atoms(property);
        self.claim = Some(self.graph.claim(property));
        self.known.clear();
        let holds = self.states(formula, true)?;
        let Some(start) = self.graph.starts().find(|&state| !holds[state]) else { return Ok(None) };
        let mut run = Walk { start, steps: Vec::new() };
        let ending = self.show(formula, false, start, &mut run)?;
        let loop_start = if let Branching::Loop(start) = ending { Some(start) } else { None };
        let trace = Trace::branching(self.graph.execute(&run, loop_start), ending);
        Ok(Some(trace.expect("a run of the graph replays")))
    }

    /// Where the formula has this value.
    fn states(&mut self, formula: &'a Formula, value: bool) -> Result<States, Halt> {
        let (formula, is_positive) = formula.signed();
        if !self.known.contains_key(formula) {
            let states = self.compute(formula)?;
            self.known.insert(formula, Rc::new(states));
        }
        let mut states = self.known[formula].clone();
        if is_positive != value {
            Rc::make_mut(&mut states).toggle_range(..);
        }
        Ok(states)
    }

    fn speaks_of_step(&self, formula: &Formula) -> bool {
        self.claim.is_some_and(|claim| claim.speaks_of_step(formula))
    }

    /// As `states`, for the operand of a temporal operator. The runs of its own quantifiers are bound
    /// to the next step only if it has a `fires`.
    fn operand(&mut self, formula: &'a Formula, value: bool) -> Result<States, Halt> {
        let (states, at) = (self.states(formula, value)?, self.graph.positions());
        let is_bound = self.speaks_of_step(formula);
        Ok(match at.is_by_step(&states) {
            true => Rc::new(at.label(true, |s, e| at.holds(&states, s, e.filter(|_| is_bound)))),
            false => states,
        })
    }

    fn compute(&mut self, formula: &'a Formula) -> Result<FixedBitSet, Halt> {
        let (graph, at) = (self.graph, self.graph.positions());
        let by_step = self.claim.is_some_and(Temporal::is_about_steps);
        let mut states = FixedBitSet::with_capacity(at.count(by_step));
        match formula {
            Formula::Atom(atom) => {
                states = at.label(by_step, |s, e| at.holds(self.atoms[*atom], s, e))
            }
            Formula::Exists(path) => match path.signed() {
                (Formula::Next(inner), _) => {
                    let next = self.operand(inner, true)?;
                    let leads_there = |edge: usize| next[graph.targets[edge] as usize];
                    states = at.label(by_step, |_, edge| edge.is_some_and(leads_there));
                }
                (until, is_met) => {
                    let (along, goal) = self.sides(until, is_met)?;
                    states.union_with(&goal);
                    if !is_met {
                        let atoms = [&*along];
                        let product = Product::new(self.graph, &self.keeper, &atoms)?;
                        let cycles = fair_components(&product, self.members(&along))?;
                        states.extend(cycles.into_iter().flatten().map(|node| node as usize));
                    }
                    self.spread(&mut states, &along)?;
                    if by_step {
                        states = at.label(true, |s, e| {
                            let next = e.map_or(s, |e| graph.targets[e] as usize);
                            at.holds(&goal, s, e) || at.holds(&along, s, e) && states[next]
                        });
                    }
                }
            },
            _ => {
                states.insert_range(..);
                for operand in formula.operands() {
                    states.intersect_with(&*self.states(operand, true)?);
                }
            }
        }
        Ok(states)
    }

    /// The states that a run may pass and those where it may end, to meet an `Until` or to break it.
    /// It also breaks it by going on for ever.
    fn sides(&mut self, until: &'a Formula, is_met: bool) -> Result<(States, States), Halt> {
        let [left, right] = [0, 1].map(|side| &until.operands()[side]);
        let (left, right) = (self.operand(left, is_met)?, self.operand(right, is_met)?);
        if is_met {
            return Ok((left, right));
        }
        let at = self.graph.positions();
        let both = |state, edge| at.holds(&left, state, edge) && at.holds(&right, state, edge);
        Ok((right.clone(), Rc::new(at.label(at.is_by_step(&right), both))))
    }

    /// Without the edges.
    fn members(&self, label: &FixedBitSet) -> impl Iterator<Item = u32> {
        label.ones().take_while(|&state| state < self.graph.size()).map(|state| state as u32)
    }

    fn predecessors(&self, state: usize) -> impl Iterator<Item = usize> {
        let range = self.offsets[state] as usize..self.offsets[state + 1] as usize;
        self.sources[range].iter().map(|&source| source as usize)
    }

    /// Adds the states that lead to `states` through those `along`.
    fn spread(&self, states: &mut FixedBitSet, along: &FixedBitSet) -> Result<(), Halt> {
        let mut pending: Vec<u32> = self.members(states).collect();
        let (graph, at) = (self.graph, self.graph.positions());
        while !pending.is_empty() {
            self.graph.control.checkpoint()?;
            for state in pending.split_off(pending.len().saturating_sub(CHECKPOINT_INTERVAL)) {
                let leads_here = |&source: &usize| {
                    let is_open = |e| graph.targets[e] == state && at.holds(along, source, Some(e));
                    !at.is_by_step(along) || graph.edges(source).any(is_open)
                };
                let sources = self.predecessors(state as usize).filter(leads_here);
                pending.extend(sources.filter(|&s| along[s] && !states.put(s)).map(|s| s as u32));
            }
        }
        Ok(())
    }

    /// Extends a run that ends in `state`, to show why the formula has this value there.
    fn show(
        &mut self,
        formula: &'a Formula,
        value: bool,
        state: usize,
        run: &mut Walk,
    ) -> Result<Branching, Halt> {
        match formula {
            Formula::Not(inner) => self.show(inner, !value, state, run),
            Formula::Exists(path) if value => self.show_run(path, state, run),
            Formula::Exists(path) => Ok(match path.operands() {
                [along, Formula::Atom(goal)] if *along == Formula::TRUE => Branching::Lost(*goal),
                _ => Branching::Open,
            }),
            _ => {
                for operand in formula.operands().iter().filter(|operand| !operand.is_plain()) {
                    if self.states(operand, value)?[state] {
                        return self.show(operand, value, state, run);
                    }
                }
                Ok(Branching::Open)
            }
        }
    }

    fn show_run(
        &mut self,
        path: &'a Formula,
        state: usize,
        run: &mut Walk,
    ) -> Result<Branching, Halt> {
        let (operator, is_met) = path.signed();
        if let Formula::Next(inner) = operator {
            let (next, graph) = (self.operand(inner, true)?, self.graph);
            let edge = graph.edges(state).find(|&edge| next[graph.targets[edge] as usize]);
            let edge = edge.expect("the label has a reason");
            run.steps.push(graph.actions[edge]);
            let end = graph.targets[edge] as usize;
            return match self.speaks_of_step(inner) {
                true => Ok(self.show_step(&next, end, run)),
                false => self.show(inner, true, end, run),
            };
        }
        let (along, goal) = self.sides(operator, is_met)?;
        let (atoms, root) = ([&*along], [state as u32]);
        let product = Product::new(self.graph, &self.keeper, &atoms)?;
        let mut end = state;
        if !goal[state] {
            if !is_met && let Some((rest, start)) = through(&product, &root)? {
                let start = run.steps.len() + start;
                run.steps.extend(rest.steps);
                return Ok(Branching::Loop(start));
            }
            let is_goal = |step: Step| goal[step.target as usize];
            for step in Finder::new(&product).path(&root, |_| true, is_goal)?.1 {
                run.steps.extend(step.action);
                end = step.target as usize;
            }
        }
        let at_the_end = if is_met { &operator.operands()[1] } else { operator };
        match self.speaks_of_step(at_the_end) {
            true => Ok(self.show_step(&goal, end, run)),
            false => self.show(&operator.operands()[1], is_met, end, run),
        }
    }

    /// Ends a run with a step from `state` that has the label.
    fn show_step(&self, label: &FixedBitSet, state: usize, run: &mut Walk) -> Branching {
        let (graph, at) = (self.graph, self.graph.positions());
        let edge = graph.edges(state).find(|&edge| at.holds(label, state, Some(edge)));
        run.steps.extend(edge.map(|edge| graph.actions[edge]));
        Branching::Open
    }
}
