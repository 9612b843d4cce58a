//! Domains whose bounds are terms, since they may depend on the sizes.

use std::ops::Index;
use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::{ConstantId, Domain};
use crate::term::{Interval, Term, Terms};

index_vec::define_index_type! { pub struct SortId = u32; }

/// Loops over a larger sort are summarised if they can be.
const LARGEST_UNROLLED: u64 = 16;

pub struct Sort {
    pub bounds: [Term; 2],
    pub hull: Interval,
    /// Whether loops and quantifiers over it stay symbolic.
    pub is_abstract: bool,
    /// Whether it names components, rather than counts something.
    pub is_replicated: bool,
    /// Whether the bounds are numbers.
    pub is_fixed: bool,
    /// Keeps cores and banks apart when there happen to be as many of each.
    pub constants: Vec<ConstantId>,
}

#[derive(Default)]
pub struct Sorts {
    pub all: IndexVec<SortId, Sort>,
    /// By the addresses of a domain's formulas, which the model keeps alive.
    of_domain: FxHashMap<[usize; 2], SortId>,
}

impl Sorts {
    pub fn declare(&mut self, terms: &Terms, domain: &Domain, bounds: [Term; 2]) {
        let constants = domain.constants().sorted().dedup().collect_vec();
        let known = self.all.position(|sort| sort.bounds == bounds && sort.constants == constants);
        let sort = known.unwrap_or_else(|| {
            let hull = Interval::new(terms.range(bounds[0]).low, terms.range(bounds[1]).high);
            let is_fixed = bounds.iter().all(|&bound| terms.as_constant(bound).is_some());
            let is_abstract = !is_fixed || hull.size() > LARGEST_UNROLLED;
            self.all.push(Sort {
                bounds,
                hull,
                is_abstract,
                is_replicated: false,
                is_fixed,
                constants,
            })
        });
        self.of_domain.insert(address(domain), sort);
    }

    pub fn is_declared(&self, domain: &Domain) -> bool {
        self.of_domain.contains_key(&address(domain))
    }

    /// Notes that rules are replicated over the domain. If a constant sets its size, it is one of
    /// like components, and naming a few of them is cheaper than listing them all.
    /// The slots of a small multiset are listed all the same, so that it can be sorted.
    pub fn replicate(&mut self, domain: &Domain, is_slot: bool) {
        let sort = &mut self.all[self.of_domain[&address(domain)]];
        sort.is_replicated = !sort.constants.is_empty() && sort.hull.size() > 1;
        sort.is_abstract |= sort.is_replicated && !is_slot;
    }

    pub fn of(&self, domain: &Domain) -> SortId {
        self.of_domain[&address(domain)]
    }
}

impl Index<SortId> for Sorts {
    type Output = Sort;

    fn index(&self, sort: SortId) -> &Sort {
        &self.all[sort]
    }
}

fn address(domain: &Domain) -> [usize; 2] {
    [&domain.low, &domain.high].map(|bound| Arc::as_ptr(&bound.formula).addr())
}
