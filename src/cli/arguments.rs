//! Commands and options. The doc comments here are the help text.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;
use serde::{Deserialize, Serialize};

use super::present::Presentation;
use super::replay::Replay;
use super::simulate::Simulate;
use crate::board::Strategy;
use crate::export::Format;
use crate::kernel::Judge;
use crate::model::Fairness;
use crate::solver::SolverKind;

pub const DEFAULT_DEPTH: usize = 60;

const AFTER_HELP: &str = "\
Examples:
  dhccp-bmc --depth 60                         check the built-in protocol
  dhccp-bmc prove -D NB_PROC=4                 prove it on four cores
  dhccp-bmc dhccp-v4 --property copy-counter   find the historic bug
  dhccp-bmc dhccp-v4 --report bugs.html        draw each trace on a page
  dhccp-bmc prove mine.m --lemmas lemmas.m     prove a protocol of your own

Exit code:
  0  every property holds        2  bad usage or model
  1  a property is violated      3  none is violated, but one is undecided";

const PROVE_HELP: &str = "\
Examples:
  dhccp-bmc prove -D NB_PROC=4                 the built-in protocol on four cores
  dhccp-bmc prove mine.m --lemmas lemmas.m     a protocol of your own, with lemmas
  dhccp-bmc prove mine.m --ltl 'G (asks -> F served)' --fairness strong
  dhccp-bmc prove --invariant 'bank[0].pending <= NB_PROC' --property invariant-1";

const CERTIFY_HELP: &str = "\
Examples:
  dhccp-bmc prove dhccp -D NB_PROC=4 --certificate proof.txt
  dhccp-bmc certify dhccp proof.txt -D NB_PROC=4
  dhccp-bmc prove german --for-all NB_PROC --solver cadical --certificate all.txt
  dhccp-bmc certify german all.txt

Exit code:
  0  accepted    2  bad usage, or not a certificate
  1  rejected    3  the check did not finish";

const EXPORT_HELP: &str = "\
Examples:
  dhccp-bmc export --format aiger -o dhccp.aig        for a hardware model checker
  dhccp-bmc export --format dimacs --depth 12         runs of up to 12 transitions
  dhccp-bmc export --format smt2 --obligations jobs   the proof, as separate files";

const EXPLORE_HELP: &str = "\
Examples:
  dhccp-bmc explore -D NB_PROC=2 -D CACHE_TH=1
  dhccp-bmc explore mine.m --timeout 60 --json";

const SHOW_HELP: &str = "\
Examples:
  dhccp-bmc show > mine.m                      start a protocol of your own
  dhccp-bmc show dhccp-v4 -D NB_PROC=3 --with-lemmas";

const COMPLETIONS_HELP: &str = "\
Examples:
  source <(dhccp-bmc completions bash)
  dhccp-bmc completions zsh > ~/.zfunc/_dhccp-bmc
  dhccp-bmc completions fish > ~/.config/fish/completions/dhccp-bmc.fish";

/// Verifies cache-coherence protocols. Without a command, looks for violations up to a depth.
#[derive(Debug, Parser)]
#[command(name = "dhccp-bmc", version, args_conflicts_with_subcommands = true)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    check: Check,
}

impl Arguments {
    pub fn into_command(self) -> Command {
        self.command.unwrap_or(Command::Check(self.check))
    }
}

#[derive(Debug, Subcommand)]
pub enum Command {
    #[command(skip)]
    Check(Check),
    /// Decide each property for runs of any length
    #[command(after_help = PROVE_HELP)]
    Prove(Prove),
    /// Check a certificate with the kernel and another solver
    #[command(after_help = CERTIFY_HELP)]
    Certify(Certify),
    /// Write the model or its proof obligations for other tools
    #[command(after_help = EXPORT_HELP)]
    Export(Export),
    /// Enumerate the states
    #[command(after_help = EXPLORE_HELP)]
    Explore(Explore),
    /// Print a built-in model as one Murphi file
    #[command(after_help = SHOW_HELP)]
    Show(Show),
    /// Run saved traces again, perhaps on a changed model
    Replay(Replay),
    /// Run the model at random, or step by step
    Simulate(Simulate),
    /// Print a script that completes the command line in a shell
    #[command(after_help = COMPLETIONS_HELP)]
    Completions { shell: Shell },
}

impl Command {
    pub fn timeout(&self) -> Option<Duration> {
        match self {
            Command::Check(Check { verify, .. }) | Command::Prove(Prove { verify, .. }) => {
                verify.resources.timeout
            }
            Command::Explore(explore) => explore.resources.timeout,
            Command::Certify(certify) => certify.timeout,
            _ => None,
        }
    }
}

#[derive(Debug, Args)]
pub struct Check {
    /// Cover every run of up to this many transitions
    #[arg(long, value_name = "K", default_value_t = DEFAULT_DEPTH)]
    pub depth: usize,
    #[command(flatten)]
    pub verify: Verify,
}

#[derive(Debug, Args)]
pub struct Prove {
    #[command(flatten)]
    pub verify: Verify,
    #[command(flatten)]
    pub files: ProofFiles,
}

/// The files that a proof can leave behind.
#[derive(Debug, Default, Args)]
pub struct ProofFiles {
    /// Save the proof, for `certify` to check
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// Save the discovered lemmas that the proof needs, for --lemmas to read
    #[arg(long, value_name = "FILE", conflicts_with = "no_discovery")]
    pub save_lemmas: Option<PathBuf>,
    /// Neither reuse the lemmas that were discovered for this file earlier, nor remember any
    #[arg(long)]
    pub no_cache: bool,
}

#[derive(Debug, Args)]
pub struct Verify {
    #[command(flatten)]
    pub model: ModelChoice,
    #[command(flatten)]
    pub claims: Claims,
    /// The engine that gives the verdicts
    #[arg(long, value_enum, default_value = "auto")]
    pub engine: Strategy,
    /// The solver behind the symbolic engines [default: z3 with --for-all if built in, otherwise cadical]
    #[arg(long, value_enum)]
    pub solver: Option<SolverKind>,
    /// With `prove`: one proof for every value of these constants
    #[arg(long, value_name = "CONSTANTS", value_delimiter = ',', conflicts_with = "shortest")]
    pub for_all: Vec<String>,
    /// With `prove`: after a violation, find the smallest values of these constants that have one
    #[arg(long, value_name = "CONSTANTS", value_delimiter = ',')]
    #[arg(conflicts_with_all = ["for_all", "shortest"])]
    pub smallest: Vec<String>,
    /// Use the written lemmas alone, and guess no further invariants
    #[arg(long)]
    pub no_discovery: bool,
    /// Let the search take as one the states that differ only in the names of a scalarset's elements
    #[arg(long, value_enum, default_value = "on")]
    pub symmetry: Switch,
    /// Go on until a trace is known to be the shortest
    #[arg(long)]
    pub shortest: bool,
    /// Show up to this many traces for each violated property, which differ in their cause
    #[arg(long, value_name = "N")]
    pub causes: Option<NonZeroUsize>,
    #[command(flatten)]
    pub resources: Resources,
    #[command(flatten)]
    pub presentation: Presentation,
    /// Print the results as one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
#[command(allow_missing_positional = true)]
pub struct Certify {
    #[command(flatten)]
    pub model: ModelChoice,
    /// What `prove --certificate` wrote
    #[arg(value_name = "FILE")]
    pub certificate: PathBuf,
    #[command(flatten)]
    pub claims: Claims,
    /// Reject it unless it is for every value of these constants
    #[arg(long, value_name = "CONSTANTS", value_delimiter = ',')]
    pub for_all: Vec<String>,
    /// The solver that checks it
    #[arg(long, value_enum, default_value = "varisat")]
    pub solver: Judge,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Use at most this many cores [default: all]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Print the outcome as one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
pub struct Export {
    #[command(flatten)]
    pub model: ModelChoice,
    #[command(flatten)]
    pub claims: Claims,
    /// The format to write
    #[arg(long, value_enum)]
    pub format: Format,
    /// Write to this file [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// For smt2 and dimacs: cover every run of up to this many transitions [default: 60]
    #[arg(long, value_name = "K")]
    pub depth: Option<usize>,
    /// Write the proof obligations instead, as files in this new folder
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["output", "depth"])]
    pub obligations: Option<PathBuf>,
    /// Take the proof from this certificate, for one size or all, not from the written lemmas
    #[arg(long, value_name = "FILE", requires = "obligations")]
    pub certificate: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Explore {
    #[command(flatten)]
    pub model: ModelChoice,
    /// What counts as a deadlock
    #[arg(long, value_enum, default_value = "stuck")]
    pub deadlock: DeadlockChoice,
    /// Count as one the states that differ only in the names of a scalarset's elements
    #[arg(long, value_enum, default_value = "off")]
    pub symmetry: Switch,
    #[command(flatten)]
    pub resources: Resources,
    /// Print the counts as one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Switch {
    On,
    Off,
}

#[derive(Debug, Args)]
pub struct Show {
    #[command(flatten)]
    pub model: ModelChoice,
    /// Append the model's lemmas
    #[arg(long)]
    pub with_lemmas: bool,
}

#[derive(Clone, Debug, Args)]
pub struct ModelChoice {
    /// A model file, or a built-in model: dhccp, dhccp-v4, german, tsar, tsar-repaired
    #[arg(value_name = "MODEL", default_value = "dhccp")]
    pub name: PathBuf,
    /// Override a constant
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = parse_override)]
    pub overrides: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default, Args)]
pub struct Claims {
    /// Check only this property (repeatable)
    #[arg(long = "property", value_name = "NAME")]
    pub properties: Vec<String>,
    /// Add a property, named invariant-1 and so on (repeatable)
    #[arg(long = "invariant", value_name = "EXPR", allow_hyphen_values = true)]
    pub invariants: Vec<String>,
    /// Add a property in CTL, named ctl-1 and so on (repeatable)
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ctl: Vec<String>,
    /// Add a property in LTL, named ltl-1 and so on (repeatable)
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub ltl: Vec<String>,
    /// Add the named CTL and LTL properties in a file (repeatable)
    #[arg(long, value_name = "FILE")]
    pub formulas: Vec<PathBuf>,
    /// Which runs count for temporal properties [default: none]
    #[arg(long, value_enum)]
    pub fairness: Option<Fairness>,
    /// Add lemmas, which are proved before they are used (repeatable)
    #[arg(long, value_name = "FILE")]
    pub lemmas: Vec<PathBuf>,
    /// Leave out the lemmas that come with a built-in model
    #[arg(long)]
    pub no_lemmas: bool,
    /// What counts as a deadlock [default: stuttering in Murphi, otherwise stuck]
    #[arg(long, value_enum)]
    pub deadlock: Option<DeadlockChoice>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DeadlockChoice {
    /// No rule is enabled
    Stuck,
    /// No enabled rule changes the state
    Stuttering,
    /// Do not look for deadlocks
    Off,
}

#[derive(Debug, Args)]
pub struct Resources {
    /// Stop after this long and print what is known
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Use at most this many cores [default: all]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Memory for enumerated states [default: 1024 for invariants in the portfolio if there is no multiset, otherwise 8192; less under ulimit]
    #[arg(long, value_name = "MB")]
    pub memory: Option<NonZeroUsize>,
    /// Seed for every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

impl Resources {
    pub fn cores(&self) -> usize {
        cores(self.jobs)
    }

    pub fn memory_bytes(&self) -> Option<usize> {
        self.memory.map(|megabytes| megabytes.get().saturating_mul(1 << 20))
    }
}

pub fn cores(jobs: Option<NonZeroUsize>) -> usize {
    let available = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    jobs.map_or(available, |jobs| jobs.get().min(available))
}

pub fn parse_override(text: &str) -> Result<(String, String), String> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.into(), value.into()))
        }
        _ => Err("expected NAME=VALUE".to_owned()),
    }
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a positive number of seconds".to_owned())
}
