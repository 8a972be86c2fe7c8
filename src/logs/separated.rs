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

/// The separator under which most of the first rows are as wide as a header, and that header's line.
pub fn layout(text: &str) -> Option<(u8, u64)> {
    let mut layouts = SEPARATORS.into_iter().filter_map(|separator| {
        let mut sample = Vec::new();
        let note = |cells: &[&str], line: u64, is_cut: bool| {
            let names = cells.iter().filter(|cell| !cell.is_empty()).count();
            let is_comment = cells[0].starts_with("sep=");
            let kind = (cells.iter().any(|cell| is_number(cell)), 2 * names > cells.len() && !is_comment);
            sample.extend((!is_cut || sample.len() < 2).then_some((cells.len(), line, kind)));
            Ok(sample.len() < 100)
        };
        rows(text, separator, note).ok()?;
        let share = |width: usize| sample.iter().filter(|row| row.0 == width).count();
        let width = sample
            .iter()
            .map(|row| row.0)
            .max_by_key(|&width| share(width))
            .filter(|&width| width > 1 || separator == 0)?;
        let &(_, line, (has_number, _)) = sample
            .iter()
            .find(|(own, _, (has_number, is_full))| *own == width && (*has_number || *is_full))?;
        (!has_number).then_some((separator, line, sample.iter().any(|row| row.2.0)))
    });
    let (separator, line, has_numbers) = layouts.next()?;
    if has_numbers {
        return Some((separator, line));
    }
    // In `trace,tags` above rows like `1,red;blue`, the semicolons are text.
    let better = layouts.find(|other| other.0.is_ascii_punctuation() && other.1 < line && other.2);
    Some(better.map_or((separator, line), |other| (other.0, other.1)))
}
