//! Sets of assignments.

use crate::apply::{And, Minus, Operator, Or, Xor};
use crate::kernel::{Bdd, Handle};
use crate::store::{ONE, ZERO};
use crate::{Add, Kernel, Level, Result};

impl Bdd {
    /// The kernel that holds it.
    pub fn kernel(&self) -> &Kernel {
        &self.0.kernel
    }

    /// Whether no assignment is in it.
    pub fn is_empty(&self) -> bool {
        self.0.id == ZERO
    }

    /// Whether every assignment is in it.
    pub fn is_all(&self) -> bool {
        self.0.id == ONE
    }

    /// The function that is 1 on the set and 0 elsewhere. It is the same diagram.
    pub fn to_add(&self) -> Add {
        Add(self.0.clone())
    }

    fn apply(&self, op: impl Operator, other: &Self) -> Result<Self> {
        self.0.apply(op, &other.0).map(Self)
    }

    /// The intersection.
    pub fn and(&self, other: &Self) -> Result<Self> {
        self.apply(And, other)
    }

    /// The union.
    pub fn or(&self, other: &Self) -> Result<Self> {
        self.apply(Or, other)
    }

    /// The symmetric difference.
    pub fn xor(&self, other: &Self) -> Result<Self> {
        self.apply(Xor, other)
    }

    /// The members that are not in `other`.
    pub fn minus(&self, other: &Self) -> Result<Self> {
        self.apply(Minus, other)
    }

    /// The complement.
    pub fn not(&self) -> Result<Self> {
        self.kernel().all().minus(self)
    }

    /// Whether the two sets have a common member.
    pub fn meets(&self, other: &Self) -> Result<bool> {
        let other = self.kernel().own(&other.0);
        Ok(self.kernel().run(|store| store.meets(self.0.id, other))?.id == ONE)
    }

    /// Whether every member is in `other`.
    pub fn is_subset(&self, other: &Self) -> Result<bool> {
        Ok(self.minus(other)?.is_empty())
    }

    /// `then` on this set and `otherwise` elsewhere.
    pub fn ite(&self, then: &Self, otherwise: &Self) -> Result<Self> {
        self.choose(&then.0, &otherwise.0).map(Self)
    }

    /// The function that is `then` on this set and `otherwise` elsewhere.
    pub fn select(&self, then: &Add, otherwise: &Add) -> Result<Add> {
        self.choose(&then.0, &otherwise.0).map(Add)
    }

    fn choose(&self, then: &Handle, otherwise: &Handle) -> Result<Handle> {
        let (a, b) = (self.kernel().own(then), self.kernel().own(otherwise));
        self.kernel().run(|store| store.ite(self.0.id, a, b))
    }

    /// The assignments that some value of the variables of `cube` puts in the set.
    pub fn exists(&self, cube: &Self) -> Result<Self> {
        self.0.fold(Or, cube).map(Self)
    }

    /// The assignments that every value of the variables of `cube` puts in the set.
    pub fn forall(&self, cube: &Self) -> Result<Self> {
        self.0.fold(And, cube).map(Self)
    }

    /// The relational product: `self.and(other)?.exists(cube)`, without building the intersection.
    pub fn and_exists(&self, other: &Self, cube: &Self) -> Result<Self> {
        let (other, cube) = (self.kernel().own(&other.0), self.kernel().own(&cube.0));
        self.kernel().run(|store| store.and_exists(self.0.id, other, cube)).map(Self)
    }

    /// Replaces every variable by the one that `to` gives, all at once.
    pub fn rename(&self, to: impl Fn(Level) -> Level) -> Result<Self> {
        Ok(Self(self.to_add().rename(to)?.0))
    }

    /// Fixes the variables of a [`Kernel::minterm`] at their values there.
    pub fn restrict(&self, minterm: &Self) -> Result<Self> {
        Ok(Self(self.to_add().restrict(minterm)?.0))
    }

    /// A set that agrees with this one on `care`, and is usually a smaller diagram.
    pub fn simplify(&self, care: &Self) -> Result<Self> {
        Ok(Self(self.to_add().simplify(care)?.0))
    }
}

impl Handle {
    pub(crate) fn apply(&self, mut op: impl Operator, other: &Self) -> Result<Self> {
        let other = self.kernel.own(other);
        self.kernel.run(|store| store.apply(&mut op, self.id, other))
    }

    pub(crate) fn fold(&self, mut op: impl Operator, cube: &Bdd) -> Result<Self> {
        let cube = self.kernel.own(&cube.0);
        self.kernel.run(|store| store.fold(&mut op, self.id, cube))
    }
}
