//! The values that wide slots take in practice.
//!
//! A counter that is declared as a byte seldom passes 3. Held to a few values, it gets a literal for
//! each instead of an adder for each step, and a bug is found many times faster.

use index_vec::IndexVec;

use crate::explicit::Walker;
use crate::solver::MAX_ONE_HOT;
use crate::system::{Slot, System};
use crate::term::Interval;

const RUNS: usize = 100;
const RUN_LENGTH: usize = 200;

/// For each wide slot, the values on some random runs and a `margin` more. `None` if that narrows none.
pub fn customary_ranges(
    system: &System,
    seed: u64,
    margin: i64,
) -> Option<IndexVec<Slot, Interval>> {
    let is_wide = |&slot: &Slot| system.range(slot).size() > MAX_ONE_HOT;
    let initially = |slot: Slot| {
        let values = system.starts.iter().map(|start| Interval::point(start.1[slot.index()]));
        Some((slot, values.reduce(Interval::hull)?))
    };
    let mut seen: Vec<_> = system.slots.indices().filter(is_wide).filter_map(initially).collect();
    let mut walker = seen.first().and_then(|_| Walker::new(system.program(), seed))?;
    for _ in 0..RUNS {
        walker.restart();
        while walker.length() < RUN_LENGTH && walker.step() {
            for (slot, values) in &mut seen {
                *values = values.hull(Interval::point(walker.state()[slot.index()]));
            }
        }
    }
    let declared: IndexVec<Slot, Interval> =
        system.slots.indices().map(|s| system.range(s)).collect();
    let mut ranges = declared.clone();
    for (slot, Interval { low, high }) in seen {
        let range = declared[slot].intersection((low - margin..=high + margin).into())?;
        if range.size() <= MAX_ONE_HOT {
            ranges[slot] = range;
        }
    }
    (ranges != declared).then_some(ranges)
}
