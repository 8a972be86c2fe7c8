//! Bounds on rounding errors.
//!
//! Every quantity in a Bellman step is at least 0, so nothing cancels: a result that went through `n`
//! roundings is within a factor `1 ± n·2^-53` of the truth. Underflow is the one exception, and is kept
//! out by raising upper bounds to `SMALLEST_PRODUCT` and flushing lower bounds under `NEGLIGIBLE`.

pub use pscv_base::SMALLEST_PRODUCT;
pub use pscv_base::interval::{NEGLIGIBLE, is_tight};

use pscv_base::real::Real;

/// The relative error after this many roundings, with a factor of two to spare for applying the bound.
pub fn error(roundings: usize) -> f64 {
    (roundings + 4) as f64 * f64::EPSILON
}

/// A probability or reward as a double. A positive one stays positive.
pub fn entry(value: &Real) -> f64 {
    if *value == Real::ZERO { 0.0 } else { value.nearest().max(SMALLEST_PRODUCT) }
}

/// A lower bound on the truth behind a result with this relative error.
#[inline]
pub fn below(value: f64, error: f64) -> f64 {
    if value < NEGLIGIBLE { 0.0 } else { value * (1.0 - error).max(0.0) }
}

/// The doubles whose last few bits are 0. Rounding to them merges terminals that differ by noise only.
#[derive(Clone, Copy)]
pub struct Grid {
    mask: u64,
}

impl Grid {
    /// The coarsest grid whose neighbours are at most this far apart, relatively.
    pub fn with_spacing(spacing: f64) -> Self {
        Self { mask: (1 << ((spacing / f64::EPSILON) as u64).clamp(1, 1 << 48).ilog2()) - 1 }
    }

    pub fn spacing(self) -> f64 {
        (self.mask + 1) as f64 * f64::EPSILON
    }

    pub fn up(self, value: f64) -> f64 {
        f64::from_bits((value.to_bits() + self.mask) & !self.mask)
    }

    pub fn down(self, value: f64) -> f64 {
        f64::from_bits(value.to_bits() & !self.mask)
    }
}
