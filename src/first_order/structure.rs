//! What a theory's formulas mean in one real state, at one size.

use indexmap::IndexMap;
use itertools::Itertools;

use super::Theory;
use super::vocabulary::{End, Function, Meaning, look_up};
use crate::model::{Layout, Model, VariableId};
use crate::term::{Evaluator, Interval, Symbol, Term};

/// Ways to fill in what the summaries of loops have forgotten, for one question.
const MOST_CHOICES: usize = 256;

pub type Values = [(Symbol, i64)];

pub struct Structure<'a> {
    theory: &'a Theory,
    /// The theory's model at this size.
    model: &'a Model,
    layout: &'a Layout,
    state: Vec<i64>,
    /// The values chosen so far for unspecified functions, each with the last that it could have.
    choices: IndexMap<(Function, Vec<i64>), (i64, i64)>,
    evaluators: Vec<Evaluator>,
    /// Once this is 0, values mean nothing.
    pub fuel: u64,
}

impl<'a> Structure<'a> {
    pub fn new(theory: &'a Theory, model: &'a Model, layout: &'a Layout, fuel: u64) -> Self {
        let (state, choices, evaluators) = Default::default();
        Structure { theory, model, layout, state, choices, evaluators, fuel }
    }

    pub fn enter(&mut self, state: &[i64]) {
        state.clone_into(&mut self.state);
    }

    /// Fails if no values for the unspecified functions pass the `test`. A search that gives up
    /// finds no fault.
    pub fn satisfy<E>(
        &mut self,
        mut test: impl FnMut(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        self.choices.clear();
        for _ in 0..MOST_CHOICES {
            let Some(failure) = test(self).err().filter(|_| self.fuel > 0) else { break };
            let open = self.choices.values().rposition(|(now, last)| now < last).ok_or(failure)?;
            self.choices.truncate(open + 1);
            self.choices[open].0 += 1;
        }
        Ok(())
    }

    pub fn holds(&mut self, condition: Term, values: &Values) -> bool {
        self.value(condition, values) != 0
    }

    pub fn value(&mut self, term: Term, values: &Values) -> i64 {
        let mut evaluator = self.evaluators.pop().unwrap_or_default();
        evaluator.reset();
        let value = evaluator.value(&self.theory.terms, term, &mut |s| self.symbol(s, values));
        self.evaluators.push(evaluator);
        value
    }

    fn symbol(&mut self, symbol: Symbol, values: &Values) -> i64 {
        let entry = &self.theory.vocabulary.entries[symbol];
        self.fuel = self.fuel.saturating_sub(1);
        let with = |variable, member| [values, &[(variable, member)]].concat();
        match &entry.meaning {
            _ if self.fuel == 0 => self.theory.terms.range(entry.term).low,
            Meaning::Size(constant) => self.model.constants[*constant].value,
            Meaning::Variable(_) => look_up(values, symbol),
            Meaning::Apply(function, arguments) => {
                let arguments = arguments.iter().map(|&a| self.value(a, values)).collect_vec();
                let Interval { low, high } = self.members(symbol);
                match *function {
                    Function::Value(id) => self.cell(id, &arguments).unwrap_or(low),
                    Function::Defined(id) => self.cell(id, &arguments).is_some().into(),
                    _ => self.choices.entry((*function, arguments)).or_insert((low, high)).0,
                }
            }
            Meaning::Forall(variables, body) => self.everywhere(variables, *body, values).into(),
            &Meaning::Count(variable, condition) => {
                let members = self.members(variable).values();
                members
                    .filter(|&m| self.fuel > 0 && self.holds(condition, &with(variable, m)))
                    .count() as i64
            }
            &Meaning::Witness { end, variable, holds, is_best, .. } => {
                let members = self.members(variable);
                let fails = |&member: &i64| {
                    let values = with(variable, member);
                    self.fuel == 0 || !self.holds(holds, &values) && self.holds(is_best, &values)
                };
                let found = match end {
                    End::First => members.values().find(fails),
                    End::Last => members.values().rfind(fails),
                };
                found.unwrap_or(members.low)
            }
            Meaning::At(given, body) => {
                let given =
                    given.iter().map(|&(v, term)| (v, self.value(term, values))).collect_vec();
                self.value(*body, &[values, &given].concat())
            }
        }
    }

    fn everywhere(&mut self, variables: &[Symbol], body: Term, values: &Values) -> bool {
        let Some((&first, rest)) = variables.split_first() else { return self.holds(body, values) };
        let mut members = self.members(first).values();
        members.all(|m| {
            self.fuel > 0 && self.everywhere(rest, body, &[values, &[(first, m)]].concat())
        })
    }

    /// The values that the symbol's sort has at this size.
    pub fn members(&mut self, symbol: Symbol) -> Interval {
        let vocabulary = &self.theory.vocabulary;
        let Some(sort) = vocabulary.entries[symbol].sort else { return Interval::BOOLEAN };
        let [low, high] = vocabulary.sorts[sort].bounds.map(|bound| self.value(bound, &[]));
        Interval::new(low, high)
    }

    /// `None` if the cell is undefined or does not exist.
    fn cell(&self, id: VariableId, indices: &[i64]) -> Option<i64> {
        let (variable, mut offset) = (&self.model.variables[id], 0);
        for (index, dimension) in indices.iter().zip(variable.dimensions()) {
            dimension.values().contains(index).then_some(())?;
            offset = offset * dimension.size() + (index - dimension.low.value) as usize;
        }
        Some(self.state[self.layout.cells(id).start + offset])
            .filter(|&v| v != variable.undefined())
    }
}
