//! The third stage: the choice between diagrams and a sparse matrix. Either ends with the proof of its bounds.

use pscv_base::error::Result;
use pscv_model::ModelKind;

use super::equations::Equations;
use super::request::Request;
use super::{Detail, Engine, Precision, Values, diagrams, if_affordable, sparse};

/// Up to here, listing the states costs less than finding out whether the diagrams would do.
const FEW_STATES: f64 = 2e4;
/// In results of the kernel: some tenths of a second.
const PATIENCE: u64 = 1 << 20;

pub fn solve(equations: &Equations, request: Request) -> Result<Values> {
    if equations.mean_steps.is_some() {
        // The remedy for other questions is to stay on diagrams, which these cannot.
        return sparse::solve(equations, request).map_err(|error| match error.remedy.is_some() {
            true => {
                error.remedy("a time bound needs a sparse matrix; raise `--max-memory`, or try `pscv verify`")
            }
            false => error,
        });
    }
    let (Precision::Relative(epsilon), None) = (request.precision, &equations.budget) else {
        return sparse::solve(equations, request);
    };
    let (kernel, states) = (equations.unknown.kernel(), equations.size());
    let on_diagrams = || diagrams::solve(equations, request, epsilon);
    match request.settings.engine {
        Engine::Mtbdd if states <= FEW_STATES && equations.system.encoding.model.kind == ModelKind::Ctmc => {
            // Rates far apart make runs of so many jumps that only a direct solve ends.
            let trial = Request { detail: request.detail.max(Detail::Values), ..request };
            let budgeted = kernel
                .with_budget(PATIENCE + 64 * states as u64, || diagrams::solve(equations, trial, epsilon));
            if_affordable(kernel, budgeted)?.map_or_else(|| sparse::solve(equations, request), Ok)
        }
        Engine::Mtbdd => on_diagrams(),
        Engine::Sparse => sparse::solve(equations, request),
        Engine::Auto if states > request.settings.most_listed() => on_diagrams(),
        Engine::Auto => {
            // Where the values have structure, the diagrams finish long before a matrix could be built.
            let trial = Request { detail: request.detail.max(Detail::Values), ..request };
            let budgeted =
                || kernel.with_budget((states / 16.0) as u64, || diagrams::solve(equations, trial, epsilon));
            if states > FEW_STATES
                && let Some(values) = if_affordable(kernel, budgeted())?
            {
                return Ok(values);
            }
            if_affordable(kernel, sparse::solve(equations, request))?.map_or_else(on_diagrams, Ok)
        }
    }
}
