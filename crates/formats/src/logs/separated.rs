//! Separated values, and the paths that PRISM's simulator prints.

use pscv_base::error::{Error, Result};
use pscv_base::plural;
use rustc_hash::FxHashSet;

use super::cell::{EMPTY, boolean, composed, is_among, is_no_number, is_number, is_total, truth};
use super::groups::LONGEST_FOOTER;
use super::layout::{is_comment, is_remark, layout, rows};
use super::sheet::Sheet;
use super::{Dates, time};

/// These are as likely to be values, so it takes more to show that they label a summary.
const STATISTICS: [&str; 4] = ["min", "max", "count", "all"];

#[derive(Default)]
struct Header {
    names: Vec<String>,
    columns: Vec<Option<usize>>,
    key: Option<usize>,
    /// Where PRISM's simulator counts each path's steps from 0.
    counter: Option<usize>,
}

/// How many columns PRISM's simulator writes up to its `step`. Snapshots have no action.
fn simulator_columns(names: &[&str]) -> usize {
    match names {
        ["action", "probability", "step", ..] => 3,
        ["action", "step", ..] => 2,
        ["step", rest @ ..] if rest.contains(&"step") => 1,
        _ => 0,
    }
}

impl Header {
    fn new(sheet: &mut Sheet, names: &[&str], line: u64) -> Result<Self> {
        sheet.check_room(names.len(), line)?;
        let is_given = sheet.reader.options.trace_column.is_some();
        let mut own = simulator_columns(names);
        let counter = own.checked_sub(1);
        own += usize::from(own > 0 && names.get(own) == Some(&"time"));
        // `trace` may be a variable of PRISM's model, which only its first row can tell.
        let key = sheet.key_among(names, line)?;
        // A model's variable takes the name from a simulator's own column.
        let is_shadowed = |index: usize| {
            (index < own || index == 0 && names[0] == "trace") && names[index + 1..].contains(&names[index])
        };
        let mut seen = FxHashSet::default();
        let mut named = (0..names.len()).filter(|&index| !names[index].is_empty() && !is_shadowed(index));
        if let Some(twice) = named.clone().find(|&index| !seen.insert(composed(names[index]))) {
            let place = sheet.place(line);
            return Err(Error::input(format!("two columns are called `{}` at {place}", names[twice])));
        }
        let keeps_key = counter.is_some() && !is_given;
        let kept = Vec::from_iter(named.by_ref().filter(|&index| Some(index) != key || keeps_key));
        let mut columns = vec![None; names.len()];
        let found = sheet.columns(&Vec::from_iter(kept.iter().map(|&index| names[index])), line)?;
        for (index, column) in kept.into_iter().zip(found) {
            columns[index] = Some(column);
            sheet.table.columns[column].is_clock |= index < own && index > 0;
        }
        Ok(Self { names: names.iter().map(|&name| name.into()).collect(), columns, key, counter })
    }

    /// Joined files repeat their header, though not always in the same order or letter case.
    fn is_repeated(&self, cells: &[&str]) -> bool {
        let is_name = |cell: &&str| self.names.iter().any(|name| name.eq_ignore_ascii_case(cell));
        cells.len() == self.names.len()
            && cells.iter().all(is_name)
            && self.names.iter().all(|name| is_among(name, cells))
    }

    /// The cell above this one.
    fn above(&self, sheet: &Sheet, index: usize) -> Option<f64> {
        let column = &sheet.table.columns[self.columns.get(index).copied()??];
        column.cells[sheet.first_row..].last().copied()
    }

    fn is_below_number(&self, sheet: &Sheet, index: usize) -> bool {
        if Some(index) == self.key {
            return is_number(sheet.ids.last());
        }
        let is_time =
            |text| [Dates::DayFirst, Dates::MonthFirst].iter().any(|&it| time::parse(text, it).is_some());
        self.above(sheet, index).is_some_and(|cell| sheet.table.text(cell).is_none_or(is_time))
    }

    /// Whether a row has a label such as `Total` where an id, a number or a time belongs.
    fn is_summary(&self, sheet: &Sheet, cells: &[&str]) -> bool {
        let has_new_gap = || {
            let was_filled = |it| Some(it) == self.key || self.above(sheet, it).is_some_and(|it| it != EMPTY);
            (0..cells.len()).any(|index| cells[index].is_empty() && was_filled(index))
        };
        let first = cells.iter().position(|cell| !cell.is_empty());
        let is_word = |cell: &&str| cell.len() < 80 && cell.bytes().any(|byte| byte.is_ascii_alphabetic());
        cells.iter().enumerate().filter(|(_, cell)| is_word(cell)).any(|(index, &label)| {
            let (is_key, is_first) = (Some(index) == self.key, Some(index) == first);
            if is_total(label) {
                is_key
                    || self.is_below_number(sheet, index)
                    || is_first && self.key.is_none() && has_new_gap()
            } else if is_key || is_first {
                let is_subtotal =
                    || label.strip_prefix(sheet.ids.last()).is_some_and(|rest| is_total(rest.trim()));
                (is_among(label, &STATISTICS) || label.split(' ').any(is_total))
                    && (self.is_below_number(sheet, index)
                        || is_key && label != sheet.ids.last() && (has_new_gap() || is_subtotal()))
            } else {
                false
            }
        })
    }

    fn is_torn(&self, sheet: &Sheet, cells: &[&str]) -> bool {
        let last = self.names.len() - 1;
        let is_value = |cell: &str| {
            is_number(cell)
                || boolean(cell).or(truth(cell)).is_some()
                || !cell.is_empty() && is_no_number(cell)
        };
        let has_only_values = |column: usize| {
            let cells = &sheet.table.columns[column].cells;
            !cells.is_empty() && cells.iter().all(|&cell| sheet.table.number(cell).is_some())
        };
        cells.get(last).is_none_or(|cell| !is_value(cell) && self.columns[last].is_some_and(has_only_values))
    }
}

pub fn read(sheet: &mut Sheet, text: &str) -> Result<()> {
    let (file, given) = (sheet.file, sheet.reader.options.separator);
    sheet.table.bytes += text.len();
    let (separator, first) = layout(text, given).ok_or_else(|| match given {
        Some(separator) => Error::input(format!(
            "`{file}` has no header above rows that {:?} separates",
            char::from(separator)
        )),
        None => Error::input(format!("`{file}` has no header above rows of the same width"))
            .remedy("put a row of column names first, or name the `--separator`"),
    })?;
    // Rows of another width, which are a footer if no row of the table follows.
    let (mut header, mut misfits, mut is_simulated) = (Header::default(), Vec::new(), None);
    let misfit = |(line, width): (u64, usize), header: &Header| {
        let expected = header.names.len();
        Error::input(format!(
            "the row at {file}:{line} has {}, and the header has {expected}",
            plural(width, "cell")
        ))
        .remedy("mend the row, start it with `# `, or name the `--separator`")
    };
    rows(text, separator, |cells, line, is_cut| {
        if line == first {
            let mut names = cells.to_vec();
            if is_comment(cells, separator) {
                names[0] = names[0].trim_start_matches(['#', '/', ' ']);
                names.drain(..usize::from(names[0].is_empty() && names.len() > 1));
            }
            header = Header::new(sheet, &names, line)?;
            return Ok(true);
        }
        let width = header.names.len();
        let fits = cells.len() >= width && cells[width..].iter().all(|cell| cell.is_empty());
        let is_struck_out =
            || cells[0].strip_prefix('#').is_some_and(is_number) && header.is_below_number(sheet, 0);
        let is_rule = || cells.iter().all(|it| it.len() > 2 && it.chars().all(|c| "-=+: ".contains(c)));
        let reason = if line > first && header.is_repeated(cells) {
            if header.names != cells {
                header = Header::new(sheet, cells, line)?;
            }
            sheet.ids.below_header.push(sheet.table.rows as u32);
            "a repeated header"
        } else if is_remark(cells[0])
            && (line < first || !fits || is_comment(cells, separator) || is_struck_out())
        {
            "a comment"
        } else if line < first {
            "above the header"
        } else if is_rule() {
            "a ruled line"
        } else if header.is_summary(sheet, cells) {
            "a summary"
        } else if is_cut && misfits.is_empty() && header.is_torn(sheet, cells) {
            sheet.drop_cut_row(line);
            return Ok(true);
        } else if !fits {
            misfits.push((line, cells.len()));
            let is_data =
                cells.len() > width || cells.len() > 1 && cells[0].starts_with(|c: char| c.is_ascii_digit());
            if is_data || misfits.len() > LONGEST_FOOTER || sheet.table.rows == sheet.first_row {
                return Err(misfit(misfits[0], &header));
            }
            "a footer"
        } else if let Some(&row) = misfits.first() {
            return Err(misfit(row, &header));
        } else {
            if is_cut {
                sheet
                    .reader
                    .warnings
                    .push(format!("the last row at {file}:{line} has no line end; it is kept"));
            }
            let has_id = header.key.is_some_and(|key| header.columns[key].is_none());
            let starts_path = header.counter.is_some_and(|counter| cells[counter] == "0");
            let is_simulated = *is_simulated.get_or_insert(
                !has_id && starts_path && (header.key.is_none() || ["-", "0"].contains(&cells[0])),
            );
            if is_simulated {
                sheet.ids.column = None;
                // Snapshots of a slow path repeat its step 0.
                let is_below_header = sheet.ids.below_header.last() == Some(&(sheet.table.rows as u32));
                if starts_path
                    && (header.counter > Some(0) || is_below_header || sheet.table.rows == sheet.first_row)
                {
                    sheet.ids.begin_path();
                }
            }
            for (column, cell) in header.columns.iter().zip(cells) {
                column.iter().for_each(|&column| sheet.push(column, cell, line));
            }
            let id = header.key.filter(|_| !is_simulated).map(|key| cells[key]);
            return sheet.end_row(id, line).map(|()| true);
        };
        sheet.leave_out(reason, line);
        Ok(true)
    })
}
