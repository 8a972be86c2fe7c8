//! The last stage on a matrix. `pscv_numeric` rounds outwards, so its doubles are bounds already. Where they
//! are too far apart, or a tie is to be broken, they are the hint for a solution in rationals.

use pscv_base::Interval;
use pscv_base::error::{ErrorKind, Result};
use pscv_base::real::Real;
use pscv_numeric::topological::Progress;
use pscv_numeric::{Pair, Task, epochs, exact};

use super::numbering::Numbering;
use crate::solve::budget::wind_down;
use crate::solve::equations::Equations;
use crate::solve::request::Request;
use crate::solve::{Precision, Values};
use crate::symbolic::Exact;

/// Rationals are far too slow beyond this.
pub const MOST_EXACT_STATES: f64 = 2e6;

pub struct Proof<'a> {
    pub equations: &'a Equations<'a>,
    pub numbering: Numbering<'a>,
}

impl Proof<'_> {
    /// `None` if the doubles will do, or have to.
    pub fn in_rationals(
        &self,
        task: Task,
        request: Request,
        progress: Progress,
        hint: &[Pair],
    ) -> Result<Option<Values>> {
        let stop = |error| wind_down(self.equations.unknown.kernel(), request.detail, error);
        match progress {
            Progress::CutShort(error) => stop(error).map(|()| None),
            _ if self.equations.mean_steps.is_some() => Ok(None),
            _ if request.precision == Precision::Exact => self.solve_exactly(task, hint).map(Some),
            Progress::Loose if task.matrix.states() as f64 <= MOST_EXACT_STATES => {
                match self.solve_exactly(task, hint) {
                    Err(error) if error.kind == ErrorKind::Limit => {
                        task.check_stop().or_else(stop).map(|()| None)
                    }
                    result => result.map(Some),
                }
            }
            _ => Ok(None),
        }
    }

    pub fn in_doubles(&self, values: &[Pair]) -> mtbdd::Result<Values> {
        let side = |side: usize| self.numbering.write(&self.equations.wanted, |state| values[state][side]);
        Ok(Values { lower: side(0)?, upper: side(1)?, exact: None })
    }

    fn solve_exactly(&self, task: Task, hint: &[Pair]) -> Result<Values> {
        let Self { equations: Equations { system, wanted, budget, .. }, numbering } = *self;
        let numbers = &system.encoding.numbers;
        let side = |pick: fn(&Interval) -> &Real| {
            let start = numbering.read(|interval| pick(interval).clone());
            match budget {
                Some(budget) => epochs::solve_exactly(task, budget, start),
                None => exact::solve(task, start, Some(hint)),
            }
        };
        let lower = side(|interval| &interval.lower)?;
        let upper =
            if numbering.has_points_only() { lower.clone() } else { side(|interval| &interval.upper)? };
        let value = |state: usize| Interval { lower: lower[state].clone(), upper: upper[state].clone() };
        Ok(Values::of(Exact::from_indices(
            numbers,
            numbering.write(wanted, |state| numbers.index(Some(value(state))))?,
        ))?)
    }
}
