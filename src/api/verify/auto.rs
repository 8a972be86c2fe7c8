//! Choosing the rule: each has a short turn, and those that are still at work then go on until one decides.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pscv_base::error::{self as base, Error, ErrorKind, Result};

use super::options::Options;
use super::referee::Referee;
use super::task::Task;
use super::{automata, intervals, pios};
use crate::api::control::{Control, Job};
use crate::api::error::Stop;
use crate::api::event::Event;
use crate::api::limits::Limits;
use crate::api::model::Asked;
use crate::api::outcome::Outcome;
use crate::api::rule::Rule;
use crate::api::worker;

/// The only complete rule is first.
const RULES: [Rule; 6] = [Rule::Interval, Rule::Asym, Rule::SymN, Rule::Pios, Rule::Sym, Rule::AsymN];
const FIRST_TURN: Duration = Duration::from_millis(250);
/// Each turn starts afresh, so it is this many times as long as the one before.
const GROWTH: u32 = 4;
/// Beside the interval rule, the others get one thread and one part in so many of the memory.
const SHARE_OF_MEMORY: usize = 4;

pub fn verify(options: &Options, asked: Asked, job: &Job) -> Result<Outcome> {
    if options.rule != Rule::Auto {
        return apply(&Task::new(options, asked, job, None)?);
    }
    options.validate()?;
    let contest =
        Contest { options, asked, job, referee: Referee::new(&job.limits), score: Mutex::default() };
    contest.run()?;
    let Score { outcome, error, is_refused, .. } = std::mem::take(&mut *contest.score());
    match (outcome, error) {
        (Some(outcome), _) if contest.referee.winner().is_some() => Ok(outcome),
        (_, Some(error)) if is_refused => Err(error),
        (Some(outcome), _) => Ok(contest.publish(outcome)),
        (None, error) => Err(error.unwrap_or_else(|| base::Stop::Signal.into())),
    }
}

fn apply(task: &Task) -> Result<Outcome> {
    match task.options.rule {
        Rule::Interval | Rule::Auto => intervals::verify(task),
        Rule::Pios => pios::verify(task),
        Rule::Asym | Rule::AsymN | Rule::Sym | Rule::SymN => automata::verify(task),
    }
}

struct Contest<'a> {
    options: &'a Options,
    asked: Asked<'a>,
    job: &'a Job,
    referee: Referee,
    score: Mutex<Score>,
}

#[derive(Default)]
struct Score {
    /// The winner's, or else the latest.
    outcome: Option<Outcome>,
    /// Why the first rule left, or the winner failed.
    error: Option<Error>,
    /// Whether that error is one of the input, which no rule can get past.
    is_refused: bool,
    bounds: Option<(f64, f64)>,
}

/// How a turn ended.
#[derive(PartialEq)]
enum End {
    OutOfTime,
    OutOfMemory,
    Finished,
}

impl Contest<'_> {
    fn score(&self) -> MutexGuard<'_, Score> {
        self.score.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn options(&self, rule: Rule) -> Options {
        Options { rule, ..self.options.clone() }
    }

    fn run(&self) -> Result<()> {
        let (all, mut rules) = (&self.job.limits, RULES.to_vec());
        rules.retain(|&rule| self.options(rule).validate().is_ok());
        rules.retain(|&rule| self.turn(rule, all, FIRST_TURN) == End::OutOfTime);
        let ([Rule::Interval, others @ ..], 2.., 2..) = (&rules[..], rules.len(), all.threads) else {
            self.take_turns(rules, all);
            return Ok(());
        };
        let lesser = Limits { threads: 1, memory: all.memory / SHARE_OF_MEMORY, ..all.clone() };
        let greater = Limits { threads: all.threads - 1, memory: all.memory - lesser.memory, ..all.clone() };
        let end = std::thread::scope(|scope| {
            let lane = || self.take_turns(others.to_vec(), &lesser);
            std::thread::Builder::new().spawn_scoped(scope, lane).map_err(worker::no_room)?;
            Ok::<_, Error>(self.turn(Rule::Interval, &greater, Duration::MAX))
        })?;
        if end == End::OutOfMemory {
            self.turn(Rule::Interval, all, Duration::MAX);
        }
        Ok(())
    }

    fn take_turns(&self, mut rules: Vec<Rule>, share: &Limits) {
        let mut length = FIRST_TURN;
        while !rules.is_empty() {
            length = if rules.len() == 1 { Duration::MAX } else { length.saturating_mul(GROWTH) };
            rules.retain(|&rule| self.turn(rule, share, length) == End::OutOfTime);
        }
    }

    fn turn(&self, rule: Rule, share: &Limits, length: Duration) -> End {
        let Some(limits) = self.referee.admit(rule, share) else { return End::Finished };
        let (options, (running, is_running)) = (self.options(rule), channel::<()>());
        let result = std::thread::scope(|scope| {
            let clock = move || {
                if is_running.recv_timeout(length) == Err(RecvTimeoutError::Timeout) {
                    self.referee.call_time(rule);
                }
            };
            std::thread::Builder::new().spawn_scoped(scope, clock).map_err(worker::no_room)?;
            let work = |job: &Job| {
                Ok(Task::new(&options, self.asked, job, Some(&self.referee)).and_then(|it| apply(&it)))
            };
            let result = Control::within(&limits).on_event(|event| self.relay(rule, event)).run(work);
            drop(running);
            result.map_err(|error| error.cause().clone())?
        });
        let stop = match &result {
            Ok(outcome) => outcome.stop(),
            Err(error) => limits.explain(error.clone()).stop(),
        };
        self.record(rule, result, limits.is_stopped());
        match stop {
            _ if limits.is_stopped() => End::OutOfTime,
            Some(Stop::Memory) => End::OutOfMemory,
            _ => End::Finished,
        }
    }

    fn record(&self, rule: Rule, result: Result<Outcome>, was_stopped: bool) {
        let (mut score, winner) = (self.score(), self.referee.winner());
        match result {
            _ if winner.is_some_and(|winner| winner != rule) => {}
            Ok(outcome) => score.outcome = Some(outcome),
            Err(error) if winner.is_some() => (score.outcome, score.error) = (None, Some(error)),
            Err(error) if error.kind == ErrorKind::Limit && was_stopped => {}
            // Any other rule may only have been given a split that it cannot take.
            Err(error) if error.kind == ErrorKind::Input && rule == Rule::Interval => {
                (score.error, score.is_refused) = (Some(error), true);
                self.referee.call_off();
            }
            Err(error) => {
                self.job.tell(Event::Progress(format!("  {rule} is left out: {}", error.message)));
                score.error.get_or_insert(error);
            }
        }
    }

    /// Passes on what is true whichever rule wins, and the winner's result.
    fn relay(&self, rule: Rule, event: Event) {
        match event {
            Event::Verified(outcome) if self.referee.winner() == Some(rule) => drop(self.publish(outcome)),
            Event::Warning(warning) if self.referee.winner() == Some(rule) => self.job.warn(warning),
            Event::Progress(line) => {
                self.job.tell(Event::Progress(format!("  {rule}: {}", line.trim_start())))
            }
            Event::Bounds(lower, upper) => {
                let mut score = self.score();
                let known = score.bounds.unwrap_or((lower, upper));
                let (lower, upper) = *score.bounds.insert((lower.max(known.0), upper.min(known.1)));
                self.job.tell(Event::Bounds(lower, upper));
            }
            Event::Verified(_) | Event::Warning(_) => {}
            event => self.job.tell(event),
        }
    }

    fn publish(&self, outcome: Outcome) -> Outcome {
        self.job.tell(Event::Verified(outcome.clone()));
        outcome
    }
}
