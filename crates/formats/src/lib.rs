//! Reading users' files: models, properties and proofs in PRISM's language, models in JANI, and logs.
//!
//! This crate is internal to `pscv`, and changes with it.

#![forbid(unsafe_code)]

pub mod explicit;
mod gzip;
mod jani;
pub mod logs;
pub mod prism;
