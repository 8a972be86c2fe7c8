//! Tests of the readers, through `load`. This file has their helpers.

mod explicit;
mod expressions;
mod limits;
mod models;
mod properties;
mod robustness;

use std::sync::Arc;

use pscv_base::error::{Result, Source};
use pscv_model::{Expr, Model};

use super::Constants;
use super::load::{Loaded, load};

pub fn source(text: &str) -> Arc<Source> {
    Arc::new(Source { name: "test".into(), text: text.into() })
}

pub fn loaded(model: &str, properties: &str, constants: &str) -> Result<Loaded> {
    load(&source(model), Some(&source(properties)), &[], &Constants::parse(&[constants.into()])?)
}

pub fn model(text: &str) -> Model {
    loaded(text, "", "").unwrap_or_else(|error| panic!("{error}")).model
}

pub fn with_formula(model: &str, formula: &str) -> Result<Expr> {
    let mut loaded = load(&source(model), None, &[source(formula)], &Constants::default())?;
    assert_eq!(loaded.properties.len(), 1, "{formula}");
    loaded.properties.remove(0).formula
}

/// Checks the text that an error points at, and a phrase of its cause or remedy.
#[track_caller]
fn assert_error<T>(result: Result<T>, place: &str, phrase: &str) {
    let Err(error) = result else { panic!("no error with `{phrase}`") };
    assert_eq!(error.span.as_ref().map(|span| span.text()), Some(place), "{error}");
    let said = format!("{} {}", error.message, error.remedy.as_deref().unwrap_or_default());
    assert!(said.contains(phrase), "{error}");
}
