//! The entries of matrix diagrams in the numbering's coordinates, as a graph of shared blocks.
//!
//! Walking a diagram once for each entry would cost its depth each time. Instead each block is worked
//! out once, small ones as plain lists, and listing the entries is little more than copying them.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use mtbdd::{Direction, Limit, NodeId, Shape, View};
use pscv_base::parallel;
use rustc_hash::FxHashMap;

use super::odd::Odd;

/// In a column: it is a class of known states, which no offset moves.
const KNOWN: u32 = 1 << 31;
/// Blocks up to this size are lists.
const LONGEST_LIST: u64 = 24;
/// So many rows are listed together, so that all choices write to them while they are in the cache.
const WINDOW: usize = 1 << 14;

/// A block and where it sits in its parent.
#[derive(Clone, Copy, Default)]
struct Placed {
    block: u32,
    row: u32,
    column: u32,
}

#[derive(Clone, Copy)]
struct Block {
    entries: u64,
    /// One more than its last row.
    height: u32,
    /// Where its `cells` start, if it is a list, or else its `parts`.
    first: u32,
    parts: u32,
}

#[derive(Clone, Copy)]
struct Cell {
    row: u32,
    column: u32,
    label: u32,
}

#[derive(Default)]
pub struct Plan {
    states: usize,
    /// Each diagram that has entries, with its index.
    roots: Vec<(u32, Placed)>,
    blocks: Vec<Block>,
    cells: Vec<Cell>,
    parts: Vec<Placed>,
}

struct Planner<'a, L> {
    plan: Plan,
    view: View<'a>,
    odd: &'a Odd,
    direction: Direction,
    label: L,
    known: FxHashMap<(NodeId, u32, u32), Option<Placed>>,
    is_full: bool,
}

#[inline]
fn moved(column: u32, by: u32) -> u32 {
    if column & KNOWN == 0 { column + by } else { column }
}

impl<L: FnMut(f64) -> u32> Planner<'_, L> {
    /// The entries of `matrix` between two subtrees of this depth; `None` if there are none.
    fn place(&mut self, matrix: NodeId, rows: u32, columns: u32, depth: usize) -> Option<Placed> {
        let (odd, is_forward) = (self.odd, self.direction == Direction::Forward);
        let is_empty = |subtree: u32| odd.subtrees[subtree as usize].unknown == 0;
        if self.is_full || matrix == NodeId::ZERO || is_empty(rows) || !is_forward && is_empty(columns) {
            return None;
        }
        if let Some(&placed) = self.known.get(&(matrix, rows, columns)) {
            return placed;
        }
        let placed = match (odd.space.bits().get(depth), self.view.shape(matrix)) {
            (Some(bit), _) => {
                let [upper, lower] = self.view.cofactors(matrix, 2 * bit);
                let quarters =
                    [self.view.cofactors(upper, 2 * bit + 1), self.view.cofactors(lower, 2 * bit + 1)];
                let (mut parts, mut count) = ([Placed::default(); 4], 0);
                for (i, (rows, row)) in odd.halves(rows).into_iter().enumerate() {
                    for (j, (columns, column)) in odd.halves(columns).into_iter().enumerate() {
                        let quarter = if is_forward { quarters[i][j] } else { quarters[j][i] };
                        if let Some(part) = self.place(quarter, rows, columns, depth + 1) {
                            parts[count] =
                                Placed { row: part.row + row, column: part.column + column, ..part };
                            count += 1;
                        }
                    }
                }
                if count < 2 {
                    parts[..count].first().copied()
                } else {
                    Some(self.plan.join(&parts[..count]))
                }
            }
            (None, Shape::Terminal(terminal)) => {
                let target = odd.subtrees[columns as usize];
                let column = if target.unknown == 0 { KNOWN | target.children[0] } else { 0 };
                let first = self.plan.cells.len() as u32;
                self.plan.cells.push(Cell { row: 0, column, label: (self.label)(terminal) });
                Some(self.plan.add(Block { entries: 1, height: 1, first, parts: 0 }))
            }
            (None, Shape::Branch(..)) => unreachable!("a matrix depends on its space's bits only"),
        };
        if self.known.len() == self.known.capacity() {
            // The table doubles, and the blocks grow by about as much before it is full again.
            self.is_full |= !mtbdd::has_room(96 * self.known.len());
        }
        if !self.is_full {
            self.known.insert((matrix, rows, columns), placed);
        }
        placed
    }
}

impl Plan {
    /// `label` turns a terminal into an entry's label. `Backward` transposes, and leaves out known states.
    /// `None` if it does not fit in memory.
    pub fn new(
        odd: &Odd,
        direction: Direction,
        diagrams: impl Iterator<Item = NodeId>,
        label: impl FnMut(f64) -> u32,
    ) -> Option<Self> {
        let (plan, view) = (Self { states: odd.states(), ..Self::default() }, odd.space.kernel().view());
        let mut planner =
            Planner { plan, view, odd, direction, label, known: FxHashMap::default(), is_full: false };
        for (index, diagram) in (0..).zip(diagrams) {
            let root = planner.place(diagram, odd.root, odd.root, 0);
            planner.plan.roots.extend(root.map(|root| (index, root)));
        }
        (!planner.is_full).then_some(planner.plan)
    }

    fn add(&mut self, block: Block) -> Placed {
        self.blocks.push(block);
        Placed { block: self.blocks.len() as u32 - 1, row: 0, column: 0 }
    }

    fn join(&mut self, parts: &[Placed]) -> Placed {
        let (mut entries, mut height) = (0u64, 0);
        for part in parts {
            let block = self.blocks[part.block as usize];
            (entries, height) = (entries.saturating_add(block.entries), height.max(part.row + block.height));
        }
        if entries > LONGEST_LIST {
            let first = self.parts.len() as u32;
            self.parts.extend(parts);
            return self.add(Block { entries, height, first, parts: parts.len() as u32 });
        }
        let first = self.cells.len() as u32;
        for part in parts {
            let (block, start) = (self.blocks[part.block as usize], self.cells.len());
            self.cells
                .extend_from_within(block.first as usize..block.first as usize + block.entries as usize);
            for cell in &mut self.cells[start..] {
                (cell.row, cell.column) = (cell.row + part.row, moved(cell.column, part.column));
            }
        }
        self.add(Block { entries, height, first, parts: 0 })
    }

    pub fn entries(&self) -> u64 {
        self.roots
            .iter()
            .fold(0, |sum, (_, root)| sum.saturating_add(self.blocks[root.block as usize].entries))
    }

    /// Where each row starts, and its entries, one diagram after the other. There must be fewer than 2^32.
    ///
    /// `entry` gets the diagram's index, whether this is its first entry in the row, the column and the label.
    /// The columns of the classes of known states follow those of the unknown states.
    pub fn list<T: Copy + Default + Send>(
        &self,
        threads: usize,
        stop: &AtomicBool,
        entry: impl Fn(u32, bool, u32, u32) -> T + Sync,
    ) -> mtbdd::Result<(Vec<u32>, Vec<T>)> {
        let is_stopped = || stop.load(Ordering::Relaxed);
        let poll = || if is_stopped() { Err(Limit::Stopped) } else { Ok(()) };
        let rows = |window: usize| (window * WINDOW) as u32..self.states.min((window + 1) * WINDOW) as u32;
        let mut starts = mtbdd::large_vec(self.states + 1);
        starts.resize(self.states + 1, 0u32);
        parallel::for_each(threads, starts[1..].chunks_mut(WINDOW).enumerate(), |(window, counts)| {
            for &(_, root) in self.roots.iter().take_while(|_| !is_stopped()) {
                self.for_each(root, &rows(window), &mut |row, _, _| counts[row] += 1);
            }
        });
        poll()?;
        (0..self.states).for_each(|row| starts[row + 1] += starts[row]);

        let mut entries = mtbdd::large_vec(starts[self.states] as usize);
        // Touching a gigabyte for the first time takes about a second.
        while entries.len() < starts[self.states] as usize {
            poll()?;
            entries.resize((entries.len() + (1 << 22)).min(starts[self.states] as usize), T::default());
        }
        let mut rest = &mut entries[..];
        let windows = (0..self.states.div_ceil(WINDOW)).map(rows).map(|rows| {
            let share =
                rest.split_off_mut(..(starts[rows.end as usize] - starts[rows.start as usize]) as usize);
            (rows, share.unwrap_or_default())
        });
        parallel::for_each(threads, windows, |(rows, entries)| {
            // Each row's next free place, and the diagram that wrote there last.
            let starts = &starts[rows.start as usize..rows.end as usize];
            let mut cursors: Vec<(u32, u32)> =
                starts.iter().map(|start| (start - starts[0], u32::MAX)).collect();
            for &(index, root) in self.roots.iter().take_while(|_| !is_stopped()) {
                self.for_each(root, &rows, &mut |row, column, label| {
                    let (place, last) = cursors[row];
                    let column =
                        if column & KNOWN == 0 { column } else { column - KNOWN + self.states as u32 };
                    entries[place as usize] = entry(index, last != index, column, label);
                    cursors[row] = (place + 1, index);
                });
            }
        });
        poll().map(|()| (starts, entries))
    }

    /// Calls `visit(row, column, label)` on each entry in `rows`, counting rows from the first of those.
    fn for_each(&self, placed: Placed, rows: &Range<u32>, visit: &mut impl FnMut(usize, u32, u32)) {
        let block = self.blocks[placed.block as usize];
        if placed.row >= rows.end || placed.row + block.height <= rows.start {
            return;
        }
        if block.parts == 0 {
            for cell in &self.cells[block.first as usize..][..block.entries as usize] {
                let row = cell.row + placed.row;
                if rows.contains(&row) {
                    visit((row - rows.start) as usize, moved(cell.column, placed.column), cell.label);
                }
            }
            return;
        }
        for &part in &self.parts[block.first as usize..][..block.parts as usize] {
            self.for_each(
                Placed { row: part.row + placed.row, column: part.column + placed.column, ..part },
                rows,
                visit,
            );
        }
    }
}
