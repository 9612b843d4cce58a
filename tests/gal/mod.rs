//! The GAL front end, on models written for these tests.

mod meaning;
mod reference;
mod refusals;
mod usage;

use crate::support::{Folder, Outcome};

const DIRECTORY: &str = include_str!("directory.gal");

/// `command` comes before the model's name, and `more` after it.
fn run(command: &str, model: &str, more: &[&str]) -> Outcome {
    let folder = Folder::new();
    folder.write("model.gal", model);
    folder.run_with(&format!("{command} model.gal"), more)
}

/// The numbers of states and of deadlocks.
fn census(model: &str) -> (u64, u64) {
    let census = run("explore --json", model, &[]).json();
    (census["states"].as_u64().unwrap(), census["deadlocks"].as_u64().unwrap())
}

/// How many seeds a random test tries, unless `FUZZ_ROUNDS` asks for a longer run.
fn rounds(usual: u64) -> u64 {
    std::env::var("FUZZ_ROUNDS").map_or(usual, |rounds| rounds.parse().unwrap())
}
