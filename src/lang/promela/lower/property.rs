//! `ltl` blocks, `never` claims and the labels `accept` and `progress`, as properties.

use itertools::Itertools;

use super::value::{all, any, not};
use super::{Lowering, Questions};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::check_formula_size;
use crate::lang::promela::ast::{self, ExprKind, StatementKind};
use crate::lang::promela::flow::{END, Flow, NodeId};
use crate::model::{
    Atom, Automaton, Claim, Domain, Edge, Expr, Formula, Logic, Property, Role, Temporal,
};
use crate::source::Span;

/// In one atomic sequence of a claim.
const MOST_STEPS: usize = 10_000;

impl Lowering<'_> {
    pub(super) fn properties(&mut self, questions: &Questions) -> Result<()> {
        for (condition, number) in questions.invariants.iter().zip(1..) {
            let claim = Claim::Invariant(self.condition(condition)?);
            self.add_property(format!("invariant-{number}"), claim, condition.span)?;
        }
        let query = questions.query.map(|query| self.value(query)).transpose()?;
        self.model.query = query.map(|value| (value.code, Domain::any_integer()));
        for (name, formula) in &self.file.formulas {
            let mut atoms = Vec::new();
            let logic = Logic::Ltl(self.formula(formula, &mut atoms)?);
            self.add_property(
                name.text.to_string(),
                Temporal { atoms, logic, span: name.span }.into(),
                name.span,
            )?;
        }
        for claim in &self.file.claims {
            self.notes.sees_local_steps = true;
            let never = self.never(&Flow::new(claim, self.file)?)?;
            self.add_property(claim.name.text.to_string(), never, claim.name.span)?;
        }
        self.cycles("progress", "progress", Formula::finally)?;
        self.cycles("accept", "no-acceptance-cycle", |is_there| {
            is_there.negated().globally().finally()
        })?;
        self.warn_of_restless_processes();
        Ok(())
    }

    fn add_property(&mut self, name: String, claim: Claim, span: Span) -> Result<()> {
        if self.model.properties.iter().any(|property| property.name == name) {
            return Err(Diagnostic::at(span, format!("there is already a property `{name}`")));
        }
        self.model.properties.push(Property { name, claim, role: Role::Requirement });
        Ok(())
    }

    fn formula(&mut self, expr: &ast::Expr, atoms: &mut Vec<Atom>) -> Result<Formula> {
        let formula = match &*expr.kind {
            ExprKind::Unary(symbol @ ("!" | "[]" | "<>" | "X"), operand) if is_temporal(expr) => {
                self.notes.sees_local_steps |= *symbol == "X";
                let operand = self.formula(operand, atoms)?;
                match *symbol {
                    "!" => operand.negated(),
                    "[]" => operand.globally(),
                    "<>" => operand.finally(),
                    _ => operand.next(),
                }
            }
            ExprKind::Binary(
                symbol @ ("&&" | "||" | "->" | "<->" | "U" | "W" | "V"),
                left,
                right,
            ) if is_temporal(expr) => {
                let (left, right) = (self.formula(left, atoms)?, self.formula(right, atoms)?);
                match *symbol {
                    "&&" => Formula::And(vec![left, right]),
                    "||" => Formula::any([left, right]),
                    "->" => left.implies(right),
                    "<->" => left.equivalent(right),
                    "U" => left.until(right),
                    "W" => left.weak_until(right),
                    _ => left.release(right),
                }
            }
            _ => {
                atoms.push(Atom::new(self.condition(expr)?, expr.span));
                Formula::Atom(atoms.len() - 1)
            }
        };
        check_formula_size(formula.size(), expr.span).map(|()| formula)
    }

    /// That each run which does not come to a halt meets `claim` again and again. The claim is made of the
    /// condition that some process is at such a label.
    fn cycles(&mut self, prefix: &str, name: &str, claim: fn(Formula) -> Formula) -> Result<()> {
        let mut places = Vec::new();
        for (process, own) in self.processes.iter().enumerate() {
            let nodes =
                own.flow.labels().filter(|label| label.0.starts_with(prefix)).map(|label| label.1);
            places.extend(nodes.map(|node| (process, node, own.flow.nodes[node].span)));
        }
        let Some(&(.., span)) = places.first() else { return Ok(()) };
        self.notes.sees_local_steps = true;
        let is_there =
            any(places.into_iter().map(|(process, node, span)| self.is_at(process, node, span)));
        let atoms = vec![Atom::new(is_there, span), Atom::new(self.is_halted()?, span)];
        let logic = Logic::Ltl(Formula::any([
            claim(Formula::Atom(0)).globally(),
            Formula::Atom(1).finally(),
        ]));
        self.add_property(name.to_owned(), Temporal { atoms, logic, span }.into(), span)
    }

    /// To reach the end of the claim, or to fail an assertion in it, is to accept whatever follows.
    fn never(&mut self, flow: &Flow) -> Result<Claim> {
        let (span, sink) = (flow.process.name.span, flow.states.len());
        let is_plain = |statement: &ast::Statement| {
            statement.targets().is_empty()
                && statement.run().is_none()
                && !matches!(statement.kind, StatementKind::Send { .. } | StatementKind::Receive(_))
        };
        let effect =
            flow.edges().find(|edge| !is_plain(edge.statement)).map(|edge| edge.statement.span);
        if let Some(span) = effect.or(flow.process.locals.first().map(|local| local.name.span)) {
            return Ok(Claim::Unsupported(
                "a claim with variables or effects is not supported".to_owned(),
                span,
            ));
        }
        let (mut atoms, mut edges) = (Vec::new(), Vec::new());
        for &node in flow.states.keys() {
            let postpones = u64::from(!flow.has_label(node, "accept"));
            let edge = |(condition, target): (Expr, NodeId)| {
                atoms.push(Atom::new(condition, flow.nodes[node].span));
                let target =
                    flow.states.get_index_of(&target).filter(|_| target != END).unwrap_or(sink);
                Edge { guard: vec![(atoms.len() - 1, true)], target, postpones }
            };
            edges.push(self.claim_steps(flow, node)?.into_iter().map(edge).collect_vec());
        }
        edges.push(vec![Edge { guard: Vec::new(), target: sink, postpones: 0 }]);
        let initial = if flow.first() == END { sink } else { 0 };
        Ok(Temporal { atoms, logic: Logic::Never(Automaton { initial, edges }), span }.into())
    }

    /// Where the claim can get in one step, each with its condition.
    fn claim_steps(&mut self, flow: &Flow, node: NodeId) -> Result<Vec<(Expr, NodeId)>> {
        let (mut pending, mut steps) = (vec![(Expr::Integer(1), node)], Vec::new());
        for _ in 0..MOST_STEPS {
            let Some((before, node)) = pending.pop() else { return Ok(steps) };
            let edges = &flow.states[&node];
            let actions: Vec<_> =
                edges.iter().map(|edge| self.action(edge.statement)).try_collect()?;
            for (edge, action) in edges.iter().zip(&actions) {
                let is_free =
                    not(any(edge.rivals.iter().map(|&rival| actions[rival].guard.clone())));
                let taken = all([before.clone(), is_free, action.guard.clone()]);
                if let StatementKind::Assert(test) = &edge.statement.kind {
                    steps.push((all([taken.clone(), not(self.condition(test)?)]), END));
                }
                if edge.stays_atomic { &mut pending } else { &mut steps }
                    .push((taken, edge.target));
            }
        }
        Err(Diagnostic::at(flow.nodes[node].span, "this atomic sequence of the claim has no end"))
    }

    /// Such a process keeps every state from being a deadlock.
    fn warn_of_restless_processes(&mut self) {
        for process in (0..self.processes.len()).unique_by(|&process| self.processes[process].type_)
        {
            let flow = self.processes[process].flow;
            let never_waits = |&node: &NodeId| {
                self.steps_at(process, node)
                    .any(|step| matches!(self.action_of(step).guard, Expr::Integer(1)))
            };
            let mut restless = flow.states.keys().copied().filter(never_waits).collect_vec();
            while let Some(at) = (restless.iter())
                .position(|node| flow.states[node].iter().any(|e| !restless.contains(&e.target)))
            {
                restless.remove(at);
            }
            let is_in_loop = |node: &&NodeId| {
                restless.iter().any(|other| flow.states[other].iter().any(|e| e.target == **node))
            };
            if let Some(&node) = restless
                .iter()
                .find(is_in_loop)
                .filter(|_| self.processes.len() > 1 && flow.process.provided.is_none())
            {
                let message = format!("from here on `{}` can always move", flow.process.name.text);
                let note =
                    "no later state is a deadlock, even if all the other processes are stuck";
                self.model.warnings.push(Diagnostic::at(flow.nodes[node].span, message).note(note));
            }
        }
    }
}

fn is_temporal(expr: &ast::Expr) -> bool {
    match &*expr.kind {
        ExprKind::Unary(symbol, operand) => {
            matches!(*symbol, "[]" | "<>" | "X") || is_temporal(operand)
        }
        ExprKind::Binary(symbol, left, right) => {
            matches!(*symbol, "U" | "W" | "V") || is_temporal(left) || is_temporal(right)
        }
        _ => false,
    }
}
