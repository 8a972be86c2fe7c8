//! Exact numbers: the rationals with both infinities, and their roundings to doubles.

use std::fmt;

use dashu_base::{Approximation, BitTest, Sign};

pub use dashu_ratio::RBig as Rational;

/// An exact number. An operation without a value, such as 0/0, gives `None`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Real {
    NegativeInfinity,
    Finite(Rational),
    Infinity,
}

impl Real {
    pub const ZERO: Self = Self::Finite(Rational::ZERO);
    pub const ONE: Self = Self::Finite(Rational::ONE);

    /// The double's own value, not the decimal that it stands for.
    pub fn from_f64(value: f64) -> Option<Self> {
        match value {
            f64::INFINITY => Some(Self::Infinity),
            f64::NEG_INFINITY => Some(Self::NegativeInfinity),
            _ => Rational::try_from(value).ok().map(Self::Finite),
        }
    }

    pub fn finite(&self) -> Option<&Rational> {
        match self {
            Self::Finite(value) => Some(value),
            _ => None,
        }
    }

    /// The length of its numerator and its denominator together.
    pub fn bits(&self) -> usize {
        self.finite().map_or(0, |value| value.numerator().bit_len() + value.denominator().bit_len())
    }

    /// The nearest double, and the side of the number that it lies on.
    fn rounded(&self) -> (f64, Option<Sign>) {
        match self {
            Self::NegativeInfinity => (f64::NEG_INFINITY, None),
            Self::Infinity => (f64::INFINITY, None),
            Self::Finite(value) => match value.to_f64() {
                Approximation::Exact(double) => (double, None),
                Approximation::Inexact(double, side) => (double, Some(side)),
            },
        }
    }

    pub fn nearest(&self) -> f64 {
        self.rounded().0
    }

    /// The greatest double that is not above the number.
    pub fn down(&self) -> f64 {
        let (double, side) = self.rounded();
        if side == Some(Sign::Positive) { double.next_down() } else { double }
    }

    /// The least double that is not below the number.
    pub fn up(&self) -> f64 {
        let (double, side) = self.rounded();
        if side == Some(Sign::Negative) { double.next_up() } else { double }
    }

    pub fn neg(&self) -> Self {
        match self {
            Self::NegativeInfinity => Self::Infinity,
            Self::Finite(value) => Self::Finite(-value),
            Self::Infinity => Self::NegativeInfinity,
        }
    }

    /// A small double of the same sign and finiteness, so that IEEE rules settle the infinite cases.
    fn class(&self) -> f64 {
        match self {
            Self::Finite(value) => f64::from(value.cmp(&Rational::ZERO) as i8),
            _ => self.nearest(),
        }
    }

    pub fn add(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Finite(a), Self::Finite(b)) => Some(Self::Finite(a + b)),
            _ => Self::from_f64(self.class() + other.class()),
        }
    }

    pub fn sub(&self, other: &Self) -> Option<Self> {
        self.add(&other.neg())
    }

    pub fn mul(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Finite(a), Self::Finite(b)) => Some(Self::Finite(a * b)),
            _ => Self::from_f64(self.class() * other.class()),
        }
    }

    pub fn div(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Finite(a), Self::Finite(b)) if !b.is_zero() => Some(Self::Finite(a / b)),
            _ => Self::from_f64(self.class() / other.class()),
        }
    }

    /// Exact for a whole exponent of moderate size; otherwise the value of the double power.
    pub fn pow(&self, exponent: &Self) -> Option<Self> {
        const MAX_BITS: usize = 1 << 16;
        if let (Self::Finite(base), Self::Finite(power)) = (self, exponent)
            && power.denominator().is_one()
            && let Ok(power) = i32::try_from(power.numerator())
        {
            let times = power.unsigned_abs() as usize;
            let bits = base.numerator().bit_len().max(base.denominator().bit_len());
            if bits.saturating_mul(times) <= MAX_BITS {
                let raised = Self::Finite(base.pow(times as isize));
                return if power < 0 { Self::ONE.div(&raised) } else { Some(raised) };
            }
        }
        Self::from_f64(self.nearest().powf(exponent.nearest()))
    }
}

impl From<i32> for Real {
    fn from(value: i32) -> Self {
        Self::Finite(value.into())
    }
}

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NegativeInfinity => f.write_str("-Infinity"),
            Self::Finite(value) => write!(f, "{value}"),
            Self::Infinity => f.write_str("Infinity"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn directed_roundings_enclose_the_number() {
        for numerator in -40..40 {
            for denominator in 1..40 {
                for scale in [-1100, -1060, 0, 1030] {
                    let factor = Real::from(2).pow(&scale.into()).unwrap();
                    let x = Real::from(numerator).div(&denominator.into()).unwrap().mul(&factor).unwrap();
                    assert!(Real::from_f64(x.down()).unwrap() <= x, "{x}");
                    assert!(Real::from_f64(x.up()).unwrap() >= x, "{x}");
                    assert!(x.up() <= x.down().next_up());
                }
            }
        }
    }

    #[test]
    fn infinite_cases_follow_ieee() {
        assert_eq!(Real::ONE.div(&Real::ZERO), Some(Real::Infinity));
        assert_eq!(Real::ZERO.div(&Real::ZERO), None);
        assert_eq!(Real::Infinity.sub(&Real::Infinity), None);
        assert_eq!(Real::from(-3).mul(&Real::Infinity), Some(Real::NegativeInfinity));
    }
}
