//! Says why induction fails, with a state that is as near to an initial one as the lemmas allow.

use itertools::Itertools;

use crate::board::{Context, Cti, Flaw};
use crate::control::Stopped;
use crate::encode::{Frame, Unrolling};
use crate::invariants::houdini::{Dropped, Houdini};
use crate::model::{Firing, Instance, Interpreter, PropertyId, State};
use crate::solver::{Solver, Workload};
use crate::system::{ActionId, Slot, System};
use crate::term::{Term, Terms};

/// Posts the CTI of each of `properties` that has one and is still undecided.
pub fn post(
    context: &Context,
    houdini: &Houdini,
    properties: Vec<PropertyId>,
) -> Result<(), Stopped> {
    for property in properties.into_iter().filter(|&p| !context.board.finding(p).is_final) {
        if let Some(cti) = find(context, houdini, property)? {
            context.board.post_cti(cti);
        }
    }
    Ok(())
}

/// `None` if the sifted invariant implies the property. Posts nothing.
pub fn find(
    context: &Context,
    houdini: &Houdini,
    property: PropertyId,
) -> Result<Option<Cti>, Stopped> {
    let (system, search) = (&context.system, Search { context, houdini });
    let found = match houdini.first_dropped(property) {
        Some((fact, Dropped { action: None, .. })) => search.initial(fact),
        Some((fact, Dropped { action: Some(action), round })) => {
            search.step(fact, action, round)?
        }
        None if houdini.claims.contains_key(&property) => None,
        None => search.bad_state(system.safe[property])?,
    };
    Ok(found.map(|(state, flaw, relevant)| {
        let excludes = |&id: &PropertyId| id != property && !system.holds(system.safe[id], &state);
        let leans_on = houdini.claims.keys().copied().filter(excludes).collect();
        let relevant = relevant.into_iter().sorted().dedup().collect();
        Cti { system: system.clone(), property, state, flaw, relevant, leans_on }
    }))
}

type Found = Option<(State, Flaw, Vec<Slot>)>;

struct Search<'a> {
    context: &'a Context,
    houdini: &'a Houdini,
}

impl Search<'_> {
    fn initial(&self, fact: Term) -> Found {
        let system = &self.context.system;
        let (_, state) = system.starts.iter().find(|(_, state)| !system.holds(fact, state))?;
        Some((state.clone(), Flaw::Initial, system.terms.reasons(vec![fact], state)))
    }

    fn step(&self, fact: Term, action: ActionId, round: usize) -> Result<Found, Stopped> {
        let (system, action) = (&self.context.system, &self.context.system.actions[action]);
        let found = self.nearest_state(round, |frame, terms| {
            let fires = frame.view(&system.terms).apply(terms, action.fires);
            let kept = frame.after(system, action, terms).view(&system.terms).apply(terms, fact);
            terms.and([fires, !kept])
        })?;
        let Some(state) = found else { return Ok(None) };
        let Firing::Fired(after) = fire(system, &action.instance, &state) else {
            panic!("the step of a counterexample to induction does not replay")
        };
        let mut relevant = system.terms.reasons(vec![fact], &after);
        let causes =
            relevant.iter().filter_map(|&slot| action.update(slot)).chain([action.enabled]);
        relevant.extend(system.terms.reasons(causes.collect(), &state));
        Ok(Some((state, Flaw::Step(action.instance.clone(), after), relevant)))
    }

    /// A deadlock or an error. One that no candidate excludes says most about what is missing.
    fn bad_state(&self, safe: Term) -> Result<Found, Stopped> {
        let system = &self.context.system;
        let is_bad =
            |frame: &Frame, terms: &mut Terms| !frame.view(&system.terms).apply(terms, safe);
        let found = match self.nearest_state(1, is_bad)? {
            None => self.nearest_state(usize::MAX, is_bad)?,
            found => found,
        };
        let Some(state) = found else { return Ok(None) };
        let mut enabled = system.actions.iter().filter(|a| system.holds(a.enabled, &state));
        let Some(action) = enabled.find(|action| system.holds(action.faults, &state)) else {
            let relevant = system.unlike_the_start(&state).collect();
            return Ok(Some((state, Flaw::Deadlock, relevant)));
        };
        let Firing::Faulted(fault) = fire(system, &action.instance, &state) else {
            panic!("the error of a counterexample to induction does not replay")
        };
        let relevant = system.terms.reasons(vec![action.enabled, action.faults], &state);
        Ok(Some((state, Flaw::Fault(action.instance.clone(), fault), relevant)))
    }

    /// A state that meets `goal` and the candidates of `round`.
    fn nearest_state(
        &self,
        round: usize,
        goal: impl Fn(&Frame, &mut Terms) -> Term,
    ) -> Result<Option<State>, Stopped> {
        let (system, (terms, proved)) = (&self.context.system, self.houdini.invariant.facts());
        let standing = self.houdini.dropped.iter().filter(|(_, fall)| fall.round >= round);
        let facts: Vec<Term> = proved.iter().chain(standing.map(|f| f.0)).copied().collect();
        let solver = self.context.solvers.solver(Workload::ManyEasy);
        let mut states = Unrolling::new(system, (terms, &facts), solver, Frame::free);
        let (frame, solver) = (states.frame(0).clone(), &mut states.solver);
        let goal = goal(&frame, &mut solver.terms);
        solver.assert(goal);
        let start = system.starts.first().map_or(&[][..], |(_, state)| state);
        let wishes =
            frame.0.iter().zip(start).map(|(&slot, &v)| solver.terms.is(slot, v)).collect();
        Ok(grant(solver, wishes)?.then(|| frame.read(solver)))
    }
}

/// Finds a solution, if there is any, to which no further one of `wishes` can be added.
fn grant(solver: &mut Solver, mut wishes: Vec<Term>) -> Result<bool, Stopped> {
    let mut contested = Vec::new();
    while !solver.check(&wishes)? {
        if wishes.is_empty() {
            return Ok(false);
        }
        let known = contested.len();
        contested.extend(wishes.extract_if(.., |&mut wish| solver.needed(wish)));
        if contested.len() == known {
            contested.append(&mut wishes);
        }
    }
    wishes.into_iter().for_each(|wish| solver.assert(wish));
    for wish in contested {
        if solver.check(&[wish])? {
            solver.assert(wish);
        }
    }
    solver.check(&[])
}

fn fire(system: &System, step: &Instance, state: &[i64]) -> Firing {
    let model = &system.model;
    Interpreter::new(model, &system.layout).fire(&model.rules[step.rule], &step.arguments, state)
}
