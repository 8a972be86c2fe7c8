//! Logs as a table of traces, and properties of their rows.

mod account;
mod cell;
mod clock;
mod course;
mod file;
mod formula;
mod ids;
mod json;
mod layout;
mod options;
mod order;
mod read;
mod restarts;
mod separated;
mod table;
mod time;
mod values;
mod xes;

pub use account::Account;
pub use course::{Course, Ending};
pub use formula::Question;
pub use options::{Dates, Missing, Options, Order, Restarts, Spelling};
pub use read::{Reader, files};
pub use table::{Table, is_text};
