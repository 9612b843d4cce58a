//! Long inputs load; deep or explosive ones are refused. Both within a test thread's small stack.

use itertools::Itertools;

use super::Case;

fn in_a_start(declarations: &str, statements: &str) -> String {
    format!(
        "var b: boolean; n: 0..1; a: array [0..1] of 0..1; {declarations} startstate {statements} end"
    )
}

/// `first`, then `count` declarations in which `@` is the own number and `#` the one before.
fn tower(first: &str, next: &str, count: usize) -> String {
    let storey = |i: usize| next.replace('@', &i.to_string()).replace('#', &(i - 1).to_string());
    in_a_start(&format!("{first}; {};", (1..=count).map(storey).join(";")), "")
}

#[track_caller]
fn assert_refused(model: &str, reason: &str) {
    let error = Case::of(model).error();
    assert!(error.contains(reason), "{error}");
}

#[test]
fn long_chains_load() {
    for (start, link, end) in [
        ("b := b", " & b", ""),
        ("b := b", " || b", ""),
        ("n := n", " + n - n", ""),
        ("if b then", " elsif b then n := 0", " end"),
        ("switch n", " case 0: n := 0", " end"),
    ] {
        Case::of(&in_a_start("", &format!("{start}{}{end}", link.repeat(20_000)))).model();
    }
}

#[test]
fn deep_nesting_is_refused() {
    for (start, open, core, close) in [
        ("b := ", "(", "b", ")"),
        ("b := ", "!", "b", ""),
        ("n := ", "a[", "0", "]"),
        ("n := ", "b ? ", "0", " : 0"),
        ("n := ", "", "n", " / n"),
        ("n := ", "(", "n", " * n + n << n & n ^ n | n)"),
        ("b := ", "exists i := 0 to n do ", "b", " end"),
        ("", "if b then ", "", " end"),
        ("", "for i := 0 to n do ", "", " end"),
    ] {
        let nest = |depth| format!("{start}{}{core}{}", open.repeat(depth), close.repeat(depth));
        // In a rule, since a start state may not loop for that long.
        Case::of(&(in_a_start("", "") + &format!("; rule begin {} end", nest(30)))).model();
        assert_refused(&in_a_start("", &nest(10_000)), "levels deep");
        for depth in 31..300 {
            drop(Case::of(&in_a_start("", &nest(depth))).load());
        }
    }
    assert_refused(&"ruleset i: boolean do ".repeat(10_000), "levels deep");
    assert_refused(&format!("type T: {}", "record f: ".repeat(10_000)), "levels deep");
}

#[test]
fn too_many_members_or_multisets_are_refused() {
    let list = |count, item: &str| (0..count).map(|n| item.replace('@', &format!("{n}"))).join(",");
    let union = |count| format!("var u: union {{{}}};", list(count, "enum {E@}"));
    Case::of(&in_a_start(&union(64), "u := E63")).model();
    assert_refused(&in_a_start(&union(65), ""), "more than 64 members");
    let huge = "var u: union {enum {E}, scalarset(0xffffffffff)};";
    assert_refused(&in_a_start(huge, ""), "parts");
    let multisets = format!("var {}: multiset [1] of boolean;", list(257, "m@"));
    assert_refused(&in_a_start(&multisets, ""), "more than 256 multisets");
    assert_refused(&in_a_start("var m: multiset [257] of boolean;", ""), "more than 256 elements");
}

#[test]
fn a_start_state_that_would_run_for_hours_is_refused() {
    let nest = |size| format!("for i: 1..{size} do b := exists j: 1..{size} do i = j end end");
    Case::of(&in_a_start("", &nest(1000))).model();
    assert_refused(&in_a_start("", &nest(1_000_000)), "rounds");
}

#[test]
fn growth_through_names_is_refused() {
    let function = "function f0(): 0..1; return n end";
    for (first, next, reason) in [
        (function, "function f@(): 0..1; return f#() end", "levels deep"),
        (function, "function f@(): 0..1; return f#() + f#() end", "levels deep"),
        ("procedure p0(); end", "procedure p@(); p#() end", "levels deep"),
        ("const C0: 0", "C@: C# + C#", "parts"),
        ("const C0: 0", "C@: C# + 1", "parts"),
        ("type T0: boolean", "T@: array [0..0] of T#", "levels deep"),
        ("type T0: boolean", "T@: record x, y: T# end", "values"),
    ] {
        assert_refused(&tower(first, next, 1000), reason);
    }
    assert_refused(&in_a_start("var x: array [0..0xffffffffff] of boolean;", ""), "values");
    assert_refused(&in_a_start("var x, y: array [0..9999999] of boolean;", ""), "values");
}
