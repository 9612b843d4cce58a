//! Narrows wide slots to the values that they can take.
//!
//! A language without ranges declares every variable as a machine word, but solvers and state
//! vectors want small domains. The ranges found here hold the initial states, and from any state
//! within them, reachable or not, every action that fires stays within them.
//!
//! This is abstract interpretation over intervals (Cousot and Cousot, 1977): ranges grow from the
//! initial states, one that keeps growing is widened to its declaration, and then all shrink back
//! to what the guards allow.

use index_vec::{IndexVec, index_vec};

use super::bounds::Bounds;
use super::{Action, Slot, System};
use crate::model::{Code, Expr};
use crate::term::{Interval, Substitution, Term, Terms};

/// A slot with fewer values than a byte keeps the range that its author chose.
const BYTE_VALUES: u64 = 256;
/// The rounds in which one slot may grow before it is widened.
const PATIENCE: usize = 64;
const SHRINKING_ROUNDS: usize = 4;
/// After this many steps, and some more for each term, every slot that grows is widened at once.
const BASE_STEPS: usize = 2_000_000;
const STEPS_PER_TERM: usize = 100;

type Ranges = IndexVec<Slot, Interval>;

impl System {
    pub(super) fn narrow_ranges(&mut self) {
        let declared: Ranges = self.slots.indices().map(|slot| self.range(slot)).collect();
        if self.starts.is_empty() || !declared.iter().copied().any(is_wide) {
            return;
        }
        let mut inference = Inference::new(self, &declared);
        let grown = inference.grow();
        let ranges = inference.shrink(grown);
        if ranges != declared {
            self.restrict_to(&ranges);
        }
    }

    /// Whether `expr` reads a variable of which a cell has lost some of its declared values.
    pub fn reads_narrowed(&self, expr: &Expr) -> bool {
        Code::Expr(expr).descendants().any(|code| {
            let Code::Expr(Expr::Read(place)) = code else { return false };
            let declared = Interval::from(self.model.variables[place.variable].domain.values());
            let slots = self.layout.cells(place.variable).filter_map(|cell| self.slots.get(cell));
            slots.map(|&slot| self.terms.range(slot)).any(|range| range.hull(declared) != range)
        })
    }

    /// Builds every term anew, which simplifies it by the narrower ranges.
    fn restrict_to(&mut self, ranges: &Ranges) {
        let old: Terms = std::mem::take(&mut self.terms);
        let terms = &mut self.terms;
        self.slots = ranges.iter().map(|&range| terms.symbol(range)).collect();
        let mut substitution = Substitution::new(&old, &self.slots);
        let mut renew = |term: &mut Term| *term = substitution.apply(terms, *term);
        self.safe.iter_mut().for_each(&mut renew);
        for action in &mut self.actions {
            // What it would write has had no bearing on the ranges.
            if Bounds::new(&old, ranges).given(action.fires).is_none() {
                (action.fires, action.faults) = (Term::FALSE, action.enabled);
                action.updates.clear();
            }
            let Action { enabled, faults, fires, progresses, updates, .. } = action;
            [enabled, faults, fires, progresses].into_iter().for_each(&mut renew);
            updates.retain_mut(|(slot, value)| {
                renew(value);
                ranges[*slot].size() > 1 && *value != self.slots[*slot]
            });
        }
        let is_possible =
            |action: &Action| Bounds::new(terms, ranges).given(action.enabled).is_some();
        self.actions.retain(is_possible);
    }
}

fn is_wide(range: Interval) -> bool {
    range.size() >= BYTE_VALUES
}

struct Inference<'a> {
    system: &'a System,
    declared: &'a Ranges,
    /// For a wide slot, its values in the initial states.
    initial: Ranges,
    /// The actions that write a wide slot.
    writers: Vec<&'a Action>,
    steps_left: usize,
}

impl<'a> Inference<'a> {
    fn new(system: &'a System, declared: &'a Ranges) -> Self {
        let initial = declared.iter_enumerated().map(|(slot, &range)| {
            let values =
                system.starts.iter().map(|(_, state)| Interval::point(state[slot.index()]));
            values.reduce(Interval::hull).filter(|_| is_wide(range)).unwrap_or(range)
        });
        let matters =
            |action: &&Action| action.updates.iter().any(|&(slot, _)| is_wide(declared[slot]));
        Inference {
            system,
            declared,
            initial: initial.collect(),
            writers: system.actions.iter().filter(matters).collect(),
            steps_left: BASE_STEPS + STEPS_PER_TERM * system.terms.len(),
        }
    }

    /// Ranges that no action leaves.
    fn grow(&mut self) -> Ranges {
        let mut ranges = self.initial.clone();
        let mut readers: IndexVec<Slot, Vec<usize>> = index_vec![Vec::new(); ranges.len()];
        for (writer, action) in self.writers.iter().enumerate() {
            action
                .footprint(&self.system.terms)
                .into_iter()
                .for_each(|slot| readers[slot].push(writer));
        }
        let mut growths: IndexVec<Slot, usize> = index_vec![0; ranges.len()];
        let mut pending: Vec<usize> = (0..self.writers.len()).collect();
        while !pending.is_empty() {
            let mut grown = Vec::new();
            for writer in pending.drain(..) {
                for (slot, written) in self.writes(writer, &ranges, &ranges) {
                    let (old, limit) = (ranges[slot], self.declared[slot]);
                    let mut new = old.hull(written);
                    if growths[slot] >= PATIENCE || self.steps_left == 0 {
                        new.low = if new.low < old.low { limit.low } else { new.low };
                        new.high = if new.high > old.high { limit.high } else { new.high };
                    }
                    grown.extend((new != old).then_some(slot));
                    ranges[slot] = new;
                }
            }
            grown.sort_unstable();
            grown.dedup();
            for slot in grown {
                growths[slot] += 1;
                pending.extend(&readers[slot]);
            }
            pending.sort_unstable();
            pending.dedup();
        }
        ranges
    }

    /// What is written from within ranges that no action leaves gives such ranges again.
    fn shrink(&mut self, mut ranges: Ranges) -> Ranges {
        for _ in 0..SHRINKING_ROUNDS {
            let mut needed = self.initial.clone();
            for writer in 0..self.writers.len() {
                for (slot, written) in self.writes(writer, &ranges, &needed) {
                    let written = written.intersection(ranges[slot]);
                    needed[slot] = written.map_or(needed[slot], |new| needed[slot].hull(new));
                }
            }
            if needed == ranges {
                break;
            }
            ranges = needed;
        }
        ranges
    }

    /// The new values that an action may store from a state within `ranges`. Leaves out the slots
    /// of which `covered` has all the declared values.
    fn writes(
        &mut self,
        writer: usize,
        ranges: &Ranges,
        covered: &Ranges,
    ) -> Vec<(Slot, Interval)> {
        let (system, action) = (self.system, self.writers[writer]);
        let mut open = action
            .updates
            .iter()
            .filter(|&&(slot, _)| covered[slot] != self.declared[slot])
            .peekable();
        let mut bounds = Bounds::new(&system.terms, ranges);
        let mut written = Vec::new();
        if let Some(known) = open.peek().and_then(|_| bounds.given(action.fires)) {
            written.extend(open.filter_map(|&(slot, value)| {
                let values = bounds.change(&known, system.slots[slot], value)?;
                Some((slot, values.intersection(self.declared[slot])?))
            }));
        }
        self.steps_left = self.steps_left.saturating_sub(1 + bounds.steps);
        written
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use crate::model::{Firing, Interpreter};
    use crate::system::System;
    use crate::testing::system_of;

    fn system_with(rules: &str) -> System {
        system_of(&format!(
            "var x: -999..999; y: -999..999; a: array [0..1] of -999..999; small: 0..9;
             startstate x := 0; y := 0; a[0] := 0; a[1] := 0; small := 0 end; {rules}"
        ))
    }

    #[test]
    fn ranges_are_as_tight_as_the_guards() {
        let counter = "rule x < 5 ==> x := x + 1 end;";
        for (rules, slot, expected) in [
            (counter, 0, (0, 5)),
            (counter, 1, (0, 0)),
            (counter, 4, (0, 9)),
            ("rule x != 7 ==> x := x + 1 end", 0, (0, 7)),
            ("rule x < 300 ==> x := x + 2 end", 0, (0, 301)),
            ("rule true ==> x := (x + 1) % 3 end", 0, (0, 2)),
            ("rule true ==> x := x + 1 end; rule x > 0 ==> x := x - 1 end", 0, (0, 999)),
            ("rule true ==> if x > -4 then x := x - 1 else x := 2 end end", 0, (-4, 2)),
            ("rule x = 0 | x = 1 ==> x := x + 1 end", 0, (0, 2)),
            ("rule x < small ==> x := x + 1; y := x * 2 end", 1, (0, 18)),
            ("rule small < 2 & a[small] < 3 ==> a[small] := a[small] + 1 end", 3, (0, 3)),
            ("rule x > 0 ==> y := 100 end", 1, (0, 0)),
        ] {
            let range = system_with(rules).range(crate::system::Slot::new(slot));
            assert_eq!((range.low, range.high), expected, "{rules}");
        }
    }

    fn number(random: &mut Rng, depth: u8) -> String {
        let leaves = ["x", "x", "y", "a[0]", "a[small % 2]", "a[y]", "small", "1", "3", "(-2)"];
        let operators = ["+", "+", "-", "*", "/", "%"];
        match random.u8(..if depth == 0 { 1 } else { 5 }) {
            0 | 1 => random.choice(leaves).unwrap().to_owned(),
            2 => {
                let [yes, no] = [(); 2].map(|()| number(random, depth - 1));
                format!("({} ? {yes} : {no})", condition(random, depth - 1))
            }
            _ => {
                let [left, right] = [(); 2].map(|()| number(random, depth - 1));
                format!("({left} {} {right})", random.choice(operators).unwrap())
            }
        }
    }

    fn condition(random: &mut Rng, depth: u8) -> String {
        if depth > 0 && random.bool() {
            let [left, right] = [(); 2].map(|()| condition(random, depth - 1));
            return format!("({left} {} {right})", random.choice(["&", "|", "->"]).unwrap());
        }
        let test = random.choice(["<", "<=", "=", "!=", ">"]).unwrap();
        format!("({} {test} {})", number(random, depth), number(random, 0))
    }

    #[test]
    fn no_rule_leaves_the_ranges_even_from_an_unreachable_state() {
        let (mut random, mut narrow_changes) = (Rng::with_seed(1), 0);
        for _ in 0..1500 {
            let rule = |_| {
                let target = random.choice(["x", "y", "a[small % 2]", "a[x]"]).unwrap();
                let (guard, value) = (condition(&mut random, 2), number(&mut random, 2));
                format!("rule {guard} ==> {target} := {value} end;")
            };
            let rules: String = (0..3).map(rule).collect();
            let system = system_with(&rules);
            let ranges: Vec<_> = system.slots.indices().map(|slot| system.range(slot)).collect();
            let mut interpreter = Interpreter::new(&system.model, &system.layout);
            for _ in 0..40 {
                let sample = ranges.iter().map(|range| match random.u8(..4) {
                    0 => range.low,
                    1 => range.high,
                    2 => random.i64(range.values()),
                    _ => random.i64(-3..=3).clamp(range.low, range.high),
                });
                let state: Vec<i64> = sample.collect();
                for (id, rule) in system.model.rules.iter_enumerated() {
                    let Firing::Fired(next) = interpreter.fire(rule, &[], &state) else { continue };
                    assert!(system.actions.iter().any(|a| a.instance.rule == id), "{rules}");
                    for ((range, new), old) in ranges.iter().zip(next).zip(&state) {
                        assert!(range.contains(new), "{new} from {state:?} by {rules}");
                        narrow_changes += usize::from(new != *old && range.size() < 100);
                    }
                }
            }
        }
        assert!(narrow_changes > 5000, "the models have become trivial: {narrow_changes}");
    }
}
