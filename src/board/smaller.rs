//! What is known of the sizes below that of a trace.

use std::ops::RangeInclusive;

use crate::model::ConstantId;

/// For one constant, with the others as in the trace.
#[derive(Clone, Debug)]
pub struct Smaller {
    pub constant: ConstantId,
    /// Ascending, from the least value that suits the model. Empty if that is the trace's own.
    pub stretches: Vec<(RangeInclusive<i64>, Safety)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Safety {
    Proved,
    /// The engines have had some time, and found neither a trace nor a proof.
    NoViolationFound,
    NotTried,
}

impl Smaller {
    pub fn is_proved(&self) -> bool {
        self.stretches.iter().all(|stretch| stretch.1 == Safety::Proved)
    }
}
