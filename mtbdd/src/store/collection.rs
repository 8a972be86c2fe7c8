//! Garbage collection. Nodes never move, and the dead ones are not looked at.

use super::arena::Cell;
use super::key::Memo;
use super::node::Marks;
use super::{FIRST_COLLECTION, Id, ONE, Store, TERMINAL, ZERO};

/// The nodes whose memory is asked for ahead of a visit.
const AHEAD: usize = 16;

impl Store {
    #[inline]
    pub fn wants_collection(&self) -> bool {
        self.live() >= self.collect_at
    }

    pub(super) fn plan_collection(&mut self) {
        // A saturation that fills the store starts again, so near the limit collect at half the room left.
        let mut most = self.arena.len() + self.spare() / (2 * size_of::<Cell>());
        if self.spare() < self.table.bytes() {
            most = most.min(self.table_room());
        }
        let usual = FIRST_COLLECTION.max(3 * self.survivors).max(self.arena.len() / 4 * 3);
        self.collect_at = usual.min(self.survivors.midpoint(most)).max(self.survivors + 1);
    }

    /// Frees every node that neither `roots` nor a pinned node leads to.
    pub fn collect(&mut self, roots: &[Id]) {
        let mut alive = Marks(vec![0; self.arena.len() / 64]);
        let mut stack = [&[ZERO, ONE], roots, &self.pinned].concat();
        stack.retain(|&id| alive.insert(id));
        let mut batch = Vec::with_capacity(AHEAD);
        while !stack.is_empty() {
            batch.extend(stack.drain(stack.len().saturating_sub(AHEAD)..));
            for node in batch.drain(..).map(|id| self.node(id)).filter(|node| node.level != TERMINAL) {
                for child in [node.low, node.high] {
                    if alive.insert(child) {
                        self.prefetch([child]);
                        stack.push(child);
                    }
                }
            }
        }
        for id in alive.iter() {
            let cell = self.arena.cell_mut(id);
            (cell.parent, cell.parents, cell.results) = (0, 0, 0);
            if !cell.memo.survives(&alive, self.passing_tag) {
                cell.memo = Memo::NONE;
            }
        }
        self.table.clear();
        alive.iter().for_each(|id| self.file(id));
        self.sweep_cache(&alive);
        self.arena.keep(alive);
        (self.survivors, self.collections) = (self.live(), self.collections + 1);
        self.update_share();
        self.plan_collection();
    }
}
