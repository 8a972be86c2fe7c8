//! A log's bytes, unpacked and decoded, within the limits.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use pscv_base::error::{Error, Result};

use crate::gzip::Members;
use crate::prism::decode;

/// In bytes. It is also how much is read between two looks at the limits.
const LONGEST_LINE: usize = 16 << 20;
/// Up to this size, a packed file may grow by any factor.
const SMALL: u64 = 256 << 20;
/// Logs shrink by 10 to 100, and gzip cannot do better than 1,032.
const MOST_GROWTH: u64 = 500;

/// The text may take `memory` bytes.
pub fn text(path: &Path, memory: usize) -> Result<String> {
    let name = path.display().to_string();
    let (mut file, mut head) = (File::open(path).map_err(|cause| unreadable(&name, &cause))?, Vec::new());
    file.by_ref().take(2).read_to_end(&mut head).map_err(|cause| unreadable(&name, &cause))?;
    // What is left of the allowance tells how much has been read.
    let mut counted = head.chain(file).take(u64::MAX);
    let bytes = if head == [0x1f, 0x8b] {
        let members = Members::new(counted);
        let left = |gzip: &Members<std::io::Take<_>>| gzip.file().map_or(0, std::io::Take::limit);
        bytes(members, |gzip| u64::MAX - left(gzip), &name, memory)?
    } else {
        bytes(&mut counted, |plain| u64::MAX - plain.limit(), &name, memory)?
    };
    let text = if bytes.is_ascii() && !bytes.contains(&b'\r') && !bytes.contains(&0) {
        String::from_utf8(bytes).unwrap_or_default()
    } else if !pscv_base::memory::has_room(3 * bytes.len()) {
        // Decoding makes up to three copies.
        return Err(too_large(&name, memory));
    } else {
        decode(&bytes)
    };
    if let Some(offset) = text.find('\0') {
        let line = super::lines::Lines::new(&text).at(offset);
        return Err(Error::input(format!("`{name}` is not a text file: line {line} has a NUL character"))
            .remedy("save it as CSV"));
    }
    Ok(text)
}

fn unreadable(name: &str, cause: &std::io::Error) -> Error {
    Error::input(format!("cannot read `{name}`: {cause}"))
}

/// `stored` tells how many bytes of the file the source has used.
fn bytes<R: Read>(mut source: R, stored: impl Fn(&R) -> u64, name: &str, memory: usize) -> Result<Vec<u8>> {
    let (mut bytes, mut line_start) = (Vec::new(), 0);
    loop {
        let (read, wanted) = (bytes.len(), line_start + LONGEST_LINE + 1);
        let room = memory.min(read.saturating_add(pscv_base::memory::spare_bytes()));
        let mut next = source.by_ref().take((wanted.min(room) - read) as u64);
        next.read_to_end(&mut bytes).map_err(|cause| unreadable(name, &cause))?;
        if bytes.len() >= room {
            return Err(too_large(name, memory));
        }
        if bytes.len() as u64 > SMALL.max(stored(&source).saturating_mul(MOST_GROWTH)) {
            return Err(Error::limit(format!("`{name}` unpacks to more than {MOST_GROWTH} times its size"))
                .remedy("if that is right, unpack it first"));
        }
        if bytes.len() < wanted {
            return Ok(bytes);
        }
        let Some(end) = bytes[read..].iter().rposition(|byte| b"\r\n".contains(byte)) else {
            let line = 1 + bytes.iter().filter(|&&byte| byte == b'\n').count();
            return Err(Error::limit(format!(
                "the line at {name}:{line} is longer than {} MiB",
                LONGEST_LINE >> 20
            )));
        };
        line_start = read + end + 1;
    }
}

fn too_large(name: &str, memory: usize) -> Error {
    Error::limit(format!("`{name}` does not fit in the memory allowed"))
        .remedy(format!("raise `--max-memory`, which is {}M", memory >> 20))
}
