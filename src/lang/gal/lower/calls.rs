//! Matches calls with the events that carry their label.
//!
//! Most values of a parameter are often offered by nobody. So before all of an event's parameters
//! are chosen, each of its calls is asked whether anything could answer the arguments known so far.

use std::cell::RefCell;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expansion::Expansion;
use super::path::Path;
use super::scope::Scope;
use super::tree::NodeId;
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{Event, ExprKind, Label, Selector, Statement};
use crate::model::Expr;
use crate::term::Interval;

/// What remembering one answer takes from the budget.
const ENTRY_COST: usize = 8;
const MOST_TRIED_ALONE: usize = 4096;

/// Positions of parameters, each with a value that leaves the event no path.
pub type Hopeless = FxHashSet<(usize, i64)>;

/// An instance, a label's stem, and those of its arguments that are known.
type Question<'a> = (NodeId, &'a str, Vec<Option<i64>>);

/// The answers so far.
#[derive(Default)]
pub struct Offers<'a> {
    possible: RefCell<FxHashMap<Question<'a>, bool>>,
    /// Also by the indices of the instance.
    paths: RefCell<FxHashMap<(Question<'a>, Vec<i64>), Answer<'a>>>,
}

/// `None` while it is being worked out.
type Answer<'a> = Option<Rc<[Path<'a>]>>;

impl<'t, 'a> Expansion<'t, 'a> {
    pub fn call(
        &self,
        caller: &Scope<'t, 'a>,
        target: Option<&'a Selector<'a>>,
        label: &'a Label<'a>,
    ) -> Result<Vec<Path<'a>>> {
        let callee = match target {
            Some(Selector { name, index }) => caller.enter(*name, index.as_ref())?,
            None => caller.instance(),
        };
        let wanted: Vec<_> =
            label.arguments.iter().map(|a| caller.constant(a).map(Some)).try_collect()?;
        let key = ((callee.id(), label.stem, wanted.clone()), callee.indices.clone());
        let earlier = self.offers.paths.borrow().get(&key).cloned();
        let paths = match earlier {
            Some(Some(paths)) => paths,
            Some(None) => {
                let message = format!("the label \"{}\" calls itself", label.written);
                return Err(Diagnostic::at(label.span, message));
            }
            None => {
                self.offers.paths.borrow_mut().insert(key.clone(), None);
                let mut paths = Vec::new();
                for (mut scope, event) in candidates(&callee, label, &wanted)? {
                    self.event(&mut scope, event, &wanted, &mut paths)?;
                }
                let paths: Rc<[Path]> = paths.into();
                self.offers.paths.borrow_mut().insert(key, Some(paths.clone()));
                paths
            }
        };
        paths.iter().map(|path| path.copy(&self.tree.budget, label.span)).collect()
    }

    /// Tries each open parameter alone, which spares trying its values in every combination.
    pub fn hopeless_values(
        &self,
        scope: &mut Scope<'t, 'a>,
        event: &'a Event<'a>,
        wanted: &[Option<i64>],
    ) -> Result<Hopeless> {
        let mut hopeless = Hopeless::default();
        // The first is tried alone in any case.
        for open in scope.open_parameters().into_iter().skip(1) {
            let range = scope.bindings[open].1;
            for value in range.values().take(MOST_TRIED_ALONE) {
                scope.bindings[open].1 = Interval::point(value);
                if !self.is_viable(scope, event, wanted)? {
                    hopeless.insert((open, value));
                }
            }
            scope.bindings[open].1 = range;
        }
        Ok(hopeless)
    }

    /// False only if no choice of the open parameters gives the event a path.
    pub fn is_viable(
        &self,
        scope: &Scope<'t, 'a>,
        event: &'a Event<'a>,
        wanted: &[Option<i64>],
    ) -> Result<bool> {
        for (argument, &wanted) in event.label.iter().flat_map(|l| &l.arguments).zip(wanted) {
            if scope.known(argument)?.zip(wanted).is_some_and(|(given, wanted)| given != wanted) {
                return Ok(false);
            }
        }
        if matches!(scope.condition(&event.guard)?, Expr::Integer(0)) {
            return Ok(false);
        }
        self.may_complete(scope, &event.body)
    }

    fn may_complete(&self, scope: &Scope<'t, 'a>, block: &'a [Statement<'a>]) -> Result<bool> {
        for statement in block {
            let may_pass = match statement {
                Statement::Abort => false,
                Statement::Call(target, label) => {
                    let wanted = label.arguments.iter().map(|a| scope.known(a)).try_collect()?;
                    self.may_offer(&scope.callee(target.as_ref())?, label, wanted)?
                }
                Statement::If(condition, yes, no) => match scope.condition(condition)? {
                    Expr::Integer(value) => self.tree.budget.descend(condition.span, || {
                        self.may_complete(scope, if value == 0 { no } else { yes })
                    })?,
                    _ => true,
                },
                _ => true,
            };
            if !may_pass {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn may_offer(
        &self,
        callee: &Scope<'t, 'a>,
        label: &'a Label<'a>,
        wanted: Vec<Option<i64>>,
    ) -> Result<bool> {
        let key = (callee.id(), label.stem, wanted);
        if let Some(&is_possible) = self.offers.possible.borrow().get(&key) {
            return Ok(is_possible);
        }
        self.tree.budget.spend(ENTRY_COST, label.span)?;
        // The answer for a label that calls itself, which `call` will report.
        self.offers.possible.borrow_mut().insert(key.clone(), true);
        for (scope, event) in candidates(callee, label, &key.2)? {
            if self.tree.budget.descend(label.span, || self.is_viable(&scope, event, &key.2))? {
                return Ok(true);
            }
        }
        self.offers.possible.borrow_mut().insert(key, false);
        Ok(false)
    }
}

/// The events that may answer a call, with the parameters that the arguments settle.
fn candidates<'t, 'a>(
    callee: &Scope<'t, 'a>,
    call: &Label,
    wanted: &[Option<i64>],
) -> Result<Vec<(Scope<'t, 'a>, &'a Event<'a>)>> {
    let node = callee.node();
    let mut events: Vec<&Event> = Vec::new();
    if wanted.contains(&None) {
        events.extend(&node.by_stem[call.stem]);
    } else {
        // Generated files have thousands of labels with one stem, so look up each spelling.
        let mut spelling = call.stem.to_owned();
        events.extend(node.by_label.get(spelling.as_str()).into_iter().flatten());
        for value in wanted.iter().flatten() {
            spelling += &format!("_{value}");
            events.extend(node.by_label.get(spelling.as_str()).into_iter().flatten());
        }
    }
    let mut found = Vec::new();
    for event in events {
        let mut scope = callee.within(event)?;
        if event.label.as_ref().is_some_and(|label| bind(&mut scope, label, wanted)) {
            found.push((scope, event));
        }
    }
    Ok(found)
}

/// Gives each parameter that is a whole argument its wanted value, if it can take that.
fn bind(scope: &mut Scope, label: &Label, wanted: &[Option<i64>]) -> bool {
    let mut pairs = label.arguments.iter().zip(wanted);
    label.arguments.len() == wanted.len()
        && pairs.all(|(argument, &wanted)| {
            let (ExprKind::Parameter(name), Some(value)) = (&argument.kind, wanted) else {
                return true;
            };
            let binding = scope.bindings.iter_mut().find(|(bound, _)| bound == name);
            binding.is_none_or(|(_, range)| {
                std::mem::replace(range, Interval::point(value)).contains(value)
            })
        })
}
