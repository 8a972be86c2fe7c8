//! Reachability by halves: close each half of a set under the steps that stay in it, cross over, and repeat (Brand,
//! Bäck and Laarman, "A decision diagram operation for reachability").
//!
//! Saturation keeps a step at the highest bit that it reads, and here it sinks to the highest bit that it changes.
//! That pays where modules read one another, but it needs all steps as one diagram.

use rustc_hash::FxHashMap;

use crate::apply::{Minus, Or};
use crate::store::{Id, Store, ZERO};
use crate::{Bdd, Direction, Limit, Result, Space};

/// The table of results is outside the store's limit on memory.
const MOST_KEPT: usize = 1 << 20;

/// The work after which it first pauses for its rival, and the factor to the next time.
const FIRST_PAUSE: u64 = 1 << 20;
const GROWTH: u64 = 4;

/// Another way to the same set. It is given a share of the work so far.
pub(crate) type Rival<'a> = &'a dyn Fn(&mut Store, u64) -> Result<Option<Id>>;

/// All steps as one relation.
#[derive(Clone)]
pub(crate) struct Union {
    space: Space,
    /// It has no loops, so nothing is left of it once all bits are fixed.
    relation: Bdd,
}

impl Union {
    pub fn new(space: &Space, relations: &[Bdd]) -> Result<Self> {
        let all = relations.iter().rev().try_fold(space.kernel().none(), |all, relation| all.or(relation))?;
        let relation = all.minus(space.identity())?;
        Ok(Self { space: space.clone(), relation })
    }

    pub fn close(&self, direction: Direction, start: &Bdd, within: &Bdd, rival: Rival) -> Result<Bdd> {
        self.close_with_pauses(direction, start, within, rival, FIRST_PAUSE)
    }

    fn close_with_pauses(
        &self,
        direction: Direction,
        start: &Bdd,
        within: &Bdd,
        rival: Rival,
        pause: u64,
    ) -> Result<Bdd> {
        let (kernel, open) = (self.space.kernel(), within.minus(start)?);
        let front = Front { found: kernel.own(&start.0), open: open.0.id };
        let close = |store: &mut Store| {
            let (space, known, start) = (&self.space, FxHashMap::default(), store.work);
            let mut halving = Halving { space, direction, known, rival, start, pause, beaten_by: None };
            let closed = halving.close(store, self.relation.0.id, front);
            halving.beaten_by.map_or(closed.map(|it| it.found), Ok)
        };
        kernel.run(close).map(Bdd)
    }
}

/// Some states, and the others that may join them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Front {
    found: Id,
    open: Id,
}

struct Halving<'a> {
    space: &'a Space,
    direction: Direction,
    known: FxHashMap<(Id, Front), Front>,
    rival: Rival<'a>,
    /// The store's work when it began, and how much more until the next pause.
    start: u64,
    pause: u64,
    beaten_by: Option<Id>,
}

impl Halving<'_> {
    /// Collects garbage, and lets the rival try. Everything in use has to be pinned.
    #[cold]
    fn rest(&mut self, store: &mut Store) -> Result<()> {
        let (collections, pin) = (store.collections, store.pinned.len());
        if store.wants_collection() {
            self.space.kernel().collect_in(store);
        }
        if store.work - self.start >= self.pause {
            self.beaten_by = (self.rival)(store, self.pause / GROWTH)?;
            self.pause = self.pause.saturating_mul(GROWTH);
            store.pinned.truncate(pin);
        }
        if store.collections != collections {
            self.known.clear();
        }
        if self.beaten_by.is_some() { Err(Limit::Budget) } else { Ok(()) }
    }

    /// The caller has pinned `front`.
    #[inline(always)]
    fn close(&mut self, store: &mut Store, relation: Id, front: Front) -> Result<Front> {
        if relation == ZERO || front.found == ZERO || front.open == ZERO {
            return Ok(front);
        }
        self.close_inside(store, relation, front)
    }

    fn close_inside(&mut self, store: &mut Store, relation: Id, front: Front) -> Result<Front> {
        if let Some(&known) = self.known.get(&(relation, front)) {
            return Ok(known);
        }
        store.count_result()?;
        let row = store.level(relation).min(store.level(front.found)).min(store.level(front.open)) & !1;
        let [(r00, r01), (r10, r11)] = store.blocks(relation, row);
        let staying = [r00, r11];
        let crossing = if self.direction == Direction::Forward { [r01, r10] } else { [r10, r01] };
        let [mut fresh, mut open]: [[Id; 2]; 2] =
            [front.found, front.open].map(|set| store.cofactors(set, row).into());
        let (mut found, pin) = ([ZERO; 2], store.pinned.len());
        while let Some(from) = fresh.iter().position(|&states| states != ZERO) {
            store.pinned.truncate(pin);
            store.pinned.extend([fresh, open, found].as_flattened());
            if store.wants_collection() || store.work - self.start >= self.pause {
                self.rest(store)?;
            }
            let (to, start) = (1 - from, std::mem::replace(&mut fresh[from], ZERO));
            let closed = self.close(store, staying[from], Front { found: start, open: open[from] })?;
            let reached =
                store.step(&self.space.0, self.direction, crossing[from], closed.found, open[to])?;
            if reached != ZERO {
                open[to] = store.apply(&mut Minus, open[to], reached)?;
                fresh[to] = store.apply(&mut Or, fresh[to], reached)?;
            }
            (found[from], open[from]) = (store.apply(&mut Or, found[from], closed.found)?, closed.open);
        }
        store.pinned.truncate(pin);
        let closed = Front {
            found: store.branch(row, found[0], found[1])?,
            open: store.branch(row, open[0], open[1])?,
        };
        if self.known.len() == MOST_KEPT {
            self.known.clear();
        }
        self.known.insert((relation, front), closed);
        Ok(closed)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::samples::random_system;
    use crate::{Kernel, Limits};

    #[test]
    fn halves_find_what_saturation_finds() -> Result<()> {
        let mut grew = 0;
        for seed in 0..300 {
            // So little memory makes it collect on the way.
            let kernel = Kernel::new(Limits { memory: Some(1 << 18), ..Limits::default() });
            let (events, start) = random_system(&kernel, [1, 3, 7, 12, 40][seed % 5], seed as u64);
            let (space, union) = (&events.space, Union::new(&events.space, &events.relations)?);
            let barred = space.bits().iter().skip(seed % 3).step_by(2).take(3).map(|bit| (2 * bit, true));
            let within = kernel.minterm(barred)?.not()?;
            let reached = events.saturate(Direction::Forward, &start, &kernel.all())?;
            for (direction, start) in [(Direction::Forward, start), (Direction::Backward, reached)] {
                let found = union.close(direction, &start, &within, &|_, _| Ok(None))?;
                assert_eq!(found, events.saturate(direction, &start, &within)?, "seed {seed}");
                grew += u32::from(found != start && !within.is_subset(&found)?);
            }
        }
        assert!(grew > 100, "{grew}");
        Ok(())
    }

    #[test]
    fn a_pause_changes_nothing_unless_the_rival_ends() -> Result<()> {
        for seed in 0..60 {
            let kernel = Kernel::default();
            let (events, start) = random_system(&kernel, 12, seed);
            let (union, all) = (Union::new(&events.space, &events.relations)?, kernel.all());
            let (truth, pauses) = (events.saturate(Direction::Forward, &start, &all)?, Cell::new(0));
            for last in [2, u32::MAX] {
                let rival = |store: &mut Store, _| {
                    kernel.collect_in(store);
                    Ok((pauses.replace(pauses.get() + 1) == last).then_some(truth.0.id))
                };
                assert_eq!(union.close_with_pauses(Direction::Forward, &start, &all, &rival, 1)?, truth);
            }
            assert!(pauses.get() > 0);
        }
        Ok(())
    }
}
