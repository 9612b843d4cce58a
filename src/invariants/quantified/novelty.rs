//! Tells which states are worth keeping: those with a pair of values, or a triple of rare ones, that
//! no earlier state has had (Lipovetzky and Geffner, 2012).

use itertools::Itertools;

use super::samples::Samples;

const TABLE_BITS: u32 = 25;
/// How many of a state's values take part in triples.
const RAREST: usize = 7;

pub struct Novelty {
    /// By hash.
    seen: Vec<u64>,
    /// The unusual values of the state at hand, each with how common it is, and its cell.
    values: Vec<(usize, u64, usize)>,
}

impl Novelty {
    pub fn new() -> Novelty {
        Novelty { seen: vec![0; 1 << (TABLE_BITS - 6)], values: Vec::new() }
    }

    pub fn begin_at(&mut self, state: &[i64], samples: &Samples) {
        self.values.clear();
        (0..state.len()).for_each(|cell| self.enter(cell, state[cell], samples));
    }

    /// Whether a changed cell makes the state novel.
    pub fn visit(&mut self, state: &[i64], changed: &[usize], samples: &Samples) -> bool {
        self.values.retain(|value| !changed.contains(&value.2));
        changed.iter().for_each(|&cell| self.enter(cell, state[cell], samples));
        self.values.sort_unstable();
        let (seen, mut is_novel) = (&mut self.seen, false);
        let mut mark = |hash: u64| {
            let bit = hash >> (64 - TABLE_BITS);
            let (word, mask) = (&mut seen[bit as usize / 64], 1 << (bit % 64));
            is_novel |= *word & mask == 0;
            *word |= mask;
        };
        let rarest = &self.values[..self.values.len().min(RAREST)];
        for &cell in changed {
            let own = hash(cell, state[cell]);
            self.values.iter().for_each(|other| mark(own.wrapping_add(other.1)));
            if rarest.iter().any(|value| value.2 == cell) {
                let pairs = rarest.iter().tuple_combinations();
                pairs.for_each(|(a, b)| mark(own.wrapping_add(a.1).wrapping_add(b.1)));
            }
        }
        is_novel
    }

    fn enter(&mut self, cell: usize, value: i64, samples: &Samples) {
        if value != samples.usual()[cell] {
            self.values.push((samples.count(cell, value), hash(cell, value), cell));
        }
    }
}

fn hash(cell: usize, value: i64) -> u64 {
    let product = u128::from((cell as u64) << 32 ^ value as u64 ^ 0x5bd1) * 0x9e37_79b9_7f4a_7c15;
    ((product >> 64) as u64 ^ product as u64).wrapping_mul(0xd6e8_feb8_6659_fd93)
}
