//! Reading users' files: models, properties and proofs in PRISM's language, and logs.
//!
//! This crate is internal to `pscv`, and changes with it.

#![forbid(unsafe_code)]

pub mod logs;
pub mod prism;
