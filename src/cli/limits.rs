//! The limits on time, memory and threads.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use mtbdd::Kernel;

use super::arguments::{self, Arguments, Solving};
use crate::error::{Error, ErrorKind, Result};
use crate::lang::Model;
use crate::solve::{Engine, Settings};
use crate::symbolic::{Encoding, Listing};

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Makes every run in this process, now and later, stop as at a time limit and report its bounds so far.
///
/// Returns whether it had been called before.
pub fn interrupt() -> bool {
    IS_INTERRUPTED.swap(true, Ordering::Relaxed)
}

pub struct Limits {
    timeout: Option<Duration>,
    memory: usize,
    threads: usize,
    stop: Arc<AtomicBool>,
}

/// Three quarters of the machine's memory, where the system tells.
fn default_memory() -> usize {
    let kibibytes = || {
        let info = std::fs::read_to_string("/proc/meminfo").ok()?;
        info.lines()
            .find_map(|line| line.strip_prefix("MemTotal:"))?
            .split_whitespace()
            .next()?
            .parse::<usize>()
            .ok()
    };
    kibibytes().unwrap_or(16 << 20).saturating_mul(768)
}

impl Limits {
    pub fn new(arguments: &Arguments) -> Self {
        let threads =
            arguments.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
        Self {
            timeout: arguments.timeout,
            memory: arguments.max_memory.unwrap_or_else(default_memory),
            threads,
            stop: Arc::default(),
        }
    }

    /// Raises the stop flag if the time is up, or the user interrupts, before the channel closes.
    pub fn watch(&self, finished: &Receiver<()>) {
        const PATIENCE: Duration = Duration::from_millis(20);
        let start = Instant::now();
        let left = || self.timeout.map_or(PATIENCE, |timeout| timeout.saturating_sub(start.elapsed()));
        while finished.recv_timeout(left().min(PATIENCE)) == Err(RecvTimeoutError::Timeout) {
            if left().is_zero() || IS_INTERRUPTED.load(Ordering::Relaxed) {
                return self.stop.store(true, Ordering::Relaxed);
            }
        }
    }

    /// How many of these jobs can run at once, and the limits of each.
    pub fn divided(&self, jobs: usize) -> (usize, Self) {
        let share = self.threads.min(jobs).max(1);
        (
            share,
            Self {
                memory: self.memory / share,
                threads: self.threads / share,
                stop: self.stop.clone(),
                ..*self
            },
        )
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub fn poll(&self) -> Result<()> {
        if self.is_stopped() { Err(mtbdd::Limit::Stopped.into()) } else { Ok(()) }
    }

    pub fn memory(&self) -> usize {
        self.memory
    }

    /// The model in a kernel of its own.
    pub fn encode(&self, model: &Rc<Model>, engine: Engine) -> Result<Rc<Encoding>> {
        self.encode_within(model, engine, self.memory)
    }

    pub fn encode_within(&self, model: &Rc<Model>, engine: Engine, memory: usize) -> Result<Rc<Encoding>> {
        let kernel = Kernel::new(mtbdd::Limits { memory: Some(memory), stop: self.stop.clone() });
        let memory = if engine == Engine::Mtbdd { 0 } else { memory };
        Encoding::new(model.clone(), kernel, Listing { memory, threads: self.threads })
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
        match self.timeout {
            _ if error.kind == ErrorKind::Limit && IS_INTERRUPTED.load(Ordering::Relaxed) => {
                Error::limit("it was interrupted")
            }
            Some(timeout) if error.kind == ErrorKind::Limit && self.is_stopped() => {
                Error::limit(format!("the time limit of {} s was reached", timeout.as_secs_f64()))
                    .remedy("raise `--timeout`")
            }
            _ if error.message == mtbdd::Limit::Memory.to_string() => {
                error.remedy(format!("raise `--max-memory`, which is {}M", self.memory >> 20))
            }
            _ => error,
        }
    }
}
