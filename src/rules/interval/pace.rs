//! Keeping the loop from being much worse than a check of the whole system.
//!
//! Once a fair share of the variables is visible, the two take turns, and each turn is longer than the last.

use mtbdd::Kernel;

use super::assumption::Learner;
use super::teacher::Teacher;
use crate::error::{ErrorKind, Result};

/// The loop's first turn, in the kernel's work: a few hundredths of a second.
const FIRST_TURN: u64 = 400_000;
const GROWTH: u64 = 3;
/// A loop that has revealed this much is more likely than not to end on the whole system, so that gets more.
const WHOLE_SYSTEMS_SHARE: u64 = 4;
const FAIR_SHARE_OF_BITS: f64 = 0.25;

pub struct Pace {
    kernel: Kernel,
    start: u64,
    turn: u64,
}

/// The result of `task`, or `None` if it is over `budget`. Any other limit is an error, since a longer turn would
/// meet it again.
pub fn attempt<T>(kernel: &Kernel, budget: u64, task: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    let start = kernel.work();
    match kernel.with_budget(budget, task) {
        Err(error) if error.kind == ErrorKind::Limit && kernel.work() - start > budget => {
            Ok(kernel.check_limits().map(|()| None)?)
        }
        result => result.map(Some),
    }
}

impl Pace {
    pub fn new(kernel: &Kernel) -> Self {
        Self { kernel: kernel.clone(), start: kernel.work(), turn: FIRST_TURN }
    }

    /// Runs `round` to its end. If the whole system proves cheaper on the way, the learner gives up first.
    pub fn run<T>(
        &mut self,
        teacher: &mut Teacher,
        learner: &mut dyn Learner,
        mut round: impl FnMut(&mut Teacher, &mut dyn Learner) -> Result<T>,
    ) -> Result<T> {
        loop {
            let (encoding, visible) = (teacher.encoding, &learner.hiding().visible);
            let share = encoding.width(visible) as f64 / encoding.width(&encoding.all_variables()) as f64;
            if share < FAIR_SHARE_OF_BITS || learner.is_exact() {
                return round(teacher, learner);
            }
            let spent = self.kernel.work() - self.start;
            if spent < self.turn
                && let Some(result) = attempt(&self.kernel, self.turn - spent, || round(teacher, learner))?
            {
                return Ok(result);
            }
            let spent = self.turn.max(spent);
            if attempt(&self.kernel, spent.saturating_mul(WHOLE_SYSTEMS_SHARE), || teacher.solve_whole())?
                .is_some()
            {
                learner.give_up()?;
            }
            (self.start, self.turn) = (self.kernel.work(), spent.saturating_mul(GROWTH));
        }
    }
}
