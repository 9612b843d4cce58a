//! The branches of a model as they are written, and copies of it that mark them or avoid them.
//!
//! A branch goes by its place in the text, so neither a rule's arguments nor the order of steps
//! bears on the set that a run takes.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::model::{
    Claim, Code, Domain, Expr, Model, Notation, Place, Routine, RuleId, Segment, Statement,
    Storage, Variable, VariableId,
};
use crate::source::Span;

/// Positions in `Branches::all`.
pub type Taken = BTreeSet<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Branch {
    /// The first of the rules that one piece of text has become.
    Rule(RuleId),
    /// With its condition, or its label in a `switch`.
    Then(Span),
    Else(Span),
    /// An assertion or an `error` that fails.
    Failure(Span),
}

pub struct Branches<'a> {
    model: &'a Model,
    claim: &'a Claim,
    /// Each comes before those within it.
    pub all: IndexSet<Branch>,
}

impl<'a> Branches<'a> {
    pub fn new(model: &'a Model, claim: &'a Claim) -> Self {
        let mut branches = Branches { model, claim, all: IndexSet::new() };
        branches.all = branches.rewrite(&|_| None).1;
        branches
    }

    /// Each branch writes its own cell of the local variable.
    pub fn marking(&self) -> (Model, VariableId) {
        let mark = |branch| Some(Statement::Assign(self.flag(branch), Expr::Integer(1)));
        let mut model = self.rewrite(&mark).0;
        let flags = model.variables.push(flags(self.all.len()));
        (model, flags)
    }

    /// No run of it takes a `barred` branch, and it has no deadlock that the model has not.
    pub fn avoiding(&self, barred: &Taken) -> Model {
        let minds_blocking = matches!(self.claim, Claim::DeadlockFree);
        let bar = match minds_blocking {
            true => Statement::Assign(self.flag(0), Expr::Integer(1)),
            false => Statement::Require(Expr::Integer(0)),
        };
        let mut model = self.rewrite(&|branch| barred.contains(&branch).then(|| bar.clone())).0;
        if minds_blocking {
            model.variables.push(flags(1));
            model.is_pruned = Some(Expr::IsUndefined(self.flag(0)).negated());
        }
        model
    }

    fn flag(&self, index: usize) -> Place {
        let (variable, span) = (self.model.variables.next_idx(), self.model.starts[0].span);
        Place { variable, indices: vec![Expr::Integer(index as i64)], span }
    }

    fn rewrite(&self, opening: &dyn Fn(usize) -> Option<Statement>) -> (Model, IndexSet<Branch>) {
        let (mut model, mut firsts) = (self.model.clone(), FxHashMap::default());
        let (all, routines) = Default::default();
        let mut rewriter = Rewriter { source: self, opening, all, routines };
        for (id, rule) in model.rules.iter_mut_enumerated() {
            // In DVE and GAL a rule has the place of only one of the transitions in it.
            let write = rule.body.iter().find_map(|s| Code::Statement(s).accesses()[1]);
            let first = *firsts.entry((rule.span, write.map(|place| place.span))).or_insert(id);
            let opening = rewriter.open(Branch::Rule(first));
            rewriter.block(&mut rule.body, false);
            // A write before the guard would hide that from the sieve. But a guard may fault.
            let is_guard = |statement: &Statement| matches!(statement, Statement::Require(_));
            let guard = rule.body.iter().position(is_guard);
            let guard = guard.filter(|_| !matches!(self.claim, Claim::NoError));
            let start = guard.map_or(0, |position| position + 1);
            rule.body.splice(start..start, opening);
        }
        (model, rewriter.all)
    }
}

fn flags(count: usize) -> Variable {
    let index = Domain::new(0, count.max(1) as i64 - 1, Notation::Number);
    let path = vec![Segment::Field("branch".to_owned()), Segment::Index(index)];
    Variable { path, domain: Domain::boolean(), storage: Storage::Local }
}

struct Rewriter<'a> {
    source: &'a Branches<'a>,
    /// What each branch is to begin with.
    opening: &'a dyn Fn(usize) -> Option<Statement>,
    all: IndexSet<Branch>,
    routines: FxHashMap<*const Routine, Arc<Routine>>,
}

impl Rewriter<'_> {
    fn open(&mut self, branch: Branch) -> Option<Statement> {
        (self.opening)(self.all.insert_full(branch).0)
    }

    fn block(&mut self, statements: &mut [Statement], is_in_loop: bool) {
        statements.iter_mut().for_each(|statement| self.statement(statement, is_in_loop));
    }

    fn statement(&mut self, statement: &mut Statement, is_in_loop: bool) {
        match statement {
            Statement::Assign(_, value) | Statement::Let(_, value) => self.expr(value, is_in_loop),
            Statement::If(condition, yes, no) => {
                // The front end writes these, to copy a value and to find a free slot.
                let is_unwritten = matches!(
                    (&yes[..], &no[..]),
                    ([Statement::Undefine(_)], [Statement::Assign(..)])
                ) || is_in_loop && tests_definedness(condition);
                let span = place_of(condition).filter(|_| !is_unwritten);
                self.expr(condition, is_in_loop);
                let goes_on = matches!(no[..], [Statement::If(..)])
                    || no.is_empty() && matches!(yes.last(), Some(Statement::Exit(_)));
                self.arm(span.map(Branch::Then), yes, is_in_loop);
                self.arm(span.filter(|_| !goes_on).map(Branch::Else), no, is_in_loop);
            }
            Statement::For(_, body) | Statement::While(_, body, _) => self.block(body, true),
            Statement::Scope(_, body) => self.block(body, is_in_loop),
            Statement::Assert { condition, message, span }
                if matches!(self.source.claim, Claim::NoError) =>
            {
                if let Some(opening) = self.open(Branch::Failure(*span)) {
                    let (message, span) = (message.clone(), *span);
                    let failure = Statement::Assert { condition: Expr::Integer(0), message, span };
                    *statement = Statement::If(condition.clone(), vec![], vec![opening, failure]);
                }
            }
            _ => {}
        }
    }

    /// Loops mostly shift queues and look for slots, which turns on order and names. An arm in one
    /// counts only if it sets a state or sends a message.
    fn arm(&mut self, branch: Option<Branch>, body: &mut Vec<Statement>, is_in_loop: bool) {
        let sets_name = |statement: &Statement| {
            matches!(statement, Statement::Assign(place, Expr::Integer(_) | Expr::Constant(_))
                if self.source.model.variables[place.variable].domain.notation != Notation::Number)
        };
        let counts = !is_in_loop || body.iter().any(sets_name);
        let opening = branch.filter(|_| counts).and_then(|branch| self.open(branch));
        self.block(body, is_in_loop);
        body.splice(0..0, opening);
    }

    /// Guards, indices and quantifiers only look at the state, and are left as they are.
    fn expr(&mut self, expr: &mut Expr, is_in_loop: bool) {
        let parts: &mut [Expr] = match expr {
            Expr::Not(inner) => std::slice::from_mut(inner),
            Expr::And(operands) | Expr::Or(operands) => operands,
            Expr::Binary(_, operands, _) => &mut operands[..],
            Expr::Conditional(parts) => &mut parts[..],
            Expr::Block(statements, result) => {
                self.block(statements, is_in_loop);
                std::slice::from_mut(result)
            }
            Expr::Call(routine, _) => return *routine = self.routine(routine),
            _ => return,
        };
        parts.iter_mut().for_each(|part| self.expr(part, is_in_loop));
    }

    fn routine(&mut self, routine: &Arc<Routine>) -> Arc<Routine> {
        if let Some(known) = self.routines.get(&Arc::as_ptr(routine)) {
            return known.clone();
        }
        let (parameters, mut code) = (routine.parameters.clone(), routine.code.clone());
        self.expr(&mut code, false);
        let copy = Arc::new(Routine { parameters, code });
        self.routines.insert(Arc::as_ptr(routine), copy.clone());
        copy
    }
}

fn tests_definedness(condition: &Expr) -> bool {
    match condition {
        Expr::Not(inner) => tests_definedness(inner),
        _ => matches!(condition, Expr::IsUndefined(_)),
    }
}

/// Of the first comparison or variable in it.
fn place_of(condition: &Expr) -> Option<Span> {
    match condition {
        Expr::Binary(_, _, span) => Some(*span),
        Expr::Read(place) | Expr::IsUndefined(place) => Some(place.span),
        Expr::Not(inner) | Expr::Quantified(_, _, inner) | Expr::Block(_, inner) => place_of(inner),
        Expr::And(operands) | Expr::Or(operands) => operands.iter().find_map(place_of),
        Expr::Conditional(parts) => parts.iter().find_map(place_of),
        Expr::Call(routine, _) => place_of(&routine.code),
        Expr::Integer(_) | Expr::Constant(_) | Expr::Binder(_) => None,
    }
}
