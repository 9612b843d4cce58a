//! One HTML file with the verdicts, each run's chart, and the state after each step.

use itertools::Itertools;
use serde_json::{Value, json};

use super::chart::Chart;
use super::chart::svg::{self, COLOURS, Drawing, HEADER_HEIGHT};
use super::markup::escape;
use super::narration::narrator::{Account, Narrator, printed};
use super::story::{Entry, Report, Story};
use crate::diagnostic::printable;
use crate::explicit::Execution;
use crate::source::Sources;
use crate::system::Slot;
use crate::topology::ComponentId;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

pub fn document(report: &Report, sources: &Sources) -> String {
    let (heading, chart_style) = (escape(&report.heading), svg::STYLE);
    let verdicts = table(&report.verdicts);
    let proved = report.lemmas.iter().filter(|lemma| lemma.verdict == "proved").count();
    let lemmas = match report.lemmas.len() {
        0 => String::new(),
        all => format!(
            "<details><summary>Lemmas used: {proved} of {all}</summary>{}</details>",
            table(&report.lemmas)
        ),
    };
    let tab = |story: &Story| format!("<button>{}</button>", escape(&story.title()));
    let tabs = report.stories.iter().map(tab).join("");
    let sections = report.stories.iter().map(|story| section(story, sources)).join("\n");
    let rules = report.stories.iter().flat_map(|story| &story.execution().system().model.rules);
    let texts = rules.map(|rule| rule.span.source).unique().map(|id| {
        let lines = sources.get(id).text.lines().map(|line| line.replace('\t', "    "));
        (sources.get(id).name.clone(), json!(lines.collect_vec()))
    });
    let source = embedded(texts.collect());
    let version = env!("CARGO_PKG_VERSION");
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="dhccp-bmc {version}">
<title>{heading}</title>
<style>
{STYLE}{chart_style}</style>
</head>
<body>
<header><h1>{heading}</h1>{verdicts}{lemmas}</header>
<nav>{tabs}</nav>
{sections}
<dialog><form method="dialog"><button>close</button></form><pre></pre></dialog>
<script type="application/json" id="source">{source}</script>
<script>
{SCRIPT}</script>
</body>
</html>
"#
    )
}

fn table(entries: &[Entry]) -> String {
    let row = |Entry { verdict, name, detail }: &Entry| {
        let (name, detail) = (escape(name), escape(detail));
        format!(
            r#"<tr><td class="verdict {verdict}">{verdict}</td><th>{name}</th><td>{detail}</td></tr>"#
        )
    };
    format!("<table>{}</table>", entries.iter().map(row).join("\n"))
}

fn section(story: &Story, sources: &Sources) -> String {
    let narrator = Narrator::new(story.execution(), sources);
    let account = narrator.account(story.execution(), 0);
    let chart = Chart::new(&narrator, story, &account);
    let Drawing { header, gutter, body, gutter_width, width, height } = svg::draw(&chart);
    let picture = |class: &str, width: i64, height: i64, shapes: String| {
        format!(
            r#"<svg class="chart {class}" width="{width}" height="{height}" viewBox="0 0 {width} {height}">{shapes}</svg>"#
        )
    };
    let header = picture("header", width, HEADER_HEIGHT, header);
    let gutter = picture("gutter", gutter_width, height, gutter);
    let body = picture("body", width, height, body);
    let key = |(number, name): (usize, &String)| {
        format!(r#"<span class="c{}">{}</span>"#, number % COLOURS, escape(name))
    };
    let legend = chart.channels.iter().enumerate().map(key).join(" ");
    let conclusion = chart.conclusion.iter().map(|line| escape(line)).join("\n");
    let data = embedded(states(&narrator, story.execution(), &account));
    format!(
        r##"<section>
<div class="legend">{legend}</div>
<div class="scroller"><div class="sheet">
<div class="corner" data-step="0">start</div>
{header}
{gutter}
{body}
</div><pre class="conclusion">{conclusion}</pre></div>
<aside>
<div class="controls"><button class="back" aria-label="previous step">↑</button><button class="forward" aria-label="next step">↓</button>
<button class="smaller" aria-label="zoom out">−</button><button class="larger" aria-label="zoom in">+</button>
<span>Click a step, or use the keys.</span></div>
<h2 aria-live="polite"></h2><a class="position" href="#source"></a><pre class="effects"></pre><div class="cells"></div>
</aside>
<script type="application/json">{data}</script>
</section>"##
    )
}

/// No `<` is left to end the element or to open a comment.
fn embedded(data: Value) -> String {
    shown(data).to_string().replace('<', "\\u003c")
}

/// The script puts each string on the page as it is.
fn shown(data: Value) -> Value {
    match data {
        Value::String(text) => printable(&text).into(),
        Value::Array(items) => items.into_iter().map(shown).collect(),
        Value::Object(fields) => {
            fields.into_iter().map(|(key, value)| (printable(&key), shown(value))).collect()
        }
        other => other,
    }
}

/// Only what each step changes, so that the page grows with the run and not with its states.
fn states(narrator: &Narrator, execution: &Execution, account: &Account) -> Value {
    let (components, states) = (&narrator.components().all, execution.states());
    let values = |id: ComponentId, state: &[i64]| -> Value {
        let value = |&slot: &Slot| narrator.show(slot, state[slot.index()]);
        match components[id].channel() {
            Some(_) => {
                json!({ "id": id.index(), "messages": narrator.contents(id, state), "leftovers": narrator.leftovers(id, state) })
            }
            None => {
                json!({ "id": id.index(), "values": components[id].slots.iter().map(value).collect_vec() })
            }
        }
    };
    let outline = components.iter().map(|component| {
        let slots = component.slots.iter().filter(|_| component.channel().is_none());
        json!({ "name": component.name, "fields": slots.map(|&slot| narrator.label(slot)).collect_vec() })
    });
    let model = &narrator.system.model;
    let start = states.first().map(|state| {
        json!({
            "name": "The initial state",
            "position": narrator.position(model.starts[execution.start().rule].span),
            "effects": printed(&narrator.output_at_start(execution)),
            "updates": components.indices().map(|id| values(id, state)).collect_vec(),
        })
    });
    let steps = account.run.steps.iter().zip(states.windows(2)).enumerate().map(|(done, (step, pair))| {
        let (name, gist) = (narrator.step_name(&step.instance), narrator.gist(account, done));
        let span = gist.as_ref().map_or(model.rules[step.instance.rule].span, |gist| gist.span);
        let changed = narrator.by_component(step.changed()).into_keys();
        json!({
            "name": format!("{}. {name}{}", done + 1, gist.map_or(String::new(), |gist| format!(": {gist}"))),
            "position": narrator.position(span),
            "effects": narrator.effects(step, &pair[0], &pair[1]),
            "updates": changed.map(|id| values(id, &pair[1])).collect_vec(),
        })
    });
    json!({ "components": outline.collect_vec(), "steps": start.into_iter().chain(steps).collect_vec() })
}
