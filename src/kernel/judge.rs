//! Gives a query to a solver, by no way that the engines use.

use std::cell::RefCell;

use cadical_sys::{CaDiCal, Status};
use itertools::Itertools;
use varisat::{ExtendFormula, Lit};

use super::circuit::{Bit, Cnf, Net, Query, Subject};
use super::{Checked, Rejection};
use crate::control::{Control, Stopped};
use crate::model::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Judge {
    Varisat,
    Cadical,
    Z3,
}

/// Most goals are so easy that to start on one costs as much as to settle it.
const GOALS_AT_ONCE: usize = 16;

/// The number of a case, and a goal that can be false in it.
type Failure = (usize, Subject);

impl Judge {
    pub fn name(self) -> &'static str {
        match self {
            Judge::Varisat => "varisat",
            Judge::Cadical => "cadical",
            Judge::Z3 => "z3",
        }
    }

    /// That every goal holds. They must all be properties of `model`.
    pub(super) fn confirm(self, query: &Query, model: &Model, control: &Control) -> Checked<()> {
        let Some(&(case, subject)) = self.failures(query, control)?.first() else { return Ok(()) };
        let Subject::Property(id) = subject else { unreachable!("the goals are properties") };
        let (name, setting) = (&model.properties[id].name, &query.cases[case].setting);
        Err(Rejection::Unproved(format!("`{name}` can be false {setting}")))
    }

    /// The first case in which each subject can be false.
    pub(super) fn failures(self, query: &Query, control: &Control) -> Checked<Vec<Failure>> {
        match self {
            _ if query.cases.iter().flat_map(|c| &c.goals).all(|g| g.1 == Net::TRUE) => Ok(vec![]),
            Judge::Varisat => ask(varisat::Solver::new(), query, control),
            Judge::Cadical => ask(cadical(control), query, control),
            #[cfg(feature = "z3")]
            Judge::Z3 => ask(z3::Solver::new_for_logic("QF_FD").ok_or(Stopped)?, query, control),
            #[cfg(not(feature = "z3"))]
            Judge::Z3 => unreachable!("the command line refuses a solver that is not built in"),
        }
    }
}

trait Sat {
    fn clause(&mut self, bits: &[Bit]);
    /// `None` if the solver gives up.
    fn is_possible(&mut self, assumptions: &[Bit]) -> Option<bool>;
    /// False only if each of the `bits` is impossible, given the condition.
    fn may_allow_any(&mut self, _condition: Bit, _bits: &[Bit]) -> bool {
        true
    }
}

fn ask(solver: impl Sat, query: &Query, control: &Control) -> Checked<Vec<Failure>> {
    let (solver, mut failures) = (RefCell::new(solver), Vec::<Failure>::new());
    let mut cnf = Cnf::new(&query.netlist, |clause| solver.borrow_mut().clause(clause));
    cnf.assert(query.premise);
    for (number, case) in query.cases.iter().enumerate() {
        cnf.assert(case.premise);
        let is_open = |goal: &&(Subject, Net)| failures.iter().all(|failure| failure.1 != goal.0);
        let goals = case.goals.iter().filter(|goal| goal.1 != Net::TRUE).filter(is_open);
        for group in goals.collect_vec().chunks(GOALS_AT_ONCE) {
            control.checkpoint()?;
            let condition = cnf.literal(case.condition, true);
            let breaches = group.iter().map(|goal| cnf.literal(goal.1, false)).collect_vec();
            let mut solver = solver.borrow_mut();
            if group.len() == 1 || solver.may_allow_any(condition, &breaches) {
                for (goal, breach) in group.iter().zip(breaches) {
                    if solver.is_possible(&[condition, breach]).ok_or(Stopped)? {
                        failures.push((number, goal.0));
                    }
                }
            }
        }
    }
    Ok(failures.into_iter().unique_by(|failure| failure.1).collect())
}

fn cadical(control: &Control) -> CaDiCal {
    let mut solver = CaDiCal::new();
    // Each goal brings in old variables again, which would undo their elimination.
    for option in ["inprocessing", "walk", "lucky"] {
        assert!(solver.set(option, 0), "CaDiCaL has an option {option}");
    }
    // Most goals take a few conflicts, and then clearing clauses out costs more than it saves.
    assert!(solver.set("ilb", 1) && solver.set("reduceint", 5000), "CaDiCaL has these options");
    solver.connect_terminator(control.clone());
    solver
}

impl Sat for CaDiCal {
    fn clause(&mut self, bits: &[Bit]) {
        bits.iter().for_each(|bit| self.add(bit.dimacs() as i32));
        self.add(0);
    }

    fn is_possible(&mut self, assumptions: &[Bit]) -> Option<bool> {
        assumptions.iter().for_each(|bit| self.assume(bit.dimacs() as i32));
        match self.solve() {
            Status::SATISFIABLE => Some(true),
            Status::UNSATISFIABLE => Some(false),
            Status::UNKNOWN => None,
        }
    }

    fn may_allow_any(&mut self, condition: Bit, bits: &[Bit]) -> bool {
        bits.iter().map(|bit| bit.dimacs() as i32).chain([0]).for_each(|bit| self.constrain(bit));
        self.is_possible(&[condition]) != Some(false)
    }
}

impl Sat for varisat::Solver<'_> {
    fn clause(&mut self, bits: &[Bit]) {
        self.add_clause(&bits.iter().map(|bit| Lit::from_dimacs(bit.dimacs())).collect_vec());
    }

    fn is_possible(&mut self, assumptions: &[Bit]) -> Option<bool> {
        self.assume(&assumptions.iter().map(|bit| Lit::from_dimacs(bit.dimacs())).collect_vec());
        self.solve().ok()
    }
}

#[cfg(feature = "z3")]
impl Sat for z3::Solver {
    fn clause(&mut self, bits: &[Bit]) {
        self.assert(z3::ast::Bool::or(&z3_literals(bits)));
    }

    fn is_possible(&mut self, assumptions: &[Bit]) -> Option<bool> {
        let mut parameters = z3::Params::new();
        // Z3 would take Ctrl-C for itself.
        parameters.set_bool("ctrl_c", false);
        self.set_params(&parameters);
        let result = self.check_assumptions(&z3_literals(assumptions));
        (result != z3::SatResult::Unknown).then_some(result == z3::SatResult::Sat)
    }
}

#[cfg(feature = "z3")]
fn z3_literals(bits: &[Bit]) -> Vec<z3::ast::Bool> {
    let variable = |bit: &Bit| z3::ast::Bool::new_const((bit.0 / 2) as u32);
    let literal = |bit: &Bit| if bit.is_negated() { variable(bit).not() } else { variable(bit) };
    bits.iter().map(literal).collect()
}
