//! Logs as a table of traces, and properties of their rows.

mod account;
mod cell;
mod clock;
mod course;
mod file;
mod formula;
mod groups;
mod ids;
mod json;
mod layout;
mod lines;
mod options;
mod order;
mod read;
mod restarts;
mod separated;
mod sheet;
mod slot;
mod table;
mod time;
mod values;
mod xes;

pub use account::Account;
pub use cell::is_text;
pub use course::{Course, Ending};
pub use formula::Question;
pub use options::{Dates, Missing, Options, Order, Restarts, Spelling};
pub use read::files;
pub use sheet::Reader;
pub use table::Table;
