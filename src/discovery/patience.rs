//! How hard a guess is defended, and what has been given up at that rate.
//!
//! Many true facts exclude a violation, but an odd one needs ever odder ones to be inductive. A root
//! whose *family* of defenders grows large or spreads over many components makes way for another.

use std::sync::Mutex;

use rustc_hash::{FxHashMap, FxHashSet};

use super::candidates::Fact;

const FIRST_MEMBERS: usize = 300;
const FIRST_COMPONENTS: usize = 4;
/// Roots that may fail at one level, and as many again for each that succeeds.
const SETBACKS: usize = 30;

/// A cube without its values and indices.
pub type Shape = Vec<String>;

#[derive(Default)]
pub struct Patience {
    /// At 0, nothing is guessed.
    level: usize,
    given_up: Mutex<FxHashSet<Fact>>,
    failures: Mutex<FxHashMap<Shape, usize>>,
}

impl Patience {
    /// Gives everything a new chance.
    pub fn greater(&self) -> Patience {
        Patience { level: self.level + 1, ..Patience::default() }
    }

    pub fn allows_family(&self, members: usize, components: usize) -> bool {
        members <= FIRST_MEMBERS * self.level.pow(2) && components < FIRST_COMPONENTS + self.level
    }

    pub fn allows_root(&self, successes: usize) -> bool {
        let failures: usize = self.failures.lock().unwrap().values().sum();
        self.level > 0 && failures < SETBACKS * (1 + successes)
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
}
