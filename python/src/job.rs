//! Running a job beside the interpreter. The calling thread only waits, without the lock, and looks out for Ctrl-C.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pscv::api::{Canceller, Control, Error, Event};
use pyo3::prelude::*;

use crate::failure::{failure, refusal};
use crate::options::positive;

const TICK: Duration = Duration::from_millis(20);
/// How long an interrupted job is waited for. One that cannot stop, such as a read from a silent pipe, is left behind.
const GRACE: Duration = Duration::from_secs(2);

/// The limits of one call from Python, and the warnings that it gave.
#[pyclass(frozen, module = "pscv._native")]
pub struct Job {
    start: Instant,
    timeout: Option<Duration>,
    memory: Option<usize>,
    #[pyo3(get)]
    threads: NonZeroUsize,
    /// So many jobs divide the memory and the threads.
    at_once: NonZeroUsize,
    is_cancelled: Arc<AtomicBool>,
    warnings: Arc<Mutex<Vec<String>>>,
}

#[pymethods]
impl Job {
    #[new]
    fn new(timeout: Option<f64>, max_memory: Option<f64>, threads: Option<i64>) -> PyResult<Self> {
        if let Some(seconds) = timeout.filter(|seconds| seconds.is_nan() || *seconds <= 0.0) {
            let remedy = "give a positive number of seconds, or `None`";
            return Err(refusal(format!("`timeout` cannot be {seconds}"), remedy.into()));
        }
        if let Some(bytes) = max_memory.filter(|bytes| bytes.is_nan() || *bytes < f64::from(1 << 20)) {
            let remedy = "it counts bytes, from 2**20; `8 * 2**30` is 8 GiB";
            return Err(refusal(format!("`max_memory` cannot be {bytes}"), remedy.into()));
        }
        let all = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        Ok(Self {
            start: Instant::now(),
            timeout: timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
            memory: max_memory.filter(|bytes| bytes.is_finite()).map(|bytes| bytes as usize),
            threads: positive("threads", threads)?.unwrap_or_else(all),
            at_once: NonZeroUsize::MIN,
            is_cancelled: Arc::default(),
            warnings: Arc::default(),
        })
    }

    /// One of so many that run at once. It is cancelled with this one, and has its own time and warnings.
    fn part(&self, at_once: NonZeroUsize) -> Self {
        let (start, is_cancelled) = (Instant::now(), self.is_cancelled.clone());
        Self { start, at_once, is_cancelled, warnings: Arc::default(), ..*self }
    }

    /// For threads other than the main one, which no signal reaches.
    fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Those since the last call.
    fn take_warnings(&self) -> Vec<String> {
        self.warnings.lock().map(|mut all| std::mem::take(&mut *all)).unwrap_or_default()
    }
}

impl Job {
    /// For one step of the call.
    fn control(&self) -> Control<'static> {
        let warnings = self.warnings.clone();
        let control = Control::new().threads(self.threads).on_event(move |event| {
            if let (Event::Warning(warning), Ok(mut all)) = (event, warnings.lock()) {
                all.push(warning);
            }
        });
        let control = self.memory.into_iter().fold(control, Control::max_memory);
        self.timeout.into_iter().fold(control, Control::timeout).since(self.start).divided(self.at_once)
    }

    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(Control) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (control, (reply, mut replied)) = (self.control(), channel());
        let canceller = control.canceller();
        let thread = std::thread::Builder::new().spawn(move || drop(reply.send(work(control))))?;
        loop {
            if self.is_cancelled.load(Ordering::Relaxed) {
                canceller.cancel();
            }
            match wait(py, &mut replied) {
                Ok(result) => return result.map_err(failure),
                Err(RecvTimeoutError::Disconnected) => {
                    std::panic::resume_unwind(thread.join().expect_err("only a panic leaves no reply"))
                }
                Err(RecvTimeoutError::Timeout) => {
                    py.check_signals().inspect_err(|_| wind_down(py, &canceller, &mut replied))?;
                }
            }
        }
    }
}

fn wait<T: Send>(py: Python, replied: &mut Receiver<T>) -> Result<T, RecvTimeoutError> {
    py.detach(move || replied.recv_timeout(TICK))
}

/// Waits for the job to stop, so that the next one finds the model's system. A second Ctrl-C does not wait.
fn wind_down<T: Send>(py: Python, canceller: &Canceller, replied: &mut Receiver<T>) {
    canceller.cancel();
    let start = Instant::now();
    while matches!(wait(py, replied), Err(RecvTimeoutError::Timeout))
        && start.elapsed() < GRACE
        && py.check_signals().is_ok()
    {}
}
