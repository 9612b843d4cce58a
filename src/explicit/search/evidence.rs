//! A complete search, as the kernel examines it.

use fastrand::Rng;

use super::{Search, pack, store};
use crate::kernel::StateSet;
use crate::model::State;

impl StateSet for Search {
    fn count(&self) -> usize {
        self.ledger.store.len()
    }

    /// Any member of the class, so that the kernel tests the symmetry as well.
    fn state(&self, number: usize) -> State {
        let Some((group, _)) = self.space.symmetry.as_ref().filter(|_| self.is_exact()) else {
            return self.stored(number);
        };
        let renaming = group.shuffled(&mut Rng::with_seed(number as u64));
        self.navigator.lock().expect("no panic here").renamed(&self.stored(number), &renaming)
    }

    fn contains(&self, state: &[i64]) -> bool {
        let is_in_range = |(cell, &value)| self.plain.range(cell).contains(value);
        state.iter().enumerate().all(is_in_range) && {
            let state = self.navigator.lock().expect("no panic here").representative(state);
            let packed = pack(&self.plain, &self.packer, &state);
            self.ledger.store.find(&packed, store::hash(&packed)).is_ok()
        }
    }
}

impl Search {
    /// Whether all the states of a class have had the same representative.
    fn is_exact(&self) -> bool {
        let expanders = self.expanders.lock().expect("no worker is at work");
        expanders
            .iter()
            .flat_map(|expander| &expander.canonicaliser)
            .all(|canonicaliser| canonicaliser.is_exact)
            && !self.plain.bags.are_nested()
    }
}
