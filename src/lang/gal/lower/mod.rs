//! From the syntax tree to the model.
//!
//! The [`tree`] of instances gives the variables. A rule is deterministic, whereas a call is a
//! union, so [`expansion`] lists every [`path`] through an event's parameters and calls, and each
//! becomes a rule of straight code with its constants folded.

mod budget;
mod calls;
mod check;
mod combination;
mod condition;
mod constants;
mod expansion;
mod facts;
mod formula;
mod instantiation;
mod naming;
mod number;
mod path;
mod property;
mod repetition;
mod scope;
mod tree;
mod values;
mod warnings;

use itertools::Itertools;

use self::constants::ConstantNames;
use self::expansion::Expansion;
use self::tree::Tree;
use super::ast;
use crate::diagnostic::Result;
use crate::lang::Input;
use crate::model::{Binder, Deadlock, Domain, Expr, Model, Place, Rule, Statement};

pub fn lower<'a>(
    file: &'a ast::File<'a>,
    invariants: &'a [ast::Expr<'a>],
    lemmas: &'a [ast::Property<'a>],
    query: Option<&'a ast::Expr<'a>>,
    input: &Input,
) -> Result<Model> {
    let mut tree = Tree::new(file, input)?;
    check::check(&tree)?;
    repetition::estimate_ranges(&mut tree)?;
    let properties = property::lower(&tree, &file.properties, invariants, lemmas)?;
    let query = query.map(|expr| property::query(&tree, expr)).transpose()?;
    let paths = Expansion::new(&tree).all_steps()?;
    warnings::warn_of_slips(&tree, &paths)?;

    let names = ConstantNames::new(&tree, &paths)?;
    let titles = naming::titles(&tree, &names, &paths);
    let rules = paths.into_iter().zip(titles).map(|(path, name)| {
        let span = naming::lead(&tree, &path).event.name.span;
        Rule { name, parameters: Vec::new(), body: path.code, span }
    });
    let mut variables = tree.variables.clone();
    for (id, variable) in variables.iter_mut_enumerated() {
        variable.domain.notation = names.notation(id);
    }
    let intermediate = Binder { name: "intermediate".to_owned(), domain: Domain::any_integer() };
    Ok(Model {
        constants: tree.overridable.iter().cloned().collect(),
        variables,
        binders: [intermediate].into_iter().collect(),
        starts: [start(&tree)].into_iter().collect(),
        rules: rules.collect(),
        properties,
        query,
        deadlock: Deadlock::Stuck,
        warnings: warnings::abridged(tree.warnings.take().into_values().collect()),
        ..Model::default()
    })
}

fn start(tree: &Tree) -> Rule {
    let span = tree.nodes[Tree::ROOT].type_.name.span;
    let mut body = Vec::new();
    for (id, variable) in tree.variables.iter_enumerated() {
        for (offset, &value) in (0..variable.cell_count()).zip(tree.initial[id].iter().cycle()) {
            let indices = variable.indices_at(offset).into_iter().map(Expr::Integer).collect_vec();
            let place = Place { variable: id, indices, span };
            body.push(Statement::Assign(place, Expr::Integer(value)));
        }
    }
    Rule { name: "initial state".to_owned(), parameters: Vec::new(), body, span }
}
