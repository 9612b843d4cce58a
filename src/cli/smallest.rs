//! After a violation, the smallest size that has one: with `--for-all` and `--smallest`.

use std::time::Duration;

use super::Session;
use super::arguments::Verify;
use crate::board::Verdict;
use crate::control::Control;
use crate::model::{Model, PropertyId, Role};
use crate::plan::Run;

/// For one property, unless its first trace took longer. With `--for-all` nobody has asked to wait.
const PATIENCE: Duration = Duration::from_secs(10);
const PATIENCE_IF_ASKED: Duration = Duration::from_secs(60);
/// Of the time until `--timeout`. The rest is for telling the trace, and for other properties.
const SHARE_OF_TIME_LEFT: f64 = 0.6;

/// Posts on the board what it finds.
pub fn seek(
    session: &Session,
    arguments: &Verify,
    model: &Model,
    run: &Run,
    control: &Control,
    property: PropertyId,
) {
    let names = || arguments.for_all.iter().chain(&arguments.smallest);
    let constants = model.constants.indices();
    let constants: Vec<_> =
        constants.filter(|&id| names().any(|name| *name == model.constants[id].name)).collect();
    let (finding, claimed) = (run.board.finding(property), &model.properties[property]);
    let is_violated = matches!(finding.verdict, Verdict::Violated(_));
    if constants.is_empty() || !is_violated || claimed.role == Role::Goal {
        return;
    }
    session.console.progress(&format!("looking for the smallest size that fails {}", claimed.name));
    let patience = if arguments.smallest.is_empty() { PATIENCE } else { PATIENCE_IF_ASKED };
    let time = patience.max(2 * finding.elapsed);
    let limit = arguments.resources.timeout;
    let left = limit.map(|limit| limit.saturating_sub(session.started.elapsed()));
    let time = left.map_or(time, |left| time.min(left.mul_f64(SHARE_OF_TIME_LEFT)));
    run.seek_smallest(property, &constants, time, control);
}
