//! A state of a system, as terms of a solver.

use index_vec::IndexVec;

use crate::model::State;
use crate::solver::Solver;
use crate::system::{Action, Slot, System};
use crate::term::{Substitution, Term, Terms};

#[derive(Clone, Debug)]
pub struct Frame(pub IndexVec<Slot, Term>);

impl Frame {
    /// Any state whose slots are in range.
    pub fn free(system: &System, solver: &mut Solver) -> Frame {
        let initial = |slot: Slot| system.starts.first().map_or(0, |start| start.1[slot.index()]);
        Frame(
            system
                .slots
                .indices()
                .map(|s| solver.symbol_near(system.range(s), initial(s)))
                .collect(),
        )
    }

    /// Any one of the initial states.
    pub fn initial(system: &System, solver: &mut Solver) -> Frame {
        let states = system.starts.iter().map(|(_, state)| state);
        let mut frame = Frame::free(system, solver);
        for (slot, term) in frame.0.iter_mut().enumerate() {
            let mut values = states.clone().map(|state| state[slot]);
            if let Some(first) = values.next().filter(|&first| values.all(|value| value == first)) {
                *term = solver.terms.constant(first);
            }
        }
        let cases: Vec<Term> = states.map(|state| frame.is(&mut solver.terms, state)).collect();
        solver.assert_any(cases);
        frame
    }

    /// Translates terms of `source`, which are over slots, into terms about this state.
    pub fn view<'a>(&'a self, source: &'a Terms) -> Substitution<'a> {
        Substitution::new(source, &self.0)
    }

    /// The state after `action`, where it fires.
    pub fn after(&self, system: &System, action: &Action, terms: &mut Terms) -> Frame {
        let (mut view, mut next) = (self.view(&system.terms), self.clone());
        for &(slot, value) in &action.updates {
            next.0[slot] = view.apply(terms, value);
        }
        next
    }

    pub fn differs_from(&self, other: &Frame, terms: &mut Terms) -> Term {
        let same: Vec<Term> =
            self.0.iter().zip(&other.0).map(|(&a, &b)| terms.equal(a, b)).collect();
        !terms.and(same)
    }

    /// This state in the solution just found.
    pub fn read(&self, solver: &mut Solver) -> State {
        self.0.iter().map(|&term| solver.value(term)).collect()
    }

    pub fn is(&self, terms: &mut Terms, state: &State) -> Term {
        let same: Vec<Term> = self.0.iter().zip(state).map(|(&t, &v)| terms.is(t, v)).collect();
        terms.and(same)
    }
}
