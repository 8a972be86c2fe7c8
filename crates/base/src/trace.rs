//! A timeline of the phases on stderr, for finding out where a slow run spends its time.

use std::io::Write;
use std::sync::LazyLock;
use std::time::Instant;

static START: LazyLock<Option<Instant>> =
    LazyLock::new(|| std::env::var_os("PSCV_TRACE").map(|_| Instant::now()));

/// Notes the end of a phase. `describe` only runs if `PSCV_TRACE` is set.
pub fn phase(describe: impl FnOnce() -> String) {
    if let Some(start) = *START {
        let _ = writeln!(std::io::stderr(), "{:9.3} s  {}", start.elapsed().as_secs_f64(), describe());
    }
}
