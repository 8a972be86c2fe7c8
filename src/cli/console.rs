//! Where reports go, and the exit status that they add up to.

use std::io::{ErrorKind, Write};

use serde_json::json;

use crate::error::Error;
use crate::lang::Property;
use crate::report::{self, Report, Status};

pub struct Console<'a> {
    out: &'a mut (dyn Write + Send),
    err: &'a mut (dyn Write + Send),
    pub json: bool,
    status: Status,
    /// Whether `out` has refused something, after which there is no point in going on.
    pub is_closed: bool,
}

/// A property on one line, with its name.
fn title(property: &Property) -> String {
    let text = property.span.text().split_whitespace().collect::<Vec<_>>().join(" ");
    property.name.as_ref().map_or(text.clone(), |name| format!("\"{name}\": {text}"))
}

impl<'a> Console<'a> {
    pub fn new(out: &'a mut (dyn Write + Send), err: &'a mut (dyn Write + Send), json: bool) -> Self {
        Self { out, err, json, status: Status::Done, is_closed: false }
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
    }

    pub fn announce(&mut self, property: &Property) {
        self.say(&title(property));
    }

    pub fn report(&mut self, property: Option<&Property>, report: Report) {
        self.status = self.status.max(report.status);
        let mut object = property.map_or(json!({}), |property| json!({ "property": property.span.text() }));
        if let Some(name) = property.and_then(|property| property.name.as_ref()) {
            object["name"] = json!(name);
        }
        report::extend(&mut object, report.json);
        let line = if self.json { object.to_string() } else { report.text };
        if !line.is_empty() {
            self.write(format!("{line}\n").as_bytes());
        }
    }

    pub fn fail(&mut self, property: Option<&Property>, error: &Error) {
        let mut report = report::failure(error);
        self.progress(&std::mem::take(&mut report.text));
        self.report(property, report);
    }

    pub fn status(&self) -> Status {
        self.status
    }

    pub fn finish(self) -> u8 {
        self.status.exit_code()
    }
}
