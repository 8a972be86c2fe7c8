//! One property on its way through one rule: what all rules do before and after their loop.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use pscv_base::Interval;
use pscv_base::error::{ErrorKind, Result};
use pscv_engine::check::Checker;
use pscv_engine::solve::Settings;
use pscv_engine::symbolic::{Encoding, Scope, System};
use pscv_model::{Model, ModuleId};
use pscv_recheck::format::{Claim, Evidence, Proof, Subject};
use pscv_recheck::{self as recheck, Budget};
use pscv_rules::{self as rules, Question, Requirement, Split, Violation};

use super::options::Options;
use super::referee::Referee;
use crate::api::check;
use crate::api::control::Job;
use crate::api::event::{Event, Phase};
use crate::api::facts::{Counterexample, Round, Size, Value, Verdict, doubles};
use crate::api::model::{self, Asked};
use crate::api::outcome::{Outcome, Saved};
use crate::api::rule::Rule;
use crate::report;
use crate::report::verify::Comparison;

pub const PATHS: &str = "the counterexample's paths";

pub struct Task<'a> {
    pub options: &'a Options,
    pub asked: Asked<'a>,
    pub job: &'a Job,
    /// Only the interval rule takes variables without a range.
    pub model: &'a Model,
    pub requirement: Requirement,
    pub settings: Settings,
    /// The caller's split, if there is one.
    pub given: Option<Split>,
    /// If other rules are being tried too.
    pub referee: Option<&'a Referee>,
    start: Instant,
    /// When each round ended.
    times: RefCell<Vec<Duration>>,
}

impl<'a> Task<'a> {
    pub fn new(
        options: &'a Options,
        asked: Asked<'a>,
        job: &'a Job,
        referee: Option<&'a Referee>,
    ) -> Result<Self> {
        options.validate()?;
        if asked.read.model.table.is_some() {
            return Err(pscv_base::error::Error::unsupported(
                "an explicit model has no components for `verify` to take apart",
            )
            .remedy("use `pscv check`"));
        }
        let (start, formula, settings) =
            (Instant::now(), asked.property.formula.clone()?, options.solving.settings(&job.limits)?);
        let model =
            if options.rule == Rule::Interval { &asked.read.model } else { asked.read.bounded(job)? };
        let requirement =
            Requirement::new(model, &formula).map_err(|error| error.at(&asked.property.span))?;
        if model.kind == pscv_model::ModelKind::Ctmc {
            options.validate_for_rates(&requirement)?;
        }
        if options.assumed.iter().any(Vec::is_empty) {
            return Err(pscv_base::error::Error::input("a component needs at least one module"));
        }
        let components =
            options.assumed.iter().map(|names| model::modules(model, names)).collect::<Result<Vec<_>>>()?;
        let given = (!components.is_empty()).then(|| Split::given(model, components)).transpose()?;
        Ok(Self {
            options,
            asked,
            job,
            model,
            requirement,
            settings,
            given,
            referee,
            start,
            times: RefCell::default(),
        })
    }

    pub fn components(&self) -> Vec<Vec<ModuleId>> {
        self.given.as_ref().map(|split| split.components.clone()).unwrap_or_default()
    }

    pub fn monitor(&self) -> Result<Option<ModuleId>> {
        Ok(model::modules(self.model, self.options.monitor.as_slice())?.pop())
    }

    /// The model and the requirement as diagrams, for the rules that take components on their own.
    pub fn encoded(&self) -> Result<(Rc<Encoding>, Question)> {
        self.job.begin(Phase::Building);
        let encoding =
            self.job.limits.encode(Rc::new(self.model.clone()), self.settings.engine, Scope::AllStates)?;
        let question = Question::new(&encoding, &self.requirement)
            .map_err(|error| error.at(&self.asked.property.span))?;
        Ok((encoding, question))
    }

    /// Announces the split, and returns what tells of each round.
    pub fn progress(&self, split: &Split) -> impl FnMut(&[rules::Round]) {
        self.job.begin(Phase::Learning);
        self.job.tell(Event::Progress(report::verify::split(self.model, split)));
        |rounds| {
            if let Some(round) = rounds.last() {
                self.times.borrow_mut().resize(rounds.len(), self.start.elapsed());
                let (lower, upper) = doubles(&round.bounds);
                self.job.tell(Event::Bounds(lower, upper));
                self.job.tell(Event::Round(Round::of(rounds.len(), round)));
                self.job.tell(Event::Progress(report::rounds::line(
                    rounds.len(),
                    round,
                    self.start.elapsed(),
                )));
            }
        }
    }

    /// The verdict and the rounds.
    pub fn headline(&self, split: &Split, found: &mut rules::Outcome) -> Outcome {
        let stop = self.job.limits.explain_verdict(&mut found.verdict);
        let rule = (!matches!(found.verdict, rules::Verdict::Undecided(_))).then_some(self.options.rule);
        let elapsed = match self.referee {
            Some(referee) => referee.hear(self.options.rule, found),
            None => self.start.elapsed(),
        };
        let mut report = report::verify::outcome(self.model, &self.requirement, split, found, elapsed);
        if let Some(rule) = rule.filter(|_| self.referee.is_some()) {
            report.text += &format!("\n  rule: {rule}");
            report.json["rule"] = rule.to_string().into();
        }
        let mut outcome = self.asked.outcome(report);
        outcome.entry.summary =
            Some(report::summary::of_verdict(self.asked.property, &found.verdict, &found.bounds));
        let facts = &mut outcome.facts;
        (facts.verdict, facts.stop, facts.bounds) =
            (Verdict::of(&found.verdict), stop, Some(doubles(&found.bounds)));
        facts.rule = rule;
        facts.value =
            facts.verdict.is_none().then(|| Value::Number(report::number::representative(&found.bounds)));
        facts.rounds = (1..).zip(&found.rounds).map(|(number, round)| Round::of(number, round)).collect();
        outcome
    }

    /// Adds the counterexample, the comparison and the plots of the rounds.
    pub fn complete(
        &self,
        outcome: &mut Outcome,
        found: &rules::Outcome,
        violation: Option<&Violation>,
    ) -> Result<()> {
        let report = &mut outcome.entry.report;
        if let Some(violation) = violation {
            report::verify::violation(self.model, violation, report);
            outcome.facts.counterexample = Some(Counterexample::of(self.model, violation));
        }
        let mut nodes = None;
        if self.options.compares
            && let Some((comparison, size)) = self.optional(self.compare(), "the whole system")?
        {
            report::verify::compare(report, found, &comparison);
            nodes = Some(size.nodes() as f64);
            let Comparison { answer, elapsed, .. } = &comparison;
            outcome.facts.whole_system =
                Some(check::answered(self.asked, answer, size, self.settings.epsilon, *elapsed));
        }
        outcome.entry.exhibits =
            report::rounds::exhibits(&found.rounds, &self.times.borrow(), &self.requirement, nodes);
        Ok(())
    }

    /// Both of those, for a rule that leaves its counterexample as a fragment.
    pub fn conclude(
        &self,
        question: &Question,
        split: &Split,
        found: &mut rules::Outcome,
    ) -> Result<Outcome> {
        let (mut outcome, mut violation) = (self.headline(split, found), None);
        if let (rules::Verdict::Violated, Some(fragment)) = (&found.verdict, &found.fragment) {
            violation = self.optional(
                Violation::of(fragment, question, self.settings, self.options.tolerance()),
                PATHS,
            )?;
        }
        self.complete(&mut outcome, found, violation.as_ref())?;
        Ok(outcome)
    }

    /// Lets the listener have the result before the time is spent on files.
    pub fn publish(&self, outcome: Outcome) -> Outcome {
        let outcome = self.job.finish(outcome);
        self.job.tell(Event::Verified(outcome.clone()));
        outcome
    }

    /// A limit that is reached after the verdict must not take the verdict with it.
    pub fn optional<T>(&self, result: Result<T>, what: &str) -> Result<Option<T>> {
        match result {
            Err(error) if error.kind == ErrorKind::Limit => {
                self.job.warn(format!("leaving out {what}: {}", self.job.limits.explain(error).message()));
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// In a kernel of its own, so that it gains nothing from the loop's caches.
    fn compare(&self) -> Result<(Comparison, Size)> {
        self.job.begin(Phase::Comparing);
        let (start, model) = (Instant::now(), Rc::new(self.asked.read.bounded(self.job)?.clone()));
        let system =
            System::in_best_order(self.job.limits.encode(model, self.settings.engine, Scope::Reachable)?)?;
        let size = Size::of(&system, system.nodes()?);
        self.job.tell(Event::Built(size.clone()));
        let answer = Checker::new(&system, self.settings).check(&self.asked.property.formula.clone()?)?;
        Ok((
            Comparison {
                answer,
                nodes: size.nodes(),
                states: size.states().into(),
                elapsed: start.elapsed(),
            },
            size,
        ))
    }

    pub fn save(&self, found: &rules::Outcome, text: impl FnOnce() -> Result<String>) -> Saved {
        if matches!(found.verdict, rules::Verdict::Undecided(_)) {
            return Saved::Absent("there is no verdict");
        }
        self.job.begin(Phase::Saving);
        text().map_or_else(|error| Saved::Failed(self.job.limits.explain(error)), Saved::Text)
    }

    /// Only what `recheck` accepts is handed over. It comes with the bounds that it proves.
    pub fn validated(&self, found: &rules::Outcome, proof: Proof) -> Result<(Evidence, Interval)> {
        let (Asked { read, property, formulas }, limits) = (self.asked, &self.job.limits);
        let subject = Subject {
            property: property.span.text().into(),
            constants: read.constants.clone(),
            formulas: formulas.to_vec(),
            property_file: read.property_file.as_ref().map_or(String::new(), |file| file.text.clone()),
            model: read.source.text.clone(),
        };
        let claim =
            if matches!(found.verdict, rules::Verdict::Violated) { Claim::Violated } else { Claim::Holds };
        let evidence = Evidence::new(subject, claim, proof);
        let budget = Budget { memory: limits.memory, is_stopped: &|| limits.is_stopped() };
        let model =
            if matches!(evidence.proof, Proof::Explored(_)) { self.model } else { read.bounded(self.job)? };
        let [lower, upper] = recheck::validate(&evidence, model, property, budget)?;
        Ok((evidence, Interval { lower, upper }))
    }
}
