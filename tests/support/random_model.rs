//! Small Murphi models by seed, with deadlocks, run-time errors and true invariants all common.

use fastrand::Rng;

const DECLARATIONS: &str = "
type Index: 0..N - 1; Small: -1..2; Phase: enum { A, B, C };
var
  node: array [Index] of record phase: Phase; flag: boolean; end;
  owner: Index; x: Small; y: 0..3; wide: 0..200; maybe: 0..1;
function flagged(): 0..N; var n: 0..N;
begin n := 0; for k: Index do if node[k].flag then n := n + 1; end; end; return n; end;
function first_in(phase: Phase): Index;
begin for k: Index do if node[k].phase = phase then return k; end; end; return 0; end;
procedure bump(var counter: 0..3); begin if counter = 3 then return; end; counter := counter + 1; end;
";

pub fn random_model(seed: u64) -> String {
    let mut generator =
        Generator { random: Rng::with_seed(seed), is_risky: seed.is_multiple_of(3) };
    let mut text = format!("const N: {};{DECLARATIONS}", generator.random.u8(2..=3));
    let starts = generator.pick(&["0..0", "0..0", "0..1"]);
    text += &format!(
        "ruleset s: {starts} do startstate begin\n  \
         clear node; owner := s; x := 0; y := 0; wide := 0; maybe := 0;\nend; end;\n"
    );
    for number in 0..generator.random.u8(3..=7) {
        let (guard, body) = (generator.condition(1), generator.statements(1));
        text +=
            &format!("ruleset i: Index do rule \"r{number}\" {guard} ==> begin {body} end; end;\n");
    }
    for number in 0..3 {
        let (first, second) = (generator.condition(1), generator.condition(1));
        text += &format!("invariant \"p{number}\" forall i: Index do {first} | {second} end;\n");
    }
    text
}

struct Generator {
    random: Rng,
    /// Whether to write code that can fault.
    is_risky: bool,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn phase(&mut self) -> &'static str {
        self.pick(&["A", "B", "C"])
    }

    fn index(&mut self) -> &'static str {
        let risky = if self.is_risky { "y" } else { "i" };
        self.pick(&["i", "i", "i", "i", "owner", "0", "first_in(B)", risky])
    }

    fn number(&mut self, depth: u8) -> String {
        if depth == 0 || self.random.bool() {
            let risky = if self.is_risky { "maybe" } else { "0" };
            return self.pick(&["x", "y", "y", "wide", "flagged()", "i", "1", "2", risky]).into();
        }
        let (left, right) = (self.number(depth - 1), self.number(depth - 1));
        match self.random.u8(..6) {
            0 => format!("({} ? {left} : {right})", self.condition(0)),
            1 if self.is_risky => format!("({left} {} {right})", self.pick(&["/", "%"])),
            2 => format!("({left} {} 3)", self.pick(&["/", "%"])),
            _ => format!("({left} {} {right})", self.pick(&["+", "+", "-", "*"])),
        }
    }

    fn condition(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 6 } else { 11 }) {
            0..=2 => format!(
                "(node[{}].phase {} {})",
                self.index(),
                self.pick(&["=", "!="]),
                self.phase()
            ),
            3 => format!("({}node[{}].flag)", self.pick(&["", "!", "!"]), self.index()),
            4 => self.pick(&["(owner = i)", "(owner != i)", "(!isundefined(maybe))"]).into(),
            5 | 6 => {
                let comparison = self.pick(&["<", "<=", "=", "!=", ">="]);
                format!("({} {comparison} {})", self.number(depth), self.number(0))
            }
            7 => {
                let quantifier = self.pick(&["forall", "exists"]);
                format!("({quantifier} j: Index do j = i | node[j].phase != {} end)", self.phase())
            }
            _ => {
                let connective = self.pick(&["&", "&", "|", "->"]);
                format!(
                    "({} {connective} {})",
                    self.condition(depth - 1),
                    self.condition(depth - 1)
                )
            }
        }
    }

    fn statements(&mut self, depth: u8) -> String {
        (0..self.random.u8(1..=3)).map(|_| self.statement(depth) + "; ").collect()
    }

    fn statement(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 11 } else { 14 }) {
            0..=2 => format!("node[{}].phase := {}", self.index(), self.phase()),
            3 => format!("node[{}].flag := {}", self.index(), self.condition(0)),
            4 => format!("owner := {}", self.index()),
            5 if self.is_risky => format!("{} := {}", self.pick(&["x", "y"]), self.number(1)),
            5 => format!("x := {} % 2", self.number(1)),
            6 => {
                self.pick(&["bump(y)", "bump(y)", "y := 0", "while y > 1 do y := y - 1 end"]).into()
            }
            7 => self.pick(&["wide := (wide + 67) % 201", "wide := y * 50"]).into(),
            8 => self.pick(&["undefine maybe", "maybe := 1", "node[i] := node[owner]"]).into(),
            9 if self.is_risky => format!("assert {} \"checked\"", self.condition(0)),
            9 | 10 => "node[i].flag := !node[i].flag".into(),
            11 => format!(
                "for j: Index do if node[j].flag then node[j].phase := {} end end",
                self.phase()
            ),
            12 => format!("if {} then {} return end", self.condition(0), self.statements(0)),
            _ => format!(
                "if {} then {} else {} end",
                self.condition(1),
                self.statements(0),
                self.statements(0)
            ),
        }
    }
}
