//! From a system to numbers: graph analysis, then iteration that ends with a lower and an upper bound.
//!
//! `objective` turns each question into `Equations`, whose unknowns are the states that the graph does
//! not settle. Two engines solve them: `iterate` on diagrams, and `sparse` on an explicit matrix.

mod acceleration;
mod budget;
mod equations;
mod graph;
mod iterate;
mod lingering;
mod long_run;
mod objective;
mod recurrence;
mod sample;
mod slice;
mod sparse;
mod step;
mod strategy;
mod symmetry;
#[cfg(test)]
mod tests;

pub use budget::if_affordable;
pub use graph::{Graph, Rules};
pub use objective::{Solver, earning};
pub use recurrence::{RabinPair, united};
pub use step::Step;
pub use strategy::{Picker, Ranking, Strategy};

use mtbdd::{Add, Bdd};
use pscv_base::Interval;
use pscv_base::real::Real;

use crate::symbolic::{Exact, Numbers, System};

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

/// An enclosure for each state. A state that was not asked for may have the trivial one.
#[derive(Clone)]
pub struct Values {
    pub lower: Add,
    pub upper: Add,
    /// The same without rounding, where it is known.
    pub exact: Option<Exact>,
}

impl Values {
    pub fn of(exact: Exact) -> mtbdd::Result<Self> {
        Ok(Self { lower: exact.lower()?, upper: exact.upper()?, exact: Some(exact) })
    }

    pub fn indicator(numbers: &Numbers, set: &Bdd) -> Self {
        Self { lower: set.to_add(), upper: set.to_add(), exact: Some(numbers.indicator(set)) }
    }

    /// These values on `set`, and `otherwise` elsewhere.
    pub fn on(&self, set: &Bdd, otherwise: &Self) -> mtbdd::Result<Self> {
        let exact =
            self.exact.as_ref().zip(otherwise.exact.as_ref()).map(|(a, b)| a.on(set, b)).transpose()?;
        Ok(Self {
            lower: set.select(&self.lower, &otherwise.lower)?,
            upper: set.select(&self.upper, &otherwise.upper)?,
            exact,
        })
    }

    /// Applies an operation that moves values between states without changing them.
    pub fn rearrange(&self, operation: impl Fn(&Add) -> mtbdd::Result<Add>) -> mtbdd::Result<Self> {
        let exact = self.exact.as_ref().map(|exact| exact.rearrange(&operation)).transpose()?;
        Ok(Self { lower: operation(&self.lower)?, upper: operation(&self.upper)?, exact })
    }

    /// The value in a system's only initial state.
    pub fn initial(&self, system: &System) -> mtbdd::Result<Interval> {
        let (numbers, state) = (&system.encoding.numbers, &system.initial);
        let value = self.on(state, &Self::of(numbers.zero())?)?.to_exact(numbers)?.values_on(state)?.pop();
        Ok(value.map_or(Interval { lower: Real::ZERO, upper: Real::Infinity }, |value| (*value).clone()))
    }

    pub fn to_exact(&self, numbers: &Numbers) -> mtbdd::Result<Exact> {
        self.exact.clone().map_or_else(|| numbers.between(&self.lower, &self.upper), Ok)
    }
}
