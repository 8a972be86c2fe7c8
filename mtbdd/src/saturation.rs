//! Reachability by saturation (Ciardo, Lüttgen and Siminiceanu, "Saturation: an efficient iteration
//! strategy for symbolic state-space generation"): close the lower levels first, so that the diagrams
//! on the way stay about as small as the result.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::apply::{And, Minus, Or};
use crate::halving::Union;
use crate::store::{Id, Key, ONE, Store, ZERO};
use crate::{Bdd, Direction, Level, Result, Space};

/// A relation, split by the highest bit that each part reads or writes.
#[derive(Clone)]
pub struct Events {
    pub(crate) space: Space,
    pub(crate) relations: Vec<Bdd>,
    /// By row level, ascending: the steps that leave every bit above unread and unchanged.
    parts: Vec<(Level, Bdd)>,
    /// One tag for each part in each direction.
    tag: u32,
    /// Made when saturation first proves slow. It is `None` if that takes too long.
    pub(crate) union: Rc<OnceCell<Option<Union>>>,
}

impl Events {
    /// Splits the union of `relations`. The less each one is restricted, the lower its steps go.
    pub fn new<'a>(space: &Space, relations: impl IntoIterator<Item = &'a Bdd>) -> Result<Self> {
        let kernel = space.kernel();
        let mut parts = BTreeMap::<Level, Bdd>::new();
        let relations: Vec<Bdd> = relations.into_iter().cloned().collect();
        for relation in &relations {
            let mut rest = relation.clone();
            let mut bits = space.bits();
            loop {
                // Walk past the bits that are plainly left alone.
                let mut id = kernel.own(&rest.0);
                let store = kernel.store();
                while let Some(&bit) = bits.first()
                    && let [(same, ZERO), (ZERO, other)] = store.blocks(id, 2 * bit)
                    && same == other
                {
                    (id, bits) = (same, &bits[1..]);
                }
                let Some(row) = bits.first().map(|bit| 2 * bit) else { break };
                let [(r00, r01), (r10, r11)] = store.blocks(id, row);
                drop(store);
                let below = Bdd(kernel.run(|store| store.apply(&mut And, r00, r11))?);
                let here = Bdd(kernel.run(|store| {
                    let (r00, r11) = (
                        store.apply(&mut Minus, r00, below.0.id)?,
                        store.apply(&mut Minus, r11, below.0.id)?,
                    );
                    let (upper, lower) = (store.branch(row + 1, r00, r01)?, store.branch(row + 1, r10, r11)?);
                    store.branch(row, upper, lower)
                })?);
                let part = parts.entry(row).or_insert_with(|| kernel.none());
                *part = part.or(&here)?;
                (rest, bits) = (below, &bits[1..]);
            }
        }
        let tag = kernel.fresh_tags(2 * parts.len() as u32)?;
        Ok(Self {
            space: space.clone(),
            relations,
            parts: parts.into_iter().collect(),
            tag,
            union: Rc::default(),
        })
    }

    /// The states that any number of steps lead to from `start`, on paths that stay in `within` after it.
    pub fn saturate(&self, direction: Direction, start: &Bdd, within: &Bdd) -> Result<Bdd> {
        let kernel = self.space.kernel();
        let within = within.or(start)?;
        let (start, within) = (kernel.own(&start.0), within.0.id);
        kernel.run(|store| self.close(store, direction, 0, start, within)).map(Bdd)
    }

    /// Closes `set`, a subset of `within`, under the parts from `first` on. The caller has pinned both.
    pub(crate) fn close(
        &self,
        store: &mut Store,
        direction: Direction,
        first: usize,
        set: Id,
        within: Id,
    ) -> Result<Id> {
        let Some((part_level, part)) = self.parts.get(first) else { return Ok(set) };
        if set == ZERO || set == ONE || set == within {
            return Ok(set);
        }
        let tag = self.tag + 2 * first as u32 + direction as u32;
        let key = Key::tagged(set, within, tag);
        if let Some(result) = store.recall(key) {
            return Ok(result);
        }
        let level = store.level(set).min(store.level(within));
        let pin = store.pinned.len();
        let result = if level < *part_level {
            let ((s0, s1), (w0, w1)) = (store.cofactors(set, level), store.cofactors(within, level));
            let low = self.close(store, direction, first, s0, w0)?;
            store.pinned.push(low);
            let high = self.close(store, direction, first, s1, w1)?;
            store.branch(level, low, high)?
        } else {
            let mut closed = self.close(store, direction, first + 1, set, within)?;
            while closed != within {
                let next = store.step(&self.space.0, direction, part.0.id, closed, within)?;
                let grown = store.apply(&mut Or, closed, next)?;
                if grown == closed {
                    break;
                }
                store.pinned.truncate(pin);
                store.pinned.extend([closed, next, grown]);
                if store.wants_collection() {
                    self.space.kernel().collect_in(store);
                }
                closed = self.close(store, direction, first + 1, grown, within)?;
            }
            closed
        };
        store.pinned.truncate(pin);
        store.remember(Key::tagged(result, within, tag), result)?;
        store.remember(key, result)
    }
}
