//! Boolean gates as clauses (Tseitin), with constants folded.
//!
//! Solvers try "false" first for each variable. Every literal is signed so that this first guess
//! is a consistent evaluation of the whole circuit, at the values that the caller prefers.

use std::ops::Not;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(i32);

impl Literal {
    pub const TRUE: Literal = Literal(1);
    pub const FALSE: Literal = Literal(-1);

    /// Its value under the first guess.
    pub fn is_preferred(self) -> bool {
        (self.0 < 0) != (self.0.abs() == 1)
    }

    pub fn dimacs(self) -> i32 {
        self.0
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(-self.0)
    }
}

impl From<bool> for Literal {
    fn from(value: bool) -> Literal {
        if value { Literal::TRUE } else { Literal::FALSE }
    }
}

pub trait ClauseSink {
    fn add_clause(&mut self, clause: &[Literal]);
}

pub struct Gates<S> {
    pub sink: S,
    variables: i32,
    clause: Vec<Literal>,
}

impl<S: ClauseSink> Gates<S> {
    pub fn new(mut sink: S) -> Self {
        sink.add_clause(&[Literal::TRUE]);
        Gates { sink, variables: 1, clause: Vec::new() }
    }

    pub fn fresh(&mut self, preferred: bool) -> Literal {
        self.variables += 1;
        Literal(if preferred { -self.variables } else { self.variables })
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Literal>) {
        self.clause.clear();
        self.clause.extend(literals.into_iter().filter(|&literal| literal != Literal::FALSE));
        if !self.clause.contains(&Literal::TRUE) {
            self.sink.add_clause(&self.clause);
        }
    }

    pub fn and(&mut self, inputs: impl IntoIterator<Item = Literal>) -> Literal {
        let mut inputs: Vec<_> = inputs.into_iter().filter(|&i| i != Literal::TRUE).collect();
        inputs.dedup();
        match inputs[..] {
            _ if inputs.contains(&Literal::FALSE) => return Literal::FALSE,
            [] => return Literal::TRUE,
            [only] => return only,
            _ => {}
        }
        let output = self.fresh(inputs.iter().all(|input| input.is_preferred()));
        for &input in &inputs {
            self.clause([!output, input]);
        }
        self.clause(inputs.iter().map(|&input| !input).chain([output]));
        output
    }

    pub fn or(&mut self, inputs: impl IntoIterator<Item = Literal>) -> Literal {
        !self.and(inputs.into_iter().map(Not::not))
    }

    pub fn xor(&mut self, left: Literal, right: Literal) -> Literal {
        self.select(left, !right, right)
    }

    pub fn select(&mut self, condition: Literal, yes: Literal, no: Literal) -> Literal {
        match (condition, yes, no) {
            (Literal::TRUE, ..) => return yes,
            (Literal::FALSE, ..) => return no,
            _ if yes == no => return yes,
            (_, Literal::TRUE, _) => return self.or([condition, no]),
            (_, Literal::FALSE, _) => return self.and([!condition, no]),
            (_, _, Literal::TRUE) => return self.or([!condition, yes]),
            (_, _, Literal::FALSE) => return self.and([condition, yes]),
            _ => {}
        }
        let output = self.fresh((if condition.is_preferred() { yes } else { no }).is_preferred());
        for (case, value) in [(condition, yes), (!condition, no)] {
            self.clause([!case, !value, output]);
            self.clause([!case, value, !output]);
        }
        if yes != !no {
            // Implied, but lets the output propagate before the condition is known.
            self.clause([!yes, !no, output]);
            self.clause([yes, no, !output]);
        }
        output
    }

    pub fn exactly_one(&mut self, literals: &[Literal]) {
        self.clause(literals.iter().copied());
        self.at_most_one(literals);
    }

    /// Pairwise among a few; otherwise a commander stands for each group of a few.
    fn at_most_one(&mut self, literals: &[Literal]) {
        const FEW: usize = 16;
        if literals.len() > FEW {
            let commander = |group: &[Literal]| {
                self.at_most_one(group);
                self.or(group.iter().copied())
            };
            let commanders: Vec<Literal> = literals.chunks(FEW / 2).map(commander).collect();
            return self.at_most_one(&commanders);
        }
        for (position, &first) in literals.iter().enumerate() {
            for &second in &literals[..position] {
                self.clause([!first, !second]);
            }
        }
    }
}
