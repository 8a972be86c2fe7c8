//! Probabilities as exact intervals, and the distributions that they allow.

use pscv_base::real::{Rational, Real};

/// The bounds are equal for a plain probability.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Weight {
    pub lower: Rational,
    pub upper: Rational,
}

impl Weight {
    pub fn point(value: Rational) -> Self {
        Self { lower: value.clone(), upper: value }
    }

    /// A branch's bounds as written; `None` if they are an error.
    pub fn written(lower: Option<&Real>, upper: Option<&Real>) -> Option<Self> {
        let (lower, upper) = (lower?, upper?);
        let upper =
            if lower < upper && *lower <= Real::ONE { upper.min(&Real::ONE).clone() } else { upper.clone() };
        let (lower, upper) = (lower.finite()?.clone(), upper.finite()?.clone());
        (Rational::ZERO <= lower && lower <= upper).then_some(Self { lower, upper })
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self { lower: &self.lower + &other.lower, upper: &self.upper + &other.upper }
    }

    pub fn times(&self, other: &Self) -> Self {
        Self { lower: &self.lower * &other.lower, upper: &self.upper * &other.upper }
    }

    /// Scaled as a part of a command whose branches sum to `total`; `None` if that is not within 1e-5 of 1.
    pub fn normalised(&self, total: &Self) -> Option<Self> {
        let slack = Rational::ONE / Rational::from(100_000);
        if total.lower > Rational::ONE + &slack || total.upper < Rational::ONE - &slack {
            return None;
        }
        if total.lower == total.upper {
            return Some(Self::point(&self.lower / &total.lower));
        }
        Some(Self {
            lower: &self.lower / total.lower.clone().max(Rational::ONE),
            upper: &self.upper / total.upper.clone().min(Rational::ONE),
        })
    }
}

/// The distribution within these intervals that gives all it can to the earliest of them.
pub fn greedy(weights: &[&Weight]) -> Vec<Rational> {
    let mut slack = weights.iter().fold(Rational::ONE, |slack, weight| slack - &weight.lower);
    let share = |weight: &&Weight| {
        if slack <= Rational::ZERO {
            return weight.lower.clone();
        }
        let extra = (&weight.upper - &weight.lower).min(slack.clone());
        slack -= &extra;
        extra + &weight.lower
    };
    weights.iter().map(share).collect()
}
