//! Writing a file whole or not at all.

use std::io::{BufWriter, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// Writes beside `path` and then renames, so that a failure leaves the old file as it was.
pub fn write(path: &Path, contents: &str) -> Result<()> {
    let attempt = || -> std::io::Result<()> {
        // Renaming would replace a device, a pipe or a link, instead of writing through it.
        if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
            return std::fs::write(path, contents);
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let temporary = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        let mut writer = BufWriter::new(temporary.as_file());
        writer.write_all(contents.as_bytes())?;
        writer.flush()?;
        drop(writer);
        temporary.persist(path).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|cause| Error::input(format!("cannot write {}: {}", path.display(), cause.kind())))
}
