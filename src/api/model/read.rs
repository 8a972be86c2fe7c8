//! What reading a model leaves for the jobs.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use pscv_base::error::{Error, Result, Source, Span};
use pscv_formats::prism::{Constants, Parsed};
use pscv_model::{Expr, Model, ModuleId, Property, explicit};

use crate::api::control::Job;
use crate::api::outcome::Outcome;
use crate::report::page::Subject;
use crate::report::{Heading, Report};

pub struct Read {
    pub source: Arc<Source>,
    pub property_file: Option<Arc<Source>>,
    /// As they were given.
    pub constants: Vec<String>,
    pub(super) values: Constants,
    /// Kept if further formulas may come.
    pub(super) syntax: Option<Parsed>,
    /// An unbounded `int` still has its whole range.
    pub model: Model,
    pub(super) bounded: OnceLock<Model>,
    pub labels: Vec<(Span, Result<Expr>)>,
    pub(super) warnings: Vec<String>,
    pub elapsed: Duration,
}

/// Properties that were resolved together.
pub struct Batch {
    pub properties: Vec<Property>,
    /// How many of them the property file has.
    pub in_file: usize,
    /// The texts of the others.
    pub formulas: Vec<String>,
    /// Those that reading the model did not give.
    pub warnings: Vec<String>,
}

/// One property, as a job sees it.
#[derive(Clone, Copy)]
pub struct Asked<'a> {
    pub read: &'a Read,
    pub property: &'a Property,
    /// The formulas whose definitions it may use.
    pub formulas: &'a [String],
}

impl Asked<'_> {
    pub fn outcome(self, report: Report) -> Outcome {
        let mut outcome = Outcome::about(&Heading::of(self.property), report);
        outcome.entry.subject = Some(Subject::new(&self.read.source.name, &self.read.constants));
        outcome
    }
}

pub(super) fn formula(text: &str) -> Arc<Source> {
    Arc::new(Source { name: "--formula".into(), text: text.into() })
}

impl Read {
    /// The model with a range for every variable.
    pub fn bounded(&self, job: &Job) -> Result<&Model> {
        if !self.model.variables.iter().any(|variable| variable.is_unbounded()) {
            return Ok(&self.model);
        }
        if let Some(model) = self.bounded.get() {
            return Ok(model);
        }
        let mut model = self.model.clone();
        explicit::infer_ranges_polling(&mut model, &|| job.limits.poll())?;
        Ok(self.bounded.get_or_init(|| model))
    }

    /// One more formula, beside those of `first`.
    pub(super) fn resolve(&self, first: &Batch, text: &str) -> Result<Batch> {
        let syntax =
            self.syntax.as_ref().ok_or_else(|| Error::input("this model takes no further formula"))?;
        let mut loaded = syntax.resolve(Some(&formula(text)), &self.values)?;
        let properties = loaded.properties.split_off(first.properties.len());
        let [property] = &properties[..] else {
            return Err(Error::input(format!("give one property, not {}", properties.len())));
        };
        property.formula.clone()?;
        loaded.warnings.retain(|warning| !self.warnings.contains(warning));
        let formulas = [&first.formulas[..], &[text.into()]].concat();
        Ok(Batch { properties, in_file: 0, formulas, warnings: loaded.warnings })
    }
}

impl Batch {
    /// The property of the file with this name, or else at this position from 1.
    pub(super) fn select(&self, key: &str) -> Result<usize> {
        let properties = &self.properties[..self.in_file];
        let by_name = properties.iter().position(|property| property.name.as_deref() == Some(key));
        let by_position = key
            .parse()
            .ok()
            .filter(|position| (1..=properties.len()).contains(position))
            .map(|position: usize| position - 1);
        by_name.or(by_position).ok_or_else(|| {
            let names: Vec<&str> =
                properties.iter().filter_map(|property| property.name.as_deref()).collect();
            let remedy = match (properties.len(), names.is_empty()) {
                (0, _) => "`--prop` picks from a file of properties; name one after the model".into(),
                (count, true) => format!("give a position from 1 to {count}"),
                (count, false) => {
                    format!("give a position from 1 to {count}, or one of: {}", names.join(", "))
                }
            };
            Error::input(format!("there is no property `{key}`")).remedy(remedy)
        })
    }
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
