//! The `simulate` command.

use clap::Args;
use clap::builder::RangedU64ValueParser;

use super::arguments::{Claims, ModelChoice};
use super::present::Presentation;
use super::subject::Subject;
use super::{Exit, Session, prompt};
use crate::diagnostic::Result;
use crate::explicit::{Execution, Walker};
use crate::model::Property;
use crate::report::Story;
use crate::topology::untangle;

/// Every state of the run is kept, and nobody reads a longer one.
pub const MOST_STEPS: u64 = 100_000;

const EXAMPLES: &str = "\
Examples:
  dhccp-bmc simulate --seed 7 --chart          draw a random run
  dhccp-bmc simulate dhccp-v4 --runs 10000     look for a violation by chance
  dhccp-bmc simulate mine.m --interactive      choose each step

Exit code:
  0  no violation was met, which proves nothing    1  one was    2  bad usage or model";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub struct Simulate {
    #[command(flatten)]
    model: ModelChoice,
    /// The most transitions in a run
    #[arg(long, alias = "depth", value_name = "K", default_value_t = 100)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(..=MOST_STEPS))]
    steps: usize,
    /// Try up to this many runs, and show the first that violates a property, or else the last
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    runs: u64,
    /// Seed for every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Choose the steps at a prompt
    #[arg(short, long, conflicts_with_all = ["steps", "runs", "json", "chart", "reports"])]
    interactive: bool,
    #[command(flatten)]
    claims: Claims,
    #[command(flatten)]
    presentation: Presentation,
    /// Print the run as one JSON object, which `replay` reads
    #[arg(long)]
    json: bool,
}

pub fn run(session: &mut Session, arguments: &Simulate) -> Result<Exit> {
    arguments.presentation.check()?;
    let subject = Subject::load(
        session,
        arguments.model.clone(),
        arguments.claims.clone(),
        &arguments.presentation,
    )?;
    let (claims, properties) = (&arguments.claims, &subject.model.properties);
    let is_asked = |property: &&Property| {
        claims.properties.is_empty() || claims.properties.contains(&property.name)
    };
    for property in properties.iter().filter(is_asked).filter(|p| p.claim.temporal().is_some()) {
        session
            .console
            .warn(&format!("a simulation does not check `{}`, which is temporal", property.name));
    }
    if arguments.interactive {
        return prompt::run(session, &subject, subject.begin(), arguments.seed);
    }
    let execution = wander(session, &subject, arguments);
    let title = format!("a random run with seed {}", arguments.seed);
    let story =
        Story::earliest(&execution, &subject.watched).unwrap_or(Story::Plain(title, execution));
    if arguments.json {
        session.console.json(&subject.results(session, &story));
    } else {
        session.console.lines([subject.heading(), story.title()]);
        arguments.presentation.show(session, &story);
    }
    let exit = if story.is_bad_news() { Exit::Violated } else { Exit::Holds };
    arguments.presentation.write(session, &subject.report(Vec::new(), vec![story]))?;
    Ok(exit)
}

fn wander(session: &Session, subject: &Subject, arguments: &Simulate) -> Execution {
    let program = &subject.replayer.program;
    let faulty =
        program.starts.faulty.clone().and_then(|start| Execution::new(&subject.system(), start));
    if let Some(execution) = faulty.filter(|start| subject.violations(start).next().is_some()) {
        return execution;
    }
    let Some(mut walker) = Walker::new(program, arguments.seed) else { return subject.begin() };
    for number in 1..=arguments.runs {
        if number % 1024 == 0 {
            session.console.progress(&format!("run {number} of {}", arguments.runs));
        }
        let is_last = number == arguments.runs || session.watchdog.halt().is_some();
        if walk(&mut walker, subject, arguments.steps) || is_last {
            break;
        }
        walker.restart();
    }
    let violated = subject.watched.iter().copied().find(|&property| walker.violates(property));
    let walk = untangle(&subject.replayer.system, violated, walker.walk().clone());
    let execution = subject.replayer.execute(&walk);
    execution.unwrap_or_else(|reason| panic!("a random run does not replay: {reason}"))
}

/// Tells whether the walk ends in a violation.
fn walk(walker: &mut Walker, subject: &Subject, steps: usize) -> bool {
    while !subject.watched.iter().any(|&property| walker.violates(property)) {
        if walker.length() == steps || !walker.step() {
            return false;
        }
    }
    true
}
