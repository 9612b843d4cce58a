//! From a run to its chart.

use indexmap::IndexSet;
use itertools::Itertools;

use super::{Arrow, Chart, Lane, Note, Row, Wait};
use crate::diagnostic::printable;
use crate::explicit::{Ending, Execution};
use crate::model::{Instance, Notation};
use crate::report::Story;
use crate::report::narration::narrator::Narrator;
use crate::report::narration::parties::Party;
use crate::report::narration::traffic::Traffic;
use crate::report::narration::waits;
use crate::report::narration::wording::labelled;
use crate::system::{ComponentId, Nature, Slot};

/// With more, a step's lane may be off the screen, so the step is named with its arguments.
const MOST_LANES_IN_SIGHT: usize = 10;

struct Builder<'a> {
    narrator: &'a Narrator<'a>,
    traffic: &'a Traffic,
    /// The bystanders that the violated property reads. The others are left out.
    witnesses: Vec<ComponentId>,
    parties: IndexSet<Party>,
    chart: Chart,
}

impl Chart {
    pub fn new(narrator: &Narrator, story: &Story) -> Chart {
        let (system, execution) = (narrator.system, story.execution());
        let witnesses = story.violation().zip(execution.states().last());
        let witnesses =
            witnesses.map(|((id, _), last)| narrator.culprits(system.safe[id], last).collect());
        let mut builder = Builder {
            narrator,
            traffic: &Traffic::new(narrator, execution),
            witnesses: witnesses.unwrap_or_default(),
            parties: IndexSet::new(),
            chart: Chart {
                title: printable(&story.title()),
                loop_start: story.loop_start().filter(|&start| start < execution.steps().len()),
                ..Chart::default()
            },
        };
        for (step, states) in execution.steps().iter().zip(execution.states().windows(2)) {
            builder.add_row(step, &states[0], &states[1]);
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

    fn add_row(&mut self, step: &Instance, before: &[i64], after: &[i64]) {
        let (narrator, components) = (self.narrator, &self.narrator.components);
        let (rule, changed) =
            (&narrator.system.model.rules[step.rule], narrator.changed(before, after));
        let number = self.chart.rows.len();
        let parties = &self.traffic.performers[number];
        let handshake = rule.name.split(' ').skip_while(|&word| word != "sends").nth(1);
        let handshake = handshake.filter(|_| parties.len() > 1).map(printable);
        let lanes = parties.iter().map(|party| self.lane(party));
        let mut notes = lanes.map(|lane| Note { lane, ..Note::default() }).collect_vec();
        let inherited = self.traffic.inherited.get(&number).into_iter().flatten();
        notes[0].changes.extend(inherited.map(|message| format!("takes {message}")));
        let mut discards = !changed.is_empty() && notes.len() == 1;
        for (id, slots) in changed {
            let component = &components.all[id];
            match component.nature {
                Nature::Channel(_) => discards &= narrator.exchange(id, before, after).1.is_empty(),
                Nature::Bystander if !self.witnesses.contains(&id) => {}
                _ => {
                    discards = false;
                    let owner = narrator.party(component.owner);
                    let is_apart = matches!(components.all[component.owner].nature, Nature::Record);
                    let lane = if is_apart { self.lane(&owner) } else { notes[0].lane };
                    if !notes.iter().any(|note| note.lane == lane) {
                        notes.push(Note { lane, ..Note::default() });
                    }
                    for note in notes.iter_mut().filter(|note| note.lane == lane) {
                        slots.iter().for_each(|&slot| self.describe(note, slot, before, after));
                    }
                }
            }
        }
        let (rule, instance) = (printable(&rule.name), printable(&narrator.step_name(step)));
        self.chart.rows.push(Row { rule, instance, notes, handshake, discards });
    }

    fn add_arrows(&mut self) {
        let mut channels = IndexSet::new();
        for transfer in &self.traffic.transfers {
            let arrow = Arrow {
                message: transfer.message.clone(),
                channel: channels.insert_full(family(self.narrator.name(transfer.channel))).0,
                from: self.lane(self.traffic.sender(transfer)),
                sent: transfer.sent,
                to: transfer.receiver.as_ref().map(|party| self.lane(party)),
                taken: transfer.taken,
                overtaken_by: None,
                detour: None,
            };
            self.chart.arrows.push(arrow);
        }
        self.chart.channels = channels.into_iter().collect();
    }

    fn describe(&self, note: &mut Note, slot: Slot, before: &[i64], after: &[i64]) {
        let (narrator, actor) = (self.narrator, self.parties[note.lane].component);
        let [old, new] = [before, after].map(|state| narrator.show(slot, state[slot.index()]));
        let is_own = actor == Some(narrator.components.of_slot[slot]);
        let label = Some(narrator.label(slot)).filter(|label| is_own && !label.is_empty());
        let label = label.unwrap_or_else(|| narrator.system.slot_name(slot));
        let variable = narrator.variable(slot);
        let is_defined = |state: &[i64]| state[slot.index()] != variable.undefined();
        note.changes.push(match variable.domain.notation {
            _ if !is_defined(after) => return,
            _ if Some(slot) == actor.and_then(|actor| narrator.control(actor)) => {
                return note.state = Some(new);
            }
            Notation::Boolean if after[slot.index()] == 0 => format!("not {label}"),
            Notation::Boolean => label,
            _ if narrator.named_values(slot) > 0 || !is_defined(before) => labelled(&label, &new),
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
                waits::waits(narrator, self.traffic, &states[0], last)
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
            let control = party.component.and_then(|actor| self.narrator.control(actor));
            let initial = control.zip(execution.states().first());
            let initial_state =
                initial.map(|(slot, state)| self.narrator.show(slot, state[slot.index()]));
            Lane { name: printable(&party.name), initial_state }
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
        for (row, states) in self.chart.rows.iter_mut().zip(execution.states().windows(2)) {
            let change = |slot: Slot| {
                let [old, new] = [0, 1].map(|n| self.narrator.show(slot, states[n][slot.index()]));
                format!("{} {old}→{new}", self.narrator.system.slot_name(slot))
            };
            let slots = self.narrator.changed(&states[0], &states[1]).into_values().flatten();
            row.notes = vec![Note { changes: slots.map(change).collect(), ..Note::default() }];
            row.rule.clone_from(&row.instance);
        }
    }
}

/// `node[2].inbox` is one of the channels `node.inbox`.
fn family(channel: &str) -> String {
    channel.split(['[', ']']).step_by(2).collect()
}
