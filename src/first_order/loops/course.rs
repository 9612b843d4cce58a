//! The values that a loop's variable takes, and their order.

use crate::first_order::journal::Machine;
use crate::first_order::vocabulary::End;
use crate::model::{BinderId, Expr, Operator, Progression};
use crate::term::{Interval, Term};

#[derive(Clone, Copy)]
pub struct Course {
    pub binder: BinderId,
    pub descends: bool,
    /// Without these, it takes every value of its sort.
    steps: Option<Steps>,
}

#[derive(Clone, Copy)]
struct Steps {
    first: Term,
    step: Term,
    /// What the body calls the step.
    name: Option<BinderId>,
}

/// The rounds from the first to some point.
#[derive(Clone, Copy)]
pub enum Extent {
    All,
    Before(Term),
    /// With the round that ends the loop, if one does.
    UpTo {
        stop: Term,
        completes: Term,
    },
}

impl Course {
    pub fn over(binder: BinderId) -> Course {
        Course { binder, descends: false, steps: None }
    }

    /// One for each direction that it can take, with the condition under which it does.
    pub fn of_progression(machine: &mut Machine, values: &Progression) -> Vec<(Term, Course)> {
        let (first, step) = (machine.value(&values.first), machine.value(&values.step));
        let name = if let Expr::Binder(name) = values.step { Some(name) } else { None };
        let is_unit = machine.terms.within(step, Interval::new(-1, 1)) == Term::TRUE;
        let is_negative = machine.terms.below(step, 0);
        let directions = [(!is_negative, false), (is_negative, true)].into_iter();
        let course = |(condition, descends)| {
            let unit = machine.terms.constant(if descends { -1 } else { 1 });
            let steps = Some(Steps { first, step: if is_unit { unit } else { step }, name });
            (condition, Course { binder: values.variable, descends, steps })
        };
        directions.filter(|direction| direction.0 != Term::FALSE).map(course).collect()
    }

    /// The binders that a round has values for.
    pub fn bindings(self, value: Term) -> impl Iterator<Item = (BinderId, Term)> {
        let step = self.steps.and_then(|steps| Some((steps.name?, steps.step)));
        step.into_iter().chain([(self.binder, value)])
    }

    /// Whether the steps lead to this value. The body itself tests whether it is past the last.
    pub fn meets(self, machine: &mut Machine, value: Term) -> Term {
        let Some(Steps { first, step, .. }) = self.steps else { return Term::TRUE };
        let sorts = &machine.memory.vocabulary.sorts;
        let outermost = sorts[machine.sort_of(self.binder)].bounds[usize::from(self.descends)];
        let is_early =
            if first == outermost { Term::FALSE } else { self.precedes(machine, value, first) };
        let distance = machine.terms.binary(Operator::Subtract, value, first);
        let is_between = match machine.terms.as_constant(step) {
            Some(-1 | 1) => Term::FALSE,
            _ => {
                let rest = machine.terms.binary(Operator::Remainder, distance, step);
                !machine.terms.is(rest, 0)
            }
        };
        machine.terms.and([!is_early, !is_between])
    }

    pub fn start(self) -> End {
        if self.descends { End::Last } else { End::First }
    }

    pub fn finish(self) -> End {
        if self.descends { End::First } else { End::Last }
    }

    pub fn precedes(self, machine: &mut Machine, one: Term, other: Term) -> Term {
        self.start().is_nearer(machine.terms, one, other)
    }

    pub fn includes(self, machine: &mut Machine, extent: Extent, value: Term) -> Term {
        match extent {
            Extent::All => Term::TRUE,
            Extent::Before(next) => self.precedes(machine, value, next),
            Extent::UpTo { stop, completes } => {
                let is_late = self.precedes(machine, stop, value);
                machine.terms.or([completes, !is_late])
            }
        }
    }
}
