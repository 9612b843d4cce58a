//! Judges a saved run against a temporal property, in a model that may have changed.

use super::{Halt, Labelling, Setting};
use crate::control::Control;
use crate::explicit::{Execution, Replayer, Trace};
use crate::machine::Program;
use crate::model::{Formula, Logic, PropertyId};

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
            let program = Program::new(model).map_err(|e| undecided(&e.message))?;
            let trace = refute(&Replayer::new(program.into()), property, formula)
                .map_err(|_| undecided("too many states"))?;
            trace.ok_or_else(|| Doubt::Cleared("the property holds in this model".to_owned()))
        }
        (_, Some(start)) => Trace::lasso(execution.clone(), start, claim).map_err(Doubt::Cleared),
        (_, None) => Err(Doubt::Cleared("it has no loop".to_owned())),
    }
}

fn refute(
    replayer: &Replayer,
    property: PropertyId,
    formula: &Formula,
) -> Result<Option<Trace>, Halt> {
    let setting = Setting {
        replayer,
        properties: &[property],
        control: &Control::new(1),
        budget: MEMORY_BYTES,
    };
    let mut search = setting.search(true);
    setting.grow(&mut search, usize::MAX, |_| ())?;
    let (space, edges) = (search.space.clone(), search.into_edges());
    Labelling::new(&setting.graph(&space, &edges))?.refute(property, formula)
}
