//! What models mean.

use super::{census, reference, rounds, run};

#[test]
fn random_models_have_the_states_that_the_definition_gives() {
    let mut compared = 0;
    for seed in 0..rounds(50) {
        let Some(sample) = reference::sample(seed) else { continue };
        let expected = (sample.states as u64, sample.deadlocks as u64);
        assert_eq!(census(&sample.text), expected, "seed {seed}\n{}", sample.text);
        compared += sample.states;
    }
    assert!(compared > 1000, "the models have become trivial: {compared}");
}

#[test]
fn operators_bind_and_round_as_in_its_tools() {
    // The same facts about a variable, and about a constant, which is folded instead.
    let facts = [
        "-N / 2 == -3 && -N % 2 == -1 && -N >> 1 == -4",
        "N & 2 == 2 && (N | 8 ^ 1 & 3) == 15 && ~N == -8",
        "! N >= 8 && (N > 2) + 1 == 2 && 1 << N - 5 == 4",
        "-N ** 2 == -49 && 2 ** N == 128 && N ** 2 ** 2 == 2401",
        "N - 2 - 1 == 4 && (N == 7 || N == 1 && N == 2)",
    ];
    for (fact, operand) in facts.iter().flat_map(|fact| [(fact, "n"), (fact, "$C")]) {
        let guard = fact.replace('N', operand);
        let model = format!("$C = 7; gal G {{ int n = 7; transition t [{guard}] {{ n = 0; }} }}");
        assert_eq!(census(&model).0, 2, "{guard}");
    }
}

#[test]
fn an_undefined_value_satisfies_nothing_and_is_no_error() {
    for (transition, states) in [
        ("[a[i] == 0] { i = 0; }", 1),
        ("[a[2] != 1] { i = 0; }", 1),
        ("[!(a[i] == 0)] { i = 0; }", 1),
        ("[a[i] == 0 || i == 2] { i = 0; }", 2),
        ("[1 / a[0] != 5] { i = 0; }", 1),
        ("[true] { a[0] = 1; a[i] = 1; }", 1),
        ("[i == 2] { if (a[i] == 0) { abort; } else { i = 0; } }", 2),
    ] {
        let model = format!("gal G {{ array [2] a; int i = 2; transition t {transition} }}");
        assert_eq!(census(&model).0, states, "{transition}");
        assert_eq!(run("prove --property no-error", &model, &[]).code, 0, "{transition}");
    }
}

#[test]
fn a_value_that_does_not_fit_is_an_error_and_never_wraps() {
    for (declaration, statement, message) in [
        ("int n = 32765", "n += 1", "n := 32768 is outside -32768..32767"),
        ("hotbit (r) int n", "n += 1", "n := 3 is outside 0..2"),
        ("int n = 2000", "n = n * n * n % 2", "does not fit in 32 bits"),
        ("int n", "n = 1 / n", "division by zero"),
    ] {
        let model = format!(
            "typedef r = 0..2; gal G {{ {declaration}; transition t [true] {{ {statement}; }} }}"
        );
        for engine in ["explicit", "bmc"] {
            let outcome = run(&format!("--property no-error --engine {engine}"), &model, &[]);
            assert_eq!(outcome.code, 1, "{statement}");
            assert!(outcome.stdout.contains(message), "{}", outcome.stdout);
        }
    }
}

#[test]
fn a_loop_is_a_sequence_and_a_parameter_is_a_choice() {
    let model = |body| format!("typedef r = 1..3; gal G {{ int n; transition t {body} }}");
    assert_eq!(census(&model("(r $i) [n == 0] { n = $i; }")), (4, 3));
    assert_eq!(census(&model("[n != 123] { for ($i : r) { n = 10 * n + $i; } }")), (2, 1));
    assert_eq!(
        census(&model("[true] { for ($i : r) { n = 1; if ($i == 3) { abort; } } }")),
        (1, 1)
    );
}

#[test]
fn arguments_may_be_folded_into_a_label() {
    let model = r#"typedef r = 1..2; gal G { int n;
        transition a (r $i) [true] label "put"($i, 2) { n = $i; }
        transition b [true] label "put_3_2" { n = 3; }
        transition first [n == 0] { self."put_1_2"; }
        transition second [n == 1] { self."put"(3, 2); } }"#;
    assert_eq!(census(model), (3, 1));
}

#[test]
fn only_the_main_type_lets_time_elapse_by_itself() {
    let clock = r#"gal Clock { int t; transition tick [t < 4] label "elapse" { t += 1; } }"#;
    assert_eq!(census(clock).0, 5);
    assert_eq!(census(&format!("{clock} composite C {{ Clock c; }} main C;")).0, 1);
}

#[test]
fn type_parameters_and_aliases_belong_to_each_instance() {
    let model = "gal Counter($TOP = 1) { int n; alias room = $TOP - n; transition up [room > 0] { n += 1; } }
        composite Both { Counter low; Counter high($TOP = 4); } main Both;
        property full [reachable] : low:room + high:room == 0;";
    assert_eq!(census(model), (10, 1));
    let goal = run("prove --json --engine explicit --property full", model, &[]).property("full");
    assert_eq!(goal["trace"].as_array().unwrap().len(), 5);
}

#[test]
fn the_flat_dialect_has_dots_in_names() {
    let model = "GAL ring.dve { array[2] P.buf= (0, -1) ; int P.0.state=0;
        transition t.0 [ ( ( P.0.state == 0 ) && ( P.buf[1] < 0 ) ) ] label \"\" { P.0.state = 1; }
        TRANSIENT = false; }";
    assert_eq!(census(model), (2, 1));
    assert_eq!(
        run("prove --property invariant-1", model, &["--invariant", "P.0.state < 1"]).code,
        1
    );
}

#[test]
fn transient_states_are_passed_through() {
    let model = |more: &str, transient: &str| {
        format!(
            "gal G {{ int n; transition up [n < 6] {{ n += 1; }} {more} TRANSIENT = {transient}; }}"
        )
    };
    assert_eq!(census(&model("", "n % 3 != 0")), (3, 1));
    assert_eq!(census(&model("transition leap [n == 1] { n = 9; }", "n == 1")), (7, 2));
    // A transient state with no successor is dropped, which leaves a deadlock before it.
    assert_eq!(census(&model("", "n >= 5")), (5, 1));
    let endless = "gal G { int n; transition t [true] { n = 1; } TRANSIENT = n == 1; }";
    assert_eq!(run("--property no-error", endless, &[]).code, 1);
}

#[test]
fn a_fixpoint_keeps_earlier_states_only_if_it_may_do_nothing() {
    let model = |body| {
        format!(
            r#"gal G {{ int n; int done;
            transition up [n < 3] label "step" {{ n += 1; }} transition stay [true] label "step" {{ }}
            transition t [done == 0] {{ done = 1; fixpoint {{ {body} }} }} }}"#
        )
    };
    assert_eq!(census(&model(r#"self."step";"#)), (5, 4));
    assert_eq!(census(&model("if (n < 3) { n += 1; }")), (2, 1));
}

#[test]
fn a_broadcast_does_not_multiply_the_rules() {
    let model = r#"typedef all = 0..39;
        gal Cache { int valid = 1;
          transition drop [valid == 1] label "invalidate" { valid = 0; }
          transition ignore [valid != 1] label "invalidate" { } }
        composite Top { Cache [40] c; synchronization s { for ($i : all) { c[$i]."invalidate"; } } }
        main Top;"#;
    assert_eq!(census(model), (2, 0));
}

#[test]
fn a_model_may_have_no_variables_and_a_range_no_values() {
    assert_eq!(census("gal G { }"), (1, 1));
    let model = "typedef none = 1..0; gal G { int n;
        transition t (none $i, none $j) [n % $i < $j / $i] { n = 2; }
        transition u [true] { for ($i : none) { abort; } n = 1; } }";
    assert_eq!(census(model), (2, 0));
}

#[test]
fn an_operand_that_faults_is_neither_moved_nor_dropped() {
    for (guard, fault) in [
        ("(1 << n) > n * n * n", "shift by"),
        ("n * n * n <= (1 << n)", "32 bits"),
        ("(1 << n) > 0 || true", "shift by"),
        ("(1 << n) > 0 && false", "shift by"),
        ("(1 << n) ** 0 == 1", "shift by"),
    ] {
        let model = format!("gal G {{ int n = 2000; transition t [{guard}] {{ n = 0; }} }}");
        let outcome = run("prove --property no-error --engine explicit", &model, &[]);
        assert!(
            outcome.code == 1 && outcome.stdout.contains(fault),
            "{guard}: {}{}",
            outcome.stdout,
            outcome.stderr
        );
    }
}
