//! Reading the files and names that the arguments point to.

use std::rc::Rc;
use std::sync::Arc;

use pscv_base::error::{Error, Result, Source};
use pscv_engine::symbolic::System;
use pscv_formats::prism::{self, Constants, Loaded};
use pscv_model::explicit::{self, show_state};
use pscv_model::{Model, ModuleId, Property};

use super::arguments::{ModelFile, Questions};
use super::console::Console;

pub struct Input {
    pub model: Rc<Model>,
    /// Those that the user asked for.
    pub properties: Vec<Property>,
    /// The texts that they came from.
    pub source: Arc<Source>,
    pub property_file: Option<Arc<Source>>,
}

impl Input {
    /// The same with a range for every unbounded variable.
    pub fn bounded(mut self) -> Result<Self> {
        explicit::infer_ranges(Rc::make_mut(&mut self.model))?;
        Ok(self)
    }
}

impl ModelFile {
    fn read(&self) -> Result<Arc<Source>> {
        self.source.clone().map_or_else(|| prism::read_source(&self.model), Ok)
    }
}

/// Reads a model, leaving the ranges of unbounded variables open.
pub fn model(file: &ModelFile, console: &mut Console) -> Result<Loaded> {
    let loaded = prism::load(&file.read()?, None, &[], &Constants::parse(&file.constants)?)?;
    loaded.warnings.iter().for_each(|warning| console.warn(warning));
    Ok(loaded)
}

pub fn with_properties(file: &ModelFile, questions: &Questions, console: &mut Console) -> Result<Input> {
    let source = file.read()?;
    let property_file = questions.properties.as_deref().map(prism::read_source).transpose()?;
    let formulas: Vec<_> = questions
        .formulas
        .iter()
        .map(|text| Arc::new(Source { name: "--formula".into(), text: text.clone() }))
        .collect();
    let loaded =
        prism::load(&source, property_file.as_ref(), &formulas, &Constants::parse(&file.constants)?)?;
    loaded.warnings.iter().for_each(|warning| console.warn(warning));
    let (in_file, given) = loaded.properties.split_at(loaded.file_properties);
    let mut indices =
        questions.selected.iter().map(|key| select(in_file, key)).collect::<Result<Vec<_>>>()?;
    indices.extend(if indices.is_empty() && given.is_empty() {
        0..in_file.len()
    } else {
        in_file.len()..loaded.properties.len()
    });
    if indices.is_empty() {
        return Err(Error::input("there is no property to check")
            .remedy("name a file of properties, or give one with `-f`"));
    }
    Ok(Input {
        model: Rc::new(loaded.model),
        properties: indices.into_iter().map(|index| loaded.properties[index].clone()).collect(),
        source,
        property_file,
    })
}

fn select(properties: &[Property], key: &str) -> Result<usize> {
    let by_name = properties.iter().position(|property| property.name.as_deref() == Some(key));
    let by_position = key
        .parse()
        .ok()
        .filter(|position| (1..=properties.len()).contains(position))
        .map(|position: usize| position - 1);
    by_name.or(by_position).ok_or_else(|| {
        let names: Vec<&str> = properties.iter().filter_map(|property| property.name.as_deref()).collect();
        let remedy = match (properties.len(), names.is_empty()) {
            (0, _) => "`--prop` picks from a file of properties; name one after the model".into(),
            (count, true) => format!("give a position from 1 to {count}"),
            (count, false) => format!("give a position from 1 to {count}, or one of: {}", names.join(", ")),
        };
        Error::input(format!("there is no property `{key}`")).remedy(remedy)
    })
}

pub fn modules(model: &Model, names: &[impl AsRef<str>]) -> Result<Vec<ModuleId>> {
    let find = |name: &str| {
        model.modules.iter().position(|module| module.name == name).ok_or_else(|| {
            let mut names: Vec<&str> =
                model.modules.iter().take(20).map(|module| module.name.as_str()).collect();
            names.extend((model.modules.len() > 20).then_some("…"));
            Error::input(format!("there is no module `{name}`"))
                .remedy(format!("the modules are: {}", names.join(", ")))
        })
    };
    names.iter().map(|name| find(name.as_ref().trim())).collect()
}

pub fn warn_of_deadlocks(system: &System, console: &mut Console) {
    if let Some(state) = system.encoding.pick(&system.deadlocks) {
        let (count, state) = (system.count(&system.deadlocks), show_state(&system.encoding.model, &state));
        let which = if count.is_one() {
            format!("the state {state} is a deadlock, and gets")
        } else {
            format!("{count} states, such as {state}, are deadlocks, and get")
        };
        console.warn(&format!("{which} a self-loop"));
    }
}
