//! Finds the code that may tell the elements of a scalarset apart.
//!
//! The types leave two ways: `clear` picks the first element, and a loop meets them in order. A loop
//! that is not plainly harmless is marked, and the search then tries it in every order.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Lowering;
use super::location::Location;
use super::types::{Kind, Scalar};
use crate::model::{
    Asymmetry, BinderId, Code, Domain, Expr, Loop, Operator, Place, Scalarset, Statement,
    VariableId,
};
use crate::source::Span;

impl Lowering<'_> {
    pub(super) fn scalarset(&mut self, domain: Domain, declaration: Span) -> Scalar {
        let all = &mut self.model.symmetry.scalarsets;
        let id = *self.scalarsets.entry(declaration).or_insert_with(|| {
            let (size, leader) = (domain.size(), all.next_idx());
            all.push(Scalarset { name: format!("scalarset({size})"), size, leader })
        });
        Scalar::new(
            Kind::Scalarset { declaration },
            Domain { scalarsets: Arc::new([(id, 0)]), ..domain },
        )
    }

    pub(super) fn note_asymmetry(&mut self, asymmetry: Asymmetry) {
        let known = &mut self.model.symmetry.asymmetries;
        if known.iter().all(|earlier| earlier.scalarsets != asymmetry.scalarsets) {
            known.push(asymmetry);
        }
    }

    /// For code that need not be symmetric.
    pub(super) fn heedless_of_symmetry<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.model.symmetry.asymmetries.len();
        let result = lower(self);
        self.model.symmetry.asymmetries.truncate(known);
        result
    }

    pub(super) fn note_cleared(&mut self, target: &Location) {
        for (leaf, is_emptied) in
            super::aggregate::multiset_leaves(&target.type_).into_iter().enumerate()
        {
            if let [(id, 0), ..] = self.model.variables[target.first + leaf].domain.scalarsets[..]
                && !is_emptied
            {
                let reason = "`clear` picks its first element; `undefine` would not";
                self.note_asymmetry(Asymmetry {
                    scalarsets: Some(vec![id]),
                    reason,
                    span: Some(target.span),
                });
            }
        }
    }

    /// The variables from `first_local` on were made for the body.
    pub(super) fn judge_loop(
        &mut self,
        binder: BinderId,
        body: &[Statement],
        first_local: VariableId,
        span: Span,
    ) {
        if !self.model.binders[binder].domain.scalarsets.is_empty() {
            let commutes =
                self.rounds_commute(binder, &Code::within(body).collect_vec(), first_local);
            self.model.symmetry.loops.insert(binder, Loop { span, commutes });
        }
    }

    pub(super) fn judge_quantifier(
        &mut self,
        binder: BinderId,
        body: &Expr,
        first_local: VariableId,
        span: Span,
    ) {
        if !self.model.binders[binder].domain.scalarsets.is_empty() {
            let commutes = self.only_observes(body, first_local);
            self.model.symmetry.loops.insert(binder, Loop { span, commutes });
        }
    }

    /// Whether the code cannot block its rule, and leaves nothing behind.
    pub(super) fn only_observes(&self, code: &Expr, first_local: VariableId) -> bool {
        Code::Expr(code).descendants().all(|part| {
            !matches!(part, Code::Statement(Statement::Require(_)))
                && part.accesses()[1].is_none_or(|place| self.is_scratch(place, first_local))
        })
    }

    /// Such a variable is written before it is read, in each round.
    fn is_scratch(&self, place: &Place, first_local: VariableId) -> bool {
        place.variable >= first_local || self.sharing.owns(place.variable)
    }

    fn rounds_commute(&self, binder: BinderId, parts: &[Code], first_local: VariableId) -> bool {
        let statements = || {
            parts.iter().filter_map(|part| match part {
                Code::Statement(statement) => Some(*statement),
                Code::Expr(_) => None,
            })
        };
        let scopes: FxHashSet<u32> = statements()
            .filter_map(|s| if let Statement::Scope(label, _) = s { Some(label.0) } else { None })
            .collect();
        let ends_the_loop = |statement: &Statement| match statement {
            Statement::Exit(label) => !scopes.contains(&label.0),
            other => matches!(other, Statement::Require(_)),
        };
        let places = |side: usize| {
            let places = parts.iter().filter_map(|part| part.accesses()[side]);
            places.into_group_map_by(|place| place.variable)
        };
        let (reads, writes, aliases) = (places(0), places(1), Code::aliases(parts, binder));
        let is_harmless = |(&variable, writes): (&VariableId, &Vec<&Place>)| {
            let reads = reads.get(&variable).map_or(&[][..], Vec::as_slice);
            let is_swept = |position: usize| {
                let mut indices = reads.iter().chain(writes).map(|place| &place.indices[position]);
                indices.all(|index| matches!(index, Expr::Binder(b) if aliases.contains(b)))
            };
            let values = statements().filter_map(|statement| match statement {
                Statement::Assign(place, value) if place.variable == variable => Some(value),
                _ => None,
            });
            // A flag that is raised, or a scalar that counts in one direction.
            let effects = values.filter_map(|value| effect(variable, value)).collect_vec();
            let counts = effects.iter().filter(|effect| effect.0.is_some()).count();
            self.is_scratch(writes[0], first_local)
                || (0..writes[0].indices.len()).any(is_swept)
                || effects.len() == writes.len()
                    && effects.iter().all_equal()
                    && reads.len() == counts
        };
        !statements().any(ends_the_loop) && writes.iter().all(is_harmless)
    }
}

/// A literal, and the operator by which it changes the scalar, if it is not simply assigned.
fn effect(variable: VariableId, value: &Expr) -> Option<(Option<Operator>, i64)> {
    match value {
        Expr::Integer(literal) => Some((None, *literal)),
        Expr::Binary(operator @ (Operator::Add | Operator::Subtract), operands, _) => {
            match &**operands {
                [Expr::Read(place), Expr::Integer(step)]
                    if place.variable == variable && place.indices.is_empty() =>
                {
                    Some((Some(*operator), *step))
                }
                _ => None,
            }
        }
        _ => None,
    }
}
