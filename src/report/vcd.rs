//! A run as a value change dump (IEEE 1364), with one step in each unit of time.
//!
//! Values with names are written as strings, an extension that GTKWave and Surfer read.

use super::narration::narrator::Narrator;
use crate::explicit::Execution;
use crate::system::Slot;

/// The identifier of the signal that names each step. Those of slots are `s` and a number.
const RULE: &str = "r";

pub fn document(narrator: &Narrator, execution: &Execution) -> String {
    let mut lines = vec![
        format!("$version dhccp-bmc {} $end", env!("CARGO_PKG_VERSION")),
        "$timescale 1 ns $end".to_owned(),
        "$scope module model $end".to_owned(),
        format!("$var string 1 {RULE} (rule) $end"),
    ];
    for component in &narrator.components().all {
        let is_scalar = component.slots.iter().all(|&slot| narrator.label(slot).is_empty());
        lines.extend(
            (!is_scalar).then(|| format!("$scope module {} $end", identifier(&component.name))),
        );
        for &slot in &component.slots {
            let name = narrator.system.slot_name(slot);
            let field = name.strip_prefix(&format!("{}.", component.name)).unwrap_or(&name);
            let (sort, bits) = signal(narrator, slot);
            lines.push(format!("$var {sort} {bits} s{} {} $end", slot.index(), identifier(field)));
        }
        lines.extend((!is_scalar).then(|| "$upscope $end".to_owned()));
    }
    lines.extend(["$upscope $end", "$enddefinitions $end"].map(str::to_owned));
    let states = execution.states();
    for (time, state) in states.iter().enumerate() {
        let step = time.checked_sub(1);
        let rule =
            step.map_or("start".to_owned(), |step| narrator.step_name(&execution.steps()[step]));
        lines.push(format!("#{time}"));
        lines.extend(step.is_none().then(|| "$dumpvars".to_owned()));
        lines.push(format!("s{} {RULE}", word(&rule)));
        let is_new =
            |slot: &Slot| step.is_none_or(|s| states[s][slot.index()] != state[slot.index()]);
        let changed = narrator.system.slots.indices().filter(is_new);
        lines.extend(changed.map(|slot| {
            format!("{} s{}", value(narrator, slot, state[slot.index()]), slot.index())
        }));
        lines.extend(step.is_none().then(|| "$end".to_owned()));
    }
    // So that the last state has a width.
    lines.push(format!("#{}\n", states.len()));
    lines.join("\n")
}

/// The slot's type and width.
fn signal(narrator: &Narrator, slot: Slot) -> (&'static str, u32) {
    let values = narrator.variable(slot).domain.values();
    let magnitude = (*values.end()).max(!*values.start()).max(1).ilog2() + 1;
    match narrator.named_values(slot) {
        0 if *values.start() < 0 => ("integer", (magnitude + 1).max(32)),
        0 => ("wire", magnitude),
        _ => ("string", 1),
    }
}

fn value(narrator: &Narrator, slot: Slot, value: i64) -> String {
    match signal(narrator, slot) {
        ("string", _) => format!("s{}", word(&narrator.show(slot, value))),
        _ if value == narrator.variable(slot).undefined() => "bx".to_owned(),
        (_, bits) => format!("b{:b}", value & ((1 << bits) - 1)),
    }
}

/// Square brackets would select bits.
fn identifier(name: &str) -> String {
    word(name).replace('[', "(").replace(']', ")")
}

/// A token of printable ASCII that holds no keyword and no escape.
fn word(text: &str) -> String {
    text.replace(|c: char| !c.is_ascii_graphic() || c == '$' || c == '\\', "_")
}
