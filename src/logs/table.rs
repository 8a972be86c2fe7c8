//! The rows of all logs, by column. Every cell is a double: booleans are 0 and 1, and texts have codes.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

/// Codes lie far above any measurement. The first is that of the empty cell.
const FIRST_CODE: u64 = 1e300f64.to_bits();
pub const EMPTY: f64 = f64::from_bits(FIRST_CODE);

pub fn is_text(cell: f64) -> bool {
    cell >= EMPTY
}

#[derive(Default)]
pub struct Column {
    pub name: String,
    pub cells: Vec<f64>,
    pub has_numbers: bool,
    pub has_booleans: bool,
    /// The first cell that is text or empty, in words.
    pub first_text: Option<String>,
    /// The first cell such as `1,234`, and whether another shows that the comma is a decimal one.
    pub first_doubt: Option<String>,
    pub has_decimal_commas: bool,
}

#[derive(Default)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: usize,
    /// Each with its name and its rows.
    pub traces: Vec<(String, Vec<u32>)>,
    /// The length of the text that it was read from.
    pub(super) bytes: usize,
    indices: FxHashMap<String, usize>,
    texts: Vec<String>,
    codes: FxHashMap<String, f64>,
}

/// An accent is one character on some systems, and two on others.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { String::from_iter(text.nfc()).into() }
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.abs() < EMPTY)
}

pub fn boolean(text: &str) -> Option<f64> {
    ["false", "true"].iter().position(|word| text.eq_ignore_ascii_case(word)).map(|value| value as f64)
}

fn with_comma(text: &str) -> Option<f64> {
    (text.contains(',') && !text.contains('.')).then(|| number(&text.replacen(',', ".", 1)))?
}

pub fn is_number(text: &str) -> bool {
    number(text).or_else(|| with_comma(text)).is_some()
}

impl Table {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(&*composed(name)).copied()
    }

    /// A new column is empty in the rows so far.
    pub fn column(&mut self, name: &str, file: &str) -> usize {
        let name = &*composed(name);
        self.find(name).unwrap_or_else(|| {
            self.indices.insert(name.into(), self.columns.len());
            let first_text = (self.rows > 0).then(|| format!("no value before {file}"));
            self.columns.push(Column {
                name: name.into(),
                cells: vec![EMPTY; self.rows],
                first_text,
                ..Column::default()
            });
            self.columns.len() - 1
        })
    }

    /// What a cell with this text holds.
    pub fn code(&mut self, text: &str) -> f64 {
        let text = &*composed(text);
        let known = number(text).or_else(|| boolean(text)).or_else(|| self.codes.get(text).copied());
        known.or_else(|| with_comma(text)).or(text.is_empty().then_some(EMPTY)).unwrap_or_else(|| {
            self.texts.push(text.into());
            *self.codes.entry(text.into()).or_insert(f64::from_bits(FIRST_CODE + self.texts.len() as u64))
        })
    }

    pub fn push(&mut self, column: usize, text: &str, place: &dyn Fn() -> String) {
        let (plain, first) = (number(text), || format!("`{text}` at {}", place()));
        let cell = plain.unwrap_or_else(|| self.code(text));
        let column = &mut self.columns[column];
        column.cells.push(cell);
        if is_text(cell) {
            column.first_text.get_or_insert_with(|| {
                if text.is_empty() { format!("no value at {}", place()) } else { first() }
            });
        } else if let Some((whole, fraction)) = plain.is_none().then(|| text.split_once(',')).flatten() {
            column.has_decimal_commas |= fraction.len() != 3 || whole.len() > 4 || cell.abs() < 1.0;
            column.first_doubt.get_or_insert_with(first);
            column.has_numbers = true;
        } else {
            *if plain.is_some() { &mut column.has_numbers } else { &mut column.has_booleans } = true;
        }
    }

    /// Ends a row, and returns its index.
    pub fn end_row(&mut self, place: &dyn Fn() -> String) -> u32 {
        self.rows += 1;
        for column in self.columns.iter_mut().filter(|column| column.cells.len() < self.rows) {
            column.cells.push(EMPTY);
            column.first_text.get_or_insert_with(|| format!("no value at {}", place()));
        }
        self.rows as u32 - 1
    }

    /// A cell as a formula would write it.
    pub fn show(&self, column: &Column, cell: f64) -> String {
        match cell.to_bits().checked_sub(FIRST_CODE).filter(|_| is_text(cell)) {
            Some(0) => "\"\"".into(),
            Some(code) => format!("\"{}\"", self.texts[code as usize - 1]),
            None if column.is_boolean() => (cell != 0.0).to_string(),
            None => cell.to_string(),
        }
    }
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
