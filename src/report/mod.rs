//! Results as text for people, and as JSON for programs.

pub mod assumption;
pub mod build;
pub mod case_study;
pub mod chain;
pub mod check;
pub mod evidence;
pub mod export;
pub mod file;
mod heading;
pub mod jani;
pub mod learned;
pub mod logs;
pub mod number;
pub mod page;
pub mod pareto;
pub mod pios;
pub mod plot;
pub mod prove;
pub mod reason;
pub mod recheck;
pub mod rounds;
pub mod strategy;
pub mod summary;
pub mod sweep;
pub mod verify;

pub use heading::Heading;
pub use number::bounds;

use pscv_base::error::{Error, ErrorKind};
use serde_json::json;

/// One result in both forms.
#[derive(Clone)]
pub struct Report {
    pub text: String,
    pub json: serde_json::Value,
    pub status: Status,
}

/// In rising order of precedence, for a run with several results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done,
    Undecided,
    Violated,
    BadInput,
}

impl Status {
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Done => 0,
            Self::Violated => 1,
            Self::BadInput => 2,
            Self::Undecided => 3,
        }
    }
}

pub fn failure(error: &Error) -> Report {
    let (kind, status) = match error.kind {
        ErrorKind::Input => ("input", Status::BadInput),
        ErrorKind::Unsupported => ("unsupported", Status::BadInput),
        ErrorKind::Limit => ("limit", Status::Undecided),
    };
    let mut details = json!({ "kind": kind, "message": error.message });
    if let Some(span) = &error.span {
        let (line, column) = span.position();
        extend(&mut details, json!({ "file": span.source.name, "line": line, "column": column }));
    }
    if let Some(remedy) = &error.remedy {
        details["remedy"] = json!(remedy);
    }
    Report { text: format!("error: {error}"), json: json!({ "error": details }), status }
}

/// A limit that came before the answer. `known` has the bounds so far, if there are any.
pub fn cut_short(error: &Error, known: serde_json::Value) -> Report {
    let (mut report, [lower, upper]) =
        (failure(error), ["lower", "upper"].map(|key| number::shown(&known[key])));
    if !lower.is_empty() {
        report.text += &format!("\n  so far, the value is known to be in [{lower}, {upper}]");
        extend(&mut report.json, json!({ "verdict": "undecided", "reason": error.message }));
        extend(&mut report.json, known);
    }
    report
}

/// Adds the keys of one object to another.
pub fn extend(object: &mut serde_json::Value, more: serde_json::Value) {
    if let (Some(object), serde_json::Value::Object(more)) = (object.as_object_mut(), more) {
        object.extend(more);
    }
}
