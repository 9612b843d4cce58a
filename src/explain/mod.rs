//! Why a proof fails, or says less than it seems to.

pub mod cti;
pub mod lemmas;
pub mod vacuity;
