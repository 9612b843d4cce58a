//! A model whose multisets are never sorted, which spares the solvers most of their work on them.
//!
//! Its reachable states are those of the model with the slots in other orders, provided that no rule
//! or property can tell the slots apart.

use std::ops::BitOr;

use itertools::Itertools;

use super::{Code, Deadlock, Expr, Layout, Model, Multiset, Rule, Statement};

impl Model {
    /// `None` if there is nothing to sort, or if the order could show. A lemma may still tell it.
    pub fn unordered(&self) -> Option<Model> {
        let is_nested = |inner: &Multiset| {
            self.multisets
                .iter()
                .filter(|outer| outer.cells.iter().any(|cell| cell.0 == inner.mark))
                .count()
                > 1
        };
        let refills = |(rule, multiset): (&Rule, &Multiset)| {
            rule.parameters.iter().any(|&p| self.is_slot_of(p, multiset))
                && rule
                    .body
                    .iter()
                    .map(|s| traffic(Code::Statement(s), multiset))
                    .fold(Traffic::default(), Traffic::then)
                    .refills
        };
        if self.multisets.is_empty()
            || self.was_undone.is_some()
            || self.symmetry.asymmetries.iter().any(|asymmetry| asymmetry.scalarsets.is_none())
            || self.multisets.iter().any(is_nested)
            || self.rules.iter().cartesian_product(&self.multisets).any(refills)
        {
            return None;
        }
        let mut model = self.clone();
        for rule in &mut model.rules {
            rule.body.retain(|statement| !matches!(statement, Statement::Sort(_)));
        }
        if model.deadlock == Deadlock::Stuttering {
            model.deadlock = Deadlock::Shuffling;
        }
        Some(model)
    }

    /// Whether the binder may run over the slots of the multiset.
    pub fn is_slot_of(&self, binder: super::BinderId, multiset: &Multiset) -> bool {
        let slots =
            self.variables[multiset.mark].dimensions().next_back().expect("an index for the slot");
        std::sync::Arc::ptr_eq(&slots.high.formula, &self.binders[binder].domain.high.formula)
    }

    /// For each multiset, the cells that say which of its slots are in use.
    pub fn marks(&self, layout: &Layout) -> Vec<std::ops::Range<usize>> {
        let of_family = |multiset: &Multiset| {
            let slots = self.variables[multiset.mark]
                .dimensions()
                .next_back()
                .map_or(1, |slots| slots.size());
            layout.cells(multiset.mark).step_by(slots).map(move |first| first..first + slots)
        };
        self.multisets.iter().flat_map(of_family).collect()
    }

    pub fn is_in_multiset(&self, layout: &Layout, cell: usize) -> bool {
        self.multisets
            .iter()
            .any(|multiset| multiset.cells.iter().any(|own| own.0 == layout.owner(cell)))
    }
}

/// What a piece of code may do to a multiset.
#[derive(Clone, Copy, Default)]
struct Traffic {
    removes: bool,
    adds: bool,
    /// An addition after a removal. Whether it takes the slot of the chosen element depends on the order.
    refills: bool,
}

impl Traffic {
    fn then(self, later: Traffic) -> Traffic {
        Traffic { refills: self.removes && later.adds, ..Traffic::default() } | self | later
    }
}

impl BitOr for Traffic {
    type Output = Traffic;

    fn bitor(self, other: Traffic) -> Traffic {
        Traffic {
            removes: self.removes | other.removes,
            adds: self.adds | other.adds,
            refills: self.refills | other.refills,
        }
    }
}

fn traffic(code: Code, multiset: &Multiset) -> Traffic {
    let in_order = |list: &[Statement]| {
        list.iter()
            .map(|s| traffic(Code::Statement(s), multiset))
            .fold(Traffic::default(), Traffic::then)
    };
    match code {
        Code::Statement(Statement::Sort(_)) => Traffic::default(),
        Code::Statement(Statement::Scope(_, body)) => in_order(body),
        Code::Statement(Statement::If(condition, yes, no)) => {
            traffic(Code::Expr(condition), multiset).then(in_order(yes) | in_order(no))
        }
        Code::Expr(Expr::Block(body, value)) => {
            in_order(body).then(traffic(Code::Expr(value), multiset))
        }
        // The parts of anything else may come in any order, and again.
        _ => {
            let writes = code
                .descendants()
                .filter(|part| part.accesses()[1].is_some_and(|p| p.variable == multiset.mark));
            let (adds, removes) = writes.fold((false, false), |(adds, removes), write| {
                let is_removal = matches!(write, Code::Statement(Statement::Undefine(_)));
                let is_addition = matches!(write, Code::Statement(Statement::Assign(..)));
                (adds || !is_removal, removes || !is_addition)
            });
            Traffic { removes, adds, refills: removes && adds }
        }
    }
}
