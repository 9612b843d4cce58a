//! The rules: one for each step, which goes on with the steps that nobody could see it wait before.
//!
//! Those are the steps of an atomic sequence, and in a reduced model the ones that touch only locals. The rule
//! ends where there is a choice, or a run-time error would come.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Lowering;
use super::action::Action;
use super::dead::dead_variables;
use super::value::{all, any, assert, branch, choose, equal, has_value, not, scalar, set};
use crate::diagnostic::Result;
use crate::lang::promela::ast::StatementKind;
use crate::lang::promela::flow::{END, Edge, NodeId};
use crate::model::{Expr, Place, Routine, Rule, Statement, VariableId};
use crate::source::Span;

/// That one rule takes, over all its branches.
const MOST_STEPS: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Step {
    pub process: usize,
    pub node: NodeId,
    edge: usize,
}

#[derive(Default)]
struct Writing {
    /// In a reduced model, by process and state.
    dead: Option<Vec<Vec<Vec<VariableId>>>>,
    /// Whether a run also goes on past an assertion that fails, as it does when Spin counts all states.
    outlives_assertions: bool,
    /// The states in which a process can be between two rules.
    stops: IndexSet<(usize, NodeId)>,
    /// In the present rule: the states on the way, and how many more steps it may take.
    passed: Vec<NodeId>,
    budget: usize,
    names: FxHashMap<String, usize>,
}

impl<'a> Lowering<'a> {
    pub(super) fn rules(&mut self, reduces: bool, outlives_assertions: bool) -> Result<()> {
        let (span, processes) = (self.file.processes[0].name.span, 0..self.processes.len());
        let can_move = any(processes.clone().map(|process| self.can_move(process)));
        self.timeout = Some(shared(not(can_move)));
        let dead = reduces.then(|| self.processes.iter().map(dead_variables).collect());
        let stops =
            processes.map(|process| (process, self.processes[process].flow.first())).collect();
        let (mut writing, mut done) =
            (Writing { dead, outlives_assertions, stops, ..Writing::default() }, 0);
        while let Some(&(process, node)) = writing.stops.get_index(done) {
            self.rules_at(process, node, &mut writing)?;
            done += 1;
        }
        if let Some(has_ended) = self.valid_end()? {
            let body = vec![Statement::Require(has_ended)];
            self.add_rule("all processes are at valid ends".to_owned(), body, span, &mut writing)?;
        }
        self.model.is_transient = self.holder.map(|holder| not(has_value(holder, 0, span)));
        Ok(())
    }

    /// That nothing can move, with `timeout` or without.
    pub(super) fn is_halted(&mut self) -> Result<Expr> {
        let can_move = any((0..self.processes.len()).map(|process| self.can_move(process)));
        let (usual, mut timeouts) = (self.timeout.replace(Expr::Integer(1)), Vec::new());
        for step in (0..self.processes.len()).flat_map(|process| self.steps(process)).collect_vec()
        {
            if self.action_of(step).has_timeout {
                let (is_there, own) = (
                    self.is_at(step.process, step.node, self.edge(step).statement.span),
                    step.process,
                );
                timeouts.push(all([
                    is_there,
                    self.processes[own].provided.clone(),
                    self.with_timeout(step)?.guard.clone(),
                ]));
            }
        }
        self.timeout = usual;
        Ok(shared(not(any([can_move, any(timeouts)]))))
    }

    pub(super) fn steps(&self, process: usize) -> impl Iterator<Item = Step> {
        self.processes[process]
            .flow
            .states
            .keys()
            .flat_map(move |&node| self.steps_at(process, node))
    }

    pub(super) fn edge(&self, step: Step) -> &'a Edge<'a> {
        &self.processes[step.process].flow.states[&step.node][step.edge]
    }

    pub(super) fn action_of(&self, step: Step) -> &Rc<Action> {
        let own = &self.processes[step.process];
        &own.actions[own.flow.states.get_index_of(&step.node).expect("a state")][step.edge]
    }

    pub(super) fn rivals(&self, step: Step) -> impl Iterator<Item = Step> + use<'a> {
        self.edge(step).rivals.iter().map(move |&edge| Step { edge, ..step })
    }

    pub(super) fn steps_at(
        &self,
        process: usize,
        node: NodeId,
    ) -> impl Iterator<Item = Step> + Clone + use<> {
        (0..self.processes[process].flow.states[&node].len()).map(move |edge| Step {
            process,
            node,
            edge,
        })
    }

    /// Its rivals aside.
    fn is_executable(&self, step: Step) -> Expr {
        any([self.action_of(step).guard.clone()]
            .into_iter()
            .chain(self.meetings(step).into_iter().map(|m| m.guard)))
    }

    fn is_unrivalled(&self, step: Step) -> Expr {
        not(any(self.rivals(step).map(|rival| self.is_executable(rival))))
    }

    fn can_go_on(&self, process: usize, node: NodeId) -> Expr {
        let (own, span) = (&self.processes[process], self.processes[process].flow.process.end);
        let is_last = (node == END)
            .then(|| equal(self.alive_count(span).code, Expr::Integer(own.pid as i64 + 1), span));
        all([
            own.provided.clone(),
            any(self.steps_at(process, node).map(|step| self.is_executable(step)).chain(is_last)),
        ])
    }

    fn can_move(&self, process: usize) -> Expr {
        let flow = self.processes[process].flow;
        any(flow.states.keys().map(|&node| {
            all([self.is_at(process, node, flow.process.end), self.can_go_on(process, node)])
        }))
    }

    /// A rule that does nothing keeps such a state from being a deadlock. `None` if there can be none.
    fn valid_end(&mut self) -> Result<Option<Expr>> {
        let mut conditions = Vec::new();
        for (process, own) in self.processes.iter().enumerate() {
            let (span, is_end) = (own.flow.process.end, |&&node: &&NodeId| {
                node == END || own.flow.has_label(node, "end")
            });
            let ends = own
                .flow
                .states
                .keys()
                .filter(is_end)
                .map(|&node| self.is_at(process, node, span))
                .collect_vec();
            if ends.is_empty() && own.is_initial {
                return Ok(None);
            }
            conditions.push(any(ends.into_iter().chain([has_value(own.control, 0, span)])));
        }
        conditions.push(self.is_halted()?);
        Ok(Some(all(conditions)))
    }

    fn with_timeout(&mut self, step: Step) -> Result<Rc<Action>> {
        if !self.action_of(step).has_timeout {
            return Ok(self.action_of(step).clone());
        }
        self.current = Some(step.process);
        let action = self.action(self.edge(step).statement);
        self.current = None;
        action.map(Rc::new)
    }

    fn rules_at(&mut self, process: usize, node: NodeId, writing: &mut Writing) -> Result<()> {
        let own = &self.processes[process];
        let (name, span, pid) = (own.name.clone(), own.flow.nodes[node].span, own.pid as i64);
        let may_hold = own.flow.nodes[node].setting.is_atomic;
        let has_turn = self.holder.map(|holder| {
            any([has_value(holder, 0, span)]
                .into_iter()
                .chain(may_hold.then(|| has_value(holder, pid + 1, span))))
        });
        let is_due = all([self.is_at(process, node, span)]
            .into_iter()
            .chain(has_turn)
            .chain([own.provided.clone()]));
        if node == END {
            let guard = Statement::Require(all([is_due, self.can_go_on(process, END)]));
            return self.add_rule(
                format!("{name} ends"),
                [vec![guard], self.death(process, span)].concat(),
                span,
                writing,
            );
        }
        for step in self.steps_at(process, node) {
            let (edge, action) = (self.edge(step), self.with_timeout(step)?);
            let (title, span) = (self.title(step), edge.statement.span);
            let guard = all([is_due.clone(), self.is_unrivalled(step)]);
            let release =
                Vec::from_iter(self.holder.filter(|_| may_hold).map(|holder| set(holder, 0, span)));
            if action.offer.is_none() || !matches!(action.guard, Expr::Integer(0)) {
                let first = vec![Statement::Require(all([guard.clone(), action.guard.clone()]))];
                let rest = self.go_on(step, edge.stays_atomic, writing);
                if writing.outlives_assertions
                    && matches!(edge.statement.kind, StatementKind::Assert(_))
                {
                    let has_failed = vec![Statement::Require(not(action.safety.clone()))];
                    let body = [first.clone(), has_failed, release.clone(), rest.clone()].concat();
                    self.add_rule(format!("{title}, failing"), body, span, writing)?;
                }
                self.add_rule(
                    title.clone(),
                    [first, release.clone(), action.effect.clone(), rest].concat(),
                    span,
                    writing,
                )?;
            }
            for meeting in self.meetings(step) {
                let mut body =
                    vec![Statement::Require(all([guard.clone(), meeting.guard.clone()]))];
                body.extend(release.iter().cloned().chain(self.hand_over(step, &meeting)));
                // An atomic sequence of the sender's is broken off here, and one of the receiver's goes on.
                body.extend(self.go_on(step, false, writing));
                body.extend(self.go_on(
                    meeting.receiver,
                    self.edge(meeting.receiver).stays_atomic,
                    writing,
                ));
                self.add_rule(
                    format!("{title} to {}", self.title(meeting.receiver)),
                    body,
                    span,
                    writing,
                )?;
            }
        }
        Ok(())
    }

    fn title(&self, step: Step) -> String {
        let statement = self.edge(step).statement;
        format!(
            "{}, line {}: {}",
            self.processes[step.process].name,
            self.sources.line(statement.span),
            statement.text
        )
    }

    fn go_on(&self, step: Step, is_atomic: bool, writing: &mut Writing) -> Vec<Statement> {
        (writing.passed, writing.budget) = (vec![step.node], MOST_STEPS);
        self.arrive(step.process, self.edge(step).target, is_atomic, writing)
    }

    /// The code for a process that has come to a state, within an atomic sequence or not.
    fn arrive(
        &self,
        process: usize,
        node: NodeId,
        is_atomic: bool,
        writing: &mut Writing,
    ) -> Vec<Statement> {
        let (own, steps) = (&self.processes[process], self.steps_at(process, node));
        let is_local = |step: Step| {
            let (action, is_own) =
                (self.action_of(step), |place: &Place| own.variables.contains(&place.variable));
            !self.edge(step).stays_atomic
                && !action.has_timeout
                && action.code().flat_map(|part| part.accesses()).flatten().all(is_own)
        };
        let is_hidden = |step| {
            self.action_of(step).offer.is_none()
                && (is_atomic || writing.dead.is_some() && is_local(step))
        };
        let count = steps.clone().count();
        if !(1..=writing.budget).contains(&count)
            || writing.passed.contains(&node)
            || own.flow.process.provided.is_some()
            || !steps.clone().all(is_hidden)
        {
            return self.stop(process, node, is_atomic, writing);
        }
        writing.budget -= count;
        writing.passed.push(node);
        let is_safe = all(steps.clone().map(|step| self.action_of(step).safety.clone()));
        let is_enabled = |step| all([self.is_unrivalled(step), self.action_of(step).guard.clone()]);
        let cases = steps.clone().map(|step| {
            let others =
                steps.clone().filter(|&other| other != step && !self.rivals(other).contains(&step));
            (all([is_safe.clone(), is_enabled(step), not(any(others.map(is_enabled)))]), step)
        });
        let cases = cases.filter(|case| !matches!(case.0, Expr::Integer(0))).collect_vec();
        let is_certain = cases.iter().any(|case| matches!(case.0, Expr::Integer(_)));
        let otherwise =
            if is_certain { Vec::new() } else { self.stop(process, node, is_atomic, writing) };
        let code = cases.into_iter().rfold(otherwise, |otherwise, (is_only, step)| {
            let rest =
                self.arrive(process, self.edge(step).target, self.edge(step).stays_atomic, writing);
            branch(is_only, [self.action_of(step).effect.clone(), rest].concat(), otherwise)
        });
        writing.passed.pop();
        code
    }

    fn stop(
        &self,
        process: usize,
        node: NodeId,
        is_atomic: bool,
        writing: &mut Writing,
    ) -> Vec<Statement> {
        writing.stops.insert((process, node));
        let own = &self.processes[process];
        let (value, span) =
            (own.value_at(node).expect("an edge leads there"), own.flow.nodes[node].span);
        let mut code = vec![set(own.control, value, span)];
        if let Some(holder) = self.holder.filter(|_| is_atomic) {
            // A run-time error is left for the next step to meet.
            let may_fault = not(all(self
                .steps_at(process, node)
                .map(|step| self.action_of(step).safety.clone())));
            let goes_on = any([may_fault, self.can_go_on(process, node)]);
            if own.flow.nodes[node].setting.d_step.is_some() {
                code.push(assert(goes_on.clone(), "a statement within `d_step` blocks", span));
            }
            let turn = choose(goes_on, Expr::Integer(own.pid as i64 + 1), Expr::Integer(0));
            code.push(Statement::Assign(scalar(holder, span), turn));
        }
        let dead = writing.dead.iter().flat_map(|dead| &dead[process][value as usize - 1]);
        code.extend(
            dead.filter(|_| own.flow.process.provided.is_none())
                .flat_map(|&variable| self.clear(variable, span)),
        );
        code
    }

    fn add_rule(
        &mut self,
        name: String,
        body: Vec<Statement>,
        span: Span,
        writing: &mut Writing,
    ) -> Result<()> {
        self.count(&body, span)?;
        let name =
            match *writing.names.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
                1 => name,
                count => format!("{name} #{count}"),
            };
        self.model.rules.push(Rule { name, parameters: Vec::new(), body, span });
        Ok(())
    }
}

fn shared(code: Expr) -> Expr {
    Expr::Call(Arc::new(Routine { parameters: Vec::new(), code }), Vec::new())
}
