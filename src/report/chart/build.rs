//! From a run to its chart.

use indexmap::IndexSet;
use itertools::Itertools;

use super::{Arrow, Chart, Lane, Note, Row, Wait};
use crate::diagnostic::printable;
use crate::explicit::{Ending, Execution};
use crate::model::Notation;
use crate::report::Story;
use crate::report::narration::narrator::{Account, Narrator};
use crate::report::narration::waits::{self, Standstill};
use crate::report::narration::wording::labelled;
use crate::system::Slot;
use crate::topology::{ComponentId, Nature, Party};

/// With more, a step's lane may be off the screen, so the step is named with its arguments.
const MOST_LANES_IN_SIGHT: usize = 10;

struct Builder<'a> {
    narrator: &'a Narrator<'a>,
    account: &'a Account,
    /// What the violated property reads. Other variables that no rule reads are left out.
    witnesses: Vec<ComponentId>,
    parties: IndexSet<Party>,
    chart: Chart,
}

impl Chart {
    pub fn new(narrator: &Narrator, story: &Story, account: &Account) -> Chart {
        let (system, execution) = (narrator.system, story.execution());
        let witnesses = story.violation().zip(execution.states().last());
        let witnesses = witnesses.map(|((id, _), last)| {
            narrator.holders(&narrator.culprits(&system.model.properties[id].claim, last))
        });
        let mut builder = Builder {
            narrator,
            account,
            witnesses: witnesses.unwrap_or_default(),
            parties: IndexSet::new(),
            chart: Chart {
                title: printable(&story.title()),
                loop_start: story.loop_start().filter(|&start| start < execution.steps().len()),
                ..Chart::default()
            },
        };
        for (number, states) in execution.states().windows(2).enumerate() {
            builder.add_row(number, &states[0], &states[1]);
        }
        builder.add_arrows();
        builder.conclude(story);
        builder.finish(execution)
    }
}

impl Builder<'_> {
    fn lane(&mut self, party: &Party) -> usize {
        self.parties.insert_full(party.clone()).0
    }

    fn add_row(&mut self, number: usize, before: &[i64], after: &[i64]) {
        let (narrator, Account { run, traffic }) = (self.narrator, self.account);
        let (step, parties) = (&run.steps[number], &traffic.performers[number]);
        let rule = &narrator.system.model.rules[step.instance.rule];
        let handshake = rule.name.split(' ').skip_while(|&word| word != "sends").nth(1);
        let handshake = handshake.filter(|_| parties.len() > 1).map(printable);
        let lanes = parties.iter().map(|party| self.lane(party));
        let mut notes = lanes.map(|lane| Note { lane, ..Note::default() }).collect_vec();
        let inherited = traffic.taken_in(number).filter(|taken| taken.sent.is_none());
        notes[0].changes.extend(
            inherited.map(|t| format!("takes {}", narrator.message(t.channel, &t.message))),
        );
        for (id, slots) in narrator.by_component(step.changed()) {
            if self.is_shown(id) {
                let is_apart = narrator.components().stands_apart(id);
                let lane = if is_apart {
                    self.lane(&narrator.components().party(id))
                } else {
                    notes[0].lane
                };
                if !notes.iter().any(|note| note.lane == lane) {
                    notes.push(Note { lane, ..Note::default() });
                }
                for note in notes.iter_mut().filter(|note| note.lane == lane).take(1) {
                    let telling =
                        slots.iter().filter(|&&slot| !self.is_swept_up(slot, &slots, after));
                    telling.for_each(|&slot| self.describe(note, slot, before, after));
                }
            }
        }
        let is_idle = notes.len() == 1 && notes[0].state.is_none() && notes[0].changes.is_empty();
        let discards = is_idle
            && traffic.taken_in(number).next().is_some()
            && traffic.sent_in(number).is_empty();
        let gist =
            narrator.gist(self.account, number).map(|gist| printable(&gist.brief(&rule.name)));
        let instance = narrator.gist(self.account, number).map(|gist| gist.to_string());
        let instance = printable(&instance.unwrap_or_else(|| narrator.step_name(&step.instance)));
        let rule = gist.unwrap_or_else(|| printable(&rule.name));
        self.chart.rows.push(Row { rule, instance, notes, handshake, discards });
    }

    /// Whether a number is only cleared along with the named state of an inner record, such as a request.
    fn is_swept_up(&self, slot: Slot, changed: &[Slot], after: &[i64]) -> bool {
        let cells = &self.narrator.topology.cells;
        let is_cleared = |slot: Slot| after[slot.index()] == cells.initial[slot.index()];
        let is_named =
            |slot: Slot| matches!(cells.variable(slot).domain.notation, Notation::Names(_));
        let Some(record) = cells.records(slot).skip(1).last() else { return false };
        let is_reason = |&other: &Slot| {
            is_named(other) && is_cleared(other) && cells.records(other).any(|r| r == record)
        };
        is_cleared(slot) && !is_named(slot) && changed.iter().any(is_reason)
    }

    fn is_shown(&self, id: ComponentId) -> bool {
        let component = &self.narrator.components().all[id];
        let is_read = || {
            component.slots.iter().any(|&slot| self.narrator.topology.cells.use_of(slot).is_read)
        };
        match component.nature {
            Nature::Channel(_) => false,
            Nature::Bystander => self.witnesses.contains(&id) || is_read(),
            _ => true,
        }
    }

    fn add_arrows(&mut self) {
        let (mut channels, traffic) = (IndexSet::new(), &self.account.traffic);
        for journey in traffic.journeys() {
            let (first, receiver) =
                (journey.first, self.narrator.destination(self.account, journey));
            let Some((sent, sender)) = first.sent.zip(traffic.sender(journey)) else { continue };
            let arrow = Arrow {
                message: self.narrator.brief_message(first.channel, &first.message),
                channel: channels
                    .insert_full(self.narrator.components().all[first.channel].family())
                    .0,
                from: self.lane(sender),
                sent,
                to: receiver.map(|party| self.lane(&party)),
                taken: journey.last.taken,
                overtaken_by: None,
                detour: None,
            };
            self.chart.arrows.push(arrow);
        }
        self.chart.channels = channels.into_iter().collect();
    }

    fn describe(&self, note: &mut Note, slot: Slot, before: &[i64], after: &[i64]) {
        let (narrator, party) = (self.narrator, &self.parties[note.lane]);
        let [old, new] = [before, after].map(|state| narrator.show(slot, state[slot.index()]));
        let name = narrator.topology.cells.names[slot].as_str();
        let label =
            name.strip_prefix(&party.name).and_then(|rest| rest.strip_prefix('.')).unwrap_or(name);
        let (variable, controls) = (narrator.variable(slot), narrator.controls(party));
        let is_defined = |state: &[i64]| state[slot.index()] != variable.undefined();
        note.changes.push(match variable.domain.notation {
            _ if narrator
                .system
                .model
                .multisets
                .iter()
                .any(|m| m.mark == narrator.topology.cells.owner(slot)) =>
            {
                return;
            }
            _ if controls == [slot] => return note.state = Some(new),
            _ if controls.contains(&slot) && note.state.is_none() => {
                return note.state = Some(labelled(label, &new));
            }
            _ if !is_defined(after) => format!("no {label}"),
            Notation::Boolean if after[slot.index()] == 0 => format!("not {label}"),
            Notation::Boolean => label.to_owned(),
            _ if narrator.named_values(slot) > 0 || !is_defined(before) => labelled(label, &new),
            _ => format!("{label} {old}→{new}"),
        });
    }

    fn conclude(&mut self, story: &Story) {
        let (narrator, states) = (self.narrator, story.execution().states());
        let Some((property, trace)) = story.violation() else { return };
        let lines = narrator.ending(property, trace).into_iter();
        self.chart.conclusion =
            lines.map(|line| printable(line.strip_prefix("  ").unwrap_or(&line))).collect();
        if let (Ending::Deadlock, Some(last)) = (trace.ending(), states.last()) {
            for waits::Wait { who, whom, what } in
                Standstill::new(narrator, self.account, last).waits()
            {
                // One who has done nothing so far needs no lane, if somebody else can help.
                let known =
                    whom.iter().filter_map(|party| self.parties.get_index_of(party)).collect_vec();
                let whom = if known.is_empty() { vec![self.lane(&whom[0])] } else { known };
                let who = self.lane(&who);
                self.chart.waits.push(Wait { who, whom, what: printable(&what) });
            }
        }
    }

    fn finish(mut self, execution: &Execution) -> Chart {
        let lane = |party: &Party| {
            let (controls, start) = (self.narrator.controls(party).iter(), &self.account.run.start);
            let mut states = controls.map(|&slot| self.narrator.show(slot, start[slot.index()]));
            Lane { name: printable(&party.name), initial_state: states.all_equal_value().ok() }
        };
        self.chart.lanes = self.parties.iter().map(lane).collect();
        if self.chart.arrows.is_empty() && self.chart.rows.iter().all(|row| row.handshake.is_none())
        {
            self.tabulate(execution);
        } else {
            let first =
                self.parties.iter().position_min_by_key(|p| (p.component.is_none(), p.component));
            self.chart.arrange(first.unwrap_or(0));
            if self.chart.lanes.len() > MOST_LANES_IN_SIGHT {
                self.chart.rows.iter_mut().for_each(|row| row.rule.clone_from(&row.instance));
            }
        }
        self.chart
    }

    fn tabulate(&mut self, execution: &Execution) {
        self.chart.is_table = true;
        self.chart.lanes = vec![Lane { name: "changes".to_owned(), initial_state: None }];
        self.chart.waits.clear();
        let steps = self.account.run.steps.iter().zip(execution.states().windows(2));
        for (row, (step, states)) in self.chart.rows.iter_mut().zip(steps) {
            let change = |slot: Slot| {
                let [old, new] = [0, 1].map(|n| self.narrator.show(slot, states[n][slot.index()]));
                format!("{} {old}→{new}", self.narrator.system.slot_name(slot))
            };
            row.notes =
                vec![Note { changes: step.changed().map(change).collect(), ..Note::default() }];
            row.rule.clone_from(&row.instance);
        }
    }
}
