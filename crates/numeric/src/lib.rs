//! Sparse matrices and their solvers, with guaranteed bounds. It knows nothing of models or diagrams.
//!
//! This crate is internal to `pscv`, and changes with it.

#![deny(unsafe_code)]

mod acceleration;
mod ascent;
mod block;
mod direct;
mod elimination;
pub mod epochs;
pub mod exact;
pub mod extrapolation;
mod game;
mod interval;
mod loops;
mod lumping;
mod matrix;
mod partial;
pub mod rounding;
mod sccs;
mod settled;
pub mod signatures;
pub mod slices;
pub mod stationary;
mod strategy;
mod sweep;
mod task;
pub mod tensor;
#[cfg(test)]
mod tests;
pub mod topological;
pub mod uniformisation;

pub use epochs::Budget;
pub use lumping::Lumping;
pub use matrix::{Entry, ExactLabel, Matrix};
pub use partial::{Aim, Enclosure, Partial, Sink};
pub use task::{Coalition, Enough, Horizon, Pair, Players, Task, spare};
