//! The binary itself, and the other programs that some tests drive.

use std::io::Write;
use std::path::PathBuf;

pub const BINARY: &str = env!("CARGO_BIN_EXE_pscv");

/// Says that a test lacks something, and fails if `PSCV_ALL_TOOLS` promised it.
pub fn go_without(what: &str) {
    assert!(std::env::var_os("PSCV_ALL_TOOLS").is_none(), "{what} is missing");
    // The harness hides what `eprintln!` prints in a test that passes.
    let test = std::thread::current();
    let line = format!("{}: skipped a part, since {what} is missing\n", test.name().unwrap_or("a test"));
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// The first of these programs that is on the path.
pub fn find(names: &[&str]) -> Option<PathBuf> {
    let folders = Vec::from_iter(std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()));
    let found =
        names.iter().flat_map(|name| folders.iter().map(move |it| it.join(name))).find(|it| it.is_file());
    found.or_else(|| {
        go_without(names[0]);
        None
    })
}
