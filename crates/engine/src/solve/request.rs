//! How equations are to be solved.

use pscv_numeric::Players;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Auto,
    Mtbdd,
    Sparse,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub engine: Engine,
    /// The widest enclosure that is good enough, relative to its lower bound.
    pub epsilon: f64,
    pub threads: usize,
    /// The bytes that diagrams and matrices may take together.
    pub memory: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// For probabilities only: 0 and 1 are right, and one half stands for everything between them.
    Qualitative,
    Relative(f64),
    /// In rationals. Where that is too costly, the error is a limit.
    Exact,
}

/// How much of the answer is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// As `Values`. At the user's limit, an engine returns the loose bounds that it has, and winds the kernel down.
    Anytime,
    /// The values of the wanted states.
    Values,
    /// Also those of every state that they depend on.
    Region,
    /// Those, such that a Bellman step does not raise the upper bound or lower the lower bound.
    Certificate,
}

/// What every stage is told besides the equations.
#[derive(Clone, Copy)]
pub struct Request {
    pub settings: Settings,
    pub players: Players,
    pub precision: Precision,
    pub detail: Detail,
    /// A lower bound above this in all wanted states is as good as their values.
    pub enough: Option<f64>,
}

impl Request {
    /// Whether a matrix and its sweeps count against the kernel's budget. A plain check is never started over for
    /// them, but whoever wants the values of more states has other things to try.
    pub fn is_metered(&self) -> bool {
        self.detail >= Detail::Region
    }
}

impl Settings {
    /// About how many unknown states fit in memory as a sparse matrix.
    pub(crate) fn most_listed(&self) -> f64 {
        (self.memory as f64 / 128.0).min(f64::from(1 << 30))
    }
}
