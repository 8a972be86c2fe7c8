//! How far the long loops have got, for the display of a process that runs one job at a time.
//!
//! A loop leaves a reading only after somebody has asked for one, so it pays one load where nobody looks.
//! Nothing but a display may depend on them.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

/// The steps or sweeps of an iteration so far, and how many it will take if that is known.
pub static STEPS: Gauge<(u64, Option<u64>)> = Gauge::new();
/// A lower and an upper bound on the value of the property that is being checked.
pub static BOUNDS: Gauge<(f64, f64)> = Gauge::new();

pub struct Gauge<T> {
    is_wanted: AtomicBool,
    reading: Mutex<Option<T>>,
}

impl<T> Gauge<T> {
    const fn new() -> Self {
        Self { is_wanted: AtomicBool::new(false), reading: Mutex::new(None) }
    }

    #[inline]
    pub fn note(&self, reading: impl FnOnce() -> T) {
        if self.is_wanted.load(Ordering::Relaxed) {
            self.leave(reading());
        }
    }

    #[cold]
    fn leave(&self, reading: T) {
        self.is_wanted.store(false, Ordering::Relaxed);
        let _ = self.reading.lock().map(|mut last| *last = Some(reading));
    }

    /// The reading since the last call, if there is one. It asks for the next.
    pub fn take(&self) -> Option<T> {
        let reading = self.reading.lock().ok()?.take();
        self.is_wanted.store(true, Ordering::Relaxed);
        reading
    }
}
