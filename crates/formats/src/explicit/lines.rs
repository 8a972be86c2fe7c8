//! A text of any length, line by line, whichever editor saved it.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use pscv_base::error::{Error, Result, Source, Span, Stop};

use super::packing::{self, unreadable};
use super::reading::Reading;
use crate::prism::decode;

const CHUNK: u64 = 1 << 18;
const LONGEST_LINE: usize = 16 << 20;

/// It gets whole lines, each ended by `\n`, unless it is the last.
type Visitor<'a> = &'a mut dyn FnMut(&str) -> Result<()>;

fn for_each_chunk(path: &Path, reading: &Reading, visit: Visitor) -> Result<()> {
    let (head, mut source) = packing::open(path, reading.memory)?;
    if !packing::is_tar(&head) {
        return chunks_of(path, &mut source, reading, visit);
    }
    // Storm compresses a text as an archive of one file.
    let mut is_first = true;
    packing::for_each_member(path, source, |_, member| match std::mem::take(&mut is_first) {
        true => chunks_of(path, member, reading, visit),
        false => Err(Error::input(format!("`{}` is an archive of several files", path.display()))
            .remedy("unpack it; or if it is a UMB file, end its name in `.umb`")),
    })
}

fn chunks_of(path: &Path, source: &mut dyn Read, reading: &Reading, visit: Visitor) -> Result<()> {
    let (mut bytes, mut is_wide) = (Vec::new(), None);
    loop {
        (reading.poll)()?;
        let count = source.take(CHUNK).read_to_end(&mut bytes).map_err(|cause| unreadable(path, &cause))?;
        // UTF-16 is decoded at once, which makes up to three copies.
        let is_wide = *is_wide.get_or_insert_with(|| bytes.iter().take(64).any(|&byte| byte == 0));
        let last = |bytes: &[u8], end: u8| bytes.iter().rposition(|&byte| byte == end).map(|at| at + 1);
        let end = match count {
            0 => Some(bytes.len()),
            _ if is_wide => reading.take(3 * count).map(|()| None)?,
            // A `\r` at the very end may be half of a line's end.
            _ => last(&bytes, b'\n').or_else(|| last(&bytes[..bytes.len() - 1], b'\r')),
        };
        if let Some(end) = end {
            let is_plain = |text: &&str| text.is_ascii() && !text.contains('\r') && !text.contains('\0');
            match str::from_utf8(&bytes[..end]).ok().filter(is_plain) {
                Some(text) => visit(text)?,
                None => visit(&text(path, &bytes[..end])?)?,
            }
            bytes.drain(..end);
        } else if !is_wide && bytes.len() > LONGEST_LINE {
            let (name, most) = (path.display(), LONGEST_LINE >> 20);
            return Err(Error::limit(format!("a line of `{name}` is longer than {most} MiB")));
        }
        if count == 0 {
            return Ok(());
        }
    }
}

fn text(path: &Path, bytes: &[u8]) -> Result<String> {
    Some(decode(bytes)).filter(|text| !text.contains('\0')).ok_or_else(|| {
        Error::input(format!("`{}` is not a text file", path.display())).remedy("save it as UTF-8")
    })
}

/// Visits the lines that are not blank, with their numbers. An error without a place gets that of its line.
pub(super) fn for_each(
    path: &Path,
    reading: &Reading,
    mut visit: impl FnMut(usize, &str) -> Result<()>,
) -> Result<()> {
    let mut number = 0;
    for_each_chunk(path, reading, &mut |text| {
        text.split_terminator('\n').try_for_each(|line| {
            number += 1;
            if line.trim_ascii().is_empty() {
                return Ok(());
            }
            visit(number, line).map_err(|error| at(error, path, number, line))
        })
    })
}

/// The first lines of a regular file, as far as they can be read.
pub fn first_lines(path: &Path) -> Vec<String> {
    let mut lines = Vec::new();
    let mut keep = |text: &str| {
        lines.extend(text.lines().map(String::from));
        Err(Stop::Budget.into())
    };
    let _ = path.is_file().then(|| for_each_chunk(path, &Reading::new(1 << 27, &|| Ok(())), &mut keep));
    lines
}

/// Places an error at an earlier line, which is read again for that.
pub(super) fn place(error: Error, path: &Path, wanted: usize, reading: &Reading) -> Error {
    let (mut left, mut found) = (wanted, String::new());
    let mut find = |text: &str| {
        for line in text.split_terminator('\n') {
            left -= 1;
            if left == 0 {
                found = line.into();
                return Err(Stop::Budget.into());
            }
        }
        Ok(())
    };
    let _ = (error.stop.is_none() && path.is_file()).then(|| for_each_chunk(path, reading, &mut find));
    at(error, path, wanted, &found)
}

fn at(error: Error, path: &Path, number: usize, line: &str) -> Error {
    /// A place counts the lines before it, so those are made up as blank ones.
    const MOST_MADE_UP: usize = 1 << 27;
    if error.span.is_some() || error.stop.is_some() {
        return error;
    }
    let name = path.display().to_string();
    if number > MOST_MADE_UP {
        return Error { message: format!("{}, at {name}:{number}", error.message), ..error };
    }
    let text = "\n".repeat(number - 1) + line.trim_ascii_end();
    let range = text.len() - line.trim_ascii().len()..text.len();
    error.at(&Span { source: Arc::new(Source { name, text }), range })
}

/// An error about a file as a whole.
pub(super) fn in_file(error: Error, path: &Path) -> Error {
    if error.span.is_some() || error.stop.is_some() {
        return error;
    }
    Error { message: format!("{}, in `{}`", error.message, path.display()), ..error }
}
