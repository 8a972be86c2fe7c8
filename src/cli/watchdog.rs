//! Holding a whole run to the limits, from another thread.
//!
//! Every long loop polls the stop flag. A blocked read, or one huge multiplication, cannot. So the binary has a
//! backstop, which says what is known and ends the process.

use std::io::{Write, stderr, stdout};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::progress::Progress;
use crate::api::{Limits, Stop};
use crate::report::{self, Status};

const TICK: Duration = Duration::from_millis(20);
/// How long a run has to report, once it is told to stop.
const GRACE: Duration = Duration::from_secs(2);
/// The program itself takes a good part of this, so the whole process is held to no lower limit.
const LEAST_MEMORY: usize = 24 << 20;
/// In percent of the limit on memory: tables grow up to the first, and beyond the others the run is told to stop, and ended.
const PLANNED: usize = 104;
const STOPPED: usize = 112;
const ENDED: usize = 118;
/// More bytes than a run fills in a second.
const FASTEST_GROWTH: f64 = 8e9;

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Makes every [`run`](crate::run) and every question to a [`Model`](crate::Model) in this process, now and later,
/// stop as at a time limit and report its bounds so far. A job of [`api`](crate::api) has a handle of its own instead.
///
/// Returns whether it had been called before.
pub fn interrupt() -> bool {
    IS_INTERRUPTED.swap(true, Ordering::Relaxed)
}

fn mark(limits: &Limits, percent: usize) -> usize {
    (limits.memory.max(LEAST_MEMORY) / 100).saturating_mul(percent)
}

/// Makes large tables reckon with all that the process holds. For a run that has it to itself.
pub fn hold_process(limits: &Limits) {
    mtbdd::limit_process(mark(limits, PLANNED));
}

/// The keys of the result in progress, and the status so far.
#[derive(Clone, Default)]
pub struct LastWords(Arc<Mutex<Option<(Value, Status)>>>);

impl LastWords {
    pub fn begin(&self, keys: Value, status: Status) {
        self.0.lock().into_iter().for_each(|mut words| *words = Some((keys.clone(), status)));
    }

    pub fn add(&self, keys: Value) {
        if let Ok(mut words) = self.0.lock()
            && let Some((known, _)) = &mut *words
        {
            report::extend(known, keys);
        }
    }
}

/// For a run that has the process to itself.
pub struct Backstop {
    pub last_words: LastWords,
    pub json: bool,
    pub line: Progress,
}

impl Backstop {
    fn end(&self, limits: &Limits) -> ! {
        let words = self.last_words.0.lock().ok().and_then(|words| words.clone());
        let (mut keys, status) = words.unwrap_or((serde_json::json!({}), Status::Done));
        let report = report::cut_short(limits.explain(mtbdd::Limit::Stopped.into()).cause(), keys.clone());
        report::extend(&mut keys, report.json);
        let (json, (done, is_done)) = (self.json, std::sync::mpsc::channel::<()>());
        let line = self.line.clone();
        // The run may be stuck on a full pipe, and then so is this.
        let _ = std::thread::Builder::new().spawn(move || {
            line.end();
            let _ = writeln!(stderr(), "{}", report.text);
            let _ = json.then(|| writeln!(stdout(), "{keys}"));
            drop(done);
        });
        let _ = is_done.recv_timeout(10 * TICK);
        std::process::exit(status.max(Status::Undecided).exit_code().into())
    }
}

/// Stops the run at a limit. Returns when the channel closes.
pub fn watch(limits: &Limits, finished: &Receiver<()>, backstop: Option<Backstop>) {
    let mut stopped = None::<Instant>;
    let left = || limits.time_left().unwrap_or(TICK);
    // The nearer the end of the memory, the sooner the next look.
    let pause = |used: usize| match backstop {
        Some(_) => Duration::from_secs_f64(mark(limits, ENDED).saturating_sub(used) as f64 / FASTEST_GROWTH)
            .clamp(TICK / 50, TICK),
        None => TICK,
    };
    let mut used = 0;
    while finished.recv_timeout(if stopped.is_some() { pause(used) } else { left().min(pause(used)) })
        == Err(RecvTimeoutError::Timeout)
    {
        used = backstop.as_ref().and_then(|_| mtbdd::resident_bytes()).unwrap_or(0);
        let causes = [
            (IS_INTERRUPTED.load(Ordering::Relaxed), Stop::Cancelled),
            (left().is_zero(), Stop::Timeout),
            (used > mark(limits, STOPPED), Stop::Memory),
        ];
        if let Some((_, cause)) = causes.into_iter().find(|it| it.0) {
            limits.canceller.stop(cause);
            stopped.get_or_insert_with(Instant::now);
        }
        if let Some(backstop) = &backstop
            && (stopped.is_some_and(|since| since.elapsed() > GRACE) || used > mark(limits, ENDED))
        {
            backstop.end(limits);
        }
    }
}
