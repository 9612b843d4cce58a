//! `--chart` and `--report`, for every command that ends with runs to show.

use std::path::{Path, PathBuf};

use ::console::Term;
use clap::Args;

use super::{Session, output};
use crate::diagnostic::{Diagnostic, Result};
use crate::lang::Input;
use crate::model::Part;
use crate::report::{Format, Report, Story};
use crate::source::Sources;

#[derive(Debug, Args)]
pub struct Presentation {
    /// Draw each trace as a sequence chart
    #[arg(long, conflicts_with = "json")]
    chart: bool,
    /// Write a page (.html), a chart (.svg, .mmd) or waveforms (.vcd) (repeatable)
    #[arg(long = "report", value_name = "FILE")]
    reports: Vec<PathBuf>,
    /// Show what the model's `put` statements print in each step
    #[arg(long)]
    put: bool,
    /// Take this variable for a channel, whatever the guess (repeatable)
    #[arg(long = "channel", value_name = "NAME")]
    channels: Vec<String>,
    /// Give this variable a lifeline, or one for each element (repeatable)
    #[arg(long = "component", value_name = "NAME")]
    components: Vec<String>,
    /// Take this variable for neither a channel nor a component (repeatable)
    #[arg(long = "table", value_name = "NAME")]
    tables: Vec<String>,
}

impl Presentation {
    /// To be called before any long work.
    pub fn check(&self) -> Result<()> {
        self.reports.iter().try_for_each(|path| format(path).and_then(|_| output::check(path)))
    }

    /// Adds what the model must know for its runs to be told as asked.
    pub fn extend(&self, sources: &mut Sources, input: Input) -> Input {
        let lists = [
            (Part::Channel, "--channel", &self.channels),
            (Part::Component, "--component", &self.components),
            (Part::Table, "--table", &self.tables),
        ];
        let names = lists
            .into_iter()
            .flat_map(|(part, flag, names)| names.iter().map(move |name| (part, flag, name)));
        let parts = names.map(|(part, flag, name)| (part, sources.add(flag, name))).collect();
        Input { parts, keeps_output: self.put, ..input }
    }

    pub fn draws_charts(&self) -> bool {
        self.chart
    }

    pub fn show(&self, session: &mut Session, story: &Story) {
        match self.chart {
            true => draw(session, story),
            false => session.console.lines(story.text(&session.sources)),
        }
    }

    pub fn write(&self, session: &Session, report: &Report) -> Result<()> {
        self.reports.iter().try_for_each(|path| write(session, report, path))
    }
}

pub fn draw(session: &mut Session, story: &Story) {
    let columns = Term::stdout().size_checked().map(|(_, columns)| columns.into());
    session.console.verbatim(&story.chart(&session.sources, columns));
}

pub fn write(session: &Session, report: &Report, path: &Path) -> Result<()> {
    let (format, name) = (format(path)?, path.display());
    let Some(document) = report.render(format, &session.sources) else {
        session.console.warn(&format!("there is no trace, so `{name}` is not written"));
        return Ok(());
    };
    if let [first, _, ..] = &report.stories[..]
        && format != Format::Html
    {
        let title = first.title();
        session.console.warn(&format!("`{name}` shows only that {title}; see --property"));
    }
    output::write(session, path, document)
}

fn format(path: &Path) -> Result<Format> {
    Format::of(path).ok_or_else(|| {
        Diagnostic::new(format!("cannot tell the format of `{}`", path.display()))
            .note("a report's name ends in .html, .svg, .mmd or .vcd")
    })
}
