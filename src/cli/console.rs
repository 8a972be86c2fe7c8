//! Where outcomes and events go, and the exit status that they add up to.

use std::io::{ErrorKind, Write};

use pscv_base::error as base;
use serde_json::json;

use super::progress::Progress;
use super::watchdog::LastWords;
use crate::api::{Control, Error, Event, Limits, Outcome};
use crate::report::{self, Heading, Report, Status};

/// An error of a job, or one that the command line finds by itself.
pub struct Failure(pub Error);

pub type Result<T> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl From<base::Error> for Failure {
    fn from(error: base::Error) -> Self {
        Self(Error::new(error))
    }
}

/// All that a run has reported.
#[derive(Default)]
pub struct Record {
    pub outcomes: Vec<Outcome>,
    pub warnings: Vec<String>,
}

pub struct Console<'a> {
    out: &'a mut (dyn Write + Send),
    err: &'a mut (dyn Write + Send),
    pub json: bool,
    status: Status,
    /// Whether `out` has refused something.
    is_closed: bool,
    /// If set, everything that is reported is kept here too.
    pub record: Option<Record>,
    /// What a result without a property is about.
    pub subject: String,
    /// If set, the JSON of each result is kept here too.
    pub results: Option<Vec<serde_json::Value>>,
    /// If set, it makes a line from the JSON of a result, to follow its text.
    pub footer: Option<fn(&serde_json::Value) -> Option<String>>,
    pub last_words: LastWords,
    pub line: Progress,
}

/// What `run` reports, with nothing printed.
pub fn recorded(run: impl FnOnce(&mut Console)) -> Record {
    let (mut out, mut err) = (std::io::sink(), std::io::sink());
    let mut console = Console { record: Some(Record::default()), ..Console::new(&mut out, &mut err) };
    run(&mut console);
    console.record.unwrap_or_default()
}

impl<'a> Console<'a> {
    pub fn new(out: &'a mut (dyn Write + Send), err: &'a mut (dyn Write + Send)) -> Self {
        let (record, subject, results, footer, last_words, line) = Default::default();
        Self {
            out,
            err,
            json: false,
            status: Status::Done,
            is_closed: false,
            record,
            subject,
            results,
            footer,
            last_words,
            line,
        }
    }

    /// For a job whose events are shown here.
    pub fn control(&mut self, limits: &Limits) -> Control<'_> {
        Control::within(limits).on_event(|event| self.hear(event))
    }

    fn hear(&mut self, event: Event) {
        self.line.hear(&event);
        match event {
            Event::Warning(warning) => self.warn(&warning),
            Event::Progress(line) => self.progress(&line),
            Event::Bounds(lower, upper) => {
                self.last_words.add(report::number::bounds_of_doubles(lower, upper))
            }
            Event::Verified(outcome) => self.show(outcome),
            Event::Phase(_) | Event::Built(_) | Event::Round(_) | Event::Rows(_) => {}
        }
    }

    /// Whether nobody would get further results.
    pub fn is_closed(&self) -> bool {
        self.is_closed && self.record.is_none()
    }

    pub fn write(&mut self, bytes: &[u8]) {
        let _pause = self.line.pause();
        if let (false, Err(cause)) =
            (self.is_closed, self.out.write_all(bytes).and_then(|()| self.out.flush()))
        {
            self.is_closed = true;
            // A reader such as `head` has just seen enough.
            if cause.kind() != ErrorKind::BrokenPipe {
                self.progress(&format!("error: cannot write the output: {cause}"));
                self.status = Status::BadInput;
            }
        }
    }

    /// A line that only people get.
    pub fn say(&mut self, line: &str) {
        if !self.json {
            self.write(format!("{line}\n").as_bytes());
        }
    }

    pub fn progress(&mut self, line: &str) {
        let _pause = self.line.pause();
        // There is nowhere left to report a failure of this.
        let _ = writeln!(self.err, "{line}");
    }

    pub fn warn(&mut self, warning: &str) {
        self.progress(&format!("warning: {warning}"));
        self.record.iter_mut().for_each(|record| record.warnings.push(warning.into()));
    }

    pub fn note(&mut self, note: &str) {
        self.progress(&format!("note: {note}"));
        self.record.iter_mut().for_each(|record| record.warnings.push(note.into()));
    }

    pub fn announce(&mut self, heading: &Heading) {
        self.last_words.begin(heading.keys(), self.status);
        self.say(&heading.title());
    }

    /// A result that is no job's.
    pub fn report(&mut self, report: Report) {
        self.show(Outcome::titled(self.subject.clone(), report));
    }

    pub fn fail(&mut self, heading: Option<&Heading>, failure: impl Into<Failure>) {
        let Failure(error) = failure.into();
        let mut outcome = match heading {
            Some(heading) => Outcome::about(heading, error.report()),
            None => Outcome::titled(self.subject.clone(), error.report()),
        };
        outcome.facts.failure = Some(error);
        self.show(outcome);
    }

    /// An error's text goes to `err`, and any other to `out`.
    pub fn show(&mut self, outcome: Outcome) {
        let report = &outcome.entry.report;
        let is_error = !report.json["error"].is_null();
        if is_error {
            self.progress(&report.text);
        }
        self.print((!is_error).then_some(&report.text), report);
        if let Some(record) = &mut self.record {
            record.outcomes.push(outcome);
        }
    }

    /// Prints `text` or the report's JSON, and keeps only the status.
    pub fn print(&mut self, text: Option<&String>, report: &Report) {
        self.status = self.status.max(report.status);
        self.last_words.begin(json!({}), self.status);
        self.results.iter_mut().for_each(|all| all.push(report.json.clone()));
        let line = if self.json { Some(&report.json.to_string()) } else { text };
        if let Some(line) = line {
            self.write(format!("{line}\n").as_bytes());
        }
        if let Some(line) = self.footer.and_then(|footer| footer(&report.json)) {
            self.say(&line);
        }
    }

    pub fn finish(self) -> u8 {
        self.line.end();
        self.status.exit_code()
    }
}
