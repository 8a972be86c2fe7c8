//! PRISM's explicit files: transitions, states, labels, and two for each reward structure.

use std::path::PathBuf;

use pscv_base::error::{Error, Result};
use pscv_formats::explicit::Name;

use super::listing::Listing;
use super::siblings::{self, HEAD, Siblings};
use crate::report::file::{self, Draft};
use crate::report::number::plain;

/// The names that `prism -importmodel NAME.all` looks for.
fn paths(model: &Listing, name: &Name) -> Vec<PathBuf> {
    let mut paths = Vec::from([".tra", ".sta", ".lab"].map(|ending| name.sibling(ending, name.packing)));
    paths.extend(siblings::numbers(model.rewards.len()).flat_map(|number| siblings::pair(name, number)));
    paths
}

/// Returns the files, and the warnings.
pub fn prism(model: &Listing, name: &Name) -> Result<(Vec<PathBuf>, Vec<String>)> {
    let (Siblings { stale, misleading }, paths) =
        (Siblings::of(name, model.rewards.len())?, paths(model, name));
    let mut drafts =
        paths.iter().map(|path| Draft::packed(path, name.packing)).collect::<Result<Vec<_>>>()?;
    let [tra, sta, lab, rewards @ ..] = &mut drafts[..] else {
        unreachable!("there are three files at least")
    };
    let (variables, states) = (model.variables, model.states);
    let size = if model.is_chain { states.to_string() } else { format!("{states} {}", model.choices) };
    let kind = format!(
        "{}{}",
        if model.has_intervals { "I" } else { "" },
        if model.is_chain { "DTMC" } else { "MDP" }
    );
    writeln!(tra, "# Transitions ({kind})\n{size} {}", model.rows.transitions()?)?;
    writeln!(sta, "# States\n({})", Vec::from_iter(variables.iter().map(|it| it.name.as_str())).join(","))?;
    let labels = model.labels.iter().enumerate().map(|(index, name)| format!("{index}=\"{name}\""));
    writeln!(lab, "# Labels\n{}", Vec::from_iter(labels).join(" "))?;
    for ((structure, name), files) in model.rewards.iter().enumerate().zip(rewards.chunks_mut(2)) {
        let head = format!("{HEAD}{}", name.as_ref().map_or(String::new(), |name| format!(" \"{name}\"")));
        let [on_states, on_transitions] = model.rows.earning(structure)?;
        writeln!(files[0], "{head}\n# State rewards\n{states} {on_states}")?;
        writeln!(files[1], "{head}\n# Transition rewards\n{size} {on_transitions}")?;
    }
    for number in 0..states {
        let row = model.rows.row(number)?;
        let values = variables.iter().zip(&row.values).map(|(it, &value)| it.show(value));
        writeln!(sta, "{number}:({})", Vec::from_iter(values).join(","))?;
        if !row.labels.is_empty() {
            writeln!(
                lab,
                "{number}:{}",
                String::from_iter(row.labels.iter().map(|label| format!(" {label}")))
            )?;
        }
        for (&amount, files) in row.rewards.iter().zip(rewards.chunks_mut(2)).filter(|it| *it.0 != 0.0) {
            writeln!(files[0], "{number} {}", plain(amount))?;
        }
        for (choice, step) in row.steps.iter().enumerate() {
            let source = if model.is_chain { number.to_string() } else { format!("{number} {choice}") };
            let action = step.action.map_or(String::new(), |action| format!(" {action}"));
            for &(target, bounds) in &step.targets {
                writeln!(tra, "{source} {target} {}{action}", model.probability(bounds))?;
                for (&amount, files) in
                    step.rewards.iter().zip(rewards.chunks_mut(2)).filter(|it| *it.0 != 0.0)
                {
                    writeln!(files[1], "{source} {target} {}", plain(amount))?;
                }
            }
        }
    }
    file::commit(drafts)?;
    for path in &stale {
        std::fs::remove_file(path).map_err(|cause| {
            Error::input(format!("cannot remove the earlier export's `{}`: {}", path.display(), cause.kind()))
        })?;
    }
    let removed =
        stale.iter().map(|it| format!("removed `{}`, of the export that this one replaces", it.display()));
    let kept = misleading.iter().map(|it| {
        format!(
            "`{}` is no part of this export, but PRISM's importer may load it; move it away",
            it.display()
        )
    });
    Ok((paths, removed.chain(kept).collect()))
}
