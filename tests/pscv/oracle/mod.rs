//! Random models and their exact values, by brute force. Nothing here uses the code under test.

mod chain;
mod commands;
mod copies;
mod dice;
mod generate;
mod induced;
mod linear;
mod model;
mod query;
mod questions;
mod signed;
mod solve;
mod space;
mod trade_off;
mod unfolded;

pub use dashu_ratio::RBig as Rational;
pub use dice::{Dice, assert_share, for_seeds};
pub use generate::{Case, Kind};
pub use induced::Decisions;
pub use model::Predicate;
pub use query::{Comparison, Formula, Path, Quantity, Query, Window};
pub use questions::Solved;
pub use signed::Signed;
pub use solve::{Players, Side};
pub use trade_off::{Aim, Pattern, Program, TradeOff};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Finite(Rational),
    Infinite,
}

impl Value {
    pub const ZERO: Self = Self::Finite(Rational::ZERO);
    pub const ONE: Self = Self::Finite(Rational::ONE);

    pub fn finite(&self) -> Option<&Rational> {
        match self {
            Self::Finite(value) => Some(value),
            Self::Infinite => None,
        }
    }

    /// Whether graph analysis alone could have found it.
    pub fn is_trivial(&self) -> bool {
        [Self::ZERO, Self::ONE, Self::Infinite].contains(self)
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.finite().map_or("Infinity".into(), ToString::to_string))
    }
}

pub fn ratio(numerator: usize, denominator: usize) -> Rational {
    Rational::from(numerator) / Rational::from(denominator)
}

/// A fraction in PRISM's language. Its parts are doubles, since ints end at 32 bits.
pub fn fraction(value: &Rational) -> String {
    format!("{}.0/{}.0", value.numerator(), value.denominator())
}
