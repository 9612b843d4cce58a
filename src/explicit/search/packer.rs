//! States as a few machine words.
//!
//! A packed state is the bits in which it differs from the first initial state. A cell's bits are cut
//! into pieces, and a piece gets its place when it is first seen to differ. So slots that stay empty,
//! and the high bits of wide integers, take no room. Places never change, and missing words at the
//! end stand for zeros.

use std::sync::Mutex;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};

use itertools::Itertools;

use crate::machine::Program;

const NO_PLACE: u32 = u32::MAX;
/// A cell with more bits is taken for a machine integer, whose values are mostly small.
const WIDEST_WHOLE: u32 = 6;

/// Turns values into codes: the distance from `origin`, with a bit of its own for the sign.
#[derive(Clone, Copy)]
struct Coding {
    origin: i64,
    sign: u32,
    first_piece: u32,
}

struct Piece {
    /// Of its lowest bit, in a packed state.
    place: AtomicU32,
    cell: u32,
    /// The same in the code.
    shift: u8,
    width: u8,
}

pub struct Packer {
    cells: Vec<Coding>,
    pieces: Vec<Piece>,
    /// For each bit of a packed state, its piece.
    owners: Vec<AtomicU32>,
    /// For each word, how many of its bits are taken.
    taken: Mutex<Vec<u32>>,
}

impl Coding {
    #[inline]
    fn encode(self, value: i64) -> u64 {
        let distance = value - self.origin;
        (distance ^ distance >> 63) as u64 | (distance as u64 >> 63) << self.sign
    }

    #[inline]
    fn decode(self, code: u64) -> i64 {
        ((code & !(1 << self.sign)) as i64 ^ -((code >> self.sign) as i64)) + self.origin
    }
}

impl Piece {
    #[inline]
    fn mask(&self) -> u64 {
        (1 << self.width) - 1
    }
}

impl Packer {
    pub fn new(program: &Program) -> Packer {
        let (mut cells, mut pieces) = (Vec::new(), Vec::new());
        for cell in 0..program.layout.state_size() {
            let range = program.range(cell);
            let is_whole = range.size() <= 1 << WIDEST_WHOLE;
            let origin = if is_whole { range.low } else { 0.clamp(range.low, range.high) };
            let sign = ((range.high - origin) | (origin - range.low) | 1).ilog2() + 1;
            cells.push(Coding { origin, sign, first_piece: pieces.len() as u32 });
            let mut add = |shift: u32, end: u32| {
                let (place, cell) = (AtomicU32::new(NO_PLACE), cell as u32);
                pieces.push(Piece { place, cell, shift: shift as u8, width: (end - shift) as u8 });
            };
            let cuts =
                [2, 4, 6, 8, 12, 16, 24, 32].into_iter().filter(|&cut| !is_whole && cut < sign);
            let ends = cuts.chain([sign]).chain((origin > range.low).then_some(sign + 1));
            [0].into_iter().chain(ends).tuple_windows().for_each(|(shift, end)| add(shift, end));
        }
        // No word but the last is less than half full.
        let bits: usize = pieces.iter().map(|piece| usize::from(piece.width)).sum();
        let owners = (0..2 * bits + 64).map(|_| AtomicU32::new(0)).collect();
        Packer { cells, pieces, owners, taken: Mutex::default() }
    }

    /// Enters a change of one cell in the packed state that `output` holds from `start` on.
    #[inline]
    pub fn change(&self, cell: usize, old: i64, new: i64, output: &mut Vec<u64>, start: usize) {
        let coding = self.cells[cell];
        let (mut flips, mut number) = (coding.encode(old) ^ coding.encode(new), coding.first_piece);
        loop {
            let piece = &self.pieces[number as usize];
            let (place, part) = (piece.place.load(Acquire) as usize, flips & piece.mask());
            match output.get_mut(start + place / 64) {
                Some(word) => *word ^= part << (place % 64),
                None if part == 0 => {}
                None => self.extend(number, part, output, start),
            }
            (flips, number) = (flips >> piece.width, number + 1);
            if flips == 0 {
                return;
            }
        }
    }

    /// Turns `state`, which is `from` unpacked, into `to` unpacked.
    #[inline]
    pub fn unpack(&self, from: &[u64], to: &[u64], state: &mut [i64]) {
        for word in 0..from.len().max(to.len()) {
            let mut flips = from.get(word).unwrap_or(&0) ^ to.get(word).unwrap_or(&0);
            while flips != 0 {
                let owner = self.owners[word * 64 + flips.trailing_zeros() as usize].load(Acquire);
                let piece = &self.pieces[owner as usize];
                let place = piece.place.load(Acquire) % 64;
                let part = flips >> place & piece.mask();
                flips ^= part << place;
                let (coding, value) =
                    (self.cells[piece.cell as usize], &mut state[piece.cell as usize]);
                *value = coding.decode(coding.encode(*value) ^ part << piece.shift);
            }
        }
    }

    /// How many words, and how many bits of them, have been given to pieces.
    pub fn extent(&self) -> (usize, u32) {
        let taken = self.taken.lock().expect("no panic while allotting");
        (taken.len(), taken.iter().sum())
    }

    /// The bits that these cells have so far, among the first `N` words.
    pub fn mask<const N: usize>(&self, cells: &[u32]) -> [u64; N] {
        let mut mask = [0; N];
        for &cell in cells {
            let pieces = &self.pieces[self.cells[cell as usize].first_piece as usize..];
            for piece in pieces.iter().take_while(|piece| piece.cell == cell) {
                let place = piece.place.load(Acquire) as usize;
                mask.get_mut(place / 64)
                    .into_iter()
                    .for_each(|word| *word |= piece.mask() << (place % 64));
            }
        }
        mask
    }

    /// For a piece that has no place yet, or one beyond the words of this state.
    #[cold]
    fn extend(&self, number: u32, part: u64, output: &mut Vec<u64>, start: usize) {
        let piece = &self.pieces[number as usize];
        if piece.place.load(Acquire) == NO_PLACE {
            self.allot(number, piece);
        }
        let place = piece.place.load(Acquire) as usize;
        output.resize(output.len().max(start + place / 64 + 1), 0);
        output[start + place / 64] ^= part << (place % 64);
    }

    fn allot(&self, number: u32, piece: &Piece) {
        let (mut taken, width) =
            (self.taken.lock().expect("no panic while allotting"), u32::from(piece.width));
        if piece.place.load(Acquire) != NO_PLACE {
            return;
        }
        let word = taken.iter().position(|&bits| bits + width <= 64).unwrap_or_else(|| {
            taken.push(0);
            taken.len() - 1
        });
        let place = word as u32 * 64 + taken[word];
        taken[word] += width;
        self.owners[place as usize..][..width as usize]
            .iter()
            .for_each(|owner| owner.store(number, Release));
        piece.place.store(place, Release);
    }
}
