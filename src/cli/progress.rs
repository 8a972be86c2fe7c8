//! One line on a terminal that says how far a long run has got.
//!
//! It is drawn with carriage returns and blanks, which every terminal takes. The cursor rests at its start, so the echo
//! of Ctrl-C falls on the line and is erased with it.

use std::io::{Write, stderr};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pscv_base::gauge;

use super::terminal;
use crate::api::{Event, Phase};
use crate::report::number::{count, counted, supported};

/// A shorter run shows nothing.
const DELAY: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);

/// What is known of the run.
#[derive(Default)]
struct Standing {
    phase: Option<Phase>,
    is_stopping: bool,
    /// Of a sweep: those that are done, and all.
    cases: Option<(usize, usize)>,
    size: Option<String>,
    round: Option<usize>,
    steps: Option<(u64, Option<u64>)>,
    bounds: Option<(f64, f64)>,
}

impl Standing {
    fn hear(&mut self, event: &Event) {
        match event {
            Event::Phase(phase) => {
                // The built system is that of every property.
                let size = self.size.take().filter(|_| *phase == Phase::Solving);
                *self = Self { phase: Some(*phase), is_stopping: self.is_stopping, size, ..Self::default() };
                let _stale = (gauge::STEPS.take(), gauge::BOUNDS.take());
            }
            Event::Built(size) => self.size = Some(counted(size.states(), "state")),
            Event::Rows(rows) => self.size = Some(counted(rows, "row")),
            Event::Round(round) => {
                self.round = Some(round.number());
                let nodes = round.nodes().map(|nodes| counted(nodes, "node"));
                self.size = nodes.or(round.states().map(|states| counted(states, "state")));
            }
            Event::Bounds(lower, upper) => self.bounds = Some((*lower, *upper)),
            _ => {}
        }
    }

    /// In other phases, several iterations run at once.
    fn read_gauges(&mut self) {
        if self.phase == Some(Phase::Solving) {
            self.steps = gauge::STEPS.take().or(self.steps);
        }
        if matches!(self.phase, Some(Phase::Building | Phase::Solving)) {
            self.bounds = gauge::BOUNDS.take().or(self.bounds);
        }
    }

    /// At most `width` characters of ASCII. What does not fit is left out whole, so that no number is cut.
    fn line(&self, elapsed: Duration, memory: Option<usize>, width: usize) -> String {
        let phase = match (self.cases, self.phase) {
            _ if self.is_stopping => "stopping".into(),
            (Some((done, all)), _) => format!("{} of {} done", count(done), counted(all, "case")),
            (None, phase) => phase.unwrap_or(Phase::Reading).to_string(),
        };
        let steps = self.steps.map(|steps| match steps {
            (done, Some(all)) => format!("step {} of {}", count(done), count(all)),
            (done, None) => format!("sweep {}", count(done)),
        });
        let bounds =
            self.bounds.map(|(lower, upper)| format!("[{}]", supported(lower, upper, None).join(", ")));
        // Each with its rank: the lowest goes first.
        let mut parts = [
            (6, Some(phase)),
            (3, Some(clock(elapsed))),
            (1, self.round.map(|round| format!("round {round}"))),
            (4, self.size.clone()),
            (2, steps),
            (5, bounds),
            (0, memory.map(|bytes| format!("{} MiB", count(bytes >> 20)))),
        ];
        loop {
            let line = Vec::from_iter(parts.iter().filter_map(|part| part.1.as_deref())).join("  ");
            match parts.iter_mut().filter(|part| part.1.is_some()).min_by_key(|part| part.0) {
                Some(least) if line.len() > width => least.1 = None,
                _ => return line,
            }
        }
    }
}

fn clock(elapsed: Duration) -> String {
    match elapsed.as_secs() {
        0..60 => format!("{:.1} s", elapsed.as_secs_f64()),
        seconds => format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60),
    }
}

#[derive(Default)]
struct Display {
    standing: Standing,
    /// The columns that the line takes now.
    drawn: usize,
    /// How many are writing something else.
    writers: usize,
}

impl Display {
    fn draw(&mut self, line: &str, width: usize) {
        if self.drawn > 0 || !line.is_empty() {
            let covered = std::mem::replace(&mut self.drawn, line.len()).min(width);
            // There is nowhere to report a failure of this.
            let _ = stderr().write_all(format!("\r{line:covered$}\r").as_bytes());
        }
    }
}

/// Clones share the line. The default shows nothing.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<Mutex<Display>>>);

/// While it is kept, the line stays away.
pub struct Pause(Progress);

impl Drop for Pause {
    fn drop(&mut self) {
        self.0.with(|display| display.writers -= 1);
    }
}

impl Progress {
    /// On a thread of its own, since a terminal can block, and the watchdog must not.
    pub fn start() -> Self {
        let (progress, start) = (Self(Some(Arc::default())), Instant::now());
        let shared = progress.clone();
        let _ = std::thread::Builder::new().spawn(move || {
            loop {
                shared.with(|display| {
                    display.standing.read_gauges();
                    if display.writers == 0 && start.elapsed() >= DELAY && terminal::is_in_foreground() {
                        let (width, memory) = (terminal::width(), mtbdd::resident_bytes());
                        display.draw(&display.standing.line(start.elapsed(), memory, width), width);
                    }
                });
                std::thread::sleep(FRAME);
            }
        });
        progress
    }

    fn with(&self, change: impl FnOnce(&mut Display)) {
        if let Some(display) = &self.0 {
            change(&mut display.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }

    pub fn hear(&self, event: &Event) {
        self.with(|display| display.standing.hear(event));
    }

    pub fn count_cases(&self, done: usize, all: usize) {
        self.with(|it| {
            it.standing = Standing { cases: Some((done, all)), phase: None, ..Standing::default() }
        });
    }

    pub fn note_stop(&self) {
        self.with(|display| display.standing.is_stopping = true);
    }

    /// Erases the line.
    pub fn pause(&self) -> Pause {
        self.with(|display| {
            display.writers += 1;
            if display.drawn > 0 && terminal::is_in_foreground() {
                display.draw("", terminal::width());
            }
        });
        Pause(self.clone())
    }

    /// Erases the line for good.
    pub fn end(&self) {
        std::mem::forget(self.pause());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_line_keeps_the_phase_and_the_bounds_longest() {
        let standing = Standing {
            phase: Some(Phase::Learning),
            size: Some("1,024 nodes".into()),
            round: Some(7),
            bounds: Some((0.012345678, 0.5)),
            ..Standing::default()
        };
        let line = |width| standing.line(Duration::from_secs(3725), Some(5 << 30), width);
        assert_eq!(line(79), "learning  1:02:05  round 7  1,024 nodes  [0.0123, 0.5]  5,120 MiB");
        assert_eq!(
            [line(39), line(23), line(22), line(7)],
            ["learning  1,024 nodes  [0.0123, 0.5]", "learning  [0.0123, 0.5]", "learning", ""]
        );
    }
}
