//! From statements and their translated conditions to properties.

use itertools::Itertools;

use super::{Kind, Statement, Syntax};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::{FrontEnd, Input, check_formula_size};
use crate::model::{
    Atom, Claim, Formula, Logic, MAX_FORMULA_SIZE, Model, Property, Role, Temporal,
};
use crate::source::{Sources, Span};

/// Runs the front end, and adds a property for each of the input's formulas.
pub fn add_properties(sources: &Sources, mut input: Input, front_end: FrontEnd) -> Result<Model> {
    let statements = std::mem::take(&mut input.formulas);
    let conditions = || statements.iter().flat_map(|statement| &statement.conditions);
    let mut numbers = input.invariants.len() + 1..;
    input.invariants.extend(conditions().map(|condition| condition.text));
    let relocate = |mut complaint: Diagnostic| {
        if let Some(span) = &mut complaint.span
            && let Some(condition) = conditions().find(|condition| condition.text == span.source)
        {
            let (range, end) = (span.range(), condition.span.range().end);
            *span = Span::new(condition.span.source, range.start.min(end)..range.end.min(end));
        }
        complaint
    };
    let mut model = front_end(sources, &input).map_err(relocate)?;
    model.warnings = std::mem::take(&mut model.warnings).into_iter().map(relocate).collect();
    let mut translated = Vec::new();
    for statement in &statements {
        let atoms = statement.conditions.iter().zip(&mut numbers);
        let atoms = atoms.map(|(condition, number)| take_atom(&mut model, number, condition.span));
        translated.push(atoms.collect_vec());
    }
    for (statement, conditions) in statements.iter().zip(translated) {
        let name = statement.name.clone();
        let claim = claim(&model, statement, &conditions)?;
        match model.properties.position(|property| property.name == name) {
            None => _ = model.properties.push(Property { name, claim, role: Role::Requirement }),
            Some(id) if statement.kind == Kind::Invariant => model.properties[id].claim = claim,
            Some(_) => {
                let message = format!("there is already a property `{name}`");
                return Err(Diagnostic::at(statement.span, message));
            }
        }
    }
    Ok(model)
}

fn take_atom(model: &mut Model, number: usize, span: Span) -> Atom {
    let name = format!("invariant-{number}");
    let id = model.properties.position(|property| property.name == name);
    match id.map(|id| model.properties.remove(id).claim) {
        Some(Claim::Invariant(condition)) => Atom::new(condition, span),
        _ => unreachable!("each front end makes an invariant of each condition"),
    }
}

fn claim(model: &Model, statement: &Statement, conditions: &[Atom]) -> Result<Claim> {
    let span = statement.span;
    let mut lowering = Lowering { model, span, atoms: Vec::new() };
    let formula = lowering.formula(&statement.syntax, conditions, 0)?;
    let atoms = lowering.atoms;
    match statement.kind {
        Kind::Ctl if formula.is_ctl() => match stray_step(&formula, &atoms) {
            Some(atom) => {
                Err(Diagnostic::at(atom.span, "`fires` is about a run, and none is chosen")
                    .note("in CTL it stands under `A` or `E`, as in `AF fires(\"rule\")`"))
            }
            None => Ok(Temporal::ctl(formula, atoms, span)),
        },
        Kind::Invariant if formula.is_plain() => {
            Ok(Temporal { atoms, logic: Logic::Ltl(formula.globally()), span }.into())
        }
        Kind::Invariant => {
            Err(Diagnostic::at(span, "an invariant has no temporal operator").note("see --ltl"))
        }
        Kind::Ltl if formula.is_ltl() => {
            Ok(Temporal { atoms, logic: Logic::Ltl(formula), span }.into())
        }
        Kind::Ctl => Err(Diagnostic::at(span, "this is not CTL")
            .note("`A` or `E` goes with each of `G`, `F`, `X` and `U`: `AG EF p`, `A(p U q)`")),
        Kind::Ltl => Err(Diagnostic::at(span, "this is not LTL").note("`A` and `E` belong to CTL")),
    }
}

/// A `fires` outside every path quantifier.
fn stray_step<'a>(formula: &Formula, atoms: &'a [Atom]) -> Option<&'a Atom> {
    match formula {
        Formula::Atom(atom) => Some(&atoms[*atom]).filter(|atom| atom.is_about_step()),
        Formula::Exists(_) => None,
        _ => formula.operands().iter().find_map(|operand| stray_step(operand, atoms)),
    }
}

struct Lowering<'a> {
    model: &'a Model,
    span: Span,
    atoms: Vec<Atom>,
}

impl Lowering<'_> {
    /// `conditions` are the statement's from number `first` on, less the quantifiers passed.
    fn formula(&mut self, syntax: &Syntax, conditions: &[Atom], first: usize) -> Result<Formula> {
        let formula = match syntax {
            Syntax::Condition(number) => {
                self.atoms.push(conditions[number - first].clone().closed());
                Formula::Atom(self.atoms.len() - 1)
            }
            Syntax::Rules(mention, number) => {
                let atom = conditions[number - first].clone();
                let rules = Some(mention.resolve(self.model, &atom.bindings)?);
                self.atoms.push(Atom { rules, ..atom });
                Formula::Atom(self.atoms.len() - 1)
            }
            Syntax::Prefix(apply, inner) => apply(self.formula(inner, conditions, first)?),
            Syntax::Infix(apply, parts) => {
                let left = self.formula(&parts[0], conditions, first)?;
                apply(left, self.formula(&parts[1], conditions, first)?)
            }
            Syntax::Quantified(join, numbers, body) => {
                let inside = &conditions[numbers.start - first..numbers.end - first];
                let each: Option<Vec<_>> = inside.iter().map(|c| c.instances(self.model)).collect();
                let mut each = each.ok_or_else(|| {
                    Diagnostic::at(self.span, "a quantifier around a formula must run over a type")
                })?;
                let mut instances = Vec::new();
                while self.atoms.len() <= MAX_FORMULA_SIZE
                    && let Some(bound) =
                        each.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>()
                {
                    instances.push(self.formula(body, &bound, numbers.start)?);
                }
                join(instances)
            }
        };
        check_formula_size(formula.size().max(self.atoms.len()), self.span)?;
        Ok(formula)
    }
}
