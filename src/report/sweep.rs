//! The cases of a sweep, as rows of text or CSV, and as plots.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::number::{count, counted, shown, supported};
use super::page::{Entry, Exhibit};
use super::plot::{Plot, Series, Style};
use super::summary::short;
use super::{Report, Status};

/// The columns of the CSV after those of the constants, and where in a result each may be found.
const COLUMNS: [(&str, &[&str]); 10] = [
    ("property", &["/name", "/property"]),
    ("verdict", &["/verdict"]),
    ("value", &["/value", "/range"]),
    ("lower", &["/lower"]),
    ("upper", &["/upper"]),
    ("states", &["/states"]),
    ("nodes", &["/nodes/peak", "/nodes"]),
    ("rounds", &["/rounds"]),
    ("seconds", &["/seconds"]),
    ("error", &["/error/message", "/reason"]),
];

/// The names and values in `N=3,p=min(a,b)`.
pub fn assignments(constants: &str) -> Vec<(&str, String)> {
    let mut all: Vec<(&str, String)> = Vec::new();
    for piece in constants.split(',') {
        match (piece.split_once('='), all.last_mut()) {
            (Some((name, value)), _) => all.push((name.trim(), value.trim().into())),
            (None, Some(last)) => last.1 += &format!(",{piece}"),
            (None, None) => {}
        }
    }
    all
}

fn constants(result: &Value) -> Vec<(&str, String)> {
    assignments(result["constants"].as_str().unwrap_or_default())
}

fn head(constants: &str) -> Vec<String> {
    assignments(constants)
        .into_iter()
        .map(|it| it.0)
        .chain(COLUMNS.map(|it| it.0))
        .map(String::from)
        .collect()
}

fn cells(result: &Value) -> Vec<String> {
    let cell = |(_, places): (&str, &[&str])| {
        places.iter().find_map(|it| result.pointer(it)).map(shown).unwrap_or_default()
    };
    constants(result).into_iter().map(|it| it.1).chain(COLUMNS.map(cell)).collect()
}

/// With the digits that a person can use.
fn rounded_cells(result: &Value) -> Vec<String> {
    let mut result = result.clone();
    if let (Some(lower), Some(upper)) = (result["lower"].as_f64(), result["upper"].as_f64()) {
        [result["lower"], result["upper"]] = supported(lower, upper, None).map(Value::from);
    }
    if let Some(value) = result["value"].as_f64() {
        // It has no digit that they would put in doubt.
        [result["value"], result["lower"], result["upper"]] = [short(value).into(), Value::Null, Value::Null];
    }
    if let Some(seconds) = result["seconds"].as_f64() {
        result["seconds"] = format!("{seconds:.3}").into();
    }
    cells(&result)
}

/// A spreadsheet would run a text that starts like a formula, so that gets an apostrophe.
fn csv_line(cells: Vec<String>) -> String {
    let is_formula = |cell: &str| {
        cell.trim_start().starts_with(['=', '+', '-', '@'])
            && cell.parse::<f64>().is_err()
            && cell != "-Infinity"
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing to memory has no cause to fail.
    let _ = writer.write_record(
        cells.into_iter().map(|cell| if is_formula(&cell) { format!("'{cell}") } else { cell }),
    );
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).trim_end_matches('\n').into()
}

pub fn csv_head(constants: &str) -> String {
    csv_line(head(constants))
}

pub fn csv_row(result: &Value) -> String {
    csv_line(cells(result))
}

/// The constants are `width` wide at most.
pub fn row(result: &Value, width: usize) -> String {
    let answers = [&result["verdict"], &result["value"], &result["range"]].map(shown);
    let answer =
        answers.into_iter().find(|it| !it.is_empty()).unwrap_or(shown(&result["error"]["kind"]) + " error");
    let property = result["name"].as_str().or(result["property"].as_str()).unwrap_or_default();
    format!(
        "{:<width$}  {answer:<18}  {}",
        shown(&result["constants"]),
        Vec::from_iter(property.split_whitespace()).join(" ")
    )
}

/// The items with equal keys, in the order in which each key first comes.
pub fn grouped<T>(items: impl IntoIterator<Item = (String, T)>) -> Vec<(String, Vec<T>)> {
    let (mut groups, mut places) = (Vec::<(String, Vec<T>)>::new(), FxHashMap::default());
    for (key, item) in items {
        let place = *places.entry(key.clone()).or_insert(groups.len());
        groups.extend((place == groups.len()).then_some((key, Vec::new())));
        groups[place].1.push(item);
    }
    groups
}

/// What can be drawn of a result: its value, or else its bounds.
fn heights(result: &Value) -> Vec<(&'static str, f64)> {
    match (result["value"].as_f64(), result["lower"].as_f64(), result["upper"].as_f64()) {
        (Some(value), ..) => vec![("", value)],
        (_, None, None) => Vec::from_iter(result["value"].as_bool().map(|holds| ("", f64::from(holds)))),
        (_, lower, upper) => [("lower", lower), ("upper", upper)]
            .into_iter()
            .filter_map(|(name, it)| Some((name, it?)))
            .collect(),
    }
}

/// The constant with the most values runs along the axis, and the other ranges tell the lines apart.
fn plot(title: &str, cases: &[&Entry]) -> Plot {
    let cases =
        Vec::from_iter(cases.iter().map(|case| (constants(&case.report.json), heights(&case.report.json))));
    let names = Vec::from_iter(cases.first().into_iter().flat_map(|case| case.0.iter().map(|it| it.0)));
    let variety = Vec::from_iter(
        (0..names.len()).map(|place| grouped(cases.iter().map(|case| (case.0[place].1.clone(), ()))).len()),
    );
    let along = (0..names.len()).rev().max_by_key(|&place| variety[place]).unwrap_or(0);
    let are_points = cases
        .iter()
        .all(|(_, heights)| heights.len() < 2 || heights[1].1 - heights[0].1 <= 1e-4 * heights[1].1);
    let mut points = Vec::new();
    for (constants, heights) in &cases {
        let Some(x) = constants.get(along).and_then(|it| it.1.parse().ok()) else { continue };
        let others = (0..names.len()).filter(|&place| place != along && variety[place] > 1);
        let others =
            Vec::from_iter(others.map(|place| format!("{}={}", names[place], constants[place].1))).join(",");
        match heights[..] {
            [(_, y), _] if are_points => points.push((others, [x, y])),
            _ => points
                .extend(heights.iter().map(|(side, y)| (format!("{others} {side}").trim().into(), [x, *y]))),
        }
    }
    let series =
        grouped(points).into_iter().map(|(name, points)| Series { name, points, style: Style::Joined });
    Plot {
        title: title.into(),
        axes: [names.get(along).copied().unwrap_or_default().into(), "value".into()],
        series: series.collect(),
    }
}

fn by_property<'a>(cases: &[&'a Entry]) -> Vec<(String, Vec<&'a Entry>)> {
    grouped(cases.iter().map(|&case| (case.title.clone(), case)))
}

/// One for each property.
pub fn plots(cases: &[&Entry]) -> Vec<Plot> {
    let answered = by_property(cases)
        .into_iter()
        .filter(|(_, cases)| cases.iter().any(|it| it.report.status != Status::BadInput));
    answered.map(|(title, cases)| plot(&title, &cases)).collect()
}

/// One for each property, with the status of its worst case.
pub fn entries(cases: &[&Entry]) -> Vec<Entry> {
    let entry = |(title, cases): (String, Vec<&Entry>)| {
        let status = cases.iter().map(|case| case.report.status).max().unwrap_or(Status::Done);
        let results = || cases.iter().map(|case| &case.report.json);
        let kind = |result: &Value| match result["verdict"].as_str() {
            Some(verdict) => verdict.to_string(),
            None if result["value"].is_boolean() => shown(&result["value"]),
            None => (if result["error"].is_null() { "answered" } else { "failed" }).into(),
        };
        let tally = grouped(results().map(|result| (kind(result), ())));
        let json = match &tally[..] {
            [(only, _)] if only == "holds" => json!({ "verdict": "holds" }),
            [(only, _)] if only == "true" || only == "false" => json!({ "value": only == "true" }),
            _ => json!({ "value": counted(cases.len(), "case") }),
        };
        let tally = Vec::from_iter(tally.iter().map(|(kind, all)| format!("{kind}: {}", count(all.len()))));
        let text = format!("A sweep of {}; {}.", counted(cases.len(), "case"), tally.join(", "));
        let (head, rows) = (
            head(cases[0].report.json["constants"].as_str().unwrap_or_default()),
            Vec::from_iter(results().map(rounded_cells)),
        );
        let is_used =
            |column: usize| head[column] != "property" && rows.iter().any(|row| !row[column].is_empty());
        let used = Vec::from_iter((0..head.len()).filter(|&column| is_used(column)));
        let narrow = |row: &Vec<String>| used.iter().map(|&column| row[column].clone()).collect();
        let exhibits = vec![
            Exhibit::Plot(plot("", &cases)),
            Exhibit::Table(narrow(&head), rows.iter().map(narrow).collect()),
        ];
        Entry { exhibits, summary: Some(text.clone()), ..Entry::new(title, Report { text, json, status }) }
    };
    by_property(cases).into_iter().map(entry).collect()
}
