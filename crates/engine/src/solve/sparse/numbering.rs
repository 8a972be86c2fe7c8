//! Which states each row of a matrix stands for.

use mtbdd::{Add, Bdd, Result};
use pscv_base::Interval;
use pscv_numeric::Lumping;

use crate::solve::lists::Odd;
use crate::solve::reduce::Blocks;
use crate::symbolic::Exact;

#[derive(Clone, Copy)]
pub enum Numbering<'a> {
    /// One state each, or one block of those in a lumping.
    Listed { odd: &'a Odd, known: &'a Exact, lumping: Option<&'a Lumping> },
    /// Blocks that were found on diagrams.
    Blocks(&'a Blocks),
}

impl Numbering<'_> {
    /// The first values of the rows, then those of the classes of known states.
    pub fn read<T: Clone>(self, convert: impl Fn(&Interval) -> T) -> Vec<T> {
        match self {
            Self::Listed { odd, known, lumping } => {
                let values = odd.read(known, convert(&Interval::ZERO), convert);
                lumping.map(|lumping| lumping.fold(&values)).unwrap_or(values)
            }
            Self::Blocks(blocks) => blocks.values.iter().map(|value| convert(value)).collect(),
        }
    }

    /// Whether no such value is a proper interval.
    pub fn has_points_only(self) -> bool {
        match self {
            Self::Listed { known, .. } => known.values().iter().all(|it| it.is_point()),
            Self::Blocks(blocks) => blocks.values.iter().all(|it| it.is_point()),
        }
    }

    /// The rows that stand for these states.
    pub fn rows(self, states: &Bdd) -> Result<Vec<u32>> {
        let numbers = self.write(states, |row| (row + 1) as f64)?.within(states)?.values();
        Ok(numbers.into_iter().filter(|&it| it > 0.0).map(|it| it as u32 - 1).collect())
    }

    /// The diagram that is `value(row)` on the wanted states, and 0 elsewhere.
    pub fn write(self, wanted: &Bdd, value: impl Fn(usize) -> f64) -> Result<Add> {
        match self {
            Self::Listed { odd, lumping, .. } => {
                odd.write(wanted, |state| value(lumping.map_or(state, |it| it.blocks[state] as usize)))
            }
            Self::Blocks(blocks) => blocks.write(value),
        }
    }
}
