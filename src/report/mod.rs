//! Results for people and for programs.

mod audit;
mod captions;
mod chart;
mod deadlock;
mod hindrance;
mod json;
mod markup;
mod narrator;
mod obstacle;
mod page;
mod parties;
mod replayed;
mod saved;
mod story;
mod temporal;
mod text;
mod traffic;
mod vcd;
mod vocabulary;
mod waits;
mod wording;

pub use audit::Audit;
pub use json::{
    RESULTS_FORMAT, VERSION, census_json, header, replay_json, results_json, simulation_json,
};
pub use narrator::Narrator;
pub use replayed::{Outcome, Replayed};
pub use saved::SavedRun;
pub use story::{Entry, Format, Report, Story};
pub use text::{census_text, finding_text, heading, lemmas_text, obstacle_text, scope};

use crate::engine::{Finding, Verdict};
use crate::model::Role;

fn verdict_name(finding: &Finding, role: Role) -> &'static str {
    match finding.verdict {
        Verdict::Proved(_) if role == Role::Goal => "unreachable",
        Verdict::Bounded if role == Role::Goal => "unknown",
        Verdict::Violated(_) if finding.is_favourable(role) == Some(true) => "reachable",
        Verdict::Proved(_) => "proved",
        Verdict::Bounded => "bounded",
        Verdict::Violated(_) => "violated",
        Verdict::Unknown => "unknown",
    }
}

/// As in `1 step` and `2 steps`.
fn count(number: impl std::fmt::Display, noun: &str) -> String {
    match number.to_string() {
        one if one == "1" => format!("1 {noun}"),
        number => format!("{number} {noun}s"),
    }
}

/// The first few of `names`, and how many others there are.
fn abridged(names: Vec<&str>) -> String {
    const MOST_SHOWN: usize = 6;
    match names.split_at_checked(MOST_SHOWN) {
        Some((shown, rest @ [_, ..])) => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
