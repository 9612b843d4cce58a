//! Charts as pictures.

use itertools::Itertools;

use super::geometry::{
    Geometry, LINE_HEIGHT, RULE_WIDTH, has_remark, heads_left, note_height, note_lines, note_width,
    text_width,
};
use super::{Arrow, Chart, Row, Wait};
use crate::report::markup::escape;

pub const STYLE: &str = include_str!("chart.css");
/// As many as `chart.css` has.
pub const COLOURS: usize = 12;
pub const HEADER_HEIGHT: i64 = 44;
const MARGIN: i64 = 14;
const CORNER: i64 = 7;
/// The shapes in a tile. A page lays out only the tiles near its window.
const TILE: usize = 200;

/// In three parts, so that a page can keep the first two in view while the last scrolls.
pub struct Drawing {
    /// The lanes' names.
    pub header: String,
    /// The steps' numbers and rules.
    pub gutter: String,
    pub body: String,
    pub gutter_width: i64,
    pub width: i64,
    pub height: i64,
}

/// A file of its own, with the title, the colours of the channels and the conclusion.
pub fn document(chart: &Chart, heading: &str) -> String {
    let Drawing { header, gutter, body, gutter_width, width, height } = draw(chart);
    let title = format!("{heading}: {}", chart.title);
    let texts = chart.conclusion.iter().map(|line| text_width(line) + 20);
    let widest = texts.chain([gutter_width + width, text_width(&title) * 5 / 4]).max();
    let page_width = widest.unwrap_or(0) + 2 * MARGIN;
    let mut parts = vec![text(MARGIN, 26, "title", &title)];
    let (mut x, mut y) = (MARGIN, 48);
    for (number, channel) in chart.channels.iter().enumerate() {
        let entry_width = text_width(channel) + 38;
        if x + entry_width > page_width {
            (x, y) = (MARGIN, y + LINE_HEIGHT + 3);
        }
        let (colour, name) = (number % COLOURS, text(x + 21, y, "", channel));
        parts.push(format!(
            r#"<g class="arrow late c{colour}"><path d="M{x} {}h16"/>{name}</g>"#,
            y - 4
        ));
        x += entry_width;
    }
    y += if chart.channels.is_empty() { -10 } else { 14 };
    for (x, y, part) in [
        (gutter_width, y, header),
        (0, y + HEADER_HEIGHT, gutter),
        (gutter_width, y + HEADER_HEIGHT, body),
    ] {
        parts.push(format!("<g transform=\"translate({} {y})\">\n{part}\n</g>", x + MARGIN));
    }
    y += HEADER_HEIGHT + height;
    if !chart.conclusion.is_empty() {
        let box_height = chart.conclusion.len() as i64 * LINE_HEIGHT + 14;
        parts.push(rectangle(MARGIN, y, page_width - 2 * MARGIN, box_height, "conclusion"));
        let line = |(n, line): (i64, &String)| {
            text(MARGIN + 10, y + 4 + n * LINE_HEIGHT, if n == 1 { "state" } else { "" }, line)
        };
        parts.extend((1..).zip(&chart.conclusion).map(line));
        y += box_height;
    }
    let page_height = y + MARGIN;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"chart\" width=\"{page_width}\" height=\"{page_height}\" \
         viewBox=\"0 0 {page_width} {page_height}\" xml:space=\"preserve\">\n<title>{}</title>\n<style>\n{STYLE}</style>\n{}\n{}\n</svg>\n",
        escape(&title),
        rectangle(0, 0, page_width, page_height, "paper"),
        parts.join("\n"),
    )
}

pub fn draw(chart: &Chart) -> Drawing {
    let painter = Painter { chart, geometry: Geometry::new(chart) };
    let Geometry { width, height, ref lanes, ref rows, ref waits, .. } = painter.geometry;
    let rules = chart
        .rows
        .iter()
        .map(|row| console::truncate_str(&row.rule, RULE_WIDTH, "…"))
        .collect_vec();
    let numbers = text_width(&chart.rows.len().to_string()) + 4;
    let gutter_width = numbers + 14 + rules.iter().map(|rule| text_width(rule)).max().unwrap_or(0);
    let entry = |(number, (rule, &(top, _))): (usize, (&std::borrow::Cow<str>, &(i64, i64)))| {
        text(numbers, top + 13, "number", &(number + 1).to_string())
            + &text(numbers + 8, top + 13, "rule", rule)
    };
    let entries = rules.iter().zip(rows).enumerate().map(entry);
    let gutter =
        [tiled(painter.bands(gutter_width), rows), tiled(entries, rows)].concat().join("\n");
    let lifelines = lanes.iter().filter(|_| !chart.is_table);
    let mut body = tiled(painter.bands(width), rows);
    body.extend(
        lifelines.map(|x| format!(r#"<path class="lifeline" d="M{x} 0V{}"/>"#, height - 6)),
    );
    // Labels go over all lines, and the lines that matter most over the others.
    let arrows =
        chart.arrows.iter().enumerate().sorted_by_key(|(_, arrow)| arrow.overtaken_by.is_some());
    let spans = arrows.clone().map(|(id, _)| painter.geometry.arrows[id]).collect_vec();
    let (lines, labels): (Vec<_>, Vec<_>) =
        arrows.map(|(id, arrow)| painter.arrow(id, arrow)).unzip();
    body.extend([tiled(lines, &spans), tiled(labels, &spans)].concat());
    body.extend(tiled(
        chart.rows.iter().enumerate().map(|(number, row)| painter.row(number, row)),
        rows,
    ));
    body.extend(chart.waits.iter().zip(waits).map(|(wait, &y)| painter.wait(wait, y)));
    Drawing { header: painter.header(), gutter, body: body.join("\n"), gutter_width, width, height }
}

/// Groups a long layer of shapes, each of which has its top and bottom in `spans`.
fn tiled(shapes: impl IntoIterator<Item = String>, spans: &[(i64, i64)]) -> Vec<String> {
    let shapes = shapes.into_iter().collect_vec();
    if shapes.len() <= TILE {
        return shapes;
    }
    let tile = |(shapes, spans): (&[String], &[(i64, i64)])| {
        let (top, bottom) = spans.iter().fold(spans[0], |a, b| (a.0.min(b.0), a.1.max(b.1)));
        format!(
            r#"<g class="tile" data-top="{top}" data-bottom="{bottom}">{}</g>"#,
            shapes.join("\n")
        )
    };
    shapes.chunks(TILE).zip(spans.chunks(TILE)).map(tile).collect()
}

struct Painter<'a> {
    chart: &'a Chart,
    geometry: Geometry,
}

impl Painter<'_> {
    fn header(&self) -> String {
        let head = |(lane, &x): (&super::Lane, &i64)| {
            let state = lane.initial_state.as_deref().unwrap_or_default();
            let width = text_width(&lane.name).max(text_width(state)) + 18;
            let y = if state.is_empty() { 28 } else { 21 };
            let x = if self.chart.is_table { width / 2 + 10 } else { x };
            rectangle(x - width / 2, 6, width, HEADER_HEIGHT - 7, "head")
                + &text(x, y, "lane middle", &lane.name)
                + &text(x, 36, "initial middle", state)
        };
        self.chart.lanes.iter().zip(&self.geometry.lanes).map(head).join("\n")
    }

    /// A strip across the chart for each step, down to the next one.
    fn bands(&self, width: i64) -> impl Iterator<Item = String> {
        let tops = self.geometry.rows.iter().map(|&(top, _)| top - 3);
        let end = self.geometry.rows.last().map(|&(_, bottom)| bottom + 3);
        let strips = tops.chain(end).tuple_windows().zip(&self.chart.rows).zip(1..);
        strips.map(move |(((top, bottom), row), step)| {
            let classes = match self.chart.loop_start {
                Some(start) if step > start => ["band even loop", "band loop"],
                _ => ["band even", "band"],
            };
            let (class, height) = (classes[step % 2], bottom - top);
            let tip = escape(&row.instance);
            format!(r#"<rect class="{class}" data-step="{step}" y="{top}" width="{width}" height="{height}"><title>{tip}</title></rect>"#)
        })
    }

    fn row(&self, number: usize, row: &Row) -> String {
        let (top, _) = self.geometry.rows[number];
        let shapes = row.notes.iter().map(|note| {
            let lines = note_lines(self.chart, row, note);
            let width = note_width(&lines);
            let x =
                if self.chart.is_table { width / 2 + 10 } else { self.geometry.lanes[note.lane] };
            (x, width, lines, note.state.is_some())
        });
        let shapes = shapes.collect_vec();
        let (y, &(actor, actor_width, ..)) = (top + 9, &shapes[0]);
        let mut drawn = String::new();
        for &(x, width, ..) in &shapes[1..] {
            drawn += &format!(r#"<path class="meeting" d="M{actor} {y}H{x}"/>"#);
            if let Some(name) = &row.handshake {
                let sign = (x - actor).signum();
                let label =
                    beside(actor + sign * (actor_width / 2 - 2), y - 4, x < actor, "", name);
                drawn += &format!(
                    r#"<g class="arrow">{}{label}</g>"#,
                    head(x - sign * (width / 2).max(4), y, x < actor)
                );
            }
        }
        let is_fatal = number + 1 == self.chart.rows.len() && !self.chart.conclusion.is_empty();
        let class = [
            "note",
            if row.discards { " discards" } else { "" },
            if is_fatal { " fatal" } else { "" },
        ]
        .concat();
        for (x, width, lines, has_state) in shapes {
            if !lines.is_empty() {
                drawn += &rectangle(x - width / 2, top, width, note_height(&lines), &class);
            } else if !self.chart.is_table {
                drawn += &format!(r#"<circle class="dot" cx="{x}" cy="{y}" r="3.5"/>"#);
            }
            for (n, line) in (1..).zip(&lines) {
                let class =
                    if n == 1 && (has_state || row.discards) { "state middle" } else { "middle" };
                drawn += &text(x, top - 1 + n * LINE_HEIGHT, class, line);
            }
        }
        format!(r#"<g data-row="{}">{drawn}</g>"#, number + 1)
    }

    /// The line, and its labels.
    fn arrow(&self, id: usize, arrow: &Arrow) -> (String, String) {
        let (lanes, (y1, y2)) = (&self.geometry.lanes, self.geometry.arrows[id]);
        let (x1, mut x2) = (lanes[arrow.from], lanes[arrow.to.unwrap_or(arrow.from)]);
        let mut labels = beside(x1, y1 - 5, heads_left(arrow), "", &self.chart.label(arrow));
        let (mut path, mut is_leftward) = (format!("M{x1} {y1}"), heads_left(arrow));
        if let Some(detour) = arrow.detour {
            let x = self.geometry.track(detour);
            let (out, back) = ((x - x1).signum() * CORNER, (x2 - x).signum() * CORNER);
            path += &format!(
                "H{}q{out} 0 {out} {CORNER}V{}q0 {CORNER} {back} {CORNER}",
                x - out,
                y2 - CORNER
            );
            is_leftward = back < 0;
            if arrow.taken.is_none() {
                x2 = x + 2 * back;
            }
            if has_remark(arrow) {
                let remark = self.chart.remark(arrow);
                let has_room = |left: bool| {
                    if left {
                        x > text_width(&remark) + 8
                    } else {
                        x + text_width(&remark) + 8 < self.geometry.width
                    }
                };
                labels += &beside(
                    x,
                    y2 - 6,
                    if has_room(is_leftward) { is_leftward } else { x * 2 > self.geometry.width },
                    "remark",
                    &remark,
                );
            }
        }
        let (tip, end) = match arrow.taken {
            Some(_) => (head(x2, y2, is_leftward), x2 + if is_leftward { 5 } else { -5 }),
            None => (format!(r#"<circle cx="{x2}" cy="{y2}" r="4"/>"#), x2),
        };
        let late = if arrow.overtaken_by.is_some() { " late" } else { "" };
        let flying = if arrow.taken.is_none() { " flying" } else { "" };
        let group = format!(r#"<g class="arrow c{}{late}{flying}">"#, arrow.channel % COLOURS);
        (format!(r#"{group}<path d="{path}H{end}"/>{tip}</g>"#), format!("{group}{labels}</g>"))
    }

    fn wait(&self, wait: &Wait, y: i64) -> String {
        let x = self.geometry.lanes[wait.who];
        let lines = wait
            .whom
            .iter()
            .map(|&lane| self.geometry.lanes[lane])
            .map(|end| format!(r#"<path d="M{x} {y}H{end}"/>{}"#, head(end, y, end < x)));
        let label = format!("waits for {}", wait.what);
        let is_leftward = self.geometry.lanes[wait.whom[0]] < x && x > text_width(&label)
            || x + text_width(&label) > self.geometry.width;
        let label = beside(x, y - 5, is_leftward, "", &label);
        format!(
            r#"<g class="arrow wait">{}<circle cx="{x}" cy="{y}" r="3"/>{label}</g>"#,
            lines.collect::<String>()
        )
    }
}

fn head(x: i64, y: i64, is_leftward: bool) -> String {
    let back = if is_leftward { 9 } else { -9 };
    format!(r#"<path class="tip" d="M{x} {y}l{back} -4v8z"/>"#)
}

/// Text that starts just beside `x` and runs away from it.
fn beside(x: i64, y: i64, is_leftward: bool, class: &str, content: &str) -> String {
    match is_leftward {
        true => text(x - 8, y, format!("end {class}").trim_end(), content),
        false => text(x + 8, y, class, content),
    }
}

fn text(x: i64, y: i64, class: &str, content: &str) -> String {
    let class = if class.is_empty() { String::new() } else { format!(r#" class="{class}""#) };
    format!(r#"<text{class} x="{x}" y="{y}">{}</text>"#, escape(content))
}

fn rectangle(x: i64, y: i64, width: i64, height: i64, class: &str) -> String {
    format!(r#"<rect class="{class}" x="{x}" y="{y}" width="{width}" height="{height}" rx="4"/>"#)
}
