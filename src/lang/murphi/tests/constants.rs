//! Precedence, arithmetic and `-D`, observed through the values of constants.

use itertools::Itertools;

use super::Case;
use super::outline::Outline;

fn value_of(expression: &str) -> i64 {
    Case::of(&format!("const C: {expression}; startstate end")).model().constants[0].value
}

#[test]
fn operators_bind_and_compute_as_in_rumur() {
    for (expression, expected) in [
        ("1 + 2 * 3", 7),
        ("10 - 3 - 2", 5),
        ("100 / 10 / 5", 2),
        ("-7 / 2", -3),
        ("-7 % 2", -1),
        ("2 * -3 + 1", -5),
        ("~1 * 2", -4),
        ("1 << 2 + 1", 8),
        ("-8 >> 1", -4),
        ("1 << 2 < 5", 1),
        ("1 | 6 ^ 3 & 2", 5),
        ("010 + 0x10", 24),
        ("!1 = 2", 1),
        ("!false & false", 0),
        ("true | false & false", 1),
        ("true | false && false", 0),
        ("true || false && false", 1),
        ("true || true -> false", 0),
        ("false -> false ? 3 : 4", 3),
        ("true ? false ? 1 : 2 : 3", 2),
        ("2 <= 2 & 2 >= 2 & !(2 < 2) & !(2 > 2) & 2 == 2 & 2 != 3", 1),
        ("¬(1 ≥ 2) ∧ 6 ÷ 2 ≠ 2 × 2", 1),
        ("TRUE /* ; */ & -- ;\n True", 1),
        ("false & 1 / 0 = 0", 0),
        ("true ? 1 : 1 / 0", 1),
    ] {
        assert_eq!(value_of(expression), expected, "{expression}");
    }
}

#[test]
fn a_regrouped_sum_keeps_its_signs() {
    let mut random = fastrand::Rng::with_seed(1);
    for length in 1..80 {
        let terms = (0..length).map(|_| random.i64(-99..99)).collect_vec();
        let text = terms.iter().map(|term| format!("{term:+}")).join(" ");
        assert_eq!(value_of(&text), terms.iter().sum::<i64>(), "{text}");
    }
}

const TUNABLE: &str = "
    type Mode: enum {Fast, Safe};
    const CORES: (1 + 2); LAST: CORES - 1; CHECKED: true; MODE: Fast;
    var owner: 0..LAST;
    startstate owner := LAST end";

#[test]
fn overrides_reach_derived_constants() {
    let overrides = &[("CORES", "8"), ("CHECKED", "False"), ("MODE", "Safe")];
    let model = Case { overrides, ..Case::of(TUNABLE) }.model();
    assert_eq!(model.constants.iter().map(|constant| constant.value).collect_vec(), [8, 7, 0, 1]);
    assert_eq!(&TUNABLE[model.constants[0].definition.range()], "(1 + 2)");
    let high = &model.variables[0].domain.high;
    assert_eq!((high.value, Outline(&model).expr(&high.formula)), (7, "Subtract(CORES, 1)".into()));
}

#[test]
fn an_overridden_constant_loses_its_formula() {
    let model = Case { overrides: &[("LAST", "5")], ..Case::of(TUNABLE) }.model();
    assert_eq!(Outline(&model).statements(&model.starts[0].body), "owner := LAST");
}

#[test]
fn a_constant_is_symbolic_unless_its_value_shapes_the_code() {
    for (text, is_symbolic) in [
        ("type T: 0..N; var n: T; rule for i := 0 to N do n := i end end", true),
        ("type C: scalarset(N); U: union {C, enum {H}}; var u: U; invariant u != H", true),
        ("var m: multiset [N] of boolean; rule begin MultiSetAdd(true, m) end", true),
        ("var a: array [0..N] of boolean; b: array [0..2] of boolean; invariant a = b", false),
        ("var a: scalarset(N); b: scalarset(2); invariant a = b", false),
        ("var n: 0..N; rule for i := 0 to n do end end", false),
        ("var n: 0..9; rule for i := 1 to N do n := UNDEFINED end end", true),
        ("var n: 0..N; a: array [1..N] of boolean; rule for i := 0 to n do end end", true),
        ("ruleset i := 0 to 9 by N do rule end end", false),
    ] {
        let model = Case::of(&format!("const N: 2; startstate end; {text}")).model();
        assert_eq!(model.constants[0].is_symbolic, is_symbolic, "{text}");
    }
}

#[test]
fn bad_overrides_are_explained() {
    for (name, value, expected) in [
        (
            "cores",
            "2",
            "[] the model has no constant `cores` for `-D` to override; did you mean `CORES`?; \
             its constants: CORES, LAST, CHECKED, MODE",
        ),
        ("CORES", "two", "[] expected a 64-bit integer for `-D CORES`, found `two`"),
        ("CHECKED", "1", "[] expected `true` or `false` for `-D CHECKED`, found `1`"),
        ("MODE", "Slow", "[] expected one of Fast, Safe for `-D MODE`, found `Slow`"),
        ("CORES", "0", "[0..LAST] the range 0..-1 is empty; with -D CORES=0"),
        (
            "LAST",
            "2000000000000",
            "[LAST] the bound 2000000000000 is further than 1099511627776 from 0; \
             with -D LAST=2000000000000",
        ),
    ] {
        assert_eq!(Case { overrides: &[(name, value)], ..Case::of(TUNABLE) }.error(), expected);
    }
}
