//! The operators of CSL in which time counts (Aziz, Sanwal, Singhal and Brayton, "Model-checking continuous-time Markov
//! chains"). In all others, a continuous-time chain is the chain of its jumps.

use mtbdd::Bdd;
use pscv_base::error::ErrorKind;
use pscv_model::{Accumulation, Path, Polarity, Reach, Rewards};

use super::{Checker, Result};
use crate::solve::{Signed, Timed, Values, long_run};

impl Checker<'_> {
    /// `None` unless the path is one until with a time bound, or its negation.
    pub(super) fn timed_until(&self, timed: Timed, path: &Path, wanted: &Bdd) -> Result<Option<Values>> {
        let Some((reach, period)) = Reach::timed(path) else { return Ok(None) };
        let (stay, goal) = (self.satisfying(reach.stay)?, self.satisfying(reach.goal)?);
        Ok(Some(timed.until(&stay, &goal, period, Polarity::negated_if(reach.negated), wanted)?))
    }

    /// A state earns by the time that is spent in it, and a transition each time that it is taken.
    pub(super) fn timed_reward(
        &self,
        timed: Timed,
        structure: &Rewards,
        accumulation: &Accumulation,
        wanted: &Bdd,
    ) -> Result<Values> {
        let (system, solver) = (self.system, &timed.solver);
        let explain = |error: pscv_base::error::Error| match error.kind {
            ErrorKind::Unsupported => error.remedy("the rewards of a CTMC must be at least 0"),
            _ => error,
        };
        let earnings = || system.step_rewards(structure).map_err(explain);
        let by_jump = || -> Result<_> { Ok(timed.rates.by_jump(&earnings()?)?) };
        Ok(match accumulation {
            Accumulation::Until(path) => match Reach::eventually(path) {
                Some(goal) => solver.reward_until(&by_jump()?, &self.satisfying(goal)?, wanted)?,
                None => self.ltl_reward(solver, &Signed::steps(system, by_jump()?)?, None, path, wanted)?,
            },
            Accumulation::Total => {
                let rewards = Signed::steps(system, by_jump()?)?;
                rewards.total(solver, system.spread(structure, rewards.means())?.as_ref(), wanted)?
            }
            Accumulation::LongRun => long_run(solver, &earnings()?, wanted)?,
            Accumulation::UpToTime(time) => {
                timed.cumulative(time, &system.by_state(&earnings()?)?, wanted)?
            }
            Accumulation::AtTime(time) => {
                timed.instant(time, system.state_rewards(structure).map_err(explain)?, wanted)?
            }
            Accumulation::Cumulative(_) | Accumulation::Instant(_) => {
                unreachable!("a CTMC has no step bounds")
            }
        })
    }
}
