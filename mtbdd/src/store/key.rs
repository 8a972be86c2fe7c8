//! What a result is filed under: one operand, and the rest of its operation.

use super::node::{ID_BITS, ID_MASK, Id, Marks, ZERO, hash};

/// Tags from this one on serve a single operation each.
pub(super) const FIRST_PASSING_TAG: u32 = 1 << 30;

/// Operations whose three operands are all nodes. Any other has two nodes and a tag.
#[derive(Clone, Copy)]
pub(crate) enum Ternary {
    Ite = 2,
    AndExists,
    Image,
    Preimage,
    MultiplyRows,
}

/// A key without the operand that it is filed under. The high bits say which that is, and name a ternary operation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Rest(u32, u32);

impl Rest {
    #[inline]
    fn tag(self) -> Option<u32> {
        (self.0 >> ID_BITS < Ternary::Ite as u32).then_some(self.1)
    }

    /// With a tag, its one node twice.
    #[inline]
    fn operands(self) -> [Id; 2] {
        [self.0, if self.tag().is_some() { self.0 } else { self.1 }].map(|word| word & ID_MASK)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Key(pub(super) Id, pub(super) Rest);

impl Key {
    /// Filed under `a`.
    #[inline]
    pub fn under(a: Id, b: Id, tag: u32) -> Self {
        Self(a, Rest(b, tag))
    }

    #[inline]
    pub fn tagged(a: Id, b: Id, tag: u32) -> Self {
        Self(a.max(b), Rest(a.min(b) | u32::from(a < b) << ID_BITS, tag))
    }

    #[inline]
    pub fn ternary(op: Ternary, a: Id, b: Id, c: Id) -> Self {
        let (higher, lower) = (a.max(b), a.min(b));
        let order = u32::from(a < b) | u32::from(higher < c) << 1;
        Self(higher.max(c), Rest(lower | (op as u32) << ID_BITS, higher.min(c) | order << ID_BITS))
    }

    /// Neighbouring nodes often meet the same operand, and then their entries are neighbours too.
    #[inline]
    pub(super) fn hash(self) -> u32 {
        hash(self.1.1, self.1.0, self.0 / 8) ^ (self.0 % 8)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Memo(pub Rest, pub Id);

impl Memo {
    /// No operation has the tag 0.
    pub const NONE: Self = Self(Rest(0, 0), ZERO);

    #[inline]
    pub fn is_some(self) -> bool {
        self.0 != Self::NONE.0
    }

    /// Whether its operation is over, and has taken its tags along.
    #[inline]
    pub fn is_spent(self, passing_tag: u32) -> bool {
        self.0.tag().is_some_and(|tag| (FIRST_PASSING_TAG..passing_tag).contains(&tag))
    }

    #[inline]
    pub fn survives(self, alive: &Marks, passing_tag: u32) -> bool {
        alive.has(self.1)
            && self.0.operands().iter().all(|&id| alive.has(id))
            && self.is_some()
            && !self.is_spent(passing_tag)
    }
}
