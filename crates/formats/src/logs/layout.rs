//! The layout of separated values: finding the separator and the header, and splitting the rows.

use pscv_base::error::{Error, Result};

use super::cell::is_number;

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

/// Whether a line starts like a comment, or is the fence around a pasted listing.
pub fn is_remark(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with('#') || line.starts_with("//") || line.starts_with("```")
}

/// Whether a row is a comment even if it is as wide as the header. `#7` may be an id, and `#` a column.
pub fn is_comment(cells: &[&str], separator: u8) -> bool {
    ["# ", "##", "// ", "```"].iter().any(|start| cells[0].starts_with(start))
        || ["#", "//"].contains(&cells[0]) && (separator == b' ' || cells.len() == 1)
}

struct SampledRow {
    width: usize,
    line: u64,
    has_number: bool,
    is_full: bool,
    is_remark: bool,
    is_comment: bool,
}

struct Candidate {
    separator: u8,
    header_line: u64,
    has_numbers: bool,
}

/// How the first rows read under `separator`, if most of them are then as wide as a header.
fn candidate(text: &str, separator: u8) -> Option<Candidate> {
    let (mut sample, mut counted) = (Vec::new(), 0);
    let note = |cells: &[&str], line: u64, is_cut: bool| {
        let names = cells.iter().filter(|cell| !cell.is_empty()).count();
        let row = SampledRow {
            width: cells.len() - usize::from(separator == b' ' && cells[0] == "#"),
            line,
            has_number: cells.iter().any(|cell| is_number(cell)),
            is_full: 2 * names > cells.len() && !cells[0].starts_with("sep="),
            is_remark: is_remark(cells[0]),
            is_comment: is_comment(cells, separator),
        };
        counted += usize::from(!row.is_remark);
        sample.extend((!is_cut || sample.len() < 2).then_some(row));
        Ok(counted < 100 && sample.len() < 10_000)
    };
    rows(text, separator, note).ok()?;
    // Comments have no say in the width, unless all rows look like them.
    let mut widths = Vec::from_iter(sample.iter().filter(|row| !row.is_remark).map(|row| row.width));
    if widths.len() < 2 {
        widths.extend(sample.iter().filter(|row| !row.is_comment).take(100).map(|row| row.width));
    }
    let share = |width: &usize| widths.iter().filter(|&other| other == width).count();
    let width = widths.iter().copied().max_by_key(share).filter(|&width| width > 1 || separator == 0)?;
    let has_numbers = sample.iter().any(|row| row.has_number && !row.is_comment);
    sample.retain(|row| row.width == width && (row.has_number || row.is_full));
    let is_above_header = |index: usize| {
        let next = sample.get(index + 1).is_some_and(|next| !next.has_number);
        sample[index].is_comment || sample[index].is_remark && has_numbers && next
    };
    let first = (0..sample.len()).find(|&index| !is_above_header(index))?;
    // Some programs write the header as the last comment.
    let header = &sample[first.checked_sub(usize::from(sample[first].has_number))?];
    (!header.has_number).then_some(Candidate { separator, header_line: header.line, has_numbers })
}

/// The separator, and the line of the header.
pub fn layout(text: &str, given: Option<u8>) -> Option<(u8, u64)> {
    if let Some(separator) = given {
        return candidate(text, separator).map(|it| (separator, it.header_line));
    }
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
