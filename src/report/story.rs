//! What a command has to show, and the files that it can be written as.

use std::path::Path;

use super::chart::{Chart, mermaid, svg, terminal};
use super::narrator::Narrator;
use super::{count, page, text, vcd, verdict_name};
use crate::engine::{Board, Verdict};
use crate::explicit::{Ending, Execution, Trace};
use crate::model::{Model, PropertyId, Role};
use crate::source::Sources;

/// A run, with what it shows. The property is one of the run's own model.
#[derive(Clone)]
pub enum Story {
    Violation(PropertyId, Trace),
}

pub struct Report {
    /// The model's.
    pub name: String,
    pub heading: String,
    pub verdicts: Vec<Entry>,
    pub lemmas: Vec<Entry>,
    pub stories: Vec<Story>,
}

pub struct Entry {
    pub verdict: &'static str,
    pub name: String,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Html,
    Svg,
    Mermaid,
    Vcd,
}

impl Format {
    pub fn of(path: &Path) -> Option<Format> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "html" | "htm" => Some(Format::Html),
            "svg" => Some(Format::Svg),
            "mmd" | "mermaid" => Some(Format::Mermaid),
            "vcd" => Some(Format::Vcd),
            _ => None,
        }
    }
}

impl Story {
    pub fn on_board(board: &Board, property: PropertyId) -> Option<Story> {
        match board.finding(property).verdict {
            Verdict::Violated(trace) => Some(Story::Violation(property, trace)),
            _ => None,
        }
    }

    pub fn execution(&self) -> &Execution {
        match self {
            Story::Violation(_, trace) => trace,
        }
    }

    pub fn violation(&self) -> Option<(PropertyId, &Trace)> {
        match self {
            Story::Violation(property, trace) => Some((*property, trace)),
        }
    }

    pub fn title(&self) -> String {
        let steps = count(self.execution().steps().len(), "step");
        match self {
            Story::Violation(id, trace) => {
                let property = &trace.system().model.properties[*id];
                let is_reached =
                    property.role == Role::Goal && matches!(trace.ending(), Ending::ConditionFalse);
                format!(
                    "{} is {} after {steps}",
                    property.name,
                    if is_reached { "reached" } else { "violated" }
                )
            }
        }
    }

    pub fn text(&self, sources: &Sources) -> Vec<String> {
        let narrator = Narrator::new(self.execution().system(), sources);
        match self {
            Story::Violation(property, trace) => narrator.tell(*property, trace),
        }
    }

    /// For a terminal of so many `columns`. It holds no control characters but for its colours.
    pub fn chart(&self, sources: &Sources, columns: Option<usize>) -> String {
        terminal::draw(
            &Chart::new(&Narrator::new(self.execution().system(), sources), self),
            columns,
        )
    }
}

impl Report {
    pub fn of_board(name: &str, model: &Model, sources: &Sources, board: &Board) -> Report {
        let entry = |id: PropertyId| Entry {
            verdict: verdict_name(&board.finding(id), model.properties[id].role),
            name: model.properties[id].name.clone(),
            detail: text::detail(model, sources, board, id),
        };
        let story = |&id: &PropertyId| Story::on_board(board, id);
        let lemmas = model.properties.indices().filter(|&id| model.properties[id].is_lemma());
        Report {
            name: name.to_owned(),
            heading: text::heading(name, model),
            verdicts: board.goal.properties.iter().copied().map(entry).collect(),
            lemmas: lemmas.map(entry).collect(),
            stories: board.goal.properties.iter().filter_map(story).collect(),
        }
    }

    /// Only a page can hold no run, or several. The other formats show the first.
    pub fn render(&self, format: Format, sources: &Sources) -> Option<String> {
        let draw = match format {
            Format::Html => return Some(page::document(self, sources)),
            Format::Svg => svg::document,
            Format::Mermaid => mermaid::document,
            Format::Vcd => {
                let run = self.stories.first()?.execution();
                return Some(vcd::document(&Narrator::new(run.system(), sources), run));
            }
        };
        let story = self.stories.first()?;
        // A run may have been found at another size than was asked about.
        let system = story.execution().system();
        let chart = Chart::new(&Narrator::new(system, sources), story);
        Some(draw(&chart, &text::heading(&self.name, &system.model)))
    }
}
