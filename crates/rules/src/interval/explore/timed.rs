//! A time bound on the real states of a CTMC. Only the initial states get values.

use pscv_base::Optimum;
use pscv_base::error::Result;
use pscv_base::real::Rational;
use pscv_numeric::topological::Progress;
use pscv_numeric::{Enclosure, Horizon, Players, Task, uniformisation};

use super::fragment::Fragment;
use crate::interval::Problem;

pub fn enclose(problem: &Problem, fragment: &Fragment, time: &Rational, epsilon: f64) -> Result<Enclosure> {
    let ((matrix, rate), settings) = (fragment.uniformised(), problem.options.settings);
    let (states, mean) = (matrix.states(), rate * time);
    let mut values = vec![[0.0; 2]; states];
    // In the order of `Sink`.
    values.extend([[1.0; 2], [0.0; 2], [0.0, 1.0]]);
    let initial = (0..fragment.initial).map(|state| fragment.column(state));
    let wanted = Vec::from_iter(initial.filter(|&column| (column as usize) < states));
    let task = Task {
        matrix: &matrix,
        players: Players::both(Optimum::Max),
        horizon: Horizon::Least,
        has_rewards: false,
        certifies: false,
        threads: settings.threads,
        room: settings.memory / 2,
        is_stopped: &|| problem.signal.is_raised(),
        enough: None,
        meter: None,
    };
    if states > 0
        && let Progress::CutShort(error) =
            uniformisation::solve(task, &mean, epsilon, &wanted, &mut values, &mut Default::default())?
    {
        return Err(error);
    }
    values.iter_mut().for_each(|value| value[1] = value[1].min(1.0));
    // The work only sets the size of the next round, which should not be much more than twice this one.
    let (order, work) = ((0..states as u32).rev().collect(), 16 * matrix.entries.len() as u64);
    Ok(Enclosure { values, order, looping: states, work })
}
