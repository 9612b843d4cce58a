//! Guesses at what is at rest in a deadlock, such as "every queue of this network is empty".

use itertools::Itertools;

use super::journal::Machine;
use crate::model::{Code, Notation, Statement, VariableId};
use crate::system::{Content, Memory};
use crate::term::Term;

/// With no more values than this, an enum has a guess against each.
const FEW_VALUES: usize = 4;
/// With more listed cells, one guess speaks of all of a variable.
const MOST_CELLS: usize = 16;

/// A formula with no free variable.
pub struct Rest {
    pub variable: VariableId,
    pub formula: Term,
}

/// For the variables that guards read, apart from those that name a component.
pub(super) fn guesses(machine: &mut Machine) -> Vec<Rest> {
    let model = machine.model;
    let code = Code::within(model.rules.iter().flat_map(|rule| &rule.body));
    let guards = code.filter(|code| matches!(code, Code::Statement(Statement::Require(_))));
    let read = Code::among(guards).filter_map(|code| Some(code.accesses()[0]?.variable));
    let mut guesses = Vec::new();
    for variable in read.sorted().dedup().filter(|&id| model.variables[id].is_state()) {
        let sorts = &machine.memory.vocabulary.sorts;
        if !sorts[sorts.of(&model.variables[variable].domain)].is_replicated {
            let formulas = formulas(machine, variable).into_iter();
            guesses.extend(formulas.map(|formula| Rest { variable, formula }));
        }
    }
    guesses.retain(|guess| ![Term::TRUE, Term::FALSE].contains(&guess.formula));
    guesses
}

fn formulas(machine: &mut Machine, id: VariableId) -> Vec<Term> {
    let (indices, _) = machine.memory.any_cell(machine.terms, id);
    let choices = indices.iter().map(|&index| {
        let vocabulary = &machine.memory.vocabulary;
        let sort = &vocabulary.sorts[vocabulary.sort_of(index)];
        match sort.is_abstract {
            true => vec![machine.term(index)],
            false => sort.hull.values().map(|value| machine.terms.constant(value)).collect(),
        }
    });
    let mut cells = choices
        .collect_vec()
        .into_iter()
        .multi_cartesian_product()
        .take(MOST_CELLS + 1)
        .collect_vec();
    if cells.len() > MOST_CELLS {
        cells = vec![indices.iter().map(|&index| machine.term(index)).collect()];
    }
    let domain = &machine.model.variables[id].domain;
    let is_short = matches!(domain.notation, Notation::Names(_)) && domain.size() <= FEW_VALUES;
    let mut formulas = Vec::new();
    for cell in cells {
        let Content { value, defined } = machine.memory.read(machine.terms, id, &cell);
        let mut unrests = vec![!machine.terms.is(value, domain.low.value)];
        if is_short {
            unrests = domain.values().skip(1).map(|other| machine.terms.is(value, other)).collect();
        }
        for unrest in unrests.into_iter().chain([Term::TRUE]) {
            let is_at_rest = !machine.terms.and([defined, unrest]);
            formulas.push(machine.forall(&indices, is_at_rest));
        }
    }
    formulas
}
