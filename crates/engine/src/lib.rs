//! From a model to numbers: diagrams or lists of states, graph analysis, reductions, checking and witnesses.
//!
//! This crate is internal to `pscv`, and changes with it.

#![forbid(unsafe_code)]

pub mod check;
pub mod listing;
pub mod multi;
#[cfg(test)]
mod samples;
pub mod solve;
pub mod symbolic;
pub mod table;
pub mod witness;
