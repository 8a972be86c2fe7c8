//! One question in one call, with options in the words of the command line.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use pscv_base::error::Source;
use pscv_formats::prism;

use crate::api::{Error, Outcome, Verdict};
use crate::cli;

/// A model in PRISM's language, with the options for checking it.
///
/// Each question reads and builds the model afresh, so a fault in the model is an error of the question.
/// An [`api::Model`](crate::api::Model) is read once.
#[derive(Clone, Debug)]
pub struct Model {
    source: Arc<Source>,
    flags: Vec<OsString>,
}

impl Model {
    /// A model from its text.
    pub fn from_text(text: &str) -> Self {
        let source = Source { name: "model".into(), text: prism::decode(text.as_bytes()) };
        Self { source: Arc::new(source), flags: Vec::new() }
    }

    /// A model from a file, in any encoding that the command line reads.
    ///
    /// ```
    /// let error = pscv::Model::from_file("missing.prism").unwrap_err();
    /// assert_eq!(error.kind(), pscv::ErrorKind::Input);
    /// assert!(error.to_string().contains("missing.prism"));
    /// ```
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { source: prism::read_source(path.as_ref()).map_err(Error::new)?, flags: Vec::new() })
    }

    /// Gives an open constant its value.
    #[must_use]
    pub fn constant(self, name: &str, value: impl fmt::Display) -> Self {
        self.flags(["--const".into(), format!("{name}={value}")])
    }

    /// Adds flags of `pscv check` or `pscv verify`, whichever is called next.
    ///
    /// ```
    /// let model = pscv::Model::from_text("dtmc module m x : [0..2]; [] x=0 -> 1/3 : (x'=1) + 2/3 : (x'=2); endmodule");
    /// let answer = model.flags(["--epsilon", "1e-12", "--timeout", "60"]).check("P=? [ F x=1 ]")?;
    /// assert!((answer.value().unwrap() - 1.0 / 3.0).abs() < 1e-12);
    /// # Ok::<(), pscv::Error>(())
    /// ```
    #[must_use]
    pub fn flags(mut self, flags: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        self.flags.extend(flags.into_iter().map(Into::into));
        self
    }

    /// Checks one property on the whole system, as `pscv check` does.
    pub fn check(&self, property: &str) -> Result<Answer, Error> {
        self.ask("check", property)
    }

    /// Decides one property from learned assumptions, as `pscv verify` does.
    pub fn verify(&self, property: &str) -> Result<Answer, Error> {
        self.ask("verify", property)
    }

    fn ask(&self, command: &str, property: &str) -> Result<Answer, Error> {
        let name = Path::new(".").join(&self.source.name);
        let words = ["pscv".into(), command.into(), name.into(), format!("--formula={property}").into()];
        let record = cli::consult([&words[..], &self.flags].concat(), &self.source).map_err(Error::new)?;
        let mut outcomes = record.outcomes;
        // A limit that leaves bounds is an answer.
        if let Some(error) = outcomes.iter_mut().find_map(|outcome| outcome.facts.failure.take()) {
            return Err(error);
        }
        match outcomes.pop().filter(|it| outcomes.is_empty() && !it.entry.report.json["property"].is_null()) {
            Some(outcome) => Ok(Answer { outcome, warnings: record.warnings }),
            None => Err(Error::new(pscv_base::error::Error::input(
                "give one property and no sweep; `pscv::run` takes several",
            ))),
        }
    }
}

/// What was found out about a property. It displays as the command line prints it.
#[derive(Clone, Debug)]
pub struct Answer {
    outcome: Outcome,
    /// Those of reading and building too.
    warnings: Vec<String>,
}

impl Answer {
    /// `None` for a `=?` query that was answered.
    pub fn verdict(&self) -> Option<Verdict> {
        self.outcome.verdict()
    }

    /// The answer to a `=?` query, within the relative error of `--epsilon`.
    pub fn value(&self) -> Option<f64> {
        self.outcome.number()
    }

    /// A lower and an upper bound on the true probability or reward, rounding included.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        self.outcome.bounds()
    }

    /// What looked wrong on the way, such as deadlocks.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The object that `--json` prints, which also has sizes and the counterexample.
    pub fn to_json(&self) -> String {
        self.outcome.to_json()
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.outcome.fmt(f)
    }
}
