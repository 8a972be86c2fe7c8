//! Listing states on another thread, while the diagrams are built and solved, or else between the two.
//!
//! The diagrams are built in any case, since they give the size and find the faults. But where few states have
//! nearly all the mass, or modules are interchangeable, a list has the value long before they do.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use dashu_int::UBig;
use pscv_base::error::Result;
use pscv_base::{Interval, gauge};
use pscv_engine::check::Answer;
use pscv_engine::solve::Settings;
use pscv_engine::symbolic::System;
use pscv_model::{Expr, Model};
use pscv_rules::interval::{Leash, check_by_listing};

use super::facts::doubles;
use super::limits::Limits;
use super::worker;

/// The smallest models are over by then.
const HEAD_START: Duration = Duration::from_millis(10);
/// A smaller system is left to the diagrams, so that it gets the same digits in every run.
const MANY_STATES: u32 = 100_000;
/// From here on, the digits beside a truth are not worth waiting for.
const VERY_MANY_STATES: u32 = 1_000_000;
const SHARE_OF_MEMORY: usize = 8;

#[derive(Default)]
struct Field {
    answer: Option<Answer>,
    bounds: Option<Interval>,
    /// While the diagrams are being solved: what stops them, and their states.
    solving: Option<(Arc<AtomicBool>, UBig)>,
    epsilon: f64,
}

impl Field {
    fn is_won(&self) -> bool {
        let (Some(answer), Some((_, states))) = (&self.answer, &self.solving) else { return false };
        let is_tight = answer.compared.iter().all(|bounds| bounds.is_tight(self.epsilon));
        *states >= UBig::from(if is_tight { MANY_STATES } else { VERY_MANY_STATES })
    }

    /// The race is then over.
    fn take_if_won(&mut self) -> Option<Answer> {
        self.is_won().then(|| self.solving.take())?;
        self.answer.take()
    }
}

#[derive(Default)]
pub struct Rival(Mutex<Field>);

impl Rival {
    fn field(&self) -> MutexGuard<'_, Field> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lists states for as long as `work` runs.
    pub fn beside<T>(
        &self,
        model: &Model,
        formula: &Expr,
        settings: Settings,
        limits: &Limits,
        work: impl FnOnce() -> T,
    ) -> T {
        let (signal, (running, is_running)) = (&limits.signal().child(), channel::<()>());
        let settings = Settings { threads: 1, memory: settings.memory / SHARE_OF_MEMORY, ..settings };
        let list = move || {
            if is_running.recv_timeout(HEAD_START) != Err(RecvTimeoutError::Timeout) {
                return;
            }
            let size = &|| self.field().solving.as_ref().map(|(_, states)| states.clone());
            let leash = Leash { signal, size, most_work: u64::MAX, show: &|bounds| self.note(bounds) };
            let Some(answer) = check_by_listing(model, formula, settings, leash) else {
                return;
            };
            let mut field = self.field();
            (field.answer, field.epsilon) = (Some(answer), settings.epsilon);
            if let Some((stop, _)) = field.solving.as_ref().filter(|_| field.is_won()) {
                stop.store(true, Ordering::SeqCst);
            }
        };
        std::thread::scope(|scope| {
            // Without a thread there is no rival, and no harm.
            let _ = worker::roomy().spawn_scoped(scope, list);
            let result = work();
            signal.raise();
            drop(running);
            result
        })
    }

    /// The answer that is there first.
    pub fn or_else(
        &self,
        system: &System,
        limits: &Limits,
        solve: impl FnOnce() -> Result<Answer>,
    ) -> Result<Answer> {
        let (stop, states) = (system.encoding.kernel().stop_flag(), system.count(&system.reachable));
        self.field().solving = Some((stop.clone(), states));
        if let Some(answer) = self.field().take_if_won() {
            stop.store(limits.is_stopped(), Ordering::SeqCst);
            return Ok(answer);
        }
        let (own, mut field) = (solve(), self.field());
        let listed = field.take_if_won().inspect(|_| stop.store(limits.is_stopped(), Ordering::SeqCst));
        field.solving = None;
        listed.map_or(own, Ok)
    }

    /// What the list has shown so far, narrowed by what the diagrams have.
    pub fn bounds(&self, others: Option<&Interval>) -> Option<Interval> {
        self.field().bounds.iter().chain(others).cloned().reduce(|a, b| a.within(&b))
    }

    fn note(&self, bounds: Interval) {
        let bounds = self.bounds(Some(&bounds)).unwrap_or(bounds);
        gauge::BOUNDS.note(|| doubles(&bounds));
        self.field().bounds = Some(bounds);
    }

    /// With no other thread, the list gets some tenths of a second before the diagrams of a large system are solved.
    pub fn ahead_of(
        &self,
        system: &System,
        formula: &Expr,
        settings: Settings,
        limits: &Limits,
    ) -> Option<Answer> {
        const MOST_WORK: u64 = 1 << 22;
        let states =
            Some(system.count(&system.reachable)).filter(|it| *it >= UBig::from(VERY_MANY_STATES))?;
        let most_work = u64::try_from(&states / 8u8).map_or(MOST_WORK, |share| share.min(MOST_WORK));
        let settings = Settings { memory: settings.memory / SHARE_OF_MEMORY, ..settings };
        let (size, show) = (&|| Some(states.clone()), &|bounds| self.note(bounds));
        check_by_listing(
            &system.encoding.model,
            formula,
            settings,
            Leash { signal: limits.signal(), size, most_work, show },
        )
    }
}
