//! `--causes`: further traces for a property that has one.

use std::time::Duration;

use super::Session;
use super::arguments::{Switch, Verify};
use crate::board::{Board, Event};
use crate::causes::{Causes, Inquiry};
use crate::control::{Control, memory};
use crate::explicit::{Ending, Trace};
use crate::model::PropertyId;
use crate::report::{self, Story};

/// For one property, unless its first trace took longer.
const PATIENCE: Duration = Duration::from_secs(20);
/// Of the time until `--timeout`. The rest is for telling the traces, and for other properties.
const SHARE_OF_TIME_LEFT: f64 = 0.6;
/// Beside the engines, which may still be at work.
const MEMORY_BYTES: usize = 2 << 30;
const MEMORY_USERS: usize = 3;

/// Looks for them, posts them on the board and prints them.
pub fn inquire(
    session: &mut Session,
    arguments: &Verify,
    board: &Board,
    control: &Control,
    story: &Story,
) {
    let Some(most) = arguments.causes.filter(|_| story.is_bad_news()) else { return };
    let Some((property, first)) = story.violation() else { return };
    let name = &first.system().model.properties[property].name;
    session.console.progress(&format!("looking for other causes of {name}"));
    let (resources, depth) = (&arguments.resources, board.goal.depth);
    let left = resources.timeout.map(|limit| limit.saturating_sub(session.started.elapsed()));
    let time = PATIENCE.max(2 * board.finding(property).elapsed);
    let inquiry = Inquiry {
        property,
        most: most.get(),
        depth,
        time: left.map_or(time, |left| time.min(left.mul_f64(SHARE_OF_TIME_LEFT))),
        memory_bytes: resources
            .memory_bytes()
            .unwrap_or(memory::budget(MEMORY_BYTES, MEMORY_USERS)),
        uses_symmetry: arguments.symmetry == Switch::On,
        seed: resources.seed,
        control: control.clone(),
    };
    match find(inquiry, first, board) {
        Ok(causes) => {
            if !arguments.json {
                print(session, arguments, property, &causes, depth);
            }
            board.post_causes(property, causes);
        }
        Err(reason) => {
            session.console.warn(&format!("--causes leaves `{name}` with one trace: {reason}"))
        }
    }
}

fn find(inquiry: Inquiry, first: &Trace, board: &Board) -> Result<Causes, String> {
    match first.ending() {
        Ending::Loop(_) | Ending::Branching(_) => return Err("it is a temporal property".into()),
        Ending::StartFaults(_) => return Err("its error is in a start state".into()),
        _ => {}
    }
    let (control, first) = (inquiry.control.clone(), first.clone());
    let outcome = control.spawn(move || inquiry.run(&first)).join().map_err(|_| {
        let reason = "the search for causes has failed a check".to_owned();
        board.send(Event::Failed(reason.clone()));
        reason
    })?;
    outcome.map_err(|refusal| refusal.message)
}

fn print(
    session: &mut Session,
    arguments: &Verify,
    property: PropertyId,
    causes: &Causes,
    depth: Option<usize>,
) {
    let name = &causes.all[0].trace.system().model.properties[property].name;
    for (position, cause) in causes.all.iter().enumerate() {
        session.console.lines([report::cause_text(name, &session.sources, position, cause)]);
        if position > 0 {
            arguments.presentation.show(session, &Story::Violation(property, cause.trace.clone()));
        }
    }
    session.console.lines([report::coverage_text(name, causes, depth)]);
}
