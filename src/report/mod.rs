//! Results for people and for programs.

mod deadlock;
mod json;
mod narrator;
mod text;

pub use json::{census_json, results_json};
pub use text::{census_text, finding_text, heading, lemmas_text};

use crate::engine::{Finding, Verdict};
use crate::model::Role;

fn verdict_name(finding: &Finding, role: Role) -> &'static str {
    match finding.verdict {
        Verdict::Proved if role == Role::Goal => "unreachable",
        Verdict::Bounded if role == Role::Goal => "unknown",
        Verdict::Violated(_) if finding.is_favourable(role) == Some(true) => "reachable",
        Verdict::Proved => "proved",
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
