//! Bad inputs, each with the text that its error points at and what the error says.

use super::Case;

const PRELUDE: &str = "
    const LIMIT: 2;
    type Color: enum {Red, Green}; Node: scalarset(2); Pair: record left, right: 0..1 end;
    var count: 0..3; flag: boolean; color: Color; node: Node; pair: Pair;
        row: array [0..1] of boolean; long: array [0..2] of boolean;
    procedure reset(var n: 0..3); begin n := 0 end;
    function take(): boolean; begin reset(count); return true end;
    startstate end;
";

/// Each line is an input, ` ~~ `, and its error.
#[track_caller]
fn check(table: &str, complete: impl Fn(&str) -> String) {
    for line in table.trim().lines() {
        let (input, expected) = line.trim().split_once(" ~~ ").unwrap();
        assert_eq!(Case::of(&complete(input)).error(), expected, "{input}");
    }
}

fn at_top_level(input: &str) -> String {
    format!("{PRELUDE}{input}")
}

fn in_a_rule(input: &str) -> String {
    format!("{PRELUDE}rule begin {input} end")
}

#[test]
fn syntax() {
    let table = r#"
        const A: 1 # 2 ~~ [#] unexpected character `#`
        const A: 09 ~~ [09] expected octal digits after a leading `0`
        const A: 9223372036854775808 ~~ [9223372036854775808] this number does not fit in 64 bits
        /* rule end ~~ [/*] this comment is never closed
        rule "open ~~ ["] this string is never closed
        rule flag ==> flag := ~~ [] expected an expression, found the end of the input
        rule flag ==> flag := true ~~ [] expected `end` or `endrule`, found the end of the input
        rule flag begin end ~~ [begin] expected `==>`, found `begin`
        rule begin count = 1 end ~~ [=] expected `:=`, found `=`
        rule begin count := 1 flag := true end ~~ [flag] expected `;`, found `flag`
        rule begin if flag then endfor end ~~ [endfor] expected `end` or `endif`, found `endfor`
        ruleset i: Node do var x: Node end ~~ [var] expected a rule or `endruleset`, found `var`
        end ~~ [end] expected a declaration or a rule, found `end`
        var x: 3; ~~ [;] expected `..`, found `;`
        invariant flag -> flag -> flag ~~ [->] `->` cannot be chained without brackets
        invariant 1 < 2 = true ~~ [=] `=` cannot be chained without brackets
        invariant flag ? flag : flag ? flag : flag ~~ [?] `?` cannot be chained without brackets
    "#;
    check(table, at_top_level);
}

#[test]
fn declarations() {
    let table = "
        var count: boolean ~~ [count] `count` is already a variable
        type Light: enum {Amber, Red} ~~ [Red] `Red` is already a constant
        type T: record a: Node; a: Node end ~~ [a] `a` is already a field of this record
        var x: Colour ~~ [Colour] unknown name `Colour`; did you mean `Color`?
        var x: count ~~ [count] expected a type, found `count`, which is a variable
        var x: 0..1 + count ~~ [count] expected a constant, found a run-time value
        var x: LIMIT..1 ~~ [LIMIT..1] the range 2..1 is empty
        var x: scalarset(0) ~~ [0] a scalarset of size 0 is empty
        var x: array [Pair] of Node ~~ [Pair] expected a scalar type, found `record {left, right}`
        const A: 1 + 4 / 0 ~~ [4 / 0] division by zero
        procedure unused(); begin flag := 1 end ~~ [1] expected a boolean, found an integer
        function f(): Color; begin return; end ~~ [return] a function must return a value
        function f(): Color; begin return 0 end ~~ [0] expected a member of `enum {Red, Green}`, found an integer
        procedure p(n: 0..1); begin n := 0 end ~~ [n] expected a variable, found `n`, which is a value parameter or an alias of a value
    ";
    check(table, at_top_level);
}

#[test]
fn statements() {
    let table = "
        count := cuont ~~ [cuont] unknown name `cuont`; did you mean `count`?
        pair.lift := 0 ~~ [lift] `record {left, right}` has no field `lift`; did you mean `left`?
        count[0] := 0 ~~ [0] expected an array to index, found `0..3`
        row[Red] := true ~~ [Red] expected an integer, found a member of `enum {Red, Green}`
        node := 0 ~~ [0] expected a member of `scalarset(2)`, found an integer
        flag := color < Green ~~ [color] expected an integer, found a member of `enum {Red, Green}`
        flag := flag & 1 ~~ [1] expected a boolean, found an integer
        flag := isundefined(pair) ~~ [pair] expected a scalar, found `record {left, right}`
        row := long ~~ [long] expected `array [0..1] of boolean`, found `array [0..2] of boolean`
        LIMIT := 1 ~~ [LIMIT] expected a variable, found `LIMIT`, which is a constant
        reset() ~~ [reset()] expected 1 argument for `reset`, found 0
        reset(1) ~~ [1] expected a variable for `var n`, found a computed value
        reset(pair.left) ~~ [pair.left] expected `0..3`, found `0..1`
        flag := reset(count) ~~ [reset] expected a function, found a procedure
        switch flag case 1: end ~~ [1] expected a boolean, found an integer
        for i := 3 to 1 do end ~~ [3 to 1] the range 3..1 is empty
        put missing ~~ [missing] unknown name `missing`
        return 1 ~~ [1] only a function can return a value
    ";
    check(table, in_a_rule);
}

#[test]
fn unsupported_features_are_named() {
    let table = "
        type T: real(4, 10) ~~ [real] `real` is not supported
        const A: 1.5 ~~ [1.5] a real number is not supported
        var x: Node; externfun f(): Node; ~~ [externfun] `externfun` is not supported
        invariant flag | take() ~~ [take()] a property that writes a state variable is not supported; the write is to `n`
        alias t: take() do end ~~ [take()] an alias or a choice around rules that writes a state variable is not supported; the write is to `n`
        function f(): boolean; begin assume flag; return true end; cover f() ~~ [cover] a property that runs an `assume` statement is not supported
        rule for i: 0..3 do reset(i) end end ~~ [i] a loop or ruleset variable as a `var` argument is not supported
        var a, b: multiset [2] of Node; invariant a = b ~~ [a] comparing multisets is not supported
    ";
    check(table, at_top_level);
}

#[test]
fn unions_and_multisets() {
    let table = "
        type T: union {Node, 0..1} ~~ [0..1] expected an enum or a scalarset, found `0..1`
        type T: union {Node, Node} ~~ [Node] this is already a member of the union
        invariant IsMember(node, Color) ~~ [Color] expected one of the types in `scalarset(2)`, found `enum {Red, Green}`
        var u: union {Node, enum {Home}}; invariant u = Red ~~ [Red] expected a member of `union {scalarset(2), enum {Home}}`, found a member of `enum {Red, Green}`
        invariant node = UNDEFINED ~~ [UNDEFINED] `UNDEFINED` can only be assigned or passed as an argument; test with `isundefined`
        choose i: row do end ~~ [row] expected a multiset, found `array [0..1] of boolean`
        var m: multiset [0] of Node ~~ [0] a multiset of size 0 is empty
        var m: multiset [2] of boolean; invariant m[0] ~~ [0] expected an index into a multiset, found an integer
        var m: multiset [010] of Node ~~ [010] this is octal to Rumur but decimal to CMurphi; leave out the leading `0`
    ";
    check(table, at_top_level);
}

#[test]
fn a_model_needs_a_start() {
    assert_eq!(Case::of("").error(), "[] the model has no `startstate`");
}

#[test]
fn lemma_files_only_make_claims() {
    let error = |text| Case { lemmas: &[text], ..Case::of(PRELUDE) }.error();
    assert!(error("var x: Node").starts_with("[x] a lemma file cannot declare a variable"));
    assert!(error("ruleset i: Node do rule end end").starts_with("[rule] a lemma file cannot"));
    assert!(error("assume flag").starts_with("[assume] a lemma file cannot declare `assume`"));
    let newer = "-- dhccp-bmc lemmas, version 2\n";
    assert_eq!(error(newer), "[2] expected lemmas of version 1, found `2`");
}

#[test]
fn an_invariant_option_is_one_expression() {
    assert_eq!(
        Case { invariants: &["flag flag"], ..Case::of(PRELUDE) }.error(),
        "[flag] expected an operator or the end of the expression, found `flag`"
    );
}

#[test]
fn a_truncated_rule_is_refused() {
    let rule = r#"ruleset n: Node do rule "é" forall i := 0 to 1 do row[i] end ==>
        var p: Pair; begin alias l: p.left do switch l case 0, 1: reset(count) end end end end"#;
    Case::of(&at_top_level(rule)).model();
    for (length, _) in rule.char_indices().skip(1) {
        Case::of(&at_top_level(&rule[..length])).error();
    }
}
