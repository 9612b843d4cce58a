//! States as a few machine words.
//!
//! A packed state is the bits in which it differs from the first initial state. A bit of a cell gets
//! its place when it is first seen to differ, so slots that stay empty and the high bits of wide
//! integers take no room. Places never change, and missing words at the end stand for zeros.

use std::sync::Mutex;
use std::sync::atomic::{
    AtomicU32,
    Ordering::{Acquire, Release},
};

use crate::machine::Program;

const NO_PLACE: u32 = u32::MAX;
/// A range with more values below zero is coded outwards from zero.
const MOST_NEGATIVES: i64 = 64;

#[derive(Clone, Copy)]
struct Coding {
    /// The value whose code is 0.
    origin: i64,
    /// The number of its lowest bit among those of all cells.
    first_bit: u32,
}

pub struct Packer {
    cells: Vec<Coding>,
    /// By bit.
    places: Vec<AtomicU32>,
    /// By place: a cell, and which of its bits.
    owners: Vec<AtomicU32>,
    places_used: Mutex<u32>,
}

/// Of an owner, for the bit within the cell.
const BIT_WIDTH: u32 = 6;

impl Coding {
    /// The sign goes into the lowest bit.
    #[inline]
    fn encode(self, value: i64) -> u64 {
        let distance = value - self.origin;
        (distance << 1 ^ distance >> 63) as u64
    }

    #[inline]
    fn decode(self, code: u64) -> i64 {
        ((code >> 1) as i64 ^ -((code & 1) as i64)) + self.origin
    }
}

impl Packer {
    pub fn new(program: &Program) -> Packer {
        let mut bits = 0;
        let cells = (0..program.layout.state_size()).map(|cell| {
            let range = program.range(cell);
            let origin = if range.low < -MOST_NEGATIVES { range.high.min(0) } else { range.low };
            let coding = Coding { origin, first_bit: bits };
            bits += (coding.encode(range.low) | coding.encode(range.high) | 1).ilog2() + 1;
            coding
        });
        let cells = cells.collect();
        let table = || (0..bits).map(|_| AtomicU32::new(NO_PLACE)).collect();
        Packer { cells, places: table(), owners: table(), places_used: Mutex::new(0) }
    }

    /// Appends the state that differs from `parent` by `changes`, with no zeros at its end.
    #[inline]
    pub fn pack(
        &self,
        parent: &[u64],
        changes: impl Iterator<Item = (usize, i64, i64)>,
        output: &mut Vec<u64>,
    ) {
        let start = output.len();
        output.extend_from_slice(parent);
        for (cell, old, new) in changes {
            let coding = self.cells[cell];
            let mut flips = coding.encode(old) ^ coding.encode(new);
            while flips != 0 {
                let place = self.place(cell, coding, flips.trailing_zeros()) as usize;
                flips &= flips - 1;
                if output.len() <= start + place / 64 {
                    output.resize(start + place / 64 + 1, 0);
                }
                output[start + place / 64] ^= 1 << (place % 64);
            }
        }
        while output.len() > start && output.last() == Some(&0) {
            output.pop();
        }
    }

    /// Turns `state`, which is `from` unpacked, into `to` unpacked.
    #[inline]
    pub fn unpack(&self, from: &[u64], to: &[u64], state: &mut [i64]) {
        for word in 0..from.len().max(to.len()) {
            let mut flips = from.get(word).unwrap_or(&0) ^ to.get(word).unwrap_or(&0);
            while flips != 0 {
                let owner = self.owners[word * 64 + flips.trailing_zeros() as usize].load(Acquire);
                flips &= flips - 1;
                let (cell, bit) = ((owner >> BIT_WIDTH) as usize, owner % (1 << BIT_WIDTH));
                let coding = self.cells[cell];
                state[cell] = coding.decode(coding.encode(state[cell]) ^ 1 << bit);
            }
        }
    }

    #[inline]
    fn place(&self, cell: usize, coding: Coding, bit: u32) -> u32 {
        let place = &self.places[(coding.first_bit + bit) as usize];
        match place.load(Acquire) {
            NO_PLACE => self.allot(place, (cell as u32) << BIT_WIDTH | bit),
            known => known,
        }
    }

    #[cold]
    fn allot(&self, place: &AtomicU32, owner: u32) -> u32 {
        let mut used = self.places_used.lock().expect("no panic while allotting");
        if place.load(Acquire) == NO_PLACE {
            self.owners[*used as usize].store(owner, Release);
            place.store(*used, Release);
            *used += 1;
        }
        place.load(Acquire)
    }
}
