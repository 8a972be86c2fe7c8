//! The sparse engine: the unknown states as an explicit matrix, solved component by component.

mod flags;
mod matrix;
mod odd;
mod plan;
mod predecessors;

pub use predecessors::Predecessors;

use mtbdd::Bdd;
use pscv_base::error::{Error, ErrorKind, Result};
use pscv_base::real::Real;
use pscv_base::{Interval, trace};
use pscv_numeric::topological::{self, Progress};
use pscv_numeric::{Horizon, Pair, Task, exact, spare};

use self::odd::Odd;
use super::equations::Equations;
use super::{Detail, Precision, Solver, Values};
use crate::symbolic::Exact;

/// Rationals are far too slow beyond this.
const MOST_EXACT_STATES: f64 = 2e6;

/// About how many unknown states fit in memory.
pub fn most_states(solver: &Solver) -> f64 {
    (solver.settings.memory as f64 / 128.0).min(f64::from(1 << 30))
}

pub fn solve(solver: &Solver, equations: &Equations, wanted: &Bdd) -> Result<Values> {
    let (system, numbers) = (solver.system, &solver.system.encoding.numbers);
    let states = system.count(&equations.unknown);
    if solver.precision == Precision::Exact && states.to_f64().value() > MOST_EXACT_STATES {
        return Err(Error::limit(format!("{states} undecided states are too many for exact arithmetic")));
    }
    if states.to_f64().value() > most_states(solver) {
        return Err(Error::limit(format!("{states} undecided states are too many for a sparse matrix"))
            .remedy("use `--engine mtbdd`"));
    }
    numbers.kernel.spend(2 * states.to_f64().value() as u64)?;
    trace::phase(|| "handing over to the sparse engine".into());
    let known = equations.known.to_exact(numbers)?;
    let odd = Odd::new(&system.space, &equations.unknown, &known)?;
    let matrix = matrix::list(solver, equations, &odd)?;
    trace::phase(|| format!("listed {} transitions", matrix.entries.len()));
    let stop = numbers.kernel.stop_flag();
    let task = Task {
        matrix: &matrix,
        players: solver.players,
        horizon: equations.horizon,
        has_rewards: equations.rewards.is_some(),
        certifies: solver.detail == Detail::Certificate,
        threads: solver.settings.threads,
        room: solver
            .settings
            .memory
            .saturating_sub(numbers.kernel.bytes() + 32 * matrix.states() + 8 * matrix.entries.len())
            .min(spare(matrix.states()).saturating_sub(32 * matrix.states())),
        is_stopped: &|| stop.load(std::sync::atomic::Ordering::Relaxed),
    };
    let solve_exactly = |hint: Option<&[Pair]>| -> Result<Values> {
        let side = |pick: fn(&Interval) -> &Real| {
            let start = odd.read(&known, Real::ZERO, |interval| pick(interval).clone());
            exact::solve(task, start, hint)
        };
        let lower = side(|interval| &interval.lower)?;
        let upper = if known.values().iter().all(|it| it.is_point()) {
            lower.clone()
        } else {
            side(|interval| &interval.upper)?
        };
        let value = |state: usize| Interval { lower: lower[state].clone(), upper: upper[state].clone() };
        Ok(Values::of(Exact::from_indices(
            numbers,
            odd.write(wanted, |state| numbers.index(Some(value(state))))?,
        ))?)
    };

    let mut values = odd.read(&known, [0.0; 2], |interval| [interval.lower.down(), interval.upper.up()]);
    let epsilon = if let Precision::Relative(epsilon) = solver.precision { epsilon } else { 1e-6 };
    let progress = match equations.horizon {
        Horizon::Steps(count) => topological::steps(task, count, &mut values)?,
        _ => topological::solve(task, epsilon, &mut values)?,
    };
    trace::phase(|| "solved in doubles".into());
    match progress {
        Progress::CutShort(error) => solver.wind_down(error)?,
        _ if solver.precision == Precision::Exact => return solve_exactly(Some(&values)),
        Progress::Loose if states.to_f64().value() <= MOST_EXACT_STATES => match solve_exactly(Some(&values))
        {
            Err(error) if error.kind == ErrorKind::Limit => {
                task.check_stop().or_else(|stop| solver.wind_down(stop))?
            }
            result => return result,
        },
        _ => {}
    }
    drop(matrix);
    let side = |side: usize| odd.write(wanted, |state| values[state][side]);
    Ok(Values { lower: side(0)?, upper: side(1)?, exact: None })
}
