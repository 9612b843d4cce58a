//! What a command has to show, and the files that it can be written as.

use std::path::Path;

use super::chart::{Chart, mermaid, svg, terminal};
use super::narration::narrator::Narrator;
use super::text::{temporal, verdicts};
use super::{count, page, vcd, verdict_name};
use crate::board::{Board, Verdict};
use crate::explicit::{Ending, Execution, Trace};
use crate::model::{Model, PropertyId, Role};
use crate::source::Sources;

/// A run, with what it shows. The property is one of the run's own model.
#[derive(Clone)]
pub enum Story {
    Violation(PropertyId, Trace),
    /// With its title.
    Plain(String, Execution),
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

    /// The shortest beginning of the execution that violates one of the properties.
    pub fn earliest(execution: &Execution, properties: &[PropertyId]) -> Option<Story> {
        let claim = |id: PropertyId| &execution.system().model.properties[id].claim;
        let traces =
            properties.iter().filter_map(|&id| Some((id, Trace::earliest(execution, claim(id))?)));
        let (id, trace) = traces.min_by_key(|(_, trace)| trace.steps().len())?;
        Some(Story::Violation(id, trace))
    }

    /// A run to a goal is good news.
    pub fn is_bad_news(&self) -> bool {
        self.violation().is_some_and(|(id, trace)| {
            trace.system().model.properties[id].role != Role::Goal
                || !matches!(trace.ending(), Ending::ConditionFalse)
        })
    }

    pub fn execution(&self) -> &Execution {
        match self {
            Story::Violation(_, trace) => trace,
            Story::Plain(_, execution) => execution,
        }
    }

    pub fn violation(&self) -> Option<(PropertyId, &Trace)> {
        match self {
            Story::Violation(property, trace) => Some((*property, trace)),
            Story::Plain(..) => None,
        }
    }

    pub fn loop_start(&self) -> Option<usize> {
        self.violation().and_then(|(_, trace)| trace.loop_start())
    }

    pub fn title(&self) -> String {
        let steps = count(self.execution().steps().len(), "step");
        match self {
            Story::Violation(id, trace) => {
                let name = &trace.system().model.properties[*id].name;
                format!(
                    "{name} is {} {}",
                    if self.is_bad_news() { "violated" } else { "reached" },
                    temporal::length(trace)
                )
            }
            Story::Plain(title, _) => format!("{title}, {steps}"),
        }
    }

    pub fn text(&self, sources: &Sources) -> Vec<String> {
        let narrator = Narrator::new(self.execution(), sources);
        match self {
            Story::Violation(property, trace) => narrator.tell(*property, trace),
            Story::Plain(_, run) => {
                [vec![String::new()], narrator.steps(run, None), vec![String::new()]].concat()
            }
        }
    }

    /// For a terminal of so many `columns`. It holds no control characters but for its colours.
    pub fn chart(&self, sources: &Sources, columns: Option<usize>) -> String {
        terminal::draw(&self.to_chart(sources), columns)
    }

    fn to_chart(&self, sources: &Sources) -> Chart {
        let narrator = Narrator::new(self.execution(), sources);
        Chart::new(&narrator, self, &narrator.account(self.execution(), 0))
    }
}

impl Report {
    pub fn of_board(name: &str, model: &Model, sources: &Sources, board: &Board) -> Report {
        let entry = |id: PropertyId| Entry {
            verdict: verdict_name(&board.finding(id), model.properties[id].role),
            name: model.properties[id].name.clone(),
            detail: verdicts::detail(model, sources, board, id),
        };
        let stories = |&id: &PropertyId| {
            let causes = board.finding(id).causes.map(|causes| causes.all[1..].to_vec());
            let others = causes.into_iter().flatten().map(move |c| Story::Violation(id, c.trace));
            Story::on_board(board, id).into_iter().chain(others)
        };
        let lemmas = model.properties.indices().filter(|&id| model.properties[id].is_lemma());
        Report {
            name: name.to_owned(),
            heading: verdicts::heading(name, model),
            verdicts: board.goal.properties.iter().copied().map(entry).collect(),
            lemmas: lemmas.map(entry).collect(),
            stories: board.goal.properties.iter().flat_map(stories).collect(),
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
                return Some(vcd::document(&Narrator::new(run, sources), run));
            }
        };
        let story = self.stories.first()?;
        // A run may have been found at another size than was asked about.
        let system = story.execution().system();
        Some(draw(&story.to_chart(sources), &verdicts::heading(&self.name, &system.model)))
    }
}
