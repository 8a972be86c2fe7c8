//! Deciding a property from learned assumptions.

mod auto;
mod automata;
mod contract;
mod intervals;
mod options;
mod pios;
mod referee;
mod task;

pub use options::{Learner, Refinement};

use std::path::Path;

use pscv_base::error as base;

use self::options::Options;
use super::control::Control;
use super::error::Error;
use super::model::Property;
use super::outcome::{Format, Outcome};
use super::rule::Rule;
use super::solving::Engine;

/// Decides a property from learned assumptions, as `pscv verify` does.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Verify(Options);

impl Verify {
    /// With the command line's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The proof rule.
    pub fn rule(mut self, rule: Rule) -> Self {
        self.0.rule = rule;
        self
    }

    /// Adds a component that gets an assumption, in the order of ASYM-N's chain. Without any, a split is chosen.
    pub fn assume(mut self, modules: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.0.assumed.push(modules.into_iter().map(Into::into).collect());
        self
    }

    /// The module that is the property's error automaton, if it is not to be detected.
    pub fn monitor(mut self, module: &str) -> Self {
        self.0.monitor = Some(module.into());
        self
    }

    /// For ASYM and SYM: how automata are learned.
    pub fn learner(mut self, learner: Learner) -> Self {
        self.0.learner = learner;
        self
    }

    /// For ASYM and SYM: whether failed membership queries are tested against the real components, as by default.
    pub fn early_refutation(mut self, is_wanted: bool) -> Self {
        self.0.skips_early_refutation = !is_wanted;
        self
    }

    /// For [`Rule::Pios`]: the actions that the assumed component reads, if they are not to be inferred.
    pub fn inputs(mut self, actions: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.0.inputs = actions.into_iter().map(Into::into).collect();
        self
    }

    /// For [`Rule::Pios`]: a file saved as [`Format::Contract`], which stands in for its component.
    pub fn contract(mut self, path: impl AsRef<Path>) -> Self {
        self.0.contract = Some(path.as_ref().into());
        self
    }

    /// For [`Rule::Interval`]: how assumptions are learned.
    pub fn refinement(mut self, refinement: Refinement) -> Self {
        self.0.refinement = refinement;
        self
    }

    /// How the numbers are computed.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.0.solving.engine = engine;
        self
    }

    /// The guaranteed relative error, from 1e-15 to below 1. The default is 1e-6.
    pub fn epsilon(mut self, epsilon: f64) -> Self {
        self.0.solving.epsilon = epsilon;
        self
    }

    /// Whether to check the [whole system](Outcome::whole_system) too.
    pub fn compare(mut self, is_wanted: bool) -> Self {
        self.0.compares = is_wanted;
        self
    }

    /// Whether to make [evidence](Outcome::evidence) for the verdict.
    pub fn evidence(mut self, is_wanted: bool) -> Self {
        self.0.saves_evidence = is_wanted;
        self
    }

    /// Asks for the [assumption](Outcome::assumption): a drawing, or the rule's own model, proof or contract.
    pub fn assumption(mut self, format: Format) -> Self {
        self.0.assumption = Some(format);
        self
    }

    /// What a [`Format::Proof`] calls the model's file, seen from the proof's folder. The default is the loaded name.
    pub fn model_path(mut self, path: &str) -> Self {
        self.0.model_path = Some(path.into());
        self
    }

    /// Whether the [page](Outcome::to_html) shows the interval rule's assumptions, which takes time.
    pub fn page_with_assumptions(mut self, is_wanted: bool) -> Self {
        self.0.shows_assumptions = is_wanted;
        self
    }

    /// Refuses options that cannot work together.
    pub(crate) fn validate(&self) -> base::Result<()> {
        self.0.validate()
    }

    /// At a limit the outcome is undecided and has the bounds so far, or is an error if the loop has not begun.
    pub fn run(&self, property: &Property, control: Control) -> Result<Outcome, Error> {
        let options = self.0.clone();
        property.run(control, move |asked, job, _| auto::verify(&options, asked, job))
    }
}
