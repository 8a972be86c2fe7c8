//! A direct solve for a component with intervals, as a game between the strategy and nature.
//!
//! `improvement` finds good decisions for both, and `proof` turns them into bounds. Both work in doubles first,
//! and then with twice the bits each time, since a run of `n` steps takes about `log n` bits more.

mod arena;
mod float;
mod improvement;
mod proof;

use self::arena::{Arena, Decisions, Role};
use self::float::{Float, SHORT, Wide};
use self::improvement::Numbers;
use super::elimination::Allowance;
use super::{Pair, Task};

const DOUBLE: usize = 53;

pub enum Attempt {
    Solved(Vec<Pair>),
    /// A larger allowance may do.
    Unfinished,
    /// Only rationals can withstand a step.
    NeedsRationals,
}

/// What one attempt leaves to the next.
pub struct Game<'a> {
    arena: Arena<'a>,
    decisions: Decisions,
    bits: usize,
}

impl<'a> Game<'a> {
    /// `None` if it does not fit, or an exit's bounds say too little.
    pub fn new(task: Task<'a>, component: &[u32], values: &[Pair]) -> Option<Self> {
        let bytes: usize = component.iter().map(|&state| 200 + 100 * task.matrix.row(state).len()).sum();
        let arena = Arena::new(Task { room: task.room.checked_sub(bytes)?, ..task }, component, values)?;
        let mut decisions = Decisions {
            chosen: arena.options.iter().map(|options| options.start).collect(),
            weights: arena.choices.iter().flat_map(|choice| arena.middle(choice)).collect(),
        };
        arena.leads_out(&mut decisions, Role::Helps, Role::Hinders).then_some(Self {
            arena,
            decisions,
            bits: DOUBLE,
        })
    }

    /// Looks for bounds that are at most `width` further apart, relatively, than those of the exits.
    pub fn attempt(&mut self, width: f64, work: u64) -> Attempt {
        let task = self.arena.task;
        let mut allowance = task.allowance(work);
        loop {
            let bounds = match self.bits {
                DOUBLE => self.solve::<f64>(width, &mut allowance),
                _ => self.solve::<Wide>(width, &mut allowance),
            };
            pscv_base::trace::phase(|| {
                format!("strategy iteration with {} bits, work {}", self.bits, work - allowance.work)
            });
            match bounds {
                Some(bounds) => return Attempt::Solved(bounds),
                None if allowance.is_spent() => return Attempt::Unfinished,
                None if task.certifies => return Attempt::NeedsRationals,
                None => self.bits = (2 * self.bits + 1).max(SHORT),
            }
        }
    }

    fn solve<T: Float>(&mut self, width: f64, allowance: &mut Allowance) -> Option<Vec<Pair>> {
        let numbers = Numbers::<T>::new(&self.arena, self.bits, allowance)?;
        let values = numbers.optimise(&mut self.decisions, allowance)?;
        numbers.enclose(&mut self.decisions, &values, width, allowance)
    }
}
