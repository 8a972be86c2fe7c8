//! The fields of a line.

use pscv_base::error::{Error, Result};

/// More than any line has.
const MOST: usize = 7;

pub struct Fields<'a> {
    all: [&'a str; MOST],
    count: usize,
}

impl<'a> Fields<'a> {
    /// Blanks end a field, except within an interval. A comment ends the line.
    pub fn of(line: &'a str) -> Self {
        let (mut fields, mut rest) = (Self { all: [""; MOST], count: 0 }, line.trim_ascii());
        while fields.count < MOST && !rest.is_empty() && !rest.starts_with('#') {
            let from = if rest.starts_with('[') { rest.find(']').unwrap_or(0) } else { 0 };
            let length = rest.as_bytes()[from..].iter().position(u8::is_ascii_whitespace);
            let (field, after) = rest.split_at(length.map_or(rest.len(), |it| from + it));
            (fields.all[fields.count], rest) = (field, after.trim_ascii_start());
            fields.count += 1;
        }
        fields
    }

    pub fn all(&self) -> &[&'a str] {
        &self.all[..self.count]
    }
}

pub fn is_comment(line: &str) -> bool {
    line.trim_ascii_start().starts_with('#')
}

pub fn expected(form: &str) -> Error {
    Error::input(format!("expected a line of the form `{form}`"))
}

/// A count in a file's first line is what shows that it is complete.
pub fn check_count(what: &str, announced: u64, found: u64) -> Result<()> {
    if announced == found {
        return Ok(());
    }
    Err(Error::input(format!("this line announces {announced} {what}, but there are {found}"))
        .remedy("correct the number, and check that the files are complete and go together"))
}
