//! The words for what sets apart the traces of one property.

use itertools::Itertools;

use crate::causes::{Branch, Cause, Causes, Coverage};
use crate::model::Model;
use crate::report::count;
use crate::source::{Sources, Span};

const LONGEST_QUOTE: usize = 48;

/// The line for the cause at this position. The first follows its trace, and the others precede theirs.
pub fn cause_text(name: &str, sources: &Sources, position: usize, cause: &Cause) -> String {
    let steps = count(cause.trace.steps().len(), "step");
    let place = if position == 0 { "above".to_owned() } else { format!("after {steps}") };
    format!("cause {:<2}  {name}  {place}: {}", position + 1, distinction(sources, cause))
}

pub fn distinction(sources: &Sources, cause: &Cause) -> String {
    let describe = |branch: &Branch| describe(&cause.trace.system().model, sources, *branch);
    let kin = cause.resembles.map(|earlier| format!("a variation of cause {}", earlier + 1));
    let takes = cause.takes.as_ref().map(|branch| format!("takes {}", describe(branch)));
    let avoided = cause.avoids.iter().map(describe).join(" and ");
    let avoids = (!avoided.is_empty()).then(|| format!("does without {avoided}"));
    let parts = [kin, takes, avoids].into_iter().flatten().join("; ");
    if parts.is_empty() { "needs no step".to_owned() } else { parts }
}

pub fn coverage_text(name: &str, causes: &Causes, depth: Option<usize>) -> String {
    let extent = match (causes.coverage, depth) {
        (Coverage::Complete, None) => "no run has another".to_owned(),
        (Coverage::Complete, Some(depth)) => {
            format!("no run of up to {} has another", count(depth, "step"))
        }
        (Coverage::Enough, _) => "there may be more than were asked for".to_owned(),
        (Coverage::Unfinished, _) => "there may be more, as not every run was searched".to_owned(),
    };
    format!("causes    {name}  {} shown; {extent}", causes.all.len())
}

fn describe(model: &Model, sources: &Sources, branch: Branch) -> String {
    // A comparison may have only the place of its operator, so the whole line is quoted.
    let quote = |span: Span| {
        let (text, start) = (&sources.get(span.source).text, span.range().start);
        let line = text[text[..start].rfind('\n').map_or(0, |end| end + 1)..].lines().next();
        let line = line.unwrap_or_default().split_whitespace().join(" ");
        let cut = line.floor_char_boundary(LONGEST_QUOTE);
        let dots = if cut < line.len() { "..." } else { "" };
        format!("`{}{dots}` ({})", &line[..cut], sources.locate(span))
    };
    match branch {
        Branch::Rule(rule) => format!("the rule `{}`", model.rules[rule].name),
        Branch::Then(span) => format!("the branch {}", quote(span)),
        Branch::Else(span) => format!("the `else` of {}", quote(span)),
        Branch::Failure(span) => format!("the failure of {}", quote(span)),
    }
}
