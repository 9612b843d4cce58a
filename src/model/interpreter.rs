//! What a model means: its code run on one state, in the plainest way.
//!
//! Shares nothing with the expansion that the engines work on, which is why it replays their
//! traces, and why the kernel compares every translation with it.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::access::case_label;
use super::{
    Access, BinderId, Claim, Deadlock, Expr, Instance, Label, Layout, MAX_WHILE_ITERATIONS, Model,
    Output, Place, Quantifier, Rule, State, Statement,
};
use crate::source::Span;

/// A run-time error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub message: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Firing {
    Blocked,
    Faulted(Fault),
    Fired(State),
}

/// Why code did not run to its end.
enum Stop {
    Blocked,
    Fault(Fault),
    Exit(Label),
}

fn fault<T>(span: Span, message: String) -> Result<T, Stop> {
    Err(Stop::Fault(Fault { message, span }))
}

pub struct Interpreter<'a> {
    model: &'a Model,
    layout: &'a Layout,
    bindings: IndexVec<BinderId, i64>,
    /// The locals, and the state cells that the running rule has changed.
    written: FxHashMap<usize, i64>,
    /// The work so far: expressions evaluated, and cells copied.
    pub steps: u64,
    log: Option<Vec<Access>>,
}

impl<'a> Interpreter<'a> {
    pub fn new(model: &'a Model, layout: &'a Layout) -> Self {
        let bindings = index_vec![0; model.binders.len()];
        Interpreter { model, layout, bindings, written: FxHashMap::default(), steps: 0, log: None }
    }

    pub fn start(&mut self, rule: &Rule, arguments: &[i64]) -> Firing {
        let blank: State = (0..self.layout.state_size()).map(|c| self.undefined(c)).collect();
        self.fire(rule, arguments, &blank)
    }

    pub fn fire(&mut self, rule: &Rule, arguments: &[i64], state: &[i64]) -> Firing {
        self.steps += 1;
        self.written.clear();
        for (&parameter, &argument) in rule.parameters.iter().zip(arguments) {
            self.bindings[parameter] = argument;
        }
        match self.run(&rule.body, state) {
            Err(Stop::Blocked) => Firing::Blocked,
            Err(Stop::Fault(fault)) => Firing::Faulted(fault),
            Ok(()) | Err(Stop::Exit(_)) => {
                self.steps += state.len() as u64 / 8;
                let mut next = state.to_vec();
                for (&cell, &value) in self.written.iter().filter(|&(&c, _)| c < state.len()) {
                    next[cell] = value;
                }
                Firing::Fired(next)
            }
        }
    }

    /// As `fire`, with all that the rule does on its way.
    pub fn watch(
        &mut self,
        rule: &Rule,
        arguments: &[i64],
        state: &[i64],
    ) -> (Firing, Vec<Access>) {
        self.logging(|this| this.fire(rule, arguments, state))
    }

    pub fn logging<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> (T, Vec<Access>) {
        self.log = Some(Vec::new());
        (job(self), self.log.take().unwrap_or_default())
    }

    fn logged(&self) -> usize {
        self.log.as_ref().map_or(0, Vec::len)
    }

    fn note(&mut self, access: impl FnOnce() -> Access) {
        if let Some(log) = &mut self.log {
            log.push(access());
        }
    }

    /// Whether `step` keeps `state` from being a deadlock.
    pub fn makes_progress(&mut self, step: &Instance, state: &[i64]) -> bool {
        match self.fire(&self.model.rules[step.rule], &step.arguments, state) {
            Firing::Blocked => false,
            Firing::Faulted(_) => true,
            Firing::Fired(next) => {
                self.model.deadlock == Deadlock::Stuck || next != state || self.was_undone(state)
            }
        }
    }

    /// Where a run goes on from `state` by `step`, if it can.
    pub fn successor(&mut self, step: &Instance, state: &[i64]) -> Option<State> {
        match self.fire(&self.model.rules[step.rule], &step.arguments, state) {
            Firing::Fired(next) if !self.was_undone(state) => Some(next),
            _ => None,
        }
    }

    pub fn successors(&mut self, state: &[i64]) -> Vec<State> {
        let model = self.model;
        model.instances(&model.rules).filter_map(|step| self.successor(&step, state)).collect()
    }

    /// About the rule that has just fired in `state`.
    fn was_undone(&mut self, state: &[i64]) -> bool {
        self.model.was_undone.as_ref().is_some_and(|test| matches!(self.value(test, state), Ok(1)))
    }

    /// The value of an expression outside any rule.
    pub fn evaluate(&mut self, expr: &Expr, state: &[i64]) -> Result<i64, Fault> {
        self.written.clear();
        match self.value(expr, state) {
            Ok(value) => Ok(value),
            Err(Stop::Fault(fault)) => Err(fault),
            Err(Stop::Blocked | Stop::Exit(_)) => Ok(0),
        }
    }

    /// Whether the state meets a claim. None about whole runs is met by one state.
    pub fn meets(&mut self, claim: &Claim, state: &[i64]) -> bool {
        let (model, mut steps) = (self.model, self.model.instances(&self.model.rules));
        let fire = |step: Instance| self.fire(&model.rules[step.rule], &step.arguments, state);
        match claim {
            Claim::NoError => !steps.map(fire).any(|firing| matches!(firing, Firing::Faulted(_))),
            Claim::DeadlockFree => steps.any(|step| self.makes_progress(&step, state)),
            Claim::Invariant(condition) => self.is_true(condition, state),
            Claim::Temporal(_) | Claim::Unsupported(..) => false,
        }
    }

    /// A fault counts as false.
    pub fn is_true(&mut self, condition: &Expr, state: &[i64]) -> bool {
        self.evaluate(condition, state).is_ok_and(|value| value != 0)
    }

    fn run(&mut self, statements: &[Statement], state: &[i64]) -> Result<(), Stop> {
        statements.iter().try_for_each(|statement| self.execute(statement, state))
    }

    fn execute(&mut self, statement: &Statement, state: &[i64]) -> Result<(), Stop> {
        match statement {
            Statement::Assign(place, value) => {
                let value = self.value(value, state)?;
                let cell = self.store(place, Some(value), state)?;
                self.note(|| Access::Write(cell, place.span));
            }
            Statement::Copy { target, source } => {
                let (source, span) = (self.locate(source, state)?, target.span);
                let target = self.store(target, self.load(source, state), state)?;
                self.note(|| Access::Copy { source, target, span });
            }
            Statement::Undefine(place) => {
                let cell = self.store(place, None, state)?;
                self.note(|| Access::Write(cell, place.span));
            }
            Statement::Let(binder, value) => {
                self.bindings[*binder] = self.value(value, state)?;
                self.note(|| Access::Test);
            }
            Statement::If(condition, yes, no) => {
                let holds = self.test(condition, state)?;
                let case = (holds && self.log.is_some()).then(|| case_label(condition)).flatten();
                case.inspect(|&label| self.note(|| Access::EnterCase(label)));
                let outcome = self.run(if holds { yes } else { no }, state);
                case.inspect(|_| self.note(|| Access::LeaveCase));
                outcome?;
            }
            Statement::For(binder, body) => {
                for value in self.model.binders[*binder].domain.values() {
                    self.bindings[*binder] = value;
                    self.run(body, state)?;
                }
            }
            Statement::While(condition, body, span) => {
                let mut iterations = 0;
                while self.test(condition, state)? {
                    if iterations == MAX_WHILE_ITERATIONS {
                        return fault(*span, format!("loop runs more than {iterations} times"));
                    }
                    iterations += 1;
                    self.run(body, state)?;
                }
            }
            Statement::Require(condition) => {
                if !self.test(condition, state)? {
                    return Err(Stop::Blocked);
                }
            }
            Statement::Assert { condition, message, span } => {
                let before = self.logged();
                if !self.holds(condition, state)? {
                    return fault(*span, message.clone());
                }
                let length = self.logged() - before;
                self.note(|| Access::Assertion(length));
            }
            Statement::Scope(label, body) => match self.run(body, state) {
                Err(Stop::Exit(exited)) if exited == *label => {}
                outcome => outcome?,
            },
            Statement::Exit(label) => return Err(Stop::Exit(*label)),
            Statement::Sort(sweeps) => {
                let log = self.log.take();
                let outcome = self.run(sweeps, state);
                self.log = log;
                outcome?;
            }
            Statement::Put(output) => {
                let text = self.print(output, state).unwrap_or_default();
                self.note(|| Access::Output(text));
            }
        }
        Ok(())
    }

    fn print(&mut self, output: &Output, state: &[i64]) -> Result<String, Stop> {
        Ok(match output {
            Output::Text(text) => text.clone(),
            Output::Value(value, domain) => domain.show(self.value(value, state)?),
            Output::Cell { place, is_named } => {
                let cell = self.locate(place, state)?;
                let value = self.load(cell, state).unwrap_or(self.undefined(cell));
                let value = self.layout.show(self.model, cell, value);
                match is_named {
                    true => format!("{}: {value}\n", self.layout.name(self.model, cell)),
                    false => value,
                }
            }
        })
    }

    fn test(&mut self, condition: &Expr, state: &[i64]) -> Result<bool, Stop> {
        let holds = self.holds(condition, state)?;
        self.note(|| Access::Test);
        Ok(holds)
    }

    fn holds(&mut self, condition: &Expr, state: &[i64]) -> Result<bool, Stop> {
        Ok(self.value(condition, state)? != 0)
    }

    fn value(&mut self, expr: &Expr, state: &[i64]) -> Result<i64, Stop> {
        self.steps += 1;
        Ok(match expr {
            Expr::Integer(value) => *value,
            Expr::Constant(constant) => self.model.constants[*constant].value,
            Expr::Binder(binder) => self.bindings[*binder],
            Expr::Read(place) => {
                let cell = self.locate(place, state)?;
                self.note(|| Access::Read(cell));
                let Some(value) = self.load(cell, state) else {
                    let name = self.layout.name(self.model, cell);
                    return fault(place.span, format!("{name} is read while undefined"));
                };
                value
            }
            Expr::IsUndefined(place) => {
                let cell = self.locate(place, state)?;
                self.note(|| Access::Read(cell));
                self.load(cell, state).is_none().into()
            }
            Expr::Not(operand) => (!self.holds(operand, state)?).into(),
            Expr::And(operands) => (!self.any_is(false, operands, state)?).into(),
            Expr::Or(operands) => self.any_is(true, operands, state)?.into(),
            Expr::Binary(operator, operands, span) => {
                let left = self.value(&operands[0], state)?;
                let right = self.value(&operands[1], state)?;
                operator.apply(left, right).or_else(|reason| fault(*span, reason.to_owned()))?
            }
            Expr::Conditional(parts) => {
                let [condition, yes, no] = &**parts;
                let chosen = if self.holds(condition, state)? { yes } else { no };
                self.value(chosen, state)?
            }
            Expr::Quantified(quantifier, binder, body) => {
                let decisive = *quantifier == Quantifier::Exists;
                for value in self.model.binders[*binder].domain.values() {
                    self.bindings[*binder] = value;
                    if self.holds(body, state)? == decisive {
                        return Ok(decisive.into());
                    }
                }
                (!decisive).into()
            }
            Expr::Block(statements, result) => {
                self.run(statements, state)?;
                self.value(result, state)?
            }
            Expr::Call(routine, arguments) => {
                for (&parameter, argument) in routine.parameters.iter().zip(arguments) {
                    self.bindings[parameter] = self.value(argument, state)?;
                }
                self.value(&routine.code, state)?
            }
        })
    }

    fn any_is(&mut self, wanted: bool, operands: &[Expr], state: &[i64]) -> Result<bool, Stop> {
        for operand in operands {
            if self.holds(operand, state)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn locate(&mut self, place: &Place, state: &[i64]) -> Result<usize, Stop> {
        let variable = &self.model.variables[place.variable];
        let mut offset = 0;
        for (index, dimension) in place.indices.iter().zip(variable.dimensions()) {
            let index = self.value(index, state)?;
            let (low, high) = dimension.values().into_inner();
            if !dimension.values().contains(&index) {
                let name = variable.cell_name(&[]);
                return fault(
                    place.span,
                    format!("index {index} of {name} is outside {low}..{high}"),
                );
            }
            offset = offset * dimension.size() + (index - low) as usize;
        }
        Ok(self.layout.cells(place.variable).start + offset)
    }

    fn undefined(&self, cell: usize) -> i64 {
        self.model.variables[self.layout.owner(cell)].undefined()
    }

    fn load(&self, cell: usize, state: &[i64]) -> Option<i64> {
        let value = self.written.get(&cell).or(state.get(cell));
        value.copied().filter(|&value| value != self.undefined(cell))
    }

    /// Gives the cell.
    fn store(&mut self, place: &Place, value: Option<i64>, state: &[i64]) -> Result<usize, Stop> {
        let cell = self.locate(place, state)?;
        let allowed = self.model.variables[place.variable].domain.values();
        if let Some(value) = value.filter(|value| !allowed.contains(value)) {
            let (name, (low, high)) = (self.layout.name(self.model, cell), allowed.into_inner());
            return fault(place.span, format!("{name} := {value} is outside {low}..{high}"));
        }
        self.written.insert(cell, value.unwrap_or(self.undefined(cell)));
        Ok(cell)
    }
}
