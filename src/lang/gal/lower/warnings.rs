//! Points at the events that play no part in any step.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::path::Path;
use super::tree::Tree;
use crate::diagnostic::Diagnostic;
use crate::lang::gal::ast::Event;

/// A test bench for one component leaves many of its transitions unused on purpose.
const MOST_SHOWN: usize = 10;

pub fn warn_of_slips(tree: &Tree, paths: &[Path]) {
    let identity = |event: &Event| event.name.span.range().start;
    let steps = paths.iter().flat_map(|path| &path.steps);
    let used: FxHashSet<usize> = steps.map(|step| identity(step.event)).collect();
    let types = tree.nodes.iter().map(|node| node.type_).unique_by(|type_| type_.name.text);
    let mut unused = types
        .flat_map(|type_| type_.events.iter().map(move |event| (type_, event)))
        .filter(|(_, event)| !used.contains(&identity(event)))
        .sorted_by_key(|(_, event)| identity(event));
    for (type_, event) in unused.by_ref().take(MOST_SHOWN) {
        let (name, owner) = (event.name.text, type_.name.text);
        let reason = match &event.label {
            Some(label) => format!("no step calls \"{}\" with arguments that fit", label.written),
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
}
