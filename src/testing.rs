//! What the unit tests of several modules share.

#[path = "../tests/support/random_model.rs"]
mod random_model;

use std::sync::Arc;

pub use random_model::random_model;

use crate::lang::{Input, murphi};
use crate::source::Sources;
use crate::system::System;

pub fn system_of(murphi_text: &str) -> System {
    let mut sources = Sources::default();
    let model = sources.add("test.m", murphi_text);
    let (lemmas, invariants, formulas, overrides) = Default::default();
    murphi::load(&sources, &Input { model, lemmas, invariants, formulas, query: None, overrides })
        .and_then(|model| System::expand(Arc::new(model)))
        .unwrap_or_else(|error| panic!("{}\n{murphi_text}", error.render_error(&sources)))
}
