//! Results for people and for programs.

mod audit;
mod chart;
mod json;
mod markup;
mod narration;
mod page;
mod replayed;
mod story;
mod text;
mod vcd;

pub use audit::Audit;
pub use json::results::{
    RESULTS_FORMAT, VERSION, add_sizes, census_json, header, replay_json, results_json,
    simulation_json,
};
pub use json::saved::SavedRun;
pub use narration::narrator::Narrator;
pub use replayed::{Outcome, Replayed};
pub use story::{Entry, Format, Report, Story};
pub use text::causes::{cause_text, coverage_text};
pub use text::discovered::discovered_text;
pub use text::search::{progress_text, summary_text, survey_text};
pub use text::smaller::smaller_text;
pub use text::verdicts::{cti_text, finding_text, heading, lemmas_text, scope};

use crate::board::{Finding, Verdict};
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
