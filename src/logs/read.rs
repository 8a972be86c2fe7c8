//! Files as people save them, into the table.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Map, Value};

use super::separated::{layout, rows};
use super::table::{Table, composed, is_number};
use crate::error::{Error, Result};
use crate::lang::did_you_mean;

const MOST_COLUMNS: usize = 10_000;
/// Rows that leave out most columns take far more memory than text. A table with more cells than the first
/// number may have the second for each byte.
const CELLS: (usize, usize) = (1 << 26, 32);

pub struct Reader<'a> {
    /// Without it, a column called `trace` is taken.
    pub trace_column: Option<&'a str>,
    /// The bytes that a file, and the table, may take.
    pub memory: usize,
    /// Hears the number of rows from time to time, and fails when the user's time is up.
    pub tick: &'a mut dyn FnMut(usize) -> Result<()>,
    pub warnings: Vec<String>,
}

/// The file itself, or those in the folder that are not hidden, by name.
pub fn files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let entries = path
        .read_dir()
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>());
    let mut files =
        entries.map_err(|cause| Error::input(format!("cannot read `{}`: {cause}", path.display())))?;
    files.retain(|file| {
        file.is_file() && file.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."))
    });
    files.sort();
    Ok(files)
}

fn too_wide(place: &dyn Fn() -> String) -> Error {
    Error::limit(format!("there are more than {MOST_COLUMNS} columns at {}", place()))
}

/// The traces of one file.
struct Sorter<'a> {
    file: &'a str,
    known: FxHashMap<String, usize>,
    current: Option<(String, usize)>,
}

impl Sorter<'_> {
    fn add(&mut self, table: &mut Table, key: &str, row: u32) {
        if self.current.as_ref().is_none_or(|(last, _)| last != key) {
            let index = *self.known.entry(key.into()).or_insert_with(|| {
                table.traces.push((
                    if key.is_empty() { self.file.into() } else { format!("{}: {key}", self.file) },
                    Vec::new(),
                ));
                table.traces.len() - 1
            });
            self.current = Some((key.into(), index));
        }
        self.current.iter().for_each(|&(_, index)| table.traces[index].1.push(row));
    }
}

impl Reader<'_> {
    pub fn text(&self, path: &Path) -> Result<String> {
        super::file::text(path, self.memory)
    }

    pub fn append(&mut self, table: &mut Table, text: &str, file: &str) -> Result<()> {
        let (before, mut sorter) = (table.rows, Sorter { file, known: FxHashMap::default(), current: None });
        match text.trim_start().chars().next() {
            None => {}
            Some('{') => self.json_lines(table, text, &mut sorter)?,
            Some(_)
                if text
                    .lines()
                    .take(5)
                    .any(|line| line.trim_start_matches([' ', '\t', '[']).starts_with("{\""))
                    || text.starts_with("[\n") =>
            {
                return Err(Error::input(format!("`{file}` has JSON, but its first line is no object"))
                    .remedy("write one object a line, and nothing else"));
            }
            Some(_) => self.separated(table, text, &mut sorter)?,
        }
        self.warnings.extend((table.rows == before).then(|| format!("`{file}` has no rows")));
        Ok(())
    }

    /// Fails unless the table has room for a row more, with so many columns.
    fn check_room(&self, table: &Table, columns: usize, place: &dyn Fn() -> String) -> Result<()> {
        let cells = table.rows * (columns + 1);
        if columns > MOST_COLUMNS {
            return Err(too_wide(place));
        }
        if cells > CELLS.0.max(table.bytes * CELLS.1) {
            return Err(Error::limit(format!(
                "the logs have {cells} cells at {}, and nearly all are empty",
                place()
            ))
            .remedy("leave out the columns that only a few rows have"));
        }
        if cells * 8 > self.memory || table.rows >= u32::MAX as usize {
            return Err(Error::limit(format!("the logs outgrow the memory allowed at {}", place()))
                .remedy(format!("raise `--max-memory`, which is {}M", self.memory >> 20)));
        }
        Ok(())
    }

    /// The columns of these names. A new one takes a cell for each row so far, so all are counted first.
    fn columns(
        &self,
        table: &mut Table,
        names: &[&str],
        file: &str,
        place: &dyn Fn() -> String,
    ) -> Result<Vec<usize>> {
        let found = Vec::from_iter(names.iter().map(|name| table.find(name)));
        self.check_room(table, table.columns.len() + found.iter().filter(|it| it.is_none()).count(), place)?;
        Ok(found
            .into_iter()
            .zip(names)
            .map(|(found, name)| found.unwrap_or_else(|| table.column(name, file)))
            .collect())
    }

    fn end_row(
        &mut self,
        table: &mut Table,
        sorter: &mut Sorter,
        key: &str,
        place: &dyn Fn() -> String,
    ) -> Result<()> {
        self.check_room(table, table.columns.len(), place)?;
        let row = table.end_row(place);
        sorter.add(table, key, row);
        if row.is_multiple_of(1 << 12) { (self.tick)(table.rows) } else { Ok(()) }
    }

    fn key_among<'a>(
        &self,
        names: impl Iterator<Item = &'a str> + Clone,
        place: &str,
    ) -> Result<Option<usize>> {
        match (
            names.clone().position(|name| {
                self.trace_column
                    .map_or(name.eq_ignore_ascii_case("trace"), |wanted| composed(name) == composed(wanted))
            }),
            self.trace_column,
        ) {
            (None, Some(wanted)) => Err(did_you_mean(
                Error::input(format!("there is no column `{wanted}` at {place}")),
                wanted,
                names,
            )),
            (found, _) => Ok(found),
        }
    }

    fn separated(&mut self, table: &mut Table, text: &str, sorter: &mut Sorter) -> Result<()> {
        let file = sorter.file;
        table.bytes += text.len();
        let (separator, first) = layout(text).ok_or_else(|| {
            Error::input(format!("`{file}` has no header above rows of the same width"))
                .remedy("put a row of column names first")
        })?;
        let (mut header, mut columns, mut key, mut runs) = (Vec::<String>::new(), Vec::new(), None, 0);
        rows(text, separator, |cells, line, is_cut| {
            let place = || format!("{file}:{line}");
            if line == first {
                if cells.len() > MOST_COLUMNS {
                    return Err(too_wide(&place));
                }
                let mut seen = FxHashSet::default();
                if let Some(twice) =
                    cells.iter().find(|name| !name.is_empty() && !seen.insert(composed(name)))
                {
                    return Err(Error::input(format!("two columns are called `{twice}` at {}", place())));
                }
                (header, key) = (
                    cells.iter().map(|&name| name.into()).collect(),
                    self.key_among(cells.iter().copied(), &place())?,
                );
                let is_kept = |&index: &usize| Some(index) != key && !cells[index].is_empty();
                let names = Vec::from_iter((0..cells.len()).filter(is_kept).map(|index| cells[index]));
                let mut kept = self.columns(table, &names, file, &place)?.into_iter();
                columns = (0..cells.len()).map(|index| is_kept(&index).then(|| kept.next())?).collect();
            }
            // Joined files repeat their header.
            if line <= first || cells == header {
                return Ok(true);
            }
            let last = columns
                .last()
                .copied()
                .flatten()
                .map(|column| &table.columns[column])
                .filter(|it| it.first_text.is_none() && table.rows > 0);
            let is_torn =
                |cell: &&str| last.is_some() && !is_number(cell) && super::table::boolean(cell).is_none();
            if is_cut && (cells.len() < header.len() || cells.last().is_some_and(is_torn)) {
                self.warnings.push(format!("dropped the last row at {}, which was cut off", place()));
                return Ok(true);
            }
            if cells.len() < header.len() || cells[header.len()..].iter().any(|cell| !cell.is_empty()) {
                return Err(Error::input(format!(
                    "the row at {} has {} cells, and the header has {}",
                    place(),
                    cells.len(),
                    header.len()
                )));
            }
            if key.is_some_and(|key| cells[key].is_empty()) {
                return Err(Error::input(format!("the row at {} does not name its trace", place())));
            }
            self.warnings
                .extend(is_cut.then(|| format!("the last row at {} has no line end; it is kept", place())));
            columns.iter().zip(cells).for_each(|(column, cell)| {
                column.iter().for_each(|&column| table.push(column, cell, &place))
            });
            // PRISM's simulator counts each path's steps from 0.
            runs += u64::from(
                header.len() > 1 && header[0] == "action" && header[1] == "step" && cells[1] == "0",
            );
            let run = if runs > 1 { runs.to_string() } else { String::new() };
            self.end_row(table, sorter, key.map_or(&run, |key| cells[key]), &place).map(|()| true)
        })
    }

    /// A nested object lends its keys to the row.
    fn json_lines(&mut self, table: &mut Table, text: &str, sorter: &mut Sorter) -> Result<()> {
        let file = sorter.file;
        for (line, row) in (1..).zip(text.split_inclusive('\n')).filter(|(_, row)| !row.trim().is_empty()) {
            let (place, mut cells) = (|| format!("{file}:{line}"), Vec::new());
            // Row by row, or a long file would excuse its empty start until the memory is full.
            table.bytes += row.len();
            let mut open = match serde_json::from_str::<Map<String, Value>>(row) {
                Ok(object) => Vec::from_iter(object.into_iter().rev()),
                Err(cause) if cause.is_eof() && !row.ends_with('\n') => {
                    self.warnings.push(format!("dropped the last row at {}, which was cut off", place()));
                    continue;
                }
                Err(cause) => {
                    return Err(Error::input(format!("the row at {} is no JSON object: {cause}", place())));
                }
            };
            while let Some((name, value)) = open.pop() {
                match value {
                    Value::Object(inner) => open.extend(inner.into_iter().rev()),
                    Value::String(text) => cells.push((name, text)),
                    Value::Null => cells.push((name, String::new())),
                    other => cells.push((name, other.to_string())),
                }
            }
            let key = self
                .key_among(cells.iter().map(|cell| cell.0.as_str()), &place())?
                .map(|key| cells.remove(key).1);
            let names = Vec::from_iter(cells.iter().map(|cell| cell.0.as_str()));
            for ((name, cell), column) in cells.iter().zip(self.columns(table, &names, file, &place)?) {
                if table.columns[column].cells.len() > table.rows {
                    return Err(Error::input(format!("the row at {} has `{name}` twice", place())));
                }
                table.push(column, cell, &place);
            }
            self.end_row(table, sorter, &key.unwrap_or_default(), &place)?;
        }
        Ok(())
    }
}
