//! The flags.

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, Parser, Subcommand, ValueEnum};
use pscv_base::error::Source;

use super::values::{epsilon, seconds, separator, shard, share, size};

/// A symbolic and compositional verifier for probabilistic systems in PRISM's language.
#[derive(Parser)]
#[command(name = "pscv", version, after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object a line, one for each result
    #[arg(long, global = true, help_heading = "Every command")]
    pub json: bool,
    /// Stop after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds, help_heading = "Every command")]
    pub timeout: Option<std::time::Duration>,
    /// Stop at this much memory, such as 500M or 8G [default: 3/4 of the machine's]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size, help_heading = "Every command")]
    pub max_memory: Option<usize>,
    /// The most threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", help_heading = "Every command")]
    pub threads: Option<std::num::NonZeroUsize>,
}

const AFTER_HELP: &str = "To try it:
  pscv case-study data-centre
  pscv verify data-centre.prism data-centre.props --prop core --compare

PRISM's command lines need no command, and `pscv -help SWITCH` says what one of its switches does here:
  pscv model.prism model.props -const N=3 -exportresults results.txt

Exit status: 0 done or holds, 1 violated, 2 bad or unsupported input, 3 undecided or a limit reached.";

#[derive(Subcommand)]
pub enum Command {
    /// Build the symbolic model, report its size, and export it
    #[command(after_help = "Examples:
  pscv build model.prism --const N=3 --modules sender,channel
  pscv build model.prism --export model.drn")]
    Build(Build),
    /// Model check the whole system, with guaranteed bounds
    #[command(after_help = "Examples:
  pscv check model.prism -f 'Pmax=? [ F \"error\" ]'
  pscv check model.prism model.props --const N=2:2:20 --csv --plot sweep.svg")]
    Check(Check),
    /// Decide a property from learned assumptions, without building the whole system
    #[command(after_help = "Examples:
  pscv verify model.prism -f 'P<=0.01 [ F \"error\" ]' --compare --report report.html
  pscv verify model.prism model.props --prop 1 --rule asym --assumption learned.proof")]
    Verify(Verify),
    /// Validate saved evidence, without the solver that produced it
    #[command(after_help = "Example: pscv recheck evidence.json --model model.prism")]
    Recheck(Recheck),
    /// Check a compositional proof whose assumptions you wrote
    #[command(after_help = "Example: pscv prove safety.proof --const K=4 --compare")]
    Prove(Prove),
    /// Verify a system from its logs, with a stated confidence
    #[command(after_help = "Example: pscv logs tank.csv --trace-column run -f 'P<=0.1 [ F level<250 ]'")]
    Logs(Logs),
    /// Sample traces, as CSV
    #[command(after_help = "Example: pscv simulate model.prism --traces 1000 --seed 7 > traces.csv")]
    Simulate(Simulate),
    /// List the case studies, or write the model and properties of one
    #[command(after_help = "Example: pscv case-study philosophers --size 500")]
    CaseStudy(CaseStudy),
    /// Print a script that completes pscv's commands and flags in a shell
    #[command(after_help = "Example: source <(pscv completions bash)")]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    pub fn questions(&self) -> Option<&Questions> {
        match self {
            Self::Check(flags) => Some(&flags.questions),
            Self::Verify(flags) => Some(&flags.questions),
            _ => None,
        }
    }

    pub fn model(&mut self) -> Option<&mut ModelFile> {
        match self {
            Self::Build(flags) => Some(&mut flags.file),
            Self::Check(flags) => Some(&mut flags.file),
            Self::Verify(flags) => Some(&mut flags.file),
            _ => None,
        }
    }

    /// The file that it is about.
    pub fn subject(&self) -> Option<&PathBuf> {
        match self {
            Self::Build(flags) => Some(&flags.file.model),
            Self::Check(flags) => Some(&flags.file.model),
            Self::Verify(flags) => Some(&flags.file.model),
            Self::Prove(flags) => Some(&flags.proof),
            Self::Logs(flags) => Some(&flags.path),
            _ => None,
        }
    }

    pub fn page(&self) -> Option<&PathBuf> {
        match self {
            Self::Prove(flags) => flags.page.report.as_ref(),
            Self::Logs(flags) => flags.page.report.as_ref(),
            _ => self.questions()?.page.report.as_ref(),
        }
    }
}

#[derive(Args, Clone)]
pub struct ModelFile {
    /// A DTMC, CTMC or MDP in PRISM's language or in JANI, or an explicit one (.drn, .tra, .umb)
    pub model: PathBuf,
    /// Values for open constants. For build, check and verify, a range such as N=2:2:20 makes a sweep
    #[arg(long = "const", value_name = "N=3,p=0.5")]
    pub constants: Vec<String>,
    /// The model's text, from a caller who has no file.
    #[arg(skip)]
    pub source: Option<Arc<Source>>,
    /// The same model from a sweep that changes only its properties.
    #[arg(skip)]
    pub twin: Option<crate::api::Model>,
    /// The model with its properties, if it has been read already.
    #[arg(skip)]
    pub loaded: Option<crate::api::Model>,
}

#[derive(Args, Clone)]
pub struct Questions {
    /// A file of properties
    #[arg(value_name = "PROPS")]
    pub properties: Option<PathBuf>,
    /// A property; repeatable. The file then only lends its constants, labels and names, unless --prop is given
    #[arg(short, long = "formula", value_name = "TEXT", allow_hyphen_values = true)]
    pub formulas: Vec<String>,
    /// Properties of PROPS, by name or by position from 1, with commas between them; repeatable
    #[arg(long = "prop", value_name = "NAME|INDEX")]
    pub selected: Vec<String>,
    /// Run every Nth case of a sweep such as --const K=2:2:20, starting at the Ith
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,
    /// Print the results as CSV, with a column for each constant
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// Plot a sweep, each property against the constant with the most values
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub page: Page,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Args, Clone)]
pub struct Page {
    /// Also write the results as one self-contained web page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

#[derive(Args, Clone)]
pub struct Solving {
    /// How the numbers are computed
    #[arg(long, value_enum, default_value = "auto")]
    pub engine: Engine,
    /// The guaranteed relative error
    #[arg(long, value_name = "E", default_value = "1e-6", value_parser = epsilon)]
    pub epsilon: f64,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Engine {
    /// Choose from the model, and switch on the way
    Auto,
    /// Iterate on decision diagrams
    Mtbdd,
    /// Hand the undecided states to a sparse solver
    Sparse,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub file: ModelFile,
    /// Build only the component of these modules
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub modules: Vec<String>,
    /// Write the model state by state, as .drn, .umb, or .tra with .sta, .lab and rewards beside it; add .gz or .xz to compress. Or write it in JANI (.jani)
    #[arg(long, value_name = "FILE", conflicts_with = "modules")]
    pub export: Option<PathBuf>,
}

#[derive(Args, Clone)]
pub struct Check {
    #[command(flatten)]
    pub file: ModelFile,
    #[command(flatten)]
    pub questions: Questions,
    /// Range over fair strategies only: those that try every choice of a state which they keep returning to
    #[arg(long)]
    pub fair: bool,
    /// Give each value as a fraction, which takes far longer
    #[arg(long)]
    pub exact: bool,
    /// Save the optimal strategy, as JSON
    #[arg(long, value_name = "FILE")]
    pub strategy: Option<PathBuf>,
}

#[derive(Args, Clone)]
pub struct Verify {
    #[command(flatten)]
    pub file: ModelFile,
    #[command(flatten)]
    pub questions: Questions,
    /// The proof rule
    #[arg(long, value_enum, default_value = "interval")]
    pub rule: Rule,
    /// The modules of one component that gets an assumption; repeatable [default: chosen from the property]
    #[arg(long, value_name = "A,B")]
    pub assume: Vec<String>,
    /// The module that is the property's error automaton [default: detected]
    #[arg(long, value_name = "MODULE")]
    pub monitor: Option<String>,
    /// For asym and sym: how automata are learned
    #[arg(long, value_enum, default_value = "lstar")]
    pub learner: Learner,
    /// For asym and sym: do not test failed membership queries against the real components
    #[arg(long)]
    pub no_early_refutation: bool,
    /// For pios: the actions that the assumed component reads [default: inferred]
    #[arg(long, value_name = "a,b", value_delimiter = ',')]
    pub inputs: Vec<String>,
    /// For pios: put a contract that `--assumption` saved in the place of its component, and learn nothing
    #[arg(long, value_name = "FILE")]
    pub contract: Option<PathBuf>,
    /// For interval: how assumptions are learned
    #[arg(long, value_enum, default_value = "auto")]
    pub refinement: Refinement,
    /// Also check the whole system, and report both
    #[arg(long)]
    pub compare: bool,
    /// Save the assumption or the counterexample with a certificate, for `pscv recheck`
    #[arg(long, value_name = "FILE")]
    pub evidence: Option<PathBuf>,
    /// Save the learned assumption, as a drawing (.dot), a model (.prism), for asym and sym a proof (.proof), or for pios a .contract
    #[arg(long, value_name = "FILE")]
    pub assumption: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Rule {
    /// Interval assumptions that forget variables; takes every model
    Interval,
    /// An automaton that one component keeps for the other
    Asym,
    /// A chain of automata, one for each component but the last
    AsymN,
    /// An automaton for each of two components
    Sym,
    /// An automaton for each of several components
    SymN,
    /// A probabilistic automaton, for a DTMC of two probabilistic I/O systems
    Pios,
    /// Try all that apply, and say which decided
    Auto,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Learner {
    /// Angluin's L*, for deterministic automata
    #[value(name = "lstar")]
    LStar,
    /// NL*, for residual automata
    #[value(name = "nlstar")]
    NlStar,
}

#[derive(Args)]
pub struct Recheck {
    /// A file from `pscv verify --evidence`
    pub evidence: PathBuf,
    /// Reject the evidence unless it is about this model
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Refinement {
    /// All kinds of assumption, beside a check of the whole system
    Auto,
    /// Hide variables, and reveal them as counterexamples demand
    Hide,
    /// The same, and merge the values of counters and clocks into ranges
    Ranges,
    /// Keep real states only where the probability mass is
    Explore,
    /// The same, with one state for all orders of interchangeable modules
    Quotient,
    /// The published algorithm, which hides no variable
    Paper,
}

#[derive(Args)]
pub struct Prove {
    /// The proof, which names its model
    pub proof: PathBuf,
    /// Values for the open constants of the model and the proof
    #[arg(long = "const", value_name = "N=3,p=0.5")]
    pub constants: Vec<String>,
    #[command(flatten)]
    pub solving: Solving,
    /// Also check the conclusion on the whole system, and report both
    #[arg(long)]
    pub compare: bool,
    #[command(flatten)]
    pub page: Page,
}

#[derive(Args)]
pub struct Logs {
    /// A file, or a folder of files: CSV, JSON, XES or the output of PRISM's simulator, gzipped or not
    pub path: PathBuf,
    /// A property; repeatable. Write text "like this", and an odd column name `like:this`
    #[arg(short, long = "formula", value_name = "TEXT", required = true)]
    pub formulas: Vec<String>,
    /// Cut each run into traces of this many rows
    #[arg(long, value_name = "ROWS", conflicts_with = "sampler")]
    pub window: Option<std::num::NonZeroUsize>,
    /// A shell command that prints fresh traces. It finds a new seed in $PSCV_SEED each time
    #[arg(long, value_name = "COMMAND")]
    pub sampler: Option<String>,
    /// Stop calling the sampler at this many traces
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub max_traces: usize,
    /// The risk of a wrong `violated`
    #[arg(long, value_name = "RISK", default_value = "0.05", value_parser = share)]
    pub alpha: f64,
    /// The risk of a wrong `holds`
    #[arg(long, value_name = "RISK", default_value = "0.05", value_parser = share)]
    pub beta: f64,
    /// How far above the threshold a counterexample may be taken for spurious [default: half the way to 0 or 1]
    #[arg(long, value_name = "WIDTH", value_parser = share)]
    pub indifference: Option<f64>,
    /// The same seed gives the same output [default: a new one each time]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// Save the learned chain, as a drawing (.dot) or else as a model
    #[arg(long, value_name = "FILE")]
    pub chain: Option<PathBuf>,
    #[command(flatten)]
    pub page: Page,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the logs")]
pub struct Reading {
    /// The column that says which trace a row belongs to [default: trace, or else one trace a file]
    #[arg(long, value_name = "NAME")]
    pub trace_column: Option<String>,
    /// What separates the cells: one character, `tab` or `space` [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    pub separator: Option<u8>,
    /// Sort each trace by this column of numbers or times [default: a time or step column, if there is one]
    #[arg(long, value_name = "NAME", conflicts_with = "order")]
    pub order_by: Option<String>,
    /// Order the rows by their place in the file, whatever its columns say
    #[arg(long, value_enum)]
    pub order: Option<Order>,
    /// How to read 01/02/2024 [default: detected]
    #[arg(long, value_enum)]
    pub dates: Option<Dates>,
    /// What it means when an id comes back, or a step count starts again [default: detected]
    #[arg(long, value_enum)]
    pub restarts: Option<Restarts>,
    /// Whether letter case and spacing tell texts and ids apart [default: not for words]
    #[arg(long, value_enum)]
    pub spelling: Option<Spelling>,
    /// What an empty cell or NA is [default: an unknown value, which the verdict allows for]
    #[arg(long, value_enum)]
    pub missing: Option<Missing>,
    /// A text of the property that is no slip, though the logs only have one like it; repeatable
    #[arg(long, value_name = "TEXT")]
    pub unseen: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Order {
    /// The oldest row is first
    File,
    /// The newest row is first
    Reverse,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Dates {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Restarts {
    /// A new trace starts
    Split,
    /// The old trace goes on
    Join,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Spelling {
    /// `in use` and `IN_USE` are one
    Loose,
    /// They are two
    Exact,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Missing {
    /// Nothing happened in that row
    Skip,
    /// A text like any other
    Text,
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub file: ModelFile,
    /// How many traces
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub traces: u64,
    /// The most steps in a trace
    #[arg(long, value_name = "K", default_value_t = 1000)]
    pub max_steps: u64,
    /// The same seed gives the same output [default: a new one each time]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
}

#[derive(Args)]
pub struct CaseStudy {
    /// The study to write: its model, its properties and any proofs [default: list them]
    pub name: Option<String>,
    /// Its size, as the list explains [default: a small one]
    #[arg(long, value_name = "N", requires = "name")]
    pub size: Option<usize>,
    /// For consensus: the number of rounds [default: 3]
    #[arg(long, value_name = "R", requires = "name")]
    pub rounds: Option<usize>,
    /// The folder to write to; files of those names are replaced [default: the current folder]
    #[arg(long, value_name = "DIR", requires = "name")]
    pub output: Option<PathBuf>,
}
