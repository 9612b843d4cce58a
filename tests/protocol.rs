//! The built-in protocols: their reference figures, the proof, and the historic bug.

use crate::support::{Folder, Outcome, rumur, run, size};
use serde_json::Value;

/// Model, size, states, transitions and deadlocks. The counts of `dhccp-v4` at 2, 2, 1 are those
/// of Z. Gharbi's 2013 report.
const REFERENCE: [(&str, [u32; 3], u64, u64, u64); 8] = [
    ("dhccp", [1, 1, 1], 48, 65, 0),
    ("dhccp", [2, 1, 1], 7_061, 20_886, 0),
    ("dhccp", [2, 2, 1], 681_446, 2_436_070, 0),
    ("dhccp", [3, 1, 2], 226_302, 793_528, 0),
    ("dhccp-v4", [2, 2, 2], 62_194, 151_374, 0),
    ("dhccp-v4", [2, 1, 1], 5_253, 13_687, 6),
    ("dhccp-v4", [2, 2, 1], 802_771, 2_602_704, 236),
    ("dhccp-v4", [3, 1, 2], 170_397, 555_261, 115),
];

/// No bank waits for answers to a broadcast that no core is left to give.
const NO_ENDLESS_WAIT: &str = "forall a: Line do \
    !(bank[a].state = INVALIDATE_WAIT & bank[a].pending > 0 & holders(a) = 0) end";

fn rules(property: &Value) -> Vec<&str> {
    property["trace"]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| step["rule"].as_str().unwrap())
        .collect()
}

fn assert_all(outcome: &Outcome, verdict: &str, count: usize) {
    let verdicts: Vec<Value> = outcome.properties().iter().map(|p| p["verdict"].clone()).collect();
    assert_eq!(verdicts, vec![verdict; count]);
    assert_eq!(outcome.code, 0);
}

#[test]
fn explore_gives_the_reference_figures() {
    for (model, [cores, banks, threshold], states, transitions, deadlocks) in REFERENCE {
        let census =
            run(&format!("explore {model} {} --json", size(cores, banks, threshold))).json();
        let counts =
            ["states", "transitions", "deadlocks"].map(|key| census[key].as_u64().unwrap());
        assert_eq!(counts, [states, transitions, deadlocks], "{model} {cores} {banks} {threshold}");
    }
}

#[test]
#[ignore = "needs rumur and a C compiler"]
fn rumur_gives_the_reference_figures_of_the_current_protocol() {
    count_with_rumur("dhccp");
}

#[test]
#[ignore = "needs rumur and a C compiler"]
fn rumur_gives_the_reference_figures_of_the_historic_protocol() {
    count_with_rumur("dhccp-v4");
}

/// Each size takes a run of the C compiler. The largest counts are published, and the least add little.
fn count_with_rumur(model: &str) {
    let rows =
        REFERENCE.into_iter().filter(|row| row.0 == model && (10_000..500_000).contains(&row.2));
    assert!(rows.clone().count() > 0);
    for (_, [cores, banks, threshold], states, transitions, _) in rows {
        let text = run(&format!("show {model} {}", size(cores, banks, threshold))).stdout;
        // Rumur would stop at the first violation. The properties come last.
        let output = rumur(&text[..text.find("\ninvariant ").unwrap()], "-O1");
        assert!(
            output.contains(&format!("\t{states} states, {transitions} rules fired")),
            "{output}"
        );
    }
}

#[test]
fn the_shortest_faults_have_the_reference_lengths() {
    for (size, deadlock, counter) in
        [(size(2, 1, 1), 69, 48), (size(2, 2, 1), 54, 48), (size(3, 1, 2), 44, 60)]
    {
        let outcome = run(&format!("prove dhccp-v4 {size} --engine explicit --json"));
        assert_eq!(rules(&outcome.property("deadlock-free")).len(), deadlock);
        assert_eq!(rules(&outcome.property("copy-counter")).len(), counter);
    }
    assert_all(
        &run(&format!("prove dhccp-v4 {} --engine explicit --json", size(2, 2, 2))),
        "proved",
        5,
    );
}

#[test]
fn the_default_run_finds_no_violation() {
    let outcome = run("--depth 60 --json");
    assert_eq!((outcome.code, outcome.properties().len()), (0, 5));
    assert_all(&run("--depth 60 --engine bmc --json"), "bounded", 5);
}

#[test]
fn induction_proves_every_property_and_lemma() {
    let outcome = run("prove --engine kind --json");
    assert_all(&outcome, "proved", 5);
    let lemmas = outcome.json()["lemmas"].as_array().unwrap().clone();
    assert!(lemmas.len() >= 10 && lemmas.iter().all(|lemma| lemma["verdict"] == "proved"));
}

#[test]
fn bmc_finds_the_historic_counter_bug() {
    let outcome = run("dhccp-v4 --depth 60 --engine bmc --property copy-counter --json");
    let property = outcome.property("copy-counter");
    assert_eq!((outcome.code, &property["engine"]), (1, &"bmc".into()));
    let rules = rules(&property);
    let last = |name| rules.iter().rposition(|&rule| rule == name).unwrap();
    assert_eq!(rules[rules.len() - 1], "bank discards RSP_B_INV");
    // The B_INV is late: it is taken after its broadcast has ended.
    assert!(last("bank completes its broadcast") < last("L1 drops its copy on B_INV"), "{rules:?}");
}

#[test]
fn bmc_finds_a_deadlock_and_says_who_waits() {
    let outcome = run("dhccp-v4 --depth 60 --engine bmc --property deadlock-free");
    assert_eq!(outcome.code, 1);
    for expected in
        ["violated  deadlock-free", "(bmc, ", "Deadlock", "Waiting:", "processor[1]: state WAIT_"]
    {
        assert!(outcome.stdout.contains(expected), "{}", outcome.stdout);
    }
}

#[test]
fn the_wrong_counter_ends_in_a_bank_that_waits_for_ever() {
    let arguments = format!("prove dhccp-v4 {} --engine explicit", size(2, 1, 1));
    let stuck = run(&format!("{arguments} --property deadlock-free")).stdout;
    let (trace, ending) = stuck.split_once("Deadlock").unwrap();
    assert!(trace.contains("bank discards RSP_B_INV"), "{trace}");
    assert!(ending.contains("state INVALIDATE_WAIT, copies 0, pending 1"), "{ending}");

    let arguments = "prove dhccp-v4 --property invariant-1 --json --invariant";
    let waiting = Folder::new().run_with(arguments, &[NO_ENDLESS_WAIT]).property("invariant-1");
    assert!(rules(&waiting).contains(&"bank discards RSP_B_INV"));
}

#[test]
fn the_current_protocol_has_neither_fault_at_that_size() {
    for engine in ["kind", "explicit"] {
        let arguments = format!("prove {} --engine {engine} --json --invariant", size(2, 2, 1));
        assert_all(&Folder::new().run_with(&arguments, &[NO_ENDLESS_WAIT]), "proved", 6);
    }
}
