//! The engines by name: those that the user can ask for, and those that give verdicts.

/// Who gave a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Engine {
    Bmc,
    Kind,
    Ic3,
    Explicit,
    Counter,
    Simulation,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Bmc => "bmc",
            Engine::Kind => "kind",
            Engine::Ic3 => "ic3",
            Engine::Explicit => "explicit",
            Engine::Counter => "counter",
            Engine::Simulation => "simulation",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Strategy {
    /// All engines, sharing the cores
    Auto,
    /// Bounded model checking
    Bmc,
    /// k-induction
    Kind,
    /// IC3, also known as PDR
    Ic3,
    /// Breadth-first enumeration
    Explicit,
    /// Counter abstraction, for many like components
    Counter,
}

impl Strategy {
    /// Who is credited with a violation in an initial state.
    pub fn searcher(self) -> Engine {
        if self == Strategy::Auto { Engine::Explicit } else { self.prover() }
    }

    /// Who is credited with what an invariant implies.
    pub fn prover(self) -> Engine {
        match self {
            Strategy::Auto | Strategy::Kind => Engine::Kind,
            Strategy::Bmc => Engine::Bmc,
            Strategy::Ic3 => Engine::Ic3,
            Strategy::Explicit => Engine::Explicit,
            Strategy::Counter => Engine::Counter,
        }
    }

    /// Whether it needs the model expanded into terms, sooner or later.
    pub fn uses_solvers(self) -> bool {
        !matches!(self, Strategy::Explicit | Strategy::Counter)
    }
}
