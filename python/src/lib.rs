//! `pscv._native`: the jobs of `pscv::api` in plain values. What users see is the Python code around it.

#![forbid(unsafe_code)]
#![allow(clippy::too_many_arguments, reason = "they are Python's keywords")]

mod failure;
mod files;
mod job;
mod model;
mod options;
mod results;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        failure::Failure,
        files::{logs, prove},
        job::Job,
        model::Model,
        results::{Decisions, Outcome},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The command, which takes over Ctrl-C and may end the process.
    #[pyfunction]
    fn main(py: Python, words: Vec<OsString>) -> u8 {
        py.detach(|| pscv::main_with(words))
    }
}
