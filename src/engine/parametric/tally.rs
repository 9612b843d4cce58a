//! Chooses the counts that the kernel is to compare, and the members by which.

use itertools::Itertools;

use super::completion::{Completion, Name};
use super::query::Query;
use crate::first_order::{Meaning, SortId};
use crate::kernel::first_order::{Balance, Counted};
use crate::term::{Symbol, Term};

/// By how many generations a tally is put off that seldom helps.
const UNLIKELY: u32 = 3;
/// The random members on which a balance is tried.
const STRANGERS: usize = 32;

/// A count as a solution has it.
struct Reading {
    claimed: i64,
    members: Vec<i64>,
}

impl Query<'_> {
    /// What to compare a count with: its bounds, and the counts that have the same arguments.
    pub fn balances(&mut self, closure: usize) -> Vec<Balance> {
        use Counted::{Closure, Everybody, Nobody};
        let (own, peers) = (Closure(closure), self.peers(closure));
        let others = [Nobody, Everybody].into_iter().chain(peers.iter().copied().map(Closure));
        let mut found = others.map(|other| [own, other, Nobody]).collect_vec();
        // What a loop adds to a counter makes up for what it changes in some other count.
        for summand in self.counts_like(closure).filter(|&c| self.is_summand(c)).collect_vec() {
            if summand == closure {
                found.extend(peers.iter().map(|&peer| [Everybody, Closure(peer), own]));
                continue;
            }
            for twin in peers.iter().copied().filter(|&twin| twin != summand) {
                if self.counter_of(twin) == self.counter_of(closure) {
                    let [twin, summand] = [twin, summand].map(Closure);
                    found.extend([[own, twin, summand], [twin, own, summand]]);
                }
            }
        }
        found
    }

    /// The members that are missing from the tally, if a new one would rule the solution out, and by
    /// how many generations to put it off.
    pub fn missing_from_tally(
        &mut self,
        completion: &mut Completion,
        sort: SortId,
        balance: Balance,
    ) -> Option<(Vec<Name>, u32)> {
        let [whole, one, other] = balance.map(|counted| self.read(completion, sort, counted));
        let unexplained = |reading: &Reading| reading.claimed - reading.members.len() as i64;
        let excess = unexplained(&whole) - unexplained(&one) - unexplained(&other);
        let share = |member: &i64| {
            let [whole, one, other] = [&whole, &one, &other].map(|r| r.members.contains(member));
            i64::from(whole) - i64::from(one) - i64::from(other)
        };
        let differing = completion.members[sort].iter().filter(|member| share(member.0) != 0);
        let differing = differing.collect_vec();
        let is_wrong = match balance {
            // If a named member is left out, so may be those that have no name.
            [_, Counted::Everybody, _] if !differing.is_empty() => excess > 0,
            _ => excess != 0,
        };
        let named = self.tallies.get(&balance).cloned();
        let known = named.iter().flatten().map(|&term| self.value(term)).collect_vec();
        let missing = differing.into_iter().filter(|member| !known.contains(member.0));
        let missing = missing.map(|member| *member.1).collect_vec();
        if !is_wrong || named.is_some() && missing.is_empty() {
            return None;
        }
        if !matches!(balance[1], Counted::Closure(_)) {
            // A count alone can be too high for ever, with one more witness each time.
            return Some((missing, 1));
        }
        // Counts that differ about the witness of a tally are likely to have nothing in common.
        let arguments = self.arguments(&balance);
        let is_special = |name: &&Name| {
            !self.tally_witnesses.contains(&name.term) || arguments.contains(&name.term)
        };
        let special = missing.iter().filter(is_special).copied().collect_vec();
        let delay = match self.adds_up(completion, sort, balance) {
            true => 0,
            false if balance[2] == Counted::Nobody => 1,
            false => UNLIKELY + 1,
        };
        Some(match named.is_none() || !special.is_empty() {
            true => (special, delay),
            false => (missing, delay + UNLIKELY),
        })
    }

    /// Whether the parts seem to make up the whole, as far as members with no name are concerned.
    fn adds_up(&mut self, completion: &mut Completion, sort: SortId, balance: Balance) -> bool {
        let low = self.grounding().bounds(sort)[0];
        let mut values = self.value(low)..;
        let stranger =
            values.find(|v| !completion.members[sort].contains_key(v)).expect("a number");
        let adds_up = (0..STRANGERS).all(|seed| {
            completion.stranger = Some((stranger, seed));
            let [whole, one, other] = balance.map(|c| self.counts(completion, c, stranger));
            i64::from(whole) == i64::from(one) + i64::from(other)
        });
        completion.stranger = None;
        adds_up
    }

    /// The terms for the free variables of the counts.
    pub fn arguments(&self, counts: &[Counted]) -> Vec<Term> {
        let bindings = counts.iter().flat_map(|&counted| match counted {
            Counted::Closure(closure) => self.refutation.grounding().closure(closure).1,
            Counted::Nobody | Counted::Everybody => Vec::new(),
        });
        bindings.map(|binding| binding.1).collect()
    }

    pub fn tally(&mut self, sort: SortId, balance: Balance, more: Vec<Term>, generation: u32) {
        let named = self.tallies.entry(balance).or_default();
        named.extend(more);
        let named = named.clone();
        let witness = self.grounding().tally(sort, balance, &named);
        self.tally_witnesses.insert(witness);
        self.name(sort, witness, generation);
    }

    /// The counts of the same sort.
    fn counts_like(&self, closure: usize) -> impl Iterator<Item = usize> {
        let grounding = self.refutation.grounding();
        let sort = grounding.counted_sort(closure);
        (0..grounding.closure_count()).filter(move |&other| grounding.counted_sort(other) == sort)
    }

    /// The others among those, if they have no further arguments.
    fn peers(&mut self, closure: usize) -> Vec<usize> {
        let others = self.counts_like(closure).filter(|&other| other != closure).collect_vec();
        let mut arguments = |count| {
            let bindings = self.grounding().closure(count).1;
            self.values(&bindings).into_iter().map(|binding| binding.1).collect_vec()
        };
        let own = arguments(closure);
        others
            .into_iter()
            .filter(|&other| arguments(other).iter().all(|a| own.contains(a)))
            .collect()
    }

    /// Sums up to the witness of a tally are left out, as each would bring further ones.
    fn is_summand(&self, closure: usize) -> bool {
        let arguments = self.arguments(&[Counted::Closure(closure)]);
        !arguments.iter().any(|argument| self.tally_witnesses.contains(argument))
            && self.summands.contains(&self.refutation.grounding().closure(closure).2)
    }

    /// The same code has the same variable, before a rule and after it.
    fn counter_of(&self, closure: usize) -> Symbol {
        let &Meaning::Count(variable, _) = self.refutation.grounding().closure(closure).0 else {
            unreachable!("only counts are tallied")
        };
        variable
    }

    fn counts(&mut self, completion: &mut Completion, counted: Counted, member: i64) -> bool {
        let Counted::Closure(closure) = counted else { return counted == Counted::Everybody };
        let (&Meaning::Count(variable, condition), bindings, _) = self.grounding().closure(closure)
        else {
            unreachable!("only counts are tallied")
        };
        let mut values = self.values(&bindings);
        values.push((variable, member));
        completion.value(condition, &values) != 0
    }

    fn read(&mut self, completion: &mut Completion, sort: SortId, counted: Counted) -> Reading {
        let mut members = completion.members[sort].keys().copied().collect_vec();
        members.retain(|&member| self.counts(completion, counted, member));
        let total = self.grounding().total(sort, counted);
        Reading { claimed: self.value(total), members }
    }
}
