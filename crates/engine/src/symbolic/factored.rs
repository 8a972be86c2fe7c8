//! A choice's matrix as the product of its modules' own.
//!
//! Modules that move together, each with its own probabilities, have a distinct entry for every combination. Such a
//! product is left undone until someone needs it, and a step bound does not.

use std::cell::OnceCell;
use std::rc::Rc;

use mtbdd::{Bdd, Result};
use pscv_model::VarId;

use super::Exact;

/// What one part of a move does, over the rows that it reads and the columns of `writes`.
#[derive(Clone)]
pub struct Factor {
    pub matrix: Exact,
    /// Ascending.
    pub writes: Rc<[VarId]>,
}

#[derive(Clone)]
pub struct Factored(Rc<Form>);

enum Form {
    /// With its factors, if they are known.
    Multiplied(Exact, Option<Vec<Factor>>),
    /// `frame` keeps the variables that no factor writes.
    Deferred { factors: Vec<Factor>, frame: Bdd, product: OnceCell<Exact> },
}

impl From<Exact> for Factored {
    fn from(matrix: Exact) -> Self {
        Self::multiplied(matrix, None)
    }
}

impl Factored {
    pub(super) fn multiplied(matrix: Exact, factors: Option<Vec<Factor>>) -> Self {
        Self(Rc::new(Form::Multiplied(matrix, factors)))
    }

    /// There is at least one factor, and none has intervals.
    pub(super) fn deferred(factors: Vec<Factor>, frame: Bdd) -> Self {
        Self(Rc::new(Form::Deferred { factors, frame, product: OnceCell::new() }))
    }

    /// The matrix, at whatever cost.
    pub fn whole(&self) -> Result<&Exact> {
        match &*self.0 {
            Form::Multiplied(matrix, _) => Ok(matrix),
            Form::Deferred { factors, frame, product } => {
                if let Some(known) = product.get() {
                    return Ok(known);
                }
                let one = factors[0].matrix.numbers().indicator(&frame.kernel().all());
                let matrix =
                    factors.iter().try_fold(one, |rest, it| it.matrix.times(&rest))?.within(frame)?;
                Ok(product.get_or_init(|| matrix))
            }
        }
    }

    /// The matrix, unless it was too costly to make along with the system.
    pub fn ready(&self) -> Option<&Exact> {
        if let Form::Multiplied(matrix, _) = &*self.0 { Some(matrix) } else { None }
    }

    /// Where the choice is enabled, the matrix is their product, and keeps the variables that they do not write.
    pub fn factors(&self) -> Option<&[Factor]> {
        match &*self.0 {
            Form::Multiplied(_, factors) => factors.as_deref(),
            Form::Deferred { factors, .. } => Some(factors),
        }
    }
}
