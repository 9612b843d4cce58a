//! Promela, for Spin: one process, with an indivisible step for each rule instance.

mod expression;

use itertools::Itertools;

use self::expression::{expression, fits, number};
use super::Notes;
use crate::diagnostic::{Diagnostic, Result};
use crate::kernel::circuit::safe_states;
use crate::model::{Claim, PropertyId};
use crate::system::{Action, Slot, System};
use crate::term::{Interval, Term};

/// Spin has one table of 2,048 entries for the statements of a `d_step` and for all the places
/// where earlier ones end. Each kind gets about half.
const LONGEST_D_STEP: usize = 1000;
const MOST_PIECES: usize = 1000;
/// The bytes of a state that `pan` has room for by default, and a bound on those that it adds.
const DEFAULT_VECTOR: usize = 1024;
const VECTOR_OVERHEAD: usize = 64;

/// The system must have an initial state.
pub fn write(system: &System, properties: &[PropertyId], notes: &Notes) -> Result<String> {
    let mut writer = Writer { system, pieces: 0 };
    let mut text = comment(notes) + &writer.declarations()?;
    text += "active proctype model() {\n";
    if system.starts.len() > 1 {
        let options: String =
            system.starts.iter().map(|(_, state)| writer.start(state)).try_collect()?;
        text += &format!("  if\n{options}  fi;\n");
    }
    let (deadlock, others): (Vec<_>, Vec<_>) = (properties.iter().copied())
        .partition(|&id| matches!(system.model.properties[id].claim, Claim::DeadlockFree));
    // A deadlock is an invalid end state, unless a label allows it.
    text += if deadlock.is_empty() { "end: do\n" } else { "  do\n" };
    for action in &system.actions {
        text += &writer.step(action)?;
    }
    for property in others {
        let violated = expression(&system.terms, !safe_states(system, property))?;
        text += &format!("  :: d_step {{ {violated} -> assert(false) }}\n");
    }
    Ok(text + "  :: false\n  od\n}\n")
}

/// A backslash would carry a comment on to the next line.
fn comment(notes: &Notes) -> String {
    notes.after("// ").replace("\\\n", "\\.\n")
}

struct Writer<'a> {
    system: &'a System,
    /// The `d_step`s into which long steps have been cut.
    pieces: usize,
}

impl Writer<'_> {
    fn declarations(&self) -> Result<String> {
        let (system, mut text, mut bytes) = (self.system, String::new(), VECTOR_OVERHEAD);
        for slot in system.slots.indices() {
            let (name, range) = (system.slot_name(slot), system.range(slot));
            if range.size() == 1 {
                // Terms hold its value in its place.
                text += &comment(&Notes(vec![format!("{name} is always {}", range.low)]));
                continue;
            }
            if !fits(range) {
                return Err(Diagnostic::new(format!(
                    "`{name}` may need more than Promela's 32 bits"
                )));
            }
            let first = number(system.starts[0].1[slot.index()]);
            text +=
                &format!("{} = {first}; {}", declaration(slot, range), comment(&Notes(vec![name])));
            // With what alignment may waste.
            bytes += range.signed_width().div_ceil(4) as usize + usize::from(range.low < 0) * 4;
        }
        if bytes > DEFAULT_VECTOR {
            text += &format!(
                "c_decl {{\n\\#ifndef VECTORSZ\n\\#define VECTORSZ {}\n\\#endif\n}}\n",
                bytes.next_multiple_of(8)
            );
        }
        let most_updates =
            system.actions.iter().map(|action| action.updates.len()).fold(1, usize::max);
        Ok(text + &format!("hidden int next[{most_updates}];\n"))
    }

    /// The declarations have set up the first initial state.
    fn start(&mut self, state: &[i64]) -> Result<String> {
        let assign = |slot: Slot| format!("v{} = {}", slot.index(), number(state[slot.index()]));
        let assignments = self.system.unlike_the_start(state).map(assign).collect_vec();
        self.option(Term::TRUE, Term::FALSE, &assignments)
    }

    /// One that faults is enabled but leads nowhere, and one that makes no progress is not needed.
    fn step(&mut self, action: &Action) -> Result<String> {
        let terms = &self.system.terms;
        let (mut statements, mut assignments) = (Vec::new(), Vec::new());
        let updates = action.updates.iter().filter(|update| self.system.range(update.0).size() > 1);
        for (position, &(slot, value)) in updates.enumerate() {
            let mut text = expression(terms, value)?;
            if terms.as_constant(value).is_none() {
                statements.push(format!("next[{position}] = {text}"));
                text = format!("next[{position}]");
            }
            assignments.push(format!("v{} = {text}", slot.index()));
        }
        statements.extend(assignments);
        self.option(action.progresses, action.faults, &statements)
    }

    /// Where `guard` holds, runs the statements as one step, or none of them if it `faults`.
    fn option(&mut self, guard: Term, faults: Term, statements: &[String]) -> Result<String> {
        let (sequence, mut body) = match statements.len() {
            0 => ("d_step", "skip".to_owned()),
            1..=LONGEST_D_STEP => ("d_step", statements.join("; ")),
            _ => ("atomic", self.in_pieces(statements)?),
        };
        let terms = &self.system.terms;
        if faults != Term::FALSE {
            body = format!("if :: {} :: else -> {body} fi", expression(terms, faults)?);
        }
        Ok(format!("  :: {sequence} {{ {} -> {body} }}\n", expression(terms, guard)?))
    }

    fn in_pieces(&mut self, statements: &[String]) -> Result<String> {
        let pieces = statements.chunks(LONGEST_D_STEP);
        self.pieces += pieces.len();
        if self.pieces > MOST_PIECES {
            return Err(Diagnostic::new("the rules have more long steps than Spin can hold"));
        }
        Ok(pieces.map(|piece| format!("d_step {{ {} }}", piece.join("; "))).join(";\n"))
    }
}

fn declaration(slot: Slot, range: Interval) -> String {
    match range {
        Interval { low: 0.., high } => format!("unsigned v{} : {}", slot.index(), high.ilog2() + 1),
        _ if range.signed_width() <= 16 => format!("short v{}", slot.index()),
        _ => format!("int v{}", slot.index()),
    }
}
