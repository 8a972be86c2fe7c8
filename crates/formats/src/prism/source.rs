//! Users' files as text, whichever editor saved them.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use pscv_base::error::{Error, Result, Source, Span};

use super::limits::MAX_BYTES;

/// Reads a text file. Every line ends in `\n`, and no-break spaces become plain ones.
pub fn read_source(path: &Path) -> Result<Arc<Source>> {
    let name = path.display().to_string();
    let bytes = read_bounded(path).map_err(|cause| match cause.kind() {
        ErrorKind::FileTooLarge => Error::limit(format!("`{name}` is larger than {} MiB", MAX_BYTES >> 20)),
        ErrorKind::NotFound => Error::input(format!("there is no file `{name}`")),
        _ if path.is_dir() => Error::input(format!("`{name}` is a directory, not a file")),
        _ => Error::input(format!("cannot read `{name}`: {cause}")),
    })?;
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(Error::input(format!("`{name}` is not a text file"))
            .remedy("if it is compressed, unpack it; otherwise save it as UTF-8"));
    }
    Ok(Arc::new(Source { name, text }))
}

/// A pipe or a device does not tell its size, and need not end.
fn read_bounded(path: &Path) -> std::io::Result<Vec<u8>> {
    let (file, mut bytes, most) = (File::open(path)?, Vec::new(), MAX_BYTES as u64);
    if file.metadata()?.len() > most
        || (&file).take(most).read_to_end(&mut bytes)? == MAX_BYTES && (&file).read(&mut [0])? > 0
    {
        return Err(ErrorKind::FileTooLarge.into());
    }
    Ok(bytes)
}

/// Reads the file that `name` names, relative to the file in which it is written.
pub(super) fn read_beside(name: &Span) -> Result<Arc<Source>> {
    read_source(&Path::new(&name.source.name).with_file_name(name.text())).map_err(|error| error.at(name))
}

/// Names the first character of a text that is no token.
pub(super) fn show_stray(text: &str) -> String {
    match text.chars().next().unwrap_or_default() {
        '\u{1b}' => "a terminal's colour code (U+001B)".into(),
        c if c.is_ascii_graphic() => format!("`{c}`"),
        c => format!("the character U+{:04X}", u32::from(c)),
    }
}

pub fn decode(bytes: &[u8]) -> String {
    let text = characters(bytes);
    if text.is_ascii() && !text.contains('\r') { text } else { normalise(&text) }
}

fn characters(bytes: &[u8]) -> String {
    let (encoding, body) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (Some(encoding), &bytes[length..]),
        None => (unmarked_utf16(bytes), bytes),
    };
    if let Some(wide) = encoding.filter(|&encoding| encoding == UTF_16LE || encoding == UTF_16BE) {
        return wide.decode_without_bom_handling(body).0.into_owned();
    }
    // Files that passed through several editors mix UTF-8 with Latin-1, so each stretch decides alone.
    let mut text = String::with_capacity(body.len());
    for chunk in body.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// ASCII in UTF-16 has a zero in every other byte, and no other text has any.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset| bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.max(odd) > bytes.len() / 8).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

fn normalise(text: &str) -> String {
    text.replace("\r\n", "\n")
        .chars()
        .filter_map(|c| match c {
            '\r' => Some('\n'),
            '\u{a0}' | '\u{2007}' | '\u{202f}' => Some(' '),
            // Joining files leaves byte-order marks in the middle.
            '\u{feff}' => None,
            _ => Some(c),
        })
        .collect()
}
