//! When to prove a model without expanding it.

use std::sync::Arc;

use itertools::Itertools;

use super::Session;
use super::arguments::{Claims, Verify};
use super::load::interpret_quietly;
use crate::board::Strategy;
use crate::diagnostic::{Diagnostic, Result};
use crate::first_order::Theory;
use crate::lang::Input;
use crate::model::{Claim, ConstantId, Model};

/// From this many like components on, naming a few of them is faster than listing them all.
const MANY: usize = 8;

/// `None` if the model should be expanded.
pub fn theory(
    model: &Arc<Model>,
    arguments: &Verify,
    depth: Option<usize>,
) -> Result<Option<Theory>> {
    let is_inductive = matches!(arguments.engine, Strategy::Auto | Strategy::Kind);
    if arguments.for_all.is_empty() {
        let attempt =
            (is_inductive && is_worthwhile(model)).then(|| Theory::new(model.clone(), &[]));
        let explain = |refusal: &Diagnostic| log::info!("expanding, as {}", refusal.message);
        return Ok(attempt.and_then(|attempt| attempt.inspect_err(explain).ok()));
    }
    if depth.is_some() || !is_inductive {
        return Err(Diagnostic::new("--for-all needs `prove`, with --engine auto or kind"));
    }
    let sizes: Vec<_> =
        arguments.for_all.iter().unique().map(|name| size(model, name)).try_collect()?;
    Theory::new(model.clone(), &sizes).map(Some).map_err(|refusal| {
        let message = format!("--for-all cannot handle this model: {}", refusal.message);
        Diagnostic { message, ..refusal }.note("without --for-all, each size can be checked alone")
    })
}

pub fn resizer(
    model: &Arc<Model>,
    session: &Session,
    input: Input,
    claims: &Claims,
) -> impl Fn(&[(ConstantId, i64)]) -> Result<Model> + use<> {
    let (model, sources, claims) = (model.clone(), session.sources.clone(), claims.clone());
    move |sizes| {
        let mut input = input.clone();
        let overrides =
            sizes.iter().map(|&(c, v)| (model.constants[c].name.clone(), v.to_string()));
        input.overrides.extend(overrides);
        interpret_quietly(&sources, input, &claims)
    }
}

fn is_worthwhile(model: &Model) -> bool {
    let mut parameters = model.rules.iter().flat_map(|rule| &rule.parameters);
    parameters.any(|&parameter| model.binders[parameter].domain.size() >= MANY)
        && model.properties.iter().any(|property| matches!(property.claim, Claim::Invariant(_)))
}

fn size(model: &Model, name: &str) -> Result<ConstantId> {
    let constants = &model.constants;
    let id = constants.position(|constant| constant.name == name).ok_or_else(|| {
        Diagnostic::new(format!("the model has no constant `{name}`"))
            .suggest(name, constants.iter().map(|constant| constant.name.as_str()))
    })?;
    if !constants[id].is_symbolic {
        let message = format!("--for-all cannot vary `{name}`: its value shapes the model's text");
        return Err(Diagnostic::at(constants[id].definition, message));
    }
    Ok(id)
}
