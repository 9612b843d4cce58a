//! How guesses are made and defended at each level of effort, and what has been given up at it.
//!
//! Where short clauses suffice, as in German's protocol and FLASH, the boldest guesses are best and
//! seldom wrong. Where counters matter, most are wrong or hard to defend. So bold levels, which end
//! when too many guesses fail, take turns with timid ones.
//!
//! Many true facts exclude a violation, but an odd one needs ever odder ones to be inductive. So at
//! a timid level, a root whose *family* of defenders grows large or wide makes way for another.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustc_hash::{FxHashMap, FxHashSet};

use super::candidates::Fact;

const FIRST_MEMBERS: usize = 300;
const FIRST_COMPONENTS: usize = 4;
/// Roots that may fail at one level, and as many again for each that succeeds.
const SETBACKS: usize = 30;
/// The bold guesses that may fail: at first, and one more in so many.
const FIRST_BLUNDERS: usize = 20;
const GUESSES_PER_BLUNDER: usize = 16;

/// A cube without its values and indices.
pub type Shape = Vec<Vec<usize>>;

#[derive(Default)]
pub struct Patience {
    /// At 0, nothing is guessed.
    level: usize,
    guesses: AtomicUsize,
    given_up: Mutex<FxHashSet<Fact>>,
    failures: Mutex<FxHashMap<Shape, usize>>,
}

impl Patience {
    /// Gives everything a new chance.
    pub fn greater(&self) -> Patience {
        Patience { level: self.level + 1, ..Patience::default() }
    }

    pub fn is_bold(&self) -> bool {
        self.level % 2 == 1
    }

    pub fn allows_family(&self, members: usize, components: usize) -> bool {
        if self.is_bold() {
            return !self.has_blundered();
        }
        members <= FIRST_MEMBERS * self.effort().pow(2)
            && components < FIRST_COMPONENTS + self.effort()
    }

    pub fn allows_root(&self, successes: usize) -> bool {
        let failures: usize = self.failures.lock().unwrap().values().sum();
        self.level > 0 && failures < SETBACKS * (1 + successes) && !self.has_blundered()
    }

    pub fn note_guess(&self) {
        self.guesses.fetch_add(1, Relaxed);
    }

    pub fn note_failure(&self, shape: Shape) {
        *self.failures.lock().unwrap().entry(shape).or_default() += 1;
    }

    pub fn failures(&self, shape: &Shape) -> usize {
        self.failures.lock().unwrap().get(shape).copied().unwrap_or(0)
    }

    pub fn give_up(&self, fact: &Fact) {
        self.given_up.lock().unwrap().insert(fact.clone());
    }

    pub fn has_given_up(&self, fact: &Fact) -> bool {
        self.given_up.lock().unwrap().contains(fact)
    }

    fn effort(&self) -> usize {
        self.level.div_ceil(2)
    }

    fn has_blundered(&self) -> bool {
        let allowance = FIRST_BLUNDERS + self.guesses.load(Relaxed) / GUESSES_PER_BLUNDER;
        self.is_bold() && self.given_up.lock().unwrap().len() > allowance * self.effort()
    }
}
