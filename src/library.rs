//! `check` and `verify` for programs.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use pscv_base::error::Source;
use pscv_formats::prism;
use serde_json::Value;

use crate::cli;
use crate::report::{self, Report};

/// A model in PRISM's language, with the options for checking it.
///
/// Each question reads and builds the model afresh, so a fault in the model is an error of the question.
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
        let mut reports = Vec::from_iter(record.entries.into_iter().map(|entry| entry.report));
        // A limit that leaves bounds is an answer.
        if let Some(failure) =
            reports.iter().find(|it| !it.json["error"].is_null() && it.json["verdict"].is_null())
        {
            return Err(Error::from_report(failure));
        }
        match reports.pop().filter(|it| reports.is_empty() && !it.json["property"].is_null()) {
            Some(Report { text, json, .. }) => Ok(Answer { text, json, warnings: record.warnings }),
            None => Err(Error::new(pscv_base::error::Error::input(
                "give one property and no sweep; `pscv::run` takes several",
            ))),
        }
    }
}

/// What was found out about a property. It displays as the command line prints it.
#[derive(Clone, Debug)]
pub struct Answer {
    text: String,
    json: Value,
    warnings: Vec<String>,
}

/// Whether a property holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It holds in every initial state.
    Holds,
    /// It fails in some initial state.
    Violated,
    /// A limit was reached, or the rule is too weak. [`Answer::bounds`] still hold.
    Undecided,
}

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok())
}

impl Answer {
    /// `None` for a `=?` query that was answered.
    pub fn verdict(&self) -> Option<Verdict> {
        // `false` also stands for a numerical `multi` query whose bounds no strategy meets.
        match (self.json["verdict"].as_str(), self.json["value"].as_bool()) {
            (Some("holds"), _) | (None, Some(true)) => Some(Verdict::Holds),
            (Some("violated"), _) | (None, Some(false)) => Some(Verdict::Violated),
            (verdict, _) => verdict.map(|_| Verdict::Undecided),
        }
    }

    /// The answer to a `=?` query, within the relative error of `--epsilon`.
    pub fn value(&self) -> Option<f64> {
        number(&self.json["value"])
    }

    /// A lower and an upper bound on the true probability or reward, rounding included.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        number(&self.json["lower"]).zip(number(&self.json["upper"]))
    }

    /// What looked wrong on the way, such as deadlocks.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The object that `--json` prints, which also has sizes and the counterexample.
    pub fn to_json(&self) -> String {
        self.json.to_string()
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text.trim_start())
    }
}

/// Why there is no answer. It displays with its place and a remedy, where it has them.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    text: String,
}

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The model, the property or a flag is wrong.
    Input,
    /// The input may be right, but pscv does not handle it.
    Unsupported,
    /// Time, memory or a size limit ran out before there were any bounds.
    Limit,
}

impl Error {
    fn new(error: pscv_base::error::Error) -> Self {
        Self::from_report(&report::failure(&error))
    }

    fn from_report(Report { text, json, .. }: &Report) -> Self {
        let kind = match json["error"]["kind"].as_str() {
            Some("limit") => ErrorKind::Limit,
            Some("unsupported") => ErrorKind::Unsupported,
            _ => ErrorKind::Input,
        };
        Self { kind, text: text.trim_start_matches("error: ").into() }
    }

    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Error {}
