//! The syntax of a Promela model, with its inlines, `for` and `select` written out.

use std::rc::Rc;

use crate::model::Operator;
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Name {
    /// That of a local is unique in its process.
    pub text: Rc<str>,
    pub span: Span,
}

#[derive(Default)]
pub struct File {
    /// With the name of the subtype, or an empty one.
    pub mtypes: Vec<(Rc<str>, Vec<Name>)>,
    pub records: Vec<(Name, Vec<Declaration>)>,
    pub globals: Vec<Declaration>,
    pub processes: Vec<Process>,
    pub claims: Vec<Process>,
    pub formulas: Vec<(Name, Expr)>,
    /// The proctype and the label of each `P@label`.
    pub watched_labels: Vec<[Rc<str>; 2]>,
}

pub struct Process {
    pub name: Name,
    /// How many there are at the start.
    pub active: Option<Expr>,
    pub parameters: Vec<Declaration>,
    pub locals: Vec<Declaration>,
    pub provided: Option<Expr>,
    pub body: Vec<Statement>,
    pub end: Span,
}

#[derive(Clone, Debug)]
pub enum Type {
    Bit,
    Byte,
    Short,
    Int,
    Unsigned(Expr),
    Mtype(Rc<str>),
    Chan,
    Record(Name),
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub type_: Type,
    pub name: Name,
    pub length: Option<Expr>,
    pub initial: Initial,
}

#[derive(Clone, Debug)]
pub enum Initial {
    Zero,
    Value(Expr),
    List(Vec<Expr>),
    /// A capacity, and the fields of a message.
    Channel(Expr, Vec<Type>),
}

/// A variable and then its fields, each perhaps with an index.
pub type Reference = Vec<(Name, Option<Expr>)>;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(i64),
    Variable(Reference),
    /// With the operator's symbol, which may be one of LTL.
    Unary(&'static str, Expr),
    Binary(&'static str, Expr, Expr),
    Conditional(Expr, Expr, Expr),
    /// `len`, `empty` and the like.
    Fill(Rc<str>, Expr),
    Poll(Receive),
    Eval(Expr),
    Timeout,
    Run(Name, Vec<Expr>),
    /// A process, perhaps with its number, and one of its labels.
    AtLabel(Name, Option<Expr>, Name),
    Remote(Name, Option<Expr>, Reference),
}

#[derive(Clone, Debug)]
pub struct Receive {
    pub channel: Expr,
    pub arguments: Vec<Expr>,
    /// It takes the first message that matches, wherever that stands.
    pub is_random: bool,
    pub keeps_message: bool,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block {
    Plain,
    Atomic,
    DStep,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Condition(Expr),
    Assign(Reference, Expr),
    /// A declaration after the first statement is a step, which sets the variable.
    Initialise(Declaration),
    Assert(Expr),
    Print(Vec<Expr>),
    Send {
        channel: Expr,
        arguments: Vec<Expr>,
        is_sorted: bool,
    },
    Receive(Receive),
    Else,
    Goto(Name),
    Break,
    If(Vec<Vec<Statement>>),
    Do(Vec<Vec<Statement>>),
    Block(Block, Vec<Statement>),
    Unless(Box<[Statement; 2]>),
    Labelled(Name, Box<Statement>),
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Expr {
        Expr { kind: Box::new(kind), span }
    }

    /// Its value, if that follows from what `known` says of plain variables.
    pub fn constant(&self, known: &dyn Fn(&str) -> Option<i64>) -> Option<i64> {
        let value = |expr: &Expr| expr.constant(known);
        let wrapped = |value: i64| i64::from(value as i32);
        Some(match &*self.kind {
            ExprKind::Number(number) => wrapped(*number),
            ExprKind::Variable(path) if let [(name, None)] = &path[..] => known(&name.text)?,
            ExprKind::Unary("-", operand) => wrapped(-value(operand)?),
            ExprKind::Unary("~", operand) => !value(operand)?,
            ExprKind::Unary("!", operand) => (value(operand)? == 0).into(),
            ExprKind::Binary(symbol @ ("&&" | "||"), left, right) => {
                let (sides, decisive) =
                    ([left, right].map(|side| Some(value(side)? != 0)), *symbol == "||");
                (if sides.contains(&Some(decisive)) { decisive } else { sides[0].and(sides[1])? })
                    .into()
            }
            ExprKind::Binary(symbol, left, right) => {
                let (operator, is_swapped, is_negated) = operation(symbol)?;
                let (left, right) = (value(left)?, value(right)?);
                let result = if is_swapped {
                    operator.apply(right, left)
                } else {
                    operator.apply(left, right)
                };
                wrapped(result.ok()? ^ i64::from(is_negated))
            }
            ExprKind::Conditional(test, yes, no) => {
                value(if value(test)? != 0 { yes } else { no })?
            }
            _ => return None,
        })
    }
}

/// The operator for a symbol, whether it takes the operands the other way round, and whether it is negated.
pub fn operation(symbol: &str) -> Option<(Operator, bool, bool)> {
    use Operator::*;
    let operator = match symbol {
        "+" => Add,
        "-" => Subtract,
        "*" => Multiply,
        "/" => Divide,
        "%" => Remainder,
        "&" => BitAnd,
        "|" => BitOr,
        "^" => BitXor,
        "<<" => ShiftLeft,
        ">>" => ShiftRight,
        "==" | "!=" => Equal,
        "<" | "<=" | ">" | ">=" => Less,
        _ => return None,
    };
    Some((operator, matches!(symbol, ">" | "<="), matches!(symbol, "!=" | "<=" | ">=")))
}

impl Statement {
    /// The process that it starts, and the arguments.
    pub fn run(&self) -> Option<(&Name, &[Expr])> {
        let (StatementKind::Condition(value) | StatementKind::Assign(_, value)) = &self.kind else {
            return None;
        };
        let ExprKind::Run(name, arguments) = &*value.kind else { return None };
        Some((name, arguments))
    }

    /// The variables that it may write, and for a receive the constants that it matches.
    pub fn targets(&self) -> Vec<&Name> {
        match &self.kind {
            StatementKind::Assign(target, _) => vec![&target[0].0],
            StatementKind::Initialise(declaration) => vec![&declaration.name],
            StatementKind::Receive(receive) => (receive.arguments.iter())
                .filter_map(|argument| {
                    if let ExprKind::Variable(path) = &*argument.kind {
                        Some(&path[0].0)
                    } else {
                        None
                    }
                })
                .collect(),
            _ => Vec::new(),
        }
    }
}
