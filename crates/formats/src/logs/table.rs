//! The rows of all logs, by column. Every cell is a double: booleans are 0 and 1, and texts have codes.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};
use pscv_base::plural;
use rustc_hash::FxHashMap;

use super::cell::{
    self, EMPTY, FIRST_CODE, boolean, composed, folded, is_text, name_key, number, with_comma,
};
use super::{Account, Spelling};

const MOST_SPELLINGS: usize = 1000;

/// A name, and the rows in the order of time.
pub type Trace = (String, Vec<u32>);

#[derive(Default)]
pub struct Column {
    pub name: String,
    pub(super) key: String,
    pub cells: Vec<f64>,
    /// Whether it counts rows or time, and so is no part of the state.
    pub is_clock: bool,
    pub(super) has_numbers: bool,
    pub(super) has_booleans: bool,
    /// The first row with a text that is no boolean, and does not stand for a missing number.
    pub first_text: Option<u32>,
    /// The first cell such as `1,234`, and whether another shows that the comma is a decimal one.
    pub(super) first_doubt: Option<String>,
    pub(super) has_decimal_commas: bool,
    /// The texts that were given the code of another spelling.
    pub(super) spellings: BTreeSet<(u64, String)>,
    /// The columns that it gathers, if no file has it.
    sources: Vec<usize>,
}

#[derive(Default)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: usize,
    pub traces: Vec<Trace>,
    pub account: Account,
    /// The length of the text that it was read from.
    pub(super) bytes: usize,
    pub(super) spelling: Option<Spelling>,
    /// Each with its first row.
    pub(super) files: Vec<(usize, String)>,
    lines: Vec<u32>,
    indices: FxHashMap<String, usize>,
    texts: Vec<Box<str>>,
    codes: FxHashMap<Box<str>, f64>,
}

impl Table {
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(&*composed(name)).copied()
    }

    /// A new column is empty in the rows so far.
    pub(super) fn add_column(&mut self, name: &str) -> usize {
        let (name, cells) = (composed(name).into_owned(), vec![EMPTY; self.rows]);
        self.indices.entry(name.clone()).or_insert(self.columns.len());
        self.columns.push(Column { key: name_key(&name), name, cells, ..Column::default() });
        self.columns.len() - 1
    }

    /// The column that the user means. Where rows have it under different names, they are gathered in a new one.
    pub(super) fn resolve(&mut self, name: &str) -> Result<usize> {
        let key = name_key(name);
        let alike = (0..self.columns.len()).filter(|&it| cell::names(&key, &self.columns[it].key));
        let alike = Vec::from_iter(alike);
        if let Some(&gathered) = alike.iter().find(|&&it| self.columns[it].sources.len() + 1 == alike.len()) {
            return Ok(gathered);
        }
        if alike.is_empty() {
            let error = Error::input(format!("the logs have no column `{name}`"));
            let error = error.remedy(format!("they have {}", self.column_names(0..self.columns.len())));
            return Err(did_you_mean(error, name, self.columns.iter().map(|it| it.name.as_str())));
        }
        let filled = |row: usize| alike.iter().filter(|&&it| self.columns[it].cells[row] != EMPTY).count();
        if (0..self.rows).any(|row| filled(row) > 1) {
            let names = self.column_names(alike.iter().copied());
            let error = Error::input(format!("`{name}` could be any of the columns {names}"));
            return self.find(name).ok_or(error.remedy("write the name in full"));
        }
        let names = self.column_names(alike.iter().copied());
        self.account.notes.add(format!("`{name}` is read from {names}"));
        let index = self.add_column(name);
        let mut column = std::mem::take(&mut self.columns[index]);
        for source in alike.iter().map(|&it| &self.columns[it]) {
            column.has_numbers |= source.has_numbers;
            column.has_booleans |= source.has_booleans;
            column.has_decimal_commas |= source.has_decimal_commas;
            column.first_text = column.first_text.or(source.first_text);
            column.first_doubt = column.first_doubt.or(source.first_doubt.clone());
            column.spellings.extend(source.spellings.iter().cloned());
        }
        column.cells = (0..self.rows).map(|row| self.gathered(&alike, row)).collect();
        self.columns[index] = Column { sources: alike, ..column };
        Ok(index)
    }

    fn gathered(&self, sources: &[usize], row: usize) -> f64 {
        let mut cells = sources.iter().filter_map(|&it| self.columns[it].cells.get(row).copied());
        cells.find(|&cell| cell != EMPTY).unwrap_or(EMPTY)
    }

    /// The first few, for a message.
    pub fn column_names(&self, columns: impl Iterator<Item = usize>) -> String {
        listed(columns.map(|it| format!("`{}`", self.columns[it].name)))
    }

    /// What a cell with this text holds.
    pub(super) fn code(&mut self, text: &str) -> f64 {
        let text = &*composed(text);
        if let Some(value) = number(text).or_else(|| boolean(text)).or_else(|| with_comma(text)) {
            return value;
        }
        let key = match self.spelling {
            _ if text.is_empty() => return EMPTY,
            Some(Spelling::Exact) => text.into(),
            // `a` and `A` are as often two values as one.
            None if text.chars().nth(1).is_none() => text.into(),
            _ => folded(text),
        };
        self.codes.get(&*key).copied().unwrap_or_else(|| {
            self.texts.push(text.into());
            *self.codes.entry(key.into()).or_insert(f64::from_bits(FIRST_CODE + self.texts.len() as u64))
        })
    }

    /// The text behind a code, as it was first spelt.
    pub(super) fn text(&self, cell: f64) -> Option<&str> {
        let code = cell.to_bits().checked_sub(FIRST_CODE).filter(|_| is_text(cell))?;
        Some(code.checked_sub(1).map_or("", |index| &self.texts[index as usize]))
    }

    /// A cell as a number, where `yes` is 1.
    pub fn number(&self, cell: f64) -> Option<f64> {
        self.text(cell).map_or(Some(cell), cell::truth)
    }

    pub(super) fn push(&mut self, column: usize, text: &str, place: &dyn Fn() -> String) {
        if let Some(value) = number(text) {
            let column = &mut self.columns[column];
            column.has_numbers = true;
            return column.cells.push(value);
        }
        let cell = self.code(text);
        let is_respelt = self.text(cell).is_some_and(|first| first != text && first != composed(text));
        let column = &mut self.columns[column];
        column.cells.push(cell);
        if is_text(cell) {
            if is_respelt && column.spellings.len() < MOST_SPELLINGS {
                column.spellings.insert((cell.to_bits(), text.into()));
            }
        } else if let Some((whole, fraction)) = text.split_once(',') {
            column.has_decimal_commas |= fraction.len() != 3 || whole.len() > 4 || cell.abs() < 1.0;
            column.first_doubt.get_or_insert_with(|| format!("`{text}` at {}", place()));
            column.has_numbers = true;
        } else {
            column.has_booleans = true;
        }
    }

    /// Ends a row, and returns its index.
    pub(super) fn end_row(&mut self, line: u64) -> u32 {
        for index in 0..self.columns.len() {
            if self.columns[index].cells.len() == self.rows {
                let cell = self.gathered(&self.columns[index].sources, self.rows);
                self.columns[index].cells.push(cell);
            }
        }
        self.lines.push(line.try_into().unwrap_or(u32::MAX));
        self.rows += 1;
        self.rows as u32 - 1
    }

    /// Only now are texts looked at, since a row that is left out may have any.
    pub(super) fn add_traces(&mut self, traces: Vec<Trace>) {
        for index in 0..self.columns.len() {
            let (column, mut has_words) = (&self.columns[index], false);
            let is_other = |row: &u32| {
                self.text(column.cells[*row as usize]).is_some_and(|text| {
                    let is_word = cell::truth(text).is_some();
                    has_words |= is_word;
                    !is_word && !cell::is_no_number(text)
                })
            };
            let mut rows = traces.iter().flat_map(|trace| trace.1.iter().copied());
            self.columns[index].first_text = column.first_text.or_else(|| rows.find(is_other));
            self.columns[index].has_booleans |= has_words;
        }
        self.traces.extend(traces);
    }

    /// Cuts each trace into traces of so many rows.
    pub fn cut(&mut self, width: NonZeroUsize) -> Result<()> {
        self.account.order_doubt.clone().map_or(Ok(()), Err)?;
        for (name, rows) in std::mem::take(&mut self.traces) {
            let windows = rows.chunks_exact(width.get());
            self.leave_out("the rest after the last window", windows.remainder());
            let named = |(number, rows): (usize, &[u32])| (format!("{name}, window {number}"), rows.to_vec());
            self.traces.extend((1..).zip(windows).map(named));
        }
        self.account
            .traces_by
            .0
            .iter_mut()
            .for_each(|it| *it += &format!(", in windows of {}", plural(width, "row")));
        Ok(())
    }

    pub(super) fn leave_out(&mut self, reason: &'static str, rows: &[u32]) {
        let mut account = std::mem::take(&mut self.account);
        rows.iter().for_each(|&row| account.leave_out(reason, || self.place(row)));
        self.account = account;
    }

    /// The file and line of a row.
    pub fn place(&self, row: u32) -> String {
        let file = self.files.partition_point(|file| file.0 <= row as usize) - 1;
        format!("{}:{}", self.files[file].1, self.lines[row as usize])
    }

    /// A cell as a formula would write it.
    pub fn show(&self, column: &Column, cell: f64) -> String {
        match self.text(cell) {
            Some(text) => format!("\"{text}\""),
            None if column.is_boolean() => (cell != 0.0).to_string(),
            None => cell.to_string(),
        }
    }
}

/// The first few, for a message.
pub fn listed(mut items: impl Iterator<Item = String>) -> String {
    let first = Vec::from_iter(items.by_ref().take(8)).join(", ");
    if items.next().is_some() { first + " and more" } else { first }
}

impl Column {
    pub fn is_boolean(&self) -> bool {
        self.has_booleans && !self.has_numbers
    }

    /// Its name as a formula would write it.
    pub fn spelling(&self) -> String {
        let is_plain = !self.name.starts_with(|c: char| c.is_ascii_digit())
            && self.name.chars().all(|c| c.is_alphanumeric() || c == '_');
        if is_plain { self.name.clone() } else { format!("`{}`", self.name) }
    }
}
