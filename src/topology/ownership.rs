//! Joins into one actor the components that change together, such as a bank and its tables.
//!
//! Two stay *apart* if they are of one family, if both are known to be actors, or if they talk
//! through channels. Each family is joined to another as a whole, or not at all.

use std::collections::{BTreeMap, BTreeSet};

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cells, ComponentId, Components, Form, Nature, Recording, Step, Traffic};
use crate::model::{Notation, Part};

type Partners = BTreeMap<ComponentId, BTreeSet<ComponentId>>;

struct Joiner<'a> {
    components: &'a mut Components,
    families: IndexVec<ComponentId, usize>,
    /// By the user, or by the name of a rule.
    known_actors: FxHashSet<ComponentId>,
    /// The families with a step that needs no message and finds its component as at the start.
    initiators: FxHashSet<usize>,
    steps: Vec<Touch>,
    /// The steps at both ends of a message, and whether it goes through an array of queues or multisets.
    messages: Vec<(usize, usize, bool)>,
    /// Under the present owners.
    talkers: FxHashSet<(ComponentId, ComponentId)>,
}

/// The components that can act, among those that a step changes, and those that it tests.
#[derive(PartialEq, Eq, Hash)]
struct Touch {
    changed: Vec<ComponentId>,
    tested: Vec<ComponentId>,
}

pub fn assign_owners(
    cells: &Cells,
    components: &mut Components,
    samples: &[(&Recording, &Traffic)],
) {
    let mut first_named: FxHashMap<String, ComponentId> = FxHashMap::default();
    for (id, component) in components.all.iter_mut_enumerated().filter(|(_, c)| c.can_act()) {
        component.owner = *first_named.entry(component.actor_name.clone()).or_insert(id);
    }
    let mut joiner = Joiner::new(cells, components, samples);
    while joiner.join_families() {}
    joiner.finish();
}

impl<'a> Joiner<'a> {
    fn new(
        cells: &Cells,
        components: &'a mut Components,
        samples: &[(&Recording, &Traffic)],
    ) -> Self {
        let mut names = indexmap::IndexSet::new();
        let families: IndexVec<_, _> =
            components.all.iter().map(|c| names.insert_full(c.family()).0).collect();
        let subjects = cells.model.rules.iter().flat_map(|rule| components.subjects(rule));
        let declared = components
            .all
            .indices()
            .filter(|&id| components.all[id].declared == Some(Part::Component));
        let known_actors = subjects.chain(declared).collect();
        let (mut steps, mut messages, mut initiators) =
            (indexmap::IndexSet::new(), Vec::new(), FxHashSet::default());
        for (run, traffic) in samples {
            let mut numbers = Vec::new();
            run.replay(|number, step, before, _| {
                let touch = Touch::of(components, step);
                let is_fresh = |id: &&ComponentId| {
                    components.all[**id]
                        .slots
                        .iter()
                        .all(|s| before[s.index()] == cells.initial[s.index()])
                };
                if traffic.taken_in(number).next().is_none() {
                    let has_states = |id: &&ComponentId| {
                        let component = &components.all[**id];
                        matches!(component.nature, Nature::Record)
                            || matches!(
                                cells.variable(component.slots[0]).domain.notation,
                                Notation::Names(_)
                            )
                    };
                    initiators.extend(
                        touch
                            .changed
                            .iter()
                            .filter(has_states)
                            .filter(is_fresh)
                            .map(|&id| families[id]),
                    );
                }
                numbers.push(steps.insert_full(touch).0);
            });
            messages.extend(traffic.transfers.iter().filter_map(|transfer| {
                let way = &components.all[transfer.channel];
                let is_network = way.channel()?.form != Form::Slot && way.name.contains('[');
                Some((numbers[transfer.sent?], numbers[transfer.taken?], is_network))
            }));
        }
        messages.sort();
        messages.dedup();
        let steps = steps.into_iter().collect();
        Joiner {
            components,
            families,
            known_actors,
            initiators,
            steps,
            messages,
            talkers: FxHashSet::default(),
        }
    }

    fn owners(&self, among: &[ComponentId]) -> Vec<ComponentId> {
        among.iter().map(|&id| self.components.all[id].owner).sorted().dedup().collect()
    }

    fn partners(&self) -> Partners {
        let mut partners = Partners::new();
        for changed in self.steps.iter().map(|step| self.owners(&step.changed)) {
            for &owner in &changed {
                partners
                    .entry(owner)
                    .or_default()
                    .extend(changed.iter().filter(|&&other| other != owner));
            }
        }
        partners
    }

    /// Other channels than networks must go both ways, since a table that is taken for one goes
    /// only one way.
    fn find_talkers(&mut self) {
        let ends = |step: &Touch| {
            let (changed, tested) = (self.owners(&step.changed), self.owners(&step.tested));
            (
                if changed.is_empty() { tested.clone() } else { changed.clone() },
                [changed, tested].concat(),
            )
        };
        let ends = self.steps.iter().map(ends).collect_vec();
        let mut pairs = FxHashSet::default();
        for &(sent, taken, is_network) in &self.messages {
            let senders = ends[sent].0.iter().filter(|id| !ends[taken].1.contains(id));
            let takers = ends[taken].0.iter().filter(|id| !ends[sent].1.contains(id));
            for (&sender, &taker) in senders.cartesian_product(takers) {
                pairs.insert((sender, taker));
                pairs.extend(is_network.then_some((taker, sender)));
            }
        }
        self.talkers = pairs.iter().copied().filter(|&(a, b)| pairs.contains(&(b, a))).collect();
    }

    fn are_apart(&self, one: ComponentId, other: ComponentId) -> bool {
        one != other
            && (self.families[one] == self.families[other]
                || self.known_actors.contains(&one) && self.known_actors.contains(&other)
                || self.talkers.contains(&(one, other)))
    }

    /// Tells whether it has joined any.
    fn join_families(&mut self) -> bool {
        self.find_talkers();
        let partners = self.partners();
        let members = partners.keys().copied().into_group_map_by(|&id| self.families[id]);
        let sizes = self.families.iter().copied().counts();
        let pairs = partners
            .iter()
            .flat_map(|(&part, others)| others.iter().map(move |&whole| (part, whole)));
        let rank = |id: ComponentId| self.components.all[id].rank();
        let pairs =
            pairs.sorted_by_key(|&(part, whole)| (std::cmp::Reverse(rank(whole)), rank(part)));
        let pairs = pairs.map(|(part, whole)| (self.families[part], self.families[whole])).unique();
        let (mut joined, mut targets) = (FxHashSet::default(), FxHashSet::default());
        for (part, whole) in pairs.collect_vec() {
            if part == whole
                || joined.contains(&part)
                || joined.contains(&whole)
                || targets.contains(&part)
            {
                continue;
            }
            let is_single = members[&whole].len() == 1;
            // The last of a family, such as the home node's inbox, joins the singleton instead.
            if is_single && sizes[&whole] > 1 && sizes[&part] == 1 {
                continue;
            }
            let homes = members[&part]
                .iter()
                .filter_map(|&id| Some((id, self.home(id, whole, is_single, &partners)?)));
            let homes: FxHashMap<_, _> = homes.collect();
            // What only one of several peers has, such as the home node's directory, is no mere part.
            let is_even = homes.values().unique().count() * 2 > members[&whole].len();
            if homes.len() * 2 > members[&part].len() && is_even {
                for component in &mut self.components.all {
                    component.owner =
                        homes.get(&component.owner).copied().unwrap_or(component.owner);
                }
                joined.insert(part);
                targets.insert(whole);
            }
        }
        !joined.is_empty()
    }

    /// The member of the family `whole` that `part` can join.
    fn home(
        &self,
        part: ComponentId,
        whole: usize,
        is_single: bool,
        partners: &Partners,
    ) -> Option<ComponentId> {
        let home =
            *partners[&part].iter().filter(|&&id| self.families[id] == whole).exactly_one().ok()?;
        let is_peer = |other: ComponentId| self.families[other] == self.families[part];
        // The entries of a table may all join one actor, but caches may not join their bus.
        let is_table = self.components.all[part].declared == Some(Part::Table);
        let may_crowd = is_table || !is_single || !self.initiators.contains(&self.families[part]);
        let is_welcome =
            |&other: &ComponentId| !self.are_apart(part, other) || is_peer(other) && may_crowd;
        let is_rival = |&other: &ComponentId| {
            other != home && !is_peer(other) && self.components.stands_apart(other)
        };
        let respects_the_user = match self.components.all[home].declared {
            Some(Part::Table) => false,
            Some(Part::Component) if self.acts_without(part, home) => false,
            _ => !is_table || !partners[&part].iter().any(is_rival),
        };
        let fits = !self.known_actors.contains(&part)
            && respects_the_user
            && (is_table || !self.are_apart(part, home))
            && partners[&part].iter().all(|&other| is_peer(other) || !self.are_apart(home, other))
            && partners[&home].iter().all(is_welcome);
        fits.then_some(home)
    }

    /// Whether `actor` is a record with a step in which `other` takes no part.
    fn acts_without(&self, actor: ComponentId, other: ComponentId) -> bool {
        let is_apart = |step: &Touch| {
            let changed = self.owners(&step.changed);
            changed.contains(&actor)
                && !changed.contains(&other)
                && !self.owners(&step.tested).contains(&other)
        };
        self.components.stands_apart(actor) && self.steps.iter().any(is_apart)
    }

    /// Finds what is shared, and gives a variable that changes alone to the actor that it always tests.
    fn finish(self) {
        let tested = self.steps.iter().flat_map(|step| self.owners(&step.tested)).counts();
        let is_ubiquitous = |&(_, count): &(ComponentId, usize)| {
            count * 10 > self.steps.len() * 9 && tested.len() > 1
        };
        let ubiquitous = tested
            .iter()
            .map(|(&id, &count)| (id, count))
            .filter(is_ubiquitous)
            .map(|(id, _)| id)
            .collect_vec();
        let (mut shared, mut homes) = (Vec::new(), FxHashMap::default());
        for (id, others) in self.partners() {
            let component = &self.components.all[id];
            let is_shared = others.iter().tuple_combinations().any(|(&a, &b)| self.are_apart(a, b));
            shared.extend(
                (is_shared
                    && !self.known_actors.contains(&id)
                    && !others.iter().any(|&o| self.families[o] == self.families[id]))
                .then_some(id),
            );
            let is_minor = matches!(component.nature, Nature::Loose)
                || component.declared == Some(Part::Table);
            if is_minor && !is_shared && !self.known_actors.contains(&id) {
                let own = self.steps.iter().filter(|step| self.owners(&step.changed).contains(&id));
                let common =
                    own.map(|step| self.owners(&step.tested)).reduce(|mut common, tested| {
                        common.retain(|other| tested.contains(other));
                        common
                    });
                let fits = |other: &ComponentId| {
                    let is_above = matches!(self.components.all[*other].nature, Nature::Record)
                        && self.components.all[*other].rank() > component.rank();
                    is_above && !ubiquitous.contains(other) && !self.are_apart(id, *other)
                };
                homes.extend(
                    common
                        .into_iter()
                        .flatten()
                        .filter(fits)
                        .exactly_one()
                        .ok()
                        .map(|home| (id, home)),
                );
            }
        }
        shared.into_iter().for_each(|id| self.components.all[id].is_shared = true);
        for component in &mut self.components.all {
            component.owner = homes.get(&component.owner).copied().unwrap_or(component.owner);
        }
        self.components.ubiquitous = ubiquitous;
    }
}

impl Touch {
    fn of(components: &Components, step: &Step) -> Touch {
        let acting = |slots: &mut dyn Iterator<Item = crate::system::Slot>| {
            let holders = slots.map(|slot| components.of_slot[slot]);
            holders.filter(|&id| components.all[id].can_act()).sorted().dedup().collect()
        };
        Touch {
            changed: acting(&mut step.changed()),
            tested: acting(&mut step.footprint.tested.iter().copied()),
        }
    }
}
