//! Gives each rule a name of its own, such as `cache[1].fill (line 0)`.
//!
//! The name is that of the transition a reader cares about. Where several rules would share it,
//! it is followed by what sets them apart.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::constants::ConstantNames;
use super::path::{Path, Step};
use super::tree::Tree;
use crate::model::{Domain, Storage, Variable};

/// Of the other transitions that set a rule apart.
const MOST_LISTED: usize = 4;

pub fn titles<'a>(tree: &Tree<'a>, names: &ConstantNames<'a>, paths: &[Path<'a>]) -> Vec<String> {
    let namer = Namer { tree, names };
    let leads = paths.iter().map(|path| lead(tree, path)).collect_vec();
    let mut titles = leads.iter().map(|lead| namer.title(lead, Vec::new())).collect_vec();
    refine(
        &mut titles,
        |rule| namer.arguments(&paths[rule].steps[0]),
        |rule, _, more| namer.title(leads[rule], more),
    );
    let others = |rule: usize| {
        let steps = paths[rule].steps.iter().enumerate();
        let shown =
            steps.filter(|(at, step)| *at == 0 || !tree.nodes[step.node].type_.is_composite);
        shown.map(|(_, step)| namer.title(step, Vec::new())).collect()
    };
    refine(&mut titles, others, |_, title, more| {
        format!("{title} with {}", more.iter().take(MOST_LISTED).join(", "))
    });
    for rules in clashes(&titles) {
        for (number, rule) in (1..).zip(rules) {
            titles[rule] += &format!(" #{number}");
        }
    }
    titles
}

/// In a synchronization, the party with the most transitions is the controller, and the others
/// are its channels. If there is no such party, the synchronization itself says most.
pub fn lead<'p, 'a>(tree: &Tree<'a>, path: &'p Path<'a>) -> &'p Step<'a> {
    let type_of = |step: &Step| tree.nodes[step.node].type_;
    let transitions = path.steps.iter().filter(|step| !type_of(step).is_composite);
    let busiest = transitions.max_set_by_key(|step| type_of(step).events.len());
    let is_one_party = busiest.iter().map(|step| (step.node, &step.indices)).all_equal();
    busiest.first().copied().filter(|_| is_one_party).unwrap_or(&path.steps[0])
}

/// The sets of rules that share a title.
fn clashes(titles: &[String]) -> Vec<Vec<usize>> {
    let groups = (0..titles.len()).into_group_map_by(|&rule| &titles[rule]);
    groups.into_values().filter(|rules| rules.len() > 1).collect()
}

/// Rewrites each shared title with those `details` of its rule that some of the others lack.
fn refine(
    titles: &mut [String],
    details: impl Fn(usize) -> Vec<String>,
    rewrite: impl Fn(usize, &str, Vec<String>) -> String,
) {
    for rules in clashes(titles) {
        let details = rules.iter().map(|&rule| details(rule)).collect_vec();
        let mut counts: FxHashMap<&String, usize> = FxHashMap::default();
        for detail in details.iter().flat_map(|own| own.iter().unique()) {
            *counts.entry(detail).or_default() += 1;
        }
        for (&rule, own) in rules.iter().zip(&details) {
            let telling =
                own.iter().unique().filter(|d| counts[d] < rules.len()).cloned().collect_vec();
            if !telling.is_empty() {
                titles[rule] = rewrite(rule, &titles[rule], telling);
            }
        }
    }
}

struct Namer<'t, 'a> {
    tree: &'t Tree<'a>,
    names: &'t ConstantNames<'a>,
}

impl<'a> Namer<'_, 'a> {
    fn title(&self, step: &Step<'a>, more: Vec<String>) -> String {
        let path = self.tree.nodes[step.node].path.clone();
        let instance = Variable { path, domain: Domain::boolean(), storage: Storage::State };
        let mut title = instance.cell_name(&step.indices);
        title += if title.is_empty() { "" } else { "." };
        title += step.event.name.text;
        match self.arguments(step).into_iter().chain(more).unique().join(", ") {
            list if list.is_empty() => title,
            list => format!("{title} ({list})"),
        }
    }

    fn arguments(&self, step: &Step<'a>) -> Vec<String> {
        let parameters = step.event.parameters.iter().enumerate();
        parameters
            .map(|(at, p)| format!("{} {}", &p.name.text[1..], self.names.argument(step, at)))
            .collect()
    }
}
