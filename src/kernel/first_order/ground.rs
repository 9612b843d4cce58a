//! Refutations as questions for a solver, which together settle every obligation.

use itertools::Itertools;

use super::{Case, Obligation, Refutation, small_model};
use crate::first_order::Theory;
use crate::kernel::circuit::{self, Lowering, Net, Netlist, Query, State, Subject, width};
use crate::kernel::{Checked, require};
use crate::model::PropertyId;
use crate::term::{Node, Term, Terms};

/// Says that under the implications no flag can be true in any of the cases.
pub struct Ground {
    pub obligation: Obligation,
    setting: String,
    terms: Terms,
    implications: Vec<[Term; 2]>,
    cases: Vec<Term>,
    flags: Vec<(PropertyId, Term, usize)>,
}

/// The `claims` hold if all of these do.
pub fn queries(
    theory: &Theory,
    claims: &[PropertyId],
    evidence: Vec<Refutation>,
) -> Checked<Vec<Ground>> {
    let mut evidence = evidence.into_iter().into_group_map_by(|refutation| refutation.obligation);
    // An engine could have named a member of a type that is empty.
    evidence.remove(&Obligation::Types);
    let mut queries = Vec::new();
    for obligation in Obligation::all(&theory.model) {
        let mut closed: Vec<Case> = Vec::new();
        let unaided = || vec![Refutation::new(theory, obligation, claims)];
        for mut refutation in evidence.remove(&obligation).unwrap_or_else(unaided) {
            require(refutation.suits(theory, claims), "a refutation is about other claims")?;
            let (flags, first) = (refutation.flags(claims), closed.len());
            let (mut excluded, mut cases) = (Term::TRUE, Vec::new());
            closed.append(&mut refutation.cases);
            for (number, case) in closed.iter().enumerate() {
                let (conditions, terms) =
                    (refutation.conditions(case), &mut refutation.grounding_mut().terms);
                let applies = terms.and(conditions);
                cases.extend((number >= first).then(|| terms.and([excluded, applies])));
                excluded = terms.and([excluded, !applies]);
            }
            let (setting, grounding) =
                (obligation.setting(&theory.model), refutation.grounding_mut());
            let (implications, terms) =
                (grounding.implications().to_vec(), std::mem::take(&mut grounding.terms));
            let ground = Ground { obligation, setting, terms, implications, cases, flags };
            queries.extend(Some(ground).filter(|ground| !ground.flags.is_empty()));
        }
        require(closed.contains(&Case::new()), "an obligation is not settled in every case")?;
    }
    Ok(queries)
}

impl Ground {
    pub fn query(&self) -> Query {
        let (mut implications, mut cases, mut flags) =
            (self.implications.clone(), self.cases.clone(), self.flags.clone());
        let conditions = implications.iter_mut().flatten().chain(&mut cases);
        let mut roots = conditions.chain(flags.iter_mut().map(|flag| &mut flag.1)).collect_vec();
        let terms = &small_model::shrink(&self.terms, &mut roots);
        let mut lowering = Lowering { terms, netlist: Netlist::new() };
        let (mut cells, mut ranges) = (Vec::new(), Vec::new());
        for term in terms.parts(roots.into_iter().map(|root| *root)).sorted() {
            if let (Node::Symbol(symbol), range) = (terms.node(term), terms.range(term)) {
                cells.resize(symbol.index(), Net::FALSE);
                cells
                    .push(lowering.netlist.variable(&format!("@{}", symbol.index()), width(range)));
                ranges.push(lowering.is_in(cells[symbol.index()], range));
            }
        }
        let (mut state, mut asserted, mut all) = (State::new(cells), 0, Vec::new());
        for (&(id, flag, end), &case) in flags.iter().cartesian_product(&cases) {
            let more = &implications[asserted..end.clamp(asserted, implications.len())];
            asserted += more.len();
            let breaches =
                more.iter().map(|&[a, b]| lowering.all(&mut state, [a, !b])).collect_vec();
            let breach = lowering.netlist.or(breaches);
            let [condition, goal] = [case, !flag].map(|term| lowering.value(&mut state, term));
            let (premise, goals) =
                (lowering.netlist.not(breach), vec![(Subject::Property(id), goal)]);
            all.push(circuit::Case { setting: self.setting.clone(), premise, condition, goals });
        }
        Query { premise: lowering.netlist.and(ranges), netlist: lowering.netlist, cases: all }
    }
}
