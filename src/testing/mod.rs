//! What the unit tests of several modules share, and the tests of the kernel from outside.

mod first_order;
mod kernel;
mod network_model;
mod pigeonholes;
#[path = "../../tests/support/random_model.rs"]
mod random_model;

use std::sync::Arc;

pub use network_model::network_model;
pub use random_model::random_model;

use crate::lang::{Input, murphi};
use crate::machine::Program;
use crate::model::Model;
use crate::source::Sources;
use crate::system::System;

pub fn model_of(murphi_text: &str) -> Model {
    let mut sources = Sources::default();
    let model = sources.add("test.m", murphi_text);
    let (lemmas, invariants, formulas, overrides) = Default::default();
    murphi::load(&sources, &Input { lemmas, invariants, formulas, overrides, ..Input::of(model) })
        .unwrap_or_else(|error| panic!("{}\n{murphi_text}", error.render_error(&sources)))
}

pub fn program_of(murphi_text: &str) -> Arc<Program> {
    Arc::new(Program::new(&Arc::new(model_of(murphi_text))).unwrap())
}

pub fn system_of(murphi_text: &str) -> System {
    System::expand(Arc::new(model_of(murphi_text)))
        .unwrap_or_else(|error| panic!("{}\n{murphi_text}", error.message))
}

/// For a text whose first declaration is that of `N`.
pub fn with_size(text: &str, size: i64) -> String {
    format!("const N: {size};{}", text.split_once(';').unwrap().1)
}
