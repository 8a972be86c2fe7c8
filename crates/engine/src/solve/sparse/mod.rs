//! The sparse back end: the unknown states as an explicit matrix, solved component by component.
//!
//! Diagrams up to the equations and a matrix from there on is the sparse engine of Parker, "Implementation of
//! symbolic model checking for probabilistic systems".

mod matrix;
mod numbering;
mod proof;

use std::borrow::Borrow;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use pscv_base::error::{Error, Result};
use pscv_base::{Interval, trace};
use pscv_numeric::{
    Enough, Horizon, Lumping, Matrix, Task, epochs, spare, stationary, topological, uniformisation,
};

use self::numbering::Numbering;
pub(crate) use self::proof::MOST_EXACT_STATES;
use self::proof::Proof;
use super::equations::Equations;
use super::lists::Odd;
use super::reduce::Blocks;
use super::request::Request;
use super::{Detail, Precision, Values};
use crate::symbolic::Exact;

/// The entries that sweeps visit in the time of one result of the kernel.
const VISITS_FOR_A_UNIT: u64 = 32;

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
    if request.is_metered() {
        numbers.kernel.spend(transitions(equations)? as u64)?;
    }
    trace::phase(|| "handing over to the sparse engine".into());
    let known = equations.known.to_exact(numbers)?;
    let odd = Odd::new(&system.space, &equations.unknown, &known)?;
    let matrix = matrix::list(equations, &odd, request.settings)?;
    trace::phase(|| format!("listed {} transitions", matrix.entries.len()));
    let lumping = lump(equations, request, &matrix, &odd, &known);
    let numbering = Numbering::Listed { odd: &odd, known: &known, lumping: lumping.as_ref() };
    match &lumping {
        Some(lumping) => {
            drop(matrix);
            trace::phase(|| format!("lumped into {} blocks", lumping.matrix.states()));
            solve_matrix(equations, request, &lumping.matrix, numbering)
        }
        None => solve_matrix(equations, request, matrix, numbering),
    }
}

fn transitions(Equations { system, unknown, .. }: &Equations) -> Result<f64> {
    let levels = Vec::from_iter(system.space.bits().iter().flat_map(|bit| [2 * bit, 2 * bit + 1]));
    system.choices.iter().map(|it| Ok(it.relation.and(unknown)?.count(&levels).to_f64().value())).sum()
}

pub fn solve_blocks(equations: &Equations, blocks: &Blocks, request: Request) -> Result<Values> {
    solve_matrix(equations, request, &blocks.matrix, Numbering::Blocks(blocks))
}

/// Lumping gets a small share of the time that solving is sure to take. A plain iteration may end after a few
/// sweeps, and gets none.
fn lump(
    equations: &Equations,
    request: Request,
    matrix: &Matrix,
    odd: &Odd,
    known: &Exact,
) -> Option<Lumping> {
    /// An entry of a signature takes about as long as this many in a sweep.
    const SLOWER: u64 = 16;
    let sweeps = match (equations.horizon, &equations.budget) {
        (_, Some(budget)) => {
            let costs = matrix.labels.iter().map(|label| label.reward).filter(|&cost| cost > 0.0);
            ((budget.amount.to_f64().value() / costs.fold(f64::INFINITY, f64::min)) as u64).min(1 << 12)
        }
        (Horizon::Steps(count), _) => count.min(1 << 12),
        _ => 128,
    };
    let passes = match (request.precision, matrix.has_intervals) {
        (Precision::Exact, _) => 64,
        (_, true) => sweeps / SLOWER,
        (_, false) => sweeps / SLOWER / 8,
    };
    if passes < 2 {
        return None;
    }
    let kernel = equations.unknown.kernel();
    let room = request.settings.memory.saturating_sub(kernel.bytes()).min(spare(matrix.states()));
    let budget = (passes * (matrix.entries.len() + 4 * matrix.states()) as u64).min(room as u64 / 64);
    let classes = odd.read(known, 0, |value| known.numbers().index(Some(value.clone())) as u32);
    Lumping::new(matrix, &classes, budget, &|| kernel.check_limits().is_err())
}

/// The reward per unit of time, where the equations have rates and their unknown states all lead to each other. `None`
/// if this is not the way to it.
pub fn reward_rate(equations: &Equations, request: Request, epsilon: f64) -> Result<Option<Interval>> {
    let (system, numbers) = (&equations.system, &equations.system.encoding.numbers);
    if equations.size() > request.settings.most_listed() {
        return Ok(None);
    }
    equations.refuse_overflow()?;
    let odd = Odd::new(&system.space, &equations.unknown, &numbers.zero())?;
    let (matrix, stop) = (matrix::list(equations, &odd, request.settings)?, numbers.kernel.stop_flag());
    trace::phase(|| format!("listed {} rates", matrix.entries.len()));
    let is_stopped = || stop.load(Relaxed);
    let bounds = stationary::reward_rate(task(equations, request, &matrix, &is_stopped), epsilon)?;
    Ok(bounds.and_then(|[lower, upper]| Interval::between(lower, upper)))
}

fn task<'a>(
    equations: &Equations,
    request: Request,
    matrix: &'a Matrix,
    is_stopped: &'a (dyn Fn() -> bool + Sync),
) -> Task<'a> {
    let numbers = &equations.system.encoding.numbers;
    Task {
        matrix,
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
        is_stopped,
        enough: None,
        meter: None,
    }
}

/// A matrix that is handed over is freed before the values become diagrams.
fn solve_matrix(
    equations: &Equations,
    request: Request,
    owner: impl Borrow<Matrix>,
    numbering: Numbering,
) -> Result<Values> {
    let (matrix, numbers) = (owner.borrow(), &equations.system.encoding.numbers);
    let (stop, visits, allowance) =
        (numbers.kernel.stop_flag(), AtomicU64::new(0), numbers.kernel.allowance());
    let work = || visits.load(Relaxed) / VISITS_FOR_A_UNIT;
    let is_stopped = || stop.load(Relaxed) || work() > allowance;
    let meter = request.is_metered().then_some(&visits);
    let task = Task { meter, ..task(equations, request, matrix, &is_stopped) };
    let mut values = numbering.read(|interval| [interval.lower.down(), interval.upper.up()]);
    let epsilon = if let Precision::Relative(epsilon) = request.precision { epsilon } else { 1e-6 };
    let progress = match (equations.horizon, &equations.budget) {
        _ if let Some(mean) = &equations.mean_steps => {
            let (wanted, passes) = (numbering.rows(&equations.wanted)?, &equations.system.encoding.passes);
            uniformisation::solve(task, mean, epsilon, &wanted, &mut values, &mut passes.borrow_mut())
        }
        (_, Some(budget)) => epochs::solve(task, budget, epsilon, &mut values),
        (Horizon::Steps(count), _) => topological::steps(task, count, &mut values),
        _ => {
            let rows = request.enough.map(|_| numbering.rows(&equations.wanted)).transpose()?;
            let enough = rows.as_ref().zip(request.enough).map(|(rows, it)| Enough::new(rows, it));
            topological::solve(Task { enough, ..task }, epsilon, &mut values)
        }
    };
    if meter.is_some() {
        numbers.kernel.spend(work())?;
    }
    trace::phase(|| "solved in doubles".into());
    let proof = Proof { equations, numbering };
    if let Some(exact) = proof.in_rationals(task, request, progress?, &values)? {
        return Ok(exact);
    }
    drop(owner);
    Ok(proof.in_doubles(&values)?)
}
