//! The columns that could tell the order of a file's rows.

use pscv_base::error::{Error, Result};

use super::cell::is_no_number;
use super::sheet::Sheet;
use super::table::Trace;
use super::time::{self, DAY, Moment};
use super::{Dates, Order};

/// Names, in lower case and without anything but letters.
const STEPS: &str = "step steps stepno stepnr stepnumber stepindex stepid timestep tick seq seqno seqnum sequence \
    sequenceno sequencenumber iteration iter eventindex eventno eventnumber schritt";
const TIMES: &str = "time t times timesec timems timemin timeh timeseconds seconds elapsed elapseds elapsedms \
    elapsedtime simtime clock date zeit";
const STAMPS: &str = "ts datetime eventtime eventdate logtime epoch unixtime timeutc created createdat loggedat \
    occurredat recordedat when at datum starttime";

/// In the order of trust.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// When the row happened.
    Stamp,
    /// Dates under a name that leaves open what they are.
    OtherDate,
    Step,
    /// Numbers under a name such as `time`, which may as well be durations.
    Number,
}

pub struct Clock {
    pub name: String,
    pub column: usize,
    pub kind: Kind,
    first_row: usize,
    /// Not a number where a row has none.
    values: Vec<f64>,
}

impl Clock {
    pub fn at(&self, row: u32) -> f64 {
        self.values[row as usize - self.first_row]
    }

    /// Each row that has a value, with the next such row of its trace.
    pub fn pairs<'a>(&'a self, traces: &'a [Trace]) -> impl Iterator<Item = (u32, u32)> + 'a {
        traces.iter().flat_map(|trace| {
            let rows = trace.1.iter().copied().filter(|&row| !self.at(row).is_nan());
            rows.clone().zip(rows.skip(1))
        })
    }

    /// How often it rises within a trace, and how often it falls.
    pub fn moves(&self, traces: &[Trace]) -> (usize, usize) {
        self.pairs(traces).fold((0, 0), |(ups, downs), (a, b)| {
            (ups + usize::from(self.at(a) < self.at(b)), downs + usize::from(self.at(a) > self.at(b)))
        })
    }

    /// Whether it is the same in the row that `pick` takes from each trace.
    pub fn is_shared(&self, traces: &[Trace], pick: fn(&[u32]) -> Option<&u32>) -> bool {
        let value = |trace: &Trace| pick(&trace.1).map(|&row| self.at(row));
        traces.iter().all(|trace| value(trace) == value(&traces[0]))
    }

    /// Whether it falls through the whole file.
    pub fn only_falls(&self) -> bool {
        let values = || self.values.iter().filter(|it| !it.is_nan());
        values().rev().is_sorted() && values().next() != values().next_back()
    }

    /// A time of day that jumps by more than half a day has passed midnight.
    fn pass_midnight(&mut self, traces: &[Trace]) {
        for (a, b) in Vec::from_iter(self.pairs(traces)) {
            self.values[b as usize - self.first_row] += ((self.at(a) - self.at(b)) / DAY).round() * DAY;
        }
    }
}

fn kind_by_name(name: &str) -> Option<Kind> {
    let last = name
        .rsplit('.')
        .find(|part| !part.is_empty())?
        .to_lowercase()
        .replace(|c: char| !c.is_alphabetic(), "");
    let is_in = |names: &str| names.split(' ').any(|name| name == last);
    let kinds = [
        (is_in(STAMPS) || last.contains("stamp"), Kind::Stamp),
        (is_in(STEPS), Kind::Step),
        (is_in(TIMES), Kind::Number),
    ];
    kinds.into_iter().find(|it| it.0).map(|it| it.1)
}

/// Each cell as `read` has it, unless more than a few are neither that nor missing.
fn read_all<T>(sheet: &Sheet, column: usize, read: impl Fn(f64) -> Option<T>) -> Option<Vec<Option<T>>> {
    let (cells, mut faults) = (&sheet.table.columns[column].cells[sheet.first_row..], 0);
    let values = cells.iter().map(|&cell| {
        let value = read(cell);
        faults += usize::from(value.is_none() && !sheet.table.text(cell).is_some_and(is_no_number));
        (faults <= 2).then_some(value)
    });
    let values: Vec<_> = values.collect::<Option<_>>()?;
    (values.iter().flatten().count() > faults).then_some(values)
}

/// A column's moments, twice if its dates can be read both ways.
fn moments(sheet: &Sheet, column: usize) -> Vec<Vec<Option<Moment>>> {
    let given = sheet.reader.options.dates;
    let read = |dates| read_all(sheet, column, |cell| time::parse(sheet.table.text(cell)?, dates));
    let mut readings = Vec::from_iter(read(given.unwrap_or(Dates::DayFirst)));
    let is_dated = |reading: &Vec<Option<Moment>>| reading.iter().flatten().any(|it| it.date.is_some());
    let starts_with_month = |&cell: &f64| {
        sheet.table.text(cell).is_some_and(|text| text.bytes().take(3).any(|it| b"/-".contains(&it)))
    };
    let mut cells = sheet.table.columns[column].cells[sheet.first_row..].iter();
    if readings.is_empty() || given.is_none() && readings.iter().all(is_dated) && cells.any(starts_with_month)
    {
        readings.extend(read(if given == Some(Dates::MonthFirst) {
            Dates::DayFirst
        } else {
            Dates::MonthFirst
        }));
    }
    let count = |reading: &Vec<Option<Moment>>| reading.iter().flatten().count();
    let most = readings.iter().map(count).max();
    readings.retain(|reading| Some(count(reading)) == most);
    readings
}

/// The most trusted first. If the user has named a column, there are only its readings.
pub fn clocks(sheet: &mut Sheet, traces: &[Trace]) -> Result<Vec<Clock>> {
    let given = match &sheet.reader.options.order {
        Some(Order::Column(name)) => Some(sheet.table.resolve(name)?),
        _ => None,
    };
    let (mut clocks, mut days, mut hours) = (Vec::new(), Vec::new(), Vec::new());
    for column in given.map_or_else(|| sheet.own_columns(), |it| vec![it]) {
        (sheet.reader.tick)(sheet.table.rows)?;
        let name = &sheet.table.columns[column].name;
        let by_name = kind_by_name(name).or(given.map(|_| Kind::Step));
        let clock = |kind, values: &mut dyn Iterator<Item = Option<f64>>| {
            let values = values.map(|it| it.unwrap_or(f64::NAN)).collect();
            Clock { name: format!("`{name}`"), column, kind, first_row: sheet.first_row, values }
        };
        let is_timely =
            by_name.is_some() || ["time", "date", "_at"].iter().any(|it| name.to_lowercase().contains(it));
        let number = |cell| sheet.table.text(cell).is_none().then_some(cell);
        let date_kind = if by_name.is_some() { Kind::Stamp } else { Kind::OtherDate };
        if let Some(numbers) = is_timely.then(|| read_all(sheet, column, number)).flatten() {
            // Seconds since 1970, or finer.
            let is_epoch = numbers.iter().flatten().all(|&it| it > 1e8);
            let kind = if is_epoch { Some(date_kind) } else { by_name };
            clocks.extend(kind.map(|kind| clock(kind, &mut numbers.into_iter())));
            continue;
        }
        let readings = moments(sheet, column);
        if readings.is_empty() && by_name == Some(Kind::Stamp)
            || readings.is_empty() && name.eq_ignore_ascii_case("time")
        {
            let note = format!("`{name}` holds no times in a known format, and so orders nothing");
            sheet.table.account.notes.add(note);
            continue;
        }
        for reading in readings {
            let sum = |it: Moment| it.date.unwrap_or(0.0) + it.time.unwrap_or(0.0);
            let list = match () {
                () if reading.iter().flatten().all(|it| it.time.is_none()) => &mut days,
                () if reading.iter().flatten().all(|it| it.date.is_none()) => &mut hours,
                () => &mut clocks,
            };
            list.push(clock(date_kind, &mut reading.into_iter().map(|it| it.map(sum))));
        }
    }
    // A date and a time of day in two columns are one clock.
    if let [hour] = &hours[..]
        && let Some(column) =
            days.iter().min_by_key(|day| day.kind).filter(|it| it.kind <= hour.kind).map(|it| it.column)
    {
        for day in days.iter_mut().filter(|day| day.column == column) {
            day.values.iter_mut().zip(&hour.values).for_each(|(day, time)| *day += time);
            day.name += &format!(" and {}", hour.name);
        }
        hours.clear();
    }
    hours.iter_mut().for_each(|clock| clock.pass_midnight(traces));
    clocks.extend(days.into_iter().chain(hours));
    clocks.sort_by_key(|clock| clock.kind);
    match given {
        Some(column) if clocks.is_empty() => {
            let name = &sheet.table.columns[column].name;
            Err(Error::input(format!(
                "`{name}` in `{}` holds neither numbers nor times in a known format",
                sheet.file
            ))
            .remedy("write times as 2024-03-01 08:10:00, or give `--order file` or `--order reverse`"))
        }
        _ => Ok(clocks),
    }
}
