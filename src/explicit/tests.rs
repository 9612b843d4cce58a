//! The search, with and without symmetry, against the interpreter and every renaming.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Limits, Record, Replayer, Search, Trace};
use crate::control::Control;
use crate::machine::Program;
use crate::model::{Domain, Firing, Interpreter, Model, PropertyId, State};
use crate::testing::{network_model, program_of, random_model};

const MOST_STATES: usize = 3000;

/// Each reachable state with its depth. `None` if they are too many.
fn reachable(Program { model, layout, starts, .. }: &Program) -> Option<IndexMap<State, usize>> {
    let mut interpreter = Interpreter::new(model, layout);
    let mut depths: IndexMap<_, _> =
        starts.states.iter().map(|(_, start)| (start.clone(), 0)).collect();
    for next in 0..MOST_STATES {
        let Some((state, depth)) = depths.get_index(next).map(|(s, &d)| (s.clone(), d)) else {
            return Some(depths);
        };
        for step in model.instances(&model.rules) {
            if let Firing::Fired(next) =
                interpreter.fire(&model.rules[step.rule], &step.arguments, &state)
            {
                depths.entry(next).or_insert(depth + 1);
            }
        }
    }
    None
}

/// Runs it to its end, and gives the length of the trace for each property that has one.
fn finish(search: &mut Search, program: &Arc<Program>, cores: usize) -> Vec<(PropertyId, usize)> {
    let (replayer, control) = (Replayer::new(program.clone()), Control::new(cores));
    let (mut watched, mut lengths) = (program.model.properties.indices().collect_vec(), Vec::new());
    while !search.is_complete() {
        for (id, walk) in search.advance(&watched, Limits::of_bytes(usize::MAX), &control) {
            let execution = replayer.execute(&walk).unwrap();
            Trace::violating(&execution, &program.model.properties[id].claim).unwrap();
            watched.retain(|&other| other != id);
            lengths.push((id, walk.steps.len()));
        }
    }
    lengths.into_iter().sorted().collect()
}

fn shortest_violations(
    program: &Program,
    depths: &IndexMap<State, usize>,
) -> Vec<(PropertyId, usize)> {
    let mut interpreter = Interpreter::new(&program.model, &program.layout);
    let violations = program.model.properties.iter_enumerated().filter_map(|(id, property)| {
        depths
            .iter()
            .find(|(state, _)| !interpreter.meets(&property.claim, state))
            .map(|(_, &depth)| (id, depth))
    });
    violations.collect()
}

/// The least image of the state under all renamings, as a sorted list of its plain cells and slots.
fn class_of(
    program: &Program,
    symmetric: &[String],
    state: &[i64],
) -> Vec<Vec<(usize, Vec<i64>, i64)>> {
    let Program { model, layout, bags, .. } = program;
    let Model { symmetry, variables, .. } = &**model;
    let orders = symmetry.scalarsets.iter().map(|set| {
        (0..set.size as i64).permutations(set.size).take(if symmetric.contains(&set.name) {
            usize::MAX
        } else {
            1
        })
    });
    let image = |orders: Vec<Vec<i64>>| {
        let rename = |domain: &Domain, value: i64| {
            let mut sets = domain.scalarsets.iter();
            let name = sets.find_map(|&(id, first)| {
                Some(first + orders[id.index()].get((value - first) as usize)?)
            });
            name.unwrap_or(value)
        };
        let entry = |cell: usize, indices: usize| {
            let (id, all) = (layout.owner(cell), layout.indices(model, cell));
            let all =
                variables[id].dimensions().zip(all).map(|(domain, index)| rename(domain, index));
            (
                id.index(),
                all.take(indices).collect_vec(),
                rename(&variables[id].domain, state[cell]),
            )
        };
        let plain = (0..state.len()).filter(|&cell| bags.of_cell[cell].0 == u32::MAX);
        let slots = bags.all.iter().flat_map(|bag| bag.cells.chunks(bag.width)).map(|slot| {
            let outer = layout.indices(model, slot[0] as usize).len() - 1;
            slot.iter().map(|&cell| entry(cell as usize, outer)).collect_vec()
        });
        plain.map(|cell| vec![entry(cell, usize::MAX)]).chain(slots).sorted().collect_vec()
    };
    orders.multi_cartesian_product().map(image).min().unwrap()
}

#[test]
fn the_search_finds_the_states_and_the_shortest_traces_of_the_interpreter() {
    let mut states_compared = 0;
    for (seed, text) in (0..300).map(random_model).chain((0..60).map(network_model)).enumerate() {
        let program = program_of(&text);
        let Some(depths) = reachable(&program) else { continue };
        let mut search = Search::new(&program, false, Record::Runs);
        assert_eq!(
            finish(&mut search, &program, 1 + seed % 3),
            shortest_violations(&program, &depths),
            "{text}"
        );
        let found = (0..search.expanded()).map(|number| search.stored(number));
        assert!(found.eq(depths.keys().cloned()), "{text}");
        assert_eq!(Some(&search.progress().census.depth), depths.values().max(), "{text}");
        states_compared += depths.len();
    }
    assert!(states_compared > 20_000, "the models have become trivial: {states_compared}");
}

#[test]
fn symmetry_keeps_one_state_of_each_class_and_the_same_verdicts() {
    let (mut reduced, mut refused, mut doubted) = (0, 0, 0);
    for seed in 0..400 {
        let text = network_model(seed);
        let program = program_of(&text);
        let Some(depths) = reachable(&program) else { continue };
        let mut search = Search::new(&program, true, Record::Runs);
        assert_eq!(
            finish(&mut search, &program, 2),
            shortest_violations(&program, &depths),
            "{text}"
        );
        let symmetric = search.survey().symmetry;
        let classes: FxHashSet<_> =
            depths.keys().map(|state| class_of(&program, &symmetric, state)).collect();
        assert_eq!(search.expanded(), classes.len(), "{text}");
        reduced += usize::from(classes.len() < depths.len());
        refused += usize::from(!search.notes.is_empty());
        doubted += usize::from(!search.space.program.watch.orders.is_empty());
    }
    assert!(reduced > 100 && refused > 30 && doubted > 20, "{reduced}, {refused}, {doubted}");
}
