//! Random GAL models, each piece with its meaning as a function on sets of states.
//!
//! The meanings follow the definition of the language and share nothing with the front end.

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;

/// `x`, `y`, `a[0]` and `a[1]` of one instance.
type Local = [i64; 4];
type State = [Local; 2];

/// Text, and what it gives in a state for a value of the parameter `$p`.
type Piece<S, T> = (String, Rc<dyn Fn(S, i64) -> T>);
/// `None` is an undefined value.
type Number = Piece<Local, Option<i64>>;
/// A comparison of an undefined value is neither true nor false.
type Condition = Piece<Local, Option<bool>>;
type Code<S> = Piece<S, Vec<S>>;

const MOST_STATES: usize = 1000;
const LABELS: usize = 2;
const PARAMETER: [i64; 2] = [0, 1];

pub struct Sample {
    pub text: String,
    pub states: usize,
    pub deadlocks: usize,
}

/// `None` if the model has too many states for a quick test.
pub fn sample(seed: u64) -> Option<Sample> {
    let mut generator = Generator { random: Rng::with_seed(seed), labels: Vec::new() };
    let mut text = "typedef bit = 0..1;\ngal Cell {\n int x; int y = 1; array [2] a;\n".to_owned();
    for label in 0..LABELS {
        let offers = (0..3).map(|n| generator.transition(&format!("l{label}_{n}"), Some(label)));
        let offers: Vec<_> = offers.collect();
        text.extend(offers.iter().map(|offer| offer.0.as_str()));
        let union = move |state, p| offers.iter().flat_map(|offer| offer.1(state, p)).collect();
        generator.labels.push((format!("\"l{label}\""), Rc::new(union)));
    }
    let own = ["s", "t"].map(|name| generator.transition(name, None));
    text += &format!("{}{}}}\ncomposite Top {{\n Cell [2] c;\n", own[0].0, own[1].0);
    let mut steps = Vec::from_iter((0..2).flat_map(|at| own.clone().map(|t| inside(at, t))));
    for number in 0..3 {
        let length = generator.random.usize(1..=5);
        let calls = sequence((0..length).map(|_| generator.remote_call()).collect());
        text += &format!(" synchronization m{number} (bit $p) {{ {} }}\n", calls.0);
        steps.push(calls);
    }
    text += "}\nmain Top;\n";

    let start = [[0, 1, 0, 0]; 2];
    let (mut seen, mut pending, mut deadlocks) = (BTreeSet::from([start]), vec![start], 0);
    while let Some(state) = pending.pop() {
        let successors = steps.iter().flat_map(|step| PARAMETER.map(|p| step.1(state, p)));
        let successors: Vec<State> = successors.flatten().collect();
        if seen.len() > MOST_STATES {
            return None;
        }
        deadlocks += usize::from(successors.is_empty());
        pending.extend(successors.into_iter().filter(|&next| seen.insert(next)));
    }
    Some(Sample { text, states: seen.len(), deadlocks })
}

fn inside(instance: usize, (text, run): Code<Local>) -> Code<State> {
    let lifted = move |state: State, p| {
        let put_back =
            |local| std::array::from_fn(|at| if at == instance { local } else { state[at] });
        run(state[instance], p).into_iter().map(put_back).collect()
    };
    (format!("c[{instance}].{text}"), Rc::new(lifted))
}

fn sequence<S: Copy + Ord + 'static>(parts: Vec<Code<S>>) -> Code<S> {
    let text = parts.iter().map(|part| format!("{} ", part.0)).collect();
    let run = move |state, p| {
        let after = |states: BTreeSet<S>, part: &Code<S>| {
            states.into_iter().flat_map(|state| part.1(state, p)).collect()
        };
        parts.iter().fold(BTreeSet::from([state]), after).into_iter().collect()
    };
    (text, Rc::new(run))
}

struct Generator {
    random: Rng,
    /// Those that may be called by now, with the argument in place of `$p`.
    labels: Vec<Code<Local>>,
}

impl Generator {
    fn transition(&mut self, name: &str, label: Option<usize>) -> Code<Local> {
        let ((guard, holds), (body, run)) = (self.condition(1), self.block(1));
        let label = label.map_or(String::new(), |label| format!("label \"l{label}\"($p)"));
        let text = format!(" transition {name} (bit $p) [{guard}] {label} {{ {body} }}\n");
        let fire = move |state, p| match PARAMETER.contains(&p) && holds(state, p) == Some(true) {
            true => run(state, p),
            false => Vec::new(),
        };
        (text, Rc::new(fire))
    }

    fn call(&mut self) -> Code<Local> {
        let (label, run) = self.random.choice(&self.labels).unwrap().clone();
        match self.random.u8(..8) {
            0 => (format!("{label}($p + 1);"), Rc::new(move |state, p| run(state, p + 1))),
            1..=3 => (format!("{label}(1 - $p);"), Rc::new(move |state, p| run(state, 1 - p))),
            _ => (format!("{label}($p);"), run),
        }
    }

    fn remote_call(&mut self) -> Code<State> {
        inside(self.random.usize(..2), self.call())
    }

    fn block(&mut self, depth: u8) -> Code<Local> {
        sequence((0..self.random.u8(1..=2)).map(|_| self.statement(depth)).collect())
    }

    fn statement(&mut self, depth: u8) -> Code<Local> {
        match self.random.u8(..if depth == 0 { 14 } else { 17 }) {
            0 => ("abort;".to_owned(), Rc::new(|_, _| Vec::new())),
            1 | 2 if !self.labels.is_empty() => {
                let (text, run) = self.call();
                (format!("self.{text}"), run)
            }
            14.. => {
                let (test, yes, no) = (self.condition(0), self.block(0), self.block(0));
                let text = format!("if ({}) {{ {} }} else {{ {} }}", test.0, yes.0, no.0);
                let run =
                    move |s, p| if test.1(s, p) == Some(true) { yes.1(s, p) } else { no.1(s, p) };
                (text, Rc::new(run))
            }
            _ => {
                let ((target, locate), (value, compute)) = (self.place(), self.number(1));
                let assign = move |mut state: Local, p| {
                    state[locate(state, p)?] = compute(state, p)? % 3;
                    Some(state)
                };
                (
                    format!("{target} = {value} % 3;"),
                    Rc::new(move |s, p| Vec::from_iter(assign(s, p))),
                )
            }
        }
    }

    fn place(&mut self) -> Piece<Local, Option<usize>> {
        match self.random.u8(..6) {
            0 | 1 => ("x".to_owned(), Rc::new(|_, _| Some(0))),
            2 | 3 => ("y".to_owned(), Rc::new(|_, _| Some(1))),
            4 => ("a[$p]".to_owned(), Rc::new(|_, p| Some(2 + p as usize))),
            _ => (
                "a[x]".to_owned(),
                Rc::new(|s, _| (0..2).contains(&s[0]).then(|| 2 + s[0] as usize)),
            ),
        }
    }

    fn number(&mut self, depth: u8) -> Number {
        match self.random.u8(..if depth == 0 { 6 } else { 10 }) {
            0 => ("$p".to_owned(), Rc::new(|_, p| Some(p))),
            1 | 2 => {
                let value = self.random.i64(0..3);
                (value.to_string(), Rc::new(move |_, _| Some(value)))
            }
            3..=5 => {
                let (text, locate) = self.place();
                (text, Rc::new(move |state, p| Some(state[locate(state, p)?])))
            }
            choice => {
                let (symbol, apply): (_, fn(i64, i64) -> i64) = match choice {
                    6 | 7 => ("+", |a, b| a + b),
                    8 => ("^", |a, b| a ^ b),
                    _ => ("-", |a, b| a - b),
                };
                let (left, right) = (self.number(0), self.number(0));
                let text = format!("({} {symbol} {})", left.0, right.0);
                (text, Rc::new(move |s, p| Some(apply(left.1(s, p)?, right.1(s, p)?))))
            }
        }
    }

    fn condition(&mut self, depth: u8) -> Condition {
        match self.random.u8(..if depth == 0 { 4 } else { 7 }) {
            4 => {
                let (text, holds) = self.condition(depth - 1);
                (format!("!({text})"), Rc::new(move |s, p| holds(s, p).map(|truth| !truth)))
            }
            choice @ 5.. => {
                let (left, right, decisive) = (self.condition(0), self.condition(0), choice == 5);
                let text = format!("{} {} {}", left.0, if decisive { "||" } else { "&&" }, right.0);
                let holds = move |s, p| match [left.1(s, p), right.1(s, p)] {
                    sides if sides.contains(&Some(decisive)) => Some(decisive),
                    [first, second] => first.and(second),
                };
                (text, Rc::new(holds))
            }
            choice => {
                let tests = [i64::eq, i64::ne, i64::lt, i64::ge];
                let (symbol, test) =
                    (["==", "!=", "<", ">="][choice as usize], tests[choice as usize]);
                let (left, right) = (self.number(depth), self.number(0));
                let text = format!("{} {symbol} {}", left.0, right.0);
                (text, Rc::new(move |s, p| Some(test(&left.1(s, p)?, &right.1(s, p)?))))
            }
        }
    }
}
