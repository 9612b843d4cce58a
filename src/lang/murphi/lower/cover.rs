//! `cover` as a statement.
//!
//! A flag in the state would change the number of states. Instead the goal *rehearses* each rule
//! that contains the statement, on local copies of what the rule writes, and so is reached in a
//! state from which some rule is about to meet it.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::expression::Operand;
use super::location::Location;
use super::property::can_block;
use super::rule::Surroundings;
use super::types::{Scalar, Type};
use super::{Lowering, build};
use crate::diagnostic::Result;
use crate::lang::murphi::ast;
use crate::model::{
    Claim, Code, Expr, Place, Property, PropertyId, Role, Rule, Statement, Storage, VariableId,
};
use crate::source::Span;

/// What is rehearsed.
#[derive(Clone, Copy)]
pub enum Origin<'r> {
    /// Runs with the whole state undefined, and so its goals are reached at once or never.
    Start,
    Rule(&'r Rule),
}

#[derive(Default)]
pub struct Covers {
    /// By the address of the condition, as a routine's body is lowered for each call.
    goals: FxHashMap<*const ast::Expr, PropertyId>,
    /// Those in the present rule.
    met: IndexMap<PropertyId, Span>,
    /// The goal of the present rehearsal, and the flag that says that it is reached.
    sought: Option<(PropertyId, Place)>,
    stand_ins: FxHashMap<VariableId, VariableId>,
}

impl Covers {
    pub fn start_rule(&mut self) {
        self.met.clear();
    }

    pub fn has_met_any(&self) -> bool {
        !self.met.is_empty()
    }

    pub fn is_rehearsing(&self) -> bool {
        self.sought.is_some()
    }

    pub fn stand_in_for(&self, leaf: VariableId) -> VariableId {
        self.stand_ins.get(&leaf).copied().unwrap_or(leaf)
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn cover_statement(
        &mut self,
        name: &str,
        condition: &'a ast::Expr,
    ) -> Result<Statement> {
        let goal = *self.covers.goals.entry(condition).or_insert_with(|| {
            let (name, claim) =
                (self.titles.properties.claim(name), Claim::Invariant(Expr::Integer(1)));
            self.model.properties.push(Property { name, claim, role: Role::Goal })
        });
        self.covers.met.insert(goal, condition.span);
        let sought = self.covers.sought.clone().filter(|(sought, _)| *sought == goal);
        let raise = sought.map(|(_, flag)| Statement::Assign(flag, Expr::Integer(1)));
        Ok(build::when(self.condition(condition)?, raise.into_iter().collect()))
    }

    /// Leaves undecided the goals just met, which are in a `place` that cannot be rehearsed.
    pub(super) fn give_up_covers(&mut self, place: &str) {
        for (goal, span) in self.covers.met.drain(..) {
            let reason = format!("a `cover` statement in {place} is not supported");
            self.model.properties[goal].claim = Claim::Unsupported(reason, span);
        }
    }

    /// Extends the goals just met with the ways in which a rule or a start state reaches them.
    pub(super) fn rehearse_covers(
        &mut self,
        origin: Origin,
        guard: Option<&'a ast::Expr>,
        body: &'a ast::Body,
        around: &Surroundings,
    ) -> Result<()> {
        for (goal, span) in std::mem::take(&mut self.covers.met) {
            let flag = self.local("covered", &Type::of(Scalar::boolean()), span)?.place();
            let mut code = vec![Statement::Assign(flag.clone(), build::FALSE)];
            let copied = match origin {
                Origin::Start => self.state.clone(),
                Origin::Rule(rule) => self.state_written_by(&rule.body),
            };
            for variable in copied {
                let copy = self.local_like(&variable)?;
                let leaves = (0..copy.type_.leaves).map(|n| (variable.first + n, copy.first + n));
                self.covers.stand_ins.extend(leaves);
                match origin {
                    Origin::Start => self.undefine(copy, &mut code)?,
                    Origin::Rule(_) => self.copy(copy, Operand::at(variable), span, &mut code)?,
                }
            }
            self.covers.sought = Some((goal, flag.clone()));
            let guard = guard.map_or(Ok(Expr::Integer(1)), |guard| self.condition(guard))?;
            let mut effects = Vec::new();
            self.scoped(|this| {
                this.fresh_locals(&body.declarations, &mut effects)?;
                this.returnable(&body.statements, None, &mut effects)
            })?;
            code.push(build::when(guard, effects));
            self.covers.sought = None;
            self.covers.stand_ins.clear();

            if can_block(Code::within(&code)) {
                self.give_up_covers("a rule that has an `assume`");
            } else if let Claim::Invariant(missed) = &mut self.model.properties[goal].claim {
                let here = around.throughout(build::block(code, Expr::Read(flag).negated()));
                *missed = build::all([std::mem::replace(missed, build::FALSE), here]);
            }
        }
        Ok(())
    }

    /// The declared state variables of which `code` may write some part.
    pub(super) fn state_written_by(&self, code: &[Statement]) -> Vec<Location> {
        let leaves = Code::within(code).filter_map(|part| Some(part.accesses()[1]?.variable));
        let in_state = leaves.filter(|&leaf| self.model.variables[leaf].storage == Storage::State);
        let owners = in_state.map(|leaf| self.state.partition_point(|v| v.first <= leaf) - 1);
        owners.sorted().dedup().map(|owner| self.state[owner].clone()).collect()
    }

    pub(super) fn local_like(&mut self, variable: &Location) -> Result<Location> {
        let name = self.model.variables[variable.first].prefix_name(&[], 1);
        self.local(&name, &variable.type_, variable.span)
    }
}
