//! Front ends: from text to a [`Model`](crate::model::Model).

pub mod facts;
pub mod murphi;

use indexmap::IndexMap;

use crate::diagnostic::Result;
use crate::model::Model;
use crate::source::{SourceId, Sources};

pub type FrontEnd = fn(&Sources, &Input) -> Result<Model>;

/// Each file extension, in lower case, with the front end that reads such files.
pub const FRONT_ENDS: &[(&str, FrontEnd)] = &[("m", murphi::load)];

/// Everything that a front end turns into one model.
#[derive(Clone, Debug)]
pub struct Input {
    pub model: SourceId,
    /// Files whose invariants are lemmas, read in the scope of the model.
    pub lemmas: Vec<SourceId>,
    /// One condition each, for the properties `invariant-1` and so on.
    pub invariants: Vec<SourceId>,
    /// The text after `-D NAME=`, by name.
    pub overrides: IndexMap<String, String>,
}
