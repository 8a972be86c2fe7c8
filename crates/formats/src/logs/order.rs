//! Putting the rows of each trace in the order of time.

use pscv_base::error::{Error, Result};

use super::clock::{Clock, Kind, clocks};
use super::sheet::Sheet;
use super::table::Trace;
use super::time::DAY;
use super::{Order, groups, restarts};

const AS_IN_FILE: &str = "their place in the file";

/// Whether the traces are numbered as `pscv simulate` does it. A `step` or `time` is then a variable of the model.
fn is_simulated(sheet: &Sheet, traces: &[Trace]) -> bool {
    let columns = sheet.own_columns();
    let start = |trace: &Trace| {
        Vec::from_iter(columns.iter().map(|&it| sheet.table.columns[it].cells[trace.1[0] as usize]))
    };
    sheet.ids.column.as_deref() == Some("trace")
        && traces.iter().enumerate().all(|(index, trace)| trace.0.parse() == Ok(index))
        && traces.iter().flat_map(|trace| &trace.1).is_sorted()
        && traces.iter().all(|trace| start(trace) == start(&traces[0]))
        && traces
            .first()
            .is_some_and(|it| start(it).into_iter().all(|cell| cell.fract() == 0.0 && cell < 1e19))
}

fn reverse(traces: &mut [Trace]) {
    traces.reverse();
    traces.iter_mut().for_each(|trace| trace.1.reverse());
}

/// Rows with the same value stay as most of the file runs.
fn sorted(clock: &Clock, traces: &[Trace]) -> Vec<Trace> {
    let ((ups, downs), mut traces) = (clock.moves(traces), traces.to_vec());
    if downs > 4 * ups {
        reverse(&mut traces);
    }
    traces.iter_mut().for_each(|trace| trace.1.sort_by(|&a, &b| clock.at(a).total_cmp(&clock.at(b))));
    traces
}

/// Whether sorting gives each trace even steps, which measurements would not have.
fn is_even(clock: &Clock, traces: &[Trace]) -> bool {
    let traces = sorted(clock, traces);
    let mut gaps = clock.pairs(&traces).map(|(a, b)| clock.at(b) - clock.at(a));
    gaps.next().is_some_and(|first| first > 0.0 && gaps.all(|gap| (gap - first).abs() < 1e-3 * first))
}

/// Whether it only goes back by under an hour, early on a Sunday, as local time does in autumn.
fn is_daylight_saving(clock: &Clock, traces: &[Trace]) -> bool {
    let mut falls = clock.pairs(traces).map(|(a, b)| (clock.at(a), clock.at(b))).filter(|(a, b)| a > b);
    falls.all(|(a, b)| a - b <= 3600.0 && b > 1e8 && (b - 3.0 * DAY).rem_euclid(7.0 * DAY) < 4.0 * 3600.0)
}

/// What orders the rows, or why that is in doubt.
type Finding<'a> = std::result::Result<(String, Option<&'a Clock>), String>;

/// For clocks that neither only rise nor only fall.
fn by_sorting<'a>(sheet: &Sheet, clocks: &[&'a Clock], traces: &mut Vec<Trace>) -> Finding<'a> {
    let is_given = sheet.reader.options.order.is_some();
    let fall = |clock: &Clock| {
        let row = clock.pairs(traces).find(|&(a, b)| clock.at(a) > clock.at(b));
        format!("{} goes back at {}", clock.name, row.map(|it| sheet.table.place(it.1)).unwrap_or_default())
    };
    let is_sure = |clock: &&Clock| match clock.kind {
        _ if is_given => true,
        Kind::Stamp => !is_daylight_saving(clock, traces),
        Kind::OtherDate => false,
        Kind::Step | Kind::Number => is_even(clock, traces),
    };
    let sure = Vec::from_iter(clocks.iter().copied().filter(is_sure));
    let Some(&clock) = sure.first() else {
        let is_suspect = |clock: &&&Clock| {
            let ((ups, downs), sorted) = (clock.moves(traces), sorted(clock, traces));
            let has_ties = clock.pairs(&sorted).any(|(a, b)| clock.at(a) == clock.at(b));
            clock.kind < Kind::Step
                || !has_ties && (clock.kind == Kind::Step || ups.max(downs) > 4 * ups.min(downs))
        };
        return clocks
            .iter()
            .find(is_suspect)
            .map_or(Ok((AS_IN_FILE.into(), None)), |clock| Err(fall(clock)));
    };
    if let Some(&row) = traces.iter().flat_map(|trace| &trace.1).find(|&&row| clock.at(row).is_nan()) {
        return Err(format!("{}, and has no value at {}", fall(clock), sheet.table.place(row)));
    }
    let result = sorted(clock, traces);
    match sure[1..].iter().find(|other| other.kind == clock.kind && other.moves(&result).1 > 0) {
        Some(other) => Err(disagreement(clock, other)),
        None => {
            *traces = result;
            Ok((format!("{}, after sorting", clock.name), Some(clock)))
        }
    }
}

fn disagreement(a: &Clock, b: &Clock) -> String {
    if a.column == b.column {
        format!("it depends on whether {} has the day or the month first, which `--dates` can say", a.name)
    } else {
        format!("{} and {} disagree", a.name, b.name)
    }
}

fn by_clocks<'a>(sheet: &Sheet, clocks: &'a [Clock], traces: &mut Vec<Trace>) -> Finding<'a> {
    let is_given = sheet.reader.options.order.is_some();
    let (mut steady, mut unsteady) = (Vec::new(), Vec::new());
    for clock in clocks {
        let is_countdown = || {
            !is_given
                && clock.kind >= Kind::Step
                && clock.is_shared(traces, <[_]>::first)
                && !clock.is_shared(traces, <[_]>::last)
        };
        match clock.moves(traces) {
            (0, 0) => {}
            (_, 0) => steady.push((clock, Order::File)),
            (0, _) if is_countdown() => {}
            (0, _) => steady.push((clock, Order::Reverse)),
            _ => unsteady.push(clock),
        }
    }
    // A date of unknown meaning does not vouch for rows whose time stamps are out of order.
    if unsteady.iter().any(|clock| clock.kind == Kind::Stamp) {
        steady.retain(|(clock, _)| matches!(clock.kind, Kind::Stamp | Kind::Step));
    }
    let Some((clock, direction)) = steady.first() else {
        let has_steps = traces.iter().any(|trace| trace.1.len() > 1);
        return match clocks
            .iter()
            .find(|clock| unsteady.is_empty() && has_steps && clock.kind == Kind::Stamp && clock.only_falls())
        {
            Some(clock) => {
                Err(format!("{} falls from trace to trace, and is the same within each", clock.name))
            }
            None => by_sorting(sheet, &unsteady, traces),
        };
    };
    if let Some((other, _)) = steady.iter().find(|other| other.0.kind == clock.kind && other.1 != *direction)
    {
        return Err(disagreement(clock, other));
    }
    if *direction == Order::File {
        return Ok((clock.name.clone(), Some(clock)));
    }
    if clock.kind == Kind::Number && !is_given && !clock.is_shared(traces, <[_]>::last) && !clock.only_falls()
    {
        return Err(format!("{} falls in each trace, as a time does if the newest row is first", clock.name));
    }
    reverse(traces);
    Ok((format!("{}, which the file has newest first", clock.name), Some(clock)))
}

/// The traces of a file that has been read.
pub fn arrange(sheet: &mut Sheet) -> Result<Vec<Trace>> {
    let (mut traces, given) = (groups::groups(sheet)?, &sheet.reader.options.order);
    let is_plain = sheet.ids.has_paths || is_simulated(sheet, &traces);
    let is_named = matches!(given, Some(Order::Column(_)));
    let clocks = if is_plain && !is_named { Vec::new() } else { clocks(sheet, &traces)? };
    let is_settled = restarts::by_clock(sheet, &clocks, &mut traces)?;
    let finding = match given {
        Some(Order::File) => Ok((AS_IN_FILE.into(), None)),
        Some(Order::Reverse) => {
            reverse(&mut traces);
            Ok((format!("{AS_IN_FILE}, last row first"), None))
        }
        _ => by_clocks(sheet, &clocks, &mut traces),
    };
    let (by, clock) = finding.unwrap_or_else(|cause| {
        let message = format!("the order of the rows in `{}` is unclear: {cause}", sheet.file);
        sheet.table.account.notes.add(format!("{message}; this property does not depend on it"));
        let remedy = "give `--order-by COLUMN`, `--order file` or `--order reverse`";
        sheet.table.account.order_doubt.get_or_insert(Error::input(message).remedy(remedy));
        (AS_IN_FILE.into(), None)
    });
    sheet.table.account.ordered_by.add(by);
    clock.iter().for_each(|clock| sheet.table.columns[clock.column].is_clock = true);
    // A count that each trace starts alike, and never starts again, shows that the ids are not used twice.
    let is_counted = |clock: &Clock| clock.kind >= Kind::Step && clock.is_shared(&traces, <[_]>::first);
    if !is_settled && !clock.is_some_and(is_counted) {
        restarts::by_shape(sheet, &mut traces)?;
    }
    let is_alone = traces.len() == 1 && sheet.ids.column.is_none();
    for (name, _) in &mut traces {
        *name =
            if is_alone || name.is_empty() { sheet.file.into() } else { format!("{}: {name}", sheet.file) };
    }
    Ok(traces)
}
