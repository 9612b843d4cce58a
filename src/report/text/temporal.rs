//! The words for temporal verdicts, and for how their traces end.

use itertools::Itertools;

use super::deadlock;
use crate::board::{Finding, Verdict};
use crate::explicit::{Branching, Ending, Trace, Word};
use crate::model::{Atom, Fairness, Property};
use crate::report::count;
use crate::report::narration::narrator::Narrator;

pub const LOOP_MARK: &str = "the loop starts here";
const MOST_ATOMS_SHOWN: usize = 12;

/// What follows the verdict and the property's name.
pub fn extent(finding: &Finding, fairness: Fairness) -> String {
    let extent = match (&finding.verdict, finding.covered) {
        (Verdict::Proved(_), _) => "holds".to_owned(),
        (Verdict::Violated(trace), _) => length(trace),
        (_, Some(depth)) => format!("no lasso within {}", count(depth, "step")),
        (_, None) => "undecided".to_owned(),
    };
    match fairness {
        Fairness::None => format!("{extent}, with no fairness"),
        Fairness::Weak => format!("{extent}, under weak fairness"),
        Fairness::Strong => format!("{extent}, under strong fairness"),
    }
}

/// As in `after 3 steps and a loop of 2`.
pub fn length(trace: &Trace) -> String {
    let steps = trace.steps().len();
    match trace.loop_start() {
        Some(start) if start < steps => {
            format!("after {} and a loop of {}", count(start, "step"), steps - start)
        }
        _ => format!("after {}", count(steps, "step")),
    }
}

pub fn ending(narrator: &Narrator, property: &Property, trace: &Trace) -> Vec<String> {
    let (name, steps) = (&property.name, trace.steps().len());
    let temporal = property.claim.temporal().expect("only a temporal claim has such a trace");
    let Some(start) = trace.loop_start() else {
        let mut lines = vec![match trace.ending() {
            Ending::Branching(Branching::Lost(atom)) => {
                let goal = quote(narrator, &temporal.atoms[*atom]);
                format!("  From here no run reaches {goal}, so {name} is false. The state:")
            }
            _ => format!("  {name} is false for what can or cannot follow this state:"),
        }];
        lines.extend(narrator.listing(narrator.components().all.indices(), &trace.states()[steps]));
        return lines;
    };
    let mut lines = vec![match steps - start {
        0 => format!("  No rule fires here, so the run stays for ever, and {name} is false."),
        1 => format!("  Step {steps} repeats for ever, and {name} is false."),
        _ => format!("  Steps {} to {steps} repeat for ever, and {name} is false.", start + 1),
    }];
    let word = Word::new(trace, start, temporal);
    let course = |(number, atom)| {
        let course = match word.settled(number) {
            Some(true) => "stays true",
            Some(false) => "stays false",
            None => "comes and goes",
        };
        format!("    {} {course}", quote(narrator, atom))
    };
    lines.extend(temporal.atoms.iter().enumerate().map(course).unique().take(MOST_ATOMS_SHOWN));
    if start == steps && deadlock::is_stuck(narrator.system, &trace.states()[steps]) {
        lines.extend(deadlock::explain(narrator, trace));
    }
    lines
}

fn quote(narrator: &Narrator, Atom { span, bindings, .. }: &Atom) -> String {
    let text = narrator.sources.get(span.source).text.get(span.range()).unwrap_or_default();
    let bindings = bindings.iter().map(|&(binder, value)| {
        let binder = &narrator.system.model.binders[binder];
        format!("{} {}", binder.name, binder.domain.show(value))
    });
    match (text.split_whitespace().join(" "), bindings.collect_vec().join(", ")) {
        (text, bindings) if bindings.is_empty() => format!("`{text}`"),
        (text, bindings) => format!("`{text}` for {bindings}"),
    }
}
