//! What can be known about the state along a path, without running it: which paths are
//! impossible, which exclude each other, and how often a loop can go round.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::number::COMPUTABLE;
use super::tree::Tree;
use super::values::ValueSet;
use crate::diagnostic::Result;
use crate::model::{Expr, Operator, Place, Statement, VariableId};
use crate::source::Span;
use crate::term::Interval;

type Cell = (VariableId, Vec<i64>);

/// The states in which each cell has one of the values listed for it, if any are.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Facts {
    cells: BTreeMap<Cell, ValueSet>,
    /// Whether an assignment may have changed the state since this was last cleared.
    pub has_changed: bool,
}

/// A union, which holds at least the states that can occur.
pub type Region = Vec<Facts>;

pub struct Analysis<'t, 'a> {
    tree: &'t Tree<'a>,
    /// The most cases that a region keeps apart.
    width: usize,
    span: Span,
}

impl<'t, 'a> Analysis<'t, 'a> {
    pub fn rough(tree: &'t Tree<'a>, span: Span) -> Self {
        Analysis { tree, width: 4, span }
    }

    pub fn fine(tree: &'t Tree<'a>, span: Span) -> Self {
        Analysis { tree, width: 4096, span }
    }

    pub fn may_all_hold(&self, conditions: Vec<&Expr>) -> Result<bool> {
        // Sets of values cannot tell that `x == y` excludes `x != y`.
        let conjuncts = conditions.iter().flat_map(|&condition| match condition {
            Expr::And(operands) => operands,
            _ => std::slice::from_ref(condition),
        });
        let conjuncts = conjuncts.collect_vec();
        self.tree.budget.spend(conjuncts.len().pow(2), self.span)?;
        let contradict = |(a, b): (&&Expr, &&Expr)| matches!(a, Expr::Not(a) if is_same(a, b));
        if conjuncts.iter().cartesian_product(&conjuncts).any(contradict) {
            return Ok(false);
        }
        let mut region = vec![Facts::default()];
        for condition in conditions {
            [_, region] = self.split(region, condition)?;
        }
        Ok(!region.is_empty())
    }

    pub fn run(&self, mut region: Region, code: &[Statement]) -> Result<Region> {
        for statement in code {
            self.charge(&region)?;
            match statement {
                _ if region.is_empty() => break,
                Statement::Require(condition) => [_, region] = self.split(region, condition)?,
                Statement::Assign(place, value) => {
                    region.iter_mut().for_each(|facts| self.assign(facts, place, value));
                }
                Statement::If(condition, yes, no) => {
                    let [if_false, if_true] = self.split(region, condition)?;
                    region = self.unite(self.run(if_true, yes)?, self.run(if_false, no)?);
                }
                _ => region = vec![Facts { has_changed: true, ..Facts::default() }],
            }
        }
        Ok(region)
    }

    /// The parts of the region where the condition may be false, and where it may be true.
    fn split(&self, region: Region, condition: &Expr) -> Result<[Region; 2]> {
        self.charge(&region)?;
        let mut sides = [Region::new(), Region::new()];
        match condition {
            _ if region.is_empty() => {}
            Expr::Integer(value) => sides[usize::from(*value != 0)] = region,
            Expr::Not(inner) => [sides[1], sides[0]] = self.split(region, inner)?,
            Expr::And(operands) | Expr::Or(operands) => {
                let decisive = usize::from(matches!(condition, Expr::Or(_)));
                sides[1 - decisive] = region;
                for operand in operands {
                    let decided = std::mem::take(&mut sides[decisive]);
                    sides = self.split(std::mem::take(&mut sides[1 - decisive]), operand)?;
                    sides[decisive] = self.unite(decided, std::mem::take(&mut sides[decisive]));
                }
            }
            Expr::Binary(operator, operands, _) => {
                for (facts, holds) in region.iter().cartesian_product([false, true]) {
                    sides[usize::from(holds)]
                        .extend(self.refine(facts, *operator, operands, holds));
                }
            }
            _ => sides = [region.clone(), region],
        }
        Ok(sides)
    }

    fn refine(
        &self,
        facts: &Facts,
        test: Operator,
        operands: &[Expr; 2],
        holds: bool,
    ) -> Option<Facts> {
        let [left, right] = operands.each_ref().map(|operand| self.value(facts, operand));
        let narrowed = ValueSet::satisfying(test, holds, &left, &right)?;
        let mut refined = facts.clone();
        for (operand, values) in operands.iter().zip(narrowed) {
            if let Expr::Read(place) = operand
                && let Some(cell) = self.cell(facts, place)
            {
                refined.cells.insert(cell, values);
            }
        }
        Some(refined)
    }

    fn assign(&self, facts: &mut Facts, place: &Place, value: &Expr) {
        let (old, new) = (self.read(facts, place), self.value(facts, value));
        facts.has_changed |= old != new || new.as_point().is_none();
        match self.cell(facts, place) {
            Some(cell) => _ = facts.cells.insert(cell, new),
            None => facts.cells.retain(|(variable, _), _| *variable != place.variable),
        }
    }

    fn value(&self, facts: &Facts, expr: &Expr) -> ValueSet {
        match expr {
            Expr::Integer(value) => ValueSet::point(*value),
            Expr::Read(place) => self.read(facts, place),
            Expr::Binary(operator, sides, _) => {
                let (left, right) = (self.value(facts, &sides[0]), self.value(facts, &sides[1]));
                ValueSet::apply(*operator, &left, &right)
            }
            Expr::Not(_) | Expr::And(_) | Expr::Or(_) => Interval::BOOLEAN.into(),
            _ => COMPUTABLE.into(),
        }
    }

    fn read(&self, facts: &Facts, place: &Place) -> ValueSet {
        let listed = self.cell(facts, place).and_then(|cell| facts.cells.get(&cell));
        listed.cloned().unwrap_or_else(|| self.tree.ranges[place.variable].into())
    }

    fn cell(&self, facts: &Facts, place: &Place) -> Option<Cell> {
        let indices = place.indices.iter().map(|index| self.value(facts, index).as_point());
        Some((place.variable, indices.collect::<Option<_>>()?))
    }

    pub fn unite(&self, mut region: Region, more: Region) -> Region {
        if region.is_empty() || more.is_empty() {
            region.extend(more);
            return region;
        }
        region = region.into_iter().chain(more).unique().collect();
        if region.len() > self.width {
            region = Vec::from_iter(region.into_iter().reduce(Facts::join));
        }
        region
    }

    fn charge(&self, region: &Region) -> Result<()> {
        self.tree.budget.spend(region.iter().map(|facts| 1 + facts.cells.len()).sum(), self.span)
    }
}

impl Facts {
    fn join(mut self, other: Facts) -> Facts {
        self.has_changed |= other.has_changed;
        self.cells.retain(|cell, values| {
            other.cells.get(cell).map(|more| *values = values.union(more)).is_some()
        });
        self
    }
}

/// False if in doubt.
fn is_same(left: &Expr, right: &Expr) -> bool {
    let are_same = |a: &[Expr], b: &[Expr]| a.iter().zip(b).all(|(a, b)| is_same(a, b));
    match (left, right) {
        (Expr::Integer(a), Expr::Integer(b)) => a == b,
        (Expr::Read(a), Expr::Read(b)) => {
            a.variable == b.variable && are_same(&a.indices, &b.indices)
        }
        (Expr::Binary(f, a, _), Expr::Binary(g, b, _)) => f == g && are_same(&a[..], &b[..]),
        _ => false,
    }
}
