//! The jobs that need no loaded model: proofs and logs.

use std::path::PathBuf;

use pscv::api::{Dates, LogOptions, Logs, Missing, Order, Prove, Restarts, Spelling};
use pyo3::prelude::*;

use crate::failure::refusal;
use crate::job::Job;
use crate::options::{self, Texts, choice, positive};
use crate::results::Outcome;

#[pyfunction]
pub fn prove(
    py: Python,
    job: &Job,
    path: PathBuf,
    constants: Vec<String>,
    engine: &str,
    epsilon: f64,
) -> PyResult<Outcome> {
    let prove = Prove::new().engine(options::engine(engine)?).epsilon(epsilon);
    let prove = constants.iter().fold(prove, |prove, assignment| prove.constants(assignment));
    job.run(py, move |control| prove.run(path, control)).map(Outcome)
}

/// From the files at `path`, or else from the `rows` of a frame, as JSON.
#[pyfunction]
pub fn logs(
    py: Python,
    job: &Job,
    path: Option<PathBuf>,
    rows: String,
    property: String,
    trace_column: Option<&str>,
    window: Option<i64>,
    order_by: Option<String>,
    order: Option<&str>,
    restarts: Option<&str>,
    missing: Option<&str>,
    spelling: Option<&str>,
    unseen: Option<Texts>,
    dates: Option<&str>,
    separator: Option<&str>,
    alpha: f64,
    beta: f64,
    seed: Option<u64>,
) -> PyResult<Outcome> {
    let mut options = LogOptions::new().alpha(alpha).beta(beta);
    options = trace_column.into_iter().fold(options, LogOptions::trace_column);
    options = positive("window", window)?.into_iter().fold(options, LogOptions::window);
    options = seed.into_iter().fold(options, LogOptions::seed);
    options = unseen.iter().flat_map(|texts| &texts.0).fold(options, |options, text| options.unseen(text));
    options = match (order, order_by) {
        (None, None) => options,
        (None, Some(column)) => options.order(Order::Column(column)),
        (Some(word), None) => {
            options.order(choice("order", word, &[("file", Order::File), ("reverse", Order::Reverse)])?)
        }
        _ => return Err(refusal("`order` and `order_by` disagree".into(), "give one of them".into())),
    };
    if let Some(word) = restarts {
        let all = [("split", Restarts::Split), ("join", Restarts::Join)];
        options = options.restarts(choice("restarts", word, &all)?);
    }
    if let Some(word) = missing {
        options =
            options.missing(choice("missing", word, &[("skip", Missing::Skip), ("text", Missing::Text)])?);
    }
    if let Some(word) = spelling {
        let all = [("loose", Spelling::Loose), ("exact", Spelling::Exact)];
        options = options.spelling(choice("spelling", word, &all)?);
    }
    if let Some(word) = dates {
        let all = [("day-first", Dates::DayFirst), ("month-first", Dates::MonthFirst)];
        options = options.dates(choice("dates", word, &all)?);
    }
    if let Some(text) = separator {
        let &[byte] = text.as_bytes() else {
            return Err(refusal(
                format!("`separator` cannot be {text:?}"),
                "give one ASCII character".into(),
            ));
        };
        options = options.separator(byte);
    }
    let mut logs = job.run(py, move |control| match path {
        Some(path) => Logs::read(path, &options, control),
        None => Logs::from_text("frame", &rows, &options, control),
    })?;
    job.run(py, move |control| logs.verify(&property, control)).map(Outcome)
}
