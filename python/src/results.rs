//! What jobs find, as plain values. Arrays are bytes, so that NumPy is not needed to build this.

use pscv::api::{self, Decision, Strategy, Value, Verdict};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::failure::stop_name;

pub fn packed(numbers: impl Iterator<Item = i32>) -> Vec<u8> {
    numbers.flat_map(i32::to_ne_bytes).collect()
}

#[pyclass(frozen, module = "pscv._native")]
pub struct Outcome(pub api::Outcome);

#[pymethods]
impl Outcome {
    #[getter]
    fn verdict(&self) -> Option<&str> {
        self.0.verdict().map(|verdict| match verdict {
            Verdict::Holds => "holds",
            Verdict::Violated => "violated",
            Verdict::Undecided => "undecided",
        })
    }

    #[getter]
    fn value(&self, py: Python) -> PyResult<Py<PyAny>> {
        match self.0.value() {
            Some(Value::Bool(holds)) => holds.into_py_any(py),
            Some(Value::Number(number)) => number.into_py_any(py),
            Some(Value::Range(least, greatest)) => (least, greatest).into_py_any(py),
            Some(Value::Curve(corners)) => {
                corners.iter().map(|it| PyTuple::new(py, it)).collect::<PyResult<Vec<_>>>()?.into_py_any(py)
            }
            _ => Ok(py.None()),
        }
    }

    #[getter]
    fn bounds(&self) -> Option<(f64, f64)> {
        self.0.bounds()
    }

    #[getter]
    fn stop(&self) -> Option<&str> {
        self.0.stop().map(stop_name)
    }

    fn to_text(&self) -> String {
        self.0.to_string()
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn to_html(&self) -> String {
        self.0.to_html()
    }
}

/// A strategy by columns. Its bytes are 32-bit integers, with a row for each decision.
#[pyclass(frozen, get_all, module = "pscv._native")]
pub struct Decisions {
    states: Vec<u8>,
    actions: Vec<String>,
    /// Filled up with -1 to the longest row.
    commands: Vec<u8>,
    steps: Option<Vec<u8>>,
    memory: Option<Vec<u8>>,
    /// The probability of each part, and how many of the decisions it has.
    parts: Vec<(f64, usize)>,
    json: String,
}

impl Decisions {
    pub fn of(strategy: &Strategy) -> Self {
        let all = || strategy.parts().iter().flat_map(|(_, decisions)| decisions);
        let width = all().map(|it| it.commands().len()).max().unwrap_or(0);
        let command = |it: &Decision, index| it.commands().get(index).map_or(-1, |&id: &usize| id as i32);
        // A strategy has a million decisions at most, so these numbers fit.
        let column = |numbers: Vec<usize>| {
            (!numbers.is_empty()).then(|| packed(numbers.into_iter().map(|number| number as i32)))
        };
        Self {
            states: packed(all().flat_map(Decision::state).copied()),
            actions: all().map(|it| it.action().unwrap_or_default().into()).collect(),
            commands: packed(all().flat_map(|it| (0..width).map(move |index| command(it, index)))),
            steps: column(all().filter_map(Decision::step).collect()),
            memory: column(all().filter_map(Decision::memory).flatten().collect()),
            parts: strategy.parts().iter().map(|(share, decisions)| (*share, decisions.len())).collect(),
            json: strategy.to_json(),
        }
    }
}
