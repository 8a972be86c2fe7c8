//! Models for tests, from their text.

use std::sync::Arc;

use pscv_base::error::{Result, Source};
use pscv_formats::prism::{Constants, Loaded, load};
use pscv_model::{Expr, Model};

fn read(model: &str, formulas: &[&str]) -> Result<Loaded> {
    let source = |text: &&str| Arc::new(Source { name: "test".into(), text: text.to_string() });
    load(&source(&model), None, &Vec::from_iter(formulas.iter().map(source)), &Constants::default())
}

pub fn try_model(text: &str) -> Result<Model> {
    Ok(read(text, &[])?.model)
}

pub fn model(text: &str) -> Model {
    try_model(text).unwrap_or_else(|error| panic!("{error}"))
}

pub fn with_formula(model: &str, formula: &str) -> Result<Expr> {
    read(model, &[formula])?.properties.remove(0).formula
}
