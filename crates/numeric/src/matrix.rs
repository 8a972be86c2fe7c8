//! The sparse matrix: eight bytes an entry, with a table of the distinct probabilities and rewards.

use dashu_base::Gcd;
use dashu_int::UBig;
use pscv_base::error::Result;
use pscv_base::real::{Rational, Real};

use crate::rounding::{self, Ceiling};

/// In a label: the entry is the first of its choice.
const FIRST: u32 = 1 << 31;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Entry {
    /// An unknown state, or after those a class of known ones.
    pub column: u32,
    label: u32,
}

impl Entry {
    #[inline]
    pub fn new(column: u32, label: u32) -> Self {
        Self { column, label }
    }

    #[inline]
    pub fn first_of_choice(self) -> Self {
        Self { label: self.label | FIRST, ..self }
    }

    /// The same in another column.
    #[inline]
    pub fn to(self, column: u32) -> Self {
        Self { column, ..self }
    }

    #[inline]
    pub fn label(self) -> usize {
        (self.label & !FIRST) as usize
    }

    #[inline]
    pub fn starts_choice(self) -> bool {
        self.label & FIRST != 0
    }
}

/// An entry's probability, or its lower bound, and its choice's reward.
#[derive(Clone, Copy)]
pub struct Label {
    pub probability: f64,
    pub reward: f64,
}

/// The same without rounding.
pub struct ExactLabel {
    pub lower: Rational,
    pub width: Rational,
    pub reward: Rational,
    /// The lower bound and the width in units of `1 / Matrix::denominator`, if the model has intervals.
    pub scaled: (UBig, UBig),
}

impl ExactLabel {
    pub fn new(lower: Rational, width: Rational, reward: Rational) -> Self {
        Self { lower, width, reward, scaled: Default::default() }
    }
}

pub struct Matrix {
    /// Where each state's entries start, and the end of the last.
    pub starts: Vec<u32>,
    pub entries: Vec<Entry>,
    pub labels: Vec<Label>,
    pub exact: Vec<ExactLabel>,
    pub denominator: UBig,
    pub has_intervals: bool,
    /// The relative error of one choice's value.
    pub error: f64,
    pub ceiling: Ceiling,
}

impl Matrix {
    pub fn with_labels(starts: Vec<u32>, entries: Vec<Entry>, mut exact: Vec<ExactLabel>) -> Self {
        let double = |value: &Rational| rounding::entry(&Real::Finite(value.clone()));
        let labels: Vec<Label> = exact
            .iter()
            .map(|it| Label { probability: double(&it.lower), reward: double(&it.reward) })
            .collect();
        let has_intervals = exact.iter().any(|label| !label.width.is_zero());
        let mut denominator = UBig::ONE;
        if has_intervals {
            for other in exact.iter().flat_map(|label| [label.lower.denominator(), label.width.denominator()])
            {
                denominator = &denominator / (&denominator).gcd(other) * other;
            }
            let scale = |value: &Rational| {
                UBig::try_from(value.numerator() * (&denominator / value.denominator())).unwrap_or_default()
            };
            exact.iter_mut().for_each(|label| label.scaled = (scale(&label.lower), scale(&label.width)));
        }
        let longest = starts.windows(2).map(|row| row[1] - row[0]).max().unwrap_or(0) as usize;
        let has_raised = labels.iter().any(|label| rounding::is_raised(label.probability));
        Self {
            ceiling: if has_raised { Ceiling::RAISED } else { Ceiling::PLAIN },
            starts,
            entries,
            labels,
            exact,
            denominator,
            has_intervals,
            error: rounding::row_error(longest),
        }
    }

    pub fn relabel(&mut self, exact: Vec<ExactLabel>) {
        *self = Self::with_labels(std::mem::take(&mut self.starts), std::mem::take(&mut self.entries), exact);
    }

    pub fn refuse_overflow(&self) -> Result<()> {
        let is_huge = self.labels.iter().any(|label| label.reward > self.ceiling.reward);
        if is_huge { Err(self.ceiling.of_rewards()) } else { Ok(()) }
    }

    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn row(&self, state: u32) -> &[Entry] {
        &self.entries[self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }

    #[inline]
    pub fn choices(&self, state: u32) -> impl Iterator<Item = &[Entry]> {
        self.row(state).chunk_by(|_, next| !next.starts_choice())
    }

    /// Whether nature has something to decide among these entries.
    pub fn is_uncertain(&self, entries: &[Entry]) -> bool {
        self.has_intervals && entries.iter().any(|entry| !self.exact[entry.label()].width.is_zero())
    }
}
