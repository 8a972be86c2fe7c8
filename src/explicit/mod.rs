//! The model one state at a time. A state is a slice of values, indexed by `VarId`.
//!
//! This is a reading of the language that shares nothing with the symbolic one, so each checks the other.

mod component;
mod eval;
mod initial;
mod partial;
mod ranges;
mod simulate;
mod step;
mod successors;
#[cfg(test)]
mod tests;
mod weight;

pub use component::list_component;
pub use eval::{eval, eval_exact};
pub use initial::initial_states;
pub use partial::{is_total, whole_region};
pub use ranges::infer_ranges;
pub use simulate::{Simulation, simulate};
pub use step::{check_commands, distribution};
pub use successors::{Choice, successors};

use crate::lang::Model;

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
