//! What rules share while they are tried against each other: the bounds so far, and who has won.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use pscv_base::Interval;
use pscv_rules::{Outcome, Verdict};

use crate::api::error::Stop;
use crate::api::limits::Limits;
use crate::api::rule::Rule;

pub struct Referee {
    /// Those of the whole job.
    limits: Limits,
    start: Instant,
    field: Mutex<Field>,
}

#[derive(Default)]
struct Field {
    winner: Option<Rule>,
    is_called_off: bool,
    /// The limits of each rule's latest turn.
    turns: Vec<(Rule, Limits)>,
    bounds: Option<Interval>,
}

impl Referee {
    pub fn new(limits: &Limits) -> Self {
        Self { limits: limits.clone(), start: Instant::now(), field: Mutex::default() }
    }

    fn field(&self) -> MutexGuard<'_, Field> {
        self.field.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn winner(&self) -> Option<Rule> {
        self.field().winner
    }

    /// The limits of a new turn, unless it is too late for one.
    pub fn admit(&self, rule: Rule, share: &Limits) -> Option<Limits> {
        let mut field = self.field();
        if field.winner.is_some()
            || field.is_called_off
            || self.limits.is_stopped() && !field.turns.is_empty()
        {
            return None;
        }
        let limits = Limits { canceller: self.limits.canceller.child(), ..share.clone() };
        field.turns.retain(|turn| turn.0 != rule);
        field.turns.push((rule, limits.clone()));
        Some(limits)
    }

    /// Ends a rule's turn. The winner goes on, to make its counterexample and its files.
    pub fn call_time(&self, rule: Rule) {
        let field = self.field();
        for (_, limits) in field.turns.iter().filter(|turn| turn.0 == rule && field.winner != Some(rule)) {
            limits.canceller.stop(Stop::Timeout);
        }
    }

    /// Ends all turns, for good.
    pub fn call_off(&self) {
        let mut field = self.field();
        field.is_called_off = true;
        field.turns.iter().for_each(|turn| turn.1.canceller.cancel());
    }

    /// A verdict wins, and anything else gets the bounds of all rules. Returns the time since the first turn.
    pub fn hear(&self, rule: Rule, found: &mut Outcome) -> Duration {
        let mut field = self.field();
        let bounds = field.bounds.as_ref().map_or(found.bounds.clone(), |known| known.within(&found.bounds));
        field.bounds = Some(bounds.clone());
        // A rule whose turn is over could not explain its verdict, so it waits for the next.
        let is_late =
            !self.limits.is_stopped() && field.turns.iter().any(|turn| turn.0 == rule && turn.1.is_stopped());
        match found.verdict {
            Verdict::Undecided(_) => found.bounds = bounds,
            _ if is_late || field.winner.is_some() => {}
            _ => {
                field.winner = Some(rule);
                field.turns.iter().filter(|turn| turn.0 != rule).for_each(|turn| turn.1.canceller.cancel());
            }
        }
        self.start.elapsed()
    }
}
