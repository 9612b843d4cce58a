//! Adds instances to a query until it has no solution, or until none seems worth adding.

use itertools::Itertools;

use super::completion::{Completion, Name, Values};
use super::naming::Choice;
use super::query::Query;
use super::tally::{Counted, Pair};
use crate::control::Stopped;
use crate::first_order::Meaning;
use crate::term::{Symbol, Term};

/// Names further from the goal than this are not followed.
const LAST_GENERATION: u32 = 6;
const MOST_ROUNDS: usize = 3000;

enum Lesson {
    /// A `Forall` that the solution takes to hold, and members for which it does not.
    Instance(usize, Vec<(Symbol, Choice)>),
    /// A `Forall` that the solution takes to fail, for no member in particular.
    Witness(usize),
    Tally(Pair, Vec<Term>),
}

impl Query<'_> {
    /// Whether the `assumptions` are impossible. If that is not shown, the solver holds a solution.
    pub fn refutes(&mut self, assumptions: &[Term]) -> Result<bool, Stopped> {
        for round in 0.. {
            if !self.solver.check(assumptions)? {
                log::trace!("refuted in {round} rounds, {} instances", self.instances.len());
                return Ok(true);
            }
            let mut lessons = self.lessons();
            lessons.sort_by_key(|lesson| lesson.0);
            let youngest = lessons.first().map(|lesson| lesson.0);
            lessons.retain(|lesson| Some(lesson.0) == youngest);
            if youngest.is_none() && self.name_last_members() {
                continue;
            }
            if round >= MOST_ROUNDS || youngest.is_none_or(|age| age > LAST_GENERATION) {
                log::debug!("given up in round {round}, at generation {youngest:?}");
                break;
            }
            lessons.into_iter().for_each(|(generation, lesson)| self.learn(lesson, generation));
        }
        Ok(false)
    }

    /// A last resort, for a solution that is right only about a sort with fewer members than it has.
    /// Gives whether a name is new.
    fn name_last_members(&mut self) -> bool {
        let sorts = self.names.iter_mut().zip(&self.bounds);
        let unnamed = sorts.filter(|(names, [_, last])| !names.contains_key(last));
        unnamed.map(|(names, &[_, last])| names.insert(last, 1)).count() > 0
    }

    pub fn values(&mut self, bindings: &[(Symbol, Term)]) -> Values {
        bindings.iter().map(|&(variable, term)| (variable, self.solver.value(term))).collect()
    }

    /// What the solution gets wrong, each with the generation of the names involved.
    fn lessons(&mut self) -> Vec<(u32, Lesson)> {
        let mut completion = Completion::new(self);
        let mut suspects = Vec::new();
        for number in 0..self.formulas.len() {
            if self.solver.holds(self.formulas[number].premise) {
                let values = self.values(&self.formulas[number].bindings.clone());
                let formula = &self.formulas[number];
                if completion.value(formula.source, &values) != self.solver.value(formula.value) {
                    suspects.extend_from_slice(&formula.closures);
                }
            }
        }
        let (mut lessons, mut far_fetched) = (Vec::new(), Vec::new());
        for closure in suspects.into_iter().unique() {
            let (meaning, bindings, value) = self.closure(closure);
            let age = self.generation(bindings.iter().map(|binding| binding.1));
            let eldest = |names: &[Name]| names.iter().map(|n| n.generation).fold(age, u32::max);
            let terms = |names: &[Name]| names.iter().map(|name| name.term).collect_vec();
            let Meaning::Forall(variables, body) = meaning else {
                for other in self.counterparts(closure) {
                    if let Some(names) = self.missing_from_tally(&mut completion, (closure, other))
                    {
                        // A count alone can be too high for ever, with one more witness each time.
                        let delay = u32::from(!matches!(other, Counted::Closure(_)));
                        let lesson = Lesson::Tally((closure, other), terms(&names));
                        lessons.push((eldest(&names) + delay, lesson));
                    }
                }
                continue;
            };
            let failures =
                completion.failures(variables, *body, &self.values(&bindings)).collect_vec();
            if !self.solver.holds(value) {
                let is_news = failures.is_empty() && !self.witnessed.contains(&closure);
                lessons.extend(is_news.then_some((age, Lesson::Witness(closure))));
                continue;
            }
            for failure in failures {
                let instance = completion.instance(*body, &self.values(&bindings), age, &failure);
                if !self.instances.contains(&(closure, instance.choices.clone())) {
                    let list =
                        if instance.is_far_fetched { &mut far_fetched } else { &mut lessons };
                    list.push((instance.generation, Lesson::Instance(closure, instance.choices)));
                }
            }
        }
        if lessons.iter().all(|lesson| lesson.0 > LAST_GENERATION) {
            lessons.extend(far_fetched.into_iter().min_by_key(|lesson| lesson.0));
        }
        lessons
    }

    /// What to compare a count with: its bounds, and the counts that have the same arguments.
    fn counterparts(&mut self, closure: usize) -> Vec<Counted> {
        let (sort, bindings) = (self.counted_sort(closure), self.closure(closure).1);
        let arguments = self.values(&bindings);
        let mut found = vec![Counted::Nobody, Counted::Everybody];
        for other in (0..self.closures.len()).filter(|&other| other != closure) {
            if self.counted_sort(other) == sort {
                let theirs = self.values(&self.closure(other).1);
                let is_shared =
                    |&(_, value): &(Symbol, i64)| arguments.iter().any(|a| a.1 == value);
                found.extend(theirs.iter().all(is_shared).then_some(Counted::Closure(other)));
            }
        }
        found
    }

    fn learn(&mut self, lesson: Lesson, generation: u32) {
        let (closure, members) = match lesson {
            Lesson::Tally(pair, members) => {
                return self.tally(pair, members, generation + 1);
            }
            Lesson::Instance(closure, members) => (closure, Some(members)),
            Lesson::Witness(closure) => (closure, None),
        };
        let (Meaning::Forall(variables, body), mut bindings, holds) = self.closure(closure) else {
            unreachable!("only a quantifier has instances")
        };
        let sorts = variables.iter().map(|&variable| self.theory.vocabulary.sort_of(variable));
        if let Some(choices) = members {
            let mut conditions = vec![holds];
            for &(variable, choice) in &choices {
                let member = match choice {
                    Choice::Name(name) => name,
                    Choice::Source(source) => self.ground(source, &bindings),
                };
                let bounds = self.bounds[self.theory.vocabulary.sort_of(variable)];
                conditions.push(self.solver.terms.between(member, bounds));
                bindings.push((variable, member));
            }
            if self.instances.insert((closure, choices)) {
                let premise = self.solver.terms.and(conditions);
                self.assume(premise, *body, &bindings);
            }
        } else {
            for (&variable, sort) in variables.iter().zip(sorts.collect_vec()) {
                bindings.push((variable, self.member(sort, generation + 1)));
            }
            self.witnessed.insert(closure);
            self.assume(!holds, !*body, &bindings);
        }
    }
}
