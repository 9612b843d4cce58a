//! The published models, whose licences keep them out of this repository.

use std::env;
use std::process::Command;

#[test]
#[ignore = "LEFT OUT: no published model is checked; this needs the corpus of docs/conformance.md"]
fn published_models_give_their_known_answers() {
    let corpus = env::var_os("CORPUS").unwrap_or("../shared/corpus".into());
    let mut script = Command::new("scripts/conformance.py");
    script.arg(corpus).args(["--program", env!("CARGO_BIN_EXE_dhccp-bmc")]);
    assert!(script.status().unwrap().success());
}
