//! Model checking the whole system.

use std::time::{Duration, Instant};

use pscv_base::{Interval, error as base};
use pscv_engine::check::{self, Answer, Checker};
use pscv_engine::{solve, witness};
use serde_json::json;

use super::built::{Built, Cache};
use super::control::{Control, Job};
use super::error::Error;
use super::event::{Event, Phase};
use super::facts::{Size, Value, Verdict, doubles};
use super::model::{Asked, Model, Property, Read};
use super::outcome::Outcome;
use super::rival::Rival;
use super::solving::{Engine, Solving};
use super::strategy::Strategy;
use crate::report;
use crate::report::build::Counts;

type StateValues = Vec<(Vec<i32>, Option<Value>)>;

/// Checks a property on the whole system with guaranteed bounds, as `pscv check` does.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Check {
    solving: Solving,
    is_fair: bool,
    is_exact: bool,
}

impl Check {
    /// With the command line's defaults.
    pub fn new() -> Self {
        Self::default()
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

    /// Whether only the strategies count that try every choice of a state which they keep returning to.
    pub fn fair(self, is_fair: bool) -> Self {
        Self { is_fair, ..self }
    }

    /// Whether a value is worked out as a fraction, which the text and the JSON give. One that is none is an error.
    pub fn exact(self, is_exact: bool) -> Self {
        Self { is_exact, ..self }
    }

    /// Builds the system now, and not with the first question.
    pub fn prepare(self, model: &Model, control: Control) -> Result<Size, Error> {
        model.run(control, move |read, job, cache| match &read.model.table {
            Some(table) => {
                let size = Size::counted(&Counts::of_table(table));
                job.tell(Event::Built(size.clone()));
                Ok(size)
            }
            None => self.with_system(read, job, cache, |built| built.size(job)),
        })
    }

    /// At a limit the outcome is undecided and has the bounds so far. If there are none yet, it is an error.
    pub fn run(self, property: &Property, control: Control) -> Result<Outcome, Error> {
        property.run(control, move |asked, job, cache| {
            let formula = asked.property.formula.clone().map_err(|error| error.at(&asked.property.span))?;
            let (settings, rival) = (self.solving.settings(&job.limits)?, Rival::default());
            let conclude = |answer: base::Result<Answer>, size: Size, start: Instant| {
                let answer = answer.map_err(|error| error.at(&asked.property.span))?;
                let outcome = match answer.limit.clone() {
                    Some(limit) => cut_short(
                        asked,
                        rival.bounds(answer.compared.as_ref()),
                        job.limits.explain(limit),
                        Some(size),
                    ),
                    None => {
                        let mut outcome = answered(asked, &answer, size, settings.epsilon, start.elapsed());
                        if self.is_exact {
                            report::check::add_fractions(&mut outcome.entry.report, &answer.value)
                                .map_err(|error| error.at(&asked.property.span))?;
                        }
                        Ok(outcome)
                    }
                };
                if let Some((lower, upper)) = outcome.as_ref().ok().and_then(Outcome::bounds) {
                    job.tell(Event::Bounds(lower, upper));
                }
                Ok(outcome.map(|outcome| job.finish(outcome)))
            };
            let (table, signal) = (asked.read.model.table.as_ref(), job.limits.signal());
            let is_plain = !self.is_fair && !self.is_exact;
            if let Some(table) = table.filter(|_| settings.engine != solve::Engine::Mtbdd && is_plain) {
                job.begin(Phase::Solving);
                let start = Instant::now();
                if let Some(answer) =
                    pscv_engine::table::check(table, &formula, settings, &|| signal.is_raised()).transpose()
                {
                    return conclude(answer, Size::counted(&Counts::of_table(table)), start);
                }
            }
            let may_list = table.is_none() && settings.engine == solve::Engine::Auto && is_plain;
            let mut work = || {
                self.with_system(asked.read, job, cache, |built| {
                    let (size, start) = (built.size(job)?, Instant::now());
                    job.begin(Phase::Solving);
                    if may_list
                        && settings.threads == 1
                        && let Some(answer) = rival.ahead_of(&built.system, &formula, settings, &job.limits)
                    {
                        return conclude(Ok(answer), size, start);
                    }
                    let checker = Checker::new(&built.system, settings)
                        .fair_if(self.is_fair)
                        .exact_if(self.is_exact)
                        .anytime()
                        .with_negative_rewards();
                    conclude(
                        rival.or_else(&built.system, &job.limits, || checker.check(&formula)),
                        size,
                        start,
                    )
                })
            };
            let result = match may_list && settings.threads > 1 {
                true => rival.beside(&asked.read.model, &formula, settings, &job.limits, work),
                false => work(),
            };
            match (result, rival.bounds(None)) {
                (Err(limit), bounds @ Some(_)) if limit.stop.is_some() => {
                    Ok(cut_short(asked, bounds, job.limits.explain(limit), None).map(|it| job.finish(it)))
                }
                (result, _) => result,
            }
        })?
    }

    /// A strategy that attains the value of one `P`, `R` or `multi` operator on an MDP.
    pub fn strategy(self, property: &Property, control: Control) -> Result<Strategy, Error> {
        property.run(control, move |Asked { read, property, .. }, job, cache| {
            let formula = property.formula.clone()?;
            if read.model.kind != pscv_model::ModelKind::Mdp {
                return Err(Self::no_strategy());
            }
            self.with_system(read, job, cache, |Built { system, .. }| {
                job.begin(Phase::Solving);
                let checker = Checker::new(system, self.solving.settings(&job.limits)?).fair_if(self.is_fair);
                let schedule =
                    witness::schedule(&checker, &formula).map_err(|error| error.at(&property.span))?;
                Ok(Strategy::new(
                    &system.encoding.model,
                    property,
                    report::strategy::list(system, &schedule)?,
                ))
            })
        })
    }

    /// Every reachable state in ascending order, with the property's value there unless that is undecided.
    #[doc(hidden)]
    pub fn values(self, property: &Property, control: Control) -> Result<StateValues, Error> {
        property.run(control, move |Asked { read, property, .. }, job, cache| {
            let formula = property.formula.clone()?;
            self.with_system(read, job, cache, |Built { system, .. }| {
                job.begin(Phase::Solving);
                let settings = self.solving.settings(&job.limits)?;
                let checker = Checker::new(system, settings).fair_if(self.is_fair).with_negative_rewards();
                let all = checker.everywhere(&formula).map_err(|error| error.at(&property.span))?;
                let value = |it| job.limits.poll().map(|()| Value::of(it, settings.epsilon));
                let values = all.values.iter().map(value).collect::<base::Result<Vec<_>>>()?;
                Ok(all.states.into_iter().map(|(state, index)| (state, values[index].clone())).collect())
            })
        })
    }

    pub(crate) fn no_strategy() -> base::Error {
        base::Error::input("a DTMC or CTMC has no choices, so there is no strategy to save")
    }

    fn with_system<T>(
        self,
        read: &Read,
        job: &Job,
        cache: &mut Cache,
        work: impl FnOnce(&mut Built) -> base::Result<T>,
    ) -> base::Result<T> {
        let engine = self.solving.settings(&job.limits)?.engine;
        cache.with(read.bounded(job)?, engine, job, work)
    }
}

fn keys(size: &Size) -> serde_json::Value {
    json!({ "states": size.states(), "nodes": (size.nodes() > 0).then(|| size.nodes()) })
}

fn cut_short(
    asked: Asked,
    bounds: Option<Interval>,
    limit: Error,
    size: Option<Size>,
) -> Result<Outcome, Error> {
    let known = size.as_ref().map_or(json!({}), keys);
    let Some(bounds) = &bounds else { return Err(limit.knowing(known)) };
    let mut report = report::cut_short(limit.cause(), report::bounds(bounds));
    report::extend(&mut report.json, known);
    let mut outcome = asked.outcome(report);
    let facts = &mut outcome.facts;
    (facts.verdict, facts.bounds) = (Some(Verdict::Undecided), Some(doubles(bounds)));
    (facts.stop, facts.size) = (limit.stop(), size);
    Ok(outcome)
}

pub(super) fn answered(
    asked: Asked,
    answer: &Answer,
    size: Size,
    epsilon: f64,
    elapsed: Duration,
) -> Outcome {
    let mut report = report::check::answer(&asked.read.model, answer, epsilon, elapsed);
    report::extend(&mut report.json, keys(&size));
    let mut outcome = asked.outcome(report);
    outcome.entry.summary = report::summary::of_answer(asked.property, answer);
    outcome.entry.exhibits = report::check::exhibits(&outcome.entry.report.json);
    let (facts, value) = (&mut outcome.facts, Value::of(&answer.value, epsilon));
    facts.verdict = match value {
        Some(Value::Bool(true)) => Some(Verdict::Holds),
        Some(Value::Bool(false)) => Some(Verdict::Violated),
        Some(_) => None,
        None => Some(Verdict::Undecided),
    };
    facts.bounds = match (&answer.compared, &answer.value) {
        (Some(bounds), _) | (None, check::Value::Number(bounds)) => Some(doubles(bounds)),
        (None, check::Value::Range(least, greatest)) => Some(doubles(&least.hull(greatest))),
        _ => None,
    };
    facts.state_values =
        answer.listed.iter().map(|(state, value)| (state.clone(), Value::of(value, epsilon))).collect();
    if let Some(Value::Curve(corners)) = &value {
        outcome.entry.exhibits =
            report::pareto::exhibits(&json!(corners), report::pareto::objectives(asked.property.span.text()));
    }
    (facts.value, facts.size) = (value, Some(size));
    outcome
}
