//! Charts as Mermaid sequence diagrams.
//!
//! Mermaid's arrows are level, so a slow message is a note where it leaves and a dotted arrow where
//! it arrives.

use itertools::Itertools;

use super::{Arrow, Chart};
use crate::diagnostic::printable;

pub fn document(chart: &Chart, heading: &str) -> String {
    let mut lines = vec![format!("title {}", escape(&format!("{heading}: {}", chart.title)))];
    let lanes = chart.lanes.iter().enumerate();
    lines.extend(
        lanes.map(|(number, lane)| format!("participant L{number} as {}", escape(&lane.name))),
    );
    for (number, row) in chart.rows.iter().enumerate() {
        lines.extend((chart.loop_start == Some(number)).then(|| "loop for ever".to_owned()));
        lines.extend(chart.arriving(Some(number)).map(|(_, arrow)| arrival(chart, arrow)));
        let actor = row.notes[0].lane;
        for note in &row.notes {
            let rule = (note.lane == actor).then(|| format!("{}. {}", number + 1, row.rule));
            if rule.is_none() {
                let label = row.handshake.as_deref().unwrap_or("in the same step");
                lines.push(format!("L{actor}->>L{}: {}", note.lane, escape(label)));
            }
            let phrases = Some(row.phrases(note).join(", ")).filter(|text| !text.is_empty());
            lines.extend(note_over(&format!("L{}", note.lane), rule.iter().chain(&phrases)));
        }
        lines.extend(chart.sent_in(number).map(|(_, arrow)| {
            let (from, label) = (arrow.from, escape(&chart.label(arrow)));
            match (arrow.detour, arrow.to) {
                (None, Some(to)) => format!("L{from}-)L{to}: {label}"),
                _ => format!("Note right of L{from}: sends {label}"),
            }
        }));
    }
    lines.extend(chart.loop_start.map(|_| "end".to_owned()));
    lines.extend(chart.arriving(None).map(|(_, arrow)| arrival(chart, arrow)));
    for wait in &chart.waits {
        let what = escape(&wait.what);
        lines.extend(
            wait.whom.iter().map(|whom| format!("L{}-->>L{whom}: waits for {what}", wait.who)),
        );
    }
    lines.extend(note_over(&format!("L0,L{}", chart.lanes.len() - 1), chart.conclusion.iter()));
    format!("sequenceDiagram\n{}", lines.iter().map(|line| format!("    {line}\n")).join(""))
}

fn arrival(chart: &Chart, arrow: &Arrow) -> String {
    let (to, tip) = (arrow.to.unwrap_or(arrow.from), if arrow.taken.is_some() { ')' } else { 'x' });
    format!("L{}--{tip}L{to}: {}", arrow.from, escape(&chart.remark(arrow)))
}

fn note_over<'a>(lanes: &str, lines: impl Iterator<Item = &'a String>) -> Option<String> {
    let text = lines.map(|line| escape(line.trim())).join("<br>");
    (!text.is_empty()).then(|| format!("Note over {lanes}: {text}"))
}

/// Whatever might mean something to Mermaid or to HTML becomes a numbered entity.
fn escape(text: &str) -> String {
    let escaped = |character: char| match character {
        _ if character.is_alphanumeric() || " _.,()[]=-→".contains(character) => {
            character.to_string()
        }
        _ => format!("#{};", u32::from(character)),
    };
    printable(text).chars().map(escaped).collect()
}
