//! `--chart` and `--report`, for every command that ends with runs to show.

use std::path::{Path, PathBuf};

use ::console::Term;
use clap::Args;

use super::{Session, output};
use crate::diagnostic::{Diagnostic, Result};
use crate::report::{Format, Report, Story};

#[derive(Debug, Args)]
pub struct Presentation {
    /// Draw each trace as a sequence chart
    #[arg(long, conflicts_with = "json")]
    chart: bool,
    /// Write a page (.html), a chart (.svg, .mmd) or waveforms (.vcd) (repeatable)
    #[arg(long = "report", value_name = "FILE")]
    reports: Vec<PathBuf>,
}

impl Presentation {
    /// To be called before any long work.
    pub fn check(&self) -> Result<()> {
        self.reports.iter().try_for_each(|path| format(path).and_then(|_| output::check(path)))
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
