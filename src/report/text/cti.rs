//! A counterexample to induction, for the person who will write the missing lemma.

use itertools::Itertools;

use crate::board::{Cti, Flaw};
use crate::model::{Instance, Model};
use crate::report::abridged;
use crate::source::Sources;
use crate::system::Slot;

/// The JSON has them all.
const MOST_CELLS_SHOWN: usize = 30;

/// What is wrong, in one line.
pub fn summary(cti: &Cti) -> String {
    let model = &cti.system.model;
    let name = |step: &Instance| model.instance_name(&model.rules[step.rule], &step.arguments);
    let flaw = match &cti.flaw {
        Flaw::Initial => return "it is false in an initial state".to_owned(),
        Flaw::Step(step, _) => format!("`{}` breaks it from", name(step)),
        Flaw::Deadlock => "no rule is enabled in".to_owned(),
        Flaw::Fault(step, _) => format!("`{}` meets an error in", name(step)),
    };
    format!("{flaw} a state that may be unreachable")
}

/// The lines under the summary. `asked` is the model at the size that the user asked about.
pub fn details(cti: &Cti, asked: &Model, sources: &Sources) -> Vec<String> {
    let model = &cti.system.model;
    let resized = model.constants.iter().zip(&asked.constants).filter(|(a, b)| a.value != b.value);
    let size = resized.map(|(c, _)| format!("{}={}", c.name, c.value)).join(", ");
    let mut lines = Vec::from_iter((!size.is_empty()).then(|| format!("With {size}:")));
    let surroundings = cti.surroundings();
    lines.extend(cells(cti, &cti.relevant));
    if !surroundings.is_empty() {
        lines.push("To meet the lemmas, that state also has:".to_owned());
        lines.extend(cells(cti, &surroundings));
    }
    match &cti.flaw {
        Flaw::Initial => {}
        Flaw::Step(..) => lines.push("An arrow shows what the step changes.".to_owned()),
        Flaw::Deadlock => lines.push("All else is as in the initial state.".to_owned()),
        Flaw::Fault(_, fault) => {
            lines.push(format!("The error: {} ({})", fault.message, sources.locate(fault.span)));
        }
    }
    if !cti.leans_on.is_empty() {
        lines.push(format!("Not proved, but would exclude this state: {}", leanings(cti)));
    } else if !matches!(cti.flaw, Flaw::Initial) {
        lines.push("If no run leads there, a lemma given with --lemmas can exclude it.".to_owned());
    }
    lines.into_iter().map(|line| format!("    {line}")).collect()
}

pub fn leanings(cti: &Cti) -> String {
    let properties = &cti.system.model.properties;
    abridged(cti.leans_on.iter().map(|&id| properties[id].name.as_str()).collect())
}

fn cells(cti: &Cti, slots: &[Slot]) -> Vec<String> {
    let system = &cti.system;
    let cell = |&slot: &Slot| {
        let before = cti.state[slot.index()];
        let line = format!("  {} = {}", system.slot_name(slot), system.show(slot, before));
        match &cti.flaw {
            Flaw::Step(_, after) if after[slot.index()] != before => {
                format!("{line} -> {}", system.show(slot, after[slot.index()]))
            }
            _ => line,
        }
    };
    let mut lines: Vec<String> = slots.iter().take(MOST_CELLS_SHOWN).map(cell).collect();
    let more = slots.len() - lines.len();
    lines.extend((more > 0).then(|| format!("  and {more} more")));
    lines
}
