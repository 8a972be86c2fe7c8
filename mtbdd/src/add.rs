//! Functions from assignments into doubles.

use crate::apply::{Below, Custom, Max, Min, Plus, Times, Unequal};
use crate::kernel::Add;
use crate::store::ZERO;
use crate::{Algebra, Bdd, Kernel, Level, Result};

impl Add {
    /// The kernel that holds it.
    pub fn kernel(&self) -> &Kernel {
        &self.0.kernel
    }

    /// Whether it is 0 everywhere.
    pub fn is_zero(&self) -> bool {
        self.0.id == ZERO
    }

    /// Its value, if it is constant.
    pub fn value(&self) -> Option<f64> {
        self.kernel().store().value(self.0.id)
    }

    /// The pointwise sum.
    pub fn plus(&self, other: &Self) -> Result<Self> {
        self.0.apply(Plus, &other.0).map(Self)
    }

    /// The pointwise product, in which 0 times anything is 0, infinity and NaN included.
    pub fn times(&self, other: &Self) -> Result<Self> {
        self.0.apply(Times, &other.0).map(Self)
    }

    /// The pointwise minimum.
    pub fn min(&self, other: &Self) -> Result<Self> {
        self.0.apply(Min, &other.0).map(Self)
    }

    /// The pointwise maximum.
    pub fn max(&self, other: &Self) -> Result<Self> {
        self.0.apply(Max, &other.0).map(Self)
    }

    /// This function on `set`, and 0 elsewhere.
    pub fn within(&self, set: &Bdd) -> Result<Self> {
        self.0.apply(Times, &set.0).map(Self)
    }

    /// Any pointwise operation. `function` may be called more than once on a pair of values.
    pub fn combine(
        &self,
        other: &Self,
        algebra: Algebra,
        function: impl FnMut(f64, f64) -> f64,
    ) -> Result<Self> {
        self.0.apply(Custom { tag: self.kernel().passing_tags(), algebra, function }, &other.0).map(Self)
    }

    /// Replaces every terminal. `function` may be called more than once on a value.
    pub fn map(&self, mut function: impl FnMut(f64) -> f64) -> Result<Self> {
        let tag = self.kernel().passing_tags();
        self.kernel().run(|store| store.map(tag, &mut function, self.0.id)).map(Self)
    }

    /// The assignments whose value passes `test`: any threshold.
    pub fn such_that(&self, mut test: impl FnMut(f64) -> bool) -> Result<Bdd> {
        Ok(Bdd(self.map(|value| f64::from(test(value)))?.0))
    }

    /// The assignments where it is not 0.
    pub fn nonzero(&self) -> Result<Bdd> {
        self.kernel().run(|store| store.nonzero(self.0.id)).map(Bdd)
    }

    /// The assignments where the two values pass `test`.
    pub fn compare(&self, other: &Self, mut test: impl FnMut(f64, f64) -> bool) -> Result<Bdd> {
        Ok(Bdd(self.combine(other, Algebra::Any, |a, b| f64::from(test(a, b)))?.0))
    }

    /// The assignments where it is less than `other`.
    pub fn below(&self, other: &Self) -> Result<Bdd> {
        self.0.apply(Below, &other.0).map(Bdd)
    }

    /// The assignments where the two have different terminals.
    pub fn differs(&self, other: &Self) -> Result<Bdd> {
        self.0.apply(Unequal, &other.0).map(Bdd)
    }

    /// The sum over all values of the variables of `cube`.
    pub fn sum_over(&self, cube: &Bdd) -> Result<Self> {
        self.0.fold(Plus, cube).map(Self)
    }

    /// The minimum over all values of the variables of `cube`.
    pub fn min_over(&self, cube: &Bdd) -> Result<Self> {
        self.0.fold(Min, cube).map(Self)
    }

    /// The maximum over all values of the variables of `cube`.
    pub fn max_over(&self, cube: &Bdd) -> Result<Self> {
        self.0.fold(Max, cube).map(Self)
    }

    /// Folds an associative operation over all values of the variables of `cube`.
    pub fn fold(&self, cube: &Bdd, algebra: Algebra, function: impl FnMut(f64, f64) -> f64) -> Result<Self> {
        self.0.fold(Custom { tag: self.kernel().passing_tags(), algebra, function }, cube).map(Self)
    }

    /// Replaces every variable by the one that `to` gives, all at once.
    pub fn rename(&self, to: impl Fn(Level) -> Level) -> Result<Self> {
        let tag = self.kernel().passing_tags();
        self.kernel().run(|store| store.rename(tag, &to, self.0.id)).map(Self)
    }

    /// Fixes the variables of a [`Kernel::minterm`] at their values there.
    pub fn restrict(&self, minterm: &Bdd) -> Result<Self> {
        let minterm = self.kernel().own(&minterm.0);
        self.kernel().run(|store| store.restrict(self.0.id, minterm)).map(Self)
    }

    /// A function that agrees with this one on `care`, and is usually a smaller diagram.
    pub fn simplify(&self, care: &Bdd) -> Result<Self> {
        let care = self.kernel().own(&care.0);
        self.kernel().run(|store| store.simplify(self.0.id, care)).map(Self)
    }
}
