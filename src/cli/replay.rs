//! The `replay` command.

use std::path::PathBuf;

use clap::Args;
use indexmap::IndexMap;
use itertools::Itertools;

use super::arguments::{Claims, ModelChoice, parse_override};
use super::present::Presentation;
use super::results::{Results, locate};
use super::subject::Subject;
use super::{Exit, Session, prompt};
use crate::diagnostic::{Diagnostic, Result};
use crate::report::{self, Outcome, Replayed, SavedRun};

const EXAMPLES: &str = "\
Examples:
  dhccp-bmc mine.m --json > bug.json           save the traces
  dhccp-bmc replay bug.json --report bug.html  draw them, without searching again
  dhccp-bmc replay bug.json fixed.m            try them on a changed model

Exit code:
  0  the traces run, and violate nothing    1  one still violates its property
  2  one cannot be followed, or bad usage";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub struct Replay {
    /// What --json printed, or what the simulator saved
    #[arg(value_name = "RESULT.json")]
    results: PathBuf,
    /// The model to run the traces on [default: the one that gave them]
    #[arg(value_name = "MODEL")]
    model: Option<PathBuf>,
    /// Override a constant, besides those that were overridden then
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = parse_override)]
    overrides: Vec<(String, String)>,
    /// Go on from the end of the first trace at the simulator's prompt
    #[arg(short, long, conflicts_with_all = ["json", "chart", "reports"])]
    interactive: bool,
    #[command(flatten)]
    claims: Claims,
    #[command(flatten)]
    presentation: Presentation,
    /// Print the outcomes as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(session: &mut Session, arguments: &Replay) -> Result<Exit> {
    arguments.presentation.check()?;
    let results = Results::read(session, &arguments.results)?;
    let runs = arguments.select(&results)?;
    if arguments.interactive {
        let subject = arguments.subject(session, &results, &runs[..1], Vec::new())?;
        let followed =
            runs[0].follow(&subject.system(), &session.sources).map_err(cannot_follow)?;
        followed
            .obstacle
            .iter()
            .for_each(|obstacle| session.console.warn(&format!("stopped before {obstacle}")));
        return prompt::run(session, &subject, followed.execution, 0);
    }
    let runs = runs.into_iter().flat_map(|run| [run].into_iter().chain(&run.other_traces));
    let runs = runs.filter(|run| run.has_trace()).collect_vec();
    let (mut subjects, mut replayed) = (Vec::new(), Vec::new());
    for same_size in runs.chunk_by(|a, b| a.constants == b.constants) {
        let names = same_size.iter().filter_map(|run| run.name.clone()).collect_vec();
        let watched = if names.is_empty() { arguments.claims.properties.clone() } else { names };
        let subject = arguments.subject(session, &results, same_size, watched)?;
        if !arguments.json {
            session.console.lines([subject.heading()]);
        }
        for run in same_size {
            let one = Replayed::new(run, &subject.system(), &subject.watched, &session.sources);
            arguments.tell(session, &one);
            replayed.push(one);
        }
        subjects.push(subject);
    }
    let subject = &subjects[0];
    if arguments.json {
        session.console.json(&report::replay_json(
            &subject.name(),
            &subject.model,
            &session.sources,
            &replayed,
        ));
    }
    let stories = replayed.iter().filter_map(|one| one.story.clone()).collect();
    arguments
        .presentation
        .write(session, &subject.report(replayed.iter().map(Replayed::entry).collect(), stories))?;
    let has = |outcome| replayed.iter().any(|one| one.outcome == outcome);
    Ok(match (has(Outcome::Violated), has(Outcome::Blocked)) {
        (true, _) => Exit::Violated,
        (false, true) => Exit::BadInput,
        (false, false) => Exit::Holds,
    })
}

fn cannot_follow(reason: String) -> Diagnostic {
    Diagnostic::new(format!("cannot follow {reason}"))
}

impl Replay {
    /// Never none.
    fn select<'a>(&self, results: &'a Results) -> Result<Vec<&'a SavedRun>> {
        let (file, wanted) = (self.results.display(), &self.claims.properties);
        let lemmas = results.lemmas.iter().filter(|_| !wanted.is_empty());
        let saved = results.run.iter().chain(&results.properties).chain(lemmas);
        let saved = saved.filter(|run| run.has_trace()).unique_by(|run| &run.name).collect_vec();
        let names = || saved.iter().filter_map(|run| run.name.as_deref());
        let find = |name: &String| {
            let run = saved.iter().find(|run| run.name.as_ref().is_none_or(|saved| saved == name));
            run.copied().ok_or_else(|| {
                Diagnostic::new(format!("`{file}` holds no trace for `{name}`"))
                    .suggest(name, names())
            })
        };
        match (saved.is_empty(), wanted.is_empty()) {
            (true, _) => Err(Diagnostic::new(format!("`{file}` holds no trace"))),
            (false, true) => Ok(saved),
            (false, false) => wanted
                .iter()
                .map(find)
                .process_results(|runs| runs.unique_by(|run| &run.name).collect()),
        }
    }

    /// The model for `runs`, which are of one size. Constants that the user did not set then or now
    /// are the model's own, since changing one may be the fix.
    fn subject(
        &self,
        session: &mut Session,
        results: &Results,
        runs: &[&SavedRun],
        properties: Vec<String>,
    ) -> Result<Subject> {
        let saved = results.model.as_deref().map(|name| locate(name, &self.results));
        let name = self.model.clone().or(saved).ok_or_else(|| {
            Diagnostic::new(format!("`{}` names no model", self.results.display()))
                .note("give one after it")
        })?;
        let mut claims = Claims { properties, ..self.claims.clone() };
        let mut overrides = IndexMap::new();
        let mut resized = runs[0].constants.clone();
        if let Some(options) = &results.options {
            overrides.clone_from(&options.overrides);
            resized.retain(|name, value| results.constants.get(name) != Some(value));
            claims.deadlock = claims.deadlock.or(options.deadlock);
            claims.fairness = claims.fairness.or(options.fairness);
            for (given, saved) in [
                (&mut claims.invariants, &options.invariants),
                (&mut claims.ctl, &options.ctl),
                (&mut claims.ltl, &options.ltl),
            ] {
                if given.is_empty() {
                    given.clone_from(saved);
                }
            }
            if claims.formulas.is_empty() {
                claims.formulas =
                    options.formulas.iter().map(|name| locate(name, &self.results)).collect();
            }
            // Lemmas that no trace is about may not fit a changed model.
            let is_about_lemma =
                runs.iter().any(|run| results.lemmas.iter().any(|lemma| lemma.name == run.name));
            claims.no_lemmas |= !is_about_lemma;
            if is_about_lemma && claims.lemmas.is_empty() {
                claims.lemmas =
                    options.lemmas.iter().map(|name| locate(name, &self.results)).collect();
            }
        } else if resized.is_empty() {
            resized.clone_from(&results.constants);
        }
        overrides.extend(resized.into_iter().map(|(name, value)| (name, value.to_string())));
        overrides.retain(|name, _| self.overrides.iter().all(|(given, _)| given != name));
        let overrides = overrides.into_iter().chain(self.overrides.iter().cloned()).collect();
        let subject =
            Subject::load(session, ModelChoice { name, overrides }, claims, &self.presentation)?;
        for constant in &subject.model.constants {
            let then =
                runs[0].constants.get(&constant.name).or(results.constants.get(&constant.name));
            if let Some(then) = then.filter(|&&then| then != constant.value) {
                session
                    .console
                    .warn(&format!("{} is {}, and was {then}", constant.name, constant.value));
            }
        }
        Ok(subject)
    }

    fn tell(&self, session: &mut Session, replayed: &Replayed) {
        if !self.json {
            session.console.lines(replayed.text());
            let is_shown =
                replayed.outcome == Outcome::Violated || self.presentation.draws_charts();
            replayed
                .story
                .iter()
                .filter(|_| is_shown)
                .for_each(|story| self.presentation.show(session, story));
        }
        if let Some(obstacle) = &replayed.obstacle {
            let error =
                cannot_follow(obstacle.clone()).note(format!("in the trace of {}", replayed.name));
            session.console.complain(&error.render_error(&session.sources));
        }
    }
}
