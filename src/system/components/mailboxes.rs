//! Finds what is used like a channel for one message.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::usage::{SlotUsage, Usage};
use super::{Candidate, Channel};
use crate::system::{ActionId, Slot};

/// Slots that are declared together, and those of them that may tell if there is a message.
#[derive(Default)]
struct Group {
    slots: Vec<Slot>,
    flags: Vec<Slot>,
}

/// The wider ones come first.
pub fn find(usage: &Usage) -> Vec<Candidate> {
    // A rule named `Server: idle -> busy` says that `Server` acts.
    let words = usage.system.model.rules.iter().flat_map(|rule| rule.name.split_whitespace());
    let subjects: FxHashSet<&str> = words.filter_map(|word| word.strip_suffix(':')).collect();
    let candidate = |(name, group): (String, Group)| {
        let (is_doubtful, flag) =
            flag(usage, &group).filter(|_| !subjects.contains(name.as_str()))?;
        let empty = (flag, usage.initial[flag.index()]);
        let channel = Channel { empty, positions: Vec::new(), marks: Vec::new() };
        Some(Candidate { name, slots: group.slots, channel, is_doubtful })
    };
    groups(usage).into_iter().filter_map(candidate).collect()
}

/// Every record, every set of variables with one stem, and every variable; the wider ones first.
fn groups(usage: &Usage) -> Vec<(String, Group)> {
    let mut groups: IndexMap<String, Group> = IndexMap::new();
    for (slot, name) in usage.names.iter_enumerated() {
        let mut around = usage.records(slot).map(str::to_owned).collect_vec();
        let mut innermost = around.len().saturating_sub(1);
        if around.is_empty() {
            (around, innermost) = (stem(name).into_iter().chain([name.clone()]).collect(), 0);
        }
        for (depth, name) in around.into_iter().enumerate() {
            let group = groups.entry(name).or_default();
            group.slots.push(slot);
            group.flags.extend((depth >= innermost).then_some(slot));
        }
    }
    // `reply_full` alone is no record, and should keep its name.
    groups.retain(|name, group| {
        group.slots.len() > 1
            || usage.names[group.slots[0]].starts_with(&format!("{name}."))
            || *name == usage.names[group.slots[0]]
    });
    groups.into_iter().sorted_by_key(|(name, _)| name.len()).collect()
}

/// Languages without records spell `reply[0].full` as `reply_full[0]`. This gives `reply[0]`.
fn stem(name: &str) -> Option<String> {
    let (variable, indices) = name.split_at(name.find('[').unwrap_or(name.len()));
    let (stem, _) = variable.rsplit_once('_').filter(|(stem, _)| !stem.is_empty())?;
    Some(format!("{stem}{indices}"))
}

/// The slot that best tells whether the group holds a message, after whether that is doubtful.
fn flag(usage: &Usage, group: &Group) -> Option<(bool, Slot)> {
    let is_taken =
        |&flag: &Slot| usage.slots[flag].need_other.iter().any(|&a| usage.empties(a, flag));
    let flags = group.flags.iter().copied().filter(is_taken).collect_vec();
    let writers = if flags.is_empty() { Vec::new() } else { usage.writers(&group.slots) };
    let judge = |flag: Slot| {
        let SlotUsage { writers: setters, need_initial, need_other } = &usage.slots[flag];
        let is_in = |list: &[ActionId], action: &ActionId| list.binary_search(action).is_ok();
        let alternates =
            |w: &ActionId| usage.empties(*w, flag) || is_in(setters, w) && is_in(need_initial, w);
        let minds_flag = |w: &ActionId| is_in(setters, w) || usage.tested[*w].contains(&flag);
        if writers.iter().all(alternates) {
            return Some((false, flag));
        }
        let is_only_consumed = need_other.iter().all(|action| is_in(&writers, action));
        (is_only_consumed && writers.iter().all(minds_flag)).then_some((true, flag))
    };
    flags.into_iter().filter_map(judge).min()
}
