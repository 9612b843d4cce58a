use std::sync::Arc;

use fastrand::Rng;

use super::{HEADER, add_lemmas, print};
use crate::diagnostic::Result;
use crate::model::{Model, Notation, Operator, Segment};
use crate::source::Sources;
use crate::system::{Slot, System};
use crate::term::{Evaluator, Term, Terms};
use crate::testing::{random_model, system_of};

const MODEL: &str = "const N: 2; type Phase: enum { A, B, C, D };
    var phase: array [0..N - 1] of Phase; flag: boolean; x: -2..5; y: 0..40;
    ruleset p: Phase; n: -2..5; m: 0..40 do startstate begin
      phase[0] := p; phase[1] := p; x := n; y := m; flag := n = 0; end; end;
    rule begin undefine flag; undefine x; end;";

/// The system with the facts in `text` as its last properties.
fn with_facts(model: &Model, text: &str) -> Result<System> {
    let (mut sources, mut model) = (Sources::default(), model.clone());
    let source = sources.add("facts", text);
    add_lemmas(&sources, source, &mut model)?;
    System::expand(Arc::new(model))
}

fn read(condition: &str) -> Result<System> {
    with_facts(&system_of(MODEL).model, &format!("{HEADER}1\ninvariant \"f\" {condition};"))
}

/// Prints and reads back each condition, and compares the two on random states. Gives the text.
fn round_trip(system: &System, terms: &Terms, conditions: &[Term]) -> String {
    let facts: Vec<_> = conditions.iter().enumerate().map(|(n, &c)| (format!("f{n}"), c)).collect();
    let text = print(&system.model, terms, &facts);
    let copy = with_facts(&system.model, &text).unwrap_or_else(|e| panic!("{e:?}\n{text}"));
    let mut random = Rng::with_seed(0);
    for _ in 0..100 {
        let ranges = system.slots.indices().map(|slot| system.range(slot).values());
        let state: Vec<i64> = ranges.map(|values| random.i64(values)).collect();
        let (mut first, mut second) = (Evaluator::default(), Evaluator::default());
        let values = &mut |slot: Slot| state[slot.index()];
        for ((name, fact), &read) in facts.iter().zip(&copy.safe.raw[system.safe.len()..]) {
            let truths =
                (first.holds(terms, *fact, values), second.holds(&copy.terms, read, values));
            assert_eq!(truths.0, truths.1, "{name} in {state:?}\n{text}");
        }
    }
    text
}

#[test]
fn the_terms_of_random_models_read_back_the_same() {
    for seed in 0..60 {
        let system = system_of(&random_model(seed));
        let (mut terms, mut conditions) = (system.terms.clone(), system.safe.raw.clone());
        for action in &system.actions {
            conditions.push(action.fires);
            for &(slot, value) in &action.updates {
                let grows = terms.binary(Operator::Less, system.slots[slot], value);
                conditions.push(terms.implies(action.fires, grows));
            }
        }
        round_trip(&system, &terms, &conditions);
    }
}

#[test]
fn facts_print_as_a_person_would_write_them() {
    for condition in [
        "phase[0] = A -> phase[1] in {B, C}",
        "phase[0] not in {A, D} & y < 7",
        "x = undefined -> flag != true",
        "(phase[0] = A) + (phase[1] = A) = y",
        "bit_xor(y, 3) < y % 5 - 1",
    ] {
        let system = read(condition).unwrap();
        let text = round_trip(&system, &system.terms, &[*system.safe.last().unwrap()]);
        let words = |text: &str| {
            let mut words: Vec<_> = text.split([' ', ';', '\n']).map(str::to_owned).collect();
            words.sort();
            words
        };
        // The operands of `=`, `+` and `&` may change places.
        assert_eq!(words(&text), words(&format!("{HEADER}1\ninvariant \"f0\" {condition};\n")));
    }
}

#[test]
fn every_expression_has_a_value() {
    let truisms = "x = undefined -> x = -3; flag = undefined -> !flag; y / 0 = 0 & y % 0 = 0; \
        shift_left(1, y) = 0 -> y > 31; (y > 3 ? 1 : 2) in {1, N}; -7 / 2 = -3 & 1 + 2 * 3 <= 7";
    for truism in truisms.split("; ") {
        let system = read(truism).unwrap();
        let fact = *system.safe.last().unwrap();
        for (flag, x, y) in itertools::iproduct!(-1..=1, -3..=5, 0..=40) {
            let values = &mut |slot: Slot| [0, 0, flag, x, y][slot.index()];
            assert!(Evaluator::default().holds(&system.terms, fact, values), "{truism}");
        }
    }
}

#[test]
fn quantifiers_range_over_what_they_index() {
    for (short, long) in [
        ("forall i: phase[i] = A", "phase[0] = A & phase[1] = A"),
        ("exists i, j: i < j & phase[i] = A & phase[j] = B", "phase[0] = A & phase[1] = B"),
        ("exists i: x = i & i > 4", "x = 5"),
        ("forall i: x = i -> phase[i] = A", "(x = 0 -> phase[0] = A) & (x = 1 -> phase[1] = A)"),
    ] {
        let system = read(&format!("({short}) = ({long})")).unwrap();
        for (first, second, x) in itertools::iproduct!(0..4, 0..4, -3..=5) {
            assert!(
                system.holds(*system.safe.last().unwrap(), &[first, second, 0, x, 0]),
                "{short}"
            );
        }
    }
}

#[test]
fn a_bound_name_can_be_given_its_range() {
    let model = system_of(
        "const N: 2; type Home: enum { HOME }; Cache: scalarset(N); Node: union { Home, Cache };
         var load: array [Node] of 0..3; has: array [Cache] of boolean; owner: Node; last: 0..9;
         ruleset c: Cache do startstate begin
           for n: Node do load[n] := n = HOME ? 3 : 1 end; clear has; has[c] := true; owner := c; last := 2;
         end end; rule begin end;",
    )
    .model;
    let read =
        |condition: &str| with_facts(&model, &format!("{HEADER}1\ninvariant \"f\" {condition};"));
    for (condition, truth) in [
        ("forall c in Cache: load[c] = 1", true),
        ("forall n: load[n] = 1", false),
        ("forall c in Cache: has[c] = (owner = c)", true),
        ("(sum n: load[n]) = 5 & (sum c in Cache: load[c]) = 2", true),
        ("exists n in load[_]: last = n", true),
        ("exists c in has[_]: last = c", false),
    ] {
        let system = read(condition).unwrap();
        let mut starts = system.starts.iter();
        assert!(
            starts.all(|start| system.holds(*system.safe.last().unwrap(), &start.1) == truth),
            "{condition}"
        );
    }
    for range in ["", "Node", "has", "has[0]", "owner[_]"] {
        assert!(
            read(&format!("forall c in {range}: has[c]")).unwrap_err().span.is_some(),
            "{range}"
        );
    }
}

#[test]
fn odd_and_clashing_names_survive() {
    let mut model = (*system_of(MODEL).model).clone();
    let names = ["true", "a \"b\"\n", "y", "y"].map(str::to_owned);
    model.variables[0].domain.notation = Notation::Names(names.into());
    model.variables[1].path = vec![Segment::Field("P->x".into())];
    model.variables[2].path = vec![Segment::Field("y".into())];
    let system = System::expand(Arc::new(model)).unwrap();
    let (mut terms, slots) = (system.terms.clone(), &system.slots.raw);
    let mut conditions: Vec<Term> = (0..4).map(|value| terms.is(slots[0], value)).collect();
    conditions.extend(slots.iter().map(|&slot| terms.equal(slots[0], slot)));
    assert!(round_trip(&system, &terms, &conditions).contains("\"P->x\""));
}

#[test]
fn shared_and_deep_terms_are_written_once() {
    let system = system_of(MODEL);
    let (mut terms, y) = (system.terms.clone(), system.slots.raw[4]);
    let mut value = y;
    for level in 0..500 {
        let operator = [Operator::BitXor, Operator::BitOr, Operator::BitAnd][level % 3];
        let (other, test) = (terms.binary(operator, value, y), terms.below(value, 20));
        value = terms.if_then_else(test, other, value);
    }
    let fact = terms.below(value, 9);
    assert!(round_trip(&system, &terms, &[fact]).len() < 100_000);
}

#[test]
fn mistakes_are_named() {
    let deep = "(".repeat(10_000);
    for (condition, expected) in [
        ("phase[2] = A", "no cell `phase[2]`"),
        ("phase[0] = E", "has no value `E`"),
        ("y", "expected a condition"),
        ("y + 1 = undefined", "right of a cell"),
        ("@a", "not defined"),
        ("y = 1 = 2", "expected `;`"),
        ("\"y = 1", "does not end"),
        ("y = 99999999999999999999", "61 bits"),
        ("true; invariant \"f\" true", "already"),
        ("é", "unexpected"),
        ("forall i: y + i > 0", "range of `i`"),
        ("forall i, i: phase[i] = A", "a new name"),
        ("forall i: phases[i] = A", "no array `phases[_]`"),
        ("(forall i: phase[i] = A) & phase[i] = B", "no cell `phase[i]`"),
        ("forall a, b, c, d, e, f, g, h, i: true", "over 8 names"),
        (&deep, "nested"),
    ] {
        let error = read(condition).expect_err(condition);
        assert!(error.message.contains(expected) && error.span.is_some(), "{error:?}");
    }
    let error = with_facts(&system_of(MODEL).model, &format!("{HEADER}2\n")).unwrap_err();
    assert!(error.message.contains("version 1"));
}

#[test]
fn facts_read_at_one_size_mean_the_same_at_another() {
    let model = |size: i64| {
        let text = format!(
            "const N: {size}; LAST: N - 1; type Core: scalarset(N); Node: union {{Core, enum {{Home}}}};
            var busy: array [Node] of boolean; owner: Node; level: N..9;
            startstate clear busy; busy[Home] := true; owner := Home end"
        );
        system_of(&text).model
    };
    let (small, large) = (model(2), model(5));
    let start = system_of_model(&large).starts.remove(0).1;
    for condition in [
        "LAST = 4",
        "busy[Home]",
        "forall i: busy[i] -> busy[Home] & owner = i",
        "owner = Home",
        "level = undefined & level + 0 = 4",
    ] {
        let text = format!("{HEADER}1\ninvariant \"f\" {condition};");
        let read = with_facts(&small, &text).unwrap().model;
        assert!(read.constants[0].is_symbolic, "{condition}");
        // The lemma as it was read, among the variables and constants of the other size.
        let mut moved = Model::clone(&with_facts(&large, &text).unwrap().model);
        moved.properties.clone_from(&read.properties);
        let system = system_of_model(&moved);
        assert!(system.holds(system.safe.raw[system.safe.len() - 1], &start), "{condition}");
    }
}

fn system_of_model(model: &Model) -> System {
    System::expand(Arc::new(model.clone())).unwrap()
}

#[test]
fn a_bound_name_ties_together_the_sizes_of_what_it_indexes() {
    let text = format!("{HEADER}1\ninvariant \"f\" forall i: a[i] = b[i];");
    for (range, is_symbolic) in [("0..N", true), ("0..2", false)] {
        let declarations =
            format!("const N: 2; var a: array [0..N] of boolean; b: array [{range}] of boolean;");
        let system = with_facts(&system_of(&format!("{declarations} startstate end")).model, &text);
        assert_eq!(system.unwrap().model.constants[0].is_symbolic, is_symbolic, "{range}");
    }
}

#[test]
fn every_operator_reads_back_the_same() {
    let system = system_of(MODEL);
    let (mut terms, [x, y]) = (system.terms.clone(), [3, 4].map(|slot| system.slots[slot]));
    let mut conditions = Vec::new();
    for operator in Operator::ALL {
        for (left, right) in [(x, y), (y, x)] {
            let result = terms.binary(operator, left, right);
            conditions.extend([
                terms.is(result, 0),
                terms.below(result, 0),
                terms.below(result, 3),
            ]);
        }
    }
    assert!(round_trip(&system, &terms, &conditions).contains("shift_left("));
}
