//! Points at the events that play no part in any step.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::check::visit;
use super::path::Path;
use super::tree::Tree;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{Event, Statement};

/// A test bench for one component leaves many of its transitions unused on purpose.
const MOST_SHOWN: usize = 10;
/// Of all kinds. A generated file may repeat one slip thousands of times.
const MOST_WARNINGS: usize = 30;

pub fn abridged(mut warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if warnings.len() > MOST_WARNINGS + 1 {
        let left_out = warnings.drain(MOST_WARNINGS..).len();
        warnings.push(Diagnostic::new(format!("there are {left_out} more warnings")));
    }
    warnings
}

pub fn warn_of_slips(tree: &Tree, paths: &[Path]) -> Result<()> {
    let called = called_stems(tree)?;
    let identity = |event: &Event| event.name.span.range().start;
    let steps = paths.iter().flat_map(|path| path.steps.iter().chain(&path.optional));
    let used: FxHashSet<usize> = steps.map(|step| identity(step.event)).collect();
    let types = tree.nodes.iter().map(|node| node.type_).unique_by(|type_| type_.name.text);
    let mut unused = types
        .flat_map(|type_| type_.events.iter().map(move |event| (type_, event)))
        .filter(|(_, event)| !used.contains(&identity(event)))
        .sorted_by_key(|(_, event)| identity(event));
    for (type_, event) in unused.by_ref().take(MOST_SHOWN) {
        let (name, owner) = (event.name.text, type_.name.text);
        let reason = match &event.label {
            Some(label) if !called.contains(&(owner, label.stem)) => {
                format!("nothing calls \"{}\"", label.written)
            }
            Some(label) => format!(
                "with these constants, no call of \"{}\" fits its arguments, its guard and the rest of the step",
                label.written
            ),
            None => "no values of its parameters get through its guard and its calls".to_owned(),
        };
        let message = format!("`{name}` of `{owner}` can never fire");
        tree.warn(Diagnostic::at(event.name.span, message).note(reason));
    }
    if unused.len() > 0 {
        let names = unused.map(|(type_, event)| format!("{}.{}", type_.name.text, event.name.text));
        let message = format!("{} more can never fire", names.len());
        tree.warn(Diagnostic::new(message).note(names.take(10 * MOST_SHOWN).join(", ")));
    }
    Ok(())
}

/// Types, each with the stem of a label that something calls in it.
fn called_stems<'a>(tree: &Tree<'a>) -> Result<FxHashSet<(&'a str, &'a str)>> {
    let mut called = FxHashSet::default();
    for node in tree.nodes.indices() {
        visit(tree, node, &mut |scope, _, statement| {
            if let Statement::Call(target, label) = statement {
                called.insert((scope.callee(target.as_ref())?.node().type_.name.text, label.stem));
            }
            Ok(())
        })?;
    }
    Ok(called)
}
