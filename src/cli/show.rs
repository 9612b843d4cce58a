//! The `show` command.

use itertools::Itertools;

use super::arguments::{Claims, Show};
use super::load::load;
use super::{Exit, Session};
use crate::builtin::{BUILT_INS, built_in};
use crate::diagnostic::{Diagnostic, Result};

pub fn run(session: &mut Session, arguments: &Show) -> Result<Exit> {
    let choice = &arguments.model;
    if choice.name.to_str().and_then(built_in).is_none() {
        let names = BUILT_INS.iter().map(|built_in| built_in.name).join(", ");
        let message = format!("`{}` is not a built-in model", choice.name.display());
        return Err(Diagnostic::new(message).note(format!("those are {names}")));
    }
    let claims = Claims { no_lemmas: !arguments.with_lemmas, ..Claims::default() };
    let model = load(session, choice, &claims)?;
    let mut texts: Vec<String> = session.sources.iter().map(|source| source.text.clone()).collect();
    // From the end, so that the earlier spans stay valid.
    for constant in model.constants.iter().rev() {
        if let Some((_, value)) = choice.overrides.iter().find(|(name, _)| *name == constant.name) {
            let value = value.parse::<i64>().map_or(value.clone(), |_| constant.value.to_string());
            texts[constant.definition.source.index()]
                .replace_range(constant.definition.range(), &value);
        }
    }
    session.console.verbatim(&texts.join("\n"));
    Ok(Exit::Holds)
}
