//! `-exportmodel`, and the older switches for its parts.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use pscv_base::error::{self as base, Error};
use pscv_formats::explicit::Name;

use super::target::{Target, no_such_option, with_options};
use crate::api::{Build, Limits, Model};
use crate::cli::console::{Console, Result};
use crate::report::file::{self, Draft, has_extension};

const PARTS: [&str; 5] = ["tra", "sta", "lab", "srew", "trew"];
const FORMATS: &str = "pscv writes `.tra`, `.sta`, `.lab`, `.srew`, `.trew`, `.rew`, `.all`, `.umb`, `.drn` and `.jani`, each in one way";

pub struct Export {
    pub switch: &'static str,
    /// The extension of the one file that is wanted. Without it, all that `--export` writes is.
    part: Option<&'static str>,
    pub target: Target,
}

impl Export {
    pub fn of_model(text: &str, folder: &Path, model: &Path) -> base::Result<Vec<Self>> {
        let ((name, options), mut format) = (with_options(text), None);
        for option in options {
            format = match option {
                "format=explicit" => Some("tra"),
                "format=umb" => Some("umb"),
                "format=drn" => Some("drn"),
                "actions=true" | "headers=true" | "rewards=true" | "labels=true" | "states=true" => format,
                _ => return Err(no_such_option("exportmodel", option, FORMATS)),
            };
        }
        let export = |part, target| Self { switch: "-exportmodel", part, target };
        let (stem, extensions) = name.rsplit_once('.').filter(|it| !it.1.contains('/')).unwrap_or((name, ""));
        let own_stem = model.file_stem().unwrap_or_default().to_string_lossy();
        let target = |extension: &str| match (stem, extension) {
            ("stdout", _) | (_, "") => Target::new(folder, stem),
            ("", _) => Target::new(folder, &format!("{own_stem}.{extension}")),
            _ => Target::new(folder, &format!("{stem}.{extension}")),
        };
        let parts =
            |parts: &[&'static str]| parts.iter().map(|&part| export(Some(part), target(part))).collect();
        let one = |extension: &str| {
            let known = PARTS.into_iter().chain(["umb", "drn", "jani"]).find(|it| *it == extension);
            Ok(match (format.filter(|it| *it != "tra"), extension) {
                (Some(format), _) => vec![export(Some(format), target(extension))],
                (_, "all") if stem == "stdout" => parts(&PARTS),
                (_, "all") => vec![export(None, target("tra"))],
                (_, "rew") => parts(&PARTS[3..]),
                (_, "gz" | "xz") if Name::of(name.as_ref()).is_some() => {
                    vec![export(None, target(extension))]
                }
                (_, "dot" | "m" | "umbt" | "obs" | "gz" | "xz") => {
                    return Err(no_such_option("exportmodel", &format!(".{extension}"), FORMATS));
                }
                _ => {
                    let part = known.filter(|it| format.is_none() || PARTS.contains(it));
                    vec![export(part.or(Some("tra")), target(extension))]
                }
            })
        };
        Ok(extensions
            .split(',')
            .map(one)
            .collect::<base::Result<Vec<Vec<_>>>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    /// None for a switch that exports no part.
    pub fn of_parts(meaning: &str, values: &[String], folder: &Path) -> base::Result<Vec<Self>> {
        let (switch, parts) = match meaning {
            "exporttrans" => ("-exporttrans", &PARTS[..1]),
            "exportstates" => ("-exportstates", &PARTS[1..2]),
            "exportlabels" => ("-exportlabels", &PARTS[2..3]),
            "exportstaterewards" => ("-exportstaterewards", &PARTS[3..4]),
            "exporttransrewards" => ("-exporttransrewards", &PARTS[4..]),
            "exportrewards" => ("-exportrewards", &PARTS[3..]),
            _ => return Ok(Vec::new()),
        };
        let export = |(&part, text): (&&'static str, &String)| match with_options(text) {
            (_, options) if !options.is_empty() => Err(no_such_option(meaning, options[0], FORMATS)),
            (name, _) => Ok(Self { switch, part: Some(part), target: Target::new(folder, name) }),
        };
        parts.iter().zip(values).map(export).collect()
    }
}

fn build(model: &Model, path: &Path, limits: &Limits, console: &mut Console) -> Result<Vec<PathBuf>> {
    let outcome = Build::new().export(path).run(model, console.control(limits))?;
    Ok(serde_json::from_value(outcome.entry.report.json["files"].clone()).unwrap_or_default())
}

fn in_scratch(cause: std::io::Error) -> Error {
    Error::input(format!("cannot keep the export in `{}`: {}", std::env::temp_dir().display(), cause.kind()))
}

fn copy(from: &Path, to: &Target, console: &mut Console) -> base::Result<()> {
    let mut source = File::open(from).map_err(in_scratch)?;
    if let Target::File(path) = to {
        let mut draft = Draft::new(path)?;
        draft.write_with(|writer| std::io::copy(&mut source, writer).map(drop))?;
        return file::commit(vec![draft]);
    }
    let mut buffer = vec![0; 1 << 16];
    while let length @ 1.. = source.read(&mut buffer).map_err(in_scratch)? {
        console.write(&buffer[..length]);
    }
    Ok(())
}

/// Parts are copied out of a whole export to a scratch folder.
pub fn write(exports: &[Export], model: &Model, limits: &Limits, console: &mut Console) -> Result<()> {
    let scratch = tempfile::tempdir().map_err(in_scratch)?;
    let (mut made, mut written) = (Vec::<PathBuf>::new(), Vec::new());
    for Export { switch, part, target } in exports {
        let Some(part) = part else {
            for path in target.path().into_iter() {
                written.extend(build(model, path, limits, console)?);
            }
            continue;
        };
        let whole = scratch.path().join(format!("m.{}", if PARTS.contains(part) { "tra" } else { part }));
        if !made.contains(&whole) {
            made.extend(build(model, &whole, limits, console)?);
        }
        let files = Vec::from_iter(made.iter().filter(|it| has_extension(it, &[part])));
        if files.is_empty() {
            console.warn(&format!("the model has no rewards, so `{switch}` writes no `.{part}`"));
        }
        for (number, from) in (1..).zip(&files) {
            let target = match target {
                Target::File(path) if files.len() > 1 => Target::File(numbered(path, number)),
                _ => target.clone(),
            };
            copy(from, &target, console)?;
            written.extend(target.path().cloned());
        }
    }
    if !written.is_empty() {
        console.say(&format!(
            "wrote {}",
            Vec::from_iter(written.iter().map(|it| it.to_string_lossy())).join(", ")
        ));
    }
    Ok(())
}

fn numbered(path: &Path, number: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(number.to_string());
    path.extension().into_iter().for_each(|extension| name.extend([".".as_ref(), extension]));
    path.with_file_name(name)
}
