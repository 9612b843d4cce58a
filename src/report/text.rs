//! Verdicts and counts, as lines of text.

use itertools::Itertools;

use super::narrator::Narrator;
use super::{count, verdict_name};
use crate::engine::{Board, Finding, Verdict};
use crate::explicit::Census;
use crate::model::{Claim, Model, Property, PropertyId, Role};
use crate::source::Sources;

/// More constants than this are no longer the model's size, but its vocabulary.
const MOST_CONSTANTS_SHOWN: usize = 8;

pub fn heading(name: &str, model: &Model) -> String {
    let mut constants = model.constants.iter().map(|c| format!("{}={}", c.name, c.value));
    match constants.len() {
        1..=MOST_CONSTANTS_SHOWN => format!("{name} ({})", constants.join(", ")),
        _ => name.to_owned(),
    }
}

pub fn census_text(census: Census, is_complete: bool) -> Vec<String> {
    let Census { states, transitions, depth, deadlocks, errors } = census;
    let mut lines = vec![
        format!("states       {states}"),
        format!("transitions  {transitions}"),
        format!("depth        {depth}"),
        format!("deadlocks    {deadlocks}"),
    ];
    lines.extend((errors > 0).then(|| format!("errors       {errors}")));
    lines.extend((!is_complete).then(|| "stopped early: these are lower bounds".to_owned()));
    lines
}

/// The verdict on one line, then the trace if there is one.
pub fn finding_text(
    model: &Model,
    sources: &Sources,
    board: &Board,
    id: PropertyId,
) -> Vec<String> {
    let asked = || board.goal.properties.iter().map(|&p| &model.properties[p]);
    let width = asked().map(|property| property.name.chars().count()).max().unwrap_or(0);
    let (finding, Property { name, claim, role }) = (board.finding(id), &model.properties[id]);
    let verdict = verdict_name(&finding, *role);
    if let Claim::Unsupported(reason, span) = claim {
        return vec![format!("{verdict:<8}  {name:<width$}  {reason} ({})", sources.locate(*span))];
    }
    let engine = finding.engine.map_or(String::new(), |engine| format!("{}, ", engine.name()));
    let (extent, seconds) = (extent(&finding, *role), finding.elapsed.as_secs_f64());
    let mut lines =
        vec![format!("{verdict:<8}  {name:<width$}  {extent} ({engine}{seconds:.2} s)")];
    match (&finding.verdict, &finding.obstacle) {
        (Verdict::Violated(trace), _) => {
            lines.extend(Narrator::new(trace.system(), sources).tell(id, trace))
        }
        (Verdict::Unknown, Some(obstacle)) => lines.push(format!("  not inductive: {obstacle}")),
        _ => {}
    }
    lines
}

fn extent(finding: &Finding, role: Role) -> String {
    match (&finding.verdict, finding.covered) {
        (Verdict::Proved, _) if role == Role::Goal => "no run leads there".to_owned(),
        (Verdict::Proved, _) => "holds in every reachable state".to_owned(),
        (Verdict::Violated(trace), _) => {
            let fewest = if finding.is_shortest() { ", the fewest possible" } else { "" };
            format!("after {}{fewest}", count(trace.steps().len(), "step"))
        }
        (_, Some(depth)) if role == Role::Goal => {
            format!("not reached within {}", count(depth, "step"))
        }
        (_, Some(depth)) => format!("no violation within {}", count(depth, "step")),
        (_, None) => "undecided".to_owned(),
    }
}

/// How many lemmas were proved, and why each of the others was dropped.
pub fn lemmas_text(model: &Model, board: &Board) -> Vec<String> {
    let is_helper =
        |&id: &PropertyId| model.properties[id].is_lemma() && !board.goal.properties.contains(&id);
    let lemmas: Vec<PropertyId> = model.properties.indices().filter(is_helper).collect();
    let complaint = |&id: &PropertyId| {
        let (name, finding) = (&model.properties[id].name, board.finding(id));
        let reason = match finding.verdict {
            Verdict::Violated(trace) => format!(
                "it is false after {}; see the trace with --property {name}",
                count(trace.steps().len(), "step")
            ),
            _ => finding.obstacle?,
        };
        Some(format!("  dropped {name}: {reason}"))
    };
    let mut lines: Vec<String> = lemmas.iter().filter_map(complaint).collect();
    if !lemmas.is_empty() {
        lines.insert(
            0,
            format!("lemmas    {} of {} proved", lemmas.len() - lines.len(), lemmas.len()),
        );
    }
    lines
}
