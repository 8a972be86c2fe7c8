//! Checking a written proof.

use std::fmt;
use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

use pscv_base::error as base;
use pscv_engine::symbolic::Scope;
use pscv_formats::prism::{self, Constants};
use pscv_model::{Model, explicit};
use pscv_rules::proof::{self, Checked, Finding, Predicate, Progress};

use super::control::{Control, Job};
use super::error::Error;
use super::event::Phase;
use super::facts::{Value, Verdict};
use super::limits::Limits;
use super::outcome::Outcome;
use super::solving::{Engine, Solving};
use crate::report::page::Subject;
use crate::report::{self, Status};

/// Checks a compositional proof whose assumptions you wrote, as `pscv prove` does.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Prove {
    constants: Vec<String>,
    solving: Solving,
    compares: bool,
}

impl Prove {
    /// With the command line's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives an open constant of the model or the proof its value.
    pub fn constant(self, name: &str, value: impl fmt::Display) -> Self {
        self.constants(&format!("{name}={value}"))
    }

    /// Gives several their values, as in `N=3,p=0.5`.
    pub fn constants(mut self, assignments: &str) -> Self {
        self.constants.push(assignments.into());
        self
    }

    /// How the numbers are computed.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.solving.engine = engine;
        self
    }

    /// The guaranteed relative error, from 1e-15 to below 1. The default is 1e-6.
    pub fn epsilon(mut self, epsilon: f64) -> Self {
        self.solving.epsilon = epsilon;
        self
    }

    /// Whether to check the conclusion on the whole system too, for the text and the JSON.
    pub fn compare(self, compares: bool) -> Self {
        Self { compares, ..self }
    }

    /// Reads the proof, and the model that it names beside it.
    pub fn run(&self, proof: impl AsRef<Path>, control: Control) -> Result<Outcome, Error> {
        let path = proof.as_ref();
        control.run(|job| self.prove(path, job))
    }

    fn prove(&self, path: &Path, job: &Job) -> base::Result<Outcome> {
        job.begin(Phase::Reading);
        let (start, limits, settings) = (Instant::now(), &job.limits, self.solving.settings(&job.limits)?);
        let mut proof = prism::load_proof(&prism::read_source(path)?, &Constants::parse(&self.constants)?)?;
        proof.warnings.iter().for_each(|warning| job.warn(warning));
        if proof.model.kind == pscv_model::ModelKind::Ctmc {
            return Err(base::Error::unsupported("the proof rules do not take a CTMC")
                .remedy("use `pscv check` or `pscv verify`"));
        }
        explicit::infer_ranges_polling(&mut proof.model, &|| limits.poll())?;
        let encode = |model: &Rc<Model>, parts: usize| {
            Limits { memory: limits.memory / parts, ..limits.clone() }.encode(
                model.clone(),
                settings.engine,
                Scope::AllStates,
            )
        };
        let explain = |checked: &mut Checked| match &mut checked.finding {
            Finding::Undecided(reason) => limits.explain_reason(reason),
            _ => None,
        };
        job.begin(Phase::Solving);
        let (mut steps, mut stop) = (proof::check(&proof, settings, &encode)?, None);
        for step in &mut steps {
            if let Progress::Checked(checked, _) = &mut step.progress {
                stop = explain(checked).or(stop);
            }
        }
        let mut report = report::prove::outcome(&proof, &steps, start.elapsed());
        if let Some(last) = steps
            .last()
            .filter(|last| self.compares && last.claim.assumptions.iter().all(|it| it.bound.is_some()))
        {
            job.begin(Phase::Comparing);
            match proof::compare(&proof.model, &last.claim, settings, &encode) {
                Ok(mut whole) => {
                    explain(&mut whole);
                    report::prove::compare(&mut report, &last.claim, &whole);
                }
                Err(error) => job.warn(format!("leaving out the whole system: {}", error.message)),
            }
        }
        let mut outcome = Outcome::titled(path.display().to_string(), report);
        let model = proof.model.variables.first().map(|variable| variable.span.source.name.as_str());
        outcome.entry.subject = model.map(|name| Subject::new(name, &self.constants));
        outcome.entry.summary = report::prove::summary(&outcome.entry.report);
        outcome.entry.exhibits = report::prove::exhibits(&proof, &steps);
        let facts = &mut outcome.facts;
        match outcome.entry.report.status {
            Status::Done => {
                (facts.verdict, facts.value) = (Some(Verdict::Holds), steps.last().and_then(value))
            }
            Status::Violated => facts.verdict = Some(Verdict::Violated),
            _ => (facts.verdict, facts.stop) = (Some(Verdict::Undecided), stop),
        }
        facts.steps =
            proof.steps.iter().map(|step| step.name.text().into()).zip(steps.iter().map(verdict)).collect();
        Ok(job.finish(outcome))
    }
}

fn verdict(step: &proof::Outcome) -> Verdict {
    match &step.progress {
        Progress::Checked(Checked { finding: Finding::Broken(..), .. }, _) => Verdict::Violated,
        Progress::Checked(Checked { finding: Finding::Curve(_), .. }, _) => Verdict::Holds,
        _ if step.is_proved() => Verdict::Holds,
        _ => Verdict::Undecided,
    }
}

/// Its curve, or the bound of its only guarantee.
fn value(step: &proof::Outcome) -> Option<Value> {
    match (&step.progress, &step.claim.guarantees[..]) {
        (Progress::Checked(Checked { finding: Finding::Curve(points), .. }, _), _) => {
            Some(Value::Curve(report::number::corners(points).0))
        }
        (_, [only @ Predicate { bound: Some(bound), .. }]) => {
            Some(Value::Number(report::prove::number(only, bound)))
        }
        _ => None,
    }
}
