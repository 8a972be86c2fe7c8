//! A model that has been read, and the jobs on it.

use std::path::PathBuf;

use pscv::api::{self, Control, Error, Learner, Loader, Property, Refinement, Rule, Value, Verify};
use pyo3::prelude::*;

use crate::failure::refusal;
use crate::job::Job;
use crate::options::{self, EPSILON, Texts, choice};
use crate::results::{Decisions, Outcome, packed};

#[pyclass(frozen, module = "pscv._native")]
pub struct Model {
    model: api::Model,
    process: u32,
}

impl Drop for Model {
    fn drop(&mut self) {
        // The last handle would wait for the model's thread, which a fork does not have.
        if self.is_inherited() {
            std::mem::forget(self.model.clone());
        }
    }
}

/// What a property of the model's file is asked for by.
fn key(property: &Property) -> &str {
    property.name().unwrap_or(property.text())
}

impl Model {
    fn of(model: api::Model) -> Self {
        Self { model, process: std::process::id() }
    }

    /// One word that is no formula was meant for the name of a property.
    fn refuse_misspelt(&self, text: &str) -> PyResult<()> {
        let loaded = self.model.properties();
        let names = Vec::from_iter(loaded.iter().filter_map(Property::name));
        let is_word = text.chars().all(|c| c.is_alphanumeric() || c == '_');
        if is_word && !names.is_empty() && !names.contains(&text) && self.model.property(text).is_err() {
            let remedy = format!("give a formula, or one of: {}", names.join(", "));
            return Err(refusal(format!("there is no property `{text}`"), remedy));
        }
        Ok(())
    }

    fn ask<T: Send + 'static>(
        &self,
        py: Python,
        job: &Job,
        text: String,
        work: impl FnOnce(&Property, Control) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        py.detach(|| self.refuse_misspelt(&text))?;
        let model = self.model.clone();
        job.run(py, move |control| {
            let loaded = model.properties().into_iter().find(|it| key(it) == text);
            work(&loaded.map_or_else(|| model.property(&text), Ok)?, control)
        })
    }
}

#[pymethods]
impl Model {
    /// From the file at `path`, or else from `text`.
    #[staticmethod]
    fn load(
        py: Python,
        job: &Job,
        path: Option<PathBuf>,
        text: &str,
        properties: Option<PathBuf>,
        constants: Vec<String>,
    ) -> PyResult<Self> {
        let loader = path.map_or_else(|| Loader::text(text), Loader::file);
        let loader = properties.into_iter().fold(loader, Loader::property_file);
        let loader = constants.iter().fold(loader, |loader, assignment| loader.constants(assignment));
        job.run(py, move |control| loader.load(control)).map(Self::of)
    }

    /// The same with the built system of a model that differs in its properties at most.
    fn sharing(&self, twin: &Self) -> Self {
        Self::of(self.model.clone().sharing(&twin.model))
    }

    /// Whether this process is a fork of the one that read it.
    #[getter]
    fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }

    #[getter]
    fn has_rates(&self) -> bool {
        self.model.has_rates()
    }

    /// Their names, and whether they are boolean.
    #[getter]
    fn variables(&self) -> Vec<(String, bool)> {
        self.model.variables().iter().map(|it| (it.name().into(), it.is_boolean())).collect()
    }

    #[getter]
    fn modules(&self) -> Vec<&str> {
        self.model.modules()
    }

    #[getter]
    fn properties(&self) -> Vec<String> {
        self.model.properties().iter().map(|it| key(it).into()).collect()
    }

    #[pyo3(signature = (job, property, *, engine = "auto", epsilon = EPSILON, fair = false))]
    fn check(
        &self,
        py: Python,
        job: &Job,
        property: String,
        engine: &str,
        epsilon: f64,
        fair: bool,
    ) -> PyResult<Outcome> {
        let check = options::check(engine, epsilon, fair)?;
        self.ask(py, job, property, move |it, control| check.run(it, control)).map(Outcome)
    }

    /// The states as 32-bit integers, their values as doubles, and whether those stand for booleans.
    fn values(
        &self,
        py: Python,
        job: &Job,
        property: String,
        engine: &str,
        epsilon: f64,
        fair: bool,
    ) -> PyResult<(Vec<u8>, Vec<u8>, bool)> {
        let check = options::check(engine, epsilon, fair)?;
        self.ask(py, job, property, move |it, control| {
            let all = check.values(it, control)?;
            let numbers = all.iter().map(|(_, value)| match value {
                Some(Value::Number(number)) => *number,
                Some(Value::Bool(holds)) => f64::from(*holds),
                _ => f64::NAN,
            });
            Ok((
                packed(all.iter().flat_map(|(state, _)| state).copied()),
                numbers.flat_map(f64::to_ne_bytes).collect(),
                matches!(all.first(), Some((_, Some(Value::Bool(_))))),
            ))
        })
    }

    fn strategy(
        &self,
        py: Python,
        job: &Job,
        property: String,
        engine: &str,
        epsilon: f64,
        fair: bool,
    ) -> PyResult<Decisions> {
        let check = options::check(engine, epsilon, fair)?;
        self.ask(py, job, property, move |it, control| Ok(Decisions::of(&check.strategy(it, control)?)))
    }

    #[pyo3(signature = (
        job, property, *, rule = "interval", assume = None, refinement = "auto", monitor = None, learner = "lstar",
        inputs = None, show_assumptions = false, engine = "auto", epsilon = EPSILON
    ))]
    fn verify(
        &self,
        py: Python,
        job: &Job,
        property: String,
        rule: &str,
        assume: Option<Texts>,
        refinement: &str,
        monitor: Option<&str>,
        learner: &str,
        inputs: Option<Texts>,
        show_assumptions: bool,
        engine: &str,
        epsilon: f64,
    ) -> PyResult<Outcome> {
        let rules = [
            ("interval", Rule::Interval),
            ("asym", Rule::Asym),
            ("asym-n", Rule::AsymN),
            ("sym", Rule::Sym),
            ("sym-n", Rule::SymN),
            ("pios", Rule::Pios),
            ("auto", Rule::Auto),
        ];
        let refinements = [
            ("auto", Refinement::Auto),
            ("hide", Refinement::Hide),
            ("ranges", Refinement::Ranges),
            ("explore", Refinement::Explore),
            ("quotient", Refinement::Quotient),
            ("paper", Refinement::Paper),
        ];
        let [assume, inputs] = [assume, inputs].map(|it| it.map_or(Vec::new(), |texts| texts.0));
        let verify = Verify::new()
            .rule(choice("rule", rule, &rules)?)
            .refinement(choice("refinement", refinement, &refinements)?)
            .learner(choice("learner", learner, &[("lstar", Learner::LStar), ("nlstar", Learner::NlStar)])?)
            .inputs(inputs.iter().flat_map(|names| names.split(',')).map(str::trim))
            .page_with_assumptions(show_assumptions)
            .engine(options::engine(engine)?)
            .epsilon(epsilon);
        let verify = assume.iter().fold(verify, |verify, names| verify.assume(names.split(',')));
        let verify = monitor.into_iter().fold(verify, Verify::monitor);
        self.ask(py, job, property, move |it, control| verify.run(it, control)).map(Outcome)
    }
}
