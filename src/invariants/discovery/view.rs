//! The parts of a state that equations speak of.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::packing::Packing;
use super::samples::Samples;
use crate::model::Operator;
use crate::system::{Slot, System};
use crate::term::{Node, Term, Terms};
use crate::topology::Components;

/// A component is seen whole if it has few states, or many more but few slots. A larger one is seen
/// through pairs of slots.
const FEW_STATES: usize = 24;
const FEW_SLOTS: usize = 4;
const MOST_STATES: usize = 400;

/// A few slots of one component. Each combination of their values is a feature, which is 1 in the
/// states that have it, or there has the value of the `counter`.
#[derive(Clone, Debug)]
pub struct View {
    pub slots: Vec<Slot>,
    pub counter: Option<Slot>,
    /// The slots that must differ from the first state's. Features without that are redundant.
    pub distinctive: Vec<Slot>,
}

impl View {
    fn of(slots: Vec<Slot>) -> View {
        View { distinctive: slots.clone(), slots, counter: None }
    }

    /// The control state of a large component, if the view shows another of its slots beside it.
    pub fn control(&self) -> Option<Slot> {
        (self.slots.len() == 2 && self.distinctive.len() == 1).then(|| self.slots[0])
    }

    /// For states that all agree on `slot`. `None` if it would show nothing.
    pub fn without(&self, slot: Slot) -> Option<View> {
        let slots = self.slots.iter().copied().filter(|&other| other != slot).collect();
        (!self.distinctive.contains(&slot)).then(|| View { slots, ..self.clone() })
    }

    /// The bits of a packed state that it shows, by word.
    pub fn masks(&self, packing: &Packing) -> Vec<(usize, u64)> {
        let fields = self.slots.iter().chain(&self.counter).map(|&slot| packing.fields[slot]);
        let masks = fields.map(|field| (field.word, field.mask())).sorted();
        masks.coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 | b.1)) } else { Err((a, b)) }).collect()
    }
}

pub fn single_slots(system: &System) -> Vec<View> {
    system.slots.indices().map(|slot| View::of(vec![slot])).collect()
}

pub fn choose(system: &System, components: &Components, samples: &Samples) -> Vec<View> {
    let updates = || system.actions.iter().flat_map(|action| &action.updates);
    let counters = updates().filter(|&&(slot, new)| steps(&system.terms, system.slots[slot], new));
    let counters: FxHashSet<Slot> = counters.map(|update| update.0).collect();
    let tested = system.actions.iter().flat_map(|action| system.terms.support([action.enabled]));
    let uses = updates().map(|update| update.0).chain(tested).counts();
    let mut views = Vec::new();
    for component in &components.all {
        let varied = component.slots.iter().filter(|&&s| samples.seen(s).members.count_ones() > 1);
        let (counters, discrete): (Vec<Slot>, Vec<Slot>) =
            varied.partition(|s| counters.contains(s));
        let rank = |slot: &Slot| (uses.get(slot), samples.seen(*slot).members.count_ones());
        let control = Vec::from_iter(discrete.iter().copied().max_by_key(rank));
        if has_few_states(samples, &discrete) {
            views.extend((!discrete.is_empty()).then(|| View::of(discrete)));
        } else {
            views.push(View::of(control.clone()));
            for &slot in discrete.iter().filter(|slot| !control.contains(slot)) {
                views
                    .push(View { slots: [&control[..], &[slot]].concat(), ..View::of(vec![slot]) });
            }
        }
        for counter in counters.into_iter().map(Some) {
            views.push(View { slots: control.clone(), counter, distinctive: Vec::new() });
        }
    }
    views
}

fn has_few_states(samples: &Samples, slots: &[Slot]) -> bool {
    let most = if slots.len() <= FEW_SLOTS { MOST_STATES } else { FEW_STATES };
    let local = |sample| slots.iter().map(|&slot| samples.value(sample, slot)).collect_vec();
    (0..samples.len()).map(local).unique().nth(most).is_none()
}

/// Whether `new` may be `old` with something added or taken away.
fn steps(terms: &Terms, old: Term, new: Term) -> bool {
    match terms.node(new) {
        Node::Binary(Operator::Add | Operator::Subtract, left, right) => {
            [left, right].contains(&old)
        }
        Node::IfThenElse(_, yes, no) => [yes, no].into_iter().any(|side| {
            !matches!(terms.node(side), Node::IfThenElse(..)) && steps(terms, old, side)
        }),
        _ => false,
    }
}
