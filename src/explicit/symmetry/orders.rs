//! Finds out, in a state, whether the order in which a loop meets a scalarset bears on the result.
//!
//! Running code with its loops in another order is the same as running it on a renamed state, and
//! renaming the result back. So if every order gives one result, the state can stand for its class.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Group, Renaming, Stretch, element, shift};
use crate::machine::{Machine, Outcome, Program};
use crate::model::{Asymmetry, BinderId, Model};

/// Those of 8 elements.
const MOST_ORDERS: usize = 40_320;

pub struct Orders {
    /// Of the scalarsets that doubtful loops run over, the natural one last. Empty if too many.
    all: Vec<Renaming>,
    stretches: FxHashMap<BinderId, Vec<Stretch>>,
}

impl Orders {
    pub fn new(program: &Program, group: &Group) -> Orders {
        let model = &program.model;
        let binders = program.watch.loops.iter().map(|ordered| ordered.binder);
        let stretches: FxHashMap<_, _> = binders
            .map(|binder| (binder, group.stretches(model, &model.binders[binder].domain)))
            .collect();
        let doubted = stretches
            .values()
            .flatten()
            .map(|stretch| stretch.elements.clone())
            .unique()
            .collect_vec();
        let count = doubted.iter().flat_map(|set| 1..=set.len()).fold(1, usize::saturating_mul);
        if count > MOST_ORDERS {
            return Orders { all: Vec::new(), stretches };
        }
        let each =
            doubted.iter().map(|set| set.clone().permutations(set.len())).multi_cartesian_product();
        let all = each.map(|orders| {
            let mut renaming = group.identity();
            let elements = doubted.iter().cloned().flatten().zip(orders.into_iter().flatten());
            elements.for_each(|(element, name)| renaming[element as usize] = name);
            renaming
        });
        Orders { all: all.collect_vec().into_iter().rev().collect(), stretches }
    }

    /// To be called when `run` has given `outcome`. Leaves the machine as it was then.
    #[inline]
    pub fn check(
        &self,
        machine: &mut Machine,
        outcome: Outcome,
        run: impl Fn(&mut Machine) -> Outcome,
    ) -> Result<(), Asymmetry> {
        if outcome != Outcome::Fired {
            check_quantifier(machine)?;
        }
        machine.take_doubt().map_or(Ok(()), |binder| self.try_all(machine, binder, outcome, &run))
    }

    fn try_all(
        &self,
        machine: &mut Machine,
        binder: BinderId,
        outcome: Outcome,
        run: &dyn Fn(&mut Machine) -> Outcome,
    ) -> Result<(), Asymmetry> {
        if self.all.is_empty() {
            let model = &machine.program().model;
            let largest =
                self.stretches.keys().max_by_key(|&&b| (model.binders[b].domain.size(), b));
            let reason = "the order of this loop may matter, and there are too many to try";
            return Err(asymmetry(model, *largest.unwrap_or(&binder), reason));
        }
        let expected = machine.changes().map(|(cell, _, new)| (cell, new)).collect_vec();
        for order in &self.all {
            machine.undo();
            machine.reorder(|binder, round| {
                round + shift(order, element(&self.stretches[&binder], round))
            });
            let found = run(machine);
            check_quantifier(machine)?;
            let is_same = || {
                machine.changes().count() == expected.len()
                    && expected.iter().all(|&(cell, new)| machine.state()[cell] == new)
            };
            if found != outcome || outcome == Outcome::Fired && !is_same() {
                let reason = "the result of this loop depends on the order of its rounds";
                return Err(asymmetry(&machine.program().model, binder, reason));
            }
        }
        machine.take_doubt();
        Ok(())
    }
}

fn check_quantifier(machine: &mut Machine) -> Result<(), Asymmetry> {
    let reason = "this quantifier meets a run-time error, which its order may hide";
    let binder = machine.take_broken_quantifier();
    binder.map_or(Ok(()), |binder| Err(asymmetry(&machine.program().model, binder, reason)))
}

fn asymmetry(model: &Model, binder: BinderId, reason: &'static str) -> Asymmetry {
    let scalarsets = model.binders[binder].domain.scalarsets.iter().map(|&(id, _)| id).collect();
    let span = model.symmetry.loops.get(&binder).map(|written| written.span);
    Asymmetry { scalarsets: Some(scalarsets), reason, span }
}
