//! JSON: objects one after another or in an array, and traces that hold their rows.

use pscv_base::error::{Error, Result};
use serde_json::{Deserializer, Map, Value};

use super::cell::is_among;
use super::layout::is_remark;
use super::lines::Lines;
use super::sheet::Sheet;

/// The keys under which an object holds rows. In a file of one object, any key will do.
const HOLDERS: [&str; 7] = ["events", "steps", "rows", "records", "history", "states", "traces"];
/// A parsed value takes up to so many times the memory of its text.
const GROWTH: usize = 32;

type Cells = Vec<(String, String)>;

pub fn starts(text: &str) -> bool {
    text.starts_with('{')
        || text
            .strip_prefix('[')
            .is_some_and(|rest| rest.starts_with('\n') || rest.trim_start().starts_with(['{', '[', ']']))
}

/// A nested key is named by its path, as in `data.state`.
fn flatten(object: Map<String, Value>, path: &str, cells: &mut Cells) {
    for (key, value) in object {
        let name = if path.is_empty() { key } else { format!("{path}.{key}") };
        match value {
            Value::Object(inner) => flatten(inner, &name, cells),
            Value::String(text) => cells.push((name, text)),
            Value::Null => cells.push((name, String::new())),
            other => cells.push((name, other.to_string())),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Share {
    WholeFile,
    Part,
}

fn holder(object: &Map<String, Value>, share: Share) -> Option<String> {
    let has_rows = |value: &Value| {
        let is_row = |item: &Value| item.is_object() || item.get(0).is_some_and(Value::is_object);
        value.as_array().is_some_and(|items| !items.is_empty() && items.iter().all(is_row))
    };
    let mut keys = object.iter().filter(|(_, value)| has_rows(value)).map(|(key, _)| key);
    let known = keys.clone().find(|key| is_among(key, &HOLDERS));
    known.or_else(|| keys.next().filter(|_| share == Share::WholeFile && keys.next().is_none())).cloned()
}

/// Rows inherit the cells of the objects around them.
fn add(sheet: &mut Sheet, value: Value, around: &Cells, share: Share, line: u64) -> Result<()> {
    let mut own = Cells::new();
    let held = match value {
        Value::Array(items) => Some(items),
        Value::Object(mut object) => {
            let held = holder(&object, share).and_then(|key| object.shift_remove(&key));
            flatten(object, "", &mut own);
            held.and_then(|mut items| items.as_array_mut().map(std::mem::take))
        }
        other => {
            let shown = String::from_iter(other.to_string().chars().take(40));
            return Err(Error::input(format!(
                "the row at {} is no JSON object, but {shown}",
                sheet.place(line)
            ))
            .remedy("write each row as an object, whose keys are the columns"));
        }
    };
    let inherited = around.iter().filter(|outer| own.iter().all(|cell| cell.0 != outer.0));
    let cells = own.iter().chain(inherited);
    let Some(items) = held else { return sheet.add_record(cells.collect(), line) };
    let cells = cells.cloned().collect();
    if share == Share::Part {
        sheet.ids.begin(None, "JSON's arrays");
    }
    items.into_iter().try_for_each(|item| add(sheet, item, &cells, Share::Part, line))
}

/// Python writes `NaN` and `Infinity`, which JSON only has as texts.
fn with_words_quoted(text: &str) -> String {
    let (mut quoted, mut rest, mut in_text) = (String::with_capacity(text.len()), text, false);
    while let Some(first) = rest.chars().next() {
        let word =
            ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| !in_text && rest.starts_with(word));
        let escaped = usize::from(first == '\\' && rest[1..].starts_with(['"', '\\']));
        let (piece, after) = rest.split_at(word.map_or(first.len_utf8() + escaped, str::len));
        let quote = if word.is_some() { "\"" } else { "" };
        quoted.extend([quote, piece, quote]);
        (rest, in_text) = (after, first != '\n' && in_text != (first == '"'));
    }
    quoted
}

/// The outermost array is taken apart here, so that only one of its items is in memory at a time.
pub fn read(sheet: &mut Sheet, text: &str) -> Result<()> {
    let text =
        if text.contains("NaN") || text.contains("Infinity") { &with_words_quoted(text) } else { text };
    let (mut rest, mut lines, mut in_array) = (text, Lines::new(text), false);
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ',');
        let line = lines.at(text.len() - rest.len());
        if rest.is_empty() {
            if in_array {
                sheet.warn(format!("the array in `{}` is not closed, so rows may be missing", sheet.file));
            }
            return Ok(());
        } else if is_remark(rest) {
            sheet.leave_out("a comment", line);
            rest = rest.split_once('\n').map_or("", |(_, rest)| rest);
            continue;
        } else if let Some(after) = rest.strip_prefix(if in_array { ']' } else { '[' }) {
            if !in_array && sheet.table.rows > sheet.first_row {
                sheet.ids.begin(None, "JSON's arrays");
            }
            (rest, in_array) = (after, !in_array);
            continue;
        }
        let allowed = &rest.as_bytes()[..rest.len().min(sheet.reader.memory / GROWTH)];
        let mut values = Deserializer::from_slice(allowed).into_iter::<Value>();
        match values.next() {
            Some(Ok(value)) => {
                // Row by row, or a long file would excuse its empty start until the memory is full.
                sheet.table.bytes += values.byte_offset();
                rest = &rest[values.byte_offset()..];
                let is_alone =
                    !in_array && sheet.table.rows == sheet.first_row && rest.trim_start().is_empty();
                add(
                    sheet,
                    value,
                    &Cells::new(),
                    if is_alone { Share::WholeFile } else { Share::Part },
                    line,
                )?;
            }
            Some(Err(cause)) if !cause.is_eof() || allowed.len() == rest.len() => {
                if cause.is_eof() && (in_array || !rest.contains('\n')) {
                    sheet.drop_cut_row(line);
                    return Ok(());
                }
                let (place, cause_text) = (sheet.place(line), cause.to_string());
                let what = cause_text.split(" at line ").next().unwrap_or_default();
                let at = line + cause.line().saturating_sub(1) as u64;
                return Err(Error::input(format!(
                    "the row at {place} is no JSON object: {what} in line {at}"
                )));
            }
            _ => {
                return Err(Error::limit(format!(
                    "the value at {} outgrows the memory allowed",
                    sheet.place(line)
                ))
                .remedy("write one object a line, or raise `--max-memory`"));
            }
        }
    }
}
