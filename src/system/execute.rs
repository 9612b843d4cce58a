//! Symbolic execution of one rule instance or property, along all its paths at once.
//!
//! Both branches of a test run, and each write or fault is guarded by the condition under which
//! control reaches it. Nothing reads the values that are computed after a fault.

use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashMap;

use super::memory::{Content, Memory};
use super::rounds::most_rounds;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{
    BinderId, Expr, Label, MAX_SHIFT, Model, Operator, Place, Quantifier, Statement,
};
use crate::source::Span;
use crate::term::{Interval, Term, Terms};

/// What the expansion of a whole model may cost.
#[derive(Clone, Copy)]
pub struct Budget {
    /// Statements and expressions executed.
    pub steps: usize,
    /// Distinct terms built.
    pub terms: usize,
}

impl Budget {
    pub const FULL: Budget = Budget { steps: 100_000_000, terms: 4_000_000 };
    /// A matter of milliseconds.
    pub const TRIFLING: Budget = Budget::FULL.divided_by(200);

    const fn divided_by(self, parts: usize) -> Budget {
        Budget { steps: self.steps / parts, terms: self.terms / parts }
    }
}

pub struct Executor<'a, M> {
    pub model: &'a Model,
    pub terms: &'a mut Terms,
    pub memory: M,
    pub bindings: FxHashMap<BinderId, Term>,
    /// Where the rule is not blocked.
    pub guard: Term,
    /// Where it has faulted, if not blocked first.
    pub faults: Term,
    /// Set if the code is beyond what terms can state; the other results are then void.
    pub refusal: Option<Diagnostic>,
    pub steps: usize,
    pub budget: Budget,
    /// The tests around the current statement.
    pub path: Term,
    /// The open scopes, each with the condition under which it has been left.
    pub exits: Vec<(Label, Term)>,
}

impl<'a, M: Memory> Executor<'a, M> {
    pub fn new(model: &'a Model, terms: &'a mut Terms, memory: M, steps: usize) -> Self {
        Executor {
            model,
            terms,
            memory,
            bindings: FxHashMap::default(),
            guard: Term::TRUE,
            faults: Term::FALSE,
            refusal: None,
            steps,
            budget: Budget::FULL,
            path: Term::TRUE,
            exits: Vec::new(),
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps > self.budget.steps || self.terms.len() > self.budget.terms
    }

    /// The result of the execution so far, unless that is void.
    pub fn vouch_for<T>(&mut self, result: T) -> Result<T> {
        if self.is_exhausted() {
            let Budget { steps, terms } = self.budget;
            return Err(Diagnostic::new("the model is too large to expand")
                .note(format!("the limits are {steps} steps and {terms} terms")));
        }
        self.refusal.take().map_or(Ok(result), Err)
    }

    /// Where `condition` is true and does not fault.
    pub fn truth(&mut self, condition: &Expr) -> Term {
        let value = self.value(condition);
        self.terms.and([self.guard, value, !self.faults])
    }

    pub fn bind(&mut self, binder: BinderId, value: i64) {
        self.bindings.insert(binder, self.terms.constant(value));
    }

    /// Breaks if no path reaches the end.
    pub fn run(&mut self, statements: &[Statement]) -> ControlFlow<()> {
        self.steps += 1;
        if self.is_exhausted() {
            return Break(());
        }
        statements.iter().try_for_each(|statement| self.execute(statement))
    }

    fn execute(&mut self, statement: &Statement) -> ControlFlow<()> {
        match statement {
            Statement::Assign(place, value) => {
                let value = self.value(value);
                self.store(place, Content::of(value));
            }
            Statement::Copy { target, source } => {
                let content = self.load(source);
                self.store(target, content);
            }
            Statement::Undefine(place) => self.store(place, Content::UNDEFINED),
            Statement::Let(binder, value) => {
                let value = self.value(value);
                self.bindings.insert(*binder, value);
            }
            Statement::If(condition, yes, no) => {
                let condition = self.value(condition);
                let yes = self.under(condition, |this| this.run(yes));
                let no = self.under(!condition, |this| this.run(no));
                if yes != Some(Continue(())) && no != Some(Continue(())) {
                    return Break(());
                }
            }
            Statement::For(binder, body) if M::summarise(self, *binder, body) => {}
            Statement::For(binder, body) => {
                for value in self.model.binders[*binder].domain.values() {
                    self.bind(*binder, value);
                    self.run(body)?;
                }
            }
            Statement::While(condition, body, _) => self.unroll(condition, body),
            Statement::Require(condition) => return self.require(condition),
            Statement::Assert { condition, .. } => {
                let condition = self.value(condition);
                self.check(condition);
            }
            Statement::Scope(label, body) => {
                self.exits.push((*label, Term::FALSE));
                let flow = self.run(body);
                if self.exits.pop() == Some((*label, Term::FALSE)) {
                    return flow;
                }
            }
            Statement::Exit(label) => {
                let reached = self.reached();
                let scope = self.exits.iter_mut().rfind(|(open, _)| open == label);
                let (_, left) = scope.expect("an exit lies within its scope");
                *left = self.terms.or([*left, reached]);
                return Break(());
            }
            Statement::Sort(sweeps) => return M::sort(self, sweeps),
            Statement::Put(_) => {}
        }
        Continue(())
    }

    fn unroll(&mut self, condition: &Expr, body: &[Statement]) {
        let (outer, most) = (self.path, most_rounds(self.model, &self.memory, condition, body));
        for iteration in 0..=most {
            let again = self.value(condition);
            self.path = self.terms.and([self.path, again]);
            if iteration == most {
                self.check(Term::FALSE);
            } else if self.reached() == Term::FALSE || self.run(body).is_break() {
                break;
            }
        }
        self.path = outer;
    }

    fn require(&mut self, condition: &Expr) -> ControlFlow<()> {
        // One conjunct at a time, so that each can simplify the next.
        if let Expr::And(operands) = condition {
            return operands.iter().try_for_each(|operand| self.require(operand));
        }
        let condition = self.value(condition);
        let reached = self.reached();
        let passes = self.terms.or([self.faults, !reached, condition]);
        self.guard = self.terms.and([self.guard, passes]);
        if reached == Term::TRUE {
            self.memory.assume(self.terms, condition);
        }
        if condition == Term::FALSE { Break(()) } else { Continue(()) }
    }

    pub fn value(&mut self, expr: &Expr) -> Term {
        self.steps += 1;
        match expr {
            Expr::Integer(value) => self.terms.constant(*value),
            Expr::Constant(constant) => self.memory.constant(self.terms, self.model, *constant),
            // Unbound only in code that no path reaches.
            Expr::Binder(binder) => self.bindings.get(binder).copied().unwrap_or(Term::FALSE),
            Expr::Read(place) => {
                let content = self.load(place);
                self.check(content.defined);
                self.as_declared(place, content.value)
            }
            Expr::IsUndefined(place) => !self.load(place).defined,
            Expr::Not(operand) => !self.value(operand),
            Expr::And(operands) => self.all(operands, |this, operand| this.value(operand)),
            Expr::Or(operands) => !self.all(operands, |this, operand| !this.value(operand)),
            Expr::Binary(operator, operands, span) => {
                let (left, right) = (self.value(&operands[0]), self.value(&operands[1]));
                self.binary(*operator, left, right, *span)
            }
            Expr::Conditional(parts) => {
                let condition = self.value(&parts[0]);
                let yes = self.under(condition, |this| this.value(&parts[1]));
                let no = self.under(!condition, |this| this.value(&parts[2]));
                match (yes, no) {
                    (Some(yes), Some(no)) => self.terms.if_then_else(condition, yes, no),
                    _ => yes.or(no).unwrap_or(Term::FALSE),
                }
            }
            Expr::Quantified(quantifier, binder, body) => {
                let is_forall = *quantifier == Quantifier::Forall;
                let sign = |term: Term| if is_forall { term } else { !term };
                if let Some(summary) = M::throughout(self, *binder, body, is_forall) {
                    return sign(summary);
                }
                sign(self.all(self.model.binders[*binder].domain.values(), |this, value| {
                    this.bind(*binder, value);
                    sign(this.value(body))
                }))
            }
            Expr::Block(statements, result) => match self.run(statements) {
                Continue(()) => self.value(result),
                Break(()) => Term::FALSE,
            },
            Expr::Call(routine, arguments) => {
                for (&parameter, argument) in routine.parameters.iter().zip(arguments) {
                    let argument = self.value(argument);
                    self.bindings.insert(parameter, argument);
                }
                self.value(&routine.code)
            }
        }
    }

    /// A conjunction in which each operand is evaluated only where the earlier ones hold.
    fn all<T>(
        &mut self,
        operands: impl IntoIterator<Item = T>,
        evaluate: impl Fn(&mut Self, T) -> Term,
    ) -> Term {
        let outer = self.path;
        let mut conditions = Vec::new();
        for operand in operands {
            let condition = evaluate(self, operand);
            conditions.push(condition);
            self.path = self.terms.and([self.path, condition]);
            if self.path == Term::FALSE || self.is_exhausted() {
                break;
            }
        }
        self.path = outer;
        self.terms.and(conditions)
    }

    fn binary(&mut self, operator: Operator, left: Term, right: Term, span: Span) -> Term {
        let defined = match operator {
            Operator::Divide | Operator::Remainder => !self.terms.is(right, 0),
            Operator::ShiftLeft | Operator::ShiftRight => {
                self.terms.within(right, Interval::new(0, MAX_SHIFT))
            }
            _ => Term::TRUE,
        };
        self.check(defined);
        let exact = |terms: &Terms, term| terms.range(term).is_exact();
        if exact(self.terms, left) && exact(self.terms, right) {
            let result = self.terms.binary(operator, left, right);
            if exact(self.terms, result) {
                return result;
            }
        }
        self.refusal = Some(Diagnostic::at(span, "this value may need more than 61 bits"));
        Term::FALSE
    }

    /// Keeps a Boolean variable a condition, though "undefined" or a faulty write widens its range.
    fn as_declared(&mut self, place: &Place, value: Term) -> Term {
        let declared = self.memory.hull(&self.model.variables[place.variable].domain);
        if declared.is_boolean() { self.terms.is(value, 1) } else { value }
    }

    fn indices(&mut self, place: &Place) -> Vec<Term> {
        let dimensions = self.model.variables[place.variable].dimensions();
        let checked = place.indices.iter().zip(dimensions).map(|(index, dimension)| {
            let index = self.value(index);
            let in_bounds = self.memory.within(self.terms, index, dimension);
            self.check(in_bounds);
            index
        });
        checked.collect()
    }

    fn load(&mut self, place: &Place) -> Content {
        let indices = self.indices(place);
        let reached = self.reached();
        self.memory.read(self.terms, place.variable, &indices).given(self.terms, reached)
    }

    fn store(&mut self, place: &Place, content: Content) {
        let indices = self.indices(place);
        let in_range = self.memory.admits(self.terms, self.model, place.variable, content.value);
        let acceptable = self.terms.implies(content.defined, in_range);
        self.check(acceptable);
        let reached = self.reached();
        self.memory.write(self.terms, place.variable, &indices, content, reached);
    }

    /// Faults where control is here and `condition` is false.
    pub fn check(&mut self, condition: Term) {
        if condition == Term::TRUE {
            return;
        }
        let reached = self.reached();
        let fails = self.terms.and([reached, !condition]);
        if !self.terms.clash(self.guard, fails) {
            self.faults = self.terms.or([self.faults, fails]);
        }
    }

    /// Where control reaches the current statement.
    pub fn reached(&mut self) -> Term {
        self.exits.iter().fold(self.path, |reached, &(_, left)| self.terms.and([reached, !left]))
    }

    /// Runs `code` where `condition` holds; `None` if that is nowhere.
    pub fn under<T>(&mut self, condition: Term, code: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let outer = self.path;
        self.path = self.terms.and([outer, condition]);
        let result = (self.path != Term::FALSE).then(|| code(self));
        self.path = outer;
        result
    }
}
