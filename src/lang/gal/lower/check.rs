//! Checks all the code of every instance once, including what expansion will never reach.

use super::number::Provisos;
use super::scope::Scope;
use super::tree::{NodeId, Table, Tree, declare, unknown};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::gal::ast::{Event, Label, Name, Selector, Statement};

pub type Visitor<'v, 't, 'a> =
    dyn FnMut(&Scope<'t, 'a>, &'a Event<'a>, &'a Statement<'a>) -> Result<()> + 'v;

/// Shows each statement of an instance in its scope, where no parameter has been chosen.
pub fn visit<'t, 'a>(
    tree: &'t Tree<'a>,
    node: NodeId,
    visitor: &mut Visitor<'_, 't, 'a>,
) -> Result<()> {
    let instance = Scope::at(tree, Some(node), Vec::new());
    for event in &tree.nodes[node].type_.events {
        visit_block(&mut instance.within(event)?, event, &event.body, visitor)?;
    }
    Ok(())
}

fn visit_block<'t, 'a>(
    scope: &mut Scope<'t, 'a>,
    event: &'a Event<'a>,
    block: &'a [Statement<'a>],
    visitor: &mut Visitor<'_, 't, 'a>,
) -> Result<()> {
    scope.tree.budget.spend(block.len(), event.name.span)?;
    for statement in block {
        visitor(scope, event, statement)?;
        match statement {
            Statement::If(_, yes, no) => {
                visit_block(scope, event, yes, visitor)?;
                visit_block(scope, event, no, visitor)?;
            }
            Statement::For(parameter, body) => {
                scope.bindings.push((parameter.name.text, scope.range(parameter.range)?));
                visit_block(scope, event, body, visitor)?;
                scope.bindings.pop();
            }
            Statement::Fixpoint(body, _) => visit_block(scope, event, body, visitor)?,
            Statement::Assign(..) | Statement::Call(..) | Statement::Abort => {}
        }
    }
    Ok(())
}

pub fn check(tree: &Tree) -> Result<()> {
    for (id, node) in tree.nodes.iter_enumerated() {
        let instance = Scope::at(tree, Some(id), Vec::new());
        for (_, definition) in &node.type_.aliases {
            instance.number(definition, &mut Provisos::default())?;
        }
        for condition in node.type_.predicates.iter().chain(&node.type_.transient) {
            instance.condition(condition)?;
        }
        node.type_.events.iter().try_for_each(|event| check_heading(&instance, event))?;
        visit(tree, id, &mut |scope, _, statement| check_statement(scope, statement))?;
    }
    Ok(())
}

fn check_heading<'a>(instance: &Scope<'_, 'a>, event: &'a Event<'a>) -> Result<()> {
    let mut names = Table::default();
    for parameter in &event.parameters {
        declare(&mut names, parameter.name, ())?;
        warn_of_shadowing(instance, parameter.name);
    }
    let scope = instance.within(event)?;
    scope.condition(&event.guard)?;
    event.label.as_ref().map_or(Ok(()), |label| check_label(&scope, instance, label))
}

fn check_statement<'a>(scope: &Scope<'_, 'a>, statement: &'a Statement<'a>) -> Result<()> {
    let provisos = &mut Provisos::default();
    match statement {
        Statement::Assign(Selector { name, index }, value) => {
            scope.place(scope, *name, index.as_ref(), provisos)?;
            scope.number(value, provisos)?;
        }
        Statement::If(condition, ..) => _ = scope.condition(condition)?,
        Statement::For(parameter, _) => warn_of_shadowing(scope, parameter.name),
        Statement::Call(target, label) => {
            check_label(scope, &scope.callee(target.as_ref())?, label)?;
        }
        Statement::Fixpoint(..) | Statement::Abort => {}
    }
    Ok(())
}

/// Checks a label that `owner` offers, or is called by.
fn check_label<'a>(
    scope: &Scope<'_, 'a>,
    owner: &Scope<'_, 'a>,
    label: &'a Label<'a>,
) -> Result<()> {
    label.arguments.iter().try_for_each(|argument| scope.known(argument).map(drop))?;
    let node = owner.node();
    if !node.by_stem.contains_key(label.stem) {
        let name = Name { text: label.written, span: label.span };
        return Err(unknown("label", name, node.by_label.keys())
            .note(format!("nothing in `{}` carries it", node.type_.name.text)));
    }
    if let Some(events) = node.by_label.get(label.written)
        && let Some(first) = &events[0].label
        && first.arity != label.arity
    {
        let message = format!(
            "the label \"{}\" has {} here, but {} in `{}`",
            label.written,
            count_of_arguments(label),
            count_of_arguments(first),
            events[0].name.text
        );
        scope.tree.warn(Diagnostic::at(label.span, message).note("the two can never meet"));
    }
    Ok(())
}

fn count_of_arguments(label: &Label) -> String {
    format!("{} argument{}", label.arity, if label.arity == 1 { "" } else { "s" })
}

fn warn_of_shadowing(scope: &Scope, name: Name) {
    if scope.has_parameter(name.text) {
        let message = format!("this hides another `{}`", name.text);
        scope.tree.warn(Diagnostic::at(name.span, message));
    }
}
