//! Which variables are channels, components or tables, where the user says so.
//!
//! In any language it is a comment, so that other checkers still read the file:
//! `-- dhccp-bmc channels: requests, node.inbox`.

use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Model, Part, Segment};
use crate::source::{SourceId, Sources, Span};

const MARK: &str = "dhccp-bmc ";
const HEADINGS: [(&str, Part); 3] =
    [("channel", Part::Channel), ("component", Part::Component), ("table", Part::Table)];

/// Reads the comments of the model's `text`, and then the `options`, which prevail.
pub fn declare(
    sources: &Sources,
    text: SourceId,
    options: &[(Part, SourceId)],
    model: &mut Model,
) -> Result<()> {
    let whole =
        |&(part, id): &(Part, SourceId)| (part, Span::new(id, 0..sources.get(id).text.len()));
    for lists in [comments(sources, text), options.iter().map(whole).collect()] {
        let mut parts: Vec<(Part, String)> = Vec::new();
        for (part, list) in lists {
            for (name, span) in names(sources, list) {
                check(model, name, span)?;
                if parts.iter().any(|(other, known)| known == name && *other != part) {
                    return Err(Diagnostic::at(
                        span,
                        format!("`{name}` is given two different parts"),
                    ));
                }
                parts.push((part, name.to_owned()));
            }
        }
        model.parts.retain(|(_, old)| parts.iter().all(|(_, new)| new != old));
        model.parts.extend(parts);
    }
    Ok(())
}

/// Each list of names that a line of comment declares.
fn comments(sources: &Sources, source: SourceId) -> Vec<(Part, Span)> {
    let text = &sources.get(source).text;
    let declaration = |(start, _): (usize, &str)| {
        let opening = text[..start].trim_end_matches([' ', '\t']);
        (opening.ends_with("--") || opening.ends_with("//")).then_some(())?;
        let (heading, list) = text[start + MARK.len()..].lines().next()?.split_once(':')?;
        let (_, part) =
            HEADINGS.iter().find(|(word, _)| heading.trim().trim_end_matches('s') == *word)?;
        let first = start + MARK.len() + heading.len() + 1;
        Some((*part, Span::new(source, first..first + list.len())))
    };
    text.match_indices(MARK).filter_map(declaration).collect()
}

fn names(sources: &Sources, list: Span) -> impl Iterator<Item = (&str, Span)> {
    let mut start = list.range().start;
    sources.get(list.source).text[list.range()].split(',').map(move |item| {
        let (name, first) = (item.trim(), start + item.len() - item.trim_start().len());
        start += item.len() + 1;
        (name, Span::new(list.source, first..first + name.len()))
    })
}

fn check(model: &Model, name: &str, span: Span) -> Result<()> {
    let paths =
        model.variables.iter().filter(|variable| variable.is_state()).flat_map(|variable| {
            let fields = variable.path.iter().filter_map(|segment| match segment {
                Segment::Field(field) => Some(field.as_str()),
                Segment::Index(_) => None,
            });
            let fields = fields.collect_vec();
            // `reply_full` and `reply_type` go by `reply`.
            let stem = fields[0]
                .rsplit_once('_')
                .filter(|_| fields.len() == 1)
                .map(|(stem, _)| stem.to_owned());
            (1..=fields.len()).map(|length| fields[..length].join(".")).chain(stem).collect_vec()
        });
    let known = paths.unique().collect_vec();
    match name {
        _ if known.iter().any(|path| path == name) => Ok(()),
        "" => Err(Diagnostic::at(span, "expected the name of a variable")),
        _ => Err(Diagnostic::at(span, format!("the state has no variable `{name}`"))
            .suggest(name, known.iter().map(String::as_str))
            .note("write it without indices, as in `node.inbox`, with commas between names")),
    }
}
