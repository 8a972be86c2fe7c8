//! The limits on time, memory and threads, and the means to stop at them.

use std::fmt;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use mtbdd::Kernel;
use pscv_base::error::{self as base, ErrorKind, Result};
use pscv_base::signal::Signal;
use pscv_engine::solve::Engine;
use pscv_engine::symbolic::{Encoding, Listing, Scope};
use pscv_model::Model;
use pscv_rules::Verdict;

use super::error::{Error, Stop};

/// Stops one job from any thread. Clones stop the same job.
#[derive(Clone, Default)]
pub struct Canceller(Arc<Shared>);

#[derive(Default)]
struct Shared {
    signal: Signal,
    cause: OnceLock<Stop>,
    parent: Option<Canceller>,
    /// The flags of the kernels that are in use and will outlive the job.
    lent: Mutex<Vec<Arc<AtomicBool>>>,
}

impl Canceller {
    /// Asks the job to stop as at a time limit. It returns what it knows by then.
    pub fn cancel(&self) {
        self.stop(Stop::Cancelled);
    }

    pub(crate) fn stop(&self, cause: Stop) {
        self.0.cause.get_or_init(|| cause);
        self.0.signal.raise();
        self.lent().iter().for_each(|flag| flag.store(true, Ordering::SeqCst));
    }

    /// One that stops with this one, and can be stopped alone. No kernel may be lent to its job.
    pub(super) fn child(&self) -> Self {
        Self(Arc::new(Shared {
            signal: self.0.signal.child(),
            parent: Some(self.clone()),
            ..Shared::default()
        }))
    }

    fn cause(&self) -> Option<Stop> {
        self.0.parent.as_ref().and_then(Self::cause).or(self.0.cause.get().copied())
    }

    fn lent(&self) -> MutexGuard<'_, Vec<Arc<AtomicBool>>> {
        self.0.lent.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Canceller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Canceller").field(&self.0.cause.get()).finish()
    }
}

/// While it is kept, a kernel's flag follows one job.
pub struct Loan<'a>(&'a Canceller, Arc<AtomicBool>);

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.0.lent().retain(|flag| !Arc::ptr_eq(flag, &self.1));
    }
}

/// Clones stop together.
#[derive(Clone, Debug)]
pub struct Limits {
    pub timeout: Option<Duration>,
    /// When the time began to count, if it has.
    pub since: Option<Instant>,
    pub memory: usize,
    pub threads: usize,
    pub canceller: Canceller,
}

/// The bytes on one line of a file in `/proc`, where the system has it.
fn system_figure(file: &str, name: &str) -> Option<usize> {
    let text = std::fs::read_to_string(file).ok()?;
    let kibibytes = text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?;
    kibibytes.parse::<usize>().ok()?.checked_mul(1024)
}

impl Default for Limits {
    fn default() -> Self {
        let total =
            system_figure("/proc/meminfo", "MemTotal:").unwrap_or((16usize << 20).saturating_mul(1024));
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Self { timeout: None, since: None, memory: total / 4 * 3, threads, canceller: Canceller::default() }
    }
}

impl Limits {
    /// The limits of each of so many jobs that run at once.
    pub fn divided(&self, jobs: usize) -> Self {
        Self { memory: self.memory / jobs, threads: self.threads / jobs, ..self.clone() }
    }

    pub fn time_left(&self) -> Option<Duration> {
        Some(self.timeout?.saturating_sub(self.since?.elapsed()))
    }

    pub fn signal(&self) -> &Signal {
        &self.canceller.0.signal
    }

    pub fn is_stopped(&self) -> bool {
        self.signal().is_raised()
    }

    pub fn poll(&self) -> Result<()> {
        if self.is_stopped() { Err(base::Stop::Signal.into()) } else { Ok(()) }
    }

    /// Takes over the flag of a kernel, whatever an earlier job has done to it.
    pub(super) fn govern(&self, flag: Arc<AtomicBool>) -> Loan<'_> {
        let mut lent = self.canceller.lent();
        flag.store(self.is_stopped(), Ordering::SeqCst);
        lent.push(flag.clone());
        Loan(&self.canceller, flag)
    }

    /// The model in a kernel of its own.
    pub(super) fn encode(&self, model: Rc<Model>, engine: Engine, scope: Scope) -> Result<Rc<Encoding>> {
        self.encode_with(model, engine, scope, self.signal().flag())
    }

    pub(super) fn encode_with(
        &self,
        model: Rc<Model>,
        engine: Engine,
        scope: Scope,
        stop: Arc<AtomicBool>,
    ) -> Result<Rc<Encoding>> {
        let kernel = Kernel::new(mtbdd::Limits { memory: Some(self.memory), stop });
        let memory = if engine == Engine::Mtbdd { 0 } else { self.memory };
        Encoding::new(model, kernel, Listing { memory, threads: self.threads, scope })
    }

    /// Says which of the user's limits an error comes from.
    pub fn explain(&self, error: base::Error) -> Error {
        let memory = (error.stop == Some(base::Stop::Memory)).then_some(Stop::Memory);
        let stop = self.canceller.cause().or(memory).filter(|_| error.kind == ErrorKind::Limit);
        let cause = match stop {
            Some(Stop::Cancelled) => base::Error::limit("it was interrupted"),
            Some(Stop::Timeout) => {
                let seconds = self.timeout.unwrap_or_default().as_secs_f64();
                base::Error::limit(format!("the time limit of {seconds} s was reached"))
                    .remedy("raise `--timeout`")
            }
            Some(Stop::Memory) => {
                base::Error::limit(format!("the memory limit of {}M was reached", self.memory >> 20))
                    .remedy("raise `--max-memory`")
            }
            None => error,
        };
        Error::stopped(cause, stop)
    }

    /// The same for the reason of something undecided.
    pub(super) fn explain_reason(&self, reason: &mut String) -> Option<Stop> {
        let error = self.explain(base::Error::limit(reason.as_str()));
        *reason = error.message().into();
        error.stop()
    }

    pub(super) fn explain_verdict(&self, verdict: &mut Verdict) -> Option<Stop> {
        if let Verdict::Undecided(reason) = verdict { self.explain_reason(reason) } else { None }
    }
}
