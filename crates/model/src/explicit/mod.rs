//! The model one state at a time. A state is a slice of values, indexed by `VarId`.
//!
//! This is a reading of the language that shares nothing with the symbolic one, so each checks the other.

mod component;
mod eval;
mod initial;
mod liveness;
mod partial;
mod ranges;
mod signs;
mod simulate;
mod step;
mod successors;
mod symmetry;
mod weight;

pub use component::list_component;
pub use eval::{eval, eval_exact};
pub use initial::initial_states;
pub use liveness::{Dead, Liveness};
pub use partial::{is_total, whole_region};
pub use ranges::{infer_ranges, infer_ranges_polling};
pub use signs::{is_always_a_reward, is_never_negative};
pub use simulate::{Simulation, simulate};
pub use step::{check_commands, distribution};
pub use successors::{Choice, Outcome, successors};
pub use symmetry::{Class, Observed, Symmetries};

use pscv_base::error::Error;
use pscv_base::real::Real;

use crate::Model;

/// How many states a list may have: `most`, or fewer if they would take more than 1 GiB.
pub fn room(model: &Model, most: usize) -> usize {
    most.min((1 << 28) / model.variables.len().max(1))
}

/// A state as in `(s=1, done=false)`.
pub fn show_state(model: &Model, state: &[i32]) -> String {
    let values = model.variables.iter().zip(state);
    let shown: Vec<_> =
        values.map(|(variable, &value)| format!("{}={}", variable.name, variable.show(value))).collect();
    format!("({})", shown.join(", "))
}

pub fn undefined_property(model: &Model, state: &[i32]) -> Error {
    Error::input(format!("the property has no value in the reachable state {}", show_state(model, state)))
        .remedy("look for an overflow, 0/0, a negative integer power, or `mod` by a number below 1")
}

/// The error for a reachable state that earns this, which is not a finite number of at least 0.
pub fn bad_reward(model: &Model, state: &[i32], reward: Option<Real>) -> Error {
    let shown = show_state(model, state);
    let error = match reward {
        None => Error::input(format!("a reward is not a number in the reachable state {shown}")),
        Some(Real::Infinity | Real::NegativeInfinity) => {
            Error::input(format!("a reward is infinite in the reachable state {shown}"))
        }
        Some(reward) => {
            let message = format!("a reward is negative ({reward}) in the reachable state {shown}");
            return Error::unsupported(message).remedy(
                "negative rewards are for the `R` operator of `check`, without `multi` or `--strategy`",
            );
        }
    };
    error.remedy("rewards must be finite; narrow the item's guard or change its value")
}
