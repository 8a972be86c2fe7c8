//! One job's limits and listener. The work runs on a thread of its own, while the caller's thread keeps the time
//! and hands out the events.

use std::fmt;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use pscv_base::{error as base, trace};

use super::error::{Error, Stop};
use super::event::{Event, Phase};
use super::limits::{Canceller, Limits};
use super::outcome::Outcome;
use super::worker::{self, Worker};

/// The limits of one job, the handle that cancels it, and who hears its events.
#[derive(Default)]
#[must_use]
pub struct Control<'a> {
    limits: Limits,
    listener: Option<Box<dyn FnMut(Event) + Send + 'a>>,
}

impl<'a> Control<'a> {
    /// No time limit, three quarters of the machine's memory, and all cores.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn within(limits: &Limits) -> Self {
        Self { limits: limits.clone(), listener: None }
    }

    /// Stops the job this long after it starts.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = Some(timeout);
        self
    }

    /// The most bytes for its diagrams, matrices, lists of states and logs.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.limits.memory = bytes;
        self
    }

    /// The most threads that work at once.
    pub fn threads(mut self, threads: NonZeroUsize) -> Self {
        self.limits.threads = threads.get();
        self
    }

    /// Counts the time from then, for jobs that share a timeout.
    #[doc(hidden)]
    pub fn since(mut self, start: Instant) -> Self {
        self.limits.since = Some(start);
        self
    }

    /// The share of the memory and the threads that each of so many jobs at once has.
    #[doc(hidden)]
    pub fn divided(self, jobs: NonZeroUsize) -> Self {
        Self { limits: self.limits.divided(jobs.get().min(self.limits.threads)), ..self }
    }

    /// Calls `listener` with each event in order, on the thread that started the job. The job does not wait for it.
    pub fn on_event(mut self, listener: impl FnMut(Event) + Send + 'a) -> Self {
        self.listener = Some(Box::new(listener));
        self
    }

    /// The handle that stops this job, and no other.
    pub fn canceller(&self) -> Canceller {
        self.limits.canceller.clone()
    }

    fn start(&mut self) -> (Job, Receiver<Event>) {
        self.limits.since.get_or_insert_with(Instant::now);
        self.time_left();
        let (events, received) = channel();
        (Job { limits: self.limits.clone(), events, warnings: Mutex::default() }, received)
    }

    /// Stops the job if its time is up. There is then nothing more to wake up for.
    fn time_left(&self) -> Duration {
        match self.limits.time_left() {
            Some(Duration::ZERO) => self.limits.canceller.stop(Stop::Timeout),
            Some(left) => return left,
            None => {}
        }
        Duration::MAX
    }

    /// Returns when the job has been dropped.
    fn attend(&mut self, events: &Receiver<Event>) {
        let attended = catch_unwind(AssertUnwindSafe(|| {
            loop {
                match (events.recv_timeout(self.time_left()), &mut self.listener) {
                    (Ok(event), Some(listener)) => listener(event),
                    (Err(RecvTimeoutError::Disconnected), _) => break,
                    _ => {}
                }
            }
        }));
        // The listener's panic would otherwise wait for the whole job.
        if let Err(panic) = attended {
            self.limits.canceller.cancel();
            resume_unwind(panic);
        }
    }

    fn conclude<T>(&self, result: std::thread::Result<base::Result<T>>) -> Result<T, Error> {
        result.unwrap_or_else(|panic| resume_unwind(panic)).map_err(|error| self.limits.explain(error))
    }

    pub(super) fn run<T: Send>(
        mut self,
        work: impl FnOnce(&Job) -> base::Result<T> + Send,
    ) -> Result<T, Error> {
        let (job, events) = self.start();
        std::thread::scope(|scope| {
            let thread = worker::roomy().spawn_scoped(scope, move || work(&job));
            let thread = thread.map_err(|cause| Error::new(worker::no_room(cause)))?;
            self.attend(&events);
            self.conclude(thread.join())
        })
    }

    pub(super) fn run_on<S: Default + 'static, T: Send + 'static>(
        mut self,
        worker: &Worker<S>,
        work: impl FnOnce(&Job, &mut S) -> base::Result<T> + Send + 'static,
    ) -> Result<T, Error> {
        let ((job, events), (reply, replied)) = (self.start(), channel());
        worker.give(move |state| drop(reply.send(catch_unwind(AssertUnwindSafe(|| work(&job, state))))));
        self.attend(&events);
        self.conclude(replied.recv().expect("a worker replies to every order, even after a panic"))
    }
}

impl fmt::Debug for Control<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").field("limits", &self.limits).finish_non_exhaustive()
    }
}

/// The working thread's side of a `Control`.
pub struct Job {
    pub limits: Limits,
    events: Sender<Event>,
    warnings: Mutex<Vec<String>>,
}

impl Job {
    pub fn tell(&self, event: Event) {
        // On this thread, so that the times are right and in order with the engine's own.
        match &event {
            Event::Phase(phase) => trace::phase(|| format!("began {phase}")),
            Event::Built(size) => trace::phase(|| format!("counted {} nodes", size.nodes())),
            _ => {}
        }
        // Nobody is left to hear it only after a panic.
        let _ = self.events.send(event);
    }

    pub fn begin(&self, phase: Phase) {
        self.tell(Event::Phase(phase));
    }

    pub fn warn(&self, warning: impl Into<String>) {
        let warning = warning.into();
        self.warnings.lock().into_iter().for_each(|mut all| all.push(warning.clone()));
        self.tell(Event::Warning(warning));
    }

    /// Gives the outcome the warnings so far.
    pub fn finish(&self, mut outcome: Outcome) -> Outcome {
        outcome.facts.warnings = self.warnings.lock().map(|all| all.clone()).unwrap_or_default();
        outcome
    }
}
