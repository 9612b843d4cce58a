//! The set of visited states, numbered in the order of their discovery.
//!
//! A general hash set waits for memory on each insertion. This one takes states in batches and
//! touches their buckets first, so that the waits overlap.

use std::hint::black_box;

const EMPTY: u64 = 0;

pub struct Store {
    words: usize,
    states: Vec<u64>,
    /// Open addressing. An entry is the high half of a hash, then the state's number plus one.
    /// Its home is given by the hash's leading bits, so growing needs no look at the states.
    buckets: Vec<u64>,
    hashes: Vec<u64>,
}

impl Store {
    /// Leaves the entries' 32 bits of hash enough to address every bucket.
    pub const CAPACITY: usize = 3 << 30;

    pub fn new(words: usize) -> Store {
        Store { words, states: Vec::new(), buckets: vec![EMPTY; 1 << 10], hashes: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.states.len() / self.words
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.states[..]) + size_of_val(&self.buckets[..])
    }

    pub fn get(&self, number: usize) -> &[u64] {
        &self.states[number * self.words..][..self.words]
    }

    /// Adds the states that `batch` holds end to end, and reports the position of each new one.
    pub fn insert_all(&mut self, batch: &[u64], mut on_new: impl FnMut(usize)) {
        while (self.len() + batch.len() / self.words) * 4 > self.buckets.len() * 3 {
            self.grow();
        }
        let mut hashes = std::mem::take(&mut self.hashes);
        hashes.clear();
        hashes.extend(batch.chunks_exact(self.words).map(hash));
        black_box(hashes.iter().fold(0, |sum, &hash| sum ^ self.buckets[self.home(hash)]));
        for (position, (state, &hash)) in batch.chunks_exact(self.words).zip(&hashes).enumerate() {
            if self.insert(state, hash) {
                on_new(position);
            }
        }
        self.hashes = hashes;
    }

    pub fn contains(&self, state: &[u64]) -> bool {
        self.vacancy(state, hash(state)).is_none()
    }

    /// The bucket for a state that is not stored.
    #[inline]
    fn vacancy(&self, state: &[u64], hash: u64) -> Option<usize> {
        let mut bucket = self.home(hash);
        while self.buckets[bucket] != EMPTY {
            let entry = self.buckets[bucket];
            if entry >> 32 == hash >> 32 && self.get(entry as u32 as usize - 1).iter().eq(state) {
                return None;
            }
            bucket = (bucket + 1) & (self.buckets.len() - 1);
        }
        Some(bucket)
    }

    #[inline]
    fn insert(&mut self, state: &[u64], hash: u64) -> bool {
        let Some(bucket) = self.vacancy(state, hash) else { return false };
        self.states.extend_from_slice(state);
        self.buckets[bucket] = hash >> 32 << 32 | self.len() as u64;
        true
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash >> (64 - self.buckets.len().trailing_zeros())) as usize
    }

    fn grow(&mut self) {
        let larger = vec![EMPTY; self.buckets.len() * 2];
        for entry in std::mem::replace(&mut self.buckets, larger) {
            if entry != EMPTY {
                let mut bucket = self.home(entry);
                while self.buckets[bucket] != EMPTY {
                    bucket = (bucket + 1) & (self.buckets.len() - 1);
                }
                self.buckets[bucket] = entry;
            }
        }
    }
}

#[inline]
fn hash(state: &[u64]) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let fold = |value: u64| {
        let product = u128::from(value) * u128::from(GOLDEN_RATIO);
        (product >> 64) as u64 ^ product as u64
    };
    fold(state.iter().fold(GOLDEN_RATIO, |hash, &word| fold(hash ^ word)))
}
