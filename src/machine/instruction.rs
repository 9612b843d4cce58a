//! The instruction set.

use crate::model::Operator;

/// A position in the machine's memory. The cells of the `Layout` come first, then constants and
/// temporaries, so an operand is any of those.
pub type Register = u32;
/// A position in the code; until it is assembled, the number of a label.
pub type Address = u32;

/// How a run of the machine ends. A fault has no message: the interpreter can tell it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The rule has fired, or the condition is true.
    Fired,
    Blocked,
    Faulted,
}

/// The code begins with a `Stop` for each outcome.
pub const FIRED: Address = Outcome::Fired as Address;
pub const BLOCKED: Address = Outcome::Blocked as Address;
pub const FAULTED: Address = Outcome::Faulted as Address;

#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub left: Register,
    pub right: Register,
    pub target: Address,
}

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Stop(Outcome),
    /// To a temporary.
    Move {
        to: Register,
        from: Register,
    },
    Load {
        to: Register,
        base: Register,
        offset: Register,
    },
    Store {
        cell: Register,
        from: Register,
    },
    StoreAt {
        base: Register,
        offset: Register,
        from: Register,
    },
    /// `sum + index * stride`, which is known not to overflow.
    Add {
        to: Register,
        sum: Register,
        index: Register,
        stride: i32,
    },
    /// Faults where `Operator::apply` does.
    Compute {
        operator: Operator,
        to: Register,
        left: Register,
        right: Register,
    },
    /// Faults unless the value is from `low` to `high`.
    Check {
        value: Register,
        low: Register,
        high: Register,
    },
    Jump(Address),
    IfEqual(Branch),
    IfUnequal(Branch),
    IfLess(Branch),
    IfAtLeast(Branch),
    /// If `left` is less than `right`, adds 1 to it and jumps.
    Next(Branch),
    /// No routine calls itself, so each has one register for the way back.
    Call {
        target: Address,
        link: Register,
    },
    Return {
        link: Register,
    },
    /// Sorts the multisets that have been written.
    Sort,
}

impl Instruction {
    pub fn target(&mut self) -> Option<&mut Address> {
        use Instruction::*;
        match self {
            Jump(target) | Call { target, .. } => Some(target),
            IfEqual(branch) | IfUnequal(branch) | IfLess(branch) | IfAtLeast(branch)
            | Next(branch) => Some(&mut branch.target),
            _ => None,
        }
    }
}
