//! What is asked of a series.

use pscv_base::real::Rational;

use crate::{Pair, Task, rounding};

/// What is averaged over `N`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Term {
    /// The power `N`.
    Last,
    /// The sum of those before it.
    Sum,
}

/// What stays the same for each series.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub task: Task<'a>,
    /// Of the number of steps.
    pub mean: &'a Rational,
    pub epsilon: f64,
    pub wanted: &'a [u32],
}

impl Question<'_> {
    pub fn accepts(&self, bounds: &[Pair]) -> bool {
        bounds.iter().all(|it| rounding::is_tight(it[0], it[1], self.epsilon))
    }
}
