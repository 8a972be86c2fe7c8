//! Enforcing the limits from another thread.
//!
//! Every long loop polls the stop flag. A blocked read, or one huge multiplication, cannot. So the binary has a
//! backstop, which says what is known and ends the process.

use std::io::{Write, stderr, stdout};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::limits::{Cause, Limits, is_interrupted, system_figure};
use crate::report::{self, Status};

const TICK: Duration = Duration::from_millis(20);
/// How long a run has to report, once it is told to stop.
const GRACE: Duration = Duration::from_secs(2);
/// The least room above `--max-memory` for the program itself, the model's text and a table that is being moved.
const HEADROOM: usize = 64 << 20;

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
}

impl Backstop {
    fn end(&self, limits: &Limits) -> ! {
        let words = self.last_words.0.lock().ok().and_then(|words| words.clone());
        let (mut keys, status) = words.unwrap_or((serde_json::json!({}), Status::Done));
        let report = report::cut_short(&limits.explain(mtbdd::Limit::Stopped.into()), keys.clone());
        report::extend(&mut keys, report.json);
        let (json, (done, is_done)) = (self.json, std::sync::mpsc::channel::<()>());
        // The run may be stuck on a full pipe, and then so is this.
        let _ = std::thread::Builder::new().spawn(move || {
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
    let (start, mut stopped) = (Instant::now(), None::<Instant>);
    let left = || limits.timeout.map_or(TICK, |timeout| timeout.saturating_sub(start.elapsed()));
    let step = (limits.memory() / 4).max(HEADROOM);
    while finished.recv_timeout(if stopped.is_some() { TICK } else { left().min(TICK) })
        == Err(RecvTimeoutError::Timeout)
    {
        let used = backstop.as_ref().and_then(|_| system_figure("/proc/self/status", "VmRSS:"));
        let excess = used.unwrap_or(0).saturating_sub(limits.memory());
        let causes = [
            (is_interrupted(), Cause::Interrupt),
            (left().is_zero(), Cause::Time),
            (excess > step, Cause::Memory),
        ];
        if let Some((_, cause)) = causes.into_iter().find(|it| it.0) {
            limits.stop(cause);
            stopped.get_or_insert_with(Instant::now);
        }
        if let Some(backstop) = &backstop
            && (stopped.is_some_and(|since| since.elapsed() > GRACE) || excess > 2 * step)
        {
            backstop.end(limits);
        }
    }
}
