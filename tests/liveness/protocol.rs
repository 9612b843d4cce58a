use itertools::Itertools;

use crate::support::{Folder, run, size};

#[test]
fn the_sixteen_have_their_documented_verdicts() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/sixteen.sh");
    let outcome = Folder::new().tool("sh", &[script, env!("CARGO_BIN_EXE_dhccp-bmc")]);
    assert_eq!(outcome.code, 0, "{}", outcome.stderr);
    let named = |verdict: &str| {
        let rests = outcome.stdout.lines().filter_map(|line| line.strip_prefix(verdict));
        rests.map(|rest| rest.split_whitespace().next().unwrap()).sorted().dedup().collect_vec()
    };
    assert_eq!(named("violated"), ["P14", "P15", "P16", "P9"]);
    assert_eq!(named("proved").len(), 16, "{}", outcome.stdout);
}

#[test]
fn a_processor_can_still_be_answered_only_in_the_repaired_protocol() {
    let question = format!("--property can-be-answered {}", size(2, 2, 1));
    assert_eq!(run(&format!("prove dhccp {question}")).code, 0);
    let faulty = run(&format!("prove dhccp-v4 {question}"));
    assert_eq!(faulty.code, 1);
    assert!(faulty.stdout.contains("From here no run reaches"), "{}", faulty.stdout);
}

#[test]
fn a_core_can_retry_for_ever_under_strong_fairness() {
    let question = "prove --property request-answered --fairness strong";
    assert_eq!(run(&format!("{question} {}", size(2, 1, 2))).code, 0);
    let starved = run(&format!("{question} {}", size(2, 1, 1)));
    assert_eq!(starved.code, 1);
    let repeated = starved.stdout.split_once("the loop starts here").unwrap().1;
    assert!(repeated.contains("L1 refuses a stale RSP_RD"), "{repeated}");
}

#[test]
fn the_default_run_checks_no_formula() {
    assert_eq!(run("--json").properties().len(), 5);
}
