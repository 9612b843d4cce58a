//! Writes terms over slots as facts that a person can read.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::operand::FUNCTIONS;
use super::text::{Binding, Text};
use super::vocabulary::{Vocabulary, quoted};
use super::{HEADER, VERSION};
use crate::model::{Model, Notation, Operator};
use crate::term::{Node, Term, Terms};

/// A longer text that is used twice gets a name, which keeps the output linear in the terms.
const LONGEST_REPEATED: usize = 100;
/// So does a higher one, which keeps it within the parser's limits.
const GREATEST_HEIGHT: usize = 40;

/// A whole file. Symbol `n` of `terms` is the model's state cell `n`.
pub fn print(model: &Model, terms: &Terms, facts: &[(String, Term)]) -> String {
    let mut printer = Printer::new(Vocabulary::new(model), terms);
    let clause = |printer: &mut Printer, fact: Term| match terms.node(!fact) {
        Node::And(excluded) => printer.clause(Vec::new(), excluded, Vec::new()),
        _ => printer.condition(fact),
    };
    printer.is_counting = true;
    for &(_, fact) in facts {
        clause(&mut printer, fact);
    }
    (printer.is_counting, printer.output) = (false, format!("{HEADER}{VERSION}\n"));
    for (name, fact) in facts {
        let condition = clause(&mut printer, *fact).string;
        printer.output += &statement(name, &condition);
    }
    printer.output
}

/// A whole file, of facts that are text already.
pub fn print_conditions<'a>(facts: impl IntoIterator<Item = (String, &'a str)>) -> String {
    format!("{HEADER}{VERSION}\n{}", statements(facts))
}

/// The same without the first line.
pub fn statements<'a>(facts: impl IntoIterator<Item = (String, &'a str)>) -> String {
    facts.into_iter().map(|(name, condition)| statement(&name, condition)).collect()
}

fn statement(name: &str, condition: &str) -> String {
    format!("invariant {} {condition};\n", quoted(name))
}

pub struct Printer<'a> {
    pub vocabulary: Vocabulary<'a>,
    pub terms: &'a Terms,
    /// The first pass only finds out what is used twice.
    is_counting: bool,
    uses: FxHashMap<Term, usize>,
    done: FxHashMap<Term, Text>,
    definitions: usize,
    output: String,
}

/// An operand of a conjunction.
enum Part {
    Other(Term),
    /// The cell has none of these values.
    Outside(usize, Vec<i64>),
}

impl<'a> Printer<'a> {
    pub fn new(vocabulary: Vocabulary<'a>, terms: &'a Terms) -> Self {
        let (uses, done, output) = Default::default();
        Printer { vocabulary, terms, is_counting: false, uses, done, definitions: 0, output }
    }

    /// That, if all of `given` hold, one of `excluded` does not, or else one of `otherwise` does.
    /// It reads best as an implication from what it denies to what it affirms.
    pub fn clause(
        &mut self,
        mut given: Vec<Text>,
        excluded: &[Term],
        otherwise: Vec<Text>,
    ) -> Text {
        let is_affirmed = |part: &Part| matches!(part, Part::Other(term) if !term.is_negated());
        let (mut premises, mut conclusions): (Vec<_>, Vec<_>) =
            self.parts(excluded).into_iter().partition(is_affirmed);
        if conclusions.is_empty() && otherwise.is_empty() {
            conclusions.extend(premises.pop());
        }
        given.extend(self.texts(premises, true));
        let alternatives = [self.texts(conclusions, false), otherwise].concat();
        let premise = (!given.is_empty()).then(|| Text::join(given, " & ", Binding::And));
        let sides = premise.into_iter().chain([Text::join(alternatives, " | ", Binding::Or)]);
        Text::join(sides.collect(), " -> ", Binding::Implication)
    }

    pub fn condition(&mut self, term: Term) -> Text {
        let (holds, positive) = (!term.is_negated(), term.positive());
        match self.terms.node(positive) {
            Node::Constant(_) => Text::atom(term == Term::TRUE),
            Node::And(_) | Node::Binary(Operator::Equal | Operator::Less, ..) => self.number(term),
            Node::Symbol(cell) => match self.vocabulary.variable(cell.index()).domain.notation {
                Notation::Boolean if holds => self.number(term),
                Notation::Boolean => {
                    let string = format!("!{}", self.number(positive).string);
                    Text { string, binding: Binding::Not, height: 1 }
                }
                _ => self.membership(cell.index(), &[holds.into()], true),
            },
            _ => Text::compare(self.number(positive), "=", Text::atom(u8::from(holds))),
        }
    }

    fn number(&mut self, term: Term) -> Text {
        if self.is_counting {
            if *self.uses.entry(term).and_modify(|uses| *uses += 1).or_insert(1) == 1 {
                self.spell(term);
            }
            return Text::default();
        }
        if let Some(known) = self.done.get(&term) {
            return known.clone();
        }
        let (mut text, is_shared) = (self.spell(term), self.uses.get(&term) > Some(&1));
        let is_bulky = text.height > 0 && text.string.len() > LONGEST_REPEATED;
        if is_shared && is_bulky || text.height > GREATEST_HEIGHT {
            self.definitions += 1;
            self.output += &format!("define @{} := {};\n", self.definitions, text.string);
            text = Text::atom(format!("@{}", self.definitions));
        }
        self.done.insert(term, text.clone());
        text
    }

    fn spell(&mut self, term: Term) -> Text {
        let holds = !term.is_negated();
        match self.terms.node(term.positive()) {
            Node::Constant(value) => Text::atom(value + i64::from(!holds)),
            Node::And(operands) => self.junction(self.parts(operands), holds),
            Node::Binary(Operator::Equal, left, right) => {
                self.comparison(left, if holds { "=" } else { "!=" }, right)
            }
            Node::Binary(Operator::Less, left, right) => {
                self.comparison(left, if holds { "<" } else { ">=" }, right)
            }
            Node::Symbol(cell) if holds => Text::atom(self.vocabulary.spell_cell(cell.index())),
            Node::Binary(operator, left, right) if holds => self.arithmetic(operator, left, right),
            Node::IfThenElse(test, yes, no) => self.choice(test, yes, no),
            Node::OneOf(low, cases) if holds => {
                let share = |(value, &case)| {
                    Text::join(vec![Text::atom(value), self.number(case)], " * ", Binding::Product)
                };
                Text::join((low..).zip(cases).map(share).collect(), " + ", Binding::Sum)
            }
            _ => self.condition(term),
        }
    }

    fn parts(&self, operands: &[Term]) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut sets = FxHashMap::default();
        for &operand in operands {
            match self.terms.as_equation(!operand).map(|(left, v)| (self.terms.node(left), v)) {
                Some((Node::Symbol(cell), value)) => {
                    sets.entry(cell).or_insert_with(Vec::new).push(value);
                }
                _ => parts.push(Part::Other(operand)),
            }
        }
        let sets = sets.into_iter().sorted().map(|(cell, set)| Part::Outside(cell.index(), set));
        sets.chain(parts).collect()
    }

    /// The conjunction of `parts` if it `holds`, or else its negation.
    fn junction(&mut self, parts: Vec<Part>, holds: bool) -> Text {
        let (sign, binding) = if holds { (" & ", Binding::And) } else { (" | ", Binding::Or) };
        Text::join(self.texts(parts, holds), sign, binding)
    }

    fn texts(&mut self, parts: Vec<Part>, holds: bool) -> Vec<Text> {
        let texts = parts.into_iter().map(|part| match part {
            Part::Other(term) => self.condition(if holds { term } else { !term }),
            Part::Outside(cell, values) => self.membership(cell, &values, !holds),
        });
        texts.collect()
    }

    fn membership(&self, cell: usize, values: &[i64], is_inside: bool) -> Text {
        let list = values.iter().sorted().map(|&v| self.vocabulary.spell_value(cell, v)).join(", ");
        let (sign, right) = match values {
            [_] => (if is_inside { "=" } else { "!=" }, list),
            _ => (if is_inside { "in" } else { "not in" }, format!("{{{list}}}")),
        };
        Text::compare(Text::atom(self.vocabulary.spell_cell(cell)), sign, Text::atom(right))
    }

    fn comparison(&mut self, left: Term, sign: &str, right: Term) -> Text {
        let right = match (self.terms.node(left), self.terms.node(right)) {
            (Node::Symbol(cell), Node::Constant(value)) => {
                Text::atom(self.vocabulary.spell_value(cell.index(), value))
            }
            // Standing alone, the name of the second cell would mean a value of the first.
            (Node::Symbol(cell), Node::Symbol(other))
                if self
                    .vocabulary
                    .value(cell.index(), &self.vocabulary.cells[other.index()])
                    .is_some() =>
            {
                self.number(right).bracketed("")
            }
            _ => self.number(right),
        };
        Text::compare(self.number(left), sign, right)
    }

    fn arithmetic(&mut self, operator: Operator, left: Term, right: Term) -> Text {
        let (constant, left) = (self.terms.as_constant(right), self.number(left));
        let (sign, binding, right) = match (operator, constant) {
            (Operator::Add, Some(value @ ..0)) => (" - ", Binding::Sum, Text::atom(-value)),
            (Operator::Add, _) => (" + ", Binding::Sum, self.number(right)),
            (Operator::Subtract, _) => {
                (" - ", Binding::Sum, self.number(right).at_least(Binding::Product))
            }
            _ => {
                let right = self.number(right).at_least(Binding::Atom);
                if let Some((name, _)) = FUNCTIONS.iter().find(|known| known.1 == operator) {
                    return Text::join(vec![left, right], ", ", Binding::Choice).bracketed(name);
                }
                let sign = match operator {
                    Operator::Multiply => " * ",
                    Operator::Divide => " / ",
                    _ => " % ",
                };
                (sign, Binding::Product, right)
            }
        };
        Text::join(vec![left, right], sign, binding)
    }

    fn choice(&mut self, test: Term, yes: Term, no: Term) -> Text {
        let split = |term| match self.terms.node(term) {
            Node::Binary(Operator::Add, base, k) if let Some(k) = self.terms.as_constant(k) => {
                (base, k)
            }
            _ => (term, 0),
        };
        // This is what a loop that counts leaves behind.
        for (test, (base, more), fewer) in [(test, split(yes), no), (!test, split(no), yes)] {
            if split(fewer) == (base, more - 1) {
                return Text::join(
                    vec![self.number(fewer), self.number(test)],
                    " + ",
                    Binding::Sum,
                );
            }
        }
        let parts = [self.condition(test), self.number(yes), self.number(no)];
        let [test, yes, no] = parts.map(|part| part.at_least(Binding::Comparison));
        let head = Text::join(vec![test, yes], " ? ", Binding::Choice);
        Text::join(vec![head, no], " : ", Binding::Choice)
    }
}
