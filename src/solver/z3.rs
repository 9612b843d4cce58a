//! Z3, through its own bit-vector theory: this back end shares no encoding with the others.

use rustc_hash::FxHashMap;
use z3::ast::{BV, Bool};
use z3::{Params, SatResult};

use super::{Backend, SolverFactory, Workload};
use crate::control::Control;
use crate::model::Operator;
use crate::term::{Node, Term, Terms};

/// Z3 has no checkpoints, so a query is asked again after so many conflicts, and half more each time.
const FIRST_SLICE: u32 = 2000;

pub struct Z3 {
    solver: z3::Solver,
    seed: u32,
    control: Control,
    workload: Workload,
    conditions: FxHashMap<Term, Bool>,
    /// Signed, and as wide as the term's range needs.
    vectors: FxHashMap<Term, BV>,
    /// Z3 reports cores over plain Boolean constants only.
    assumed: FxHashMap<Term, Bool>,
    solution: Option<z3::Model>,
    core: Option<Vec<Bool>>,
}

impl Z3 {
    pub fn new(factory: &SolverFactory, workload: Workload) -> Z3 {
        Z3 {
            solver: z3::Solver::new_for_logic("QF_FD").expect("Z3 knows finite domains"),
            seed: factory.seed as u32,
            control: factory.control.clone(),
            workload,
            conditions: FxHashMap::default(),
            vectors: FxHashMap::default(),
            assumed: FxHashMap::default(),
            solution: None,
            core: None,
        }
    }

    fn condition(&mut self, terms: &Terms, term: Term) -> Bool {
        if let Some(known) = self.conditions.get(&term) {
            return known.clone();
        }
        let condition = match terms.node(term) {
            Node::Constant(value) => Bool::from_bool(value != 0),
            Node::Symbol(_) => Bool::fresh_const("flag"),
            Node::Not(inner) => self.condition(terms, inner).not(),
            Node::And(operands) => {
                Bool::and(&operands.iter().map(|&t| self.condition(terms, t)).collect::<Vec<_>>())
            }
            Node::Binary(operator @ (Operator::Equal | Operator::Less), left, right) => {
                let width = terms.range(left).hull(terms.range(right)).signed_width();
                let [left, right] = [left, right].map(|side| self.resized(terms, side, width));
                if operator == Operator::Equal { left.eq(&right) } else { left.bvslt(&right) }
            }
            _ => self.resized(terms, term, 2).eq(BV::from_i64(1, 2)),
        };
        self.conditions.insert(term, condition.clone());
        condition
    }

    fn resized(&mut self, terms: &Terms, term: Term, width: u32) -> BV {
        resize(&self.vector(terms, term), width)
    }

    fn vector(&mut self, terms: &Terms, term: Term) -> BV {
        if let Some(known) = self.vectors.get(&term) {
            return known.clone();
        }
        let range = terms.range(term);
        let width = range.signed_width();
        let constant = |value| BV::from_i64(value, width);
        let vector = match terms.node(term) {
            Node::Constant(value) => constant(value),
            Node::Symbol(_) if !range.is_boolean() => {
                let symbol = BV::fresh_const("value", width);
                self.solver.assert(symbol.bvsge(constant(range.low)));
                self.solver.assert(symbol.bvsle(constant(range.high)));
                symbol
            }
            Node::OneOf(low, cases) => {
                (low..).zip(cases).fold(constant(low), |rest, (v, &case)| {
                    self.condition(terms, case).ite(&constant(v), &rest)
                })
            }
            Node::IfThenElse(condition, yes, no) => {
                let [yes, no] = [yes, no].map(|side| self.resized(terms, side, width));
                self.condition(terms, condition).ite(&yes, &no)
            }
            Node::Binary(operator, left, right)
                if !matches!(operator, Operator::Equal | Operator::Less) =>
            {
                let ample = range.hull(terms.range(left)).hull(terms.range(right)).signed_width();
                let [left, right] = [left, right].map(|side| self.resized(terms, side, ample));
                resize(&arithmetic(operator, &left, &right), width)
            }
            _ => self.condition(terms, term).ite(&constant(1), &constant(0)),
        };
        self.vectors.insert(term, vector.clone());
        vector
    }

    fn assumption(&mut self, terms: &Terms, term: Term) -> Bool {
        let condition = self.condition(terms, term);
        let name = self.assumed.entry(term).or_insert_with(|| {
            let name = Bool::fresh_const("assumed");
            self.solver.assert(name.implies(&condition));
            name
        });
        name.clone()
    }
}

fn resize(vector: &BV, width: u32) -> BV {
    match vector.get_size() {
        size if size < width => vector.sign_ext(width - size),
        size if size > width => vector.extract(width - 1, 0),
        _ => vector.clone(),
    }
}

/// `Operator::total`, from which SMT-LIB differs on a divisor of 0 and on long shifts.
fn arithmetic(operator: Operator, left: &BV, right: &BV) -> BV {
    let width = left.get_size();
    let zero = BV::from_i64(0, width);
    let divided = |result: BV| right.eq(&zero).ite(&zero, &result);
    let shifted = |result: BV| {
        let longest = BV::from_i64(crate::model::MAX_SHIFT, 64);
        resize(right, 64).bvule(longest).ite(&result, &zero)
    };
    match operator {
        Operator::Add => left.bvadd(right),
        Operator::Subtract => left.bvsub(right),
        Operator::Multiply => left.bvmul(right),
        Operator::Divide => divided(left.bvsdiv(right)),
        Operator::Remainder => divided(left.bvsrem(right)),
        Operator::BitAnd => left.bvand(right),
        Operator::BitOr => left.bvor(right),
        Operator::BitXor => left.bvxor(right),
        Operator::ShiftLeft => shifted(left.bvshl(right)),
        Operator::ShiftRight => shifted(left.bvashr(right)),
        Operator::Equal | Operator::Less => unreachable!("comparisons are conditions"),
    }
}

impl Backend for Z3 {
    fn add_clause(&mut self, terms: &Terms, conditions: &[Term]) {
        let clause: Vec<Bool> = conditions.iter().map(|&c| self.condition(terms, c)).collect();
        self.solver.assert(if clause.is_empty() {
            Bool::from_bool(false)
        } else {
            Bool::or(&clause)
        });
    }

    fn check(&mut self, terms: &Terms, assumptions: &[Term], limit: Option<u32>) -> Option<bool> {
        let names: Vec<Bool> = assumptions.iter().map(|&a| self.assumption(terms, a)).collect();
        let mut parameters = Params::new();
        parameters.set_u32("random_seed", self.seed);
        if matches!(self.workload, Workload::Frugal | Workload::Arithmetic) {
            parameters.set_symbol("phase", "always_false");
        }
        // Z3 would take Ctrl-C for itself.
        parameters.set_bool("ctrl_c", false);
        (self.solution, self.core) = (None, None);
        let mut slice = limit.unwrap_or(FIRST_SLICE);
        loop {
            parameters.set_u32("max_conflicts", slice);
            self.solver.set_params(&parameters);
            match self.control.uninterruptible(|| self.solver.check_assumptions(&names)) {
                SatResult::Sat => return Some(true),
                SatResult::Unsat => return Some(false),
                SatResult::Unknown if limit.is_some() => return None,
                SatResult::Unknown => slice = slice.checked_add(slice / 2)?,
            }
            self.control.checkpoint().ok()?;
        }
    }

    fn value(&mut self, terms: &Terms, symbol: Term) -> Option<i64> {
        let solution =
            self.solution.get_or_insert_with(|| self.solver.get_model().expect("a solution"));
        if terms.range(symbol).is_boolean() {
            return solution.eval(self.conditions.get(&symbol)?, true)?.as_bool().map(i64::from);
        }
        let vector = self.vectors.get(&symbol)?;
        let unused_bits = 64 - vector.get_size();
        Some(((solution.eval(vector, true)?.as_u64()? << unused_bits) as i64) >> unused_bits)
    }

    fn needed(&mut self, assumption: Term) -> bool {
        let core = self.core.get_or_insert_with(|| self.solver.get_unsat_core());
        self.assumed.get(&assumption).is_some_and(|name| core.contains(name))
    }
}
