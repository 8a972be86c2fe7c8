//! What a caller chooses about logs.

use std::fmt;
use std::num::NonZeroUsize;

use pscv_base::error::{Error, Result};
use pscv_formats::logs;

/// The order of the rows within a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The oldest row is first.
    File,
    /// The newest row is first.
    Reverse,
    /// By this column of numbers or times.
    Column(String),
}

/// How to read 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dates {
    /// The first of February.
    DayFirst,
    /// The second of January.
    MonthFirst,
}

/// What it means when an id comes back, or a step count starts again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Restarts {
    /// A new trace starts.
    Split,
    /// The old trace goes on.
    Join,
}

/// Whether letter case and spacing tell texts and ids apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// `in use` and `IN_USE` are one.
    Loose,
    /// They are two.
    Exact,
}

/// What an empty cell or `NA` is, if not an unknown value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// Nothing happened in that row.
    Skip,
    /// A text like any other.
    Text,
}

/// How [`Logs`](super::Logs) are read, and the risks that their verdicts may take.
#[derive(Clone)]
#[must_use]
pub struct LogOptions {
    reading: logs::Options,
    pub(super) window: Option<NonZeroUsize>,
    pub(super) sampler: Option<String>,
    pub(super) max_traces: usize,
    pub(super) alpha: f64,
    pub(super) beta: f64,
    pub(super) indifference: Option<f64>,
    pub(super) seed: Option<u64>,
}

impl Default for LogOptions {
    fn default() -> Self {
        let (reading, window, sampler, indifference, seed) = Default::default();
        Self { reading, window, sampler, max_traces: 100_000, alpha: 0.05, beta: 0.05, indifference, seed }
    }
}

impl LogOptions {
    /// With the command line's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The column that says which trace a row belongs to. The default is `trace`, or else one trace a file.
    pub fn trace_column(mut self, name: &str) -> Self {
        self.reading.trace_column = Some(name.into());
        self
    }

    /// The ASCII character between cells, if it is not to be detected. A space stands for any run of blanks.
    pub fn separator(mut self, byte: u8) -> Self {
        self.reading.separator = Some(byte);
        self
    }

    /// The order of a trace's rows. The default is that of a time or step column, if there is one.
    pub fn order(mut self, order: Order) -> Self {
        self.reading.order = Some(match order {
            Order::File => logs::Order::File,
            Order::Reverse => logs::Order::Reverse,
            Order::Column(name) => logs::Order::Column(name),
        });
        self
    }

    /// How to read 01/02/2024, if it is not to be detected.
    pub fn dates(mut self, dates: Dates) -> Self {
        self.reading.dates = Some(match dates {
            Dates::DayFirst => logs::Dates::DayFirst,
            Dates::MonthFirst => logs::Dates::MonthFirst,
        });
        self
    }

    /// What it means when an id comes back or a step count starts again, if it is not to be detected.
    pub fn restarts(mut self, restarts: Restarts) -> Self {
        self.reading.restarts = Some(match restarts {
            Restarts::Split => logs::Restarts::Split,
            Restarts::Join => logs::Restarts::Join,
        });
        self
    }

    /// Whether letter case and spacing tell texts and ids apart. By default they do not for words.
    pub fn spelling(mut self, spelling: Spelling) -> Self {
        self.reading.spelling = Some(match spelling {
            Spelling::Loose => logs::Spelling::Loose,
            Spelling::Exact => logs::Spelling::Exact,
        });
        self
    }

    /// What an empty cell or `NA` is. The default is an unknown value, which the verdict allows for.
    pub fn missing(mut self, missing: Missing) -> Self {
        self.reading.missing = Some(match missing {
            Missing::Skip => logs::Missing::Skip,
            Missing::Text => logs::Missing::Text,
        });
        self
    }

    /// Adds a text of a property that is no slip, though the logs only have one like it.
    pub fn unseen(mut self, text: &str) -> Self {
        self.reading.unseen.push(text.into());
        self
    }

    /// Cuts each run into traces of this many rows.
    pub fn window(mut self, rows: NonZeroUsize) -> Self {
        self.window = Some(rows);
        self
    }

    /// A shell command that prints fresh traces. It finds a new seed in `$PSCV_SEED` each time.
    pub fn sampler(mut self, command: &str) -> Self {
        self.sampler = Some(command.into());
        self
    }

    /// The sampler is not called beyond this many traces. The default is 100,000.
    pub fn max_traces(mut self, traces: usize) -> Self {
        self.max_traces = traces;
        self
    }

    /// The risk of a wrong `violated`, from 1e-12 to 0.5. The default is 0.05.
    pub fn alpha(mut self, risk: f64) -> Self {
        self.alpha = risk;
        self
    }

    /// The risk of a wrong `holds`, from 1e-12 to 0.5. The default is 0.05.
    pub fn beta(mut self, risk: f64) -> Self {
        self.beta = risk;
        self
    }

    /// How far above the threshold a counterexample may be taken for spurious. The default is half the way to 0 or 1.
    pub fn indifference(mut self, width: f64) -> Self {
        self.indifference = Some(width);
        self
    }

    /// The same seed gives the same outcomes. Without it, one is drawn.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// The options for the reader, once all have been found to make sense.
    pub(super) fn reading(&self) -> Result<logs::Options> {
        for (name, share) in
            [("alpha", Some(self.alpha)), ("beta", Some(self.beta)), ("the indifference", self.indifference)]
        {
            if let Some(share) = share.filter(|share| !(1e-12..=0.5).contains(share)) {
                return Err(Error::input(format!("{name} cannot be {share}"))
                    .remedy("give a number from 1e-12 to 0.5"));
            }
        }
        if self.reading.separator.is_some_and(|byte| !byte.is_ascii() || b"\"\r\n".contains(&byte)) {
            return Err(Error::input(
                "a separator is one ASCII character other than a quote or a line's end",
            ));
        }
        if self.window.is_some() && self.sampler.is_some() {
            return Err(Error::input("a sampler's traces cannot be cut into windows"));
        }
        // Whoever asks for windows, and names no ids, has said that a file is one run.
        let is_one_run = self.window.is_some() && self.reading.trace_column.is_none();
        let restarts = self.reading.restarts.or(is_one_run.then_some(logs::Restarts::Join));
        Ok(logs::Options { restarts, ..self.reading.clone() })
    }
}

impl fmt::Debug for LogOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("LogOptions");
        fields
            .field("alpha", &self.alpha)
            .field("beta", &self.beta)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
