//! The limits on time, memory and threads.

use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use mtbdd::Kernel;
use pscv_base::error::{Error, ErrorKind, Result, Stop};
use pscv_base::signal::Signal;
use pscv_engine::solve::{Engine, Settings};
use pscv_engine::symbolic::{Encoding, Listing, Scope};
use pscv_model::Model;

use super::arguments::{self, Arguments, Solving};

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Makes every run in this process, now and later, stop as at a time limit and report its bounds so far.
///
/// Returns whether it had been called before.
pub fn interrupt() -> bool {
    IS_INTERRUPTED.swap(true, Ordering::Relaxed)
}

pub fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}

/// Why a run was told to stop.
#[derive(Clone, Copy)]
pub enum Cause {
    Time,
    Memory,
    Interrupt,
}

pub struct Limits {
    pub timeout: Option<Duration>,
    memory: usize,
    threads: usize,
    pub signal: Signal,
    cause: Arc<OnceLock<Cause>>,
}

/// The bytes on one line of a file in `/proc`, where the system has it.
fn system_figure(file: &str, name: &str) -> Option<usize> {
    let text = std::fs::read_to_string(file).ok()?;
    let kibibytes = text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?;
    kibibytes.parse::<usize>().ok()?.checked_mul(1024)
}

fn default_memory() -> usize {
    system_figure("/proc/meminfo", "MemTotal:").unwrap_or((16usize << 20).saturating_mul(1024)) / 4 * 3
}

impl Limits {
    pub fn new(arguments: &Arguments) -> Self {
        let threads =
            arguments.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
        Self {
            timeout: arguments.timeout,
            memory: arguments.max_memory.unwrap_or_else(default_memory),
            threads,
            signal: Signal::default(),
            cause: Arc::default(),
        }
    }

    pub fn stop(&self, cause: Cause) {
        self.cause.get_or_init(|| cause);
        self.signal.raise();
    }

    /// How many of these jobs can run at once, and the limits of each.
    pub fn divided(&self, jobs: usize) -> (usize, Self) {
        let share = self.threads.min(jobs).max(1);
        (
            share,
            Self {
                memory: self.memory / share,
                threads: self.threads / share,
                signal: self.signal.clone(),
                cause: self.cause.clone(),
                ..*self
            },
        )
    }

    pub fn is_stopped(&self) -> bool {
        self.signal.is_raised()
    }

    pub fn poll(&self) -> Result<()> {
        if self.is_stopped() { Err(mtbdd::Limit::Stopped.into()) } else { Ok(()) }
    }

    pub fn memory(&self) -> usize {
        self.memory
    }

    /// The model in a kernel of its own.
    pub fn encode(&self, model: &Rc<Model>, engine: Engine, scope: Scope) -> Result<Rc<Encoding>> {
        self.encode_within(model, engine, scope, self.memory)
    }

    pub fn encode_within(
        &self,
        model: &Rc<Model>,
        engine: Engine,
        scope: Scope,
        memory: usize,
    ) -> Result<Rc<Encoding>> {
        let kernel = Kernel::new(mtbdd::Limits { memory: Some(memory), stop: self.signal.flag() });
        let memory = if engine == Engine::Mtbdd { 0 } else { memory };
        Encoding::new(model.clone(), kernel, Listing { memory, threads: self.threads, scope })
    }

    pub fn settings(&self, solving: &Solving) -> Settings {
        let engine = match solving.engine {
            arguments::Engine::Auto => Engine::Auto,
            arguments::Engine::Mtbdd => Engine::Mtbdd,
            arguments::Engine::Sparse => Engine::Sparse,
        };
        Settings { engine, epsilon: solving.epsilon, threads: self.threads, memory: self.memory }
    }

    /// Says which of the user's limits an error comes from.
    pub fn explain(&self, error: Error) -> Error {
        let is_memory = error.stop == Some(Stop::Memory);
        match self
            .cause
            .get()
            .or(is_memory.then_some(&Cause::Memory))
            .filter(|_| error.kind == ErrorKind::Limit)
        {
            Some(Cause::Interrupt) => Error::limit("it was interrupted"),
            Some(Cause::Time) => {
                let seconds = self.timeout.unwrap_or_default().as_secs_f64();
                Error::limit(format!("the time limit of {seconds} s was reached")).remedy("raise `--timeout`")
            }
            Some(Cause::Memory) => {
                Error::limit(format!("the memory limit of {}M was reached", self.memory >> 20))
                    .remedy("raise `--max-memory`")
            }
            None => error,
        }
    }

    /// The same for the reason of an undecided verdict.
    pub fn explain_reason(&self, reason: &mut String) {
        *reason = self.explain(Error::limit(reason.as_str())).message;
    }
}
