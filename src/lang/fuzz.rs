//! Damages sample models at random, and requires each to load or to be refused with a position.
//!
//! `docs/conformance.md` lists the variables that make it run longer.

use std::ffi::OsStr;
use std::panic::catch_unwind;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use fastrand::Rng;
use itertools::Itertools;

use super::{FRONT_ENDS, FrontEnd, Input};
use crate::control::memory::STACK_BYTES;
use crate::diagnostic::Result;
use crate::machine::{Machine, tests::compare};
use crate::source::Sources;
use crate::system::System;

const QUICK_CASES: u64 = 1000;
const WALK_LENGTH: usize = 20;

#[rustfmt::skip]
const HOSTILE: &[&str] = &[
    "0", "1", "-1", "31", "32", "64", "255", "256", "32768", "2147483647", "2147483648",
    "9223372036854775807", "99999999999999999999", "\"", "'", "`", "/*", "*/", "//", "--", "\\", "$",
    "\n", "é", "\u{2028}", "\u{1f980}", "(", ")", "[", "]", "{", "}", "-", "/", "%", "*", "<<", "",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Blank,
    Word,
    Number,
    Sign,
}

fn class(token: &str) -> Class {
    match token.chars().next() {
        Some(first) if first.is_ascii_digit() => Class::Number,
        Some(first) if first.is_alphabetic() || "_$".contains(first) => Class::Word,
        Some(first) if !first.is_whitespace() => Class::Sign,
        _ => Class::Blank,
    }
}

/// Roughly, and in the same way for every language.
fn tokens(text: &str) -> Vec<&str> {
    let in_word = |byte: u8| byte.is_ascii_alphanumeric() || b"_$".contains(&byte) || byte > 127;
    let in_operator = |byte: u8| b"<>=!&|:-.".contains(&byte);
    let joins = |&a: &u8, &b: &u8| in_word(a) && in_word(b) || in_operator(a) && in_operator(b);
    text.as_bytes().chunk_by(joins).map(|token| str::from_utf8(token).unwrap()).collect()
}

/// Most edits swap like for like, so that many cases get past the parser.
fn mutate(tokens: &mut Vec<&str>, random: &mut Rng) {
    let solid = tokens.iter().positions(|token| class(token) != Class::Blank).collect_vec();
    let (Some(&at), Some(&other)) = (random.choice(&solid), random.choice(&solid)) else { return };
    let end = (at + random.usize(1..12)).min(tokens.len());
    let mut any = |fits: &dyn Fn(usize) -> bool| {
        random
            .choice(solid.iter().copied().filter(|&index| fits(index)).collect_vec())
            .unwrap_or(at)
    };
    let alike = any(&|index| class(tokens[index]) == class(tokens[at]));
    let number = any(&|index| class(tokens[index]) == Class::Number);
    let twins = (at + 1..tokens.len()).filter(|&index| tokens[index] == tokens[at]);
    let to_twin = at..random.choice(twins.take(3).collect_vec()).unwrap_or(end);
    match random.u8(..16) {
        0..4 => tokens[at] = tokens[alike],
        4..7 => tokens[number] = random.choice(HOSTILE).unwrap(),
        7 => tokens[number] = tokens[at],
        8 => tokens.insert(at, random.choice(HOSTILE).unwrap()),
        9 => drop(tokens.drain(at..end)),
        10 | 11 => drop(tokens.drain(to_twin)),
        12 => drop(tokens.splice(other..other, tokens[at..end].to_vec())),
        13 => drop(tokens.splice(at..at, tokens[to_twin].to_vec())),
        14 => drop(tokens.splice(at..at, tokens[at..end].repeat(random.usize(..400)))),
        _ => tokens.truncate(at),
    }
}

fn expand(front_end: FrontEnd, sources: &Sources, input: &Input) -> Result<System> {
    System::expand(Arc::new(front_end(sources, input)?))
}

/// Compares the machine and the expansion with the interpreter along one random run.
fn walk(system: &System, random: &mut Rng) {
    let mut machine = Machine::new(system.program());
    let mut choices = system.starts.iter().map(|(_, state)| state.clone()).collect_vec();
    for _ in 0..WALK_LENGTH {
        let Some(state) = random.choice(choices) else { return };
        choices = compare(system, &mut machine, &state);
    }
}

/// Gives whether the text loads.
fn examine(front_end: FrontEnd, text: &str, random: &mut Rng) -> bool {
    let mut sources = Sources::default();
    let (lemmas, invariants, formulas, query, overrides) = Default::default();
    let input = Input {
        lemmas,
        invariants,
        formulas,
        query,
        overrides,
        ..Input::of(sources.add("case", text))
    };
    let system = expand(front_end, &sources, &input);
    let complaints = system.as_ref().map_or_else(std::slice::from_ref, |s| &s.model.warnings);
    for complaint in complaints {
        let is_in_text = complaint.span.is_none_or(|span| text.get(span.range()).is_some());
        assert!(
            is_in_text && complaint.render_error(&sources).starts_with("error: "),
            "{complaint:?}"
        );
    }
    if let Ok(system) = &system {
        walk(system, random);
    }
    system.is_ok()
}

fn samples(extension: &str) -> Vec<String> {
    let folders = ["tests/samples".into()].into_iter().chain(env::var_os("FUZZ_SAMPLES"));
    let paths = folders.flat_map(|folder| fs::read_dir(folder).unwrap()).map(|e| e.unwrap().path());
    let paths = paths.filter(|path| path.extension() == Some(OsStr::new(extension))).sorted();
    paths.map(|path| String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned()).collect()
}

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().expect(name))
}

fn fuzz(extension: &str, front_end: FrontEnd) {
    let samples = samples(extension);
    let (first, cases) = (setting("FUZZ_SEED", 0), setting("FUZZ_CASES", QUICK_CASES));
    let (mut loaded, mut slowest) = (0, (Duration::ZERO, first));
    for seed in first..first + cases {
        let mut random = Rng::with_seed(seed);
        let mut tokens = tokens(random.choice(&samples).expect("each language has a sample"));
        for _ in 0..random.choice([1, 1, 1, 2, 3]).unwrap() {
            mutate(&mut tokens, &mut random);
        }
        let (text, started) = (tokens.concat(), Instant::now());
        let Ok(loads) = catch_unwind(|| examine(front_end, &text, &mut Rng::with_seed(seed)))
        else {
            panic!("FUZZ_SEED={seed} FUZZ_CASES=1 fails on this .{extension} file:\n{text}");
        };
        loaded += u64::from(loads);
        slowest = slowest.max((started.elapsed(), seed));
    }
    println!(".{extension}: {loaded} of {cases} load; seed {} took {:.1?}", slowest.1, slowest.0);
    assert!(loaded >= cases / 20, "only {loaded} of {cases} .{extension} files load");
}

#[test]
fn damaged_models_load_or_are_refused() {
    let only = env::var("FUZZ_ONLY").ok();
    let is_wanted =
        |(extension, _): &&(&str, _)| only.as_ref().is_none_or(|only| only == extension);
    let languages = FRONT_ENDS.iter().filter(is_wanted).collect_vec();
    assert!(!languages.is_empty(), "FUZZ_ONLY is no extension");
    thread::scope(|scope| {
        for &(extension, front_end) in languages {
            let thread = thread::Builder::new().name(extension.into()).stack_size(STACK_BYTES);
            thread.spawn_scoped(scope, move || fuzz(extension, front_end)).unwrap();
        }
    });
}
