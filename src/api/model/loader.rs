//! Reading a model.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use pscv_base::error::{self as base, Source};
use pscv_formats::explicit::{self, Name, Reading};
use pscv_formats::prism::{self, Constants, Loaded, Parsed};
use pscv_model::table::Outline;

use super::handle::Model;
use super::read::{Batch, Read, formula};
use crate::api::control::{Control, Job};
use crate::api::error::Error;
use crate::api::event::Phase;

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    Text(Arc<Source>),
}

/// Where a model comes from, with its constants and its properties.
#[derive(Clone, Debug)]
#[must_use]
pub struct Loader {
    origin: Origin,
    constants: Vec<String>,
    property_file: Option<PathBuf>,
    formulas: Vec<String>,
    keeps_syntax: bool,
}

impl Loader {
    fn new(origin: Origin) -> Self {
        Self { origin, constants: Vec::new(), property_file: None, formulas: Vec::new(), keeps_syntax: true }
    }

    /// A file in PRISM's language or in JANI, in any encoding that the command line reads. By its name, it may
    /// also be an explicit model: `.drn`, `.tra` or `.umb`, with or without `.gz` or `.xz`.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::new(Origin::File(path.into()))
    }

    /// A text in PRISM's language or in JANI. Errors call it `model`.
    pub fn text(text: &str) -> Self {
        Self::source(Arc::new(Source { name: "model".into(), text: prism::decode(text.as_bytes()) }))
    }

    pub(crate) fn source(source: Arc<Source>) -> Self {
        Self::new(Origin::Text(source))
    }

    /// Gives an open constant its value.
    pub fn constant(self, name: &str, value: impl fmt::Display) -> Self {
        self.constants(&format!("{name}={value}"))
    }

    /// Gives several their values, as in `N=3,p=0.5`.
    pub fn constants(mut self, assignments: &str) -> Self {
        self.constants.push(assignments.into());
        self
    }

    /// Reads a file of properties too. It lends its constants, labels and names to every formula.
    pub fn property_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.property_file = Some(path.into());
        self
    }

    /// Reads these properties or definitions with the model, as `--formula` does.
    pub fn formula(mut self, text: &str) -> Self {
        self.formulas.push(text.into());
        self
    }

    /// Frees the syntax tree, which is large for a generated model and only serves further formulas.
    pub(crate) fn without_further_formulas(self) -> Self {
        Self { keeps_syntax: false, ..self }
    }

    /// A fault in the model fails the call. A fault in a property fails the jobs on that property.
    pub fn load(&self, control: Control) -> Result<Model, Error> {
        control.run(|job| self.clone().read(job))
    }

    fn read(self, job: &Job) -> base::Result<Model> {
        job.begin(Phase::Reading);
        let (start, Self { origin, constants, property_file, formulas, keeps_syntax }) =
            (Instant::now(), self);
        let (source, outline) = match origin {
            Origin::File(path) if let Some(name) = Name::of(&path) => {
                let source = Source { name: path.display().to_string(), text: String::new() };
                (Arc::new(source), Some(outline(&name, job)?))
            }
            Origin::File(path) => (prism::read_source(&path)?, None),
            Origin::Text(source) => (source, None),
        };
        let property_file = property_file.as_deref().map(prism::read_source).transpose()?;
        let values = Constants::parse(&constants)?;
        let texts = Vec::from_iter(formulas.iter().map(|text| formula(text)));
        let (syntax, noted) = match outline {
            Some((outline, noted)) => {
                (Parsed::of_table(outline, &source, property_file.as_ref(), &texts)?, noted)
            }
            None => (Parsed::new(&source, property_file.as_ref(), &texts, &values)?, Vec::new()),
        };
        let Loaded { model, labels, properties, file_properties, warnings } =
            syntax.resolve(None, &values)?;
        let warnings = [noted, warnings].concat();
        warnings.iter().for_each(|warning| job.warn(warning));
        let (syntax, bounded, elapsed) = (keeps_syntax.then_some(syntax), OnceLock::new(), start.elapsed());
        Ok(Model::new(
            Read {
                source,
                property_file,
                constants,
                values,
                syntax,
                model,
                bounded,
                labels,
                warnings,
                elapsed,
            },
            Batch { properties, in_file: file_properties, formulas, warnings: Vec::new() },
        ))
    }
}

/// An explicit model, with its warnings.
fn outline(name: &Name, job: &Job) -> base::Result<(Outline, Vec<String>)> {
    let poll = || job.limits.poll();
    let reading = Reading::new(job.limits.memory, &poll);
    let table = explicit::read(name, &reading)?;
    Ok((Outline::of(table, &name.path.display().to_string()), reading.into_warnings()))
}
