//! The typed model, its properties and proofs, and the successors of one state. It knows no syntax and no diagram.
//!
//! This crate is internal to `pscv`, and changes with it.

#![forbid(unsafe_code)]

pub mod explicit;
mod expr;
pub mod fold;
mod ltl;
mod model;
pub mod proof;
mod property;
mod reach;
pub mod table;

pub use expr::*;
pub use model::*;
pub use property::*;
pub use reach::{Polarity, Reach, next_operand};

/// In a state. Operations on diagrams recurse twice for each.
pub const MAX_BITS: u32 = 1 << 20;
