//! A GAL file as it is written.

use crate::model::Operator;
use crate::source::Span;

/// A parameter's name includes its `$`.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Debug)]
pub struct File<'a> {
    pub constants: Vec<Setting<'a>>,
    pub typedefs: Vec<Typedef<'a>>,
    pub types: Vec<Type<'a>>,
    pub main: Option<Name<'a>>,
    pub properties: Vec<Property<'a>>,
    pub end: Span,
}

/// `$N = 3`: a constant, the default of a type's parameter, or its value in one instance.
#[derive(Clone, Copy, Debug)]
pub struct Setting<'a> {
    pub name: Name<'a>,
    pub value: i64,
    pub value_span: Span,
}

#[derive(Debug)]
pub struct Typedef<'a> {
    pub name: Name<'a>,
    pub low: Expr<'a>,
    pub high: Expr<'a>,
}

/// A `gal`, which has no instances, or a `composite`, which has no variables.
#[derive(Debug)]
pub struct Type<'a> {
    pub name: Name<'a>,
    pub is_composite: bool,
    pub parameters: Vec<Setting<'a>>,
    pub typedefs: Vec<Typedef<'a>>,
    pub variables: Vec<Variable<'a>>,
    pub aliases: Vec<(Name<'a>, Expr<'a>)>,
    pub instances: Vec<Instance<'a>>,
    pub events: Vec<Event<'a>>,
    /// Nothing in the language can refer to these.
    pub predicates: Vec<Expr<'a>>,
    pub transient: Option<Expr<'a>>,
}

#[derive(Debug)]
pub struct Variable<'a> {
    pub name: Name<'a>,
    pub hotbit: Option<Name<'a>>,
    pub size: Option<Expr<'a>>,
    pub initial: Option<Vec<Expr<'a>>>,
}

#[derive(Debug)]
pub struct Instance<'a> {
    pub name: Name<'a>,
    pub type_name: Name<'a>,
    pub size: Option<Expr<'a>>,
    pub settings: Vec<Setting<'a>>,
}

/// A transition, or a synchronization, whose guard is `true`.
#[derive(Debug)]
pub struct Event<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Parameter<'a>>,
    pub guard: Expr<'a>,
    pub label: Option<Label<'a>>,
    pub body: Vec<Statement<'a>>,
}

#[derive(Debug)]
pub struct Parameter<'a> {
    pub name: Name<'a>,
    pub range: Name<'a>,
}

/// GAL folds arguments into the name, so that `"put"(1, 2)` is `"put_1_2"`. Here both are unfolded
/// to the stem `put` and two arguments.
#[derive(Debug)]
pub struct Label<'a> {
    pub written: &'a str,
    pub stem: &'a str,
    pub arguments: Vec<Expr<'a>>,
    /// How many of the arguments stand in parentheses.
    pub arity: usize,
    pub span: Span,
}

#[derive(Debug)]
pub enum Statement<'a> {
    /// `x += e` is `x = x + e`.
    Assign(Selector<'a>, Expr<'a>),
    If(Expr<'a>, Vec<Statement<'a>>, Vec<Statement<'a>>),
    For(Parameter<'a>, Vec<Statement<'a>>),
    /// Of an instance, or else of `self`.
    Call(Option<Selector<'a>>, Label<'a>),
    Fixpoint(Vec<Statement<'a>>, Span),
    Abort,
}

/// `name` or `name[index]`.
#[derive(Clone, Debug)]
pub struct Selector<'a> {
    pub name: Name<'a>,
    pub index: Option<Expr<'a>>,
}

/// A number, a condition or a temporal formula: only the context tells which is wanted.
#[derive(Clone, Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind<'a> {
    Number(i64),
    Boolean(bool),
    Parameter(&'a str),
    /// Instances, then a variable or an alias.
    Reference(Vec<Selector<'a>>),
    Not(Box<Expr<'a>>),
    And(Vec<Expr<'a>>),
    Or(Vec<Expr<'a>>),
    Binary(Infix, Box<[Expr<'a>; 2]>),
    /// `AG p` is `All` of `Globally` of `p`, and `A p U q` is `All` of an `Until`.
    Modal(Modality, Box<Expr<'a>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Arithmetic(Operator),
    Power,
    Comparison(Comparison),
    Implies,
    Equivalent,
    Until,
    WeakUntil,
    Release,
    StrongRelease,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modality {
    All,
    Exists,
    Globally,
    Finally,
    Next,
}

#[derive(Debug)]
pub struct Property<'a> {
    pub name: Name<'a>,
    pub kind: PropertyKind,
    pub body: Expr<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PropertyKind {
    Reachable,
    Invariant,
    Never,
    Bounds,
    Atom,
    Ctl,
    Ltl,
}

impl<'a> Expr<'a> {
    /// Leaves out indices.
    pub fn operands(&self) -> &[Expr<'a>] {
        match &self.kind {
            ExprKind::Not(inner) | ExprKind::Modal(_, inner) => std::slice::from_ref(inner),
            ExprKind::And(operands) | ExprKind::Or(operands) => operands,
            ExprKind::Binary(_, operands) => &operands[..],
            _ => &[],
        }
    }

    /// Whether a temporal operator stands at the top.
    pub fn is_temporal(&self) -> bool {
        use Infix::{Release, StrongRelease, Until, WeakUntil};
        matches!(
            self.kind,
            ExprKind::Modal(..) | ExprKind::Binary(Until | WeakUntil | Release | StrongRelease, _)
        )
    }
}
