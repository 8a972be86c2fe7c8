//! Telling ids that are used again from traces that are interleaved.

use pscv_base::error::{Error, Result};
use rustc_hash::FxHashSet;

use super::Restarts;
use super::clock::{Clock, Kind};
use super::sheet::Sheet;
use super::table::Trace;

/// The rows that start a trace anew.
type Cuts = FxHashSet<u32>;

fn is_most(part: usize, whole: usize) -> bool {
    part > 0 && 10 * part >= 9 * whole
}

fn pairs(traces: &[Trace]) -> impl Iterator<Item = (u32, u32)> {
    traces.iter().flat_map(|trace| trace.1.windows(2).map(|pair| (pair[0], pair[1])))
}

/// Whether another trace lies between two rows or, without ids, a header.
fn is_break(sheet: &Sheet, (a, b): (u32, u32)) -> bool {
    match sheet.ids.column {
        Some(_) => a.abs_diff(b) > 1,
        None => sheet.ids.below_header.binary_search(&a.max(b)).is_ok(),
    }
}

fn split(sheet: &mut Sheet, traces: &mut Vec<Trace>, cuts: &Cuts, cause: &str) {
    for (id, rows) in std::mem::take(traces) {
        let name = |run: usize| if id.is_empty() { format!("run {run}") } else { format!("{id}, run {run}") };
        let parts = (1..).zip(rows.chunk_by(|_, row| !cuts.contains(row)));
        traces.extend(
            parts.map(|(run, part)| (if part == rows { id.clone() } else { name(run) }, part.to_vec())),
        );
    }
    traces.sort_by_key(|trace| trace.1[0]);
    sheet.table.account.notes.add(format!("a new trace starts where {cause}"));
}

fn ambiguous(sheet: &Sheet, cuts: &Cuts, cause: &str) -> Error {
    let place = cuts.iter().min().map(|&row| sheet.table.place(row)).unwrap_or_default();
    Error::input(format!("{cause}, first at {place}, which may or may not start a new trace"))
        .remedy("`--restarts split` starts a new trace there, and `--restarts join` goes on with the old one")
}

/// Where a clock jumps back, if it does so only to where its trace began.
fn rewinds(clock: &Clock, traces: &[Trace]) -> Option<Cuts> {
    let ((ups, downs), mut cuts) = (clock.moves(traces), Cuts::default());
    for trace in traces.chunks(1) {
        let start = clock.at(*if ups >= downs { trace[0].1.first()? } else { trace[0].1.last()? });
        for (a, b) in clock.pairs(trace) {
            let (earlier, later) = if ups >= downs { (a, b) } else { (b, a) };
            if clock.at(later) < clock.at(earlier) {
                (clock.at(later) == start).then(|| cuts.insert(b))?;
            }
        }
    }
    (!cuts.is_empty()).then_some(cuts)
}

/// Splits where a step or a time starts again, and says whether that settles the matter.
pub fn by_clock(sheet: &mut Sheet, clocks: &[Clock], traces: &mut Vec<Trace>) -> Result<bool> {
    let given = sheet.reader.options.restarts;
    for clock in clocks.iter().filter(|it| given != Some(Restarts::Join) && it.kind != Kind::OtherDate) {
        let Some(cuts) = rewinds(clock, traces) else { continue };
        let breaks = Vec::from_iter(pairs(traces).filter(|&pair| is_break(sheet, pair)));
        let at_breaks = breaks.iter().filter(|pair| cuts.contains(&pair.1)).count();
        let always_moves = clock.pairs(traces).all(|(a, b)| clock.at(a) != clock.at(b) || cuts.contains(&b));
        let is_steady = |other: &Clock| matches!(other.moves(traces), (0, 1..) | (1.., 0));
        let cause = format!("{} starts again", clock.name);
        if given.is_some() || is_most(at_breaks, cuts.len()) && is_most(at_breaks, breaks.len()) {
            split(sheet, traces, &cuts, &cause);
            return Ok(true);
        }
        // Within a run of rows that another clock orders, it is a phase of the system.
        if always_moves && (is_most(at_breaks, cuts.len()) || !clocks.iter().any(is_steady)) {
            return Err(ambiguous(sheet, &cuts, &cause));
        }
    }
    Ok(false)
}

enum Opening {
    /// Ids come back with the value that traces begin with.
    Again(Cuts),
    /// They come back with others.
    Once,
}

/// What a column shows, if nearly all ids begin with one value that is rare otherwise.
fn opening(sheet: &Sheet, column: usize, traces: &[Trace], breaks: &[(u32, u32)]) -> Option<Opening> {
    let cell = |row: u32| sheet.table.columns[column].cells[row as usize].to_bits();
    let value = cell(traces[traces.len() / 2].1[0]);
    let rows = || traces.iter().flat_map(|trace| &trace.1);
    if !is_most(traces.iter().filter(|trace| cell(trace.1[0]) == value).count(), traces.len())
        || 2 * rows().filter(|&&row| cell(row) == value).count() > rows().count()
    {
        return None;
    }
    let reopens = |&(a, b): &(u32, u32)| cell(a) != value && cell(b) == value;
    let cuts = Cuts::from_iter(breaks.iter().copied().filter(reopens).map(|pair| pair.1));
    // Interleaved traces break anywhere, but a finished one has a last value that nothing else follows.
    let inner =
        FxHashSet::from_iter(pairs(traces).filter(|pair| !cuts.contains(&pair.1)).map(|pair| cell(pair.0)));
    let is_closed = |row: &u32| !inner.contains(&cell(*row));
    let closes =
        is_most(breaks.iter().filter(|it| cuts.contains(&it.1) && is_closed(&it.0)).count(), cuts.len())
            && is_most(
                traces.iter().filter_map(|it| it.1.last()).filter(|it| is_closed(it)).count(),
                traces.len(),
            );
    if is_most(cuts.len(), breaks.len()) || closes {
        return Some(Opening::Again(cuts));
    }
    let moves_on =
        pairs(traces).filter(|&it| cell(it.0) == value && cell(it.1) != value && !is_break(sheet, it));
    let returns = breaks.iter().filter(|pair| cell(pair.1) == value).count();
    (10 * returns < breaks.len() && 2 * moves_on.count() > traces.len()).then_some(Opening::Once)
}

/// Whether the file goes through its ids several times, in the same order, with a stretch of rows for each.
fn has_passes(traces: &[Trace]) -> bool {
    let mut stretches = Vec::new();
    for (index, (_, rows)) in traces.iter().enumerate() {
        if !rows.is_sorted() && !rows.iter().rev().is_sorted() {
            return false;
        }
        stretches.extend(rows.chunk_by(|a, b| a.abs_diff(*b) == 1).map(|it| (it[0], index, it.len())));
    }
    stretches.sort_unstable();
    let rows: usize = stretches.iter().map(|it| it.2).sum();
    let (mut next, mut returns, mut in_order) = (vec![None; traces.len()], 0, 0);
    for pair in stretches.windows(2) {
        if let Some(earlier) = next[pair[0].1].replace(pair[1].1) {
            (returns, in_order) = (returns + 1, in_order + usize::from(earlier == pair[1].1));
        }
    }
    let is_long =
        rows >= 3 * stretches.len() || rows > stretches.len() * 3 / 2 && stretches.iter().any(|it| it.2 != 2);
    traces.len() > 2 && is_long && 5 * in_order >= 4 * returns && in_order > 0
}

/// Without a clock that starts again, the shape of the rows can raise a doubt, but not settle it.
pub fn by_shape(sheet: &mut Sheet, traces: &mut Vec<Trace>) -> Result<()> {
    let breaks = Vec::from_iter(pairs(traces).filter(|&pair| is_break(sheet, pair)));
    let given = sheet.reader.options.restarts;
    if breaks.is_empty() || given == Some(Restarts::Join) {
        return Ok(());
    }
    let mut cuts = Cuts::from_iter(breaks.iter().map(|pair| pair.1));
    let (mut cause, mut is_suspect) = ("the header comes again".to_string(), false);
    if let Some(id) = sheet.ids.column.clone() {
        (cause, is_suspect) = (format!("an id in `{id}` comes back after other ids"), has_passes(traces));
        for column in sheet.own_columns() {
            (sheet.reader.tick)(sheet.table.rows)?;
            match opening(sheet, column, traces, &breaks) {
                Some(Opening::Again(found)) => {
                    cause +=
                        &format!(", with the `{}` that traces begin with", sheet.table.columns[column].name);
                    (cuts, is_suspect) = (found, true);
                    break;
                }
                Some(Opening::Once) => is_suspect = false,
                None => {}
            }
        }
    }
    match given {
        Some(_) => split(sheet, traces, &cuts, &cause),
        None if is_suspect => return Err(ambiguous(sheet, &cuts, &cause)),
        None => sheet
            .table
            .account
            .notes
            .add(format!("where {cause}, the trace goes on; `--restarts split` ends it")),
    }
    Ok(())
}
