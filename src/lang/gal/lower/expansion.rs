//! Lists the paths through events and statements.

use super::budget::limit_rules;
use super::calls::{Hopeless, Offers};
use super::combination::combine;
use super::condition::{all, not};
use super::number::Provisos;
use super::path::{Path, Step};
use super::repetition::{fixpoint, settle};
use super::scope::Scope;
use super::tree::Tree;
use crate::diagnostic::Result;
use crate::lang::gal::ast::{self, Event, Selector};
use crate::model::{Expr, Statement};
use crate::source::Span;
use crate::term::Interval;

/// In the main type, the one label that fires with no caller.
const ELAPSE: &str = "elapse";

pub struct Expansion<'t, 'a> {
    pub tree: &'t Tree<'a>,
    pub offers: Offers<'a>,
}

/// A sequence of choices: each path takes one alternative of each.
type Choices<'a> = Vec<Vec<Path<'a>>>;

impl<'t, 'a> Expansion<'t, 'a> {
    pub fn new(tree: &'t Tree<'a>) -> Self {
        Expansion { tree, offers: Offers::default() }
    }

    /// Everything that the system can do in one step.
    pub fn all_steps(&self) -> Result<Vec<Path<'a>>> {
        let main = Scope::at(self.tree, Some(Tree::ROOT), Vec::new());
        let mut paths = Vec::new();
        self.spontaneous(&main, &mut paths)?;
        for event in main.node().by_label.get(ELAPSE).into_iter().flatten() {
            if event.label.as_ref().is_some_and(|label| label.arity == 0) {
                self.event(&mut main.within(event)?, event, &[], &mut paths)?;
            }
        }
        Ok(paths)
    }

    /// Adds the paths of the events without a label, in the instance and below it.
    fn spontaneous(&self, instance: &Scope<'t, 'a>, paths: &mut Vec<Path<'a>>) -> Result<()> {
        let type_ = instance.node().type_;
        self.tree.budget.spend(1 + type_.events.len(), type_.name.span)?;
        let mut own = Vec::new();
        for event in type_.events.iter().filter(|event| event.label.is_none()) {
            self.event(&mut instance.within(event)?, event, &[], &mut own)?;
        }
        paths.extend(match &type_.transient {
            Some(transient) => settle(instance, own, transient)?,
            None => own,
        });
        limit_rules(paths.len(), type_.name.span)?;
        for &(child, size) in &instance.node().children {
            for index in 0..size.unwrap_or(1) {
                let indices = instance.indices.iter().copied().chain(size.map(|_| index));
                self.spontaneous(&Scope::at(self.tree, Some(child), indices.collect()), paths)?;
            }
        }
        Ok(())
    }

    /// Adds the event's paths for all values of the open parameters that give its label the
    /// `wanted` arguments.
    pub fn event(
        &self,
        scope: &mut Scope<'t, 'a>,
        event: &'a Event<'a>,
        wanted: &[Option<i64>],
        paths: &mut Vec<Path<'a>>,
    ) -> Result<()> {
        let hopeless = self.hopeless_values(scope, event, wanted)?;
        self.choose(scope, event, wanted, &hopeless, paths)
    }

    /// Chooses the parameters one by one, so that a choice that is not viable is not extended.
    fn choose(
        &self,
        scope: &mut Scope<'t, 'a>,
        event: &'a Event<'a>,
        wanted: &[Option<i64>],
        hopeless: &Hopeless,
        paths: &mut Vec<Path<'a>>,
    ) -> Result<()> {
        let span = event.name.span;
        if !event.parameters.is_empty() && !self.is_viable(scope, event, wanted)? {
            return Ok(());
        }
        if let Some(open) = scope.open_parameters().first().copied() {
            let range = scope.bindings[open].1;
            self.tree.budget.spend(range.values().count().min(hopeless.len()), span)?;
            for value in range.values().filter(|&value| !hopeless.contains(&(open, value))) {
                scope.bindings[open].1 = Interval::point(value);
                let rest = || self.choose(scope, event, wanted, hopeless, paths);
                self.tree.budget.descend(span, rest)?;
            }
            scope.bindings[open].1 = range;
            return Ok(());
        }
        let Some(mut guard) = Path::guarded(scope.condition(&event.guard)?) else { return Ok(()) };
        for (argument, &wanted) in event.label.iter().flat_map(|l| &l.arguments).zip(wanted) {
            if Some(scope.constant(argument)?) != wanted {
                return Ok(());
            }
        }
        let arguments = scope.bindings.iter().map(|(_, value)| value.low).collect();
        let step = Step { node: scope.id(), indices: scope.indices.clone(), event, arguments };
        guard.steps.push(step.into());
        paths.extend(self.block(scope, guard, &event.body, span)?);
        limit_rules(paths.len(), span)
    }

    fn block(
        &self,
        scope: &mut Scope<'t, 'a>,
        start: Path<'a>,
        block: &'a [ast::Statement<'a>],
        span: Span,
    ) -> Result<Vec<Path<'a>>> {
        let mut choices = vec![vec![start]];
        self.sequence(scope, block, &mut choices, span)?;
        combine(self.tree, choices, span)
    }

    /// Stops at a choice without alternatives, since nothing gets past it.
    fn sequence(
        &self,
        scope: &mut Scope<'t, 'a>,
        block: &'a [ast::Statement<'a>],
        choices: &mut Choices<'a>,
        span: Span,
    ) -> Result<()> {
        for statement in block {
            if choices.last().is_some_and(Vec::is_empty) {
                break;
            }
            self.tree.budget.descend(span, || self.statement(scope, statement, choices, span))?;
        }
        Ok(())
    }

    fn statement(
        &self,
        scope: &mut Scope<'t, 'a>,
        statement: &'a ast::Statement<'a>,
        choices: &mut Choices<'a>,
        span: Span,
    ) -> Result<()> {
        let mut alternatives = match statement {
            ast::Statement::Abort => Vec::new(),
            ast::Statement::Assign(target, value) => Vec::from_iter(assign(scope, target, value)?),
            ast::Statement::Call(target, label) => self.call(scope, target.as_ref(), label)?,
            ast::Statement::Fixpoint(body, span) => {
                fixpoint(self.tree, self.block(scope, Path::default(), body, *span)?, *span)?
            }
            ast::Statement::If(condition, yes, no) => match scope.condition(condition)? {
                Expr::Integer(0) => return self.sequence(scope, no, choices, span),
                Expr::Integer(_) => return self.sequence(scope, yes, choices, span),
                condition => {
                    let yes = self.block(scope, Path::default(), yes, span)?;
                    self.branch(
                        condition,
                        yes,
                        self.block(scope, Path::default(), no, span)?,
                        span,
                    )?
                }
            },
            ast::Statement::For(parameter, body) => {
                for value in scope.range(parameter.range)?.values() {
                    self.tree.budget.spend(1, parameter.name.span)?;
                    scope.bindings.push((parameter.name.text, Interval::point(value)));
                    self.sequence(scope, body, choices, span)?;
                    scope.bindings.pop();
                }
                return Ok(());
            }
        };
        match (choices.last_mut().map(Vec::as_mut_slice), &mut alternatives[..]) {
            (Some([last]), [only]) => *last = std::mem::take(last).then(std::mem::take(only)),
            _ => choices.push(alternatives),
        }
        Ok(())
    }

    fn branch(
        &self,
        condition: Expr,
        mut yes: Vec<Path<'a>>,
        mut no: Vec<Path<'a>>,
        span: Span,
    ) -> Result<Vec<Path<'a>>> {
        if yes.len() == 1 && no.len() == 1 {
            return Ok(vec![Path::either(condition, yes.remove(0), no.remove(0))]);
        }
        let mut paths = Vec::new();
        for (test, side) in [(condition.clone(), yes), (not(condition), no)] {
            let test = Path::of(Statement::Require(test));
            for path in side {
                paths.push(test.copy(&self.tree.budget, span)?.then(path));
            }
        }
        Ok(paths)
    }
}

/// An index out of bounds, on either side, leaves no successor.
fn assign<'a>(
    scope: &Scope<'_, 'a>,
    target: &'a Selector<'a>,
    value: &'a ast::Expr<'a>,
) -> Result<Option<Path<'a>>> {
    let mut provisos = Provisos { conditions: Vec::new(), division_faults: true };
    let place = scope.place(scope, target.name, target.index.as_ref(), &mut provisos)?;
    let assignment = Statement::Assign(place, scope.number(value, &mut provisos)?.code);
    Ok(Path::guarded(all(provisos.conditions)).map(|guard| guard.then(Path::of(assignment))))
}
