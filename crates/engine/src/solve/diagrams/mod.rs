//! The back end on diagrams: `iterate` brings a vector to rest, and `proof` makes bounds of it.
//!
//! Value iteration on MTBDDs is from de Alfaro, Kwiatkowska, Norman, Parker and Segala, "Symbolic model checking
//! of probabilistic processes using MTBDDs and the Kronecker representation".

mod acceleration;
mod iterate;
mod lingering;
mod proof;

use mtbdd::Add;
use pscv_base::error::Result;

use self::iterate::Iteration;
use super::Values;
use super::equations::Equations;
use super::request::Request;

pub fn solve(equations: &Equations, request: Request, epsilon: f64) -> Result<Values> {
    let divided = lingering::divided(equations)?;
    // A step that stands for a whole loop earns that much more.
    divided.as_ref().map_or(Ok(()), Equations::refuse_overflow)?;
    let equations = divided.as_ref().unwrap_or(equations);
    let (iteration, known) = (Iteration::new(equations, request.players, epsilon)?, &equations.known);
    let side = iteration.side()?;
    let bounds = |known: &Add| proof::bounds(&iteration, iteration.run(side, known)?, request.detail);
    let (lower, upper) = bounds(&known.lower)?;
    let upper = if known.lower == known.upper { upper } else { bounds(&known.upper)?.1 };
    Ok(Values { lower, upper, exact: None })
}
