//! The values of keywords. They are spelt as on the command line.

use std::num::NonZeroUsize;

use pscv::api::{Check, Engine};
use pyo3::prelude::*;

use crate::failure::refusal;

/// The command line's default.
pub const EPSILON: f64 = 1e-6;

/// One text, or a sequence of them.
pub struct Texts(pub Vec<String>);

impl FromPyObject<'_, '_> for Texts {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        object.extract().map(|one| vec![one]).or_else(|_| object.extract()).map(Self)
    }
}

pub fn choice<T: Clone>(keyword: &str, word: &str, all: &[(&str, T)]) -> PyResult<T> {
    all.iter().find(|(name, _)| *name == word).map(|(_, it)| it.clone()).ok_or_else(|| {
        let names = Vec::from_iter(all.iter().map(|(name, _)| format!("{name:?}")));
        refusal(format!("`{keyword}` cannot be {word:?}"), format!("give one of {}", names.join(", ")))
    })
}

pub fn positive(keyword: &str, number: Option<i64>) -> PyResult<Option<NonZeroUsize>> {
    let convert = |number: i64| {
        usize::try_from(number).ok().and_then(NonZeroUsize::new).ok_or_else(|| {
            refusal(format!("`{keyword}` cannot be {number}"), "give a positive number, or `None`".into())
        })
    };
    number.map(convert).transpose()
}

pub fn engine(word: &str) -> PyResult<Engine> {
    choice("engine", word, &[("auto", Engine::Auto), ("mtbdd", Engine::Mtbdd), ("sparse", Engine::Sparse)])
}

pub fn check(word: &str, epsilon: f64, is_fair: bool) -> PyResult<Check> {
    Ok(Check::new().engine(engine(word)?).epsilon(epsilon).fair(is_fair))
}
