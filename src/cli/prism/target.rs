//! Where an export goes, and the options after its name.

use std::path::{Path, PathBuf};

use pscv_base::error::{Error, Result};

use crate::cli::console::Console;
use crate::report;

#[derive(Clone)]
pub enum Target {
    Stdout,
    File(PathBuf),
}

impl Target {
    pub fn new(folder: &Path, name: &str) -> Self {
        if name == "stdout" { Self::Stdout } else { Self::File(folder.join(name)) }
    }

    pub fn path(&self) -> Option<&PathBuf> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    pub fn write(&self, text: &str, console: &mut Console) -> Result<()> {
        match self {
            Self::Stdout => console.write(text.as_bytes()),
            Self::File(path) => report::file::write(path, text)?,
        }
        Ok(())
    }
}

/// The name and the options in `name:a,b=c`. The colon of a drive starts none.
pub fn with_options(text: &str) -> (&str, Vec<&str>) {
    match text.rsplit_once(':') {
        Some((name, options)) if !options.contains(['\\', '/']) => {
            (name, options.split(',').filter(|it| !it.is_empty()).collect())
        }
        _ => (text, Vec::new()),
    }
}

pub fn no_such_option(switch: &str, option: &str, remedy: &str) -> Error {
    Error::unsupported(format!("`-{switch}` does not take `{option}` here")).remedy(remedy)
}
