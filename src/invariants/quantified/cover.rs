//! Chooses the cheapest few literals that no sample has all of: a hitting set, whose rows are the
//! samples that earlier choices have let in.

use indexmap::IndexSet;
use itertools::Itertools;

use super::fact::{Cube, Index, Literal, Member};
use super::jury::Jury;
use super::oracle::Sighting;
use super::signature::{Signature, SortId};

/// For each member that a cube names, and each component or buffer that it speaks of.
const MEMBER_COST: u32 = 6;
/// Literals that are tried in turn as the first, and as the second.
const BREADTH: [usize; 2] = [10, 3];
const MOST_ROWS: usize = 512;

type Rows = [u64; MOST_ROWS / 64];

pub struct Cover<'a> {
    literals: &'a [(Literal, u32)],
    pinned: &'a [SortId],
    members: Vec<Member>,
    /// For each literal, the members that it names and its record, and the rows in which it is false.
    named: Vec<u128>,
    hits: Vec<Rows>,
    /// For each row, how many literals are.
    rows: Vec<usize>,
}

pub enum Failure {
    /// This sample, of this size, has all the literals.
    Sampled(usize, usize),
    TooLong,
}

impl<'a> Cover<'a> {
    pub fn new(
        literals: &'a [(Literal, u32)],
        pinned: &'a [SortId],
        signature: &Signature,
    ) -> Self {
        let members = literals.iter().flat_map(|(literal, _)| literal.pattern.members());
        let members = members.sorted().dedup().collect_vec();
        let bit = |member| 1 << (members.partition_point(|&other| other < member) % 64);
        let mut records = IndexSet::new();
        let named = literals.iter().map(|(Literal { pattern, .. }, _)| {
            let indices = pattern
                .indices
                .iter()
                .filter(|index| matches!(index, Index::Is(_)))
                .take(1)
                .collect_vec();
            let (record, _) =
                records.insert_full((&signature.fields[&pattern.tests[0].0].record, indices));
            pattern.members().fold(1 << (64 + record % 64), |set, member| set | bit(member))
        });
        let (named, hits) = (named.collect(), vec![Rows::default(); literals.len()]);
        Cover { literals, pinned, members, named, hits, rows: Vec::new() }
    }

    pub fn solve(&mut self, jury: &mut Jury, longest: usize) -> Result<Cube, Failure> {
        loop {
            let mut open = Rows::default();
            (0..self.rows.len()).for_each(|row| open[row / 64] |= 1 << (row % 64));
            let chosen = self.extend(Vec::new(), open);
            if chosen.len() > longest.saturating_add(1) {
                return Err(Failure::TooLong);
            }
            let literals = chosen.into_iter().map(|at| self.literals[at].0.clone()).collect();
            let cube = Cube { literals, pinned: self.pinned.to_vec() };
            match jury.find(&cube, &[]) {
                None if cube.literals.len() > longest => return Err(Failure::TooLong),
                None => return Ok(cube),
                Some(_) if self.rows.len() == MOST_ROWS => return Err(Failure::TooLong),
                Some((size, sighting)) => self.add_row(jury, size, sighting)?,
            }
        }
    }

    fn add_row(
        &mut self,
        jury: &mut Jury,
        size: usize,
        (sample, mut renaming): Sighting,
    ) -> Result<(), Failure> {
        let free =
            self.members.iter().copied().filter(|member| !self.pinned.contains(&member.sort));
        renaming.complete(free);
        let (oracle, row) = (&jury.oracles[size], self.rows.len());
        let (universe, state) = (&oracle.universe, oracle.sampler.samples.state(sample));
        let is_absent = |&member: &Member| {
            usize::from(renaming.of(member).number) >= universe.size(member.sort)
        };
        let absent =
            self.members.iter().positions(is_absent).fold(0, |set, at| set | 1 << (at % 64));
        let mut count = 0;
        for (at, (literal, _)) in self.literals.iter().enumerate() {
            if self.named[at] & absent != 0 || !universe.holds(literal, &renaming, &state) {
                self.hits[at][row / 64] |= 1 << (row % 64);
                count += 1;
            }
        }
        self.rows.push(count);
        if count == 0 { Err(Failure::Sampled(size, sample)) } else { Ok(()) }
    }

    /// Adds literals until they hit the `open` rows, branching on the row that fewest hit.
    fn extend(&self, chosen: Vec<usize>, open: Rows) -> Vec<usize> {
        let is_open = |&row: &usize| open[row / 64] >> (row % 64) & 1 == 1;
        let Some(row) = (0..self.rows.len()).filter(is_open).min_by_key(|&row| self.rows[row])
        else {
            return self.irredundant(chosen);
        };
        let (named, words) = (self.named_by(&chosen), self.rows.len().div_ceil(64));
        let merit = |at: usize| {
            let hit: u32 =
                (0..words).map(|word| (self.hits[at][word] & open[word]).count_ones()).sum();
            (hit << 12)
                / (self.literals[at].1 + MEMBER_COST * (self.named[at] & !named).count_ones())
        };
        let hitters =
            (0..self.hits.len()).filter(|&at| self.hits[at][row / 64] >> (row % 64) & 1 == 1);
        let breadth = BREADTH.get(chosen.len()).copied().unwrap_or(1);
        let best = hitters.map(|at| (merit(at), std::cmp::Reverse(at))).k_largest(breadth);
        let covers = best.map(|(_, std::cmp::Reverse(at))| {
            let open = std::array::from_fn(|word| open[word] & !self.hits[at][word]);
            self.extend([&chosen[..], &[at]].concat(), open)
        });
        covers.min_by_key(|cover| self.cost(cover)).expect("each row is hit by some literal")
    }

    fn irredundant(&self, mut chosen: Vec<usize>) -> Vec<usize> {
        for at in chosen.clone() {
            let others = |word: usize| {
                chosen.iter().filter(|&&o| o != at).fold(0, |set, &o| set | self.hits[o][word])
            };
            if (0..self.rows.len().div_ceil(64))
                .all(|word| self.hits[at][word] & !others(word) == 0)
            {
                chosen.retain(|&other| other != at);
            }
        }
        chosen
    }

    fn named_by(&self, chosen: &[usize]) -> u128 {
        chosen.iter().fold(0, |set, &at| set | self.named[at])
    }

    fn cost(&self, chosen: &[usize]) -> u32 {
        let literals: u32 = chosen.iter().map(|&at| self.literals[at].1).sum();
        literals + MEMBER_COST * self.named_by(chosen).count_ones()
    }
}
