//! Dividing out the self-loops on which iteration would take too long.
//!
//! Without a step bound, `v = r + p·v + rest` has the solutions of `v = (r + rest) / (1 - p)`, and a step of
//! either raises or lowers the same vectors.

use mtbdd::Result;
use pscv_base::Interval;
use pscv_base::real::Real;

use crate::symbolic::{Exact, System};

/// Dividing makes a matrix depend on more variables, so lesser loops stay.
fn lingers(probability: &Interval) -> bool {
    probability.lower < Real::ONE && probability.lower.nearest() > 0.9999
}

/// The system without such loops, and its rewards by choice. `None` if there is nothing to divide.
pub fn divided(system: &System, rewards: Option<&[Exact]>) -> Result<Option<(System, Option<Vec<Exact>>)>> {
    let may_linger = |matrix: &Exact| matrix.values().iter().any(|it| lingers(it));
    if system.has_intervals || !system.choices.iter().any(|choice| may_linger(&choice.matrix)) {
        return Ok(None);
    }
    let (identity, mut divided, mut rewards) =
        (system.space.frame(|_| false)?, system.clone(), rewards.map(<[_]>::to_vec));
    for (index, choice) in divided.choices.iter_mut().enumerate() {
        let loops = choice.matrix.within(&identity)?.sum_over(system.space.columns())?;
        let scale = loops.map(|it| {
            Some(Interval::point(if lingers(it) {
                Real::ONE.div(&Real::ONE.sub(&it.lower)?)?
            } else {
                Real::ONE
            }))
        })?;
        choice.matrix =
            choice.matrix.within(&identity.and(&loops.such_that(lingers)?)?.not()?)?.times(&scale)?;
        if let Some(rewards) = &mut rewards {
            rewards[index] = rewards[index].times(&scale)?;
        }
    }
    Ok(Some((divided, rewards)))
}
