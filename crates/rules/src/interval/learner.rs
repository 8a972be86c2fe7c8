//! What the ways of learning an assumption as diagrams have in common.

use pscv_base::error::Result;
use pscv_engine::symbolic::{Hiding, Piece};
use pscv_model::CommandId;

use super::Kept;
use super::counterexample::Counterexample;
use super::teacher::Teacher;

/// Keeps a conjecture, and improves it from counterexamples.
///
/// An assumption is its component's commands with intervals for probabilities, on the visible variables.
/// It must embed the component: whatever a command can do, one of its cases can do too.
pub trait Learner {
    fn hiding(&self) -> &Hiding;

    /// A command as the conjecture has it: a choice among these.
    fn cases(&self, id: CommandId) -> mtbdd::Result<Vec<Piece>>;

    /// Whether the conjecture is the components themselves.
    fn is_exact(&self) -> bool;

    /// What the conjecture tells apart.
    fn kept(&self) -> Kept;

    /// Its share of the time, from 1 for little hope.
    fn promise(&self) -> u64 {
        1
    }

    /// The work that picking a counterexample may take beyond all work so far, if it gives up at some point.
    fn patience(&self) -> Option<u64> {
        None
    }

    /// Rules out a spurious counterexample, or gets closer to that, and says how. Enough calls make the
    /// conjecture exact, which is why the loop ends.
    fn refine(&mut self, teacher: &Teacher, counterexample: &Counterexample) -> Result<String>;
}
