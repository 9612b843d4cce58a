//! Bad input gets a message with its position, and never a crash.

use fastrand::Rng;

use super::{DIRECTORY, rounds, run};

fn assert_refused(model: &str, message: &str) {
    let outcome = run("explore", model, &[]);
    assert_eq!(outcome.code, 2, "{message}: {}", outcome.stderr);
    assert!(outcome.stderr.contains(message), "{message}: {}", outcome.stderr);
    assert!(outcome.stderr.contains("model.gal:1:"), "{}", outcome.stderr);
}

fn in_gal(members: &str) -> String {
    format!("typedef r = 0..999; gal G {{ int n; array [2] a; {members} }}")
}

#[test]
fn mistakes_are_explained() {
    for (members, message) in [
        ("transition t [n] { }", "expected a condition"),
        ("transition t { }", "expected a guard"),
        ("transition t [0 < n < 2] { }", "comparisons do not chain"),
        ("transition t [false] { m = 1; }", "no variable `m`"),
        ("transition t [a == 0] { }", "needs an index"),
        (r#"transition t [true] { self."l"; }"#, "no label `l`"),
        (r#"transition t [true] label "l"(n) { }"#, "expected a constant"),
        (
            r#"transition t [true] label "l" { self."l"; } transition u [true] { self."l"; }"#,
            "calls itself",
        ),
        ("transition t [true] { fixpoint { n = 1 - n; } }", "cannot tell that this ends"),
        ("int n;", "declared twice"),
        ("int big = 40000;", "outside -32768..32767"),
        ("array [2] b = (1);", "2 cells but 1 initial"),
        ("alias loop = loop + 1;", "levels deep"),
        ("/* open", "never closed"),
    ] {
        assert_refused(&in_gal(members), message);
    }
    assert_refused(&(in_gal("") + " property p [never] : a[2] == 0;"), "2 is outside 0..1");
    assert_refused("gal A { } gal B { }", "no `main`");
    assert_refused("composite C { C inner; }", "contains itself");
    assert_refused(r#"import "other.gal";"#, "`import` is not supported");
    assert_refused("gal G { int n; } property p [ctl] : AF(m == 0);", "no variable `m`");
}

#[test]
fn each_limit_is_stated() {
    let guarded = |guard: String| in_gal(&format!("transition t [{guard} == 0] {{ }}"));
    assert_refused(&guarded("(".repeat(100_000)), "more than 256 levels");
    assert_refused(&guarded("n + ".repeat(100_000) + "n"), "more than 10000 operators");
    assert_refused(&in_gal("array [2000000000] b;"), "more than 1000000 values");
    assert_refused(&in_gal("transition t (r $i, r $j, r $k) [true] { }"), "more than 500000 rules");
    let loops = "transition t [true] { for ($i : r) { for ($j : r) { for ($k : r) { } } } }";
    assert_refused(&in_gal(loops), "more than 30000000 steps");
}

#[test]
fn damaged_models_load_or_are_refused() {
    let extras = "if else for fixpoint abort self TRANSIENT hotbit alias ** / % << - ! ( ) [ ] { } \
                  0 2147483648 $c $CACHES \"grant\" AG U -> . : é";
    let original: Vec<&str> = DIRECTORY.split_inclusive([' ', '(', '[', ';']).collect();
    let pool: Vec<&str> = extras.split_inclusive(' ').chain(original.iter().copied()).collect();
    let rounds = rounds(300);
    let mut loaded = 0;
    for seed in 0..rounds {
        let (mut random, mut pieces) = (Rng::with_seed(seed), original.clone());
        for _ in 0..random.u8(1..=2) {
            let at = random.usize(..pieces.len());
            let new = random.choice(&pool).copied().filter(|_| random.u8(..4) > 0);
            pieces.splice(at..at + random.usize(..2), new);
        }
        let outcome = run("explore --timeout 1", &pieces.concat(), &[]);
        assert!(outcome.code != 2 || outcome.stderr.contains("model.gal:"), "{}", outcome.stderr);
        loaded += u64::from(outcome.code == 0);
    }
    assert!((rounds / 20..rounds).contains(&loaded), "{loaded} of {rounds} load");
}
