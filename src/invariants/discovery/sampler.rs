//! Random walks that look for states unlike the samples so far.

use std::sync::RwLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::cube::{Cube, Literal};
use super::packing::Packing;
use super::samples::{Origin, Samples};
use super::view::View;
use crate::control::{Control, Stopped};
use crate::explicit::{Run, Walker};
use crate::model::{PropertyId, State};
use crate::system::{ActionId, System};
use crate::topology::Components;

const TABLE_BITS: u32 = 24;
/// Beyond this, a bit-set operation costs more than further samples are worth.
const MOST_SAMPLES: usize = 250_000;
const MOST_CELLS: usize = 100_000_000;
/// Exploration ends after this many walks in a row have found nothing.
const BARREN_WALKS: usize = 200;
const WALK: usize = 100;
/// One in so many states is kept although it is not novel.
const THINNING: usize = 24;
/// How many walks, and how long: to widen the hull, and to look for harm.
const WANDERS: (usize, usize) = (4, 40);
const HARM_WALKS: (usize, usize) = (20, 200);

/// Which pairs of features have been seen together (novelty; Lipovetzky and Geffner, 2012).
pub struct Coverage {
    masks: Vec<Vec<(usize, u64)>>,
    /// By hash.
    pairs: Vec<AtomicU64>,
}

impl Coverage {
    pub fn new(views: &[View], packing: &Packing) -> Coverage {
        let masks = views.iter().map(|view| view.masks(packing)).collect();
        Coverage { masks, pairs: (0..1 << (TABLE_BITS - 6)).map(|_| AtomicU64::new(0)).collect() }
    }

    /// Brings `features` up to date, and gives whether a changed one is in a new pair.
    fn visit(&self, state: &[u64], features: &mut [u64], changed: &mut Vec<u64>) -> bool {
        changed.clear();
        for (view, (masks, feature)) in self.masks.iter().zip(&mut *features).enumerate() {
            let hash =
                masks.iter().fold(mix(view as u64 + 1), |h, &(w, mask)| mix(h ^ state[w] & mask));
            if std::mem::replace(feature, hash) != hash {
                changed.push(hash);
            }
        }
        let mut is_new = false;
        for &first in &*changed {
            for &second in &*features {
                let bit = first.wrapping_add(second) >> (64 - TABLE_BITS);
                let (word, mask) = (&self.pairs[bit as usize / 64], 1 << (bit % 64));
                if word.load(Relaxed) & mask == 0 {
                    word.fetch_or(mask, Relaxed);
                    is_new = true;
                }
            }
        }
        is_new
    }
}

fn mix(value: u64) -> u64 {
    let product = u128::from(value) * 0x9e37_79b9_7f4a_7c15;
    ((product >> 64) as u64 ^ product as u64).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// What must not happen: a violation, or a state that is believed to lead to one.
pub struct Harm {
    pub property: PropertyId,
    pub cubes: Vec<Cube>,
}

pub struct Sampler<'a> {
    system: &'a System,
    samples: &'a RwLock<Samples>,
    walker: Walker,
    packing: Packing,
    /// The values that the slots have been seen to take.
    atoms: Vec<Literal>,
    pub random: Rng,
}

impl<'a> Sampler<'a> {
    pub fn new(system: &'a System, samples: &'a RwLock<Samples>, seed: u64) -> Self {
        let walker = Walker::new(system.program(), seed).expect("an initial state");
        Sampler {
            system,
            samples,
            walker,
            packing: Packing::new(system),
            atoms: Vec::new(),
            random: Rng::with_seed(!seed),
        }
    }

    /// Walks on from samples with rare values, often holding one of those fixed, and keeps the
    /// states that are novel and a few others.
    pub fn explore(
        &mut self,
        coverage: &Coverage,
        steps: usize,
        control: &Control,
    ) -> Result<(), Stopped> {
        let most = MOST_SAMPLES.min(MOST_CELLS / self.system.slots.len().max(1));
        let (mut features, mut changed) = (vec![0; coverage.masks.len()], Vec::new());
        let (mut taken, mut barren) = (0, 0);
        while taken < steps && barren < BARREN_WALKS {
            control.checkpoint()?;
            let has_room = self.samples.read().unwrap().len() < most;
            let (mut sample, held) = self.pick_start();
            let mut kept = 0;
            self.resume(sample);
            barren += 1;
            while self.walker.length() < WALK && self.step_within(&held) {
                let packed = self.packing.pack(self.walker.state());
                if coverage.visit(&packed, &mut features, &mut changed)
                    && self.samples.read().unwrap().len() < 2 * most
                    || has_room
                        && self.random.usize(..THINNING) == 0
                        && !self.samples.read().unwrap().has(&packed)
                {
                    sample = self.keep(sample, kept);
                    (kept, barren) = (self.walker.length(), 0);
                }
            }
            taken += self.walker.length() + 1;
        }
        Ok(())
    }

    /// A sample with two values that are drawn without regard to how common they are, and what to hold.
    fn pick_start(&mut self) -> (usize, Cube) {
        let (samples, random) = (self.samples.read().unwrap(), &mut self.random);
        let seen = self.system.slots.indices().map(|slot| samples.seen(slot));
        if self.atoms.is_empty() || random.usize(..256) == 0 {
            let varied = seen.filter(|values| values.members.count_ones() > 1);
            self.atoms =
                varied.flat_map(|all| all.members().map(move |class| all.only(class))).collect();
        }
        let mut draw = || {
            let two = [(); 2].map(|()| random.choice(&self.atoms).copied());
            two.into_iter().flatten().min_by(|&a, &b| samples.share(a).total_cmp(&samples.share(b)))
        };
        let mut atoms = [draw(), draw()].into_iter().flatten().collect_vec();
        loop {
            if let Some(sample) = any_of(&samples.meeting(atoms.iter().copied()), random) {
                atoms.truncate(random.usize(..=1));
                return (sample, Cube(atoms));
            }
            atoms.pop();
        }
    }

    /// Tries to reach the cube. Each walk starts at a sample that is in it but for one component,
    /// and mostly takes no step that would spoil the rest.
    pub fn approach(
        &mut self,
        cube: &Cube,
        components: &Components,
        steps: usize,
    ) -> Option<usize> {
        let component = |literal: &Literal| components.of_slot[literal.slot];
        let loose = cube.0.iter().map(component).unique().collect_vec();
        for &free in &loose {
            let held = Cube(cube.0.iter().copied().filter(|l| component(l) != free).collect());
            let start = match held.0.is_empty() {
                true => self.random.choose_multiple(cube.0.clone(), cube.0.len() - 1),
                false => held.0.clone(),
            };
            let (near, mut taken) = (self.samples.read().unwrap().meeting(start), 0);
            while taken < steps / loose.len()
                && let Some(sample) = any_of(&near, &mut self.random)
            {
                self.resume(sample);
                while self.walker.length() < WALK && self.step_within(&held) {
                    if self.is_in(cube) {
                        return Some(self.keep(sample, 0));
                    }
                }
                taken += self.walker.length() + 4;
            }
        }
        None
    }

    /// The states of a few walks that begin with `action`, from a state that need not be reachable.
    pub fn wander(&mut self, state: &[i64], action: ActionId) -> Vec<State> {
        let mut states = vec![state.to_vec()];
        for _ in 0..WANDERS.0 {
            self.walker.resume(state);
            let mut has_moved = self.take(action);
            while has_moved && self.walker.length() < WANDERS.1 {
                states.push(self.here());
                has_moved = self.walker.step();
            }
        }
        states
    }

    /// Whether one of a few walks leads to a violation, from a state that need not be reachable.
    pub fn finds_harm(&mut self, state: &[i64], harm: &Harm) -> bool {
        (0..HARM_WALKS.0).any(|_| {
            self.walker.resume(state);
            while !self.walker.violates(harm.property) && !harm.cubes.iter().any(|c| self.is_in(c))
            {
                if self.walker.length() == HARM_WALKS.1 || !self.walker.step() {
                    return false;
                }
            }
            true
        })
    }

    /// The states of a short walk that stays in the cube.
    pub fn linger(&mut self, state: &[i64], cube: &Cube) -> Vec<State> {
        self.walker.resume(state);
        std::iter::from_fn(|| self.step_within(cube).then(|| self.here())).take(WANDERS.1).collect()
    }

    fn here(&self) -> State {
        self.walker.state().to_vec()
    }

    fn is_in(&self, cube: &Cube) -> bool {
        cube.contains(|slot| self.walker.state()[slot.index()])
    }

    fn step_within(&mut self, cube: &Cube) -> bool {
        self.walker.step_where(|next| cube.contains(|slot| next[slot.index()]))
    }

    /// Adds the sample's successor, if the action fires there.
    pub fn fire(&mut self, sample: usize, action: ActionId) -> Option<usize> {
        self.resume(sample);
        self.take(action).then(|| self.keep(sample, 0))
    }

    fn take(&mut self, action: ActionId) -> bool {
        self.walker.fire(self.system.program().number(&self.system.actions[action].instance))
    }

    fn resume(&mut self, sample: usize) {
        self.walker.resume(&self.samples.read().unwrap().state(sample));
    }

    /// Adds the walker's state, which it reached from `sample` by all but its first `skipped` steps.
    fn keep(&mut self, sample: usize, skipped: usize) -> usize {
        let actions = Run::of(self.system, self.walker.walk()).actions.split_off(skipped);
        let packed = self.packing.pack(self.walker.state());
        self.samples.write().unwrap().add(&packed, Origin { sample, actions })
    }
}

/// A member, roughly at random.
fn any_of(set: &FixedBitSet, random: &mut Rng) -> Option<usize> {
    let words = set.as_slice();
    let (first, turn) = (random.usize(..words.len().max(1)), random.u32(..usize::BITS));
    let word = (first..words.len()).chain(0..first).find(|&word| words[word] != 0)?;
    let bit = (words[word].rotate_right(turn).trailing_zeros() + turn) % usize::BITS;
    Some(word * usize::BITS as usize + bit as usize)
}
