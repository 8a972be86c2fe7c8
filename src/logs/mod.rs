//! Logs as a table of traces, and properties of their rows.

mod file;
mod formula;
mod read;
mod separated;
mod table;

pub use formula::{Course, Question};
pub use read::{Reader, files};
pub use table::{Table, is_text};
