//! The search of a model at one size, from its initial states to its verdicts.

use std::time::Instant;

use super::abstraction::Abstraction;
use super::anatomy::Anatomy;
use super::dead::DeadValues;
use super::diagram::Crowds;
use super::image::Situation;
use super::local::Locals;
use super::outline::Outline;
use super::ownership::Ownership;
use super::search::Search;
use super::tree::{NodeId, Trees};
use super::widening::Widening;
use super::{Applies, Halt, Request, Unsupported};
use crate::board::Engine;
use crate::control::Control;
use crate::model::{Claim, Model, PropertyId, ScalarsetId, Starts};

/// After a mistake about dead values, a search goes on for so many visits, to come upon others too.
const VISITS_AFTER_A_MISTAKE: usize = 2000;
const VISITS_BETWEEN_REPORTS: usize = 256;

/// What one search passes on to the next.
#[derive(Default)]
pub struct Knowledge {
    pub dead: DeadValues,
    locals: Locals,
    /// From a complete search.
    pub widening: Option<Widening>,
}

impl Knowledge {
    pub fn of(search: Search) -> Knowledge {
        let Abstraction { mut dead, locals, .. } = search.space.trees.abstraction;
        dead.erases = true;
        Knowledge { dead, locals, widening: None }
    }
}

pub struct Instance<'m> {
    pub anatomy: Anatomy<'m>,
    outline: Outline,
    starts: &'m Starts,
    properties: &'m [PropertyId],
}

impl<'m> Instance<'m> {
    pub fn new(
        model: &'m Model,
        starts: &'m Starts,
        sort: ScalarsetId,
        properties: &'m [PropertyId],
    ) -> Applies<Self> {
        let (_, start) = starts.states.first().ok_or(Unsupported("there is no initial state"))?;
        let anatomy = Anatomy::new(model, sort, start)?;
        Ok(Instance { outline: Outline::new(&anatomy, properties)?, anatomy, starts, properties })
    }

    /// Begins anew until it has erased nothing that is needed.
    pub fn rehearse(
        &self,
        mut knowledge: Knowledge,
        ownership: &Ownership,
        most_visits: usize,
        request: &Request,
    ) -> Result<Knowledge, Halt> {
        let none = Widening::default();
        loop {
            let (search, _) = self.search(knowledge, ownership, &none, most_visits, request)?;
            let widening = (search.visits < most_visits).then(|| Widening::of(&search));
            knowledge = Knowledge { widening, ..Knowledge::of(search) };
            if !knowledge.dead.is_mistaken {
                return Ok(knowledge);
            }
        }
    }

    /// Also gives the properties that may be violated. All is void if the search `is_mistaken`.
    pub fn search(
        &'m self,
        Knowledge { dead, locals, .. }: Knowledge,
        ownership: &'m Ownership,
        widening: &'m Widening,
        mut most_visits: usize,
        request: &Request,
    ) -> Result<(Search<'m>, Vec<PropertyId>), Halt> {
        let (started, abstraction) =
            (Instant::now(), Abstraction::new(&self.anatomy, ownership, dead, locals));
        let mut search = Search::new(Trees::new(abstraction, &self.outline), widening);
        for (_, start) in &self.starts.states {
            let situation = search.situation_of(start);
            search.add(&situation);
        }
        while search.visits < most_visits && search.advance()? {
            if search.space.trees.abstraction.dead.is_mistaken {
                most_visits = most_visits.min(search.visits + VISITS_AFTER_A_MISTAKE);
            }
            if search.visits.is_multiple_of(VISITS_BETWEEN_REPORTS) {
                self.report(&search, request)?;
            }
            request.control.checkpoint()?;
        }
        let (searched, violated) = (started.elapsed(), self.check(&mut search, request.control)?);
        log::info!(
            "counter: {} skeletons of {} members, in {} visits and {searched:.1?} + {:.1?}; mistaken: {}",
            search.skeletons.len(),
            self.anatomy.size,
            search.visits,
            started.elapsed() - searched,
            search.space.trees.abstraction.dead.is_mistaken,
        );
        Ok((search, violated))
    }

    fn report(&self, search: &Search, request: &Request) -> Applies<()> {
        if search.bytes() > request.bytes {
            return Err(Unsupported("the states do not fit in memory"));
        }
        let text =
            format!("{} skeletons with {} components", search.skeletons.len(), self.anatomy.size);
        request.board.progress(Engine::Counter, text);
        Ok(())
    }

    fn check(&self, search: &mut Search, control: &Control) -> Result<Vec<PropertyId>, Halt> {
        let (model, Search { space, skeletons, violated, .. }) = (self.anatomy.model, search);
        let claiming = |is_it: fn(&Claim) -> bool| {
            self.properties.iter().copied().filter(move |&id| is_it(&model.properties[id].claim))
        };
        let invariants =
            space.trees.root_for(claiming(|claim| matches!(claim, Claim::Invariant(_))))?;
        let mut deadlock = claiming(|claim| matches!(claim, Claim::DeadlockFree)).next();
        violated.extend(self.starts.faulty.as_ref().map(|_| None));
        for (skeleton, reached) in &*skeletons {
            control.checkpoint()?;
            let at = Situation::of(skeleton, reached.crowds, self.anatomy.size);
            space.walk(invariants, at, |space, node, at| {
                space.note_violations(node, at, violated)
            })?;
            if deadlock.is_some() && space.stuck(NodeId::RULES, at)? != Crowds::NONE {
                violated.push(deadlock.take());
            }
        }
        Ok(violated.iter().filter_map(|property| property.or(model.no_error())).collect())
    }
}
