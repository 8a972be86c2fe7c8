//! What the two ways of learning have in common.

use super::counterexample::Counterexample;
use super::teacher::Teacher;
use crate::error::Result;
use crate::lang::CommandId;
use crate::symbolic::{Hiding, Piece};

/// Keeps a conjecture, and improves it from counterexamples.
///
/// An assumption is its component's commands with intervals for probabilities, on the visible variables.
/// It must embed the component: whatever a command can do, its piece can do too.
pub trait Learner {
    fn hiding(&self) -> &Hiding;

    /// A command as the conjecture has it.
    fn piece(&self, id: CommandId) -> mtbdd::Result<Piece>;

    /// Whether the conjecture is the components themselves.
    fn is_exact(&self) -> bool;

    /// Takes the components themselves as the conjecture.
    fn give_up(&mut self) -> Result<()>;

    /// Rules out a spurious counterexample, or gets closer to that, and says how. Enough calls make the
    /// conjecture exact, which is why the loop ends.
    fn refine(&mut self, teacher: &Teacher, counterexample: &Counterexample) -> Result<String>;
}
