//! Verifying a system from its logs.

mod options;
mod read;
mod sampler;

pub use options::{Dates, LogOptions, Missing, Order, Restarts, Spelling};

use std::fmt;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use pscv_base::error::{self as base, Source};
use pscv_engine::check::{self, Checker};
use pscv_engine::solve::{Engine, Settings};
use pscv_engine::symbolic::System;
use pscv_formats::logs::{Question, Reader, Table};
use pscv_formats::prism::{self, Constants};
use pscv_rules::lar::{self, Chain, Lar};

use self::sampler::Sampler;
use super::control::{Control, Job};
use super::error::Error;
use super::event::{Event, Phase};
use super::facts::{Counterexample, Round, Value, Verdict};
use super::limits::Limits;
use super::outcome::Outcome;
use super::seed::fresh_seed;
use crate::report::page::Subject;
use crate::report::{self, Heading};

/// Logs that have been read, to be asked as `pscv logs` does.
pub struct Logs {
    subject: Subject,
    table: Table,
    options: LogOptions,
    sampler: Option<Sampler>,
    seed: u64,
}

impl Logs {
    /// Reads a file, or a folder of files: CSV, JSON, XES or the output of PRISM's simulator, gzipped or not.
    pub fn read(path: impl AsRef<Path>, options: &LogOptions, control: Control) -> Result<Self, Error> {
        Self::of(path.as_ref(), None, options, control)
    }

    /// The same from the text that a file of this name would have.
    #[doc(hidden)]
    pub fn from_text(name: &str, text: &str, options: &LogOptions, control: Control) -> Result<Self, Error> {
        Self::of(name.as_ref(), Some(text), options, control)
    }

    fn of(path: &Path, text: Option<&str>, options: &LogOptions, control: Control) -> Result<Self, Error> {
        let seed = options.seed.unwrap_or_else(fresh_seed);
        control.run(|job| {
            job.begin(Phase::Reading);
            let mut sampler =
                options.sampler.as_ref().map(|command| Sampler::new(command, seed, options.max_traces));
            Ok(Self {
                subject: Subject::new(&path.to_string_lossy(), &[]),
                table: read::table(path, text, options, &mut sampler, job)?,
                options: options.clone(),
                sampler,
                seed,
            })
        })
    }

    /// How many traces there are. Those that the sampler prints stay for later questions.
    pub fn traces(&self) -> usize {
        self.table.traces.len()
    }

    /// Decides a property over the columns, with a [confidence](Outcome::confidence).
    pub fn verify(&mut self, formula: &str, control: Control) -> Result<Outcome, Error> {
        control.run(|job| self.answer(formula, job))
    }

    fn answer(&mut self, formula: &str, job: &Job) -> base::Result<Outcome> {
        job.begin(Phase::Learning);
        let (Self { subject, table, options, sampler, seed }, limits) = (self, &job.limits);
        let (source, reading) =
            (Arc::new(Source { name: "--formula".into(), text: formula.into() }), options.reading()?);
        let (start, question) = (Instant::now(), Question::new(&source, table, &reading)?);
        question.warnings.iter().for_each(|warning| job.warn(warning));
        let mut tick = |_| limits.poll();
        let mut reader =
            Reader { options: &reading, memory: limits.memory, tick: &mut tick, warnings: Vec::new() };
        let mut draw =
            sampler.as_mut().map(|sampler| |table: &mut Table| sampler.draw(&mut reader, table, limits));
        let mut found = Lar {
            table,
            question: &question,
            options: lar::Options {
                alpha: options.alpha,
                beta: options.beta,
                indifference: options.indifference,
                seed: *seed,
            },
            sampler: draw.as_mut().map(|draw| draw as lar::Sampler),
            check: &|chain, rows| check(chain, rows, limits),
            poll: &|| limits.poll(),
            show: &mut |it| {
                job.tell(Event::Round(round(it)));
                job.tell(Event::Progress(report::logs::round(&question, it)));
            },
        }
        .run()?;
        reader.warnings.iter().take(5).for_each(|warning| job.warn(warning));
        let stop = limits.explain_verdict(&mut found.verdict);

        let mut report = report::logs::outcome(table, &question, &found, start.elapsed());
        report::logs::add_seed(&mut report, *seed, options.seed);
        let mut outcome = Outcome::about(&Heading::unnamed(formula), report);
        outcome.entry.subject = Some(subject.clone());
        outcome.entry.summary = Some(report::logs::summary(&question, &found));
        outcome.entry.exhibits = report::logs::exhibits(table, &question, &found);
        let (facts, predicates) = (&mut outcome.facts, report::logs::predicates(table, &found));
        (facts.verdict, facts.stop) = (Verdict::of(&found.verdict), stop);
        facts.value =
            found.rounds.last().map(|it| Value::Number(report::logs::as_asked(&question, it.value)));
        facts.confidence = Some((found.confidence, report::logs::interval(&question, &found).into()));
        facts.rounds = found.rounds.iter().map(round).collect();
        facts.counterexample = (facts.verdict == Some(Verdict::Violated))
            .then(|| Counterexample::of_mass(found.counts[0] as f64 / found.counts[1] as f64));
        facts.chain = found
            .chain
            .map(|it| [report::chain::prism(&it, &predicates), report::chain::dot(&it, &predicates)]);
        Ok(job.finish(outcome))
    }
}

impl fmt::Debug for Logs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Logs").field("traces", &self.traces()).finish_non_exhaustive()
    }
}

fn round(round: &lar::Round) -> Round {
    Round {
        number: round.number,
        bounds: None,
        nodes: None,
        states: Some(round.states),
        step: round.step.clone(),
    }
}

/// On the symbolic kernel, from the same text that `--chain` saves.
fn check(chain: &Chain, rows: usize, limits: &Limits) -> base::Result<f64> {
    let texts = [report::chain::prism(chain, &[]), format!("P=? [ F<={rows} \"goal\" ]")];
    let [model, formula] = texts.map(|text| Arc::new(Source { name: "the learned chain".into(), text }));
    let mut loaded = prism::load(&model, None, &[formula], &Constants::parse(&[] as &[String])?)?;
    let system = System::whole(&limits.encode(Rc::new(loaded.model), Engine::Auto, Default::default())?)?;
    let settings = Settings { engine: Engine::Auto, epsilon: 1e-6, threads: 1, memory: limits.memory };
    match Checker::new(&system, settings).check(&loaded.properties.remove(0).formula?)?.value {
        check::Value::Number(value) => Ok(value.lower.nearest()),
        _ => Err(base::Error::limit("the learned chain could not be checked")),
    }
}
