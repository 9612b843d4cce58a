//! What Murphi models mean, on the small ones in `murphi/`.

use crate::support::{Folder, Outcome};
use serde_json::Value;

const RUMUR: &str = include_str!("murphi/rumur.txt");
const CMURPHI: &str = include_str!("murphi/cmurphi.txt");

struct Case {
    name: &'static str,
    finding: &'static str,
    folder: Folder,
}

fn cases(file: &'static str) -> impl Iterator<Item = Case> {
    file.split("\n== ").skip(1).map(|case| {
        let (heading, text) = case.split_once('\n').unwrap();
        let (name, finding) = heading.rsplit_once(": ").unwrap();
        Case { name, finding, folder: Folder::with_model(text) }
    })
}

/// The kind of failure that a property reports, by precedence.
fn failure(property: &Value) -> Option<(u8, &'static str)> {
    match (property["verdict"].as_str().unwrap(), property["name"].as_str().unwrap()) {
        ("proved" | "reachable", _) => None,
        ("violated", "no-error") => Some((0, "error")),
        ("violated", "deadlock-free") => Some((2, "deadlock")),
        ("violated", _) => Some((1, "invariant")),
        ("unreachable", _) => Some((3, "cover")),
        _ => panic!("undecided: {property}"),
    }
}

fn our_finding(folder: &Folder, engine: &str) -> String {
    let outcome = folder.run(&format!("prove model.m --json --engine {engine} --timeout 120"));
    let failure = outcome.properties().iter().filter_map(failure).min();
    assert_eq!(outcome.code, i32::from(failure.is_some()), "{}", outcome.stdout);
    let Some((_, kind)) = failure else {
        let census = folder.run("explore model.m --json").json();
        return format!("{} states, {} transitions", census["states"], census["transitions"]);
    };
    kind.to_owned()
}

fn rumurs_finding(folder: &Folder) -> String {
    let options = "--threads 1 --symmetry-reduction off --value-type int32_t -o model.c model.m";
    let generation = folder.tool("rumur", &options.split(' ').collect::<Vec<_>>());
    assert_eq!(generation.code, 0, "{}", generation.stderr);
    assert_eq!(folder.tool("cc", &["-mcx16", "model.c", "-lpthread"]).code, 0);
    let outcome = folder.tool(folder.path("a.out").to_str().unwrap(), &[]);
    if outcome.code == 0 {
        let summary = outcome.stdout.lines().find_map(|line| line.split_once(" rules fired"));
        return format!("{} transitions", summary.unwrap().0.trim());
    }
    let signs = [("\tinvariant ", "invariant"), ("\tdeadlock", "deadlock"), ("not hit", "cover")];
    let kind = signs.iter().find(|(sign, _)| outcome.stdout.contains(sign));
    kind.map_or("error", |(_, kind)| kind).to_owned()
}

#[test]
fn the_explorer_finds_what_is_expected() {
    for Case { name, finding, folder } in cases(RUMUR).chain(cases(CMURPHI)) {
        assert_eq!(our_finding(&folder, "explicit"), finding, "{name}");
    }
}

#[test]
fn induction_finds_what_is_expected() {
    for Case { name, finding, folder } in cases(RUMUR).chain(cases(CMURPHI)) {
        assert_eq!(our_finding(&folder, "kind"), finding, "{name}");
    }
}

#[test]
#[ignore = "needs rumur and a C compiler"]
fn rumur_finds_what_is_expected() {
    for Case { name, finding, folder } in cases(RUMUR) {
        assert_eq!(rumurs_finding(&folder), finding, "{name}");
    }
}

#[test]
fn an_unsupported_property_is_named_and_never_holds() {
    let folder = Folder::with_model(
        "var x: boolean; startstate x := true end; rule begin x := !x end;
         rule begin assume x; cover \"p\" x end",
    );
    let Outcome { code, stdout, .. } = folder.run("prove model.m");
    assert_eq!(code, 3, "{stdout}");
    assert!(stdout.contains("a rule that has an `assume`") && stdout.contains("model.m:2:"));
    assert_eq!(folder.run("model.m --json").verdict("p"), "unknown");
}

#[test]
fn a_trace_names_the_members_of_a_union() {
    let folder = Folder::with_model(
        "type Core: scalarset(2); Node: union {enum {Home}, Core}; var owner: Node;
        startstate owner := Home end;
        ruleset next: Node do rule \"pass\" begin owner := next end end;
        invariant owner = Home",
    );
    let outcome = folder.run("prove model.m --engine explicit");
    assert!(outcome.stdout.contains("Core_0"), "{}", outcome.stdout);
}

#[test]
fn no_engine_takes_a_quotient_by_zero_for_something_else() {
    let folder = Folder::with_model(
        r#"var used: 0..100; size: 0..100;
        startstate used := 0; size := 50 end;
        rule "grow" begin used := 7; size := 100 end;
        rule "free" begin used := 0; size := 0 end;
        invariant "not-full" size > 0 & used / size = 0"#,
    );
    for engine in ["auto", "bmc", "kind", "ic3", "explicit"] {
        let outcome =
            folder.run(&format!("prove model.m --json --property not-full --engine {engine}"));
        assert_eq!(outcome.verdict("not-full"), "violated", "{engine}");
        assert_eq!(outcome.property("not-full")["trace"].as_array().unwrap().len(), 1, "{engine}");
    }
}

#[test]
fn a_product_beyond_64_bits_is_not_zero() {
    let model =
        "var x: 0..1; startstate x := 0 end; rule begin x := 1099511627776 * 1099511627776 end";
    let outcome = Folder::with_model(model).run("prove model.m --property no-error --engine kind");
    assert!(matches!(outcome.code, 1 | 2), "{}", outcome.stdout);
}
