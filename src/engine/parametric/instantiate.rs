//! Adds instances to a query until it has no solution, or until none seems worth adding.

use itertools::Itertools;

use super::completion::{Completion, Name, Values};
use super::naming::Choice;
use super::query::{Formula, Query};
use super::relevance::Origin;
use crate::control::Stopped;
use crate::first_order::{Meaning, SortId};
use crate::kernel::first_order::{Balance, Counted};
use crate::term::{Symbol, Term};

/// Names further from the goal than this are not followed.
const LAST_GENERATION: u32 = 6;
const MOST_ROUNDS: usize = 3000;
/// By how many generations a lesson is put off whose invariant takes no part yet.
const UNINVITED: u32 = 2;

enum Lesson {
    /// A `Forall` that the solution takes to hold, and members for which it does not.
    Instance(usize, Vec<(Symbol, Choice)>),
    /// A `Forall` that the solution takes to fail, for no member in particular.
    Witness(usize),
    Tally(SortId, Balance, Vec<Term>),
}

impl Query<'_> {
    /// Whether the `assumptions` are impossible. If that is not shown, the solver holds a solution.
    pub fn refutes(&mut self, assumptions: &[Term]) -> Result<bool, Stopped> {
        let mut learnt = 0;
        for round in 0.. {
            if !self.check(assumptions)? {
                self.is_weary = false;
                log::trace!("refuted in {round} rounds, {learnt} lessons");
                return Ok(true);
            }
            let all = self.lessons().into_iter();
            let ranked = all.map(|(age, lesson)| {
                let (place, origin) = self.origin(&lesson);
                let delay = if place.is_some() { UNINVITED } else { 0 };
                ((age > LAST_GENERATION, age + delay, place), (age, lesson, origin))
            });
            let lessons = ranked.min_set_by_key(|lesson| lesson.0);
            let youngest = lessons.first().map(|(_, lesson)| lesson.0);
            if youngest.is_none() && self.name_last_members() {
                continue;
            }
            learnt += lessons.len();
            self.is_weary = learnt > self.most_lessons;
            if self.is_weary
                || round >= MOST_ROUNDS
                || youngest.is_none_or(|age| age > LAST_GENERATION)
            {
                log::trace!("given up in round {round}, at generation {youngest:?}");
                break;
            }
            self.age = youngest.unwrap_or(0);
            for (_, (generation, lesson, origin)) in lessons {
                origin.inspect(|&invariant| self.relevance.admit(invariant));
                self.learn(lesson, generation);
                self.take_notes(origin);
            }
        }
        Ok(false)
    }

    /// That of its least likely closure.
    fn origin(&self, lesson: &Lesson) -> (Option<usize>, Origin) {
        match lesson {
            Lesson::Instance(closure, _) | Lesson::Witness(closure) => {
                self.relevance.origin(*closure)
            }
            Lesson::Tally(_, balance, _) => {
                let origins = balance.iter().filter_map(|counted| match counted {
                    Counted::Closure(closure) => Some(self.relevance.origin(*closure)),
                    Counted::Nobody | Counted::Everybody => None,
                });
                origins.max().unwrap_or_default()
            }
        }
    }

    /// A last resort, for a solution that is right only about a sort with fewer members than it has.
    /// Gives whether a name is new.
    fn name_last_members(&mut self) -> bool {
        let grounding = self.refutation.grounding();
        let sorts =
            self.names.iter_mut_enumerated().map(|(id, names)| (names, grounding.bounds(id)[1]));
        let unnamed = sorts.filter(|(names, last)| !names.contains_key(last));
        unnamed.map(|(names, last)| names.insert(last, 1)).count() > 0
    }

    pub fn values(&mut self, bindings: &[(Symbol, Term)]) -> Values {
        bindings.iter().map(|&(variable, term)| (variable, self.value(term))).collect()
    }

    /// What the solution gets wrong, each with the generation of the names involved.
    fn lessons(&mut self) -> Vec<(u32, Lesson)> {
        let mut completion = Completion::new(self);
        let mut suspects = Vec::new();
        for number in 0..self.formulas.len() {
            if !self.ignored.contains(&self.formulas[number].source)
                && self.holds(self.formulas[number].premise)
            {
                let values = self.values(&self.formulas[number].bindings.clone());
                let Formula { source, value, .. } = self.formulas[number];
                if completion.value(source, &values) != self.value(value) {
                    suspects.extend_from_slice(&self.formulas[number].closures);
                }
            }
        }
        let (mut lessons, mut far_fetched) = (Vec::new(), Vec::new());
        for closure in suspects.into_iter().unique() {
            let (meaning, bindings, value) = self.grounding().closure(closure);
            let age = self.generation(bindings.iter().map(|binding| binding.1));
            let terms = |names: &[Name]| names.iter().map(|name| name.term).collect_vec();
            let Meaning::Forall(variables, body) = meaning else {
                let sort = self.grounding().counted_sort(closure).expect("a count");
                for balance in self.balances(closure) {
                    if let Some((names, delay)) =
                        self.missing_from_tally(&mut completion, sort, balance)
                    {
                        let lesson = Lesson::Tally(sort, balance, terms(&names));
                        let age = self.generation(self.arguments(&balance));
                        let ages = names.iter().map(|name| name.generation);
                        lessons.push((ages.fold(age, u32::max) + delay, lesson));
                    }
                }
                continue;
            };
            let failures =
                completion.failures(variables, *body, &self.values(&bindings)).collect_vec();
            if !self.holds(value) {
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
        if lessons.iter().all(|lesson| lesson.0 > LAST_GENERATION) {
            lessons.extend(self.shifted_witnesses());
        }
        lessons
    }

    /// Witnesses for the quantifiers that fail, where the completion cannot be trusted with that: a
    /// member at which they do may stand for a cell that has no name.
    fn shifted_witnesses(&mut self) -> Vec<(u32, Lesson)> {
        let (vocabulary, mut lessons) = (&self.theory.vocabulary, Vec::new());
        for closure in 0..self.grounding().closure_count() {
            let (meaning, bindings, value) = self.grounding().closure(closure);
            let is_shifted = |&v: &Symbol| {
                self.offsets.iter().any(|o| !o.is_value && o.sort == vocabulary.sort_of(v))
            };
            if matches!(meaning, Meaning::Forall(variables, _) if variables.iter().any(is_shifted))
                && !self.witnessed.contains(&closure)
                && !self.holds(value)
            {
                let age = self.generation(bindings.iter().map(|binding| binding.1));
                lessons.push((age, Lesson::Witness(closure)));
            }
        }
        lessons
    }

    fn learn(&mut self, lesson: Lesson, generation: u32) {
        match lesson {
            Lesson::Tally(sort, balance, named) => self.tally(sort, balance, named, generation + 1),
            Lesson::Instance(closure, choices) => {
                let grounding = self.grounding();
                let mut bindings = grounding.closure(closure).1;
                for &(variable, choice) in &choices {
                    let member = match choice {
                        Choice::Name(name) => name,
                        Choice::Source(source) => grounding.ground(source, &bindings),
                    };
                    bindings.push((variable, member));
                }
                if self.instances.insert((closure, choices)) {
                    self.grounding().instantiate(closure, &bindings);
                }
            }
            Lesson::Witness(closure) => {
                self.witnessed.insert(closure);
                for (variable, member) in self.grounding().skolemise(closure) {
                    self.name(self.theory.vocabulary.sort_of(variable), member, generation + 1);
                }
            }
        }
    }
}
