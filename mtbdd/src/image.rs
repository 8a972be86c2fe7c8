//! One step along a relation. Product, abstraction and renaming happen in a single recursion.
//!
//! That is the relational product of Burch, Clarke, Long, McMillan and Dill, "Symbolic model checking for
//! sequential circuit verification".

use crate::apply::{And, Or};
use crate::space::Bits;
use crate::store::{Id, Key, ONE, Store, Ternary, ZERO};
use crate::{Bdd, Result, Space};

/// Which way a relation is followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From rows to columns: successors.
    Forward,
    /// From columns to rows: predecessors.
    Backward,
}

impl Space {
    /// The states of `within` that are one step of `relation` away from `set`.
    pub fn step(&self, direction: Direction, relation: &Bdd, set: &Bdd, within: &Bdd) -> Result<Bdd> {
        let [relation, set, within] = [relation, set, within].map(|bdd| self.kernel().own(&bdd.0));
        let step = |store: &mut Store| store.step(&self.0, direction, relation, set, within);
        self.kernel().run(step).map(Bdd)
    }
}

impl Store {
    pub fn step(
        &mut self,
        space: &Bits,
        direction: Direction,
        relation: Id,
        set: Id,
        within: Id,
    ) -> Result<Id> {
        match direction {
            Direction::Forward => self.image::<true>(space, relation, set, within),
            Direction::Backward => self.image::<false>(space, relation, set, within),
        }
    }

    #[inline(always)]
    fn image<const FORWARD: bool>(&mut self, space: &Bits, relation: Id, set: Id, within: Id) -> Result<Id> {
        if relation == ZERO || set == ZERO || within == ZERO {
            return Ok(ZERO);
        }
        self.image_inside::<FORWARD>(space, relation, set, within)
    }

    fn image_inside<const FORWARD: bool>(
        &mut self,
        space: &Bits,
        relation: Id,
        set: Id,
        within: Id,
    ) -> Result<Id> {
        if relation == ONE {
            return Ok(within);
        }
        let (relation_level, set_level) = (self.level(relation), self.level(set));
        if space.passes_through(relation, relation_level, set_level) {
            return self.apply(&mut And, set, within);
        }
        let key =
            Key::ternary(if FORWARD { Ternary::Image } else { Ternary::Preimage }, relation, set, within);
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let row = relation_level.min(set_level).min(self.level(within)) & !1;
        let [(r00, r01), (r10, r11)] = self.blocks(relation, row);
        let (r01, r10) = if FORWARD { (r10, r01) } else { (r01, r10) };
        let ((s0, s1), (w0, w1)) = (self.cofactors(set, row), self.cofactors(within, row));
        self.prefetch([s0, s1, w0, w1]);
        let mut halves = [ZERO; 2];
        for (half, (from0, from1, within)) in halves.iter_mut().zip([(r00, r01, w0), (r10, r11, w1)]) {
            *half = self.image::<FORWARD>(space, from0, s0, within)?;
            if *half != within {
                let more = self.image::<FORWARD>(space, from1, s1, within)?;
                *half = self.apply(&mut Or, *half, more)?;
            }
        }
        let result = self.join(row, halves.into(), [(within, (w0, w1)), (set, (s0, s1))])?;
        self.remember(key, result)
    }
}
