//! Writing a file whole or not at all.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use pscv_base::error::{Error, Result};
use pscv_formats::explicit::{Packer, Packing};
use tempfile::TempPath;

/// A file that is written beside its place, so that a failure leaves the old one as it was.
pub struct Draft {
    writer: BufWriter<Packer<File>>,
    /// `None` for a device or a pipe, which a rename would replace.
    temporary: Option<TempPath>,
    path: PathBuf,
}

pub fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    path.extension().is_some_and(|found| wanted.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

fn failed(path: &Path, cause: &std::io::Error) -> Error {
    Error::input(format!("cannot write {}: {}", path.display(), cause.kind()))
}

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        Self::packed(path, Packing::Plain)
    }

    pub fn packed(path: &Path, packing: Packing) -> Result<Self> {
        let open = || {
            // `/dev/stdout` is a link too, to a file that a shell has open.
            let is_link = path.is_symlink() && !path.starts_with("/dev") && !path.starts_with("/proc");
            let path = if is_link { path.canonicalize().unwrap_or(path.into()) } else { path.into() };
            let old = path.symlink_metadata().ok();
            if old.as_ref().is_some_and(|old| !old.is_file()) {
                return Ok(Self {
                    writer: BufWriter::new(packing.packer(File::create(&path)?)?),
                    temporary: None,
                    path,
                });
            }
            let folder =
                path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let (file, temporary) =
                tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?.into_parts();
            // Some file systems have no permissions to keep.
            let _ = old.map(|old| file.set_permissions(old.permissions()));
            Ok(Self { writer: BufWriter::new(packing.packer(file)?), temporary: Some(temporary), path })
        };
        open().map_err(|cause| failed(path, &cause))
    }

    /// For `write!`.
    pub fn write_fmt(&mut self, text: std::fmt::Arguments) -> Result<()> {
        self.write_with(|writer| writer.write_fmt(text))
    }

    pub fn write_with(&mut self, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        write(&mut self.writer).map_err(|cause| failed(&self.path, &cause))
    }
}

/// Puts the drafts in their places, once all are complete.
pub fn commit(drafts: Vec<Draft>) -> Result<()> {
    let complete = |Draft { writer, temporary, path }| {
        let file = writer.into_inner().map_err(|failure| failure.into_error()).and_then(Packer::finish);
        // A network file system only reports a full disk when the file is synchronised.
        let synchronise = |file: File| if temporary.is_some() { file.sync_data() } else { Ok(()) };
        file.and_then(synchronise).map_err(|cause| failed(&path, &cause))?;
        Ok((temporary, path))
    };
    drafts.into_iter().map(complete).collect::<Result<Vec<_>>>()?.into_iter().try_for_each(
        |(temporary, path)| {
            temporary.map_or(Ok(()), |it| it.persist(&path)).map_err(|failure| failed(&path, &failure.error))
        },
    )
}

pub fn write(path: &Path, contents: &str) -> Result<()> {
    let mut draft = Draft::new(path)?;
    write!(draft, "{contents}")?;
    commit(vec![draft])
}
