//! Equations that hold only while a component is in certain states, such as "the list has an entry
//! for each holder, while the bank keeps a list". Most are of no use, so they are mined on demand.

use std::sync::{Arc, Mutex};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cube::{Cube, Literal};
use super::equation::Equation;
use super::miner::Miner;
use super::samples::Samples;
use crate::system::{Components, Slot, System};

/// A summand that counts in fewer samples may be in the equation by chance.
const LEAST_SUPPORT: usize = 4;

#[derive(Default)]
pub struct Modes(Mutex<FxHashMap<Literal, Arc<[Equation]>>>);

pub struct Evidence<'a> {
    pub system: &'a System,
    pub components: &'a Components,
    pub samples: &'a Samples,
    pub miner: &'a Miner,
}

impl Modes {
    /// The simplest equation that the samples satisfy and `state` does not, among those that bear
    /// on the `relevant` cube.
    pub fn excluding(
        &self,
        evidence: &Evidence,
        state: &[i64],
        relevant: &Cube,
    ) -> Option<Equation> {
        let is_relevant = |slot: Slot| relevant.0.iter().any(|literal| literal.slot == slot);
        let mut violated = Vec::new();
        for control in evidence.miner.controls() {
            let mode = Literal::new(evidence.system, control, state[control.index()]);
            let known = self.0.lock().unwrap().get(&mode).cloned();
            let equations = known.unwrap_or_else(|| evidence.mine(mode).into());
            self.0.lock().unwrap().insert(mode, equations.clone());
            let broken = equations.iter().filter(|e| !e.balances(|slot| state[slot.index()]));
            violated
                .extend(broken.filter(|e| e.slots().any(is_relevant)).map(|e| (mode, e.clone())));
        }
        violated.sort_by_key(|(_, equation)| equation.slots().count());
        violated.into_iter().find_map(|(mode, equation)| {
            let widest = evidence.widen(mode, equation);
            if widest.is_none() {
                self.0.lock().unwrap().remove(&mode);
            }
            widest
        })
    }
}

impl Evidence<'_> {
    fn mine(&self, mode: Literal) -> Vec<Equation> {
        let component = |slot: Slot| self.components.of_slot[slot];
        let within = self.samples.admitted_by(mode);
        let mut equations = self.miner.equations_within(self.system, self.samples, mode);
        equations.retain(|equation| {
            let is_supported = equation.summands.iter().all(|summand| {
                let counts =
                    |&sample: &usize| summand.value(|s| self.samples.value(sample, s)) != 0;
                within.ones().filter(counts).nth(LEAST_SUPPORT - 1).is_some()
            });
            let involved = equation.slots().map(component).unique().collect_vec();
            involved.len() > 1 && involved.contains(&component(mode.slot)) && is_supported
        });
        equations
    }

    /// To every mode in which it holds and says something. `None` if later samples refute it.
    fn widen(&self, mode: Literal, equation: Equation) -> Option<Equation> {
        let value = |sample| move |slot| self.samples.value(sample, slot);
        let holds_in = |&class: &u32| {
            let column = self.samples.column(mode.slot, class);
            let is_used = |sample| equation.summands.iter().any(|s| s.value(value(sample)) != 0);
            column.ones().all(|sample| equation.balances(value(sample)))
                && column.ones().any(is_used)
        };
        let members = self.samples.seen(mode.slot).members().filter(holds_in).map(|c| 1 << c).sum();
        let condition = Cube(vec![Literal { members, ..mode }]);
        (members & mode.members != 0).then_some(Equation { condition, ..equation })
    }
}
