//! Where the parts of a chart go in a picture, in pixels.

use super::{Arrow, Chart, Detour, Note, Row};

/// Of the monospaced font at the size in `chart.css`, rounded up.
const CHARACTER_WIDTH: f64 = 6.7;
pub const LINE_HEIGHT: i64 = 14;
/// The height that an arrow takes with its label.
const ARROW_PITCH: i64 = 17;
const TRACK_PITCH: i64 = 9;
/// In characters.
const NOTE_WIDTH: usize = 22;
const TABLE_WIDTH: usize = 90;
pub const RULE_WIDTH: usize = 44;
const MOST_NOTE_LINES: usize = 9;

pub struct Geometry {
    pub lanes: Vec<i64>,
    /// To the right of each lane, the first track.
    first_tracks: Vec<i64>,
    /// The top and bottom of each row's notes.
    pub rows: Vec<(i64, i64)>,
    /// The heights at which each arrow leaves and arrives.
    pub arrows: Vec<(i64, i64)>,
    pub waits: Vec<i64>,
    pub width: i64,
    pub height: i64,
}

pub fn text_width(text: &str) -> i64 {
    (console::measure_text_width(text) as f64 * CHARACTER_WIDTH).ceil() as i64
}

pub fn note_width(lines: &[String]) -> i64 {
    lines.iter().map(|line| text_width(line) + 12).max().unwrap_or(0)
}

pub fn note_height(lines: &[String]) -> i64 {
    lines.len().max(1) as i64 * LINE_HEIGHT + 4
}

/// The control state has a line to itself.
pub fn note_lines(chart: &Chart, row: &Row, note: &Note) -> Vec<String> {
    let width = if chart.is_table { TABLE_WIDTH } else { NOTE_WIDTH };
    let mut lines: Vec<String> = Vec::new();
    for phrase in row.phrases(note) {
        let is_after_state = lines.len() == 1 && note.state.is_some();
        match lines.last_mut() {
            Some(line)
                if !is_after_state
                    && line.chars().count() + 2 + phrase.chars().count() <= width =>
            {
                *line += &format!(", {phrase}");
            }
            _ => lines.push(phrase.to_owned()),
        }
    }
    if lines.len() > MOST_NOTE_LINES {
        lines.truncate(MOST_NOTE_LINES);
        lines[MOST_NOTE_LINES - 1] = "… and more".to_owned();
    }
    lines
}

impl Geometry {
    pub fn new(chart: &Chart) -> Geometry {
        let [lanes, first_tracks, waits] = [(); 3].map(|()| Vec::new());
        let arrows = vec![(0, 0); chart.arrows.len()];
        let mut geometry =
            Geometry { lanes, first_tracks, rows: Vec::new(), arrows, waits, width: 0, height: 8 };
        geometry.place_lanes(chart);
        geometry.place_rows(chart);
        geometry
    }

    pub fn track(&self, detour: Detour) -> i64 {
        self.first_tracks[detour.lane] + detour.track as i64 * TRACK_PITCH
    }

    fn place_lanes(&mut self, chart: &Chart) {
        let titles = chart
            .lanes
            .iter()
            .map(|l| text_width(&l.name).max(text_width(l.initial_state.as_deref().unwrap_or(""))));
        let mut reach: Vec<i64> = titles.map(|width| width / 2 + 12).collect();
        let mut labels = vec![0; chart.lanes.len()];
        for row in &chart.rows {
            for note in &row.notes {
                reach[note.lane] =
                    reach[note.lane].max(note_width(&note_lines(chart, row, note)) / 2);
            }
        }
        for arrow in &chart.arrows {
            let gap = if heads_left(arrow) { arrow.from - 1 } else { arrow.from };
            labels[gap] = labels[gap].max(text_width(&chart.label(arrow)) + 22);
        }
        let mut x = reach[0] + 10;
        for lane in 0..chart.lanes.len() {
            let tracks = chart.tracks(lane) as i64 * TRACK_PITCH;
            let next_reach = reach.get(lane + 1).copied().unwrap_or(0);
            let needed = reach[lane] + tracks + 14 + next_reach;
            let spare = (labels[lane] - needed).max(0);
            self.lanes.push(x);
            self.first_tracks.push(x + reach[lane] + 11 + spare / 2);
            x += needed + spare;
        }
        self.width = x;
    }

    fn place_rows(&mut self, chart: &Chart) {
        for (number, row) in chart.rows.iter().enumerate() {
            self.place_arrivals(chart, Some(number));
            let heights = row.notes.iter().map(|note| note_height(&note_lines(chart, row, note)));
            let top = self.height + if row.handshake.is_some() { 10 } else { 5 };
            self.height = top + heights.max().unwrap_or(0);
            self.rows.push((top, self.height));
            // One arrow to each side can share a line.
            let mut lowest = [self.height; 2];
            for (id, arrow) in chart.sent_in(number) {
                let y = &mut lowest[usize::from(heads_left(arrow))];
                *y += ARROW_PITCH - 1;
                self.arrows[id] = (*y, *y);
                self.height = self.height.max(*y + 1);
            }
        }
        self.height += 6;
        self.place_arrivals(chart, None);
        for _ in &chart.waits {
            self.height += ARROW_PITCH + 5;
            self.waits.push(self.height);
        }
        self.height += 14;
    }

    fn place_arrivals(&mut self, chart: &Chart, row: Option<usize>) {
        for (id, arrow) in chart.arriving(row) {
            self.height += if has_remark(arrow) { ARROW_PITCH + 3 } else { 9 };
            self.arrows[id].1 = self.height;
        }
    }
}

pub fn heads_left(arrow: &Arrow) -> bool {
    arrow.to.is_some_and(|to| to < arrow.from)
}

/// The eye can follow a short detour without help.
pub fn has_remark(arrow: &Arrow) -> bool {
    arrow.overtaken_by.is_some() || arrow.taken.is_none_or(|taken| taken > arrow.sent + 12)
}
