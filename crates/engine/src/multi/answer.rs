//! What comes of a query with several objectives.

use pscv_base::Interval;
use pscv_base::real::Rational;

use super::Arena;
use crate::solve::Strategy;

/// A strategy that draws one of several at the start.
pub struct Mixture {
    pub arena: Arena,
    pub parts: Vec<(Rational, Strategy)>,
}

/// The witness is missing where an infinite reward takes part.
pub enum Answer {
    Unachievable,
    Achievable(Option<Box<Mixture>>),
    Optimum(Interval, Option<Box<Mixture>>),
    /// The corners of the Pareto curve, with one coordinate for each objective that has no bound.
    Curve(Vec<Vec<Interval>>),
    Undecided(String),
}
