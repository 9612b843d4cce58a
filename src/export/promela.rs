//! Promela, for Spin: one process, with an indivisible step for each rule instance.

use std::fmt::Write;

use itertools::Itertools;

use super::Notes;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Claim, Operator, PropertyId};
use crate::system::{Action, Slot, System};
use crate::term::{Interval, Node, Term};

/// Promela has no way to share a subexpression.
const LONGEST_EXPRESSION: usize = 1 << 20;

pub fn write(system: &System, properties: &[PropertyId], notes: &Notes) -> Result<String> {
    let has = |test: fn(&Claim) -> bool| {
        properties.iter().any(|&p| test(&system.model.properties[p].claim))
    };
    let mut text = notes.after("// ").replace('\\', "/");
    let first =
        system.starts.first().ok_or_else(|| Diagnostic::new("there is no initial state"))?;
    for slot in system.slots.indices() {
        let name = Notes(vec![system.slot_name(slot)]).after("// ").replace('\\', "/");
        let _ = write!(text, "{} = {}; {name}", declaration(system, slot), first.1[slot.index()]);
    }
    let most_updates = system.actions.iter().map(|action| action.updates.len()).max().unwrap_or(0);
    let _ = writeln!(text, "hidden int next[{}];\nactive proctype model() {{", most_updates.max(1));
    if system.starts.len() > 1 {
        let start =
            |state: &[i64]| state.iter().enumerate().map(|(s, v)| format!("v{s} = {v}")).join("; ");
        let options =
            system.starts.iter().map(|(_, state)| format!("  :: d_step {{ {} }}\n", start(state)));
        let _ = writeln!(text, "  if\n{}  fi;", options.collect::<String>());
    }
    // A deadlock is an invalid end state, unless a label allows it.
    text += if has(|claim| matches!(claim, Claim::DeadlockFree)) { "  do\n" } else { "end: do\n" };
    for action in &system.actions {
        text += &step(system, action)?;
    }
    for &property in properties {
        if !matches!(system.model.properties[property].claim, Claim::DeadlockFree) {
            let _ = writeln!(
                text,
                "  :: d_step {{ {} -> assert(false) }}",
                expression(system, !system.safe[property])?
            );
        }
    }
    Ok(text + "  :: false\n  od\n}\n")
}

fn declaration(system: &System, slot: Slot) -> String {
    match system.range(slot) {
        Interval { low: 0.., high } => {
            format!("unsigned v{} : {}", slot.index(), high.max(1).ilog2() + 1)
        }
        range if range.signed_width() <= 16 => format!("short v{}", slot.index()),
        _ => format!("int v{}", slot.index()),
    }
}

/// One that faults is enabled but leads nowhere, and one that makes no progress is not needed.
fn step(system: &System, action: &Action) -> Result<String> {
    let (mut statements, mut assignments) = (vec!["skip".to_owned()], Vec::new());
    for (number, &(slot, value)) in action.updates.iter().enumerate() {
        let mut text = expression(system, value)?;
        if system.terms.as_constant(value).is_none() {
            statements.push(format!("next[{number}] = {text}"));
            text = format!("next[{number}]");
        }
        assignments.push(format!("v{} = {text}", slot.index()));
    }
    let mut body = statements.into_iter().chain(assignments).join("; ");
    if action.faults != Term::FALSE {
        body = format!("if :: {} :: else -> {body} fi", expression(system, action.faults)?);
    }
    Ok(format!("  :: d_step {{ {} -> {body} }}\n", expression(system, action.progresses)?))
}

fn expression(system: &System, term: Term) -> Result<String> {
    let part = |term| expression(system, term);
    if system.terms.range(term).signed_width() > 32 {
        return Err(Diagnostic::new("a value may need more than Promela's 32 bits"));
    }
    let text = match system.terms.node(term) {
        Node::Constant(value) => format!("({value})"),
        Node::Symbol(slot) => format!("v{}", slot.index()),
        Node::Not(inner) => format!("(!{})", part(inner)?),
        Node::And(operands) => format!(
            "({})",
            operands.iter().map(|&t| part(t)).process_results(|mut p| p.join(" && "))?
        ),
        Node::IfThenElse(test, yes, no) => {
            format!("({} -> {} : {})", part(test)?, part(yes)?, part(no)?)
        }
        Node::OneOf(..) => unreachable!("only unrollings have these"),
        Node::Binary(operator, left, right) => {
            let (left, right) = (part(left)?, part(right)?);
            let plain = format!("({left} {} {right})", sign(operator));
            match operator {
                Operator::Divide | Operator::Remainder => format!("({right} == 0 -> 0 : {plain})"),
                _ => plain,
            }
        }
    };
    match text.len() {
        ..=LONGEST_EXPRESSION => Ok(text),
        _ => Err(Diagnostic::new("an expression is too long to be written in Promela")),
    }
}

fn sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Remainder => "%",
        Operator::BitAnd => "&",
        Operator::BitOr => "|",
        Operator::BitXor => "^",
        Operator::ShiftLeft => "<<",
        Operator::ShiftRight => ">>",
        Operator::Equal => "==",
        Operator::Less => "<",
    }
}
