//! Closed intervals of exact numbers, which is how every probability and every result is given.

use crate::real::Real;

/// Far enough above `SMALLEST_PRODUCT` for any number of those to vanish in its relative error.
pub const NEGLIGIBLE: f64 = 1e-250;

/// Whether an enclosure is narrow enough.
#[inline]
pub fn is_tight(lower: f64, upper: f64, epsilon: f64) -> bool {
    upper <= lower * (1.0 + epsilon) || upper < NEGLIGIBLE * 1e10
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub lower: Real,
    pub upper: Real,
}

impl Interval {
    pub const ZERO: Self = Self { lower: Real::ZERO, upper: Real::ZERO };
    pub const UNIT: Self = Self { lower: Real::ZERO, upper: Real::ONE };

    pub fn point(value: Real) -> Self {
        Self { lower: value.clone(), upper: value }
    }

    pub fn between(lower: f64, upper: f64) -> Option<Self> {
        Some(Self { lower: Real::from_f64(lower)?, upper: Real::from_f64(upper)? })
    }

    pub fn is_point(&self) -> bool {
        self.lower == self.upper
    }

    /// What two enclosures of one number have in common.
    pub fn within(&self, other: &Self) -> Self {
        Self {
            lower: (&self.lower).max(&other.lower).clone(),
            upper: (&self.upper).min(&other.upper).clone(),
        }
    }

    pub fn hull(&self, other: &Self) -> Self {
        Self {
            lower: (&self.lower).min(&other.lower).clone(),
            upper: (&self.upper).max(&other.upper).clone(),
        }
    }

    /// The image of the two intervals under an operation that is monotone in each operand.
    pub fn corners(&self, other: &Self, op: impl Fn(&Real, &Real) -> Option<Real>) -> Option<Self> {
        let first = Self::point(op(&self.lower, &other.lower)?);
        if self.is_point() && other.is_point() {
            return Some(first);
        }
        [(&self.lower, &other.upper), (&self.upper, &other.lower), (&self.upper, &other.upper)]
            .into_iter()
            .try_fold(first, |hull, (a, b)| Some(hull.hull(&Self::point(op(a, b)?))))
    }

    /// Whether its width is within `epsilon` of its distance from 0.
    pub fn is_tight(&self, epsilon: f64) -> bool {
        let (lower, upper) = (self.lower.down(), self.upper.up());
        // A finite number beyond the doubles would be shown as infinite.
        if lower.is_finite() != upper.is_finite() {
            return false;
        }
        self.is_point()
            || if upper < 0.0 {
                is_tight(-upper, -lower, epsilon)
            } else {
                lower >= 0.0 && is_tight(lower, upper, epsilon)
            }
    }
}
