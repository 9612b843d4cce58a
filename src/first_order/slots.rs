//! Multisets of any capacity.
//!
//! After a rule their elements are sorted, which no formula says. So they are left where the rule
//! put them. That is all one to an invariant which cannot tell the slots apart, and of any other the
//! value afterwards is unspecified.

use itertools::Itertools;

use super::SortId;
use super::journal::Machine;
use super::vocabulary::{Function, Meaning, Vocabulary};
use crate::model::{Code, Model, Multiset, Operator, Statement};
use crate::term::{Node, Symbol, Term, Terms};

/// Runs the sweeps of the small multisets, and notes the others.
pub fn sort(machine: &mut Machine, sweeps: &[Statement]) {
    let model = machine.memory.model;
    for sweep in sweeps {
        let places = Code::within([sweep]).filter_map(|part| part.accesses()[1]);
        let written = places.map(|place| place.variable).collect_vec();
        let sorted = model.multisets.iter().filter(|multiset| written.contains(&multiset.mark));
        let vocabulary = &machine.memory.vocabulary;
        let is_large =
            |multiset| vocabulary.sorts[slots(model, vocabulary, multiset).1].is_abstract;
        match sorted.clone().any(is_large) {
            true => machine.memory.unsorted.extend(sorted),
            false => _ = machine.run(std::slice::from_ref(sweep)),
        }
    }
}

/// Holds wherever the rule leaves the multiset as it was.
pub fn keeps_its_size(machine: &mut Machine, multiset: &Multiset) -> Term {
    let (mut variables, after) = machine.memory.any_cell(machine.terms, multiset.mark);
    let indices = variables.iter().map(|&variable| machine.term(variable)).collect_vec();
    let before = machine.memory.recall(machine.terms, multiset.mark, &[], &indices);
    let slot = variables.pop().expect("an index for the slot");
    let [before, after] = [before, after]
        .map(|mark| machine.memory.vocabulary.count(machine.terms, slot, mark.defined));
    let is_kept = machine.terms.equal(before, after);
    machine.forall(&variables, is_kept)
}

/// Which index selects the slot, and its sort.
fn slots(model: &Model, vocabulary: &Vocabulary, multiset: &Multiset) -> (usize, SortId) {
    let dimensions = model.variables[multiset.mark].dimensions().enumerate();
    let (position, slots) = dimensions.last().expect("an index for the slot");
    (position, vocabulary.sorts.of(slots))
}

/// Whether the formula keeps its value when the slots of each such multiset are permuted.
///
/// It does if a slot is only ever named by a quantified variable, which serves for one multiset, and
/// which is otherwise only compared for equality with its like.
pub fn is_symmetric(machine: &Machine, multiset: &Multiset, formula: Term) -> bool {
    let (terms, vocabulary) = (&*machine.terms, &*machine.memory.vocabulary);
    let (position, sort) = slots(machine.model, vocabulary, multiset);
    let (scope, uses, equated) = Default::default();
    let mut survey = Survey { terms, vocabulary, multiset, position, sort, scope, uses, equated };
    survey.visit(formula).is_some()
        && survey.uses.iter().all(|usage| usage.owner.is_none() || !usage.is_number)
        && survey.equated.iter().all(|&[a, b]| survey.uses[a].owner == survey.uses[b].owner)
}

struct Survey<'a> {
    terms: &'a Terms,
    vocabulary: &'a Vocabulary,
    multiset: &'a Multiset,
    position: usize,
    sort: SortId,
    /// The bound variables, each with its place in `uses`.
    scope: Vec<(Symbol, usize)>,
    uses: Vec<Use>,
    equated: Vec<[usize; 2]>,
}

/// Of a variable, within the formula that binds it.
struct Use {
    /// The indices of the multiset in which it names a slot, and the variables in those.
    owner: Option<(Vec<Term>, Vec<usize>)>,
    /// Whether it matters which value it has.
    is_number: bool,
}

impl Survey<'_> {
    fn visit(&mut self, formula: Term) -> Option<()> {
        let terms = self.terms;
        self.note_numbers(&[formula]);
        for part in terms.parts([formula]) {
            match terms.node(part) {
                Node::Binary(Operator::Equal, left, right)
                    if let [Some(left), Some(right)] = [left, right].map(|t| self.variable(t)) =>
                {
                    self.equated.push([left, right])
                }
                Node::Binary(_, left, right) => self.note_numbers(&[left, right]),
                Node::IfThenElse(condition, yes, no) => self.note_numbers(&[condition, yes, no]),
                Node::And(operands) | Node::OneOf(_, operands) => self.note_numbers(operands),
                Node::Symbol(symbol) => self.visit_symbol(symbol)?,
                Node::Constant(_) | Node::Not(_) => {}
            }
        }
        Some(())
    }

    fn visit_symbol(&mut self, symbol: Symbol) -> Option<()> {
        let meaning = &self.vocabulary.entries[symbol].meaning;
        match meaning {
            Meaning::Size(_) | Meaning::Variable(_) => Some(()),
            Meaning::Apply(Function::Value(id) | Function::Defined(id), indices) => {
                let is_element = self.multiset.cells.iter().any(|cell| cell.0 == *id);
                indices.iter().enumerate().try_for_each(|(position, &index)| {
                    match is_element && position == self.position {
                        true => self.note_slot(index, &indices[..position]),
                        false => self.visit(index),
                    }
                })
            }
            Meaning::Apply(..) => None,
            Meaning::Forall(variables, body) => self.bind(variables, false, &[*body]),
            &Meaning::Count(variable, body) => self.bind(&[variable], false, &[body]),
            &Meaning::Witness { variable, holds, is_best, .. } => {
                self.bind(&[variable], true, &[holds, is_best])
            }
            Meaning::At(given, body) => {
                given.iter().try_for_each(|pair| self.visit(pair.1))?;
                self.bind(&given.iter().map(|pair| pair.0).collect_vec(), true, &[*body])
            }
        }
    }

    fn bind(&mut self, variables: &[Symbol], is_number: bool, bodies: &[Term]) -> Option<()> {
        let outer = self.scope.len();
        for &variable in variables {
            let is_slot = self.vocabulary.entries[variable].sort == Some(self.sort);
            self.scope.push((variable, self.uses.len()));
            self.uses.push(Use { owner: None, is_number: is_number || !is_slot });
        }
        bodies.iter().try_for_each(|&body| self.visit(body))?;
        self.scope.truncate(outer);
        Some(())
    }

    fn note_slot(&mut self, index: Term, owner: &[Term]) -> Option<()> {
        let slot = self.variable(index)?;
        let free = self.vocabulary.free_variables(self.terms, owner.iter().copied()).into_iter();
        let outer = free.map(|variable| self.bound(variable).filter(|&other| other < slot));
        let owner = (owner.to_vec(), outer.collect::<Option<_>>()?);
        (*self.uses[slot].owner.get_or_insert(owner.clone()) == owner).then_some(())
    }

    fn note_numbers(&mut self, operands: &[Term]) {
        for &operand in operands {
            if let Some(variable) = self.variable(operand.positive()) {
                self.uses[variable].is_number = true;
            }
        }
    }

    fn variable(&self, term: Term) -> Option<usize> {
        let Node::Symbol(symbol) = self.terms.node(term) else { return None };
        self.bound(symbol)
    }

    fn bound(&self, variable: Symbol) -> Option<usize> {
        self.scope.iter().rfind(|bound| bound.0 == variable).map(|bound| bound.1)
    }
}
