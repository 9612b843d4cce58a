//! Which values no rule or property will look at again.
//!
//! A stale counter or the sender of a message multiplies the states, so such values are erased. That is
//! a guess, but a safe one: code that comes upon an erased value makes the search begin anew without it.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::VariableId;

/// Where a value lies between two steps: a variable, under some value of its tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site(u32);

impl Site {
    /// For a value that the running step has computed.
    pub const NONE: Site = Site(0);
    /// Further values of a tag share a site.
    pub const TAGS: i64 = 127;

    pub fn new(variable: VariableId, is_global: bool, tag: i64) -> Site {
        Site(
            (variable.raw() + 1) << 8
                | (tag.clamp(0, Site::TAGS) as u32) << 1
                | u32::from(is_global),
        )
    }

    /// A local, between the rounds of a loop over the members.
    pub fn between_rounds(variable: VariableId) -> Site {
        Site::new(variable, false, Site::TAGS)
    }
}

#[derive(Default)]
pub struct DeadValues {
    live: FixedBitSet,
    /// The variables with a live site, counted from 1.
    lively: FixedBitSet,
    wholly_live: FixedBitSet,
    /// For each dead site, those that its values come from.
    sources: FxHashMap<Site, FxHashSet<Site>>,
    /// Otherwise the search only watches what is used.
    pub erases: bool,
    /// Whether something has been erased that is needed.
    pub is_mistaken: bool,
}

impl DeadValues {
    #[inline]
    pub fn is_live(&self, site: Site) -> bool {
        site == Site::NONE || self.live.contains(site.0 as usize)
    }

    /// Whether what is written to the variable is erased, whatever its tag.
    pub fn erases_all_of(&self, variable: VariableId) -> bool {
        self.erases && !self.lively.contains(variable.index() + 1)
    }

    #[inline]
    pub fn note_use(&mut self, site: Site) {
        if !self.is_live(site) {
            self.revive(site);
        }
    }

    pub fn note_use_of_all(&mut self, variable: VariableId) {
        if self.wholly_live.contains(variable.index()) {
            return;
        }
        self.wholly_live.grow_and_insert(variable.index());
        for tag in 0..=Site::TAGS {
            [false, true]
                .into_iter()
                .for_each(|global| self.note_use(Site::new(variable, global, tag)));
        }
    }

    /// Notes that a value from `origin` comes to lie at `site`, and gives whether to erase it there.
    #[inline]
    pub fn note_flow(&mut self, origin: Site, site: Site) -> bool {
        if self.is_live(site) {
            self.note_use(origin);
            return false;
        }
        if origin != site && !self.is_live(origin) {
            self.sources.entry(site).or_default().insert(origin);
        }
        self.erases
    }

    fn revive(&mut self, site: Site) {
        self.live.grow_and_insert(site.0 as usize);
        self.lively.grow_and_insert(site.0 as usize >> 8);
        self.is_mistaken |= self.erases;
        self.sources.remove(&site).into_iter().flatten().for_each(|source| self.note_use(source));
    }
}
