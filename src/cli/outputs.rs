//! The files that a run is to write, checked before the time is spent.

use std::path::{Path, PathBuf};

use pscv_base::error::{Error, Result};

use super::arguments::{Command, Questions};

pub fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    path.extension().is_some_and(|found| wanted.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

pub fn is_drawing(path: &Path) -> bool {
    has_extension(path, &["dot", "gv"])
}

pub fn is_same(a: &Path, b: &Path) -> bool {
    a == b || a.canonicalize().is_ok_and(|real| b.canonicalize().is_ok_and(|other| other == real))
}

impl Command {
    fn questions(&self) -> Option<&Questions> {
        match self {
            Self::Check(flags) => Some(&flags.questions),
            Self::Verify(flags) => Some(&flags.questions),
            _ => None,
        }
    }

    /// The file that it is about.
    pub fn subject(&self) -> Option<&PathBuf> {
        match self {
            Self::Build(flags) => Some(&flags.file.model),
            Self::Check(flags) => Some(&flags.file.model),
            Self::Verify(flags) => Some(&flags.file.model),
            Self::Prove(flags) => Some(&flags.proof),
            Self::Logs(flags) => Some(&flags.path),
            _ => None,
        }
    }

    pub fn page(&self) -> Option<&PathBuf> {
        match self {
            Self::Prove(flags) => flags.page.report.as_ref(),
            Self::Logs(flags) => flags.page.report.as_ref(),
            _ => self.questions()?.page.report.as_ref(),
        }
    }

    /// Refuses a name that would destroy an input or another output, or that does not fit the format.
    pub fn check_outputs(&self) -> Result<()> {
        let mut outputs = match self {
            Self::Check(flags) => vec![("--strategy", flags.strategy.as_ref())],
            Self::Verify(flags) => {
                vec![("--evidence", flags.evidence.as_ref()), ("--assumption", flags.assumption.as_ref())]
            }
            Self::Logs(flags) => vec![("--chain", flags.chain.as_ref())],
            _ => Vec::new(),
        };
        let plot = self.questions().and_then(|it| it.plot.as_ref());
        let export = if let Self::Build(flags) = self { flags.export.as_ref() } else { None };
        for (flag, path, extensions) in [
            ("--report", self.page(), &["html", "htm"][..]),
            ("--plot", plot, &["svg"]),
            ("--export", export, &["drn", "tra"]),
        ] {
            let Some(path) = path else { continue };
            // A device has no extension, and will do where there is one format.
            if (path.extension().is_some() || flag == "--export") && !has_extension(path, extensions) {
                return Err(Error::input(format!(
                    "`{flag}` does not write the format of `{}`",
                    path.display()
                ))
                .remedy(format!("end the name in `.{}`", extensions.join("` or `."))));
            }
            if let Some(folder) = path.parent().filter(|it| !it.as_os_str().is_empty() && !it.is_dir()) {
                return Err(Error::input(format!("there is no folder `{}` for `{flag}`", folder.display())));
            }
            outputs.push((flag, Some(path)));
        }
        let mut taken = Vec::from_iter(
            self.subject().into_iter().chain(self.questions().and_then(|it| it.properties.as_ref())),
        );
        for (flag, path) in outputs.into_iter().filter_map(|(flag, path)| Some((flag, path?))) {
            if taken.iter().any(|other| is_same(path, other)) {
                let message = format!("`{flag}` would overwrite `{}`, which this run uses", path.display());
                return Err(Error::input(message).remedy("name another file"));
            }
            taken.push(path);
        }
        Ok(())
    }
}
