//! Dividing out the self-loops on which iteration would take too long.
//!
//! Without a step bound, `v = r + p·v + rest` has the solutions of `v = (r + rest) / (1 - p)`, and a step of
//! either raises or lowers the same vectors.

use std::borrow::Cow;

use mtbdd::Result;
use pscv_base::Interval;
use pscv_base::real::Real;
use pscv_numeric::Horizon;

use crate::solve::equations::Equations;
use crate::symbolic::Exact;

/// Dividing makes a matrix depend on more variables, so lesser loops stay.
fn lingers(probability: &Interval) -> bool {
    probability.lower < Real::ONE && probability.lower.nearest() > 0.9999
}

/// The equations without such loops. `None` if there is nothing to divide.
pub fn divided<'a>(equations: &Equations<'a>) -> Result<Option<Equations<'a>>> {
    let (system, rewards) = (&*equations.system, equations.rewards());
    let may_linger = |matrix: &Exact| matrix.values().iter().any(|it| lingers(it));
    let matrices =
        system.choices.iter().map(|choice| choice.matrix.whole()).collect::<mtbdd::Result<Vec<_>>>()?;
    if matches!(equations.horizon, Horizon::Steps(_))
        || system.has_intervals
        || !matrices.iter().copied().any(may_linger)
    {
        return Ok(None);
    }
    let (identity, mut divided, mut rewards) =
        (system.space.frame(|_| false)?, system.clone(), rewards.map(<[_]>::to_vec));
    for (index, choice) in divided.choices.iter_mut().enumerate() {
        let loops = matrices[index].within(&identity)?.sum_over(system.space.columns())?;
        let scale = loops.map(|it| {
            Some(Interval::point(if lingers(it) {
                Real::ONE.div(&Real::ONE.sub(&it.lower)?)?
            } else {
                Real::ONE
            }))
        })?;
        choice.matrix =
            matrices[index].within(&identity.and(&loops.such_that(lingers)?)?.not()?)?.times(&scale)?.into();
        if let Some(rewards) = &mut rewards {
            rewards[index] = rewards[index].times(&scale)?;
        }
    }
    let (unknown, known, wanted) =
        (equations.unknown.clone(), equations.known.clone(), equations.wanted.clone());
    let (system, rewards) = (Cow::Owned(divided), rewards.map(Cow::Owned));
    Ok(Some(Equations {
        system,
        unknown,
        known,
        rewards,
        horizon: equations.horizon,
        budget: None,
        mean_steps: None,
        wanted,
    }))
}
