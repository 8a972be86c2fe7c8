//! The one error type: a kind, a cause, and where possible a place and a remedy.

use std::cell::RefCell;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Weak};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A text that the user wrote: a file, or a command-line argument.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

/// A text that was translated from another starts with this. Each of its lines ends with it and `line:column`, which is
/// the place in the original that errors point to.
pub const TRANSLATED: &str = "//@";

/// A stretch of a source, in bytes.
#[derive(Clone)]
pub struct Span {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

impl Span {
    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    /// The line and column where the span starts, both from 1.
    pub fn position(&self) -> (usize, usize) {
        self.in_original().unwrap_or_else(|| self.in_text())
    }

    fn in_original(&self) -> Option<Position> {
        let rest =
            &self.source.text.strip_prefix(TRANSLATED).map(|_| &self.source.text[self.range.start..])?;
        let (line, column) = rest.lines().next()?.rsplit_once(TRANSLATED)?.1.split_once(':')?;
        line.parse().ok().zip(column.parse().ok())
    }

    fn in_text(&self) -> Position {
        let stride = self.range.start / STRIDE;
        let from = if stride == 0 { (1, 1) } else { milestone(&self.source, stride) };
        advance(from, &self.source.text.as_bytes()[stride * STRIDE..self.range.start])
    }
}

/// A line and a column.
type Position = (usize, usize);

/// The bytes between two remembered positions.
const STRIDE: usize = 1024;

fn advance(from: Position, bytes: &[u8]) -> Position {
    bytes.iter().fold(from, |(line, column), byte| match byte {
        b'\n' => (line + 1, 1),
        // These continue a character.
        0x80..0xc0 => (line, column),
        _ => (line, column + 1),
    })
}

/// The position after so many strides. They are remembered, since a file can have a fault on every line.
fn milestone(source: &Arc<Source>, strides: usize) -> Position {
    thread_local!(static KNOWN: RefCell<Vec<(Weak<Source>, Vec<Position>)>> = RefCell::default());
    KNOWN.with_borrow_mut(|known| {
        known.retain(|(owner, _)| owner.strong_count() > 0);
        let index = known.iter().position(|(owner, _)| owner.as_ptr() == Arc::as_ptr(source));
        let index = index.unwrap_or_else(|| {
            known.push((Arc::downgrade(source), vec![(1, 1)]));
            known.len() - 1
        });
        let milestones = &mut known[index].1;
        for last in milestones.len() - 1..strides {
            milestones.push(advance(milestones[last], &source.text.as_bytes()[last * STRIDE..][..STRIDE]));
        }
        milestones[strides]
    })
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.position();
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The input is wrong.
    Input,
    /// The input may be right, but pscv does not handle it.
    Unsupported,
    /// Time, memory or a size limit ran out.
    Limit,
}

/// Which of the limits that every long loop polls has ended it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The job's signal was raised. Whoever raised it knows why.
    Signal,
    Memory,
    /// The work that one attempt was given is spent.
    Budget,
    /// The store of `recheck`, which cannot grow, is full. A larger one may do.
    Nodes,
}

#[derive(Clone, Debug)]
pub struct Error {
    pub kind: ErrorKind,
    /// For a limit that is one of these.
    pub stop: Option<Stop>,
    /// Whether the input is only waiting for the value of an open constant.
    pub lacks_constant: bool,
    pub message: String,
    pub span: Option<Span>,
    pub remedy: Option<String>,
}

impl Error {
    fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, stop: None, lacks_constant: false, message: message.into(), span: None, remedy: None }
    }

    pub fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    /// Places the error, unless it has a more precise place already.
    pub fn at(mut self, span: &Span) -> Self {
        self.span.get_or_insert_with(|| span.clone());
        self
    }

    pub fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.remedy = Some(remedy.into());
        self
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        let message = match stop {
            Stop::Signal => "stopped before the end",
            Stop::Memory => "the work does not fit in the memory allowed",
            Stop::Budget => "the work budget is spent",
            Stop::Nodes => "the diagrams of the recheck outgrew the memory limit",
        };
        Self { stop: Some(stop), ..Self::limit(message) }
    }
}

impl From<mtbdd::Limit> for Error {
    fn from(limit: mtbdd::Limit) -> Self {
        let stop = match limit {
            mtbdd::Limit::Memory => Stop::Memory,
            mtbdd::Limit::Budget => Stop::Budget,
            _ => Stop::Signal,
        };
        Self { stop: Some(stop), ..Self::limit(limit.to_string()) }
    }
}

/// The cause, then the place with its source line, then the remedy.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.message)?;
        if let Some(span) = &self.span {
            write!(f, "\n  --> {span}\n{}", excerpt(span))?;
        }
        if let Some(remedy) = &self.remedy {
            write!(f, "\n  help: {remedy}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// The span's first line with the span underlined. Generated models have very long lines, so it is clipped.
fn excerpt(span: &Span) -> String {
    const BEFORE: usize = 60;
    const WIDTH: usize = 140;
    let (line, column) = span.in_text();
    let line = if span.in_original().is_some() { "translated".into() } else { line.to_string() };
    let (before, indent) = (&span.source.text[..span.range.start], (column - 1).min(BEFORE));
    let start = before.char_indices().rev().take(indent).last().map_or(before.len(), |(start, _)| start);
    let text = span.source.text[start..].chars().take(WIDTH).take_while(|&c| c != '\n');
    let shown = String::from_iter(text.map(|c| if c.is_control() { ' ' } else { c }));
    let shown = span.in_original().and(shown.split(TRANSLATED).next()).unwrap_or(&shown).trim_end();
    let marked = span.text().chars().take(shown.chars().count().saturating_sub(indent)).count().max(1);
    let gutter = " ".repeat(line.len());
    format!("  {line} | {shown}\n  {gutter} | {}{}", " ".repeat(indent), "^".repeat(marked))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_lines_and_characters_across_strides() {
        let sources = [(1, "é"), (700, "→")].map(|(width, letter)| {
            let text = (0..60).map(|line| letter.repeat(line * width % 900) + "x\n").collect();
            Arc::new(Source { name: "test".into(), text })
        });
        for source in sources.iter().chain(&sources) {
            for (start, _) in source.text.char_indices().rev().step_by(97) {
                let lines = Vec::from_iter(source.text[..start].split('\n'));
                let expected = (lines.len(), lines[lines.len() - 1].chars().count() + 1);
                assert_eq!(Span { source: source.clone(), range: start..start }.position(), expected);
            }
        }
    }
}
