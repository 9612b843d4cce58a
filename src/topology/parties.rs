//! Whose step a step is.

use itertools::Itertools;

use super::{Cells, ComponentId, Components, Nature, Recording, Step, Traffic};
use crate::model::Rule;
use crate::system::Slot;

/// An actor, or something that has rules but no state, such as a memory that only answers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Party {
    pub component: Option<ComponentId>,
    pub name: String,
}

impl Components {
    /// The actor of which the component is a part.
    pub fn party(&self, id: ComponentId) -> Party {
        let owner = self.all[id].owner;
        Party { component: Some(owner), name: self.all[owner].actor_name.clone() }
    }

    /// The components that the rule's name is about, as in `Server: idle -> busy`.
    pub(super) fn subjects(&self, rule: &Rule) -> Vec<ComponentId> {
        let names = rule.name.split_whitespace().filter_map(|word| word.strip_suffix(':'));
        names.filter_map(|name| self.all.position(|component| component.name == name)).collect()
    }

    pub fn traffic(&self, cells: &Cells, run: &Recording) -> Traffic {
        let mut traffic = Traffic::untold(cells, self, run);
        self.cast(cells, run, &mut traffic);
        self.hand_over(&mut traffic);
        traffic
    }

    pub(super) fn cast(&self, cells: &Cells, run: &Recording, traffic: &mut Traffic) {
        let performers = run.steps.iter().enumerate().map(|(number, step)| {
            let rule = &cells.model.rules[step.instance.rule];
            match (self.subjects(rule), self.actor(step, traffic, number)) {
                (named, _) if !named.is_empty() => {
                    named.into_iter().map(|id| self.party(id)).collect()
                }
                (_, Some(actor)) => vec![self.party(actor)],
                (_, None) => {
                    let name = self
                        .stateless
                        .get(&step.instance.rule)
                        .map_or(first_word(rule), String::as_str);
                    vec![Party { component: None, name: name.to_owned() }]
                }
            }
        });
        traffic.performers = performers.collect();
    }

    /// By what it changes, or else by what it tests, reads, or takes a message from.
    fn actor(&self, step: &Step, traffic: &Traffic, number: usize) -> Option<ComponentId> {
        let leading = |slots: &mut dyn Iterator<Item = Slot>,
                       is_wanted: &dyn Fn(ComponentId) -> bool| {
            let owners =
                slots.map(|slot| self.all[self.of_slot[slot]].owner).filter(|&id| is_wanted(id));
            owners.min_by_key(|&id| std::cmp::Reverse(self.all[id].rank()))
        };
        let acts = |id: ComponentId| self.all[id].can_act();
        let is_telling =
            |id: ComponentId| acts(id) && !self.all[id].is_shared && !self.ubiquitous.contains(&id);
        let is_store = |id: ComponentId| matches!(self.all[id].nature, Nature::Store);
        let taken = traffic
            .taken_in(number)
            .filter(|taken| taken.next.is_none())
            .map(|taken| taken.channel);
        let ends = taken.clone().chain(traffic.sent_in(number).iter().map(|sent| sent.channel));
        let ends = ends.filter(|_| traffic.relayed_in(number).is_none());
        leading(&mut step.changed(), &|id| acts(id) && !self.all[id].is_shared)
            .or_else(|| {
                leading(
                    &mut step
                        .footprint
                        .inspected
                        .iter()
                        .copied()
                        .filter(|&s| step.footprint.tests(s)),
                    &is_telling,
                )
            })
            .or_else(|| leading(&mut step.changed(), &acts))
            .or_else(|| ends.map(|id| self.enclosures.get(&id).copied()).next().flatten())
            .or_else(|| taken.clone().find_map(|id| self.takers.get(&id).copied()))
            .or_else(|| leading(&mut step.changed().chain(step.footprint.used()), &is_store))
            .or_else(|| {
                leading(&mut step.footprint.used(), &|id| acts(id) && !self.all[id].is_shared)
            })
    }

    /// A step that only passes a message on is its receiver's, unless it is another actor's.
    pub(super) fn hand_over(&self, traffic: &mut Traffic) {
        for step in (0..traffic.performers.len()).rev() {
            let Some(relayed) = traffic.relayed_in(step) else { continue };
            let last = traffic.hops(relayed).last().unwrap_or(relayed);
            let receiver = match last.taken {
                Some(end) => Some(traffic.performers[end][0].clone()),
                None => self
                    .takers
                    .get(&last.channel)
                    .or(self.enclosures.get(&last.channel))
                    .map(|&taker| self.party(taker)),
            };
            let own = &traffic.performers[step][0];
            match receiver {
                Some(receiver) if own.component.is_none() => {
                    traffic.performers[step] = vec![receiver]
                }
                Some(receiver) if *own != receiver => {
                    let number =
                        traffic.transfers.element_offset(relayed).expect("it is one of them");
                    traffic.transfers[number].next = None;
                }
                _ => {}
            }
        }
    }

    /// Learns from the runs who takes from each channel, and what to call those who are no actors:
    /// the word that their rules begin with, or else the channel that they serve.
    pub(super) fn learn_parties(&mut self, cells: &Cells, samples: &[(Recording, Traffic)]) {
        let (mut takers, mut served) = (Vec::new(), Vec::new());
        for (run, traffic) in samples {
            for (number, step) in
                run.steps.iter().enumerate().filter(|&(n, _)| traffic.relayed_in(n).is_none())
            {
                let taken = traffic.taken_in(number).map(|taken| taken.channel);
                match traffic.performers[number][0].component {
                    Some(actor) => takers.extend(taken.map(|channel| (channel, actor))),
                    None => {
                        served.extend(taken.take(1).map(|channel| (channel, step.instance.rule)))
                    }
                }
            }
        }
        let takers = takers.into_iter().into_group_map().into_iter();
        self.takers = takers
            .filter_map(|(channel, all)| Some((channel, all.into_iter().all_equal_value().ok()?)))
            .collect();
        let served =
            served.into_iter().unique().map(|(channel, rule)| (self.all[channel].family(), rule));
        for (family, rules) in served.into_group_map().into_iter().sorted() {
            if !rules.iter().map(|&rule| first_word(&cells.model.rules[rule])).all_equal() {
                self.stateless.extend(rules.into_iter().map(|rule| (rule, format!("({family})"))));
            }
        }
    }
}

fn first_word(rule: &Rule) -> &str {
    rule.name.split([' ', '_', ':']).next().unwrap_or_default()
}
