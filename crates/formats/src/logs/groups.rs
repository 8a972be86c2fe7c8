//! From the ids of a file to its traces, without the rows that belong to none.

use pscv_base::error::{Error, Result};
use rustc_hash::FxHashMap;

use super::cell::{EMPTY, folded, is_no_number, is_number, is_total};
use super::sheet::Sheet;
use super::table::Trace;
use super::{Missing, Spelling};

/// More rows than this below the table are no footer.
pub const LONGEST_FOOTER: usize = 20;

/// Leaves out a row of units at the top and lone rows at the bottom, whose ids are not like the others.
fn trim(sheet: &mut Sheet, groups: &mut Vec<Trace>) {
    let columns = sheet.own_columns();
    let numbers = groups.iter().filter(|group| is_number(&group.0)).count();
    let has_numbers = numbers >= 2 && numbers + 5 >= groups.len() && 2 * numbers > groups.len();
    let is_odd = |id: &str| id.is_empty() || has_numbers && !is_number(id);
    let (first, mut end) = (sheet.first_row, sheet.table.rows);
    while end > first + 2
        && end + LONGEST_FOOTER > sheet.table.rows
        && let Some(index) = groups.iter().rposition(|group| group.1.last() == Some(&(end as u32 - 1)))
    {
        let cells = || columns.iter().map(|&it| &sheet.table.columns[it].cells[first..end]);
        let is_new_gap = |cells: &[f64]| {
            cells[cells.len() - 1] == EMPTY
                && 10 * cells.iter().filter(|&&it| it == EMPTY).count() <= cells.len()
        };
        let (id, rows) = &mut groups[index];
        let is_lone = rows[0] as usize + rows.len() == end && rows.len() <= if id.is_empty() { 5 } else { 1 };
        let is_footer = match sheet.ids.column {
            Some(_) => {
                let is_text_alone = id.contains(' ') && cells().all(is_new_gap);
                let is_label = numbers >= 10 && is_odd(id) && !is_no_number(id);
                is_lone && (is_label || cells().any(is_new_gap) && (is_odd(id) || is_text_alone))
            }
            None => {
                let text = |cells: &[f64]| sheet.table.text(cells[cells.len() - 1]);
                let is_label = |cells: &[f64]| {
                    let (last, above) = (cells[cells.len() - 1], &cells[..cells.len() - 1]);
                    (is_new_gap(cells) || text(cells).is_some_and(is_total)) && !above.contains(&last)
                };
                sheet.ids.marks.is_none()
                    && cells().next().is_some_and(is_label)
                    && cells().skip(1).all(|cells| text(cells).is_none_or(str::is_empty))
            }
        };
        if !is_footer {
            break;
        }
        end -= 1;
        rows.pop();
        groups.retain(|group| !group.1.is_empty());
        sheet.table.leave_out("a footer", &[end as u32]);
    }
    if let [(id, rows), _, ..] = &groups[..]
        && rows.len() == 1
        && sheet.ids.column.is_some()
        && (is_odd(id) || id.starts_with(['(', '[']) || is_no_number(id))
    {
        let cells = |row: usize| columns.iter().map(move |&it| (it, row));
        let value = |(column, row): (usize, usize)| sheet.table.columns[column].cells[row];
        let is_unit = |cell| sheet.table.text(value(cell)).is_some();
        let comes_again = |cell: (usize, usize)| {
            value(cell) != EMPTY && sheet.table.columns[cell.0].cells[first + 1..].contains(&value(cell))
        };
        if cells(first).all(|cell| is_unit(cell) && !comes_again(cell)) {
            sheet.table.leave_out("a second row of the header", &groups.remove(0).1);
        }
    }
}

/// Fails if a row has no id, unless the user has said what that means.
fn check_gaps(sheet: &mut Sheet, groups: &mut Vec<Trace>) -> Result<()> {
    let has_numbers = 2 * groups.iter().filter(|group| is_number(&group.0)).count() >= groups.len();
    // Among names, `NA` may be one.
    let is_gap = |group: &mut Trace| {
        group.0.is_empty() || has_numbers && is_no_number(&group.0) || group.0.eq_ignore_ascii_case("null")
    };
    if sheet.reader.options.missing != Some(Missing::Text) {
        for (_, rows) in groups.extract_if(.., is_gap) {
            if sheet.reader.options.missing.is_none() {
                let place = sheet.table.place(rows[0]);
                return Err(Error::input(format!("the row at {place} does not name its trace"))
                    .remedy("fill in its id, or leave such rows out with `--missing skip`"));
            }
            sheet.table.leave_out("no trace id", &rows);
        }
    }
    let mut others = groups.iter().filter(|group| !is_number(&group.0));
    if let Some((id, rows)) = others.next().filter(|_| 20 * (others.count() + 1) < groups.len()) {
        let place = sheet.table.place(rows[0]);
        sheet.warn(format!(
            "the id `{id}` at {place} is no number like the others, and names a trace of its own"
        ));
    }
    Ok(())
}

/// Ids such as `a7` and `A7`, or `007` and `7`, may be one or two.
fn join_spellings(sheet: &mut Sheet, groups: &mut Vec<Trace>) -> Result<()> {
    let (mut first, mut twins) = (FxHashMap::default(), Vec::new());
    for (index, (id, _)) in groups.iter().enumerate() {
        let key =
            folded(id.strip_suffix(".000").or(id.strip_suffix(",000")).unwrap_or(id).trim_start_matches('0'));
        twins.extend(Some((*first.entry(key).or_insert(index), index)).filter(|(a, b)| a != b));
    }
    let Some(&(a, b)) = twins.first() else { return Ok(()) };
    let place = sheet.table.place(groups[b].1[0]);
    let pair = format!("the ids `{}` and `{}` at {place}", groups[a].0, groups[b].0);
    match sheet.reader.options.spelling {
        Some(Spelling::Exact) => {}
        Some(Spelling::Loose) => {
            for (a, b) in twins {
                let rows = std::mem::take(&mut groups[b].1);
                groups[a].1.extend(rows);
                groups[a].1.sort();
            }
            groups.retain(|group| !group.1.is_empty());
            sheet.table.account.notes.add(format!("{pair} are read as one, as are others like them"));
        }
        // Among many random ids, a few are alike by chance.
        None if 1000 * twins.len() < groups.len() => sheet.warn(format!("{pair} are read as two")),
        None => {
            return Err(Error::input(format!("{pair} differ only in their spelling"))
                .remedy("`--spelling loose` reads them as one trace, and `--spelling exact` as two"));
        }
    }
    Ok(())
}

/// The rows of each id, in the order of the file.
pub fn groups(sheet: &mut Sheet) -> Result<Vec<Trace>> {
    let mut groups = std::mem::take(&mut sheet.ids.groups);
    sheet.ids.known = FxHashMap::default();
    trim(sheet, &mut groups);
    let by = match sheet.ids.column.clone() {
        Some(column) => {
            check_gaps(sheet, &mut groups)?;
            join_spellings(sheet, &mut groups)?;
            format!("`{column}`")
        }
        None => sheet.ids.marks.unwrap_or("file").into(),
    };
    sheet.table.account.traces_by.add(by);
    if let Some((id, read)) = &sheet.ids.respelt {
        sheet.table.account.notes.add(format!("ids such as `{id}` are read as `{read}`"));
    }
    Ok(groups)
}
