//! Where reports go, and the exit status that they add up to.

use std::io::{ErrorKind, Write};

use pscv_base::error::Error;
use pscv_model::Property;
use serde_json::{Value, json};

use super::watchdog::LastWords;
use crate::report::page::{Entry, Exhibit, Record};
use crate::report::{self, Report, Status};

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
    /// Those of the next result.
    exhibits: Vec<Exhibit>,
    pub last_words: LastWords,
}

/// The keys that say which property a result is about.
fn heading(property: Option<&Property>) -> Value {
    let mut object = property.map_or(json!({}), |property| json!({ "property": property.span.text() }));
    if let Some(name) = property.and_then(|property| property.name.as_ref()) {
        object["name"] = json!(name);
    }
    object
}

/// A property on one line, with its name.
fn title(property: &Property) -> String {
    let text = property.span.text().split_whitespace().collect::<Vec<_>>().join(" ");
    property.name.as_ref().map_or(text.clone(), |name| format!("\"{name}\": {text}"))
}

impl<'a> Console<'a> {
    pub fn new(out: &'a mut (dyn Write + Send), err: &'a mut (dyn Write + Send), json: bool) -> Self {
        let (record, subject, exhibits, last_words) = Default::default();
        Self { out, err, json, status: Status::Done, is_closed: false, record, subject, exhibits, last_words }
    }

    /// Whether nobody would get further results.
    pub fn is_closed(&self) -> bool {
        self.is_closed && self.record.is_none()
    }

    pub fn write(&mut self, bytes: &[u8]) {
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
        // There is nowhere left to report a failure of this.
        let _ = writeln!(self.err, "{line}");
    }

    pub fn warn(&mut self, warning: &str) {
        self.progress(&format!("warning: {warning}"));
        self.record.iter_mut().for_each(|record| record.warnings.push(warning.into()));
    }

    pub fn announce(&mut self, property: &Property) {
        self.last_words.begin(heading(Some(property)), self.status);
        self.say(&title(property));
    }

    /// Adds to what a page shows under the next result.
    pub fn exhibit(&mut self, make: impl FnOnce() -> Vec<Exhibit>) {
        if self.record.is_some() {
            self.exhibits.extend(make());
        }
    }

    fn entry(&mut self, property: Option<&Property>, mut report: Report) -> Entry {
        let more = std::mem::replace(&mut report.json, heading(property));
        report::extend(&mut report.json, more);
        let title = property.map_or_else(|| self.subject.clone(), title);
        Entry { title, report, exhibits: std::mem::take(&mut self.exhibits) }
    }

    pub fn report(&mut self, property: Option<&Property>, report: Report) {
        let entry = self.entry(property, report);
        self.show(entry);
    }

    pub fn fail(&mut self, property: Option<&Property>, error: &Error) {
        self.report(property, report::failure(error));
    }

    /// An error's text goes to `err`, and any other to `out`.
    pub fn show(&mut self, entry: Entry) {
        let is_error = !entry.report.json["error"].is_null();
        if is_error {
            self.progress(&entry.report.text);
        }
        self.print((!is_error).then_some(&entry.report.text), &entry.report);
        if let Some(record) = &mut self.record {
            record.entries.push(entry);
        }
    }

    /// Prints `text` or the report's JSON, and keeps only the status.
    pub fn print(&mut self, text: Option<&String>, report: &Report) {
        self.status = self.status.max(report.status);
        self.last_words.begin(json!({}), self.status);
        let line = if self.json { Some(&report.json.to_string()) } else { text };
        if let Some(line) = line {
            self.write(format!("{line}\n").as_bytes());
        }
    }

    pub fn finish(self) -> u8 {
        self.status.exit_code()
    }
}
