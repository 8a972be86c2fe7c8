//! One file on its way into the table, whatever its format.

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};
use rustc_hash::FxHashMap;

use super::Options;
use super::cell::{self, composed, name_key};
use super::ids::Ids;
use super::table::{Table, listed};

const MOST_COLUMNS: usize = 10_000;

/// Rows that leave out most columns take far more memory than text. A table with more cells than the first
/// number may have the second for each byte.
const CELLS: (usize, usize) = (1 << 26, 32);

pub struct Reader<'a> {
    pub options: &'a Options,
    /// The bytes that a file, and the table, may take.
    pub memory: usize,
    /// Hears the number of rows from time to time, and fails when the user's time is up.
    pub tick: &'a mut dyn FnMut(usize) -> Result<()>,
    pub warnings: Vec<String>,
}

/// One file, while it is read.
pub struct Sheet<'a, 'b> {
    pub reader: &'a mut Reader<'b>,
    pub table: &'a mut Table,
    pub file: &'a str,
    pub first_row: usize,
    pub ids: Ids,
    /// How many columns the earlier files have.
    pub older_columns: usize,
    /// By this file's names.
    pub columns: FxHashMap<String, usize>,
}

impl Sheet<'_, '_> {
    pub fn place(&self, line: u64) -> String {
        format!("{}:{line}", self.file)
    }

    pub fn warn(&mut self, warning: String) {
        self.table.account.notes.add(&warning);
        self.reader.warnings.push(warning);
    }

    pub fn leave_out(&mut self, reason: &'static str, line: u64) {
        self.table.account.leave_out(reason, || format!("{}:{line}", self.file));
    }

    pub fn drop_cut_row(&mut self, line: u64) {
        self.leave_out("cut off", line);
        self.reader.warnings.push(format!("dropped the last row at {}, which was cut off", self.place(line)));
    }

    /// Fails unless the table has room for a row more, with so many columns.
    pub fn check_room(&self, columns: usize, line: u64) -> Result<()> {
        let (table, memory, place) = (&*self.table, self.reader.memory, || self.place(line));
        let cells = table.rows * (columns + 1);
        if columns > MOST_COLUMNS {
            return Err(Error::limit(format!("there are more than {MOST_COLUMNS} columns at {}", place())));
        }
        if cells > CELLS.0.max(table.bytes * CELLS.1) {
            return Err(Error::limit(format!(
                "the logs have {cells} cells at {}, and nearly all are empty",
                place()
            ))
            .remedy("leave out the columns that only a few rows have"));
        }
        if cells * 8 > memory || table.rows >= u32::MAX as usize {
            return Err(Error::limit(format!("the logs outgrow the memory allowed at {}", place()))
                .remedy(format!("raise `--max-memory`, which is {}M", memory >> 20)));
        }
        Ok(())
    }

    /// The columns that this file has, in the table's order.
    pub fn own_columns(&self) -> Vec<usize> {
        let mut columns = Vec::from_iter(self.columns.values().copied());
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// The columns of these names. A new one takes a cell for each row so far, so all are counted first.
    pub fn columns(&mut self, names: &[&str], line: u64) -> Result<Vec<usize>> {
        if let Some(known) = names.iter().map(|&name| self.columns.get(name).copied()).collect() {
            return Ok(known);
        }
        let exact = Vec::from_iter(names.iter().map(|name| self.table.find(name)));
        self.check_room(self.table.columns.len() + exact.iter().filter(|it| it.is_none()).count(), line)?;
        // An earlier file may spell a name differently.
        let mut is_free = vec![true; self.older_columns];
        let taken = exact.iter().flatten().chain(self.columns.values());
        taken.filter(|&&it| it < self.older_columns).for_each(|&it| is_free[it] = false);
        for (&name, exact) in names.iter().zip(exact) {
            if !self.columns.contains_key(name) {
                let (key, columns) = (name_key(name), &self.table.columns);
                let is_alike = |other: &str| cell::names(&key, other) || cell::names(other, &key);
                let older = || (0..is_free.len()).find(|&it| is_free[it] && is_alike(&columns[it].key));
                let column = exact.or_else(older).unwrap_or_else(|| self.table.add_column(name));
                is_free.get_mut(column).into_iter().for_each(|it| *it = false);
                self.columns.insert(name.into(), column);
            }
        }
        Ok(names.iter().map(|&name| self.columns[name]).collect())
    }

    /// Which of these columns names the trace.
    pub fn key_among(&mut self, names: &[&str], line: u64) -> Result<Option<usize>> {
        if let Some(known) = self.ids.column.as_ref().and_then(|it| names.iter().position(|name| name == it))
        {
            return Ok(Some(known));
        }
        let given = self.reader.options.trace_column.as_deref();
        let found = match given {
            None => names.iter().position(|name| {
                name.rsplit(['.', '#']).next().is_some_and(|last| last.trim().eq_ignore_ascii_case("trace"))
            }),
            Some(wanted) => names.iter().position(|name| composed(name) == composed(wanted)).or_else(|| {
                let key = name_key(wanted);
                let mut alike = (0..names.len()).filter(|&it| cell::names(&key, &name_key(names[it])));
                alike.next().filter(|_| alike.next().is_none())
            }),
        };
        match (found, given) {
            (Some(index), _) => drop(self.ids.column.get_or_insert_with(|| names[index].into())),
            (None, Some(wanted)) if self.ids.column.is_none() => {
                let error = Error::input(format!("there is no column `{wanted}` at {}", self.place(line)))
                    .remedy(format!("it has {}", listed(names.iter().map(|name| format!("`{name}`")))));
                return Err(did_you_mean(error, wanted, names.iter().copied()));
            }
            (None, _) => {}
        }
        Ok(found)
    }

    pub fn push(&mut self, column: usize, text: &str, line: u64) {
        self.table.push(column, text, &|| format!("{}:{line}", self.file));
    }

    pub fn end_row(&mut self, id: Option<&str>, line: u64) -> Result<()> {
        self.check_room(self.table.columns.len(), line)?;
        let row = self.table.end_row(line);
        self.ids.add(id, row);
        if row.is_multiple_of(1 << 12) { (self.reader.tick)(self.table.rows) } else { Ok(()) }
    }

    /// Adds a row of a format in which each cell has its name.
    pub fn add_record(&mut self, mut cells: Vec<&(String, String)>, line: u64) -> Result<()> {
        let mut names = Vec::from_iter(cells.iter().map(|cell| cell.0.as_str()));
        let id = self.key_among(&names, line)?.map(|key| (names.remove(key), cells.remove(key)).1.1.trim());
        for ((name, text), column) in cells.into_iter().zip(self.columns(&names, line)?) {
            if self.table.columns[column].cells.len() > self.table.rows {
                return Err(Error::input(format!("the row at {} has `{name}` twice", self.place(line))));
            }
            self.push(column, text.trim(), line);
        }
        self.end_row(id, line)
    }
}
