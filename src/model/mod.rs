//! A protocol as guarded commands over bounded integers. Knows no language and no solver.
//!
//! Front ends flatten records and inline small routines, but keep the others, and arrays, rule
//! parameters, loops, quantifiers and named constants. So a model's size follows that of its text.

mod access;
mod assignment;
mod code;
mod constant;
mod domain;
mod formula;
mod instance;
mod interpreter;
mod layout;
mod operator;
mod pigeonholes;
mod rule_test;
mod starts;
mod symmetry;
mod temporal;
mod undefined;
mod variable;
mod visit;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub use access::Access;
pub use code::{
    Expr, Label, MAX_WHILE_ITERATIONS, Output, Place, Progression, Quantifier, Routine, Statement,
};
pub use constant::{Constant, formula_parts, is_same_formula};
pub use domain::{Bound, Domain, Notation};
pub use formula::{Formula, MAX_FORMULA_SIZE};
pub use instance::{Instance, InstanceId, MAX_INSTANCES};
pub use interpreter::{Fault, Firing, Interpreter};
pub use layout::{Layout, State};
pub use operator::{MAX_SHIFT, Operator};
pub use pigeonholes::{Alphabet, Confine, Element, Pigeonholed};
pub use rule_test::{RuleTest, Verb};
pub use starts::Starts;
pub use symmetry::{Asymmetry, Loop, Multiset, Scalarset, ScalarsetId, Symmetry};
pub use temporal::{Atom, Automaton, Edge, Fairness, Logic, Temporal};
pub use variable::{Segment, Storage, Variable, VariableId};
pub use visit::Code;

use crate::diagnostic::Diagnostic;
use crate::source::Span;

index_vec::define_index_type! { pub struct ConstantId = u32; }
index_vec::define_index_type! { pub struct BinderId = u32; }
index_vec::define_index_type! { pub struct RuleId = u32; }
index_vec::define_index_type! { pub struct PropertyId = u32; }

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub constants: IndexVec<ConstantId, Constant>,
    pub variables: IndexVec<VariableId, Variable>,
    pub binders: IndexVec<BinderId, Binder>,
    /// By the binder of their `For`.
    pub progressions: FxHashMap<BinderId, Progression>,
    /// Each instance, run with every variable undefined, gives one initial state.
    pub starts: IndexVec<RuleId, Rule>,
    pub rules: IndexVec<RuleId, Rule>,
    pub properties: IndexVec<PropertyId, Property>,
    pub deadlock: Deadlock,
    pub fairness: Fairness,
    /// Those within the elements of another come before it.
    pub multisets: Vec<Multiset>,
    pub symmetry: Symmetry,
    /// Evaluated after a rule, with its locals. If true, the rule led out of the model and has
    /// undone its changes, which is not stuttering.
    pub was_undone: Option<Expr>,
    /// Likewise. If true, searches and random runs do not take the step, though it prevents a
    /// deadlock as it would otherwise. Only the search for further causes has one.
    pub is_pruned: Option<Expr>,
    /// True amid an atomic sequence. No property is about such a state, and `explore` does not count it.
    pub is_transient: Option<Expr>,
    /// What the user of the simulator wants to see, and how its values are written.
    pub query: Option<(Expr, Domain)>,
    /// What the user says that variables are, each by its name without indices.
    pub parts: Vec<(Part, String)>,
    /// What is legal but probably a slip.
    pub warnings: Vec<Diagnostic>,
}

/// The part that a variable plays in a trace. It has no bearing on what the model means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Channel,
    /// It has a lifeline.
    Component,
    /// Neither of the two.
    Table,
}

/// Which states are deadlocks: those in which no rule instance *makes progress*.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Deadlock {
    /// Every enabled instance makes progress.
    #[default]
    Stuck,
    /// Only an instance that faults or changes the state does.
    Stuttering,
}

/// An immutable name: a rule parameter, a loop or quantifier variable, or a captured value.
#[derive(Clone, Debug)]
pub struct Binder {
    pub name: String,
    /// What a parameter, loop or quantifier runs over. A `Let` is not checked against it.
    pub domain: Domain,
}

/// One transition for each value of the parameters. The guard is a `Require` in the body.
///
/// An instance is *blocked* if it meets a false `Require`, *faults* if it meets a run-time error,
/// and otherwise *fires*. One that faults has no successor, but is enabled: that is no deadlock.
#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub parameters: Vec<BinderId>,
    pub body: Vec<Statement>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Property {
    /// Unique in the model.
    pub name: String,
    pub claim: Claim,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Requirement,
    /// Only serves to prove others, and has no bearing on the exit code.
    Lemma,
    /// States that should be reachable. The claim is that they are not, and a trace is good news.
    Goal,
}

/// The conditions write no state variable.
#[derive(Clone, Debug)]
pub enum Claim {
    /// No reachable state is a `Model::deadlock`.
    DeadlockFree,
    /// No start state faults, and no rule instance in a reachable state.
    NoError,
    /// The condition is true in every reachable state. A fault in it counts as false.
    Invariant(Expr),
    /// About whole runs, of which `Model::fairness` says which count.
    Temporal(Box<Temporal>),
    /// Something that no engine can decide, and why. It is reported as undecided.
    Unsupported(String, Span),
}

impl Model {
    pub fn no_error(&self) -> Option<PropertyId> {
        self.properties.position(|property| matches!(property.claim, Claim::NoError))
    }

    pub fn has_lemmas(&self) -> bool {
        self.properties.iter().any(Property::is_lemma)
    }
}

impl Claim {
    pub fn temporal(&self) -> Option<&Temporal> {
        match self {
            Claim::Temporal(temporal) => Some(temporal),
            _ => None,
        }
    }
}

impl Property {
    pub const DEADLOCK_FREE: &str = "deadlock-free";

    /// The properties that every model has, ahead of its own.
    pub fn built_in() -> [Property; 2] {
        [(Property::DEADLOCK_FREE, Claim::DeadlockFree), ("no-error", Claim::NoError)]
            .map(|(name, claim)| Property { name: name.to_owned(), claim, role: Role::Requirement })
    }

    /// Whether it is one of those that lemmas serve to prove.
    pub fn is_safety_claim(&self) -> bool {
        self.role == Role::Requirement
            && matches!(self.claim, Claim::DeadlockFree | Claim::NoError | Claim::Invariant(_))
    }

    pub fn is_lemma(&self) -> bool {
        self.role == Role::Lemma
    }
}
