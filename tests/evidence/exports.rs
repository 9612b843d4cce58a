use std::fs;

use itertools::iproduct;
use serde_json::Value;

use super::{PIPELINE, btor2};
use crate::support::random_model::random_model;
use crate::support::{Folder, size};

/// A format, and a checker for it that is not ours.
#[derive(Clone, Copy, PartialEq)]
enum Peer {
    Varisat,
    Abc,
    Z3,
    Z3OnBtor2,
}

impl Peer {
    fn format(self) -> (&'static str, &'static str) {
        match self {
            Peer::Varisat => ("dimacs", "cnf"),
            Peer::Abc => ("aiger", "aig"),
            Peer::Z3 => ("smt2", "smt2"),
            Peer::Z3OnBtor2 => ("btor2", "btor2"),
        }
    }

    fn export(self, folder: &Folder, arguments: &str) {
        let outcome = folder.run(&format!("export --format {} {arguments}", self.format().0));
        assert_eq!(outcome.code, 0, "{}", outcome.stderr);
    }

    /// Whether a run of up to `depth` transitions violates what `question` asks about.
    fn finds_violation(self, folder: &Folder, question: &str, depth: usize) -> bool {
        let file = format!("exported.{}", self.format().1);
        let is_unrolled = matches!(self, Peer::Varisat | Peer::Z3);
        let bound = if is_unrolled { format!("--depth {depth}") } else { String::new() };
        self.export(folder, &format!("{question} {bound} -o {file}"));
        self.satisfies(folder, &file, Some(depth))
    }

    /// An obligation has no `depth`.
    fn satisfies(self, folder: &Folder, file: &str, depth: Option<usize>) -> bool {
        match self {
            Peer::Varisat => {
                let mut solver = varisat::Solver::new();
                solver.add_dimacs_cnf(fs::File::open(folder.path(file)).unwrap()).unwrap();
                solver.solve().unwrap()
            }
            Peer::Abc => match depth {
                Some(depth) => {
                    abc(folder, file, &format!("frames -i -F {}; orpos; dsat", depth + 1))
                }
                None => abc(folder, file, "dsat"),
            },
            Peer::Z3 => answer(&folder.tool("z3", &[file]).stdout, &["sat\n"], &["unsat\n"]),
            Peer::Z3OnBtor2 => {
                let text = fs::read_to_string(folder.path(file)).unwrap();
                folder.write("unrolled.smt2", btor2::to_smt2(&text, depth.unwrap_or(0)));
                Peer::Z3.satisfies(folder, "unrolled.smt2", None)
            }
        }
    }

    fn open_obligations(self, folder: &Folder, question: &str) -> Vec<String> {
        self.export(folder, &format!("{question} --obligations jobs"));
        let index: Value =
            serde_json::from_slice(&fs::read(folder.path("jobs/index.json")).unwrap()).unwrap();
        let field = |entry: &Value, key: &str| entry[key].as_str().unwrap().to_owned();
        let entries = index["obligations"].as_array().unwrap().iter();
        let open =
            entries.filter(|e| self.satisfies(folder, &format!("jobs/{}", field(e, "file")), None));
        let open = open.map(|entry| field(entry, "statement")).collect();
        fs::remove_dir_all(folder.path("jobs")).unwrap();
        open
    }
}

fn abc(folder: &Folder, file: &str, script: &str) -> bool {
    let output = folder.tool("berkeley-abc", &["-q", &format!("read {file}; {script}")]).stdout;
    answer(&output, &["SATISFIABLE", "Output "], &["UNSATISFIABLE", "Property proved"])
}

fn answer(output: &str, yes: &[&str], no: &[&str]) -> bool {
    let says = |words: &[&str]| {
        words.iter().any(|word| format!("\n{output}").contains(&format!("\n{word}")))
    };
    assert!(says(yes) != says(no) && !output.contains("(error"), "{output}");
    says(yes)
}

/// Each violation is found at the depth of our shortest trace, and none before.
fn agrees_on_random_models(peer: Peer, seeds: std::ops::Range<u64>) {
    let (mut safe, mut unsafe_) = (0, 0);
    for seed in seeds {
        let folder = Folder::with_model(&random_model(seed));
        for property in folder.run("prove model.m --engine explicit --json").properties() {
            let question = format!("model.m --property {}", property["name"].as_str().unwrap());
            let finds = |depth| peer.finds_violation(&folder, &question, depth);
            let agrees = match property["trace"].as_array().map(Vec::len) {
                Some(length) => finds(length) && (length == 0 || !finds(length - 1)),
                None => !finds(4),
            };
            assert!(agrees, "seed {seed}: {property}");
            *(if property["trace"].is_null() { &mut safe } else { &mut unsafe_ }) += 1;
        }
    }
    assert!(safe >= 5 && unsafe_ >= 5, "{safe}, {unsafe_}");
}

/// Models that start with each pair of operands, and facts that give every operator's value there.
pub fn operator_tables() -> impl Iterator<Item = Folder> {
    type Operation = (&'static str, fn(i64, i64) -> i64);
    let operations: [Operation; 12] = [
        ("x + y", |x, y| x + y),
        ("x - y", |x, y| x - y),
        ("x * y", |x, y| x * y),
        ("x / y", |x, y| x.checked_div(y).unwrap_or(0)),
        ("x % y", |x, y| x.checked_rem(y).unwrap_or(0)),
        ("x = y", |x, y| (x == y).into()),
        ("x < y", |x, y| (x < y).into()),
        ("bit_and(x, y)", |x, y| x & y),
        ("bit_or(x, y)", |x, y| x | y),
        ("bit_xor(x, y)", |x, y| x ^ y),
        ("shift_left(x, y)", |x, y| if (0..32).contains(&y) { x << y } else { 0 }),
        ("shift_right(x, y)", |x, y| if (0..32).contains(&y) { x >> y } else { 0 }),
    ];
    let ranges = [(-8..=7, -4..=6), (0..=8, 0..=1), (-1..=0, -1..=3), (-1..=0, 30..=33)];
    ranges.into_iter().map(move |(xs, ys)| {
        let model = format!(
            "type X: {xs:?}; Y: {ys:?}; var x: X; y: Y; rule begin x := x end;
            ruleset a: X; b: Y do startstate x := a; y := b end end"
        );
        let folder = Folder::with_model(&model.replace("..=", ".."));
        let rows = iproduct!(operations, xs, ys).map(|((text, apply), x, y)| {
            format!("(x = {x} & y = {y} -> ({text}) = {})", apply(x, y))
        });
        let table = rows.collect::<Vec<_>>().join("\n& ");
        folder
            .write("facts", format!("-- dhccp-bmc facts, version 1\ninvariant \"table\" {table};"));
        folder
    })
}

pub const TABLE_HOLDS: &str = "model.m --lemmas facts --property table";

fn agrees_on_arithmetic(peer: Peer) {
    for folder in operator_tables() {
        assert!(!peer.finds_violation(&folder, TABLE_HOLDS, 0));
    }
}

fn agrees_on_obligations(peer: Peer) {
    let folder = Folder::with_model(PIPELINE);
    let open = peer.open_obligations(&folder, "model.m");
    assert_eq!(open, ["rule `shift` preserves the invariant"]);
    assert_eq!(
        folder
            .run("prove model.m --engine kind --no-discovery --property calm --certificate proof")
            .code,
        0
    );
    assert_eq!(peer.open_obligations(&folder, "model.m --certificate proof"), [""; 0]);
}

fn agrees(peer: Peer, seeds: std::ops::Range<u64>) {
    agrees_on_random_models(peer, seeds);
    agrees_on_arithmetic(peer);
    agrees_on_obligations(peer);
}

#[test]
fn varisat_agrees_on_dimacs() {
    agrees(Peer::Varisat, 0..8);
}

#[test]
#[ignore = "needs berkeley-abc"]
fn abc_agrees_on_aiger() {
    agrees(Peer::Abc, 8..14);
}

#[test]
#[ignore = "needs z3"]
fn z3_agrees_on_smt2() {
    agrees(Peer::Z3, 14..20);
}

#[test]
#[ignore = "needs z3"]
fn z3_agrees_on_btor2() {
    agrees(Peer::Z3OnBtor2, 20..24);
}

#[test]
#[ignore = "needs berkeley-abc"]
fn abc_decides_runs_of_any_length_as_we_do() {
    for seed in 0..6 {
        let folder = Folder::with_model(&random_model(seed));
        for property in folder.run("prove model.m --json").properties() {
            let name = property["name"].as_str().unwrap();
            Peer::Abc.export(&folder, &format!("model.m --property {name} -o model.aig"));
            let is_violated = property["verdict"] == "violated";
            assert_eq!(abc(&folder, "model.aig", "pdr"), is_violated, "seed {seed}: {name}");
        }
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_the_proof_of_the_protocol() {
    let (folder, size) = (Folder::new(), size(1, 1, 1));
    assert_eq!(Peer::Z3.open_obligations(&folder, &size), [""; 0]);
}

#[test]
fn what_cannot_be_exported_is_refused() {
    let folder = Folder::with_model(PIPELINE);
    for (arguments, complaint) in [
        ("--format btor2 --depth 3", "only to smt2 and dimacs"),
        ("--format dimacs --depth 99999999999", "too many"),
        ("--format smt2 --obligations .", "not empty"),
        ("--format smt2 --certificate model.m", "--obligations"),
        ("--format smt2 -o absent/file", "cannot write"),
    ] {
        let outcome = folder.run(&format!("export model.m {arguments}"));
        assert!(outcome.code == 2 && outcome.stderr.contains(complaint), "{}", outcome.stderr);
    }
}

#[test]
#[ignore = "needs berkeley-abc and z3"]
fn odd_names_stay_names() {
    let folder = Folder::with_model(
        r#"var and: boolean; started: boolean; n4: boolean;
        ruleset s: boolean do startstate and := s; started := s; n4 := s end end;
        rule "é |) ;" begin and := !and end; invariant "n4" n4 = started; invariant "a|b; é)" and = n4;"#,
    );
    for peer in [Peer::Varisat, Peer::Abc, Peer::Z3, Peer::Z3OnBtor2] {
        assert_eq!(
            [0, 1].map(|depth| peer.finds_violation(&folder, "model.m", depth)),
            [false, true]
        );
    }
}
