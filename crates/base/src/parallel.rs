//! Independent jobs on several threads.

use std::sync::Mutex;

/// Diagrams and expressions are walked recursively. Only the pages that get used cost memory.
pub const STACK: usize = 1 << 30;

/// Runs `work` on every job. A thread that cannot be started leaves its share to the others.
pub fn for_each<T>(threads: usize, jobs: impl ExactSizeIterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    let (helpers, jobs) = (threads.min(jobs.len()).saturating_sub(1), Mutex::new(jobs));
    let drain = || {
        while let Some(job) = jobs.lock().ok().and_then(|mut jobs| jobs.next()) {
            work(job);
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..helpers {
            let _ = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, drain);
        }
        drain();
    });
}
