//! The syntax tree. Every span is that of one token, as macros may bring neighbours from afar.

use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct File {
    pub variables: Vec<Variable>,
    pub channels: Vec<Channel>,
    pub processes: Vec<Process>,
    /// The process named in `system async property …`.
    pub property: Option<Name>,
}

#[derive(Clone, Copy, Debug)]
pub enum Type {
    Byte,
    Int,
}

#[derive(Debug)]
pub struct Variable {
    pub name: Name,
    pub type_: Type,
    pub is_constant: bool,
    pub length: Option<Expr>,
    /// At most one for a scalar.
    pub initial: Vec<Expr>,
}

#[derive(Debug)]
pub struct Channel {
    pub name: Name,
    /// Empty if the channel is untyped.
    pub types: Vec<Type>,
    pub capacity: Option<Expr>,
}

#[derive(Debug)]
pub struct Process {
    pub name: Name,
    pub variables: Vec<Variable>,
    pub states: Vec<Name>,
    pub initial: Name,
    pub committed: Vec<Name>,
    pub accepting: Vec<Name>,
    /// Each with the state in which it must hold.
    pub assertions: Vec<NamedCondition>,
    pub transitions: Vec<Transition>,
}

#[derive(Debug)]
pub struct NamedCondition {
    pub name: Name,
    pub condition: Expr,
}

#[derive(Debug)]
pub struct Transition {
    pub source: Name,
    pub target: Name,
    pub guard: Option<Expr>,
    pub sync: Option<(Name, Message)>,
    pub effects: Vec<(Access, Expr)>,
}

#[derive(Debug)]
pub enum Message {
    Send(Vec<Expr>),
    Receive(Vec<Access>),
}

/// `name`, `name[index]`, or either after `process->`.
#[derive(Debug)]
pub struct Access {
    pub process: Option<Name>,
    pub name: Name,
    pub index: Option<Box<Expr>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Symbol {
    pub text: &'static str,
    pub span: Span,
}

#[derive(Debug)]
pub enum Expr {
    Number(i64, Span),
    Access(Access),
    InState {
        process: Name,
        state: Name,
    },
    Prefix(Symbol, Box<Expr>),
    /// Operators of one level, applied from the left.
    Chain(Box<Expr>, Vec<(Symbol, Expr)>),
}

impl Expr {
    /// Where it starts.
    pub fn span(&self) -> Span {
        match self {
            Expr::Number(_, span) | Expr::Prefix(Symbol { span, .. }, _) => *span,
            Expr::Access(Access { name, .. }) | Expr::InState { process: name, .. } => name.span,
            Expr::Chain(first, _) => first.span(),
        }
    }
}
