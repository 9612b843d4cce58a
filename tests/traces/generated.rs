//! On generated protocols: the networks are the channels, and what is printed leaves nothing out.

use std::collections::BTreeMap;

use serde_json::Value;

use super::styles::{CORES, NETWORKS, Network, Style, model, networks};
use crate::support::Folder;

type State = BTreeMap<String, String>;

/// Follows the printed lines as the manual says to read them.
struct Reader {
    start: State,
    plain: State,
    /// By channel, each as its kind and its tag.
    messages: BTreeMap<String, Vec<[String; 2]>>,
    leftovers: BTreeMap<String, State>,
}

fn cell(component: &str, label: &str) -> String {
    match label {
        "" => component.to_owned(),
        _ if label.starts_with('[') => format!("{component}{label}"),
        _ => format!("{component}.{label}"),
    }
}

fn message(text: &str) -> [String; 2] {
    let (kind, tag) = text.strip_suffix(')').unwrap().split_once("(tag ").unwrap();
    [kind.to_owned(), tag.to_owned()]
}

impl Reader {
    fn new(start: &State) -> Reader {
        Reader {
            start: start.clone(),
            plain: start.clone(),
            messages: BTreeMap::new(),
            leftovers: BTreeMap::new(),
        }
    }

    fn read(&mut self, line: &str) {
        let (verb, rest) = line.split_once(' ').unwrap();
        if verb.ends_with(':') {
            for change in rest.split(", ") {
                let (before, new) = change.split_once(" -> ").unwrap();
                let (label, old) = before.rsplit_once(' ').unwrap_or(("", before));
                let name = cell(verb.trim_end_matches(':'), label);
                assert_eq!(self.plain.insert(name, new.to_owned()).as_deref(), Some(old), "{line}");
            }
            return;
        }
        let (what, channel) =
            rest.rsplit_once(if verb == "takes" { " from " } else { " on " }).unwrap();
        let (held, left) = (
            self.messages.entry(channel.to_owned()).or_default(),
            self.leftovers.entry(channel.to_owned()).or_default(),
        );
        left.clear();
        match verb {
            "takes" => _ = held.remove(held.iter().position(|old| *old == message(what)).unwrap()),
            "sends" => held.push(message(what)),
            "leaves" => {
                let fields = what.split(", ").map(|field| field.split_once(' ').unwrap());
                left.extend(fields.map(|(label, value)| (cell(channel, label), value.to_owned())));
            }
            _ => panic!("{line}"),
        }
    }

    fn state(&self, networks: &[Network]) -> State {
        let mut state = self.plain.clone();
        for (channel, held) in &self.messages {
            let network =
                networks.iter().find(|network| channel.starts_with(network.name)).unwrap();
            state.extend(self.leftovers[channel].clone());
            let first: usize =
                state.get(&cell(channel, "first")).map_or(0, |first| first.parse().unwrap());
            let mut held = held.clone();
            if network.style == Style::Multiset {
                let kinds = ["JOIN", "WELCOME", "PURGE", "LEAVE", "LEFT", "PURGED"];
                held.sort_by_key(|[kind, tag]| {
                    (tag.clone(), kinds.iter().position(|known| known == kind))
                });
                held.reverse();
            }
            let count = held.len().to_string();
            match network.style {
                Style::Register => {
                    state.insert(cell(channel, "full"), (held.len() == 1).to_string())
                }
                Style::Queue | Style::Ring => state.insert(cell(channel, "n"), count),
                Style::BareQueue => state.insert(channel.replace('[', "_n["), count),
                _ => None,
            };
            for (number, [kind, tag]) in held.into_iter().enumerate() {
                let place = match network.style {
                    Style::Slot => channel.clone(),
                    Style::Register => cell(channel, "body"),
                    Style::Queue => format!("{channel}.at[{}]", number + 1),
                    Style::Ring => format!("{channel}.at[{}]", (first + number) % network.capacity),
                    _ => format!("{channel}[{number}]"),
                };
                state.extend([(cell(&place, "kind"), kind), (cell(&place, "tag"), tag)]);
                state.entry(cell(&place, "in-use")).and_modify(|mark| *mark = "true".into());
            }
        }
        state.retain(|name, _| self.start.contains_key(name));
        state
    }
}

fn cells(object: &Value) -> State {
    let text = |value: &Value| match value {
        Value::String(name) => name.clone(),
        Value::Null => "undefined".to_owned(),
        other => other.to_string(),
    };
    object.as_object().unwrap().iter().map(|(name, value)| (name.clone(), text(value))).collect()
}

/// The lines under each numbered step.
fn steps(text: &str) -> Vec<Vec<&str>> {
    let mut steps: Vec<Vec<&str>> = Vec::new();
    for line in text
        .lines()
        .skip_while(|line| !line.starts_with("    1. "))
        .take_while(|line| !line.is_empty())
    {
        match line.strip_prefix("         ") {
            Some(effect) => steps.last_mut().unwrap().push(effect),
            None => steps.push(Vec::new()),
        }
    }
    steps
}

fn strings(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap()).collect()
}

#[test]
fn text_page_and_json_tell_the_same_whole_story() {
    for seed in 0..24 {
        let networks = networks(seed);
        let folder = Folder::with_model(&model(&networks));
        let command = format!("simulate model.m --steps 80 --seed {seed} --deadlock off");
        let (text, json) = (
            folder.run(&format!("{command} --report a.html")),
            folder.run(&format!("{command} --json")),
        );
        assert_eq!(text.code, 0, "{networks:?}\n{}{}", text.stdout, text.stderr);
        let (run, page) = (&json.json()["run"], folder.read("a.html"));
        let data = page.split(r#"<script type="application/json">"#).nth(1).unwrap();
        let data: Value = serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap();

        let channels =
            NETWORKS.iter().flat_map(|name| (0..CORES).map(move |core| format!("{name}[{core}]")));
        let empty =
            text.stdout.lines().find_map(|line| line.trim().strip_prefix("empty: ")).unwrap();
        let mut empty: Vec<_> = empty.split(", ").collect();
        empty.sort();
        assert_eq!(empty, channels.collect::<Vec<_>>(), "{networks:?}");

        let mut state = cells(&run["start"]["state"]);
        let (mut reader, mut shown) = (Reader::new(&state), state.clone());
        let (told, trace) = (steps(&text.stdout), run["trace"].as_array().unwrap());
        assert!(told.len() == trace.len() && told.len() > 10);
        for (number, (lines, step)) in (1..).zip(told.iter().zip(trace)) {
            state.extend(cells(&step["changes"]));
            lines.iter().for_each(|line| reader.read(line));
            assert_eq!(
                reader.state(&networks),
                state,
                "step {number} of {networks:?}\n{}",
                text.stdout
            );
            assert_eq!(&strings(&data["steps"][number]["effects"]), lines);
            for update in data["steps"][number]["updates"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|u| u["values"].is_array())
            {
                let component = &data["components"][update["id"].as_u64().unwrap() as usize];
                let names = strings(&component["fields"])
                    .into_iter()
                    .map(|field| cell(component["name"].as_str().unwrap(), field));
                shown.extend(names.zip(strings(&update["values"]).into_iter().map(str::to_owned)));
            }
            assert_eq!(shown, reader.plain);
        }

        let mut lanes: Vec<_> = page
            .split(r#"class="lane middle""#)
            .skip(1)
            .map(|rest| rest.split(['>', '<']).nth(1).unwrap())
            .collect();
        lanes.sort();
        assert!(lanes.len() == 3 && lanes[1..].contains(&"x[1]"), "{lanes:?} with {networks:?}");
    }
}
