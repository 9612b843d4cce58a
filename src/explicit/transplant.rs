//! Replays a trace in a smaller instance of its model.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::once;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Ending, Execution, Trace};
use crate::model::{Instance, Layout, Model, PropertyId, Rule, Starts};
use crate::system::System;

/// The components that take part get the lowest numbers, in their order. `None` if they are too
/// many for `model`, or the steps do not violate the property there.
pub fn transplant(trace: &Trace, model: &Arc<Model>, property: PropertyId) -> Option<Trace> {
    let old = &trace.system().model;
    let faulty = if let Ending::RuleFaults(step, _) = trace.ending() { Some(step) } else { None };
    let steps = trace.steps().iter().chain(faulty);
    let steps = steps.map(|step| (step, &old.rules[step.rule], model.rules.get(step.rule)));
    let start = trace.start();
    let all = once((start, &old.starts[start.rule], model.starts.get(start.rule))).chain(steps);
    let mut used = BTreeMap::<_, BTreeSet<i64>>::new();
    for (step, rule, _) in all.clone() {
        for (range, &argument) in ranges(old, rule).zip(&step.arguments) {
            used.entry(range.into_inner()).or_default().insert(argument);
        }
    }
    let renamed = all.map(|(step, rule, twin)| {
        let twin = twin.filter(|twin| twin.parameters.len() == rule.parameters.len())?;
        let ranges = ranges(old, rule).zip(ranges(model, twin));
        let arguments = ranges.zip(&step.arguments).map(|((before, after), &argument)| {
            let rank = used[&before.clone().into_inner()].range(..argument).count();
            if before == after { Some(argument) } else { { after }.nth(rank) }
        });
        Some(Instance { rule: step.rule, arguments: arguments.collect::<Option<_>>()? })
    });
    let mut steps: Vec<Instance> = renamed.collect::<Option<_>>()?;
    let (start, faulty) = (steps.remove(0), steps.pop_if(|_| faulty.is_some()));
    let system = System::unexpanded(model, Starts::of(model, &Layout::new(model)).ok()?);
    let execution = Execution::replay(&Arc::new(system), start, steps).ok()?;
    match faulty {
        Some(step) => Trace::faulting(execution, step).ok(),
        None => Trace::conclude(&execution, &model.properties[property].claim),
    }
}

fn ranges<'a>(model: &'a Model, rule: &'a Rule) -> impl Iterator<Item = RangeInclusive<i64>> + 'a {
    rule.parameters.iter().map(|&parameter| model.binders[parameter].domain.values())
}
