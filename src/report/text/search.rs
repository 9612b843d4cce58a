//! How far a search has come, and what it has counted.

use itertools::Itertools;

use crate::explicit::{Census, Progress, Survey};
use crate::model::Model;

/// A translation from GAL or DVE can have thousands; the JSON has them all.
const MOST_RULES_SHOWN: usize = 200;

pub fn progress_text(Progress { census, queue, bytes, elapsed }: Progress) -> String {
    let Census { states, depth, .. } = census;
    let (rate, megabytes) =
        (states as f64 / elapsed.as_secs_f64().max(1e-3), bytes.div_ceil(1 << 20));
    format!("{states} states, {rate:.0} a second, depth {depth}, queue {queue}, {megabytes} MB")
}

pub fn survey_text(model: &Model, survey: &Survey) -> Vec<String> {
    let Census { states, transitions, depth, deadlocks, errors } = survey.progress.census;
    let mut lines = vec![
        format!("states       {states}"),
        format!("transitions  {transitions}"),
        format!("depth        {depth}"),
        format!("deadlocks    {deadlocks}"),
    ];
    lines.extend((errors > 0).then(|| format!("errors       {errors}")));
    let symmetry = survey.symmetry.iter().join(", ");
    lines.extend((!symmetry.is_empty()).then(|| format!("symmetry     {symmetry}")));
    lines.extend((!survey.is_complete).then(|| "stopped early: these are lower bounds".to_owned()));
    lines.extend(firings_text(model, survey));
    lines
}

/// For the end of a run that has given verdicts.
pub fn summary_text(model: &Model, survey: &Survey) -> Vec<String> {
    let Census { states, transitions, depth, .. } = survey.progress.census;
    let extent = if survey.is_complete { "all" } else { "only the first" };
    let states = match survey.symmetry.iter().join(" and ") {
        sets if sets.is_empty() => format!("{states} states"),
        sets => format!("{states} states up to the symmetry of {sets}"),
    };
    let summary =
        format!("searched {extent} {states}, with {transitions} transitions, to depth {depth}");
    [summary].into_iter().chain(firings_text(model, survey)).collect()
}

fn firings_text(model: &Model, Survey { firings, .. }: &Survey) -> Vec<String> {
    let width = firings.iter().max().map_or(0, |most| most.to_string().len());
    let rules = firings.iter().zip(&model.rules).take(MOST_RULES_SHOWN);
    let mut lines = Vec::from_iter((!firings.is_empty()).then(|| "rules fired".to_owned()));
    lines.extend(rules.map(|(count, rule)| format!("  {count:>width$}  {}", rule.name)));
    let more = firings.len().saturating_sub(MOST_RULES_SHOWN);
    lines.extend((more > 0).then(|| format!("  and {more} more; see --json")));
    lines
}
