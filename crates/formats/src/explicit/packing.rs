//! Compressed files, both ways.

use std::fs::File;
use std::io::{self, BufReader, Cursor, ErrorKind, Read, Write};
use std::path::Path;

use flate2::write::GzEncoder;
use lzma_rust2::{XzOptions, XzReader, XzWriter};
use pscv_base::error::{Error, Result};

use crate::gzip::Members;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Plain,
    Gzip,
    Xz,
}

pub enum Packer<W: Write> {
    Plain(W),
    Gzip(GzEncoder<W>),
    Xz(Box<XzWriter<W>>),
}

impl Packing {
    pub const ALL: [Self; 3] = [Self::Plain, Self::Gzip, Self::Xz];

    pub fn suffix(self) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Gzip => ".gz",
            Self::Xz => ".xz",
        }
    }

    /// The higher levels take several times as long, and gain little on lists of numbers.
    pub fn packer<W: Write>(self, sink: W) -> io::Result<Packer<W>> {
        Ok(match self {
            Self::Plain => Packer::Plain(sink),
            Self::Gzip => Packer::Gzip(GzEncoder::new(sink, flate2::Compression::new(2))),
            Self::Xz => Packer::Xz(Box::new(XzWriter::new(sink, XzOptions::with_preset(1))?)),
        })
    }
}

impl<W: Write> Packer<W> {
    pub fn finish(self) -> io::Result<W> {
        match self {
            Self::Plain(sink) => Ok(sink),
            Self::Gzip(encoder) => encoder.finish(),
            Self::Xz(encoder) => encoder.finish(),
        }
    }

    fn inner(&mut self) -> &mut dyn Write {
        match self {
            Self::Plain(sink) => sink,
            Self::Gzip(encoder) => encoder,
            Self::Xz(encoder) => encoder,
        }
    }
}

impl<W: Write> Write for Packer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner().flush()
    }
}

pub(super) fn unreadable(path: &Path, cause: &io::Error) -> Error {
    let name = path.display();
    match cause.kind() {
        ErrorKind::NotFound => Error::input(format!("there is no file `{name}`")),
        ErrorKind::OutOfMemory => pscv_base::error::Stop::Memory.into(),
        ErrorKind::UnexpectedEof => Error::input(format!("`{name}` is cut short")),
        _ if path.is_dir() => Error::input(format!("`{name}` is a directory, not a file")),
        _ => Error::input(format!("cannot read `{name}`: {cause}")),
    }
}

/// The first bytes of a source, and the source with them put back.
pub(super) fn peek<'a>(mut source: impl Read + 'a) -> io::Result<(Vec<u8>, Box<dyn Read + 'a>)> {
    let mut head = Vec::new();
    source.by_ref().take(512).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

pub(super) fn is_tar(head: &[u8]) -> bool {
    head.get(257..263).is_some_and(|magic| magic == b"ustar\0" || magic == b"ustar ") && head.contains(&0)
}

/// What a file unpacks to, with its first bytes.
pub(super) fn open(path: &Path, memory: usize) -> Result<(Vec<u8>, Box<dyn Read>)> {
    let failed = |cause| unreadable(path, &cause);
    let (mut head, mut source) = File::open(path).and_then(peek).map_err(failed)?;
    // A UMB file is compressed as it is, and people compress it again.
    for _ in 0..2 {
        (head, source) = match head[..] {
            [0x1f, 0x8b, ..] => peek(Members::new(source)),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                let kibibytes = u32::try_from(memory >> 10).unwrap_or(u32::MAX);
                peek(XzReader::new_mem_limit(BufReader::new(source), true, kibibytes))
            }
            [b'P', b'K', 3, 4, ..] | [b'B', b'Z', b'h', ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                let message = format!("`{}` is compressed, but not with gzip or xz", path.display());
                return Err(Error::unsupported(message).remedy("unpack it first"));
            }
            _ => break,
        }
        .map_err(failed)?;
    }
    Ok((head, source))
}

/// Visits the files of an archive, each with its name, and then reads on to the checksum.
pub(super) fn for_each_member(
    path: &Path,
    source: impl Read,
    mut visit: impl FnMut(&str, &mut dyn Read) -> Result<()>,
) -> Result<()> {
    /// An archive is padded to whole blocks.
    const PADDING: u64 = 1 << 24;
    let (failed, mut archive) = (|cause| unreadable(path, &cause), tar::Archive::new(source));
    for member in archive.entries().map_err(failed)? {
        let mut member = member.map_err(failed)?;
        let name = String::from_utf8_lossy(&member.path_bytes()).into_owned();
        // macOS adds a file of attributes to each.
        if member.header().entry_type().is_file()
            && !name.rsplit('/').next().is_some_and(|it| it.starts_with("._"))
        {
            visit(name.trim_start_matches("./").trim_start_matches('/'), &mut member)?;
        }
    }
    // It ends with two empty blocks, of which one is left. UMB takes a file that is absent for zeros.
    match io::copy(&mut archive.into_inner().take(PADDING), &mut io::sink()).map_err(failed)? {
        0 => Err(failed(io::ErrorKind::UnexpectedEof.into())),
        _ => Ok(()),
    }
}
