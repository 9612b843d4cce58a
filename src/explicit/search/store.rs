//! The set of visited states, numbered in the order of their discovery. It compares whole states,
//! never just hashes.

use std::hint::black_box;

use crate::control::memory::prefer_huge_pages;
use crate::explicit::mix;

const EMPTY: u64 = 0;
/// States in a chunk. None is ever moved, so growing takes no second copy.
const CHUNK: usize = 1 << 14;

struct Chunk {
    /// For each state, as the longest needs.
    width: usize,
    words: Vec<u64>,
}

pub struct Store {
    chunks: Vec<Chunk>,
    len: usize,
    /// In the chunks that are full.
    full_bytes: usize,
    /// Open addressing. An entry is the high half of a hash, then the state's number plus one.
    /// Its home is given by the hash's leading bits, so growing needs no look at the states.
    buckets: Vec<u64>,
}

impl Store {
    /// Leaves the entries' 32 bits of hash enough to address every bucket.
    pub const CAPACITY: usize = 3 << 30;

    pub fn new() -> Store {
        Store { chunks: Vec::new(), len: 0, full_bytes: 0, buckets: vec![EMPTY; 1 << 10] }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        let last = self.chunks.last().map_or(0, |chunk| size_of_val(&chunk.words[..]));
        self.full_bytes + last + size_of_val(&self.buckets[..])
    }

    /// It may have zeros at its end.
    #[inline]
    pub fn get(&self, number: usize) -> &[u64] {
        let Chunk { width, words } = &self.chunks[number / CHUNK];
        &words[number % CHUNK * width..][..*width]
    }

    /// Makes room for states with these hashes, and fetches what their insertion will read. An
    /// insertion would wait for memory twice; here the waits overlap.
    pub fn prepare(&mut self, hashes: impl ExactSizeIterator<Item = u64> + Clone) {
        while (self.len + hashes.len()) * 4 > self.buckets.len() * 3 {
            self.grow();
        }
        black_box(hashes.fold(0, |sum, hash| sum ^ self.buckets[self.home(hash)]));
    }

    /// Gives the state's number, which is the last if it is new. There must be room.
    #[inline]
    pub fn insert(&mut self, state: &[u64], hash: u64) -> usize {
        self.find(state, hash).unwrap_or_else(|bucket| {
            self.push(state);
            self.buckets[bucket] = hash >> 32 << 32 | self.len as u64;
            self.len - 1
        })
    }

    /// The state's number, or else the bucket for it.
    #[inline]
    pub fn find(&self, state: &[u64], hash: u64) -> Result<usize, usize> {
        let mut bucket = self.home(hash);
        while self.buckets[bucket] != EMPTY {
            let entry = self.buckets[bucket];
            let number = entry as u32 as usize - 1;
            if entry >> 32 == hash >> 32 && is_same(self.get(number), state) {
                return Ok(number);
            }
            bucket = (bucket + 1) & (self.buckets.len() - 1);
        }
        Err(bucket)
    }

    #[inline]
    fn push(&mut self, state: &[u64]) {
        let count = self.len % CHUNK;
        if count == 0 {
            let last = self.chunks.last();
            self.full_bytes += last.map_or(0, |chunk| size_of_val(&chunk.words[..]));
            let width = last.map_or(1, |chunk| chunk.width);
            self.chunks.push(Chunk { width, words: Vec::with_capacity(CHUNK * width) });
        }
        let chunk = self.chunks.last_mut().expect("there is one now");
        if state.len() > chunk.width {
            chunk.widen(state.len());
        }
        chunk.words.extend((0..chunk.width).map(|word| state.get(word).unwrap_or(&0)));
        self.len += 1;
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash >> (64 - self.buckets.len().trailing_zeros())) as usize
    }

    fn grow(&mut self) {
        let larger = vec![EMPTY; self.buckets.len() * 2];
        prefer_huge_pages(&larger);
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

impl Chunk {
    #[cold]
    fn widen(&mut self, width: usize) {
        let mut words = Vec::new();
        for state in self.words.chunks(self.width) {
            words.extend(state);
            words.resize(words.len() + width - self.width, 0);
        }
        *self = Chunk { width, words };
    }
}

#[inline]
fn is_same(stored: &[u64], state: &[u64]) -> bool {
    state.len() <= stored.len()
        && stored.iter().enumerate().all(|(word, ours)| ours == state.get(word).unwrap_or(&0))
}

/// For a state with no zeros at its end.
#[inline]
pub fn hash(state: &[u64]) -> u64 {
    mix(state.iter().fold(0, |hash, &word| mix(hash ^ word)))
}
