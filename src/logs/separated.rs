//! Separated values: finding the separator and the header, and splitting the rows.

use super::table::is_number;
use crate::error::{Error, Result};

/// In the order of preference. A space stands for any run of blanks, and a zero for a single column.
const SEPARATORS: [u8; 6] = *b"\t;|, \0";

/// Calls `visit` with each row that is not empty, its line, and whether the text ends within it.
pub fn rows(
    text: &str,
    separator: u8,
    mut visit: impl FnMut(&[&str], u64, bool) -> Result<bool>,
) -> Result<()> {
    let is_open = !text.ends_with('\n');
    if separator == b' ' {
        let (mut lines, mut cells) = ((1..).zip(text.lines()).peekable(), Vec::new());
        while let Some((line, row)) = lines.next() {
            cells.clear();
            cells.extend(row.split_whitespace());
            if !cells.is_empty() && !visit(&cells, line, is_open && lines.peek().is_none())? {
                break;
            }
        }
        return Ok(());
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).map_err(|cause| Error::input(cause.to_string()))? {
        let (cells, end) = (Vec::from_iter(record.iter().map(str::trim)), reader.position());
        let is_cut = is_open && end.byte() as usize == text.len();
        if cells.iter().any(|cell| !cell.is_empty())
            && !visit(&cells, end.line() - u64::from(!is_cut), is_cut)?
        {
            break;
        }
    }
    Ok(())
}

struct SampledRow {
    width: usize,
    line: u64,
    has_number: bool,
    is_full: bool,
}

struct Candidate {
    separator: u8,
    header_line: u64,
    has_numbers: bool,
}

/// How the first rows read under `separator`, if most of them are then as wide as a header.
fn candidate(text: &str, separator: u8) -> Option<Candidate> {
    let mut sample = Vec::new();
    let note = |cells: &[&str], line: u64, is_cut: bool| {
        let names = cells.iter().filter(|cell| !cell.is_empty()).count();
        let is_comment = cells[0].starts_with("sep=");
        let row = SampledRow {
            width: cells.len(),
            line,
            has_number: cells.iter().any(|cell| is_number(cell)),
            is_full: 2 * names > cells.len() && !is_comment,
        };
        sample.extend((!is_cut || sample.len() < 2).then_some(row));
        Ok(sample.len() < 100)
    };
    rows(text, separator, note).ok()?;
    let share = |width: usize| sample.iter().filter(|row| row.width == width).count();
    let width = sample
        .iter()
        .map(|row| row.width)
        .max_by_key(|&width| share(width))
        .filter(|&width| width > 1 || separator == 0)?;
    let header = sample.iter().find(|row| row.width == width && (row.has_number || row.is_full))?;
    let has_numbers = sample.iter().any(|row| row.has_number);
    (!header.has_number).then_some(Candidate { separator, header_line: header.line, has_numbers })
}

/// The separator, and the line of the header.
pub fn layout(text: &str) -> Option<(u8, u64)> {
    let mut candidates = SEPARATORS.into_iter().filter_map(|separator| candidate(text, separator));
    let mut best = candidates.next()?;
    if !best.has_numbers {
        // In `trace,tags` above rows like `1,red;blue`, the semicolons are text.
        let better = candidates.find(|other| {
            other.separator.is_ascii_punctuation()
                && other.header_line < best.header_line
                && other.has_numbers
        });
        best = better.unwrap_or(best);
    }
    Some((best.separator, best.header_line))
}
