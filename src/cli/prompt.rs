//! The interactive simulator.

use std::io::{self, BufRead, IsTerminal};
use std::path::Path;

use fastrand::Rng;
use itertools::Itertools;

use super::simulate::MOST_STEPS;
use super::subject::Subject;
use super::{Exit, Session, output, present};
use crate::diagnostic::{Diagnostic, Result, json_text};
use crate::explicit::Execution;
use crate::model::{Firing, Instance};
use crate::report::{Narrator, Story};

/// Each with its argument and what it does. The first letters of a name are enough.
const COMMANDS: [[&str; 3]; 13] = [
    ["list", "[TEXT]", "the enabled rules, or those with TEXT in their name"],
    ["fire", "N | TEXT", "fire the rule with that number or name; a number alone does too"],
    ["undo", "[N]", "take back the last step, or N steps"],
    ["random", "[N]", "fire a rule at random, or N, up to a violation"],
    ["print", "EXPR", "a record, an array, or an expression in the model's language"],
    ["why", "TEXT", "what the rules with TEXT in their name are waiting for"],
    ["state", "", "the whole state"],
    ["trace", "", "the steps so far"],
    ["chart", "", "the same as a sequence chart"],
    ["save", "FILE", "write them as .json for `replay`, or as .html, .svg, .mmd or .vcd"],
    ["begin", "[N]", "start afresh, from the first initial state or the Nth"],
    ["help", "", "this list"],
    ["quit", "", "leave; so does the end of the input"],
];
/// Of the rules that are listed unasked, or explained.
const MOST_RULES_SHOWN: usize = 30;

struct Prompt<'a> {
    session: &'a mut Session,
    subject: &'a Subject,
    narrator: Narrator<'a>,
    execution: Execution,
    random: Rng,
}

/// Commands that come from a file or a pipe are a script: a mistake in one shows in the exit code.
pub fn run(
    session: &mut Session,
    subject: &Subject,
    execution: Execution,
    seed: u64,
) -> Result<Exit> {
    let sources = session.sources.clone();
    let beginning = execution.clone();
    let narrator = Narrator::new(&beginning, &sources);
    let mut prompt = Prompt { session, subject, narrator, execution, random: Rng::with_seed(seed) };
    prompt.say([subject.heading(), "Type a rule's number to fire it, or `help`.".to_owned()]);
    prompt.arrive();
    let (is_typed, mut has_failed) = (io::stdin().is_terminal(), false);
    let mut lines = io::stdin().lock().split(b'\n');
    loop {
        let invitation = format!("{}> ", prompt.execution.steps().len());
        prompt.session.console.verbatim(if is_typed { invitation.as_str() } else { "" });
        let Some(line) = lines.next() else { break };
        let line =
            line.map_err(|error| Diagnostic::new(format!("cannot read a command: {error}")))?;
        let line = String::from_utf8_lossy(&line);
        let line = line.trim_start_matches('\u{feff}').trim();
        prompt.say((!is_typed).then(|| invitation + line));
        let outcome = match parse(line) {
            Ok(("quit", _)) => break,
            parsed => parsed.and_then(|(command, argument)| prompt.obey(command, argument)),
        };
        if let Err(error) = outcome {
            prompt.session.console.complain(&error.render_error(&prompt.session.sources));
            has_failed |= !is_typed;
        }
    }
    Ok(match prompt.story().is_bad_news() {
        _ if has_failed => Exit::BadInput,
        true => Exit::Violated,
        false => Exit::Holds,
    })
}

/// The command's full name, and its argument.
fn parse(line: &str) -> Result<(&'static str, &str)> {
    if line.starts_with(|first: char| first.is_ascii_digit()) {
        return Ok(("fire", line));
    }
    let (word, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let Some(&[name, usage, _]) = COMMANDS.iter().find(|[name, ..]| name.starts_with(word)) else {
        let error = Diagnostic::new(format!("there is no command `{word}`"));
        return Err(error.suggest(word, COMMANDS.map(|[name, ..]| name)).note("`help` lists them"));
    };
    match (usage.is_empty(), argument.is_empty()) {
        (true, false) => Err(Diagnostic::new(format!("`{name}` takes no argument"))),
        (false, true) if !usage.starts_with('[') => {
            Err(Diagnostic::new(format!("usage: {name} {usage}")))
        }
        _ => Ok((name, argument.trim())),
    }
}

/// From 1 to `most`; 1 if `text` is empty.
fn number(text: &str, most: usize) -> Result<usize> {
    let number = if text.is_empty() { Some(1) } else { text.parse().ok() };
    number.filter(|number| (1..=most).contains(number)).ok_or_else(|| {
        Diagnostic::new(format!("expected a number from 1 to {most}, found `{text}`"))
    })
}

fn mentions(name: &str, text: &str) -> bool {
    name.to_lowercase().contains(&text.to_lowercase())
}

impl Prompt<'_> {
    fn obey(&mut self, command: &str, argument: &str) -> Result<()> {
        match command {
            "list" => self.list(argument, usize::MAX),
            "fire" => self.fire(self.choose(argument)?).map(|()| self.arrive())?,
            "undo" => self.undo(argument)?,
            "random" => self.wander(number(argument, MOST_STEPS as usize)?)?,
            "print" => self.print(argument)?,
            "why" => self.explain(argument)?,
            "state" => self.say(self.narrator.state(self.state()?)),
            "trace" => self.say(self.narrator.steps(&self.execution, None)),
            "chart" => {
                let story = self.story();
                present::draw(self.session, &story);
            }
            "save" => self.save(Path::new(argument))?,
            "begin" => self.begin(argument)?,
            _ => self
                .say(COMMANDS.map(|[name, usage, help]| format!("  {name:<6} {usage:<9} {help}"))),
        }
        Ok(())
    }

    fn say(&mut self, lines: impl IntoIterator<Item = String>) {
        self.session.console.lines(lines);
    }

    fn state(&self) -> Result<&[i64]> {
        let state = self.execution.states().last().map(Vec::as_slice);
        state.ok_or_else(|| Diagnostic::new("there is no state, since the start meets an error"))
    }

    fn story(&self) -> Story {
        match self.subject.violations(&self.execution).next() {
            Some((property, trace)) => Story::Violation(property, trace),
            None => Story::Plain("a simulation".to_owned(), self.execution.clone()),
        }
    }

    /// Each rule instance, with what it would do now.
    fn firings(&self) -> impl Iterator<Item = (Instance, Firing)> {
        let model = &self.subject.model;
        model.instances(&model.rules).map(|step| (step.clone(), self.execution.attempt(&step)))
    }

    /// In the order in which they are numbered.
    fn enabled(&self) -> Vec<(Instance, Firing)> {
        self.firings().filter(|(_, firing)| *firing != Firing::Blocked).collect()
    }

    /// Says what is wrong with the state, and what can happen next.
    fn arrive(&mut self) {
        let violations = self.subject.violations(&self.execution);
        let endings =
            violations.flat_map(|(property, trace)| self.narrator.ending(property, &trace));
        self.say(endings.collect_vec());
        self.list("", MOST_RULES_SHOWN);
    }

    fn list(&mut self, text: &str, most: usize) {
        let line = |(number, (step, firing)): (usize, (Instance, Firing))| {
            let name = Some(self.narrator.step_name(&step)).filter(|name| mentions(name, text))?;
            Some(match firing {
                Firing::Faulted(fault) => {
                    format!("  [{number}] {name}, which fails: {}", fault.message)
                }
                _ => format!("  [{number}] {name}"),
            })
        };
        let mut lines = (1..).zip(self.enabled()).filter_map(line).collect_vec();
        let more = lines.len().saturating_sub(most);
        lines.truncate(most);
        lines.extend((more > 0).then(|| format!("  and {more} more; see `list`")));
        lines.extend(lines.is_empty().then(|| "  no rule is enabled".to_owned()));
        self.say(lines);
    }

    fn choose(&self, text: &str) -> Result<Instance> {
        let mut enabled = self.enabled().into_iter().map(|(step, _)| step).collect_vec();
        if text.bytes().all(|byte| byte.is_ascii_digit()) && !enabled.is_empty() {
            return Ok(enabled.swap_remove(number(text, enabled.len())? - 1));
        }
        let name = |step: &Instance| self.narrator.step_name(step);
        enabled.retain(|step| mentions(&name(step), text));
        match enabled.iter().max_set_by_key(|step| name(step) == text)[..] {
            [step] => Ok(step.clone()),
            [] => Err(Diagnostic::new(format!("no enabled rule is named `{text}`"))
                .note(format!("see `why {text}`"))),
            _ => Err(Diagnostic::new(format!("several enabled rules are named `{text}`"))
                .note(format!("see `list {text}`"))),
        }
    }

    fn fire(&mut self, step: Instance) -> Result<()> {
        self.execution.fire(step).map_err(|fault| match fault {
            Some(fault) => Diagnostic::at(fault.span, fault.message),
            None => Diagnostic::new("the rule is not enabled"),
        })?;
        self.say(self.narrator.last_step(&self.execution));
        Ok(())
    }

    fn undo(&mut self, count: &str) -> Result<()> {
        let steps = self.execution.steps().len();
        if steps == 0 {
            return Err(Diagnostic::new("there is no step to undo"));
        }
        self.execution.truncate(steps - number(count, steps)?);
        self.arrive();
        Ok(())
    }

    fn wander(&mut self, steps: usize) -> Result<()> {
        for _ in 0..steps {
            let mut choices = self.enabled();
            choices.retain(|(_, firing)| matches!(firing, Firing::Fired(_)));
            let Some((step, _)) = self.random.choice(choices) else { break };
            self.fire(step)?;
            if self.subject.violations(&self.execution).next().is_some() {
                break;
            }
        }
        self.arrive();
        Ok(())
    }

    fn print(&mut self, text: &str) -> Result<()> {
        let state = self.state()?.to_vec();
        let mut lines = self.narrator.cells(text, &state);
        if lines.is_empty() {
            lines
                .push(format!("  {text} = {}", self.subject.evaluate(self.session, text, &state)?));
        }
        self.say(lines);
        Ok(())
    }

    fn explain(&mut self, text: &str) -> Result<()> {
        let state = self.state()?;
        let named =
            self.firings().map(|(step, firing)| (self.narrator.step_name(&step), step, firing));
        let named = named.filter(|(name, ..)| mentions(name, text)).take(MOST_RULES_SHOWN);
        let lines = named.map(|(name, step, firing)| match firing {
            Firing::Blocked => format!("  {name}: {}", self.narrator.why_blocked(&step, state)),
            _ => format!("  {name}: it is enabled"),
        });
        let lines = lines.collect_vec();
        if lines.is_empty() {
            return Err(Diagnostic::new(format!("no rule is named `{text}`")));
        }
        self.say(lines);
        Ok(())
    }

    fn save(&mut self, path: &Path) -> Result<()> {
        let story = self.story();
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
            let text = json_text(&self.subject.results(self.session, &story));
            output::write(self.session, path, text + "\n")?;
        } else {
            present::write(self.session, &self.subject.report(Vec::new(), vec![story]), path)?;
        }
        self.say([format!("  wrote {}", path.display())]);
        Ok(())
    }

    fn begin(&mut self, which: &str) -> Result<()> {
        let system = &self.subject.system();
        let start = system.starts.get(number(which, system.starts.len().max(1))? - 1);
        let execution = start.and_then(|(start, _)| Execution::new(system, start.clone()));
        self.execution = execution.unwrap_or_else(|| self.subject.begin());
        self.say(self.narrator.steps(&self.execution, None));
        self.arrive();
        Ok(())
    }
}
