//! Numbers that are never negative, as doubles or with as many bits as a stiff component needs.

use std::cmp::Ordering;

use dashu_base::BitTest;
use dashu_int::UBig;

use crate::Pair;
use crate::elimination::Scalar;
use crate::rounding::{NEGLIGIBLE, SAFE_FACTORS, SMALLEST_PRODUCT};

/// Each operation, conversions included, errs by less than `2^(2 - bits)` of its result.
pub trait Float: Scalar + PartialOrd {
    fn whole(number: &UBig, bits: usize) -> Self;
    /// Exactly. It must be finite.
    fn double(number: f64, bits: usize) -> Self;
    /// Whether it is far enough from underflow and overflow to be multiplied by another such.
    fn is_safe(&self) -> bool;
    /// The doubles around it.
    fn bounds(&self) -> Pair;
}

impl Float for f64 {
    fn whole(number: &UBig, _: usize) -> Self {
        number.to_f64().value()
    }

    fn double(number: f64, _: usize) -> Self {
        number
    }

    fn is_safe(&self) -> bool {
        *self == 0.0 || SAFE_FACTORS.contains(self)
    }

    fn bounds(&self) -> Pair {
        [*self; 2]
    }
}

/// The bits of the narrowest `Wide`.
pub const SHORT: usize = 127;

/// `mantissa · 2^exponent`, rounded down. The mantissa has just `bits` bits, or is 0 with the least exponent.
#[derive(Clone, PartialEq)]
pub struct Wide {
    exponent: i64,
    mantissa: UBig,
    bits: usize,
}

impl Wide {
    fn new(mantissa: UBig, exponent: i64, bits: usize) -> Self {
        let excess = mantissa.bit_len() as i64 - bits as i64;
        match excess {
            _ if mantissa.is_zero() => Self { exponent: i64::MIN / 4, mantissa, bits },
            0.. => Self { exponent: exponent + excess, mantissa: mantissa >> excess as usize, bits },
            _ => Self { exponent: exponent + excess, mantissa: mantissa << -excess as usize, bits },
        }
    }

    /// The two mantissas, if they are short enough for the processor's own arithmetic.
    fn short(&self, other: &Self) -> Option<[u128; 2]> {
        (self.bits == SHORT).then_some(())?;
        Some([u128::try_from(&self.mantissa).ok()?, u128::try_from(&other.mantissa).ok()?])
    }

    /// The mantissa must have `SHORT` bits, or one more.
    fn from_short(mantissa: u128, exponent: i64) -> Self {
        let excess = (mantissa >> SHORT) as i64;
        Self { exponent: exponent + excess, mantissa: (mantissa >> excess).into(), bits: SHORT }
    }
}

impl PartialOrd for Wide {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.exponent.cmp(&other.exponent).then_with(|| self.mantissa.cmp(&other.mantissa)))
    }
}

impl Scalar for Wide {
    fn plus(&self, other: &Self) -> Self {
        let (large, small) = if self.exponent < other.exponent { (other, self) } else { (self, other) };
        let shift = (large.exponent - small.exponent).min(self.bits as i64) as usize;
        match large.short(small) {
            Some([a, b]) => Self::from_short(a + (b >> shift), large.exponent),
            None => Self::new((&small.mantissa >> shift) + &large.mantissa, large.exponent, self.bits),
        }
    }

    fn times(&self, other: &Self) -> Self {
        let exponent = self.exponent + other.exponent;
        match self.short(other) {
            Some([a, b]) if a != 0 && b != 0 => {
                let (low, high) = a.carrying_mul(b, 0);
                Self::from_short(high << 2 | low >> (SHORT - 1), exponent + SHORT as i64 - 1)
            }
            _ => Self::new(&self.mantissa * &other.mantissa, exponent, self.bits),
        }
    }

    fn inverse(&self) -> Option<Self> {
        let shift = 2 * self.bits;
        let quotient = (!self.mantissa.is_zero()).then(|| (UBig::ONE << shift) / &self.mantissa)?;
        Some(Self::new(quotient, -self.exponent - shift as i64, self.bits))
    }

    fn cost(&self) -> u64 {
        let words = self.bits as u64 / 64;
        2 + words / 4 + words * words / 64
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.bits / 7
    }
}

impl Float for Wide {
    fn whole(number: &UBig, bits: usize) -> Self {
        Self::new(number.clone(), 0, bits)
    }

    fn double(number: f64, bits: usize) -> Self {
        let (biased, fraction) = (number.to_bits() >> 52 & 0x7ff, number.to_bits() & ((1 << 52) - 1));
        Self::new((fraction | u64::from(biased > 0) << 52).into(), biased.max(1) as i64 - 1075, bits)
    }

    fn is_safe(&self) -> bool {
        true
    }

    fn bounds(&self) -> Pair {
        let (leading, biased) = (&self.mantissa >> (self.bits - 53), self.exponent + self.bits as i64 + 1022);
        let below = match (u64::try_from(leading), biased) {
            (Ok(leading), 1..0x7ff) => f64::from_bits((biased as u64) << 52 | leading & ((1 << 52) - 1)),
            (_, ..1) => 0.0,
            _ => f64::MAX,
        };
        [if below < NEGLIGIBLE { 0.0 } else { below }, below.next_up().max(SMALLEST_PRODUCT)]
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use pscv_base::real::Rational;

    fn exact(number: &Wide) -> Rational {
        let power = Rational::from(UBig::ONE << number.exponent.unsigned_abs() as usize);
        let mantissa = Rational::from(number.mantissa.clone());
        if number.exponent < 0 { mantissa / power } else { mantissa * power }
    }

    #[test]
    fn wide_numbers_keep_their_bound_on_the_error() {
        let rng = &mut ChaCha8Rng::seed_from_u64(0);
        for bits in [SHORT, 255].repeat(200) {
            let [a, b] = [(); 2].map(|()| {
                let double = rng.random::<f64>() * 2f64.powi(rng.random_range(-200..200));
                assert_eq!(exact(&Wide::double(double, bits)), Rational::try_from(double).unwrap());
                Wide::double(double, bits).inverse().unwrap()
            });
            let (x, y, error) = (exact(&a), exact(&b), Rational::from_parts(4.into(), UBig::ONE << bits));
            assert_eq!(a < b, x < y);
            let results =
                [(a.plus(&b), &x + &y), (a.times(&b), &x * &y), (a.inverse().unwrap(), Rational::ONE / &x)];
            for (found, truth) in results {
                assert!(exact(&found) <= truth && &truth - exact(&found) < &truth * &error);
                let [lower, upper] = found.bounds().map(|bound| Rational::try_from(bound).unwrap());
                assert!(lower <= exact(&found) && exact(&found) <= upper);
            }
        }
    }
}
