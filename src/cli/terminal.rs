//! What the progress line needs to know of the terminal on stderr.

use std::io::{IsTerminal, stderr, stdout};

/// Whether a line that is drawn and erased can disturb nothing that a program reads or prints.
pub fn takes_progress(is_json: bool) -> bool {
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    let leaves_room = if stdout().is_terminal() { !is_json } else { !system::is_piped() };
    stderr().is_terminal() && leaves_room && !is_dumb && std::env::var_os("PSCV_TRACE").is_none()
}

/// The columns that can be written without a wrap.
pub fn width() -> usize {
    system::columns().filter(|&columns| columns > 0).unwrap_or(80) - 1
}

pub use system::is_in_foreground;

#[cfg(unix)]
mod system {
    use std::io::{stderr, stdout};

    use rustix::fs::{FileType, fstat};
    use rustix::termios::{tcgetpgrp, tcgetwinsize};

    pub fn is_piped() -> bool {
        let kind = fstat(stdout()).map(|status| FileType::from_raw_mode(status.st_mode));
        matches!(kind, Ok(FileType::Fifo | FileType::Socket))
    }

    pub fn columns() -> Option<usize> {
        tcgetwinsize(stderr()).ok().map(|size| size.ws_col.into())
    }

    /// A job in the background would draw over the shell's prompt.
    pub fn is_in_foreground() -> bool {
        tcgetpgrp(stderr()).ok().is_none_or(|group| group == rustix::process::getpgrp())
    }
}

#[cfg(not(unix))]
mod system {
    pub fn is_piped() -> bool {
        true
    }

    pub fn columns() -> Option<usize> {
        None
    }

    pub fn is_in_foreground() -> bool {
        true
    }
}
