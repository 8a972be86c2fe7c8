//! The lines `Result:` and `-exportresults`, in the layouts that PRISM's users have scripts for.

use std::path::Path;

use pscv_base::error::Result;
use rustc_hash::FxHashMap;
use serde_json::Value;

use super::target::{Target, no_such_option, with_options};
use crate::report::number::shown;
use crate::report::sweep::{assignments, grouped};

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    List,
    Matrix,
    Frame,
    Comment,
}

pub struct Results {
    pub target: Target,
    layout: Layout,
    is_csv: bool,
}

/// One property's value in one case.
struct Cell {
    /// The names and values of all constants, and of those that have a range.
    constants: String,
    ranging: Vec<(String, String)>,
    value: String,
}

/// The title of a property, its name if it has one, and its value in each case.
type Column = (String, Option<String>, Vec<Cell>);

/// A result that is no value must not read as one.
fn value(result: &Value) -> String {
    match [&result["exact"], &result["value"], &result["range"], &result["verdict"]].map(shown) {
        [exact, ..] if !exact.is_empty() => exact.replace('"', ""),
        [.., verdict] if verdict == "holds" || verdict == "violated" => (verdict == "holds").to_string(),
        all => all.into_iter().find(|it| !it.is_empty()).unwrap_or("error".into()),
    }
}

/// What scripts look for in PRISM's log, for a property that has an answer.
pub fn line(result: &Value) -> Option<String> {
    let value = result["property"].is_string().then(|| value(result))?;
    (value != "error" && value != "undecided").then(|| format!("Result: {value}"))
}

/// A case that failed as a whole has `error` for every property.
fn columns(results: &[Value], constants: &str) -> Vec<Column> {
    let given = assignments(constants);
    let has_range =
        |name: &str| given.iter().any(|(it, text)| *it == name && text.contains(':') && !text.contains('?'));
    let cases =
        grouped(results.iter().map(|it| (it["constants"].as_str().unwrap_or(constants).to_owned(), it)));
    let title = |result: &Value| {
        let text = Vec::from_iter(result["property"].as_str()?.split_whitespace()).join(" ");
        Some(result["name"].as_str().map_or(text.clone(), |name| format!("\"{name}\": {text}")))
    };
    let mut values = FxHashMap::default();
    for (case, results) in &cases {
        results.iter().for_each(|it| _ = values.entry((case, title(it))).or_insert_with(|| value(it)));
    }
    let cell = |case: &String, title: &String| Cell {
        constants: case.clone(),
        ranging: assignments(case)
            .into_iter()
            .filter(|it| has_range(it.0))
            .map(|(a, b)| (a.into(), b))
            .collect(),
        value: values.get(&(case, Some(title.clone()))).cloned().unwrap_or("error".into()),
    };
    let properties = grouped(results.iter().filter_map(|it| Some((title(it)?, it["name"].as_str()))));
    let column = |(title, names): (String, Vec<Option<&str>>)| {
        let cells = cases.iter().map(|case| cell(&case.0, &title)).collect();
        (title, names[0].map(String::from), cells)
    };
    properties.into_iter().map(column).collect()
}

impl Results {
    pub fn new(text: &str, folder: &Path) -> Result<Self> {
        let (name, options) = with_options(text);
        let mut results = Self { target: Target::new(folder, name), layout: Layout::List, is_csv: false };
        for option in options {
            match option {
                "csv" => results.is_csv = true,
                "matrix" => results.layout = Layout::Matrix,
                "dataframe" => (results.layout, results.is_csv) = (Layout::Frame, true),
                "comment" => results.layout = Layout::Comment,
                _ => {
                    let remedy = "its options are `csv`, `matrix`, `dataframe` and `comment`";
                    return Err(no_such_option("exportresults", option, remedy));
                }
            }
        }
        Ok(results)
    }

    /// `results` are the objects of `--json`, and `constants` the arguments of `--const`.
    pub fn text(&self, results: &[Value], constants: &str) -> String {
        let columns = columns(results, constants);
        if self.layout == Layout::Frame {
            return self.frame(&columns);
        }
        let block = |(title, _, cells): &Column| {
            let title = (columns.len() > 1).then_some(title);
            let body = match self.layout {
                Layout::Comment => {
                    return comments(cells) + &title.map_or(String::new(), |it| format!("{it}\n"));
                }
                Layout::Matrix => self.matrices(cells),
                _ => self.list(cells),
            };
            title.map_or(String::new(), |title| self.heading(title)) + &body
        };
        Vec::from_iter(columns.iter().map(block)).join("\n")
    }

    fn heading(&self, text: &str) -> String {
        if self.is_csv { format!("{}\n", quoted(text)) } else { format!("{text}:\n") }
    }

    fn row<'a>(&self, cells: impl IntoIterator<Item = &'a str>) -> String {
        let cell =
            |text: &str| if self.is_csv && text.contains([',', '"']) { quoted(text) } else { text.into() };
        Vec::from_iter(cells.into_iter().map(cell)).join(if self.is_csv { "," } else { "\t" }) + "\n"
    }

    fn list(&self, cells: &[Cell]) -> String {
        let head = self.row(cells[0].names().chain(["Result"]));
        cells.iter().fold(head, |text, cell| text + &self.row(cell.values()))
    }

    fn frame(&self, columns: &[Column]) -> String {
        let names = columns.iter().take(1).flat_map(|column| column.2[0].names());
        let mut text = self.row(["Property"].into_iter().chain(names).chain(["Result"]));
        for (number, (_, name, cells)) in (1..).zip(columns) {
            let name = name.clone().unwrap_or(format!("Property_{number}"));
            text.extend(cells.iter().map(|cell| self.row([name.as_str()].into_iter().chain(cell.values()))));
        }
        text
    }

    /// The last range runs along a row, and the one before it down. There is a matrix for each value of the others.
    fn matrices(&self, cells: &[Cell]) -> String {
        let Some(across) = cells[0].ranging.len().checked_sub(1) else { return self.row([&*cells[0].value]) };
        let down = across.checked_sub(1);
        let matrix = |cells: &[Cell]| {
            let (outer, axes) = cells[0].ranging.split_at(down.unwrap_or(0));
            let outer = Vec::from_iter(outer.iter().map(|(name, value)| format!("{name}={value}"))).join(",");
            let axes = Vec::from_iter(axes.iter().map(|it| it.0.as_str())).join("\\");
            let mut text = self.heading(&if outer.is_empty() { axes } else { format!("{outer}, {axes}") });
            for (index, row) in cells.chunk_by(|a, b| a.ranging[..across] == b.ranging[..across]).enumerate()
            {
                let tops = down.map(|_| "").into_iter().chain(row.iter().map(|it| &*it.ranging[across].1));
                text.extend((index == 0).then(|| self.row(tops)));
                let side = down.map(|down| &*row[0].ranging[down].1);
                text += &self.row(side.into_iter().chain(row.iter().map(|it| &*it.value)));
            }
            text
        };
        let outer = ..down.unwrap_or(0);
        Vec::from_iter(cells.chunk_by(|a, b| a.ranging[outer] == b.ranging[outer]).map(matrix)).join("\n")
    }
}

impl Cell {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.ranging.iter().map(|it| it.0.as_str())
    }

    fn values(&self) -> impl Iterator<Item = &str> {
        self.ranging.iter().map(|it| it.1.as_str()).chain([self.value.as_str()])
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn comments(cells: &[Cell]) -> String {
    let comment = |Cell { constants, value, .. }: &Cell| match constants.is_empty() {
        true => format!("// RESULT: {value}\n"),
        false => format!("// RESULT ({constants}): {value}\n"),
    };
    cells.iter().map(comment).collect()
}
