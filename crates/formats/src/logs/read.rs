//! Files as people save them, into the table.

use std::path::{Path, PathBuf};

use pscv_base::error::{Error, Result};

use super::sheet::{Reader, Sheet};
use super::table::Table;
use super::{json, layout, order, separated, xes};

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

impl Reader<'_> {
    pub fn text(&self, path: &Path) -> Result<String> {
        super::file::text(path, self.memory)
    }

    pub fn append(&mut self, table: &mut Table, text: &str, file: &str) -> Result<()> {
        let (first_row, older_columns) = (table.rows, table.columns.len());
        table.spelling = self.options.spelling;
        table.files.push((first_row, file.into()));
        table.account.files += 1;
        let (ids, columns) = Default::default();
        let mut sheet = Sheet { reader: self, table, file, first_row, ids, older_columns, columns };
        let mut lines = text.split_inclusive('\n');
        let comments = lines.by_ref().take_while(|line| line.trim().is_empty() || layout::is_remark(line));
        let body = text[comments.map(str::len).sum()..].trim_start();
        if body.is_empty() && text.trim().is_empty() {
        } else if json::starts(body) {
            json::read(&mut sheet, text)?;
        } else if xes::starts(body) {
            xes::read(&mut sheet, text)?;
        } else if body
            .lines()
            .take(5)
            .any(|line| line.trim_start_matches([' ', '\t', '[']).starts_with("{\""))
        {
            return Err(Error::input(format!("`{file}` has JSON, but its first line is no object"))
                .remedy("write objects, or an array of them, and nothing else"));
        } else {
            separated::read(&mut sheet, text)?;
        }
        if sheet.table.rows == first_row {
            sheet.warn(format!("`{file}` has no rows"));
            return Ok(());
        }
        let traces = order::arrange(&mut sheet)?;
        table.add_traces(traces);
        Ok(())
    }
}
