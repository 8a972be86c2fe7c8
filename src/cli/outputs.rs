//! The files that a run is to write, checked before the time is spent.

use std::path::{Path, PathBuf};

use pscv_base::error::{Error, Result};
use pscv_formats::explicit::Name;

use super::arguments::Command;
use super::prism::Wishes;
use crate::report::file::has_extension;

pub fn is_drawing(path: &Path) -> bool {
    has_extension(path, &["dot", "gv"])
}

pub fn is_same(a: &Path, b: &Path) -> bool {
    a == b || a.canonicalize().is_ok_and(|real| b.canonicalize().is_ok_and(|other| other == real))
}

fn in_a_folder<'a>(flag: &str, path: &'a PathBuf) -> Result<&'a PathBuf> {
    match path.parent().filter(|it| !it.as_os_str().is_empty() && !it.is_dir()) {
        Some(folder) => Err(Error::input(format!("there is no folder `{}` for `{flag}`", folder.display()))),
        None => Ok(path),
    }
}

/// Refuses a name that would destroy an input or another output, or that does not fit the format.
pub fn check(command: &Command, wishes: &Wishes) -> Result<()> {
    let mut outputs = match command {
        Command::Check(flags) => vec![("--strategy", flags.strategy.as_ref())],
        Command::Verify(flags) => {
            vec![("--evidence", flags.evidence.as_ref()), ("--assumption", flags.assumption.as_ref())]
        }
        Command::Logs(flags) => vec![("--chain", flags.chain.as_ref())],
        _ => Vec::new(),
    };
    let plot = command.questions().and_then(|it| it.plot.as_ref());
    let export = if let Command::Build(flags) = command { flags.export.as_ref() } else { None };
    for (flag, path, extensions) in [
        ("--report", command.page(), &["html", "htm"][..]),
        ("--plot", plot, &["svg"]),
        ("--export", export, &["drn", "tra", "umb", "jani"]),
    ] {
        let Some(path) = path else { continue };
        // A device has no extension, and will do where there is one format.
        let unpacked = Name::of(path).filter(|_| flag == "--export").map_or(path.clone(), |it| it.unpacked());
        if (path.extension().is_some() || flag == "--export") && !has_extension(&unpacked, extensions) {
            return Err(Error::input(format!("`{flag}` does not write the format of `{}`", path.display()))
                .remedy(format!("end the name in `.{}`", extensions.join("` or `."))));
        }
        outputs.push((flag, Some(in_a_folder(flag, path)?)));
    }
    for (switch, path) in wishes.files() {
        outputs.push((switch, Some(in_a_folder(switch, path)?)));
    }
    let mut taken = Vec::from_iter(
        command.subject().into_iter().chain(command.questions().and_then(|it| it.properties.as_ref())),
    );
    if let Command::Verify(flags) = command {
        taken.extend(&flags.contract);
    }
    for (flag, path) in outputs.into_iter().filter_map(|(flag, path)| Some((flag, path?))) {
        if taken.iter().any(|other| is_same(path, other)) {
            let message = format!("`{flag}` would overwrite `{}`, which this run uses", path.display());
            return Err(Error::input(message).remedy("name another file"));
        }
        taken.push(path);
    }
    Ok(())
}
