//! The obligations of a proof, each as a query that stands alone.

use std::rc::Rc;

use indexmap::IndexMap;

use crate::kernel::Argument;
use crate::kernel::circuit::{Case, Circuit, Net, Query, Subject};
use crate::kernel::first_order::{self, Ground};
use crate::model::{Model, PropertyId};
use crate::system::{ActionId, Slot, System};
use crate::term::Term;

pub struct Obligation<'a> {
    pub statement: String,
    /// Made on demand, since all together may not fit in memory.
    pub query: Box<dyn Fn() -> Query + 'a>,
}

fn obligation<'a>(statement: String, query: impl Fn() -> Query + 'a) -> Obligation<'a> {
    Obligation { statement, query: Box::new(query) }
}

/// That the facts are an inductive invariant, and that given this each claim is k-inductive.
pub fn of_induction<'a>(
    system: &'a System,
    facts: Rc<[Term]>,
    claims: &[(PropertyId, usize)],
) -> Vec<Obligation<'a>> {
    let about = |statement, query: Box<dyn Fn(&Argument) -> Query + 'a>| {
        let facts = facts.clone();
        obligation(statement, move || query(&Argument::new(system, &system.terms, &facts)))
    };
    let initial = facts.clone();
    let mut all = vec![obligation("the invariant holds initially".into(), move || {
        initially(system, &initial)
    })];
    for &(id, k) in claims {
        let name = &system.model.properties[id].name;
        let mut statement = format!("the invariant implies `{name}`");
        if k > 0 {
            all.push(about(
                format!("`{name}` holds before step {k}"),
                Box::new(move |a| a.base(id, k)),
            ));
            statement = format!("`{name}` is {k}-inductive");
        }
        all.push(about(statement, Box::new(move |argument| argument.step(id, k))));
    }
    let mut rules: IndexMap<&str, Vec<ActionId>> = IndexMap::new();
    for (id, action) in system.actions.iter_enumerated() {
        rules.entry(&system.model.rules[action.instance.rule].name).or_default().push(id);
    }
    for (name, actions) in rules {
        let statement = format!("rule `{name}` preserves the invariant");
        all.push(about(statement, Box::new(move |argument| argument.preservation(&actions))));
    }
    all
}

/// The instances of the quantifiers that refute each obligation of a proof for all sizes.
pub fn of_refutations<'a>(model: &Model, queries: Vec<Ground>) -> Vec<Obligation<'a>> {
    let describe = |ground: Ground| {
        let statement = match ground.obligation {
            first_order::Obligation::Types => "no type is empty".to_owned(),
            first_order::Obligation::Start(id) => {
                format!("start state `{}` meets the invariant", model.starts[id].name)
            }
            first_order::Obligation::Deadlock => {
                "the invariant allows no deadlock, in some of the cases".to_owned()
            }
            first_order::Obligation::Rule(id) => {
                format!("rule `{}` preserves the invariant", model.rules[id].name)
            }
        };
        obligation(statement, move || ground.query())
    };
    queries.into_iter().map(describe).collect()
}

fn initially(system: &System, facts: &[Term]) -> Query {
    let mut circuit = Circuit::new(system);
    let mut state = circuit.initial_state("@0");
    let mut cells = system.starts.iter().flat_map(|(_, start)| start.iter().enumerate());
    let fits = cells.all(|(slot, &value)| system.range(Slot::new(slot)).contains(value));
    let mut goals = vec![(Subject::Range, if fits { Net::TRUE } else { Net::FALSE })];
    goals.extend(facts.iter().map(|&fact| (Subject::Fact(fact), circuit.value(&mut state, fact))));
    let case = Case::new("in an initial state".to_owned(), Net::TRUE, goals);
    Query { netlist: circuit.lowering.netlist, premise: Net::TRUE, cases: vec![case] }
}
