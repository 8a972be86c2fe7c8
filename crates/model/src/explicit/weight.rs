//! The two kinds of probability: rationals where the answer counts, and doubles where speed does.

use std::ops::{Add, Div};

use pscv_base::real::{Rational, Real};

use super::{eval, eval_exact};
use crate::{Expr, Type};

pub(super) trait Weight:
    Clone + PartialOrd + for<'a> Add<&'a Self, Output = Self> + for<'a> Div<&'a Self, Output = Self>
{
    const ZERO: Self;
    const ONE: Self;

    /// `None` unless the value is finite.
    fn read(expr: &Expr, state: &[i32]) -> Option<Self>;

    /// Whether it is greater by more than rounding explains.
    fn exceeds(&self, other: &Self) -> bool;

    /// Whether a sum is within 1e-5 of 1.
    fn is_nearly_one(&self) -> bool;

    /// For messages.
    fn double(&self) -> f64;
}

impl Weight for Rational {
    const ZERO: Self = Self::ZERO;
    const ONE: Self = Self::ONE;

    fn read(expr: &Expr, state: &[i32]) -> Option<Self> {
        match eval_exact(expr, state)? {
            Real::Finite(value) => Some(value),
            _ => None,
        }
    }

    fn exceeds(&self, other: &Self) -> bool {
        self > other
    }

    fn is_nearly_one(&self) -> bool {
        (Self::from(99_999)..=Self::from(100_001)).contains(&(self * Self::from(100_000)))
    }

    fn double(&self) -> f64 {
        self.to_f64().value()
    }
}

/// More than the rounding error of any reasonable probability.
const ROUNDING: f64 = 1e-13;

impl Weight for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    fn read(expr: &Expr, state: &[i32]) -> Option<Self> {
        let value = eval(expr, state);
        if value.is_finite() && (value > ROUNDING || expr.ty == Type::Int) {
            return Some(value);
        }
        // `1-0.7-0.3` is not 0 in doubles, and the sign decides whether a branch exists.
        let exact = eval_exact(expr, state)?;
        Some(if exact < Real::ZERO { exact.down() } else { exact.up() }).filter(|value| value.is_finite())
    }

    fn exceeds(&self, other: &Self) -> bool {
        self - other > ROUNDING
    }

    fn is_nearly_one(&self) -> bool {
        (self - 1.0).abs() <= 1e-5 + ROUNDING
    }

    fn double(&self) -> f64 {
        *self
    }
}
