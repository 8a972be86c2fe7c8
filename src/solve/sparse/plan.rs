//! A matrix diagram's entries in the numbering's coordinates, as a graph of shared blocks.
//!
//! Walking the diagram once for each entry would cost its depth each time. Instead each block is worked
//! out once, small ones as plain lists, and listing the entries is little more than copying them.

use mtbdd::{NodeId, Shape, View};
use rustc_hash::FxHashMap;

use super::numbering::Numbering;

/// In a column: it is a class of known states, which no offset moves.
pub const KNOWN: u32 = 1 << 31;
/// Blocks up to this size are lists.
const LONGEST_LIST: u64 = 24;

/// A block and where it sits in its parent.
#[derive(Clone, Copy)]
pub struct Placed {
    block: u32,
    row: u32,
    column: u32,
}

#[derive(Clone, Copy)]
struct Block {
    entries: u64,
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
    blocks: Vec<Block>,
    cells: Vec<Cell>,
    parts: Vec<Placed>,
}

pub struct Planner<'a, L> {
    pub plan: Plan,
    pub view: View<'a>,
    pub numbering: &'a Numbering,
    /// Turns a terminal into an entry's label.
    pub label: L,
    pub known: FxHashMap<(NodeId, u32, u32), Option<Placed>>,
}

#[inline]
fn moved(column: u32, by: u32) -> u32 {
    if column & KNOWN == 0 { column + by } else { column }
}

impl<L: FnMut(f64) -> u32> Planner<'_, L> {
    /// The entries of `matrix` between two subtrees of this depth; `None` if there are none.
    pub fn place(&mut self, matrix: NodeId, rows: u32, columns: u32, depth: usize) -> Option<Placed> {
        if matrix == NodeId::ZERO || self.numbering.subtrees[rows as usize].unknown == 0 {
            return None;
        }
        if let Some(&placed) = self.known.get(&(matrix, rows, columns)) {
            return placed;
        }
        let placed = match (self.numbering.space.bits().get(depth), self.view.shape(matrix)) {
            (Some(bit), _) => {
                let (mut parts, mut count) = ([Placed { block: 0, row: 0, column: 0 }; 4], 0);
                for (half, (rows, row)) in
                    self.view.cofactors(matrix, 2 * bit).into_iter().zip(self.numbering.halves(rows))
                {
                    for (quarter, (columns, column)) in
                        self.view.cofactors(half, 2 * bit + 1).into_iter().zip(self.numbering.halves(columns))
                    {
                        if let Some(part) = self.place(quarter, rows, columns, depth + 1) {
                            parts[count] = Placed {
                                block: part.block,
                                row: part.row + row,
                                column: part.column + column,
                            };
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
                let target = self.numbering.subtrees[columns as usize];
                let column = if target.unknown == 0 { KNOWN | target.children[0] } else { 0 };
                self.plan.cells.push(Cell { row: 0, column, label: (self.label)(terminal) });
                Some(self.plan.add(Block { entries: 1, first: self.plan.cells.len() as u32 - 1, parts: 0 }))
            }
            (None, Shape::Branch(..)) => unreachable!("a matrix depends on its space's bits only"),
        };
        self.known.insert((matrix, rows, columns), placed);
        placed
    }
}

impl Plan {
    fn add(&mut self, block: Block) -> Placed {
        self.blocks.push(block);
        Placed { block: self.blocks.len() as u32 - 1, row: 0, column: 0 }
    }

    fn join(&mut self, parts: &[Placed]) -> Placed {
        let entries = parts.iter().fold(0u64, |sum, &part| sum.saturating_add(self.entries(part)));
        if entries > LONGEST_LIST {
            self.parts.extend(parts);
            return self.add(Block {
                entries,
                first: (self.parts.len() - parts.len()) as u32,
                parts: parts.len() as u32,
            });
        }
        let first = self.cells.len();
        for part in parts {
            let (block, start) = (self.blocks[part.block as usize], self.cells.len());
            self.cells
                .extend_from_within(block.first as usize..block.first as usize + block.entries as usize);
            for cell in &mut self.cells[start..] {
                (cell.row, cell.column) = (cell.row + part.row, moved(cell.column, part.column));
            }
        }
        self.add(Block { entries, first: first as u32, parts: 0 })
    }

    pub fn entries(&self, placed: Placed) -> u64 {
        self.blocks[placed.block as usize].entries
    }

    /// Calls `visit(row, column, label)` on each entry.
    pub fn for_each(&self, placed: Placed, visit: &mut impl FnMut(usize, u32, u32)) {
        let block = self.blocks[placed.block as usize];
        if block.parts == 0 {
            for cell in &self.cells[block.first as usize..][..block.entries as usize] {
                visit((cell.row + placed.row) as usize, moved(cell.column, placed.column), cell.label);
            }
        }
        for part in self.parts.iter().skip(block.first as usize).take(block.parts as usize) {
            self.for_each(
                Placed { block: part.block, row: part.row + placed.row, column: part.column + placed.column },
                visit,
            );
        }
    }
}
