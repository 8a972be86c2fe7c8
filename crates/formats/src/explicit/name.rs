//! What a file's name says about it.

use std::path::{Path, PathBuf};

use super::packing::Packing;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Drn,
    Tra,
    Umb,
}

/// One like `model.tra` or `model.drn.gz`.
#[derive(Clone, Debug)]
pub struct Name {
    pub path: PathBuf,
    pub format: Format,
    /// How it is written. A file is read by what it holds.
    pub packing: Packing,
}

impl Name {
    pub fn of(path: &Path) -> Option<Self> {
        let extension = |path: &Path| Some(path.extension()?.to_str()?.to_ascii_lowercase());
        let last = format!(".{}", extension(path)?);
        let packing = Packing::ALL.into_iter().find(|it| it.suffix() == last).unwrap_or(Packing::Plain);
        let format = match extension(&unpacked(path, packing))?.as_str() {
            "drn" => Format::Drn,
            "tra" => Format::Tra,
            "umb" => Format::Umb,
            _ => return None,
        };
        Some(Self { path: path.into(), format, packing })
    }

    /// The name without `.gz` or `.xz`.
    pub fn unpacked(&self) -> PathBuf {
        unpacked(&self.path, self.packing)
    }

    /// The file beside it with this ending, such as `.lab` or `2.srew`.
    pub fn sibling(&self, ending: &str, packing: Packing) -> PathBuf {
        let mut name = self.unpacked().file_stem().unwrap_or_default().to_owned();
        name.push(format!("{ending}{}", packing.suffix()));
        self.path.with_file_name(name)
    }
}

fn unpacked(path: &Path, packing: Packing) -> PathBuf {
    if packing == Packing::Plain { path.into() } else { path.with_extension("") }
}
