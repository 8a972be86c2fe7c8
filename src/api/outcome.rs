//! What a job found out.

use std::fmt;

use pscv_base::error as base;

use super::error::{Error, Stop};
use super::facts::{Counterexample, DecidedBy, Round, Size, Value, Verdict};
use super::rule::Rule;
use crate::report::page::{self, Entry, Subject};
use crate::report::{self, Heading, Report};

/// How an assumption or a learned chain is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A drawing, for Graphviz.
    Dot,
    /// A model in PRISM's language.
    Prism,
    /// A proof, for [`Prove`](super::Prove).
    Proof,
    /// A probabilistic automaton that is tied to its component, for [`Verify::contract`](super::Verify::contract).
    Contract,
}

/// The text of a file that rests on a verdict. A failure to make it does not take the verdict away.
#[derive(Clone, Default)]
pub enum Saved {
    #[default]
    Unasked,
    Text(String),
    /// There is nothing to save, for this reason.
    Absent(&'static str),
    Failed(Error),
}

impl Saved {
    fn text(&self) -> Result<&str, Error> {
        match self {
            Self::Text(text) => Ok(text),
            Self::Unasked => Err(Error::new(base::Error::input("the job's options did not ask for it"))),
            Self::Absent(reason) => Err(Error::new(base::Error::input(*reason))),
            Self::Failed(error) => Err(error.clone()),
        }
    }
}

/// What a job found out. It displays as the command line prints it.
#[derive(Clone)]
pub struct Outcome {
    pub(crate) entry: Entry,
    pub(crate) facts: Box<Facts>,
}

#[derive(Clone, Default)]
pub struct Facts {
    pub verdict: Option<Verdict>,
    pub value: Option<Value>,
    pub bounds: Option<(f64, f64)>,
    pub stop: Option<Stop>,
    pub size: Option<Size>,
    pub state_values: Vec<(Vec<i32>, Option<Value>)>,
    pub rounds: Vec<Round>,
    pub rule: Option<Rule>,
    pub decided_by: Option<DecidedBy>,
    pub counterexample: Option<Counterexample>,
    pub whole_system: Option<Outcome>,
    pub steps: Vec<(String, Verdict)>,
    pub confidence: Option<(f64, (f64, f64))>,
    pub evidence: Saved,
    pub assumption: Saved,
    /// As a model, and as a drawing.
    pub chain: Option<[String; 2]>,
    pub warnings: Vec<String>,
    /// For a result of the command line that is nothing but an error.
    pub failure: Option<Error>,
}

impl Outcome {
    /// About a file, and no one property.
    pub(crate) fn titled(title: String, report: Report) -> Self {
        Self { entry: Entry::new(title, report), facts: Box::default() }
    }

    pub(crate) fn about(heading: &Heading, mut report: Report) -> Self {
        let more = std::mem::replace(&mut report.json, heading.keys());
        report::extend(&mut report.json, more);
        Self::titled(heading.title(), report)
    }

    /// `None` for a `=?` query that was answered, and for a build.
    pub fn verdict(&self) -> Option<Verdict> {
        self.facts.verdict
    }

    /// The property's value. For a proof it is the bound that was proved, and for logs the learned chain's estimate.
    pub fn value(&self) -> Option<&Value> {
        self.facts.value.as_ref()
    }

    /// The value, if it is a number.
    pub fn number(&self) -> Option<f64> {
        if let Some(Value::Number(number)) = self.facts.value { Some(number) } else { None }
    }

    /// A lower and an upper bound on the true probability or reward, rounding included.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        self.facts.bounds
    }

    /// The limit that left it undecided.
    pub fn stop(&self) -> Option<Stop> {
        self.facts.stop
    }

    /// The size of the model that was built or checked.
    pub fn size(&self) -> Option<&Size> {
        self.facts.size.as_ref()
    }

    /// The states that a `print` or `printall` filter lists, each with its value unless that is undecided.
    pub fn state_values(&self) -> &[(Vec<i32>, Option<Value>)] {
        &self.facts.state_values
    }

    /// The conjectures that were tried.
    pub fn rounds(&self) -> &[Round] {
        &self.facts.rounds
    }

    /// The rule that decided a run of [`Verify`](super::Verify). It is never [`Rule::Auto`].
    pub fn rule(&self) -> Option<Rule> {
        self.facts.rule
    }

    /// What decided a run of the interval rule.
    pub fn decided_by(&self) -> Option<DecidedBy> {
        self.facts.decided_by
    }

    /// Why it is violated.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.facts.counterexample.as_ref()
    }

    /// The check that [`Verify::compare`](super::Verify::compare) asks for.
    pub fn whole_system(&self) -> Option<&Self> {
        self.facts.whole_system.as_ref()
    }

    /// The steps of a proof by name, in the order of its file.
    pub fn steps(&self) -> &[(String, Verdict)] {
        &self.facts.steps
    }

    /// For logs: a confidence, and the interval that the probability is in with it.
    pub fn confidence(&self) -> Option<(f64, (f64, f64))> {
        self.facts.confidence
    }

    /// The text that [`Verify::evidence`](super::Verify::evidence) asks for, or why there is none.
    pub fn evidence(&self) -> Result<&str, Error> {
        self.facts.evidence.text()
    }

    /// The text that [`Verify::assumption`](super::Verify::assumption) asks for, or why there is none.
    pub fn assumption(&self) -> Result<&str, Error> {
        self.facts.assumption.text()
    }

    /// The chain that was learned from logs, as a model or a drawing.
    pub fn chain(&self, format: Format) -> Option<&str> {
        let [prism, dot] = self.facts.chain.as_ref()?;
        match format {
            Format::Prism => Some(prism),
            Format::Dot => Some(dot),
            Format::Proof | Format::Contract => None,
        }
    }

    /// What looked wrong during this job.
    pub fn warnings(&self) -> &[String] {
        &self.facts.warnings
    }

    /// The object that `--json` prints.
    pub fn to_json(&self) -> String {
        self.entry.report.json.to_string()
    }

    /// The page that `--report` writes.
    pub fn to_html(&self) -> String {
        page::document(&[&self.entry], &Subject::default(), &self.facts.warnings, None)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.entry.report.text.trim_start())
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Outcome({})", self.entry.report.json)
    }
}
