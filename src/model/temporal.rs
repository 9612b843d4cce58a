//! Claims about whole runs.
//!
//! A *dead end* is a state in which no rule instance fires. A run that comes to one stays there.

use serde::{Deserialize, Serialize};

use super::{BinderId, Claim, Expr, Formula, Model, Quantifier, RuleTest, Statement, Verb};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Temporal {
    pub atoms: Vec<Atom>,
    pub logic: Logic,
    pub span: Span,
}

/// A condition on one state. A fault in it counts as false.
#[derive(Clone, Debug)]
pub struct Atom {
    pub condition: Expr,
    pub span: Span,
    /// The quantified names that it stands under, with their values.
    pub bindings: Vec<(BinderId, i64)>,
    /// With one, the condition only holds its place.
    pub rules: Option<RuleTest>,
}

#[derive(Clone, Debug)]
pub enum Logic {
    /// True in every initial state.
    Ctl(Formula),
    /// True of every fair run.
    Ltl(Formula),
    /// It accepts no fair run.
    Never(Automaton),
}

/// A generalised Büchi automaton. It accepts a run if it can follow it for ever, and postpones no
/// duty for ever.
#[derive(Clone, Debug)]
pub struct Automaton {
    pub initial: usize,
    /// By source state.
    pub edges: Vec<Vec<Edge>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    /// The atoms' values in the state that the run leaves.
    pub guard: Vec<(usize, bool)>,
    pub target: usize,
    /// A bit for each duty.
    pub postpones: u64,
}

/// Which infinite runs count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fairness {
    /// Every run counts
    #[default]
    None,
    /// A rule instance that stays enabled fires in the end
    Weak,
    /// A rule instance that is enabled again and again fires in the end
    Strong,
}

impl Temporal {
    /// Whether no atom is about one particular element of a scalarset.
    pub fn is_symmetric(&self, model: &Model) -> bool {
        let mut bindings = self.atoms.iter().flat_map(|atom| &atom.bindings);
        bindings.all(|&(binder, _)| model.binders[binder].domain.scalarsets.is_empty())
            && self.atoms.iter().flat_map(|atom| &atom.rules).all(RuleTest::is_symmetric)
    }

    /// Whether a part of a formula of CTL has a `fires` outside all its path quantifiers.
    pub fn speaks_of_step(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Atom(atom) => self.atoms[*atom].is_about_step(),
            Formula::Exists(_) => false,
            _ => formula.operands().iter().any(|operand| self.speaks_of_step(operand)),
        }
    }

    pub fn is_about_steps(&self) -> bool {
        self.atoms.iter().any(Atom::is_about_step)
    }

    /// A formula that LTL can say as well becomes LTL, which more engines decide.
    pub fn ctl(formula: Formula, atoms: Vec<Atom>, span: Span) -> Claim {
        let logic = match formula.has_linear_witness(false) {
            true => Logic::Ltl(formula.without_quantifiers()),
            false => Logic::Ctl(formula),
        };
        Temporal { atoms, logic, span }.into()
    }
}

/// `G p` is an invariant under any fairness, since every finite run goes on to a fair one.
impl From<Temporal> for Claim {
    fn from(mut temporal: Temporal) -> Claim {
        let always = Formula::Atom(0).globally();
        match &temporal.logic {
            Logic::Ltl(formula) if *formula == always && temporal.atoms[0].rules.is_none() => {
                Claim::Invariant(temporal.atoms.swap_remove(0).condition)
            }
            _ => Claim::Temporal(Box::new(temporal)),
        }
    }
}

impl Atom {
    pub fn new(condition: Expr, span: Span) -> Atom {
        Atom { condition, span, bindings: Vec::new(), rules: None }
    }

    pub fn is_about_step(&self) -> bool {
        self.rules.as_ref().is_some_and(|test| test.verb == Verb::Fires)
    }

    /// For a condition that starts with `forall`, the rest of it at each value.
    pub fn instances<'a>(&'a self, model: &Model) -> Option<impl Iterator<Item = Atom> + use<'a>> {
        let Expr::Quantified(Quantifier::Forall, binder, body) = &self.condition else {
            return None;
        };
        Some(model.binders[*binder].domain.values().map(move |value| Atom {
            condition: (**body).clone(),
            span: self.span,
            bindings: [&self.bindings[..], &[(*binder, value)]].concat(),
            rules: None,
        }))
    }

    /// With the bindings made part of the condition.
    pub fn closed(self) -> Atom {
        if self.bindings.is_empty() {
            return self;
        }
        let lets = self.bindings.iter().map(|&(name, to)| Statement::Let(name, Expr::Integer(to)));
        Atom { condition: Expr::Block(lets.collect(), Box::new(self.condition)), ..self }
    }
}
