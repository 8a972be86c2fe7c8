//! What a job tells while it runs.

use std::fmt;

use super::facts::{Round, Size};
use super::outcome::Outcome;

/// News from a running job.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A phase begins.
    Phase(Phase),
    /// Something looks wrong, such as a deadlock.
    Warning(String),
    /// A line of progress, as the command line prints it.
    Progress(String),
    /// A round has ended.
    Round(Round),
    /// New guaranteed bounds on the true value: the lower, and the upper.
    Bounds(f64, f64),
    /// A system has been built.
    Built(Size),
    /// So many rows of logs have been read.
    Rows(usize),
    /// The result of [`Verify`](super::Verify), before its evidence and its assumption are made, which can take long.
    Verified(Outcome),
}

/// What a job is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Reading a model, a proof, logs or evidence.
    Reading,
    /// Building the reachable states.
    Building,
    /// Computing values or a strategy.
    Solving,
    /// Learning assumptions or a chain, round by round.
    Learning,
    /// Checking the whole system, for comparison.
    Comparing,
    /// Making evidence, an assumption's text or an exported model.
    Saving,
    /// Validating evidence.
    Rechecking,
    /// Sampling traces.
    Simulating,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}
