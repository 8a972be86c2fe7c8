//! `-importmodel` and its kin. PRISM reads the files that are named, and pscv all that lie beside the `.tra` file.

use std::path::{Path, PathBuf};

use pscv_base::error::{Error, Result};
use pscv_formats::explicit::{Format, Name};

use super::target::{no_such_option, with_options};
use super::tokens::Token;
use crate::report::file::has_extension;

/// The files in `model.tra,sta,lab`.
fn listed(text: &str, folder: &Path) -> Vec<PathBuf> {
    let Some((stem, extensions)) = text.rsplit_once('.') else { return vec![folder.join(text)] };
    let extensions =
        extensions.split(',').flat_map(|it| if it == "rew" { vec!["srew", "trew"] } else { vec![it] });
    extensions.map(|extension| folder.join(format!("{stem}.{extension}"))).collect()
}

/// The files beside a `.tra` file that are read with it, each with the name that stands for it in a list.
fn beside(name: &Name) -> Vec<[PathBuf; 2]> {
    let mut files = Vec::new();
    for extension in ["sta", "lab", "srew", "trew"] {
        let file = |number: &str| name.sibling(&format!("{number}.{extension}"), name.packing);
        let numbered = (1..).map(|number: usize| file(&number.to_string()));
        let numbered = numbered.take_while(|it| extension.ends_with("rew") && it.exists());
        files
            .extend([file("")].into_iter().filter(|it| it.exists()).chain(numbered).map(|it| [it, file("")]));
    }
    files
}

/// Puts the imported model first among the `files`.
pub fn resolve(
    tokens: &[Token],
    folder: &Path,
    files: &mut Vec<PathBuf>,
    notes: &mut Vec<String>,
) -> Result<()> {
    let (mut models, mut parts) = (Vec::new(), Vec::new());
    for token in tokens {
        match token {
            Token::Switch(switch, values) if switch.meaning == "importmodel" => {
                let (text, options) = with_options(&values[0]);
                if let Some(option) = options.first() {
                    return Err(no_such_option(switch.name, option, "the name's extension gives the format"));
                }
                let is_part = |it: &PathBuf| has_extension(it, &["sta", "lab", "srew", "trew", "obs"]);
                listed(text, folder)
                    .into_iter()
                    .for_each(|it| if is_part(&it) { parts.push(it) } else { models.push(it) });
            }
            Token::Switch(switch, values) if switch.meaning == "importstates" => {
                parts.push(folder.join(&values[0]))
            }
            _ => {}
        }
    }
    let is_all = |it: &PathBuf| has_extension(it, &["all"]) && !it.exists();
    if models.is_empty() && files.first().is_some_and(is_all) {
        models.push(files.remove(0));
    }
    let model = match &models[..] {
        [] if parts.is_empty() => return Ok(()),
        [model] if is_all(model) => model.with_extension("tra"),
        [model] => model.clone(),
        _ => {
            return Err(Error::input("an import needs one file of transitions")
                .remedy("name it as in `-importmodel model.tra`"));
        }
    };
    let name = Name::of(&model).ok_or_else(|| {
        Error::unsupported(format!(
            "the name `{}` does not give the format of an explicit model",
            model.display()
        ))
        .remedy("end it in `.tra`, `.umb` or `.drn`")
    })?;
    let found = if name.format == Format::Tra { beside(&name) } else { Vec::new() };
    if let Some(stray) = parts.iter().find(|part| !found.iter().flatten().any(|it| it == *part)) {
        return Err(match stray.exists() {
            true => Error::unsupported(format!(
                "`{}` would not be read with `{}`",
                stray.display(),
                model.display()
            ))
            .remedy("give it the same stem and folder, and the extension `.sta`, `.lab`, `.srew` or `.trew`"),
            false => Error::input(format!("there is no file `{}`", stray.display())),
        });
    }
    let unnamed =
        found.iter().filter(|names| !is_all(&models[0]) && !names.iter().any(|it| parts.contains(it)));
    notes.extend(unnamed.map(|[file, _]| format!("`{}` is read too, unlike in PRISM", file.display())));
    files.insert(0, model);
    Ok(())
}
