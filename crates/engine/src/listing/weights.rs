//! Exact probabilities by number, so that a transition takes four bytes and each product is worked out once.

use pscv_base::real::Rational;
use rustc_hash::FxHashMap;

/// Stands for an interval of rationals, which is a point unless the model has intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Weight(pub u32);

impl Weight {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
}

pub struct Weights {
    bounds: Vec<[Rational; 2]>,
    numbers: FxHashMap<[Rational; 2], Weight>,
    products: FxHashMap<[Weight; 2], Weight>,
    sums: FxHashMap<[Weight; 2], Weight>,
    shares: FxHashMap<usize, Weight>,
}

impl Default for Weights {
    fn default() -> Self {
        let (bounds, numbers, products, sums, shares) = Default::default();
        let mut weights = Self { bounds, numbers, products, sums, shares };
        for value in [Rational::ZERO, Rational::ONE] {
            weights.of([value.clone(), value]);
        }
        weights
    }
}

impl Weights {
    pub fn of(&mut self, bounds: [Rational; 2]) -> Weight {
        *self.numbers.entry(bounds).or_insert_with_key(|bounds| {
            self.bounds.push(bounds.clone());
            Weight(self.bounds.len() as u32 - 1)
        })
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.bounds.len()
    }

    /// About what they take, with the tables that find them.
    pub fn bytes(&self) -> usize {
        400 * self.bounds.len() + 24 * (self.products.len() + self.sums.len())
    }

    /// The lower and the upper bound.
    pub fn bounds(&self, weight: Weight) -> &[Rational; 2] {
        &self.bounds[weight.0 as usize]
    }

    #[inline]
    pub fn times(&mut self, a: Weight, b: Weight) -> Weight {
        match (a, b) {
            (Weight::ONE, other) | (other, Weight::ONE) => other,
            _ => self.products.get(&[a, b]).copied().unwrap_or_else(|| self.multiply(a, b)),
        }
    }

    #[inline]
    pub fn plus(&mut self, a: Weight, b: Weight) -> Weight {
        match (a, b) {
            (Weight::ZERO, other) | (other, Weight::ZERO) => other,
            _ => self.sums.get(&[a, b]).copied().unwrap_or_else(|| self.add(a, b)),
        }
    }

    /// Of a positive point.
    pub fn inverse(&mut self, weight: Weight) -> Weight {
        self.of(self.bounds(weight).each_ref().map(|it| Rational::ONE / it))
    }

    /// One of so many equal shares.
    pub fn share(&mut self, count: usize) -> Weight {
        self.shares.get(&count).copied().unwrap_or_else(|| {
            let share = self.of([0; 2].map(|_| Rational::ONE / Rational::from(count)));
            *self.shares.entry(count).or_insert(share)
        })
    }

    #[cold]
    fn add(&mut self, a: Weight, b: Weight) -> Weight {
        let sum = self.of([0, 1].map(|end| &self.bounds(a)[end] + &self.bounds(b)[end]));
        *self.sums.entry([a, b]).or_insert(sum)
    }

    #[cold]
    fn multiply(&mut self, a: Weight, b: Weight) -> Weight {
        let product = self.of([0, 1].map(|end| &self.bounds(a)[end] * &self.bounds(b)[end]));
        self.products.insert([a, b], product);
        product
    }
}
