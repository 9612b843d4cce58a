//! Finds out, in a state, whether the order in which a loop meets a scalarset bears on the result.
//!
//! Running code with its loops in another order is the same as running it on a renamed state, and
//! renaming the result back. So if every order gives one result, the state can stand for its class.

use itertools::Itertools;

use super::{Group, element, shift};
use crate::machine::{Machine, Outcome, Program};
use crate::model::{Asymmetry, BinderId, Model};

/// Those of 6 components and 2 values. Trying more costs about as much as the symmetry saves.
const MOST_ORDERS: usize = 1440;

pub struct Orders {
    /// What `Machine::reorder` takes, for each order of the scalarsets that doubtful loops run over.
    /// The natural one is last. Empty if they are too many.
    all: Vec<Vec<i64>>,
}

impl Orders {
    pub fn new(program: &Program, group: &Group) -> Orders {
        let domains =
            program.watch.orders.iter().map(|&(binder, _)| &program.model.binders[binder].domain);
        let domains =
            domains.map(|domain| (domain, group.stretches(&program.model, domain))).collect_vec();
        let doubted =
            domains.iter().flat_map(|(_, stretches)| stretches).map(|s| s.elements.clone());
        let doubted = doubted.unique().collect_vec();
        if doubted.iter().flat_map(|set| 1..=set.len()).fold(1, usize::saturating_mul) > MOST_ORDERS
        {
            return Orders { all: Vec::new() };
        }
        let each =
            doubted.iter().map(|set| set.clone().permutations(set.len())).multi_cartesian_product();
        let all = each.map(|orders| {
            let mut renaming = group.identity();
            let elements = doubted.iter().cloned().flatten().zip(orders.into_iter().flatten());
            elements.for_each(|(element, name)| renaming[element as usize] = name);
            let rounds = domains.iter().flat_map(|(domain, stretches)| {
                domain.values().map(move |round| (round, stretches))
            });
            rounds
                .map(|(round, stretches)| round + shift(&renaming, element(stretches, round)))
                .collect()
        });
        Orders { all: all.collect_vec().into_iter().rev().collect() }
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
            let Program { model, watch, .. } = &**machine.program();
            let loops = watch.orders.iter().map(|&(other, _)| other).chain([binder]);
            let largest =
                loops.max_by_key(|&other| model.binders[other].domain.size()).unwrap_or(binder);
            let reason = "the order of this loop may matter, and there are too many to try";
            return Err(asymmetry(model, largest, reason));
        }
        let expected = machine.changes().map(|(cell, _, new)| (cell, new)).collect_vec();
        let was_undone = machine.was_undone();
        for order in &self.all {
            machine.undo();
            machine.reorder(order);
            let found = run(machine);
            check_quantifier(machine)?;
            let is_undone = machine.was_undone();
            let is_same = || {
                is_undone == was_undone
                    && machine.changes().count() == expected.len()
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
