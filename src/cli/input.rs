//! The model and the properties that the arguments point to.

use pscv_base::error::Error;

use super::arguments::{ModelFile, Questions};
use super::console::{Console, Result};
use crate::api::{Limits, Loader, Model, Property};

pub fn loader(file: &ModelFile) -> Loader {
    let loader = file.source.clone().map_or_else(|| Loader::file(&file.model), Loader::source);
    file.constants.iter().fold(loader.without_further_formulas(), |loader, text| loader.constants(text))
}

pub fn full_loader(file: &ModelFile, questions: &Questions) -> Loader {
    let loader = questions.properties.iter().fold(loader(file), Loader::property_file);
    questions.formulas.iter().fold(loader, |loader, text| loader.formula(text))
}

/// The model, and the properties that the user asked for.
pub fn with_properties(
    file: &ModelFile,
    questions: &Questions,
    limits: &Limits,
    console: &mut Console,
) -> Result<(Model, Vec<Property>)> {
    let model =
        file.loaded.clone().map_or_else(|| full_loader(file, questions).load(console.control(limits)), Ok)?;
    let model = file.twin.iter().fold(model, Model::sharing);
    let mut properties = Vec::new();
    for keys in &questions.selected {
        // A name can have a comma in it.
        let keys = if model.select(keys).is_ok() { vec![keys.as_str()] } else { keys.split(',').collect() };
        for key in keys {
            properties.push(model.select(key)?);
        }
    }
    properties.extend(model.formulas());
    if properties.is_empty() {
        properties = model.properties();
    }
    if properties.is_empty() {
        return Err(Error::input("there is no property to check")
            .remedy("name a file of properties, or give one with `-f`")
            .into());
    }
    Ok((model, properties))
}
