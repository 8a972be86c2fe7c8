//! The diagrams of one command.

use mtbdd::Bdd;
use pscv_model::VarId;

use super::Exact;

/// A command on its own: it says nothing about the variables that it does not write.
#[derive(Clone)]
pub struct Piece {
    pub guard: Bdd,
    /// The probabilities, over the rows that it reads and the columns of `writes`. It is 0 outside `guard`.
    pub matrix: Exact,
    /// Ascending.
    pub writes: Vec<VarId>,
    /// Where taking it is an error: a value out of range, or probabilities that are no distribution.
    pub faulty: Bdd,
    /// Where evaluating its guard is an error.
    pub undefined: Bdd,
}
