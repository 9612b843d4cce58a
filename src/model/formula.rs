//! Formulas of CTL and LTL, in the fewest operators.

/// More than anybody writes, and few enough to walk by recursion.
pub const MAX_FORMULA_SIZE: usize = 50_000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Formula {
    /// Into `Temporal::atoms`.
    Atom(usize),
    /// Never of another `Not`.
    Not(Box<Formula>),
    And(Vec<Formula>),
    Next(Box<Formula>),
    Until(Box<[Formula; 2]>),
    /// Some fair run from here meets the operand.
    Exists(Box<Formula>),
}

impl Formula {
    pub const TRUE: Formula = Formula::And(Vec::new());

    pub fn negated(self) -> Formula {
        match self {
            Formula::Not(inner) => *inner,
            _ => Formula::Not(Box::new(self)),
        }
    }

    pub fn any(operands: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::And(operands.into_iter().map(Formula::negated).collect()).negated()
    }

    pub fn implies(self, conclusion: Formula) -> Formula {
        Formula::any([self.negated(), conclusion])
    }

    pub fn equivalent(self, other: Formula) -> Formula {
        Formula::And(vec![self.clone().implies(other.clone()), other.implies(self)])
    }

    pub fn next(self) -> Formula {
        Formula::Next(Box::new(self))
    }

    pub fn until(self, goal: Formula) -> Formula {
        Formula::Until(Box::new([self, goal]))
    }

    pub fn release(self, kept: Formula) -> Formula {
        self.negated().until(kept.negated()).negated()
    }

    pub fn weak_until(self, goal: Formula) -> Formula {
        goal.clone().release(Formula::any([self, goal]))
    }

    pub fn strong_release(self, kept: Formula) -> Formula {
        kept.clone().until(Formula::And(vec![self, kept]))
    }

    pub fn finally(self) -> Formula {
        Formula::TRUE.until(self)
    }

    pub fn globally(self) -> Formula {
        self.negated().finally().negated()
    }

    pub fn on_some_run(self) -> Formula {
        Formula::Exists(Box::new(self))
    }

    pub fn on_every_run(self) -> Formula {
        match self {
            // `AX p` is true where there is no next state.
            Formula::Next(inner) => inner.negated().next().on_some_run().negated(),
            _ => self.negated().on_some_run().negated(),
        }
    }

    /// Without its negation, and whether that leaves its meaning as it is.
    pub fn signed(&self) -> (&Formula, bool) {
        match self {
            Formula::Not(inner) => (inner, false),
            _ => (self, true),
        }
    }

    pub fn operands(&self) -> &[Formula] {
        match self {
            Formula::Atom(_) => &[],
            Formula::Not(inner) | Formula::Next(inner) | Formula::Exists(inner) => {
                std::slice::from_ref(inner)
            }
            Formula::And(operands) => operands,
            Formula::Until(operands) => &operands[..],
        }
    }

    pub fn conjuncts(&self) -> Vec<&Formula> {
        match self {
            Formula::And(operands) => operands.iter().flat_map(Formula::conjuncts).collect(),
            _ => vec![self],
        }
    }

    pub fn size(&self) -> usize {
        1 + self.operands().iter().map(Formula::size).sum::<usize>()
    }

    /// Whether it speaks of one state only.
    pub fn is_plain(&self) -> bool {
        matches!(self, Formula::Atom(_) | Formula::Not(_) | Formula::And(_))
            && self.operands().iter().all(Formula::is_plain)
    }

    pub fn is_ltl(&self) -> bool {
        !matches!(self, Formula::Exists(_)) && self.operands().iter().all(Formula::is_ltl)
    }

    pub fn is_ctl(&self) -> bool {
        let operands = match self {
            Formula::Next(_) | Formula::Until(_) => return false,
            Formula::Exists(path) => match path.signed() {
                (path @ Formula::Next(_), true) | (path @ Formula::Until(_), _) => path.operands(),
                _ => return false,
            },
            _ => self.operands(),
        };
        operands.iter().all(Formula::is_ctl)
    }

    /// For a formula of CTL: whether, if it has this `value`, a single run shows that. It leaves
    /// out `Next`, on which the two logics differ at a dead end.
    pub(super) fn has_linear_witness(&self, value: bool) -> bool {
        match self {
            Formula::Atom(_) => true,
            Formula::Not(inner) => inner.has_linear_witness(!value),
            Formula::And(operands) => {
                let temporal = operands.iter().filter(|operand| !operand.is_plain());
                (!value || temporal.count() <= 1)
                    && operands.iter().all(|operand| operand.has_linear_witness(value))
            }
            Formula::Exists(path) if value => match path.signed() {
                (Formula::Until(parts), true) => {
                    parts[0].is_plain() && parts[1].has_linear_witness(true)
                }
                (Formula::Until(parts), false) => parts.iter().all(Formula::is_plain),
                _ => false,
            },
            _ => false,
        }
    }

    pub(super) fn without_quantifiers(&self) -> Formula {
        let strip = Formula::without_quantifiers;
        match self {
            Formula::Atom(_) => self.clone(),
            Formula::Not(inner) => strip(inner).negated(),
            Formula::And(operands) => Formula::And(operands.iter().map(strip).collect()),
            Formula::Next(inner) => strip(inner).next(),
            Formula::Until(parts) => strip(&parts[0]).until(strip(&parts[1])),
            Formula::Exists(path) => strip(path),
        }
    }
}
