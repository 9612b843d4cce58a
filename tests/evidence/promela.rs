//! The Promela export, judged by Spin.

use super::exports::{TABLE_HOLDS, operator_tables};
use crate::support::Folder;
use crate::support::random_model::random_model;

fn spin_finds_violation(folder: &Folder, question: &str) -> bool {
    let export = folder.run(&format!("export {question} --format promela -o m.pml"));
    assert_eq!(export.code, 0, "{}", export.stderr);
    let generation = folder.tool("spin", &["-a", "m.pml"]);
    assert_eq!(generation.code, 0, "{}", generation.stdout);
    assert_eq!(folder.tool("cc", &["-DSAFETY", "-o", "pan", "pan.c"]).code, 0);
    let output = folder.tool(folder.path("pan").to_str().unwrap(), &["-m100000", "-w18"]).stdout;
    // Running out of room counts as an error too.
    let is_violated = ["pan:1: assertion violated", "pan:1: invalid end state"]
        .iter()
        .any(|sign| output.contains(sign));
    assert!(output.contains(&format!("errors: {}", u8::from(is_violated))), "{output}");
    is_violated
}

#[test]
#[ignore = "needs spin"]
fn spin_agrees_on_random_models() {
    let mut violations = 0;
    for seed in 0..6 {
        let folder = Folder::with_model(&random_model(seed));
        for name in ["deadlock-free", "no-error", "p0"] {
            let question = format!("model.m --property {name}");
            let ours = folder.run(&format!("prove {question} --engine explicit")).code;
            assert_eq!(
                ours,
                i32::from(spin_finds_violation(&folder, &question)),
                "seed {seed}, {name}"
            );
            violations += ours;
        }
    }
    assert!((3..15).contains(&violations), "{violations}");
}

#[test]
#[ignore = "needs spin"]
fn spin_agrees_on_arithmetic() {
    for folder in operator_tables() {
        assert!(!spin_finds_violation(&folder, TABLE_HOLDS));
    }
}

#[test]
#[ignore = "needs spin"]
fn spin_agrees_at_its_limits() {
    let long = "var a: array [0..1099] of 0..255; n: 0..2;
        ruleset v: 0..1 do startstate n := 0; for i: 0..1099 do a[i] := v end end end;
        rule begin n := n + 1; for i: 0..1099 do a[i] := a[i] + 1 end end;
        invariant \"even\" a[0] = a[1099] & a[0] <= n + 1; invariant \"low\" a[1099] < 3";
    let faulty_start = "var x: 0..3; ruleset v: 0..4 do startstate x := v end end;
        rule begin x := (x + 1) % 4 end";
    let wide = "var x: 0..4294967295; b: boolean;
        startstate x := 4000000000; b := false end; rule begin b := !b end";
    let lowest = "var x: -2147483648..0; y: -1..1; startstate x := -2147483648; y := -1 end;
        rule begin x := 0; y := 1 end; invariant \"exact\" x % y = 0";
    let idle = "var b: boolean; startstate b := false end; rule begin end";
    for (model, question, is_violated) in [
        (long, "--property even", false),
        (long, "--property low", true),
        (faulty_start, "--property no-error", true),
        (faulty_start, "--property deadlock-free", false),
        (wide, "", false),
        (lowest, "--property exact", false),
        (idle, "--deadlock stuck", false),
    ] {
        let found =
            spin_finds_violation(&Folder::with_model(model), &format!("model.m {question}"));
        assert_eq!(found, is_violated, "{question} of {model}");
    }
}

#[test]
fn what_spin_cannot_hold_is_refused() {
    for (type_, body, complaint) in [
        ("0..4294967295", "x := 4000000000", "`x` may need more"),
        ("0..100000", "x := x * x % 99991 + 2", "a value may need more"),
        ("0..9", "for i: 1..600 do x := (x + 1) % 7 end", "nested too deeply"),
        ("0..9", "for i: 1..30 do x := (x * x + 1) % 7 end", "too long"),
    ] {
        let model = format!("var x: {type_}; startstate x := 0 end; rule begin {body} end");
        let outcome = Folder::with_model(&model).run("export model.m --format promela");
        assert!(
            outcome.code == 2 && outcome.stderr.contains(complaint),
            "{body}: {}",
            outcome.stderr
        );
    }
}
