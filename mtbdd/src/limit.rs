//! What a kernel may use, and what comes of using it up.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Why an operation gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The nodes do not fit, even after a collection.
    Memory,
    /// Someone raised [`Limits::stop`].
    Stopped,
    /// The work allowed by [`Kernel::with_budget`](crate::Kernel::with_budget) is spent.
    Budget,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Memory => "the decision diagrams do not fit in the memory allowed",
            Self::Stopped => "stopped before the end",
            Self::Budget => "the work budget is spent",
        })
    }
}

impl std::error::Error for Limit {}

/// What a kernel may use.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// The most bytes that nodes, table and cache may grow to.
    pub memory: Option<usize>,
    /// Any thread may raise this flag to end the running operation.
    pub stop: Arc<AtomicBool>,
}

/// The result of an operation that may run into a limit.
pub type Result<T> = std::result::Result<T, Limit>;
