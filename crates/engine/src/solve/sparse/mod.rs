//! The sparse back end: the unknown states as an explicit matrix, solved component by component.
//!
//! Diagrams up to the equations and a matrix from there on is the sparse engine of Parker, "Implementation of
//! symbolic model checking for probabilistic systems".

mod matrix;
mod proof;

use pscv_base::error::{Error, Result};
use pscv_base::trace;
use pscv_numeric::{Horizon, Task, spare, topological};

use self::proof::{MOST_EXACT_STATES, Proof};
use super::equations::Equations;
use super::lists::Odd;
use super::request::Request;
use super::{Detail, Precision, Values};

pub fn solve(equations: &Equations, request: Request) -> Result<Values> {
    let (system, numbers) = (&*equations.system, &equations.system.encoding.numbers);
    let states = system.count(&equations.unknown);
    if request.precision == Precision::Exact && states.to_f64().value() > MOST_EXACT_STATES {
        return Err(Error::limit(format!("{states} undecided states are too many for exact arithmetic")));
    }
    if states.to_f64().value() > request.settings.most_listed() {
        return Err(Error::limit(format!("{states} undecided states are too many for a sparse matrix"))
            .remedy("use `--engine mtbdd`"));
    }
    numbers.kernel.spend(2 * states.to_f64().value() as u64)?;
    trace::phase(|| "handing over to the sparse engine".into());
    let known = equations.known.to_exact(numbers)?;
    let odd = Odd::new(&system.space, &equations.unknown, &known)?;
    let matrix = matrix::list(equations, &odd, request.settings)?;
    trace::phase(|| format!("listed {} transitions", matrix.entries.len()));
    let stop = numbers.kernel.stop_flag();
    let task = Task {
        matrix: &matrix,
        players: request.players,
        horizon: equations.horizon,
        has_rewards: equations.rewards.is_some(),
        certifies: request.detail == Detail::Certificate,
        threads: request.settings.threads,
        room: request
            .settings
            .memory
            .saturating_sub(numbers.kernel.bytes() + 32 * matrix.states() + 8 * matrix.entries.len())
            .min(spare(matrix.states()).saturating_sub(32 * matrix.states())),
        is_stopped: &|| stop.load(std::sync::atomic::Ordering::Relaxed),
    };
    let mut values = odd.read(&known, [0.0; 2], |interval| [interval.lower.down(), interval.upper.up()]);
    let epsilon = if let Precision::Relative(epsilon) = request.precision { epsilon } else { 1e-6 };
    let progress = match equations.horizon {
        Horizon::Steps(count) => topological::steps(task, count, &mut values)?,
        _ => topological::solve(task, epsilon, &mut values)?,
    };
    trace::phase(|| "solved in doubles".into());
    let proof = Proof { equations, odd: &odd, known: &known };
    if let Some(exact) = proof.in_rationals(task, request, progress, &values)? {
        return Ok(exact);
    }
    drop(matrix);
    Ok(proof.in_doubles(&values)?)
}
