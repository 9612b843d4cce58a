//! Each export gives every operator its total value. The terms are built here, because those of a
//! model or a fact come with guards that would hide a wrong one.

#[path = "../../tests/evidence/btor2.rs"]
mod unrolling;

use std::process::Command;

use itertools::iproduct;

use crate::export::Format;
use crate::model::{Operator, PropertyId};
use crate::testing::system_of;

/// Exports whose property is violated if an operator departs from the table.
fn tables(format: Format) -> impl Iterator<Item = Vec<u8>> {
    [(-4..=3, -3..=4), (0..=5, 0..=1), (-1..=0, 30..=33)].into_iter().map(move |(xs, ys)| {
        let text = format!(
            "var x: {xs:?}; y: {ys:?}; ruleset a: {xs:?}; b: {ys:?} do startstate x := a; y := b end end;
            rule begin end; invariant true"
        );
        let mut system = system_of(&text.replace("..=", ".."));
        let (terms, [x, y]) = (&mut system.terms, [0, 1].map(|slot| system.slots[slot]));
        let mut rows = Vec::new();
        for (operator, a, b) in iproduct!(Operator::ALL, xs, ys) {
            let result = terms.binary(operator, x, y);
            let row = [!terms.is(x, a), !terms.is(y, b), terms.is(result, operator.total(a, b))];
            rows.push(terms.or(row));
        }
        let property = PropertyId::new(system.safe.len() - 1);
        system.safe[property] = terms.and(rows);
        format.relation(&system, &[property], 0, "table").unwrap()
    })
}

/// What the program prints, given a file called `table` with that extension.
fn answer(file: &[u8], format: Format, program: &str, arguments: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(format!("table.{}", format.extension())), file).unwrap();
    let output = Command::new(program).args(arguments).current_dir(&folder).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn dimacs_follows_the_table() {
    for file in tables(Format::Dimacs) {
        let mut solver = varisat::Solver::new();
        solver.add_dimacs_cnf(&file[..]).unwrap();
        assert!(!solver.solve().unwrap());
    }
}

#[test]
#[ignore = "needs z3"]
fn smt2_and_btor2_follow_the_table() {
    let unroll = |file| unrolling::to_smt2(&String::from_utf8(file).unwrap(), 0).into_bytes();
    for file in tables(Format::Smt2).chain(tables(Format::Btor2).map(unroll)) {
        assert_eq!(answer(&file, Format::Smt2, "z3", &["table.smt2"]), "unsat\n");
    }
}

#[test]
#[ignore = "needs berkeley-abc"]
fn aiger_follows_the_table() {
    for file in tables(Format::Aiger) {
        let output = answer(&file, Format::Aiger, "berkeley-abc", &["-q", "read table.aig; pdr"]);
        assert!(output.contains("Property proved"), "{output}");
    }
}

#[test]
#[ignore = "needs spin"]
fn promela_follows_the_table() {
    for file in tables(Format::Promela) {
        let output = answer(&file, Format::Promela, "spin", &["-run", "-O0", "-w12", "table.pml"]);
        assert!(output.contains("errors: 0"), "{output}");
    }
}
