//! Judges a saved run against a temporal property, in a model that may have changed.

use super::{Explorer, Halt, Labelling};
use crate::control::Control;
use crate::explicit::{Execution, Trace};
use crate::model::{Formula, Logic, PropertyId};
use crate::temporal::Observed;

const MEMORY_BYTES: usize = 8 << 30;

/// Why there is no violation to show.
pub enum Doubt {
    Cleared(String),
    Undecided(String),
}

/// A lasso speaks for itself. No run does for a formula of CTL, so that is decided afresh.
pub fn reconsider(
    execution: &Execution,
    loop_start: Option<usize>,
    property: PropertyId,
) -> Result<Trace, Doubt> {
    let model = &execution.system().model;
    let claim = model.properties[property].claim.temporal().expect("a temporal property");
    match (&claim.logic, loop_start) {
        (Logic::Ctl(formula), _) => {
            let undecided = |why: &str| Doubt::Undecided(format!("the runs from its end: {why}"));
            let observed = Observed::new(model, &[property]).map_err(|e| undecided(&e.message))?;
            let trace =
                refute(&observed, property, formula).map_err(|_| undecided("too many states"))?;
            trace.ok_or_else(|| Doubt::Cleared("the property holds in this model".to_owned()))
        }
        (_, Some(start)) => Trace::lasso(execution.clone(), start, claim).map_err(Doubt::Cleared),
        (_, None) => Err(Doubt::Cleared("it has no loop".to_owned())),
    }
}

fn refute(
    observed: &Observed,
    property: PropertyId,
    formula: &Formula,
) -> Result<Option<Trace>, Halt> {
    let control = Control::new(1);
    let mut explorer = Explorer::new(observed, &control, MEMORY_BYTES);
    explorer.grow(usize::MAX)?;
    Labelling::new(&explorer.finish())?.refute(property, formula)
}
