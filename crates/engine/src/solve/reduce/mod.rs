//! The second stage: smaller equations with the same solution. Each search gets a fraction of the time that
//! solving would take, and leaves the equations as they are if that is not enough.

mod bisimulation;
mod phases;
mod slice;
mod symmetry;
mod terminals;

pub use bisimulation::{Blocks, Effort};
pub use slice::Slice;
pub use symmetry::{Orbits, Quotient};

use mtbdd::{Bdd, Direction, Result};
use pscv_base::trace;

use super::equations::Equations;
use super::request::Request;
use super::{Detail, Engine, Precision, Settings, Values};

const TOO_FEW_TO_REDUCE: f64 = 500.0;
/// The work that a step which only saves time may take, however small the model.
const ALLOWANCE: u64 = 1 << 16;

/// The values of the states that are not solved for.
pub struct Rest {
    pub values: Values,
    solved: Bdd,
}

impl Rest {
    pub fn around(&self, solution: &Values) -> Result<Values> {
        solution.on(&self.solved, &self.values)
    }
}

/// Keeps the unknown states that the wanted ones depend on. Of the wanted states, only the unknown ones stay.
pub fn to_needed(mut equations: Equations, request: Request) -> Result<(Equations, Rest)> {
    equations.wanted = equations.wanted.and(&equations.unknown)?;
    let values =
        Values::trivial(&equations.system.encoding.numbers)?.on(&equations.unknown, &equations.known)?;
    if !equations.wanted.is_empty() {
        equations.unknown = needed(&equations, request.settings)?;
        trace::phase(|| {
            let Equations { system, unknown, .. } = &equations;
            format!(
                "{} unknown states of {}, {} nodes",
                system.count(unknown),
                system.count(&system.reachable),
                unknown.nodes()
            )
        });
        if request.detail > Detail::Values {
            equations.wanted = equations.unknown.clone();
        }
    }
    let solved = equations.wanted.clone();
    Ok((equations, Rest { values, solved }))
}

/// Drops the variables that make no difference. The solution is that of the original equations as it stands.
pub fn by_slicing(equations: Equations, settings: Settings) -> Result<Equations> {
    let equations = match if_cheap(&equations, settings, 0.25, Slice::new)? {
        Some(slice) => slice.apply(&equations)?,
        None => equations,
    };
    trace::phase(|| format!("{} variables matter", equations.system.variables.len()));
    Ok(equations)
}

/// Keeps one order of the modules that the equations treat alike.
pub fn by_symmetry(equations: Equations, settings: Settings) -> Result<(Equations, Orbits)> {
    // Only a symmetry that is there takes long, and it saves at least half.
    let Some(quotient) = if_cheap(&equations, settings, 2.0, Quotient::new)? else {
        let orbits = Orbits::single(&equations.wanted);
        return Ok((equations, orbits));
    };
    let (equations, orbits) = quotient.apply(equations)?;
    trace::phase(|| format!("{} unknown states up to symmetry", equations.system.count(&equations.unknown)));
    Ok((equations, orbits))
}

/// Merges the states that behave alike. The blocks are a sparse matrix, and the way back from its values.
pub fn by_bisimulation(equations: &Equations, request: Request) -> Result<Option<Blocks>> {
    /// Up to here, a matrix of all states is solved before any partition could be found.
    const FEW_STATES: f64 = 1e5;
    let (states, so_far) = (equations.size(), equations.unknown.kernel().work());
    let effort = if request.precision == Precision::Exact {
        // A state costs far more in rationals than a node does.
        let total = ALLOWANCE + (16.0 * states).min(f64::from(1 << 23)) as u64;
        Effort { total, on_cycles: total, in_phases: total }
    } else if request.settings.engine == Engine::Auto && states > FEW_STATES {
        // Listing takes about as long for a state as the kernel for a result. On cycles, iterating on diagrams
        // does much the same work as refining, and may end sooner.
        let total = ((states / 16.0) as u64).min(ALLOWANCE + 4 * so_far);
        let in_phases = ((states / 2.0) as u64).min(32 * so_far);
        Effort { total, on_cycles: total.min(so_far / 4), in_phases }
    } else {
        return Ok(None);
    };
    let blocks = Blocks::new(equations, effort, request.settings.memory)?;
    blocks
        .iter()
        .for_each(|it| trace::phase(|| format!("{} blocks of bisimilar states", it.matrix.states())));
    Ok(blocks)
}

/// All unknown states, if it is cheaper to solve for them than to find out.
fn needed(equations: &Equations, settings: Settings) -> Result<Bdd> {
    let (Equations { system, unknown, wanted, .. }, states) = (equations, equations.size());
    let search = || system.events.closure(Direction::Forward, wanted, unknown);
    if states > settings.most_listed() {
        return search();
    }
    let share = if settings.engine == Engine::Mtbdd { 4.0 } else { 0.5 };
    Ok(unknown.kernel().attempt(ALLOWANCE + (states * share) as u64, search)?.unwrap_or(unknown.clone()))
}

fn if_cheap<T>(
    equations: &Equations,
    settings: Settings,
    work_for_a_state: f64,
    search: fn(&Equations) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let (kernel, states) = (equations.unknown.kernel(), equations.size());
    if states < TOO_FEW_TO_REDUCE {
        return Ok(None);
    }
    let budget = match settings.engine == Engine::Mtbdd || states > settings.most_listed() {
        true => kernel.work() / 2,
        false => (states * work_for_a_state) as u64,
    };
    Ok(kernel.attempt(8 * ALLOWANCE + budget, || search(equations))?.flatten())
}
