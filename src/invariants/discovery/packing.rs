//! Samples as a few machine words, with a fixed place for each slot.

use index_vec::IndexVec;

use crate::system::{Slot, System};
use crate::term::Interval;

/// Where a slot lives: as its distance from `low`, within one word.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub word: usize,
    pub shift: u32,
    pub width: u32,
    low: i64,
}

impl Field {
    #[inline]
    pub fn mask(self) -> u64 {
        ((1 << self.width) - 1) << self.shift
    }

    #[inline]
    pub fn encode(self, value: i64) -> u64 {
        ((value - self.low) as u64) << self.shift
    }

    #[inline]
    pub fn decode(self, word: u64) -> i64 {
        ((word & self.mask()) >> self.shift) as i64 + self.low
    }

    #[inline]
    pub fn get(self, state: &[u64]) -> i64 {
        self.decode(state[self.word])
    }

    #[inline]
    pub fn set(self, state: &mut [u64], value: i64) {
        state[self.word] = state[self.word] & !self.mask() | self.encode(value);
    }
}

#[derive(Clone, Debug)]
pub struct Packing {
    pub fields: IndexVec<Slot, Field>,
    pub words: usize,
}

impl Packing {
    pub fn new(system: &System) -> Packing {
        let (mut word, mut used) = (0, 0);
        let place = |Interval { low, high }| {
            let width = u64::BITS - high.abs_diff(low).leading_zeros();
            if used + width.max(1) > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            used += width;
            Field { word, shift: used - width, width, low }
        };
        let fields = system.slots.indices().map(|slot| system.range(slot)).map(place).collect();
        Packing { fields, words: word + 1 }
    }

    pub fn pack(&self, state: &[i64]) -> Vec<u64> {
        let mut packed = vec![0; self.words];
        self.fields.iter().zip(state).for_each(|(field, &value)| field.set(&mut packed, value));
        packed
    }
}
