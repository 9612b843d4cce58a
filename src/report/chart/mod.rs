//! Sequence charts: what one shows, apart from how it is drawn.

mod arrange;
mod build;
mod geometry;
pub mod mermaid;
pub mod svg;
pub mod terminal;

use rustc_hash::FxHashMap;

use super::narration::wording::Message;

/// Lanes go from left to right, and rows from top to bottom. Row `n` is step `n + 1`.
#[derive(Default)]
pub struct Chart {
    pub title: String,
    pub lanes: Vec<Lane>,
    pub rows: Vec<Row>,
    pub arrows: Vec<Arrow>,
    /// The channels' names without indices. Each has a colour.
    pub channels: Vec<String>,
    /// The first of the rows that repeat for ever.
    pub loop_start: Option<usize>,
    /// In a deadlock.
    pub waits: Vec<Wait>,
    /// What is wrong at the end, if anything.
    pub conclusion: Vec<String>,
    /// Without messages to draw, one lane holds all changes.
    pub is_table: bool,
    /// The arrows with a detour, by `Arrow::taken`.
    arrivals: FxHashMap<Option<usize>, Vec<usize>>,
}

#[derive(Clone)]
pub struct Lane {
    pub name: String,
    pub initial_state: Option<String>,
}

pub struct Row {
    pub rule: String,
    /// The rule with its arguments.
    pub instance: String,
    /// One for each lane that takes part, at once; the actor's is first.
    pub notes: Vec<Note>,
    /// What a rendezvous is called.
    pub handshake: Option<String>,
    /// The step takes a message and does nothing else.
    pub discards: bool,
}

#[derive(Default)]
pub struct Note {
    pub lane: usize,
    /// The new control state.
    pub state: Option<String>,
    pub changes: Vec<String>,
}

pub struct Arrow {
    pub message: Message,
    /// Into `Chart::channels`.
    pub channel: usize,
    pub from: usize,
    pub sent: usize,
    /// For a message still in flight, the lane that it seems to be for.
    pub to: Option<usize>,
    pub taken: Option<usize>,
    /// The last arrow between the same lanes that left later and arrived sooner.
    pub overtaken_by: Option<usize>,
    /// Where it runs down the page, unless the next row takes it.
    pub detour: Option<Detour>,
}

#[derive(Clone, Copy)]
pub struct Detour {
    /// To the right of this lane.
    pub lane: usize,
    /// Counts the detours that run side by side.
    pub track: usize,
}

pub struct Wait {
    pub who: usize,
    pub whom: Vec<usize>,
    pub what: String,
}

impl Chart {
    fn sent_in(&self, row: usize) -> impl Iterator<Item = (usize, &Arrow)> {
        let first = self.arrows.partition_point(|arrow| arrow.sent < row);
        (first..).zip(&self.arrows[first..]).take_while(move |(_, arrow)| arrow.sent == row)
    }

    /// The detours that end at `row`; for `None`, the messages that are still in flight.
    fn arriving(&self, row: Option<usize>) -> impl Iterator<Item = (usize, &Arrow)> {
        self.arrivals.get(&row).into_iter().flatten().map(|&id| (id, &self.arrows[id]))
    }

    /// How many detours run side by side to the right of `lane`.
    fn tracks(&self, lane: usize) -> usize {
        let detours = self.arrows.iter().filter_map(|arrow| arrow.detour);
        detours.filter(|detour| detour.lane == lane).map(|d| d.track + 1).max().unwrap_or(0)
    }

    /// The arrow's message; one of no kind goes by its channel.
    fn named(&self, arrow: &Arrow) -> Message {
        Message { kind: Some(self.name(arrow).to_owned()), fields: arrow.message.fields.clone() }
    }

    fn name<'a>(&'a self, arrow: &'a Arrow) -> &'a str {
        arrow.message.kind.as_ref().unwrap_or(&self.channels[arrow.channel])
    }

    fn label(&self, arrow: &Arrow) -> String {
        self.named(arrow).to_string()
    }

    /// What there is to say where a detour ends.
    fn remark(&self, arrow: &Arrow) -> String {
        let mut remark = format!("{} of step {}", self.name(arrow), arrow.sent + 1);
        if let Some(other) = arrow.overtaken_by {
            remark += &format!(", overtaken by {}", self.name(&self.arrows[other]));
        }
        if arrow.taken.is_none() {
            remark += ", still in flight";
        }
        remark
    }
}

impl Row {
    /// The control state, and what else there is to say, in one of the row's notes.
    fn phrases<'a>(&self, note: &'a Note) -> impl Iterator<Item = &'a str> + use<'a> {
        let discarded = (self.discards && note.lane == self.notes[0].lane).then_some("discarded");
        note.state.iter().chain(&note.changes).map(String::as_str).chain(discarded)
    }
}
