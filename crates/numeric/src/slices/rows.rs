//! What slices are made from.

use crate::{Matrix, Pair};

/// A state is worth the best of its rows, and a row is a constant plus a weighted sum. Nothing in it is negative, and
/// no weight is 0. The values may be negative only if the least row is the best.
pub trait Rows: Sync {
    fn states(&self) -> usize;
    /// Those beyond the states have fixed values.
    fn columns(&self) -> usize;
    fn size(&self) -> usize;
    fn rows(&self, state: u32) -> impl Iterator<Item = (Pair, impl Iterator<Item = (u32, f64)>)>;
}

/// A matrix without intervals, with so many columns.
pub struct Plain<'a>(pub &'a Matrix, pub usize);

impl Rows for Plain<'_> {
    fn states(&self) -> usize {
        self.0.states()
    }

    fn columns(&self) -> usize {
        self.1
    }

    fn size(&self) -> usize {
        self.0.entries.len()
    }

    #[inline]
    fn rows(&self, state: u32) -> impl Iterator<Item = (Pair, impl Iterator<Item = (u32, f64)>)> {
        let labels = &self.0.labels[..];
        self.0.choices(state).map(move |choice| {
            let entries = choice.iter().map(move |entry| (entry.column, labels[entry.label()].probability));
            ([labels[choice[0].label()].reward; 2], entries)
        })
    }
}
