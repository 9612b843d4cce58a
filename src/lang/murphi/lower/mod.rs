//! Checks the syntax tree and translates it to a [`Model`], in one pass.
//!
//! Records become one variable for each leaf, and small routines are inlined. Nothing is unrolled and no
//! named constant is folded, so the result has the same shape whatever `-D` says. Wherever the
//! value of a constant does shape it, `Model::rely_on` records that.

mod aggregate;
mod build;
mod call;
mod constant;
mod cover;
mod declaration;
mod expression;
mod identity;
mod iteration;
mod limits;
mod location;
mod multiset;
mod names;
mod operator;
mod ordering;
mod output;
mod progression;
mod property;
mod reach;
mod routine;
mod rule;
mod sharing;
mod shift;
mod slots;
mod statement;
mod symmetry;
mod tally;
mod types;
mod undefined;
mod union;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::ast::{self, Declaration, Dialect, Item, PropertyKind};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::Input;
use crate::model::{
    Binder, BinderId, Deadlock, Domain, Expr, Label, Model, Property, ScalarsetId, Storage,
};
use crate::source::Span;
use cover::Covers;
use limits::Usage;
use location::{Location, StateWrite};
use names::Names;
use ordering::Multisets;
use routine::Frame;
use rule::{Surroundings, Titles};
use sharing::Sharing;
use slots::Slots;

pub fn lower(
    file: &ast::File,
    invariants: &[ast::Expr],
    lemmas: &[ast::File],
    query: Option<&ast::Expr>,
    input: &Input,
) -> Result<Model> {
    constant::check_overridden_names(file, &input.overrides)?;
    let mut lowering = Lowering::new(file.dialect, input);
    lowering.model.properties.extend(Property::built_in());

    // The command line refers to these names, so the model's invariants give way to them.
    let titles = &mut lowering.titles.properties;
    for property in &lowering.model.properties {
        titles.claim(&property.name);
    }
    let names: Vec<_> =
        (1..=invariants.len()).map(|number| titles.claim(&format!("invariant-{number}"))).collect();

    lowering.model_file(file)?;
    for (name, condition) in names.into_iter().zip(invariants) {
        lowering.property(
            PropertyKind::Invariant,
            name,
            condition,
            condition.span,
            &Surroundings::default(),
        )?;
    }
    let query = query.map(|expr| lowering.value(expr)).transpose()?;
    lowering.model.query = query.map(|value| (value.code, value.type_.domain));
    for file in lemmas {
        lowering.heedless_of_symmetry(|this| this.lemma_file(file))?;
    }
    Ok(lowering.model)
}

/// The first error ends the pass, so nothing here is restored on the way out of one.
struct Lowering<'a> {
    model: Model,
    dialect: Dialect,
    overrides: &'a IndexMap<String, String>,
    keeps_output: bool,
    names: Names<'a>,
    titles: Titles,
    usage: Usage,
    frame: Frame,
    /// The state variables as they are declared, in order.
    state: Vec<Location>,
    multisets: Multisets,
    slots: Slots,
    /// By the place of their declaration.
    scalarsets: FxHashMap<Span, ScalarsetId>,
    sharing: Sharing<'a>,
    covers: Covers,
    assumptions: Vec<(Expr, Span)>,
    /// The first write to the state since this was last cleared.
    state_write: Option<StateWrite<'a>>,
    labels: u32,
}

impl<'a> Lowering<'a> {
    fn new(dialect: Dialect, input: &'a Input) -> Self {
        Lowering {
            model: Model { deadlock: Deadlock::Stuttering, ..Model::default() },
            dialect,
            overrides: &input.overrides,
            keeps_output: input.keeps_output,
            names: Names::default(),
            titles: Titles::default(),
            usage: Usage::default(),
            frame: Frame::new(Label(0), None),
            state: Vec::new(),
            multisets: Multisets::default(),
            slots: Slots::default(),
            scalarsets: FxHashMap::default(),
            sharing: Sharing::default(),
            covers: Covers::default(),
            assumptions: Vec::new(),
            state_write: None,
            labels: 0,
        }
    }

    fn model_file(&mut self, file: &'a ast::File) -> Result<()> {
        self.declare_supplied(file)?;
        for item in &file.items {
            match item {
                Item::Declaration(Declaration::Constants(names, definition)) => {
                    names.iter().try_for_each(|name| self.declare_overridable(name, definition))?;
                }
                Item::Declaration(declaration) => self.declare(declaration, Storage::State)?,
                Item::Routine(routine) => self.declare_routine(routine)?,
                Item::Rule(rule) => self.rule(rule, &Surroundings::default())?,
            }
        }
        if self.model.starts.is_empty() {
            return Err(Diagnostic::at(file.end, "the model has no `startstate`"));
        }
        if self.model.rules.is_empty() {
            self.model.warnings.push(Diagnostic::at(file.end, "the model has no `rule`"));
        }
        self.apply_assumptions()
    }

    /// What one lemma file declares is hidden from the next, so that their helpers cannot clash.
    fn lemma_file(&mut self, file: &'a ast::File) -> Result<()> {
        let globals = self.names.global_count();
        for item in &file.items {
            match item {
                Item::Declaration(Declaration::Variables(names, _)) => {
                    return Err(not_in_lemmas(names[0].span, "a variable"));
                }
                Item::Declaration(declaration) => self.declare(declaration, Storage::Local)?,
                Item::Routine(routine) => self.declare_routine(routine)?,
                Item::Rule(rule) => self.rule(rule, &Surroundings::of_lemmas())?,
            }
        }
        self.names.keep_globals(globals);
        Ok(())
    }

    fn binder(&mut self, name: &str, domain: Domain) -> BinderId {
        self.model.binders.push(Binder { name: name.to_owned(), domain })
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    /// Runs `lower` for its errors alone, and forgets what it added to the model.
    fn check_only<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<()> {
        let (variables, binders) = (self.model.variables.len(), self.model.binders.len());
        let (cells, state_write) = (self.usage.cells, self.state_write);
        let sharing = std::mem::take(&mut self.sharing);
        self.heedless_of_symmetry(lower)?;
        self.sharing = sharing;
        self.slots.keep_binders(binders);
        self.model.symmetry.loops.retain(|binder, _| binder.index() < binders);
        self.model.progressions.retain(|binder, _| binder.index() < binders);
        self.model.variables.truncate(variables);
        self.model.binders.truncate(binders);
        (self.usage.cells, self.state_write) = (cells, state_write);
        Ok(())
    }
}

fn not_in_lemmas(span: Span, what: &str) -> Diagnostic {
    Diagnostic::at(span, format!("a lemma file cannot declare {what}"))
        .note("it may declare constants, types, functions and invariants")
}
