//! What a solver returns.

use mtbdd::{Add, Bdd};
use pscv_base::Interval;
use pscv_base::real::Real;

use crate::symbolic::{Exact, Numbers, System};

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

    /// Bounds that say nothing.
    pub fn trivial(numbers: &Numbers) -> mtbdd::Result<Self> {
        Self::of(numbers.constant(Some(Interval { lower: Real::ZERO, upper: Real::Infinity }))?)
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
