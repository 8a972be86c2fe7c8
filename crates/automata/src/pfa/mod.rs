//! Probabilistic finite automata, in exact rationals (Feng, Han, Kwiatkowska and Parker, "Learning-based
//! compositional verification for synchronous probabilistic systems").

mod compare;
mod learn;
mod lump;
mod rough;
mod silent;
#[cfg(test)]
mod tests;

pub use compare::{Inclusion, difference, inclusion};
pub use learn::{Table, Words};
pub use rough::evident_difference;
pub use silent::{State, absorb, without_silence};

use std::collections::BTreeMap;

use pscv_base::error::Result;
use pscv_base::real::Rational;

/// Weights by state. Zeros are left out.
pub type Vector = BTreeMap<usize, Rational>;

/// Fails when the user's time is up.
pub type Poll<'a> = &'a dyn Fn() -> Result<()>;

/// It starts in state 0. A word's probability is the weight of all the paths that spell it.
#[derive(Clone, Debug, PartialEq)]
pub struct Pfa {
    /// By state and letter.
    pub rows: Vec<Vec<Vector>>,
}

pub fn add_to(sum: &mut Vector, factor: &Rational, vector: &Vector) {
    for (&state, weight) in vector {
        let entry = sum.entry(state).or_default();
        *entry += factor * weight;
        if entry.is_zero() {
            sum.remove(&state);
        }
    }
}

pub fn mass(vector: &Vector) -> Rational {
    vector.values().fold(Rational::ZERO, |sum, weight| sum + weight)
}

fn dot(short: &Vector, long: &Vector) -> Rational {
    short
        .iter()
        .filter_map(|(state, weight)| Some(weight * long.get(state)?))
        .fold(Rational::ZERO, |sum, it| sum + it)
}

fn start() -> Vector {
    Vector::from([(0, Rational::ONE)])
}

impl Pfa {
    pub fn letters(&self) -> usize {
        self.rows[0].len()
    }

    fn after(&self, weights: &Vector, letter: usize) -> Vector {
        let mut next = Vector::new();
        weights.iter().for_each(|(&state, weight)| add_to(&mut next, weight, &self.rows[state][letter]));
        next
    }

    /// By state, the probability of a letter and then a word, given that of the word.
    fn before(&self, letter: usize, later: &Vector) -> Vector {
        let values = self.rows.iter().map(|row| dot(&row[letter], later)).enumerate();
        values.filter(|(_, value)| !value.is_zero()).collect()
    }

    fn ones(&self) -> Vector {
        (0..self.rows.len()).map(|state| (state, Rational::ONE)).collect()
    }

    pub fn probability(&self, word: &[usize]) -> Rational {
        mass(&word.iter().fold(start(), |weights, &letter| self.after(&weights, letter)))
    }

    /// The part that these words pass through. Every other step leads to a last state, which has none.
    pub fn fragment(&self, words: &[Vec<usize>]) -> Self {
        let mut numbers = BTreeMap::from([(0, 0)]);
        for word in words {
            word.iter().fold(start(), |weights, &letter| {
                numbers.extend(weights.keys().map(|&state| (state, 0)));
                self.after(&weights, letter)
            });
        }
        numbers.values_mut().enumerate().for_each(|(number, slot)| *slot = number);
        let renumbered = |row: &Vector| {
            let mut merged = Vector::new();
            row.iter().for_each(|(state, weight)| {
                *merged.entry(*numbers.get(state).unwrap_or(&numbers.len())).or_default() += weight
            });
            merged
        };
        let rows = numbers.keys().map(|&state| self.rows[state].iter().map(renumbered).collect());
        Self { rows: rows.chain([vec![Vector::new(); self.letters()]]).collect() }
    }
}
