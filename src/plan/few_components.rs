//! Looks for the bugs of a large instance in small ones, since most components take no part in a bug.

use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use super::Request;
use super::portfolio::Portfolio;
use super::probe::{Means, Prober};
use crate::board::{Strategy, Verdict};
use crate::control::{Control, Stopped};
use crate::explicit::{Growth, enlarge};
use crate::first_order::Sizes;
use crate::model::{ConstantId, Model};

/// The seconds to wait, the most components of each kind, and the seconds for that instance.
/// The first attempts are brief, so that a quick proof does not wait for them.
const LADDER: [(u64, i64, u64); 4] = [(0, 2, 1), (0, 3, 1), (8, 3, 3), (8, 4, 6)];
/// With fewer, the instance is searched as it is.
const MANY: i64 = 5;

pub fn apply(Request { model, for_all, strategy, is_auxiliary, .. }: &Request) -> bool {
    *strategy == Strategy::Auto
        && for_all.is_empty()
        && !is_auxiliary
        && !large_sizes(model).is_empty()
}

pub fn launch(portfolio: &Arc<Portfolio>, prober: Prober) {
    portfolio.spawn_with(portfolio.control(1.0), move |_, control| {
        LADDER.into_iter().try_for_each(|(pause, most, seconds)| {
            control.rest(Duration::from_secs(pause))?;
            search(&prober, most, Duration::from_secs(seconds), control)?;
            if prober.board.unrefuted().is_empty() { Err(Stopped) } else { Ok(()) }
        })
    });
}

/// The constants that say how many instances a rule has, and how many cells an array.
fn large_sizes(model: &Model) -> Vec<ConstantId> {
    let parameters = model.rules.iter().flat_map(|rule| &rule.parameters);
    let constants =
        parameters.flat_map(|&parameter| model.binders[parameter].domain.constants()).unique();
    let slots = model.multisets.iter().map(|set| model.slots_of(set.mark));
    let counts_slots = |id| slots.clone().any(|slots| slots.constants().contains(&id));
    let counts_cells = |id, is_scalarset: bool| {
        let mut indices = model.variables.iter().flat_map(|variable| variable.dimensions());
        indices.any(|index| {
            index.scalarsets.is_empty() != is_scalarset && index.constants().contains(&id)
        })
    };
    let is_size =
        |&id: &ConstantId| counts_cells(id, true) || counts_cells(id, false) && !counts_slots(id);
    let is_large = |&id: &ConstantId| {
        model.constants[id].formula.is_none() && model.constants[id].value >= MANY
    };
    constants.filter(is_large).filter(is_size).collect()
}

fn search(prober: &Prober, most: i64, budget: Duration, control: &Control) -> Result<(), Stopped> {
    let Prober { model, board, .. } = prober;
    let sizes: Sizes = large_sizes(model).into_iter().map(|size| (size, most)).collect();
    let Some(small) = prober.instance(&sizes) else { return Ok(()) };
    let Some(sample) = prober.run(&small, board.unrefuted(), Means::Search, budget, control)?
    else {
        return Ok(());
    };
    let growth = |&(grown, _): &(ConstantId, i64)| {
        let sizes = sizes.iter().map(|&(size, value)| (size, value + i64::from(size == grown)));
        let one_more = prober.instance(&sizes.collect())?.compiled.replayer().ok()?.program.clone();
        Some(Growth { one_more, further: model.constants[grown].value - most })
    };
    let mut growths = None;
    for id in board.unrefuted() {
        control.checkpoint()?;
        let finding = sample.finding(id);
        if let (Verdict::Violated(trace), Some(engine)) = (finding.verdict, finding.engine)
            && let Some(growths) =
                growths.get_or_insert_with(|| sizes.iter().map(growth).collect::<Option<Vec<_>>>())
            && let Some(trace) = control.uninterruptible(|| enlarge(&trace, growths, model, id))
        {
            board.refute(id, engine, trace);
        }
    }
    Ok(())
}
