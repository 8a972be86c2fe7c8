//! The limits on time, memory and threads.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use mtbdd::Kernel;

use super::arguments::{self, Arguments, Solving};
use crate::error::{Error, ErrorKind, Result};
use crate::lang::Model;
use crate::solve::{Engine, Settings};
use crate::symbolic::{Encoding, Listing};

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

    /// Raises the stop flag if the time is up before the channel closes.
    pub fn watch(&self, finished: &Receiver<()>) {
        if self
            .timeout
            .is_some_and(|timeout| finished.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout))
        {
            self.stop.store(true, Ordering::Relaxed);
        }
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
