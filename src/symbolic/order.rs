//! The order of the variables, chosen from the model's text.

use crate::lang::{Model, VarId, Variable};

/// The number of bits that a variable takes.
pub fn width(variable: &Variable) -> u32 {
    u32::BITS - variable.high.abs_diff(variable.low).leading_zeros()
}

/// The variables from the top of the diagrams to the bottom.
pub fn choose(model: &Model) -> Vec<VarId> {
    (0..model.variables.len()).collect()
}
