//! Certificates for all sizes.

use std::fs;

use super::certificates::{assert_says, saved, sealed};
use crate::support::Folder;

const FOR_ALL: &str = "--solver cadical --for-all";
const LOCK: &str = r#"const N: 3; LAST: N - 1; WAYS: 2; type P: 0..LAST;
var has: array [P] of boolean; free: boolean;
startstate clear has; free := true end;
ruleset i: P do
  rule "take" free ==> has[i] := true; free := false end;
  rule "give" has[i] ==> has[i] := false; free := true end;
end;
invariant "alone" forall i: P do forall j: P do has[i] & has[j] -> i = j end end;
invariant "few" N < 50;"#;
const LEMMAS: &str = r#"invariant "taken" free != exists i: P do has[i] end;"#;

fn lock() -> (Folder, String) {
    let folder = Folder::with_model(LOCK);
    folder.write("lemmas.m", LEMMAS);
    let asked = "--property alone --property deadlock-free --lemmas lemmas.m";
    let certificate = saved(&folder, &format!("model.m {FOR_ALL} N {asked}"));
    fs::remove_file(folder.path("lemmas.m")).unwrap();
    (folder, certificate)
}

#[test]
fn a_certificate_covers_every_size_and_needs_no_other_file() {
    let (folder, _) = lock();
    for options in ["", "-D N=700", "--for-all N --solver cadical"] {
        assert_says(
            &folder.run(&format!("certify model.m proof {options}")),
            0,
            "(every N from 1 to 2^40, WAYS=2)",
        );
    }
    assert_eq!(folder.run("certify model.m proof --json").json()["for_all"]["N"]["from"], 1);
    assert_says(&folder.run("certify model.m proof -D WAYS=3"), 1, "with WAYS=2");
    assert_says(&folder.run("certify model.m proof --for-all WAYS"), 1, "one value of WAYS");
    assert_says(&folder.run("certify model.m proof --property few"), 1, "nothing about `few`");
}

#[test]
fn each_forgery_is_rejected() {
    let (folder, genuine) = lock();
    for (old, new, code, reason) in [
        ("\"alone\": 0", "\"few\": 0", 1, "`few` is not shown"),
        ("free != exists", "true | exists", 1, "rule `take` may break it"),
        ("\"N\": 1", "\"N\": 0", 1, "a type is empty"),
        ("\"N\": 1", "\"N\": -5", 2, "least sizes"),
        ("\"N\": 1", "\"LAST\": 1", 2, "derived"),
        ("invariant \"taken\"", "assume", 2, "cannot declare"),
        ("\"body\": \"lemmas\"", "\"body\": \"facts\"", 2, "go with"),
    ] {
        assert!(genuine.contains(old), "{old} in {genuine}");
        folder.write("proof", sealed(&genuine.replace(old, new)));
        assert_says(&folder.run("certify model.m proof"), code, reason);
    }
}

#[test]
fn written_and_discovered_lemmas_are_certified() {
    for options in ["", "--no-lemmas"] {
        let folder = Folder::new();
        saved(&folder, &format!("german {options} {FOR_ALL} NB_PROC"));
        assert_says(&folder.run("certify german proof"), 0, "every NB_PROC");
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_refutes_every_obligation() {
    let folder = Folder::new();
    saved(&folder, &format!("german {FOR_ALL} NB_PROC"));
    assert_says(
        &folder.run("export german --format smt2 --certificate proof --obligations jobs"),
        0,
        "obligations",
    );
    let files = fs::read_dir(folder.path("jobs")).unwrap().map(|entry| entry.unwrap().path());
    let scripts: Vec<_> = files.filter(|file| file.extension().unwrap() == "smt2").collect();
    assert!(scripts.len() > 10);
    for script in scripts {
        assert_eq!(folder.tool("z3", &[script.to_str().unwrap()]).stdout, "unsat\n");
    }
}
