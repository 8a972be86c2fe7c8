//! Whose turn it is. Each kind gets a share of the work, and more while its bounds are closing.

use std::time::Instant;

use pscv_base::Interval;
use pscv_base::error::{ErrorKind, Result};
use pscv_model::Model;

use super::assumption::Assumption;

/// In the kernel's work: a few hundredths of a second.
pub const FIRST_TURN: u64 = 400_000;
/// The work that the assumptions have to themselves. Their verdict comes with a reason, so it is worth a tenth of
/// a second, and a small model gets the same one in every run.
pub const HEAD_START: u64 = 1_200_000;
pub const WHOLE_SYSTEMS_SHARE: u64 = 12;
const LAST: u64 = u64::MAX / 2;
const NANOSECONDS_FOR_A_UNIT: u64 = 64;

/// What a turn is charged by.
#[derive(Clone, Copy)]
pub enum Clock {
    /// It is the same in every run.
    Work,
    /// For a race in real time. A kind's unit of work can take ten times as long on one model as on another.
    Time,
}

pub struct Contender<'a> {
    pub kind: Box<dyn Assumption + 'a>,
    /// Its work so far, each turn divided by the share that it had then. The least goes next.
    lag: u64,
    is_closing: bool,
    /// Whether its bounds have said anything yet.
    has_moved: bool,
}

impl<'a> Contender<'a> {
    /// One that waits until the others have had about this much work.
    pub fn after(work: u64, kind: impl Assumption + 'a) -> Self {
        Self { kind: Box::new(kind), lag: work / 4, is_closing: false, has_moved: false }
    }

    /// One that waits until all others have left.
    pub fn last(kind: impl Assumption + 'a) -> Self {
        Self { lag: LAST, ..Self::after(0, kind) }
    }

    pub fn is_waiting(&self) -> bool {
        self.lag >= LAST
    }

    /// Runs `round` for as long again as this kind has had, and for the `least` work; without that, to its end.
    /// `None` if the turn was too short.
    pub fn turn<T>(
        &mut self,
        least: Option<u64>,
        clock: Clock,
        round: impl FnOnce(&mut dyn Assumption) -> Result<T>,
    ) -> Result<Option<T>> {
        let (kernel, before) = (self.kind.kernel().clone(), self.kind.bounds());
        let (start, share) =
            (kernel.work(), self.kind.promise() << (u8::from(self.is_closing) + u8::from(self.has_moved)));
        let budget = least.map_or(u64::MAX, |least| least.max(start));
        let begin = Instant::now();
        let result = kernel.with_budget(budget, || round(&mut *self.kind));
        let spent = kernel.work() - start;
        let charge = match clock {
            Clock::Work => spent,
            Clock::Time => begin.elapsed().as_nanos() as u64 / NANOSECONDS_FOR_A_UNIT,
        };
        self.lag += charge / share + 1;
        self.is_closing = width(&self.kind.bounds()) < 0.8 * width(&before);
        self.has_moved |= self.kind.bounds() != before;
        match result {
            // Any other limit would be met again in a longer turn.
            Err(error) if error.kind == ErrorKind::Limit && spent > budget => {
                Ok(kernel.check_limits().map(|()| None)?)
            }
            result => result.map(Some),
        }
    }
}

fn width(bounds: &Interval) -> f64 {
    bounds.upper.up() - bounds.lower.down()
}

/// Encoding the commands comes before any round.
pub fn shortest_turn(model: &Model) -> u64 {
    FIRST_TURN + 100 * model.commands.len() as u64
}

pub fn next(contenders: &[Contender]) -> Option<usize> {
    (0..contenders.len()).min_by_key(|&index| contenders[index].lag)
}
