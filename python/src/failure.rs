//! Errors on their way to Python, which gives them their classes.

use pscv::api::{Error, ErrorKind, Stop};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(pscv._native, Failure, PyException, "Its arguments are the parts of an error.");

/// The kind, the whole text, the cause, the place, the remedy, and the limit that was reached.
type Parts =
    (&'static str, String, String, Option<(String, usize, usize)>, Option<String>, Option<&'static str>);

pub fn stop_name(stop: Stop) -> &'static str {
    match stop {
        Stop::Timeout => "timeout",
        Stop::Memory => "memory",
        _ => "cancelled",
    }
}

pub fn failure(error: Error) -> PyErr {
    let kind = match error.kind() {
        _ if error.lacks_constant() => "constant",
        ErrorKind::Input => "input",
        ErrorKind::Limit => "limit",
        _ => "unsupported",
    };
    Failure::new_err::<Parts>((
        kind,
        error.to_string(),
        error.message().into(),
        error.place().map(|(name, line, column)| (name.into(), line, column)),
        error.remedy().map(String::from),
        error.stop().map(stop_name),
    ))
}

/// For the value of a keyword.
pub fn refusal(message: String, remedy: String) -> PyErr {
    let text = format!("{message}\n  help: {remedy}");
    Failure::new_err::<Parts>(("input", text, message, None, Some(remedy), None))
}
