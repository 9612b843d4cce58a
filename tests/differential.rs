//! No engine, on any solver, may contradict the explorer.

use std::collections::HashMap;

use crate::support::random_model::random_model;
use crate::support::{Folder, Outcome, mutants, run, size};

on_every_solver!(random_models, protocol_with_one_rule_removed);

/// How often each verdict was given, so that a run of `unknown`s cannot pass for agreement.
#[derive(Debug, Default)]
struct Tally(HashMap<String, usize>);

impl Tally {
    fn compare(&mut self, truth: &Outcome, claim: &Outcome, case: &str) {
        for property in claim.properties() {
            let name = property["name"].as_str().unwrap();
            let verdict = property["verdict"].as_str().unwrap();
            let first_violation = truth.property(name)["depth"].as_u64();
            let depth = property["depth"].as_u64();
            let agrees = match verdict {
                "proved" => first_violation.is_none(),
                "violated" if property["shortest"] == true => first_violation == depth,
                "violated" => first_violation.is_some() && first_violation <= depth,
                _ => first_violation.is_none() || depth < first_violation,
            };
            assert!(agrees, "{name}: {verdict} at {depth:?}, truly {first_violation:?}\n{case}");
            *self.0.entry(verdict.to_owned()).or_default() += 1;
        }
    }

    fn expect_at_least(&self, verdict: &str, count: usize) {
        assert!(self.0.get(verdict).is_some_and(|&n| n >= count), "{verdict}: {self:?}");
    }
}

fn truth(folder: &Folder) -> Outcome {
    let truth = folder.run("prove model.m --engine explicit --json");
    assert!(truth.properties().iter().all(|property| property["verdict"] != "unknown"));
    truth
}

fn random_models(solver: &str) {
    let commands = [
        "--engine bmc --depth 5 --no-discovery",
        "prove --engine kind --no-discovery",
        "prove --engine ic3 --no-discovery",
        "prove --engine ic3",
        "prove --engine auto",
    ];
    let mut tallies = commands.map(|_| Tally::default());
    for seed in 0..40 {
        let text = random_model(seed);
        let folder = Folder::with_model(&text);
        let truth = truth(&folder);
        for (command, tally) in commands.iter().zip(&mut tallies) {
            let options = format!("--solver {solver} --seed {seed} --timeout 0.5 --json");
            let claim = folder.run(&format!("{command} model.m {options}"));
            tally.compare(&truth, &claim, &format!("{command} {options}\n{text}"));
        }
    }
    for (tally, holds) in tallies.iter().zip(["bounded", "proved", "proved", "proved", "proved"]) {
        tally.expect_at_least(holds, 20);
        tally.expect_at_least("violated", 20);
    }
}

fn protocol_with_one_rule_removed(solver: &str) {
    let mut tally = Tally::default();
    let protocol = run(&format!("show --with-lemmas {}", size(2, 1, 1))).stdout;
    let properties = "--property deadlock-free --property no-error --property copy-counter";
    // The solvers share the mutants. Z3 needs several times as long for the lemmas of each.
    let (first, stride, seconds) = match solver {
        "cadical" => (0, 8, 1.0),
        "varisat" => (4, 8, 1.0),
        _ => (0, 24, 5.0),
    };
    for (rule, text) in mutants(&protocol).into_iter().skip(first).step_by(stride) {
        let folder = Folder::with_model(&text);
        let truth = truth(&folder);
        for command in ["--engine bmc --depth 20", "prove --engine kind", "prove --engine ic3"] {
            let options = format!("{properties} --solver {solver} --timeout {seconds} --json");
            let claim = folder.run(&format!("{command} model.m {options}"));
            tally.compare(&truth, &claim, &format!("{command} without `{rule}`"));
        }
    }
    for verdict in ["proved", "bounded", "violated"] {
        tally.expect_at_least(verdict, if solver == "z3" { 1 } else { 3 });
    }
}
