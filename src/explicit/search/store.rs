//! The set of visited states, numbered in the order of their discovery. It compares whole states,
//! never just hashes.

use crate::control::memory::prefer_huge_pages;
use crate::explicit::{fold, mix};

const EMPTY: u64 = 0;
/// The buckets from its home on, in which a state is most likely to be.
const WINDOW: usize = 4;
/// States in a chunk. None is ever moved, so growing takes no second copy.
const CHUNK: usize = 1 << 18;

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

    pub fn reserve(&mut self, states: usize) {
        while (self.len + states) * 4 > self.buckets.len() * 3 {
            self.grow();
        }
    }

    /// An insertion waits for memory twice: for its buckets, then for the state that they name. Each
    /// can be sent for some insertions ahead.
    #[inline]
    pub fn prefetch_buckets(&self, hash: u64) {
        self.window(hash).iter().step_by(WINDOW - 1).for_each(prefetch);
    }

    #[inline]
    pub fn prefetch_state(&self, hash: u64) {
        let numbers = self
            .window(hash)
            .iter()
            .map(|&entry| entry as u32 * u32::from(entry >> 32 == hash >> 32));
        let state = self.get(numbers.max().unwrap_or(0).saturating_sub(1) as usize);
        [&state[0], &state[state.len() - 1]].into_iter().for_each(prefetch);
    }

    #[inline]
    fn window(&self, hash: u64) -> &[u64; WINDOW] {
        let first = self.home(hash).min(self.buckets.len() - WINDOW);
        self.buckets[first..].first_chunk().expect("the window lies within")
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
            let words = Vec::<u64>::with_capacity(last.map_or(0, |_| CHUNK * width));
            prefer_huge_pages(words.as_ptr(), words.capacity());
            self.chunks.push(Chunk { width, words });
        }
        let chunk = self.chunks.last_mut().expect("there is one now");
        if state.len() > chunk.width {
            chunk.widen(state.len());
        }
        chunk.words.extend(state.iter().copied());
        chunk.words.resize((count + 1) * chunk.width, 0);
        self.len += 1;
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash >> (64 - self.buckets.len().trailing_zeros())) as usize
    }

    fn grow(&mut self) {
        let larger = vec![EMPTY; self.buckets.len() * 2];
        prefer_huge_pages(larger.as_ptr(), larger.len());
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
        let mut words = Vec::with_capacity(self.words.capacity() / self.width * width);
        for state in self.words.chunks(self.width) {
            words.extend(state);
            words.resize(words.len() + width - self.width, 0);
        }
        *self = Chunk { width, words };
    }
}

#[inline]
fn prefetch(word: &u64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it only gives the processor a hint, and every x86-64 has the instruction.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(word).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*word);
}

#[inline]
fn is_same(stored: &[u64], state: &[u64]) -> bool {
    let (shorter, longer) =
        if stored.len() < state.len() { (stored, state) } else { (state, stored) };
    let differences = shorter.iter().zip(longer).fold(0, |all, (ours, theirs)| all | ours ^ theirs);
    differences == 0 && longer[shorter.len()..].iter().all(|&word| word == 0)
}

/// Zeros at the end of a state do not change it.
#[inline]
pub fn hash(state: &[u64]) -> u64 {
    mix(state.iter().rfold(0, |hash, &word| fold(hash ^ word)))
}
