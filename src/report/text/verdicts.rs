//! Verdicts and counts, as lines of text.

use itertools::Itertools;

use super::{cti, temporal};
use crate::board::{Board, Finding, Verdict};
use crate::model::{Claim, ConstantId, Model, Property, PropertyId, Role};
use crate::report::{abridged, count, verdict_name};
use crate::source::Sources;

/// More constants than this are no longer the model's size, but its vocabulary.
const MOST_CONSTANTS_SHOWN: usize = 8;
/// Further dropped lemmas get a line each.
const MOST_COUNTEREXAMPLES_SHOWN: usize = 3;
const MOST_LEMMAS_SHOWN: usize = 12;

pub fn heading(name: &str, model: &Model) -> String {
    let mut constants = model.constants.iter().map(|c| format!("{}={}", c.name, c.value));
    match constants.len() {
        1..=MOST_CONSTANTS_SHOWN => format!("{name} ({})", constants.join(", ")),
        _ => name.to_owned(),
    }
}

/// What the verdicts are about.
pub fn scope(name: &str, model: &Model, sizes: &[(ConstantId, i64)]) -> String {
    if sizes.is_empty() {
        return heading(name, model);
    }
    let open = sizes.iter().map(|size| size.0).collect_vec();
    let mut constants = model.constants.iter_enumerated().filter_map(|(id, constant)| match sizes
        .iter()
        .find(|size| size.0 == id)
    {
        Some((_, least)) => Some(format!("every {} from {least} to 2^40", constant.name)),
        None if model.follows(id, &open) => None,
        None => Some(format!("{}={}", constant.name, constant.value)),
    });
    format!("{name} ({})", constants.join(", "))
}

/// The verdict, on one line.
pub fn finding_text(model: &Model, sources: &Sources, board: &Board, id: PropertyId) -> String {
    let asked = || board.goal.properties.iter().map(|&p| &model.properties[p]);
    let width = asked().map(|property| property.name.chars().count()).max().unwrap_or(0);
    let Property { name, role, .. } = &model.properties[id];
    let verdict = verdict_name(&board.finding(id), *role);
    format!("{verdict:<8}  {name:<width$}  {}", detail(model, sources, board, id))
}

/// What follows the verdict and the property's name.
pub fn detail(model: &Model, sources: &Sources, board: &Board, id: PropertyId) -> String {
    let (finding, Property { claim, role, .. }) = (board.finding(id), &model.properties[id]);
    if let Claim::Unsupported(reason, span) = claim {
        return format!("{reason} ({})", sources.locate(*span));
    }
    let engine = finding.engine.map_or(String::new(), |engine| format!("{}, ", engine.name()));
    let mut extent = match claim {
        Claim::Temporal(_) => temporal::extent(&finding, model.fairness),
        _ => extent(&finding, *role),
    };
    let sought = finding.smaller.iter().map(|smaller| smaller.constant);
    let sizes = board.goal.sizes.iter().map(|size| size.0).chain(sought).unique().collect_vec();
    if let (Verdict::Violated(trace), [_, ..]) = (&finding.verdict, &sizes[..]) {
        let sizes = sizes.iter().map(|&size| &trace.system().model.constants[size]);
        extent += &format!(" with {}", sizes.map(|c| format!("{}={}", c.name, c.value)).join(", "));
    }
    format!("{extent} ({engine}{:.2} s)", finding.elapsed.as_secs_f64())
}

fn extent(finding: &Finding, role: Role) -> String {
    match (&finding.verdict, finding.covered) {
        (Verdict::Proved(_), _) if role == Role::Goal => "no run leads there".to_owned(),
        (Verdict::Proved(_), _) => "holds in every reachable state".to_owned(),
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

/// Why induction does not prove the property; nothing if it is decided.
pub fn cti_text(model: &Model, sources: &Sources, board: &Board, id: PropertyId) -> Vec<String> {
    let Finding { verdict: Verdict::Unknown, cti: Some(cti), .. } = board.finding(id) else {
        return Vec::new();
    };
    // The user has that one's counterexample to work on, and it may settle this one too.
    let is_explained = |&other: &PropertyId| {
        let Finding { verdict, cti, .. } = board.finding(other);
        matches!(verdict, Verdict::Unknown) && cti.is_some_and(|o| o.leans_on.is_empty())
    };
    if cti.leans_on.iter().any(is_explained) {
        return vec![format!("  not inductive without: {}", cti::leanings(&cti))];
    }
    let mut lines = vec![format!("  not inductive: {}", cti::summary(&cti))];
    lines.extend(cti::details(&cti, model, sources));
    lines
}

/// How many lemmas were proved, and why the others were dropped: the false ones, then those that
/// break by themselves, then the rest by name.
pub fn lemmas_text(model: &Model, sources: &Sources, board: &Board) -> Vec<String> {
    let is_helper =
        |&id: &PropertyId| model.properties[id].is_lemma() && !board.goal.properties.contains(&id);
    let lemmas = model.properties.indices().filter(is_helper).collect_vec();
    let (mut refuted, mut broken, mut others) = (Vec::new(), Vec::new(), Vec::new());
    let (mut proved, mut counterexamples) = (0, 0);
    for &id in &lemmas {
        let (name, finding) = (model.properties[id].name.as_str(), board.finding(id));
        match (finding.verdict, finding.cti) {
            (Verdict::Proved(_), _) => proved += 1,
            (Verdict::Violated(trace), _) if refuted.len() < MOST_LEMMAS_SHOWN => {
                let steps = count(trace.steps().len(), "step");
                let hint = format!("see the trace with --property {name}");
                refuted.push(format!("  dropped {name}: it is false after {steps}; {hint}"));
            }
            (_, Some(cti)) => {
                broken.push(format!("  dropped {name}: {}", cti::summary(&cti)));
                counterexamples += 1;
                if counterexamples <= MOST_COUNTEREXAMPLES_SHOWN {
                    broken.extend(cti::details(&cti, model, sources));
                }
            }
            _ => others.push(name),
        }
    }
    let total = lemmas.len();
    if let Some(held) = board.held_with_pigeonholes.get().filter(|&&held| held > proved) {
        return vec![format!("lemmas    {held} of {total} hold with pigeonholes")];
    }
    let heading = (total > 0).then(|| format!("lemmas    {proved} of {total} proved"));
    let fate = match proved == 0 && refuted.is_empty() && broken.is_empty() {
        true => "undecided",
        false => "dropped, perhaps only as a consequence",
    };
    let rest = (!others.is_empty()).then(|| format!("  {fate}: {}", abridged(others)));
    heading.into_iter().chain(refuted).chain(broken).chain(rest).collect()
}
