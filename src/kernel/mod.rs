//! The only code that can make a [`Proof`], and so a verdict of "proved".
//!
//! Engines hand in evidence, and nothing here imports an engine, its encoding or its solvers.
//!
//! | evidence | checked in |
//! |---|---|
//! | an inductive invariant, and a `k` | `induction` |
//! | instances of quantifiers that refute each obligation | `first_order` |
//! | proofs about the model with pigeonholes | `pigeonholes` |
//! | a closed set of states | `enumeration` |
//! | a graph of states, or a proof about a reduction to safety | `liveness` |
//!
//! The translations that the engines use too are compared with the interpreter on the user's own
//! model, before any proof rests on them. `docs/architecture.md` lists what remains trusted.

pub mod circuit;
mod enumeration;
mod expansion;
mod fair_cycles;
pub mod first_order;
mod induction;
mod judge;
mod liveness;
mod obligations;
mod pigeonholes;

use std::fmt;
use std::sync::{Arc, OnceLock};

pub use enumeration::{StateSet, by_enumeration};
pub use induction::{Breach, Invariant};
pub use judge::Judge;
pub use liveness::{StateGraph, by_graph};
pub use obligations::Argument;
pub use pigeonholes::by_pigeonholes;

use crate::control::Stopped;
use crate::first_order::Sizes;
use crate::model::{Claim, Model, PropertyId};
use crate::system::System;

/// That a property holds. Its fields are private, so only this module can make one.
#[derive(Clone, Debug)]
pub struct Proof {
    model: Arc<Model>,
    property: PropertyId,
    /// The constants for which it is about every value from the one given upwards.
    sizes: Sizes,
    basis: Basis,
}

#[derive(Clone, Debug)]
pub enum Basis {
    /// k-induction among the states that meet the invariant, which for `k` = 0 implies the property.
    Induction {
        invariant: Arc<Invariant>,
        k: usize,
    },
    /// Induction without expansion, on the invariants and lemmas as they are written.
    FirstOrder,
    /// Induction on the model with a pigeonhole for each element of a multiset.
    Pigeonholes,
    Enumeration,
    Temporal,
}

impl Proof {
    fn at_one_size(model: &Arc<Model>, property: PropertyId, basis: Basis) -> Proof {
        Proof { model: model.clone(), property, sizes: Sizes::new(), basis }
    }

    /// It may have further lemmas, after the properties of the model that was asked about.
    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn property(&self) -> PropertyId {
        self.property
    }

    pub fn sizes(&self) -> &Sizes {
        &self.sizes
    }

    pub fn basis(&self) -> &Basis {
        &self.basis
    }
}

/// Why there is no proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rejection {
    Stopped,
    /// The evidence falls short.
    Unproved(String),
    /// A translation of the model disagrees with the interpreter, which is a bug in this program.
    Mistranslated(String),
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Rejection::Stopped => out.write_str("the check did not finish"),
            Rejection::Unproved(reason) | Rejection::Mistranslated(reason) => out.write_str(reason),
        }
    }
}

impl From<Stopped> for Rejection {
    fn from(_: Stopped) -> Rejection {
        Rejection::Stopped
    }
}

pub type Checked<T> = Result<T, Rejection>;

/// Checks evidence about one expanded model.
pub struct Kernel {
    system: Arc<System>,
    judge: Judge,
    conformance: OnceLock<Checked<()>>,
}

impl Kernel {
    pub fn new(system: Arc<System>, judge: Judge) -> Kernel {
        Kernel { system, judge, conformance: OnceLock::new() }
    }

    fn conclude(&self, property: PropertyId, basis: Basis) -> Checked<Proof> {
        // Such a start gives no state, so no evidence about states can speak of it.
        let System { model, faulty_start, .. } = &*self.system;
        let is_about_errors = matches!(model.properties[property].claim, Claim::NoError);
        require(!is_about_errors || faulty_start.is_none(), "a start state has an error")?;
        self.conformance.get_or_init(|| expansion::compare(&self.system)).clone()?;
        Ok(Proof::at_one_size(model, property, basis))
    }
}

fn require(condition: bool, complaint: &str) -> Checked<()> {
    if condition { Ok(()) } else { Err(Rejection::Unproved(complaint.to_owned())) }
}
