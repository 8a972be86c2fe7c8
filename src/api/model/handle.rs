//! A loaded model and its properties, as handles that any thread can use.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use pscv_base::error as base;
use pscv_model::{ModelKind, Type};

use super::read::{Asked, Batch, Read};
use crate::api::built::Cache;
use crate::api::control::{Control, Job};
use crate::api::error::Error;
use crate::api::worker::{Deep, Worker};
use crate::report::Heading;

/// A model that has been read. Clones share it, and the system that was last built from it.
#[derive(Clone)]
pub struct Model {
    /// A job that finds none starts its own, so that no job waits for another.
    idle: Arc<Mutex<Option<Worker<Cache>>>>,
    read: Arc<Deep<Read>>,
    batch: Arc<Deep<Batch>>,
}

/// A question about one [`Model`], which it keeps alive.
#[derive(Clone)]
pub struct Property {
    model: Model,
    batch: Arc<Deep<Batch>>,
    index: usize,
}

/// A variable of a [`Model`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    name: String,
    is_boolean: bool,
}

impl Variable {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether 0 and 1 in a state stand for `false` and `true`.
    pub fn is_boolean(&self) -> bool {
        self.is_boolean
    }
}

impl Model {
    pub(super) fn new(read: Read, batch: Batch) -> Self {
        Self { idle: Arc::default(), read: Arc::new(Deep::new(read)), batch: Arc::new(Deep::new(batch)) }
    }

    /// Reads one property. It may use the labels, constants and names that were loaded with the model.
    pub fn property(&self, text: &str) -> Result<Property, Error> {
        let batch = Control::new().run(|_| self.read.resolve(&self.batch, text))?;
        Ok(Property { model: self.clone(), batch: Arc::new(Deep::new(batch)), index: 0 })
    }

    /// The properties of the file that was loaded with it.
    pub fn properties(&self) -> Vec<Property> {
        self.loaded(0..self.batch.in_file)
    }

    /// One of those, by its name or by its position from 1.
    pub fn select(&self, key: &str) -> Result<Property, Error> {
        Ok(self.at(self.batch.select(key).map_err(Error::new)?))
    }

    /// The properties of the formulas that were loaded with it.
    pub fn formulas(&self) -> Vec<Property> {
        self.loaded(self.batch.in_file..self.batch.properties.len())
    }

    /// In the order in which a state lists their values.
    pub fn variables(&self) -> Vec<Variable> {
        let all = self.read.model.variables.iter();
        all.map(|it| Variable { name: it.name.clone(), is_boolean: it.ty == Type::Bool }).collect()
    }

    /// The names of its modules.
    pub fn modules(&self) -> Vec<&str> {
        self.read.model.modules.iter().map(|module| module.name.as_str()).collect()
    }

    /// Whether it has choices, and so strategies: whether it is an MDP.
    pub fn has_choices(&self) -> bool {
        self.read.model.kind == ModelKind::Mdp
    }

    /// Whether it moves in continuous time: whether it is a CTMC.
    pub fn has_rates(&self) -> bool {
        self.read.model.kind == ModelKind::Ctmc
    }

    /// What looked wrong when it was read.
    pub fn warnings(&self) -> &[String] {
        &self.read.warnings
    }

    /// The same with the built system of a model that differs in its properties and labels at most.
    #[doc(hidden)]
    pub fn sharing(self, twin: &Self) -> Self {
        Self { idle: twin.idle.clone(), ..self }
    }

    fn at(&self, index: usize) -> Property {
        Property { model: self.clone(), batch: self.batch.clone(), index }
    }

    fn loaded(&self, indices: Range<usize>) -> Vec<Property> {
        indices.map(|index| self.at(index)).collect()
    }

    /// Finds the ranges of unbounded variables now, and not in the first job that needs them.
    pub(crate) fn infer_ranges(&self, control: Control) -> Result<(), Error> {
        self.run(control, |read, job, _| read.bounded(job).map(drop))
    }

    pub(crate) fn typed(&self) -> &pscv_model::Model {
        &self.read.model
    }

    pub(in crate::api) fn read(&self) -> &Read {
        &self.read
    }

    pub(in crate::api) fn run<T: Send + 'static>(
        &self,
        control: Control,
        work: impl FnOnce(&Read, &Job, &mut Cache) -> base::Result<T> + Send + 'static,
    ) -> Result<T, Error> {
        let idle = self.idle.lock().ok().and_then(|mut idle| idle.take());
        let (worker, read) = (idle.map_or_else(Worker::new, Ok).map_err(Error::new)?, self.read.clone());
        let result = control.run_on(&worker, move |job, cache| work(&read, job, cache));
        let _spare = self.idle.lock().map(|mut idle| idle.replace(worker));
        result
    }
}

impl Property {
    fn inner(&self) -> &pscv_model::Property {
        &self.batch.properties[self.index]
    }

    /// Its formula, as it was written.
    pub fn text(&self) -> &str {
        self.inner().span.text()
    }

    /// Its name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.inner().name.as_deref()
    }

    /// Why it cannot be asked. A faulty property keeps its place in a file.
    pub fn fault(&self) -> Option<Error> {
        self.inner().formula.as_ref().err().cloned().map(Error::new)
    }

    pub(crate) fn heading(&self) -> Heading {
        Heading::of(self.inner())
    }

    pub(in crate::api) fn run<T: Send + 'static>(
        &self,
        control: Control,
        work: impl FnOnce(Asked, &Job, &mut Cache) -> base::Result<T> + Send + 'static,
    ) -> Result<T, Error> {
        let (batch, index) = (self.batch.clone(), self.index);
        self.model.run(control, move |read, job, cache| {
            batch.warnings.iter().for_each(|warning| job.warn(warning));
            work(Asked { read, property: &batch.properties[index], formulas: &batch.formulas }, job, cache)
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Model").field(&self.read.source.name).finish()
    }
}

impl fmt::Debug for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Property").field(&self.text()).finish()
    }
}
