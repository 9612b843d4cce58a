//! Proofs about a model with multisets, by way of one that has a pigeonhole for each element.
//!
//! Lemmas that are found this way take for granted what elements there can be. So written and remembered
//! lemmas are tried this way too.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::discovery::{Discovery, GRACE};
use super::portfolio::Options;
use super::{Request, Resize};
use crate::board::{Board, Context, Engine, Event, Strategy};
use crate::control::Stopped;
use crate::invariants::houdini::{inductive_subset, largest_inductive};
use crate::invariants::quantified::{Findings, Multisets};
use crate::kernel::{Invariant, Proof, Rejection, by_pigeonholes};
use crate::lang::facts;
use crate::model::{Model, Multiset, Pigeonholed, PropertyId};
use crate::solver::SolverFactory;
use crate::system::System;

/// Of one multiset. With fewer, slots cost little, and give lemmas that stand on their own.
const FEWEST_CELLS: usize = 32;
/// With more, there are too many holes, and a proof without expansion need not list the slots.
const MOST_COMPONENTS: usize = 16;

/// As a multiple of the usual turn. Lemmas that have come this far are likelier to decide than the search.
const CHECKING_SHARE: f64 = 300.0;

/// Once all is proved, for the verdicts on the lemmas themselves, which only the slots can give.
const WAIT_FOR_LEMMAS: Duration = Duration::from_secs(2);

/// Whether this is the way to an induction.
pub fn apply(Request { model, goal, for_all, strategy, discovers, .. }: &Request) -> bool {
    let is_roomy =
        |set: &Multiset| model.slots_of(set.mark).size() * set.cells.len() >= FEWEST_CELLS;
    matches!(strategy, Strategy::Auto | Strategy::Kind)
        && (*discovers || model.has_lemmas())
        && for_all.is_empty()
        && goal.depth.is_none()
        && !goal.needs_certificate
        && model.multisets.iter().any(is_roomy)
        && model.symmetry.scalarsets.iter().all(|set| set.size <= MOST_COMPONENTS)
        && Pigeonholed::suits(model)
}

pub fn run(
    model: &Arc<Model>,
    resize: &Resize,
    board: &Board,
    options: &Options,
) -> Result<(), Stopped> {
    let (solvers, multisets) = (&options.solvers, Multisets::Pigeonholes);
    let discovery = Discovery { model, resize, open: &[], multisets, board, solvers, grace: GRACE };
    let Some(search) = discovery.begin()? else { return Ok(()) };
    let control = solvers.control.child(CHECKING_SHARE);
    let route = Route { board, solvers: &SolverFactory { control, ..solvers.clone() } };
    if let Some(holes) =
        search.pigeonholed().filter(|_| model.has_lemmas() || !board.remembered.is_empty())
    {
        route.try_given(&holes)?;
    }
    if !options.discovers {
        return Ok(());
    }
    discovery.pursue(search, |found| route.try_found(found).map(|()| Vec::new()))
}

struct Route<'a> {
    board: &'a Board,
    solvers: &'a SolverFactory,
}

impl Route<'_> {
    fn try_given(&self, holes: &Pigeonholed) -> Result<(), Stopped> {
        let (mut model, mut remembered) =
            ((**holes.original()).clone(), self.board.remembered.clone());
        let first = model.properties.next_idx();
        remembered.retain(|lemma| facts::add_guess(lemma, &mut model).is_ok());
        let Some(holes) = holes.with_lemmas(Arc::new(model)) else { return Ok(()) };
        let Some(context) = self.expand(&holes)? else { return Ok(()) };
        let houdini = inductive_subset(&context)?;
        let proofs = self.conclude(&holes, &context, &houdini.invariant)?;
        if proofs.is_empty() {
            return Ok(());
        }
        let holds = |id: &PropertyId| houdini.first_dropped(*id).is_none();
        let ids = (first.index()..).map(PropertyId::new);
        let held = remembered.into_iter().zip(ids).filter(|pair| holds(&pair.1));
        let held = held.map(|pair| pair.0).collect_vec();
        if !held.is_empty() {
            self.board.recalled.get_or_init(|| held);
        }
        let is_written = |&id: &PropertyId| id < first && holes.model().properties[id].is_lemma();
        let written = holes.model().properties.indices().filter(is_written);
        self.board.held_with_pigeonholes.get_or_init(|| written.filter(holds).count());
        proofs.into_iter().for_each(|proof| self.board.prove(Engine::Kind, proof));
        if self.board.unrefuted().is_empty() {
            self.solvers.control.rest(WAIT_FOR_LEMMAS)?;
            self.board.send(Event::LemmasChecked);
        }
        Ok(())
    }

    fn try_found(&self, found: &Findings) -> Result<(), Stopped> {
        let Some(holes) = found.pigeonholed() else { return Ok(()) };
        let Some(context) = self.expand(holes)? else { return Ok(()) };
        let mut terms = context.system.terms.clone();
        let facts = found.instances(&context.system, &mut terms);
        let (invariant, dropped) = largest_inductive(&context, None, terms, facts)?;
        log::info!("{} instances are not inductive", dropped.len());
        let proofs = self.conclude(holes, &context, &invariant)?;
        self.board.note_lemmas(found.conditions(), &proofs);
        proofs.into_iter().for_each(|proof| self.board.prove(Engine::Kind, proof));
        Ok(())
    }

    /// With a board that nobody hears.
    fn expand(&self, holes: &Pigeonholed) -> Result<Option<Context>, Stopped> {
        self.board.progress(
            Engine::Kind,
            "checking lemmas, with a pigeonhole for each element".to_owned(),
        );
        let system =
            System::expand_confined(holes.model(), &holes.ranges(), &self.solvers.control)?;
        let unheard = Board::new(holes.model(), self.board.goal.clone(), Instant::now()).0;
        Ok(system
            .ok()
            .map(|system| Context::new(Arc::new(system), Arc::new(unheard), self.solvers.clone())))
    }

    /// What the invariant implies, of the original model.
    fn conclude(
        &self,
        holes: &Pigeonholed,
        context: &Context,
        invariant: &Arc<Invariant>,
    ) -> Result<Vec<Proof>, Stopped> {
        let wanted = self
            .board
            .unrefuted()
            .into_iter()
            .chain(holes.model().no_error())
            .unique()
            .collect_vec();
        let proofs = context.control().map(&wanted, |&id| context.implied(invariant, id));
        match by_pigeonholes(holes, proofs.into_iter().flatten_ok().try_collect()?) {
            Ok(proofs) => return Ok(proofs),
            Err(Rejection::Mistranslated(reason)) => {
                self.board.warn(format!("the kernel accepts no proof by pigeonholes: {reason}"))
            }
            Err(rejection) => log::info!("{rejection}"),
        }
        Ok(Vec::new())
    }
}
