//! The graph of states against the symbolic engines, Spin and Rumur, on random models.

use itertools::Itertools;

use crate::support::random_model::random_model;
use crate::support::{Folder, Outcome};

/// In a syntax that Spin shares, but for the atoms.
const FORMULAS: [&str; 6] =
    ["<> Q", "[] <> P", "<> [] Q", "[] (P -> <> Q)", "P U Q", "([] <> P) -> ([] <> Q)"];

fn formulas(p: &str, q: &str) -> [String; 6] {
    FORMULAS.map(|formula| formula.replace('P', p).replace('Q', q))
}

fn check(folder: &Folder, options: &str) -> Outcome {
    let formulas = formulas("(y = 0)", "(node[0].flag)").map(|formula| format!("--ltl={formula}"));
    let names = (1..=formulas.len()).map(|number| format!("--property ltl-{number}")).join(" ");
    let formulas = formulas.each_ref().map(String::as_str);
    folder.run_with(&format!("prove model.m --json {names} {options}"), &formulas)
}

fn verdicts(outcome: &Outcome) -> Vec<String> {
    outcome.properties().iter().map(|p| p["verdict"].as_str().unwrap().to_owned()).collect()
}

/// Those with one initial state and no run-time error, on which the tools differ.
fn plain_models(count: usize) -> impl Iterator<Item = Folder> {
    let folders = (0..).map(random_model).filter(|text| text.contains("s: 0..0"));
    let is_plain = |folder: &Folder| {
        folder.run("prove model.m --engine explicit --property no-error").code == 0
            && folder.run("explore model.m --json").json()["states"].as_u64() > Some(5)
    };
    folders.map(|text| Folder::with_model(&text)).filter(is_plain).take(count)
}

#[test]
fn the_symbolic_engines_agree_with_the_graph() {
    let mut decided = Vec::new();
    for seed in 0..24 {
        let text = random_model(seed);
        let folder = Folder::with_model(&text);
        let fairness = ["none", "weak", "strong"][seed as usize / 2 % 3];
        let truth = verdicts(&check(&folder, &format!("--engine explicit --fairness {fairness}")));
        for engine in ["bmc", "kind", "ic3"] {
            let options =
                format!("--engine {engine} --fairness {fairness} --no-discovery --timeout 0.4");
            for (verdict, truth) in verdicts(&check(&folder, &options)).into_iter().zip(&truth) {
                assert!(verdict == *truth || verdict == "unknown", "{options}\n{text}");
                decided.push((engine, verdict));
            }
        }
    }
    let tally = decided.into_iter().counts();
    for (engine, verdict) in [("bmc", "violated"), ("kind", "violated"), ("ic3", "proved")] {
        assert!(tally.get(&(engine, verdict.to_owned())) > Some(&2), "{tally:?}");
    }
}

#[test]
#[ignore = "needs spin and a C compiler"]
fn spin_agrees_on_ltl() {
    let mut all = Vec::new();
    for folder in plain_models(8) {
        let export = "export model.m --format promela --property deadlock-free --deadlock stuck";
        let mut text = folder.run(export).stdout;
        let variable = |name: &str| {
            let line = text.lines().find(|line| line.ends_with(&format!("; // {name}"))).unwrap();
            line.split(' ').nth(1).unwrap().to_owned()
        };
        let atoms =
            (format!("({} == 0)", variable("y")), format!("({} == 1)", variable("node[0].flag")));
        for (number, formula) in formulas(&atoms.0, &atoms.1).iter().enumerate() {
            text += &format!("ltl f{number} {{ {formula} }}\n");
        }
        folder.write("model.pml", &text);
        assert_eq!(folder.tool("spin", &["-a", "model.pml"]).code, 0, "{text}");
        assert_eq!(folder.tool("cc", &["-DNOREDUCE", "-o", "pan", "pan.c"]).code, 0);
        for (number, ours) in verdicts(&check(&folder, "--engine explicit")).into_iter().enumerate()
        {
            let pan = folder.path("pan");
            let report =
                folder.tool(pan.to_str().unwrap(), &["-a", "-w16", "-N", &format!("f{number}")]);
            let errors = if ours == "proved" { "errors: 0" } else { "errors: 1" };
            assert!(report.stdout.contains(errors), "f{number}: {ours}\n{}\n{text}", report.stdout);
            all.push(ours);
        }
    }
    assert_eq!(all.iter().unique().count(), 2, "{all:?}");
}

#[test]
#[ignore = "needs rumur and a C compiler"]
fn rumur_agrees_on_liveness() {
    let mut codes = Vec::new();
    for folder in plain_models(6) {
        let text = std::fs::read_to_string(folder.path("model.m")).unwrap();
        let rules = text.split("invariant").next().unwrap();
        folder.write("model.m", format!("{rules} liveness \"back\" y = 0 & !node[0].flag;"));
        let translate = ["--deadlock-detection", "off", "-o", "model.c", "model.m"];
        assert_eq!(folder.tool("rumur", &translate).code, 0);
        assert_eq!(
            folder.tool("cc", &["-march=native", "model.c", "-lpthread", "-latomic"]).code,
            0
        );
        let theirs = folder.tool(folder.path("a.out").to_str().unwrap(), &[]);
        assert_eq!(folder.run("prove model.m --property back").code, theirs.code, "{text}");
        codes.push(theirs.code);
    }
    assert!(codes.contains(&0) && codes.contains(&1), "{codes:?}");
}
