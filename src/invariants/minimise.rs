//! The part of the proved invariants that the proofs rest on.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::board::{Board, Verdict};
use crate::control::Stopped;
use crate::encode::Frame;
use crate::kernel::Basis;
use crate::model::Claim;
use crate::solver::{Solver, SolverFactory, Workload};
use crate::system::System;
use crate::term::{Substitution, Term, Terms};

/// The facts that nobody wrote and that the proofs on the board need, unless quantified lemmas will do, in an extension of the
/// system's arena. With the written ones, they are inductive.
pub fn discovered_lemmas(
    system: &System,
    board: &Board,
    solvers: &SolverFactory,
) -> Result<(Terms, Vec<Term>), Stopped> {
    let (mut terms, mut facts, mut proofs) = (system.terms.clone(), IndexSet::new(), Vec::new());
    for &property in board.goal.properties.iter().filter(|&&id| !board.has_lemmas_for(id)) {
        if let Verdict::Proved(proof) = board.finding(property).verdict
            && let Basis::Induction { invariant, k } = proof.basis()
        {
            let mut copy = Substitution::new(invariant.facts().0, &system.slots);
            let own =
                invariant.facts().1.iter().map(|&fact| copy.apply(&mut terms, fact)).collect_vec();
            facts.extend(own.iter().copied());
            proofs.push((system.safe[property], *k, own));
        }
    }
    let mut solver = solvers.solver(Workload::ManyEasy);
    let frame = Frame::free(system, &mut solver);
    let mut view = frame.view(&terms);
    let unused = facts.iter().map(|&fact| {
        let (flag, holds) = (solver.flag(), view.apply(&mut solver.terms, fact));
        solver.assert_if(flag, holds);
        (fact, flag)
    });
    let mut needs = Needs { unused: unused.collect(), needed: Vec::new(), solver };
    for (safe, k, own) in proofs {
        if k == 0 {
            let safe = view.apply(&mut needs.solver.terms, safe);
            needs.refute(!safe)?;
        } else {
            needs.take(|_, fact, _| own.contains(&fact));
        }
    }
    let mut settled = 0;
    while let Some(&fact) = needs.needed.get(settled) {
        let slots = terms.support([fact]);
        for action in system.actions.iter().filter(|a| slots.iter().any(|&s| a.update(s).is_some()))
        {
            let target = &mut needs.solver.terms;
            let kept = frame.after(system, action, target).view(&terms).apply(target, fact);
            let fires = view.apply(target, action.fires);
            let breaks = target.and([fires, !kept]);
            needs.refute(breaks)?;
        }
        settled += 1;
    }
    let claims = system.model.properties.iter().zip(&system.safe);
    let written = claims.filter(|(property, _)| matches!(property.claim, Claim::Invariant(_)));
    let written: FxHashSet<Term> = written.flat_map(|(_, &safe)| terms.conjuncts(safe)).collect();
    let kept =
        facts.into_iter().filter(|fact| needs.needed.contains(fact) && !written.contains(fact));
    let kept = kept.collect();
    Ok((terms, kept))
}

struct Needs {
    solver: Solver,
    /// Each with the flag that switches it on.
    unused: Vec<(Term, Term)>,
    needed: Vec<Term>,
}

impl Needs {
    /// Takes further facts only if those that are needed anyway do not exclude the condition.
    fn refute(&mut self, condition: Term) -> Result<(), Stopped> {
        let mut assumptions = self.solver.terms.conjuncts(condition);
        if self.solver.check(&assumptions)? {
            assumptions.extend(self.unused.iter().map(|&(_, flag)| flag));
            assert!(!self.solver.check(&assumptions)?, "the invariant is inductive");
            self.take(|solver, _, flag| solver.needed(flag));
        }
        Ok(())
    }

    fn take(&mut self, is_needed: impl Fn(&mut Solver, Term, Term) -> bool) {
        let taken =
            self.unused.extract_if(.., |&mut (fact, flag)| is_needed(&mut self.solver, fact, flag));
        for (fact, flag) in taken.collect_vec() {
            self.solver.assert(flag);
            self.needed.push(fact);
        }
    }
}
