//! From LTL to automata, by Couvreur's tableau (1999): a state is a set of formulas that must hold
//! from now on, and each `Until` is a duty that an edge either does or postpones.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::model::{Automaton, Edge, Formula, Logic};

/// Of the expansion, for one automaton.
const MAX_STEPS: usize = 2_000_000;

/// A formula that is no `Not`, and the value that it must have.
type Demand<'a> = (&'a Formula, bool);

/// Together they accept just the runs that violate the claim. There is one for each conjunct, which
/// keeps each product small. `None` for CTL, and if one is too large.
pub fn automata(logic: &Logic) -> Option<Vec<Automaton>> {
    match logic {
        Logic::Ctl(_) => None,
        Logic::Ltl(formula) => formula.conjuncts().into_iter().map(refuting).collect(),
        Logic::Never(automaton) => Some(vec![automaton.clone()]),
    }
}

fn refuting(formula: &Formula) -> Option<Automaton> {
    let mut tableau = Tableau::default();
    tableau.states.insert(BTreeSet::from([demand(formula, false)]));
    let mut edges = Vec::new();
    while let Some(state) = tableau.states.get_index(edges.len()) {
        let pending = state.iter().copied().collect();
        edges.push(tableau.expand(Branch { pending, ..Branch::default() })?);
    }
    Some(Automaton { initial: 0, edges })
}

fn demand(formula: &Formula, value: bool) -> Demand<'_> {
    let (formula, is_positive) = formula.signed();
    (formula, is_positive == value)
}

#[derive(Default)]
struct Tableau<'a> {
    states: IndexSet<BTreeSet<Demand<'a>>>,
    duties: IndexSet<&'a Formula>,
    steps: usize,
}

/// One way to meet a state's demands.
#[derive(Clone, Default)]
struct Branch<'a> {
    pending: Vec<Demand<'a>>,
    now: BTreeSet<Demand<'a>>,
    next: BTreeSet<Demand<'a>>,
    postpones: u64,
}

impl<'a> Branch<'a> {
    fn with(mut self, formula: &'a Formula, value: bool) -> Self {
        self.pending.push(demand(formula, value));
        self
    }

    fn then(mut self, formula: &'a Formula, value: bool) -> Self {
        self.next.insert(demand(formula, value));
        self
    }
}

impl<'a> Tableau<'a> {
    fn expand(&mut self, root: Branch<'a>) -> Option<Vec<Edge>> {
        let (mut branches, mut edges) = (vec![root], BTreeSet::new());
        while let Some(mut branch) = branches.pop() {
            self.steps = Some(self.steps + 1).filter(|&steps| steps <= MAX_STEPS)?;
            match branch.pending.pop() {
                None => _ = edges.insert(self.edge(branch)),
                Some((formula, value)) if branch.now.contains(&(formula, !value)) => {}
                Some(demand) if !branch.now.insert(demand) => branches.push(branch),
                Some(demand) => branches.extend(self.meet(demand, branch)?),
            }
        }
        Some(edges.into_iter().collect())
    }

    fn meet(&mut self, demand: Demand<'a>, mut branch: Branch<'a>) -> Option<Vec<Branch<'a>>> {
        Some(match demand {
            (Formula::Atom(_), _) => vec![branch],
            (Formula::And(all), true) => vec![all.iter().fold(branch, |b, f| b.with(f, true))],
            (Formula::And(all), false) => {
                all.iter().map(|f| branch.clone().with(f, false)).collect()
            }
            (Formula::Next(inner), value) => vec![branch.then(inner, value)],
            (until @ Formula::Until(parts), true) => {
                let done = branch.clone().with(&parts[1], true);
                branch.postpones |= 1_u64.checked_shl(self.duties.insert_full(until).0 as u32)?;
                vec![done, branch.with(&parts[0], true).then(until, true)]
            }
            (until @ Formula::Until(parts), false) => {
                let branch = branch.with(&parts[1], false);
                vec![branch.clone().with(&parts[0], false), branch.then(until, false)]
            }
            (Formula::Not(_) | Formula::Exists(_), _) => unreachable!("no demand of LTL"),
        })
    }

    fn edge(&mut self, branch: Branch<'a>) -> Edge {
        let literal = |&(formula, value): &Demand| match formula {
            Formula::Atom(atom) => Some((*atom, value)),
            _ => None,
        };
        // `G p` demands `p` anyway, so `G F p` needs one state and not two.
        let mut next = branch.next.clone();
        for &kept in &branch.next {
            if let (Formula::Until(parts), false) = kept {
                next.remove(&demand(&parts[1], false));
            }
        }
        Edge {
            guard: branch.now.iter().filter_map(literal).collect(),
            target: self.states.insert_full(next).0,
            postpones: branch.postpones,
        }
    }
}
