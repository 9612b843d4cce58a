//! A Murphi file as it is written. Repetition is a list, so only real nesting makes the tree deep.

use rustc_hash::FxHashSet;

use crate::model::{Operator, Quantifier};
use crate::source::Span;

pub struct Spanned<T> {
    pub node: T,
    pub span: Span,
}

pub type Name = Spanned<String>;
pub type Type = Spanned<TypeKind>;
pub type Expr = Spanned<ExprKind>;
/// The span is that of the first token.
pub type Statement = Spanned<StatementKind>;
/// The span is that of the keyword and the name.
pub type Rule = Spanned<RuleKind>;

pub struct File {
    pub items: Vec<Item>,
    pub end: Span,
    pub dialect: Dialect,
    /// Every name that it declares, in any scope.
    pub declared: FxHashSet<String>,
    /// The first use of each other name.
    pub undeclared: Vec<Name>,
}

/// The checkers differ over undefined values, value parameters and loops that count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Rumur,
    /// The file has something that only CMurphi accepts.
    CMurphi,
}

pub enum Item {
    Declaration(Declaration),
    Routine(Routine),
    Rule(Rule),
}

pub enum Declaration {
    Constants(Vec<Name>, Expr),
    Types(Vec<Name>, Type),
    Variables(Vec<Name>, Type),
}

pub enum TypeKind {
    Boolean,
    Named(Name),
    Range(Box<[Expr; 2]>),
    Enum(Vec<Name>),
    Scalarset(Box<Expr>),
    Array { index: Box<Type>, element: Box<Type> },
    Union(Vec<Type>),
    Multiset { capacity: Box<Expr>, element: Box<Type> },
    Record(Vec<(Vec<Name>, Type)>),
}

/// A function, or a procedure if it has no result.
pub struct Routine {
    pub name: Name,
    pub parameters: Vec<Parameters>,
    pub result: Option<Type>,
    pub body: Body,
}

pub struct Parameters {
    pub is_reference: bool,
    pub names: Vec<Name>,
    pub type_: Type,
}

pub struct Body {
    pub declarations: Vec<Declaration>,
    pub statements: Vec<Statement>,
    pub end: Span,
}

pub enum RuleKind {
    Simple { name: String, guard: Option<Expr>, body: Body },
    Start { name: String, body: Body },
    Property { kind: PropertyKind, name: String, condition: Expr },
    Set(Vec<Iteration>, Vec<Rule>),
    Aliased(Vec<Alias>, Vec<Rule>),
    Choose(Elements, Vec<Rule>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PropertyKind {
    Invariant,
    Assume,
    Cover,
    Liveness,
}

/// `index: multiset`, which names each element in turn.
pub struct Elements {
    pub index: Name,
    pub multiset: Designator,
}

pub struct Alias {
    pub name: Name,
    pub meaning: Expr,
}

/// The head of a loop, a quantifier or a ruleset.
pub struct Iteration {
    pub name: Name,
    pub values: Values,
    /// Whether the body writes to this name, which then needs storage.
    pub is_assigned: bool,
}

pub enum Values {
    Type(Type),
    Progression(Box<Progression>),
}

/// `first to last by step`.
pub struct Progression {
    pub first: Expr,
    pub last: Expr,
    pub step: Option<Expr>,
}

pub enum StatementKind {
    Assign {
        target: Designator,
        source: Expr,
    },
    Call(Call),
    Clear(Designator),
    Undefine(Designator),
    If {
        arms: Vec<(Expr, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    Switch {
        subject: Expr,
        cases: Vec<(Vec<Expr>, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    For(Iteration, Vec<Statement>),
    While(Expr, Vec<Statement>),
    Aliased(Vec<Alias>, Vec<Statement>),
    Return(Option<Expr>),
    Assert {
        condition: Expr,
        message: Option<String>,
    },
    Assume(Expr),
    Cover {
        name: String,
        condition: Expr,
    },
    MultisetAdd {
        element: Expr,
        multiset: Designator,
    },
    MultisetRemove {
        index: Expr,
        multiset: Designator,
    },
    MultisetRemoveIf(Elements, Expr),
    Error(String),
    /// Has no expression if it prints a string.
    Put(Expr),
    PutText(String),
}

pub enum ExprKind {
    Number(i64),
    Boolean(bool),
    Designator(Designator),
    Call(Call),
    /// CMurphi's `UNDEFINED`.
    Undefined,
    IsUndefined(Designator),
    IsMember(Box<Expr>, Box<Type>),
    MultisetCount(Box<Elements>, Box<Expr>),
    Prefix(Prefix, Box<Expr>),
    /// Operators of one precedence, applied from the left. There is at least one.
    Chain(Box<Expr>, Vec<(Infix, Expr)>),
    Conditional(Box<[Expr; 3]>),
    Quantified(Quantifier, Box<Iteration>, Box<Expr>),
}

pub struct Designator {
    pub root: Name,
    pub selectors: Vec<Selector>,
    pub span: Span,
}

pub enum Selector {
    Field(Name),
    Index(Expr),
}

pub struct Call {
    pub routine: Name,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    Not,
    Plus,
    Minus,
    Complement,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Infix {
    Implies,
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    /// Includes `&` and `|`, which are logical if their operands turn out to be booleans.
    Arithmetic(Operator),
}
