//! Charts drawn with characters.

use console::{Style, measure_text_width, truncate_str};
use itertools::Itertools;

use super::geometry::{has_remark, heads_left};
use super::{Arrow, Chart, Detour, Row, Wait};
use crate::report::text::temporal::LOOP_MARK;

/// Of the 256 that terminals have, some that show on black and on white.
const COLOURS: [u8; 12] = [244, 33, 136, 100, 34, 199, 202, 135, 37, 67, 63, 167];
const RED: u8 = 160;
const NARROWEST_LANE: usize = 8;
const WIDEST_LANE: usize = 26;
/// The columns that are kept for the rules' names.
const RULE_WIDTH: usize = 24;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Ink {
    colour: Option<u8>,
    is_bold: bool,
}

struct Line(Vec<(char, Ink)>);

/// `columns` is the terminal's width, if there is one. Colours follow `NO_COLOR` and the like.
pub fn draw(chart: &Chart, columns: Option<usize>) -> String {
    let mut lines = if chart.is_table { table(chart) } else { Canvas::new(chart, columns).lines() };
    if !chart.conclusion.is_empty() {
        lines.push(String::new());
        lines.extend(chart.conclusion.iter().map(|line| format!("  {line}")));
    }
    format!("\n{}\n\n", lines.join("\n"))
}

fn table(chart: &Chart) -> Vec<String> {
    let width = chart.rows.iter().map(|row| measure_text_width(&row.rule)).fold(4, usize::max);
    let line = |step: &str, rule: &str, changes: &str| {
        format!("{step:>6}  {rule:<width$}  {changes}").trim_end().to_owned()
    };
    let rows = chart.rows.iter().zip(1..);
    let rows = rows
        .map(|(row, step)| line(&format!("{step}"), &row.rule, &row.notes[0].changes.join(", ")));
    let mut lines = [line("step", "rule", "changes")].into_iter().chain(rows).collect_vec();
    if let Some(start) = chart.loop_start {
        lines.insert(start + 1, line("", LOOP_MARK, ""));
    }
    lines
}

struct Canvas<'a> {
    chart: &'a Chart,
    columns: usize,
    /// The column of each lifeline, then that of the rules' names.
    lanes: Vec<usize>,
    /// The detours that cross the line being drawn.
    running: Vec<usize>,
}

impl<'a> Canvas<'a> {
    fn new(chart: &'a Chart, columns: Option<usize>) -> Self {
        let columns = columns.unwrap_or(usize::MAX);
        let labels =
            chart.arrows.iter().map(|arrow| measure_text_width(&chart.named(arrow).brief()) + 5);
        let wanted =
            labels.chain(chart.lanes.iter().map(|lane| measure_text_width(&lane.name) + 2)).max();
        let share = columns.saturating_sub(RULE_WIDTH) / chart.lanes.len();
        let width = wanted.unwrap_or(0).min(share).clamp(NARROWEST_LANE, WIDEST_LANE);
        let mut lanes = vec![7];
        (0..chart.lanes.len())
            .for_each(|lane| lanes.push(lanes[lane] + width.max(chart.tracks(lane) + 5)));
        Canvas { chart, columns, lanes, running: Vec::new() }
    }

    fn lines(mut self) -> Vec<String> {
        let chart = self.chart;
        let mut header = Line(Vec::new());
        for (lane, (left, right)) in chart.lanes.iter().zip(self.lanes.iter().tuple_windows()) {
            header.write(
                left - 1,
                &abbreviated(&lane.name, right - left - 1),
                Ink { is_bold: true, colour: None },
            );
        }
        let mut lines = vec![header];
        for (number, row) in chart.rows.iter().enumerate() {
            lines.extend((chart.loop_start == Some(number)).then(|| self.loop_mark()));
            lines.extend(chart.arriving(Some(number)).map(|(id, arrow)| self.arrival(id, arrow)));
            lines.extend(self.step(number, row));
            let sent = chart.sent_in(number).sorted_by_key(|(_, arrow)| arrow.detour.is_none());
            lines.extend(sent.map(|(id, arrow)| self.departure(id, arrow)));
        }
        lines.extend(chart.arriving(None).map(|(id, arrow)| self.arrival(id, arrow)));
        lines.extend(chart.waits.iter().map(|wait| self.wait(wait)));
        lines.into_iter().map(Line::render).collect()
    }

    /// The lifelines and the running detours.
    fn background(&self) -> Line {
        let mut line = Line(Vec::new());
        self.lanes[..self.chart.lanes.len()]
            .iter()
            .for_each(|&x| line.write(x, "│", Ink::default()));
        for arrow in self.running.iter().map(|&id| &self.chart.arrows[id]) {
            let stroke = if arrow.overtaken_by.is_some() { "┃" } else { "┆" };
            arrow
                .detour
                .iter()
                .for_each(|&detour| line.write(self.track(detour), stroke, ink(arrow)));
        }
        line
    }

    fn loop_mark(&self) -> Line {
        let (mut line, red) = (Line(Vec::new()), Ink { colour: Some(RED), is_bold: true });
        line.write(0, &"═".repeat(self.lanes[self.chart.lanes.len()] - 2), red);
        self.margin(&mut line, LOOP_MARK, red);
        line
    }

    fn track(&self, detour: Detour) -> usize {
        self.lanes[detour.lane + 1] - 3 - detour.track
    }

    /// Writes to the right of everything else, as far as the terminal reaches.
    fn margin(&self, line: &mut Line, text: &str, ink: Ink) {
        let edge = self.lanes[self.chart.lanes.len()];
        let x = edge.max(line.0.len() + 2);
        // A chart that is wider than the terminal needs a pager anyway.
        let room = if edge < self.columns { self.columns.saturating_sub(x) } else { usize::MAX };
        if room > 0 {
            line.write(x, &truncate_str(text, room, "…"), ink);
        }
    }

    /// A line for each lane that takes part, so that no note hides another.
    fn step(&self, number: usize, row: &Row) -> Vec<Line> {
        let mut lines = Vec::new();
        for (place, note) in row.notes.iter().enumerate() {
            let (mut line, x) = (self.background(), self.lanes[note.lane]);
            if place > 0 {
                let mut tie = self.background();
                let from = self.lanes[row.notes[0].lane];
                let tip = if row.handshake.is_none() {
                    "═"
                } else if x < from {
                    "◀"
                } else {
                    "▶"
                };
                tie.span(from, x, "═", tip, row.handshake.as_deref().unwrap_or(""), Ink::default());
                lines.push(tie);
            }
            let bold = Ink { is_bold: true, colour: row.discards.then_some(RED) };
            line.write(
                x,
                format!("● {} ", row.phrases(note).join(", ")).replace("●  ", "●").as_str(),
                bold,
            );
            if place == 0 {
                line.write(0, &format!("{:>5}", number + 1), Ink::default());
                self.margin(&mut line, &row.rule, Ink::default());
            }
            lines.push(line);
        }
        lines
    }

    fn departure(&mut self, id: usize, arrow: &Arrow) -> Line {
        let (mut line, from) = (self.background(), self.lanes[arrow.from]);
        let (label, is_leftward) = (self.chart.named(arrow).brief(), heads_left(arrow));
        match arrow.detour {
            Some(detour) => {
                let x = self.track(detour);
                let (end, bend) = if is_leftward { (x - 1, "╭") } else { (x + 1, "╮") };
                let length = label.chars().count();
                let fits = length + 3 <= from.abs_diff(end);
                line.span(from, end, "─", bend, if fits { &label } else { "" }, ink(arrow));
                if !fits {
                    // Past the bend, unless that would leave the page.
                    let before = x.checked_sub(length).filter(|_| is_leftward);
                    line.write(before.unwrap_or(x.max(from) + 1), &label, ink(arrow));
                }
                self.running.push(id);
            }
            None => {
                let to = self.lanes[arrow.to.unwrap_or(arrow.from)];
                line.span(from, to, "─", if is_leftward { "◀" } else { "▶" }, &label, ink(arrow));
            }
        }
        self.margin(&mut line, &self.chart.channels[arrow.channel], ink(arrow));
        line
    }

    fn arrival(&mut self, id: usize, arrow: &Arrow) -> Line {
        self.running.retain(|&other| other != id);
        let (mut line, to) = (self.background(), self.lanes[arrow.to.unwrap_or(arrow.from)]);
        let x = arrow.detour.map_or(to, |detour| self.track(detour));
        if arrow.taken.is_some() {
            line.span(x, to, "─", if to < x { "◀" } else { "▶" }, "", ink(arrow));
        }
        line.write(
            x,
            if arrow.taken.is_none() {
                "○"
            } else if to < x {
                "╯"
            } else {
                "╰"
            },
            ink(arrow),
        );
        if has_remark(arrow) {
            self.margin(&mut line, &self.chart.remark(arrow), ink(arrow));
        }
        line
    }

    fn wait(&self, wait: &Wait) -> Line {
        let (mut line, from) = (self.background(), self.lanes[wait.who]);
        let red = Ink { colour: Some(RED), is_bold: false };
        let farthest_first = wait
            .whom
            .iter()
            .map(|&lane| self.lanes[lane])
            .sorted_by_key(|to| to.abs_diff(from))
            .rev();
        farthest_first
            .for_each(|to| line.span(from, to, "╌", if to < from { "◀" } else { "▶" }, "", red));
        line.write(from, "●", red);
        self.margin(&mut line, &format!("waits for {}", wait.what), red);
        line
    }
}

/// Keeps the end of the name, where its index is.
fn abbreviated(name: &str, width: usize) -> String {
    let (length, kept) = (name.chars().count(), width / 2);
    if length <= width {
        return name.to_owned();
    }
    name.chars()
        .take(width - kept - 1)
        .chain(['…'])
        .chain(name.chars().skip(length - kept))
        .collect()
}

fn ink(arrow: &Arrow) -> Ink {
    Ink {
        colour: Some(COLOURS[arrow.channel % COLOURS.len()]),
        is_bold: arrow.overtaken_by.is_some(),
    }
}

impl Line {
    fn write(&mut self, x: usize, text: &str, ink: Ink) {
        for (x, character) in (x..).zip(text.chars()) {
            self.0.resize(self.0.len().max(x + 1), (' ', Ink::default()));
            self.0[x] = (character, ink);
        }
    }

    /// Fills the columns strictly between `from` and `to`, and puts the label near `from`.
    fn span(&mut self, from: usize, to: usize, stroke: &str, tip: &str, label: &str, ink: Ink) {
        let room = from.abs_diff(to).saturating_sub(1);
        self.write(from.min(to) + 1, &stroke.repeat(room), ink);
        let label = truncate_str(label, room.saturating_sub(2), "…");
        let (start, end) = if to < from {
            (from.saturating_sub(label.chars().count() + 1), to + 1)
        } else {
            (from + 2, to - 1)
        };
        self.write(start, &label, ink);
        self.write(end, tip, ink);
    }

    fn render(self) -> String {
        let length =
            self.0.iter().rposition(|&(character, _)| character != ' ').map_or(0, |last| last + 1);
        let stretch = |cells: &[(char, Ink)]| {
            let Ink { colour, is_bold } = cells[0].1;
            let style = colour.map_or_else(Style::new, |colour| Style::new().color256(colour));
            let text: String = cells.iter().map(|&(character, _)| character).collect();
            (if is_bold { style.bold() } else { style }).apply_to(text).to_string()
        };
        self.0[..length].chunk_by(|a, b| a.1 == b.1).map(stretch).collect()
    }
}
