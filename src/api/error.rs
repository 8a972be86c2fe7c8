//! Why a job has no answer.

use std::fmt;

use pscv_base::error as base;
use serde_json::Value;

use crate::report::{self, Report};

/// Why there is no answer. It displays with its place and a remedy, where it has them.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    cause: base::Error,
    stop: Option<Stop>,
    /// What was known all the same, as keys of the JSON.
    known: Value,
}

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The model, the property or a flag is wrong.
    Input,
    /// The input may be right, but pscv does not handle it.
    Unsupported,
    /// Time, memory or a size limit ran out before there were any bounds.
    Limit,
}

/// Which of its own limits ended a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Its time was up.
    Timeout,
    /// It needed more memory than it may have.
    Memory,
    /// It was cancelled.
    Cancelled,
}

impl Error {
    pub(crate) fn new(cause: base::Error) -> Self {
        Self::stopped(cause, None)
    }

    pub(super) fn stopped(cause: base::Error, stop: Option<Stop>) -> Self {
        Self(Box::new(Details { cause, stop, known: Value::Null }))
    }

    pub(super) fn knowing(mut self, known: Value) -> Self {
        self.0.known = known;
        self
    }

    pub(crate) fn cause(&self) -> &base::Error {
        &self.0.cause
    }

    pub(crate) fn report(&self) -> Report {
        let mut report = report::failure(&self.0.cause);
        report::extend(&mut report.json, self.0.known.clone());
        report
    }

    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        match self.0.cause.kind {
            base::ErrorKind::Input => ErrorKind::Input,
            base::ErrorKind::Unsupported => ErrorKind::Unsupported,
            base::ErrorKind::Limit => ErrorKind::Limit,
        }
    }

    /// The job's limit that was reached. A fixed limit on the size of an input is none.
    pub fn stop(&self) -> Option<Stop> {
        self.0.stop
    }

    /// Whether the input is only waiting for the value of an open constant.
    #[doc(hidden)]
    pub fn lacks_constant(&self) -> bool {
        self.0.cause.lacks_constant
    }

    /// The cause alone.
    pub fn message(&self) -> &str {
        &self.0.cause.message
    }

    /// The name of the file or text, and the line and the column from 1.
    pub fn place(&self) -> Option<(&str, usize, usize)> {
        let span = self.0.cause.span.as_ref()?;
        let (line, column) = span.position();
        Some((&span.source.name, line, column))
    }

    /// What to do about it.
    pub fn remedy(&self) -> Option<&str> {
        self.0.cause.remedy.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.cause.fmt(f)
    }
}

impl std::error::Error for Error {}
