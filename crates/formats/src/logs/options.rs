//! What the user says about a log. Whatever is left open is told from the file, or refused as ambiguous.

#[derive(Clone, Default)]
pub struct Options {
    /// Without it, a column called `trace` is taken.
    pub trace_column: Option<String>,
    /// A space stands for any run of blanks.
    pub separator: Option<u8>,
    pub order: Option<Order>,
    pub dates: Option<Dates>,
    pub restarts: Option<Restarts>,
    pub spelling: Option<Spelling>,
    pub missing: Option<Missing>,
    /// Texts that a property may name, though the logs only have one like them.
    pub unseen: Vec<String>,
}

/// Of the rows within a trace.
#[derive(Clone, PartialEq)]
pub enum Order {
    File,
    Reverse,
    Column(String),
}

/// How to read 01/02/2024.
#[derive(Clone, Copy, PartialEq)]
pub enum Dates {
    DayFirst,
    MonthFirst,
}

/// What it means when an id comes back, or a count starts again.
#[derive(Clone, Copy, PartialEq)]
pub enum Restarts {
    Split,
    Join,
}

/// Whether letter case and spacing tell texts and ids apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    Loose,
    Exact,
}

/// What an empty cell or `NA` is, if not an unknown value.
#[derive(Clone, Copy, PartialEq)]
pub enum Missing {
    Skip,
    Text,
}
