//! What is asked of a matrix.

use std::sync::atomic::{AtomicU64, Ordering};

use pscv_base::Optimum;
use pscv_base::error::Result;

use crate::matrix::Matrix;

/// Who resolves the choices, and who resolves the intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Players {
    pub strategy: Optimum,
    pub nature: Optimum,
}

impl Players {
    pub fn both(optimum: Optimum) -> Self {
        Self { strategy: optimum, nature: optimum }
    }

    /// Those of them that want this end of the scale.
    pub fn wanting(self, optimum: Optimum) -> Coalition {
        Coalition { strategy: self.strategy == optimum, nature: self.nature == optimum }
    }
}

/// Who works towards the goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coalition {
    pub strategy: bool,
    pub nature: bool,
}

impl Coalition {
    pub const BOTH: Self = Self { strategy: true, nature: true };
    pub const NEITHER: Self = Self { strategy: false, nature: false };

    pub fn opposite(self) -> Self {
        Self { strategy: !self.strategy, nature: !self.nature }
    }
}

/// Which solution is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Horizon {
    /// Staying among the unknown states for ever is worth what it earns.
    Least,
    /// Staying among them for ever is worth 1 as a probability, and infinity as a reward.
    Greatest,
    Steps(u64),
}

/// A lower and an upper bound, side by side so that one vector instruction handles both.
pub type Pair = [f64; 2];

/// Lower bounds above a threshold, in some rows, are as good as their values.
#[derive(Clone, Copy)]
pub struct Enough<'a> {
    pub(crate) rows: &'a [u32],
    pub(crate) threshold: f64,
    /// The states that are solved after the component at hand, in their order.
    pub(crate) later: &'a [u32],
}

impl<'a> Enough<'a> {
    pub fn new(rows: &'a [u32], threshold: f64) -> Self {
        Self { rows, threshold, later: &[] }
    }

    pub(crate) fn is_met(&self, values: &[Pair]) -> bool {
        self.rows.iter().all(|&row| values[row as usize][0] > self.threshold)
    }
}

/// What the numeric parts need to know of the question.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub matrix: &'a Matrix,
    pub players: Players,
    pub horizon: Horizon,
    pub has_rewards: bool,
    /// Whether the bounds must withstand a Bellman step, and not only be right.
    pub certifies: bool,
    pub threads: usize,
    /// The bytes that are left for the work on one component.
    pub room: usize,
    /// Whether the caller has run out of time.
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
    /// What may end the search for a fixed point early.
    pub enough: Option<Enough<'a>>,
    /// Counts the entries that sweeps visit, for a caller with a budget.
    pub meter: Option<&'a AtomicU64>,
}

impl<'a> Task<'a> {
    /// The player who gains by leaving: the maximiser for the least solution, the minimiser for the greatest.
    pub fn leaver(&self) -> Optimum {
        if self.horizon == Horizon::Least { Optimum::Max } else { Optimum::Min }
    }

    /// The same as `check_stop`, beside a sweep that takes as long as so many entries do on slices.
    pub fn count_sweep(&self, entries: usize) -> Result<()> {
        self.meter.map(|meter| meter.fetch_add(entries as u64, Ordering::Relaxed));
        self.check_stop()
    }

    pub fn check_stop(&self) -> Result<()> {
        if (self.is_stopped)() { Err(pscv_base::error::Stop::Signal.into()) } else { Ok(()) }
    }
}

/// What the process has left. For the work on a few states it is not worth a look.
pub fn spare(states: usize) -> usize {
    if states < 1000 { usize::MAX } else { pscv_base::memory::spare_bytes() }
}

#[inline]
pub fn better(optimum: Optimum, a: Pair, b: Pair) -> Pair {
    let pick = |a: f64, b: f64| if (a > b) == (optimum == Optimum::Max) { a } else { b };
    [pick(a[0], b[0]), pick(a[1], b[1])]
}

/// The value that any choice beats.
#[inline]
pub fn worst(optimum: Optimum) -> Pair {
    [if optimum == Optimum::Max { 0.0 } else { f64::INFINITY }; 2]
}
