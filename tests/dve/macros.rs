//! m4 and DiVinE's prelude. The expected values are those of GNU m4 1.4.19.

use super::{assert_refused, census, changes, once, run};
use serde_json::json;

const NODES: &str = "//include(`elsewhere.m4')
    define(N, 2)dnl two by default
    define(`Node', `byte done$1; // of node $1
        process Node$1 { state a, b; init a; trans a -> b { effect done$1 = 1; }; }')
    forloop(i, 0, N - 1, `Node(i)')";

#[test]
fn macros_honour_overrides_and_serve_in_invariants() {
    assert_eq!(census(NODES, &[]), [4, 4, 1]);
    assert_eq!(census(NODES, &["-D", "N=3"]), [8, 12, 1]);
    assert_eq!(census(&NODES.replace("(N,", "(`N',"), &["-D", "N=1"]), [2, 1, 1]);
    let sum = "forloop(j, 0, N - 1, `done`'j + ') 0 < N";
    assert_eq!(run(NODES, "--shortest", &["--invariant", sum]).property("invariant-1")["depth"], 2);
    let misspelt = run(NODES, "explore -D M=2", &[]);
    assert!(misspelt.code == 2 && misspelt.stderr.contains("its constants: N\n"));
}

/// A model that stores the expression in `r`. The quote makes it a file with macros.
fn storing(expression: &str) -> String {
    format!("`'int r = -99; {}", once("P", &format!("effect r = {expression};")))
}

fn assert_values(cases: &[(&str, i64)]) {
    for &(expression, value) in cases {
        assert_eq!(changes(&storing(expression))[0]["r"], value, "{expression}");
    }
}

#[test]
fn macros_expand_as_in_m4() {
    assert_values(&[
        ("ifelse(a, b, 1, c, c, 2, 3) ifelse(a, b, + 1)", 2),
        ("define(`A', 1)pushdef(`A', 2)A popdef(`A')+ A undefine(`A')ifdef(`A', + 9, + 4)", 7),
        ("define(`A', 1)define(`B', 2)pushdef(`B', 3)popdef(`A', `B')B ifdef(`A', + 9)", 2),
        ("define(`sum', `ifelse($#, 1, $1, `$1 + $0(shift($@))')')sum(1, (2), 3)", 6),
        ("define(`f', `$#')f + f() * 10 + f(, ) * 100", 210),
        ("define(`f', `$011$12$99999999999999999999')f(, , , , , , , , , , 5)", 5),
        ("define(`A', 1)define(`f', `len($*)len($@)')f(``AAA'')", 35),
        ("define(`A', 1)define(`f', `len($*)len($@)')f(`incr(A)')", 17),
        ("define(`a b', `$1 + 1')indir(`a b', 4) + builtin(`incr', 1) indir(`shift')", 7),
        ("define(`A', `$1 * 2')define(`B', defn(`A'))B(4)", 8),
        ("len(abc)index(abc, c) + index(abc, d)", 31),
        ("substr(12345, 1, 2) + substr(789, 2) substr(1, -1)", 32),
        ("translit(abxc, a-cx, 3-1)", 321),
        ("1 divert(2)+ 2 divert(-1)junk divert(1)* 3 divert`'undivert + divnum", 5),
    ]);
}

#[test]
fn eval_computes_as_in_m4() {
    assert_values(&[
        ("eval(1 || 0 && 0) + incr(2) * decr(3)", 7),
        ("eval(0x1F + 0b11 + 0r36:z + 0r1:0111 + 017) + incr(010)", 98),
        ("eval(2 ** 3 ** 2 + -2 ** 2 * +2)", 520),
        ("eval((1 << 33) + (-8 >> 1) + 4294967297)", -1),
        ("eval(2147483647 + 1 < 0) + eval(-2147483648 / -1 < 0)", 2),
        ("eval(1 | 2 ^ 3 & 1 == 1) + eval(!0 + ~0 - -7 % 4)", 6),
        ("eval(1 || 1 / 0) + eval(0 && 1 % 0)", 1),
        ("eval(10, 2) + 1eval(7, , 3) + eval(-3, 1)", 1906),
    ]);
}

#[test]
fn loops_paste_text() {
    assert_values(&[
        ("1 forloop(i, 1, 3, `forloop(j, 2, i, `+ i * j')')", 20),
        ("define(`N', 2)0 forloop(i, 0, `N' - 1, `+ 10') forloop(i, 3, 1, `+ 1')", 20),
        ("forloop(i, 1 + 1, 2, `i * 3')", 4),
        ("myloop(i, 1, 4, `i', *) + myloop(i, 7, 5, `i', +)", 29),
        ("define(N, 4)0 forallx(`+ x')", 6),
        ("default(`A', 5)default(`A', 6)default(A, 7)A + true - false", 6),
    ]);
}

#[test]
fn what_m4_carries_on_from_gets_a_warning() {
    let cases = [
        ("ifelse(0, 0, 4, eval(1 / 0))", 4, "division by zero"),
        ("4 /* incr(x) */", 4, "expected a plain number"),
        ("incr()", 1, "empty text"),
        ("define(`A', 1, 2)A", 1, "dropped"),
        ("define(i, 5)forloop(i, 1, 2, `i')", 55, "a macro already"),
    ];
    for (expression, value, warning) in cases {
        assert_values(&[(expression, value)]);
        let stderr = run(&storing(expression), "explore", &[]).stderr;
        assert!(stderr.contains(warning), "{stderr}");
    }
}

#[test]
fn queues_and_stacks_keep_their_order_and_clear_their_cells() {
    let fill = "push(q, 1), push(q, 2), push(q, 3), was = full(q)";
    for (kind, take, taken, rest) in
        [("queue", "front(q), pop_front(q)", 1, [2, 3]), ("stack", "top(q), pop(q)", 3, [1, 2])]
    {
        let code = format!("guard empty(q); effect {fill}, r = {take};");
        let text = format!("`'bool was; byte r; {kind}(q, 3) {}", once("P", &code));
        let [first, second] = rest;
        let expected = json!([{"was": 1, "r": taken, "q[0]": first, "q[1]": second, "q_act": 2, "P.state": "b"}]);
        assert_eq!(changes(&text), expected);
    }
}

#[test]
fn each_kind_of_channel_is_a_process() {
    let sender = "process S { state s; init s; trans s -> s { sync c!(0); }; }";
    let receiver = "process R { byte m; state s; init s; trans s -> s { sync c_out?m; }; }";
    for (channel, expected) in [
        ("async_channel(c)", [2, 2, 0]),
        ("loosy_channel(c)", [2, 3, 0]),
        ("bounded_loosy_channel(c, 2)", [6, 8, 0]),
        ("buffer_channel(c, 3)", [4, 6, 0]),
    ] {
        assert_eq!(census(&format!("`'{channel} {sender} {receiver}"), &[]), expected, "{channel}");
    }
    let text = format!("`'buffer_channel(c, 2) {sender}");
    let outcome = run(&text, "--shortest", &["--invariant", "channel_c->buf_act < 2"]);
    assert_eq!(outcome.property("invariant-1")["depth"], 2);
}

#[test]
fn the_prelude_takes_its_names_only_in_a_file_with_macros() {
    let model = format!("byte queue; {}", once("P", "effect queue = 1;"));
    assert_eq!(census(&model, &[]), [2, 1, 1]);
    assert_refused(&format!("`'{model}"), ":1:8", "undefine(`queue') frees the name");
    assert_eq!(census(&format!("undefine(`queue'){model}"), &[]), [2, 1, 1]);
    assert_values(&[("define(`top', 3)define(true, 7)top + true", 4)]);
}

#[test]
fn bad_macros_are_refused_with_a_position() {
    let cases = [
        ("include(`other.m4')", ":1:1", "`include` is not supported"),
        ("`'changequote", ":1:3", "`changequote` is not supported"),
        ("define(`A', `A A')A", ":1:", "expands to more than"),
        ("define(`A', `A(A)')A", ":1:", "nested"),
        ("define(`A', `forloop(i, 0, `A', )')A", ":1:", "nested"),
        ("forloop(i, 0, 2000000000, `')", ":1:1", "expands to more than"),
        ("`'eval(2000000000, 1)", ":1:3", "expands to more than"),
        ("`'eval(1, 10, 2000000000)", ":1:3", "expands to more than"),
        ("`'incr(eval(1 / 0))", ":1:8", "division by zero"),
        ("`'eval(09)", ":1:3", "found `09`"),
        ("`'eval(1, 37)", ":1:3", "radix"),
        ("`'incr(1 + 1)", ":1:3", "plain number"),
        ("forloop(i, 1 + 1, 3, `')", ":1:1", "plain number"),
        ("indir(`nothing')", ":1:1", "no macro `nothing`"),
        ("substr(`é', 1)", ":1:1", "ASCII"),
        ("undivert(`file')", ":1:1", "plain number"),
    ];
    for (text, position, reason) in cases {
        assert_refused(text, position, reason);
    }
    assert_refused(&format!("`'eval({}1)", "- ".repeat(9999)), ":1:3", "nested");
}
