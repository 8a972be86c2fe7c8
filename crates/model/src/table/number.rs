//! The exact numbers of a table. Nearly all are short decimals, which add up without a common divisor.

use std::cmp::Ordering;

use dashu_int::{IBig, UBig};
use pscv_base::real::Rational;

use crate::fold;

/// Equal numbers may differ in form, so only `compare` tells whether they are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    /// `digits` times ten to the `exponent`.
    Decimal {
        digits: i128,
        exponent: i32,
    },
    Fraction(Box<Rational>),
}

/// So many fit in `digits`.
const SHORT: usize = 38;

impl Number {
    pub const ZERO: Self = Self::Decimal { digits: 0, exponent: 0 };
    pub const ONE: Self = Self::Decimal { digits: 1, exponent: 0 };

    /// A decimal such as `-2.5e-3`, or a quotient of two.
    pub fn parse(text: &str) -> Option<Self> {
        Self::decimal(text).or_else(|| {
            let (above, below) = text.split_once('/')?;
            let (above, below) = (Self::decimal(above.trim())?, Self::decimal(below.trim())?);
            (below.sign() != Ordering::Equal).then(|| above.over(&below).into())
        })
    }

    fn decimal(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (mut digits, mut count, mut point, mut power) = (0i128, 0, None, 0);
        for (at, byte) in unsigned.bytes().enumerate() {
            match byte {
                b'0'..=b'9' => {
                    (digits, count) = (digits.wrapping_mul(10).wrapping_add((byte - b'0').into()), count + 1)
                }
                b'.' if point.is_none() => point = Some(count),
                b'e' | b'E' => {
                    power = unsigned[at + 1..].parse::<i32>().ok()?;
                    break;
                }
                _ => return None,
            }
        }
        if count == 0 || power.unsigned_abs() as usize > fold::MAX_DIGITS {
            return None;
        }
        if count > SHORT {
            return Some(fold::exact_decimal(text)?.finite()?.clone().into());
        }
        let exponent = power - (count - point.unwrap_or(count)) as i32;
        Some(Self::Decimal { digits: if text.starts_with('-') { -digits } else { digits }, exponent })
    }

    pub fn rational(&self) -> Rational {
        match *self {
            Self::Decimal { digits, exponent } => {
                let scale = UBig::from(10u8).pow(exponent.unsigned_abs() as usize);
                let digits = IBig::from(digits);
                if exponent < 0 { Rational::from_parts(digits, scale) } else { (digits * scale).into() }
            }
            Self::Fraction(ref value) => (**value).clone(),
        }
    }

    /// Within a few roundings.
    pub fn roughly(&self) -> f64 {
        match *self {
            Self::Decimal { digits: 0, .. } => 0.0,
            Self::Decimal { digits, exponent } => digits as f64 * 10f64.powi(exponent),
            Self::Fraction(ref value) => value.to_f64().value(),
        }
    }

    pub fn sign(&self) -> Ordering {
        match self {
            Self::Decimal { digits, .. } => digits.cmp(&0),
            Self::Fraction(value) => (**value).cmp(&Rational::ZERO),
        }
    }

    /// The digits of both with one exponent, if they fit.
    fn aligned(&self, other: &Self) -> Option<(i128, i128, i32)> {
        let (&Self::Decimal { digits: a, exponent: of_a }, &Self::Decimal { digits: b, exponent: of_b }) =
            (self, other)
        else {
            return None;
        };
        let scaled = |digits: i128| digits.checked_mul(10i128.checked_pow(of_a.abs_diff(of_b))?);
        Some(match of_a.cmp(&of_b) {
            Ordering::Equal => (a, b, of_a),
            Ordering::Greater => (scaled(a)?, b, of_b),
            Ordering::Less => (a, scaled(b)?, of_a),
        })
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        self.aligned(other).map_or_else(|| self.rational().cmp(&other.rational()), |(a, b, _)| a.cmp(&b))
    }

    pub fn plus(&self, other: &Self) -> Self {
        let short =
            |(a, b, exponent): (i128, i128, i32)| Some(Self::Decimal { digits: a.checked_add(b)?, exponent });
        self.aligned(other).and_then(short).unwrap_or_else(|| (self.rational() + other.rational()).into())
    }

    /// `other` is not 0.
    pub fn over(&self, other: &Self) -> Rational {
        let short = |(a, b, _): (i128, i128, i32)| Rational::from_parts_signed(a.into(), b.into());
        self.aligned(other).map_or_else(|| self.rational() / other.rational(), short)
    }
}

impl From<Rational> for Number {
    fn from(value: Rational) -> Self {
        Self::Fraction(Box::new(value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_arithmetic_is_that_of_rationals() {
        let long = format!("0.{}", "3".repeat(50));
        let texts =
            ["1", "0.1", ".25", "-7.", "+1e-40", "2.5E+30", "99999999999999999999999999999999999999", &long];
        let exact = |text| fold::exact_decimal(text).unwrap().finite().unwrap().clone();
        let mut pairs = Vec::from_iter(texts.map(|text| (Number::parse(text).unwrap(), exact(text))));
        pairs.push((Number::parse("-1 / 3").unwrap(), "-1/3".parse().unwrap()));
        for (a, x) in &pairs {
            for (b, y) in &pairs {
                assert_eq!((a.plus(b).rational(), a.over(b), a.compare(b)), (x + y, x / y, x.cmp(y)));
            }
        }
        for text in ["", ".", "-", "e5", "1e", "1.2.3", "1/0", "1/2/3", "0,5", "inf", "1e99999", "--1"] {
            assert_eq!(Number::parse(text), None, "{text}");
        }
    }
}
