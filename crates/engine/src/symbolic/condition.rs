//! A boolean expression as diagrams, with the states in which it has no value.

use mtbdd::{Add, Bdd, Result};

/// A boolean expression. The two sets are disjoint.
#[derive(Clone)]
pub struct Condition {
    pub holds: Bdd,
    /// Where evaluating it is an error, such as an overflow.
    pub undefined: Bdd,
}

impl Condition {
    pub(super) fn of(doubles: &Add) -> Result<Self> {
        Ok(Self {
            holds: doubles.such_that(|value| value == 1.0)?,
            undefined: doubles.such_that(f64::is_nan)?,
        })
    }

    pub(super) fn not(&self) -> Result<Self> {
        Ok(Self { holds: self.holds.or(&self.undefined)?.not()?, undefined: self.undefined.clone() })
    }

    /// `other` is evaluated only where this one holds.
    pub(super) fn and(&self, other: &Self) -> Result<Self> {
        let undefined = self.undefined.or(&self.holds.and(&other.undefined)?)?;
        Ok(Self { holds: self.holds.and(&other.holds)?, undefined })
    }

    /// `other` is evaluated only where this one fails.
    pub(super) fn or(&self, other: &Self) -> Result<Self> {
        let undefined = self.undefined.or(&other.undefined.minus(&self.holds)?)?;
        Ok(Self { holds: self.holds.or(&other.holds)?.minus(&self.undefined)?, undefined })
    }

    pub(super) fn select(&self, then: &Add, otherwise: &Add) -> Result<Add> {
        self.undefined.select(&then.kernel().constant(f64::NAN)?, &self.holds.select(then, otherwise)?)
    }
}
