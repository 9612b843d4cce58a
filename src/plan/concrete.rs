//! Starts the engines that run the model itself: enumeration and simulation.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::portfolio::{Options, Portfolio};
use crate::board::{Context, Strategy, Witness};
use crate::control::{Control, Stopped};
use crate::diagnostic::{self, Diagnostic};
use crate::engine::{enumeration, simulation};
use crate::explicit::{Replayer, Trace};
use crate::machine::Program;
use crate::model::{Claim, Model};
use crate::system::System;

/// For enumeration and for simulation, as multiples of the usual turn: at most times, with a symmetry,
/// and with multisets, of which the solvers seldom decide anything.
const USUAL_SHARES: [f64; 2] = [1.5, 0.5];
const SYMMETRIC_SHARES: [f64; 2] = [12.0, 0.5];
const MULTISET_SHARES: [f64; 2] = [50.0, 5.0];
/// After that, the search for lemmas is as likely to decide a model with multisets.
const SEARCH_AS_FAVOURITE: Duration = Duration::from_secs(25);
/// With more elements in a scalarset, even the classes of a protocol are too many.
const LARGEST_SEARCHED: usize = 12;

/// A model, and its program once an engine has needed that.
pub struct Compiled {
    pub model: Arc<Model>,
    replayer: OnceLock<diagnostic::Result<Arc<Replayer>>>,
}

impl Compiled {
    pub fn new(model: Arc<Model>) -> Compiled {
        Compiled { model, replayer: OnceLock::new() }
    }

    pub fn of(system: &Arc<System>) -> Compiled {
        Compiled {
            model: system.model.clone(),
            replayer: Ok(Arc::new(Replayer::of(system))).into(),
        }
    }

    pub fn replayer(&self) -> Result<&Arc<Replayer>, &Diagnostic> {
        let compile = || Ok(Arc::new(Replayer::new(Arc::new(Program::new(&self.model)?))));
        self.replayer.get_or_init(compile).as_ref()
    }
}

impl Portfolio {
    /// Starts the engines that run the model, unless they have been. A certificate needs `context`.
    pub fn search(self: &Arc<Self>, context: Option<&Context>) {
        let Ok(replayer) = self.compiled.replayer() else { return };
        let witness = Witness { board: self.board.clone(), replayer: replayer.clone() };
        let Options { strategy, memory_bytes, ref solvers, .. } = self.options;
        self.searching.call_once(|| {
            self.refute_faulty_start(replayer);
            let [share, simulation_share] = match self.search_is_favourite() {
                true if self.compiled.model.multisets.is_empty() => SYMMETRIC_SHARES,
                true => MULTISET_SHARES,
                false => USUAL_SHARES,
            };
            if strategy == Strategy::Auto {
                let (witness, seed) = (witness.clone(), solvers.seed);
                self.spawn_with(self.control(simulation_share), move |_, control| {
                    simulation::run(&witness, control, seed)
                });
            }
            if matches!(strategy, Strategy::Auto | Strategy::Explicit) && memory_bytes > 0 {
                let certifier = context.filter(|_| self.board.goal.needs_certificate).cloned();
                let control = match self.compiled.model.multisets.is_empty() {
                    true => self.control(share),
                    false => solvers.control.urgent_child(share, SEARCH_AS_FAVOURITE),
                };
                self.spawn_with(control, move |portfolio, control| {
                    portfolio.enumerate(&witness, control, certifier)
                });
            }
        });
    }

    /// Whether the search has a symmetry on its side, or the solvers have multisets against them.
    pub fn search_is_favourite(&self) -> bool {
        let model = &self.compiled.model;
        let largest = model.symmetry.scalarsets.iter().map(|set| set.size).max();
        let is_symmetric = self.options.uses_symmetry
            && largest.is_some_and(|size| (2..=LARGEST_SEARCHED).contains(&size));
        (is_symmetric || !model.multisets.is_empty()) && !model.has_lemmas()
    }

    fn enumerate(
        &self,
        witness: &Witness,
        control: &Control,
        certifier: Option<Context>,
    ) -> Result<(), Stopped> {
        let Options { strategy, memory_bytes, uses_symmetry, .. } = self.options;
        let Some(search) = enumeration::search(witness, control, memory_bytes, uses_symmetry)?
        else {
            return Ok(());
        };
        if !search.is_complete() {
            // Where the solvers are likely to decide, giving up is no news.
            if strategy == Strategy::Explicit || self.search_is_favourite() {
                let megabytes = memory_bytes >> 20;
                self.board.warn(format!("the states do not fit in {megabytes} MB; see --memory"));
            }
            return Ok(());
        }
        match certifier {
            Some(context) => enumeration::certify(&context, &search),
            None => enumeration::prove(witness, control, &search),
        }
    }

    /// A start rule that faults gives no state in which an engine could see the error.
    fn refute_faulty_start(&self, replayer: &Replayer) {
        let Some(start) = &replayer.program.starts.faulty else { return };
        self.board.warn(
            "a start state has a run-time error; other verdicts cover only the remaining ones"
                .into(),
        );
        for (id, property) in self.compiled.model.properties.iter_enumerated() {
            if let Claim::NoError = property.claim {
                let trace =
                    Trace::replay(&replayer.system.clone(), start.clone(), vec![], &property.claim);
                let trace = trace.expect("the interpreter saw this fault");
                self.board.refute(id, self.options.strategy.searcher(), trace);
            }
        }
    }
}
