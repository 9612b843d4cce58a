//! One copy of a large routine for all the calls that pass it parts of the same variables.

use std::mem::{replace, take};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::expression::{Operand, Value};
use super::location::{Location, StateWrite};
use super::names::Meaning;
use super::ordering::Disorder;
use super::routine::Routine;
use super::types::Scalar;
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast;
use crate::model::{self, Asymmetry, Expr, Statement, VariableId};
use crate::source::Span;

/// How an argument reaches the shared code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Passing {
    Value,
    /// It is in a temporary of the caller, and is copied to a local of the routine.
    Copy,
    /// A part of this variable, whose indices are passed.
    Reference(VariableId),
}

enum Outcome {
    Nothing,
    Value(Scalar),
    Stored(Location),
}

struct Shared<'a> {
    routine: Arc<model::Routine>,
    /// Where the arguments that are copied go.
    copies: Vec<Location>,
    outcome: Outcome,
    /// What lowering the body has noted, which each call notes again.
    state_write: Option<StateWrite<'a>>,
    disorder: Disorder,
    asymmetries: Vec<Asymmetry>,
}

#[derive(Default)]
pub struct Sharing<'a> {
    known: FxHashMap<(*const ast::Routine, Vec<Passing>), Rc<Shared<'a>>>,
    locals: Vec<Range<VariableId>>,
}

impl Sharing<'_> {
    /// Whether the variable is a local of a shared routine, in which nothing outlives a call.
    pub fn owns(&self, variable: VariableId) -> bool {
        self.locals.iter().any(|locals| locals.contains(&variable))
    }
}

impl<'a> Lowering<'a> {
    /// The variables from `first_fresh` on were made for the arguments.
    pub(super) fn call_shared(
        &mut self,
        routine: &Routine<'a>,
        arguments: Vec<Meaning<'a>>,
        first_fresh: VariableId,
        span: Span,
        out: &mut Vec<Statement>,
    ) -> Result<Option<Operand>> {
        let passing = |argument: &Meaning| match argument {
            Meaning::Location(location) if location.first >= first_fresh => Passing::Copy,
            Meaning::Location(location) => Passing::Reference(location.first),
            _ => Passing::Value,
        };
        let key = (&raw const *routine.syntax, arguments.iter().map(passing).collect::<Vec<_>>());
        if !self.sharing.known.contains_key(&key) {
            let shared = self.share(routine, &arguments, &key.1, span)?;
            self.sharing.known.insert(key.clone(), Rc::new(shared));
        }
        let shared = self.sharing.known[&key].clone();
        self.state_write = self.state_write.or(shared.state_write);
        self.multisets.disorder.extend(&shared.disorder);
        shared.asymmetries.iter().for_each(|asymmetry| self.note_asymmetry(asymmetry.clone()));

        let (mut atoms, mut copies) = (Vec::new(), shared.copies.iter());
        for (argument, passing) in arguments.into_iter().zip(key.1) {
            match argument {
                Meaning::Location(source) if passing == Passing::Copy => {
                    let target = copies.next().expect("one for each copied argument");
                    self.copy(target.clone(), Operand::at(source), span, out)?;
                }
                Meaning::Location(location) => atoms.extend(location.indices),
                Meaning::Value(value) => atoms.push(value.code),
                _ => unreachable!("an argument is a value or a location"),
            }
        }
        let call = Expr::Call(shared.routine.clone(), atoms);
        if let Outcome::Value(type_) = &shared.outcome {
            return Ok(Some(Operand::Value(Value { code: call, type_: type_.clone() })));
        }
        let name = &routine.syntax.name.node;
        self.run_for_effect(name, call, out);
        let Outcome::Stored(result) = &shared.outcome else { return Ok(None) };
        // The next call would overwrite it.
        let kept = self.local(name, &result.type_, span)?;
        self.copy(kept.clone(), Operand::at(result.clone()), span, out)?;
        Ok(Some(Operand::at(kept.read_only())))
    }

    fn share(
        &mut self,
        routine: &Routine<'a>,
        arguments: &[Meaning<'a>],
        passing: &[Passing],
        span: Span,
    ) -> Result<Shared<'a>> {
        let first_local = self.model.variables.next_idx();
        let (mut parameters, mut copies, mut meanings) = (Vec::new(), Vec::new(), Vec::new());
        for ((parameter, argument), passing) in
            routine.parameters.iter().zip(arguments).zip(passing)
        {
            let (name, mut meaning) = (&parameter.name.node, argument.clone());
            let mut passed = Vec::new();
            match &mut meaning {
                Meaning::Location(location) if *passing == Passing::Copy => {
                    copies.push(self.local(name, &parameter.type_, span)?);
                    *location = copies[copies.len() - 1].clone().read_only();
                }
                Meaning::Location(location) => {
                    let dimensions = self.model.variables[location.first].dimensions().cloned();
                    passed.extend(location.indices.iter_mut().zip(dimensions));
                }
                Meaning::Value(Value { code, type_ }) => passed.push((code, type_.domain.clone())),
                _ => unreachable!("an argument is a value or a location"),
            }
            for (atom, domain) in passed {
                let binder = self.binder(name, domain);
                parameters.push(binder);
                *atom = Expr::Binder(binder);
            }
            meanings.push(meaning);
        }

        let (state_write, disorder) = (self.state_write.take(), take(&mut self.multisets.disorder));
        let (asymmetries, mut body) = (take(&mut self.model.symmetry.asymmetries), Vec::new());
        let (value, outcome) = match self.inline(routine, meanings, span, &mut body)? {
            None => (build::FALSE, Outcome::Nothing),
            Some(Operand::Value(Value { code, type_ })) => (code, Outcome::Value(type_)),
            Some(Operand::Stored { location, .. }) => (build::FALSE, Outcome::Stored(location)),
        };
        self.sharing.locals.push(first_local..self.model.variables.next_idx());
        Ok(Shared {
            routine: Arc::new(model::Routine { parameters, code: build::block(body, value) }),
            copies,
            outcome,
            state_write: replace(&mut self.state_write, state_write),
            disorder: replace(&mut self.multisets.disorder, disorder),
            asymmetries: replace(&mut self.model.symmetry.asymmetries, asymmetries),
        })
    }

    pub(super) fn run_for_effect(&mut self, name: &str, code: Expr, out: &mut Vec<Statement>) {
        self.capture(name, code, &model::Domain::any_integer(), out);
    }
}
