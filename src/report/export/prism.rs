//! PRISM's explicit files: transitions, states, labels, and two for each reward structure.

use std::path::{Path, PathBuf};

use dashu_int::UBig;
use pscv_base::error::{Error, Result};
use pscv_engine::symbolic::Exact;

use super::siblings::{self, HEAD, Siblings};
use super::{Explicit, Exported, Structure};
use crate::report::file::{self, Draft};
use crate::report::number::plain;

/// The transitions of the choices, or of those that earn something. A file starts with their number.
fn transitions(model: &Explicit, rewards: Option<&[Exact]>) -> Result<UBig> {
    let (system, mut total) = (model.system, UBig::ZERO);
    let levels = Vec::from_iter(system.space.bits().iter().flat_map(|bit| [2 * bit, 2 * bit + 1]));
    let targets = system.reachable.rename(|level| level + 1)?;
    for (index, choice) in system.choices.iter().enumerate() {
        let sources =
            rewards.map_or(Ok(system.reachable.clone()), |it| it[index].nonzero()?.and(&system.reachable))?;
        total += choice.relation.and(&choice.enabled)?.and(&sources)?.and(&targets)?.count(&levels);
    }
    Ok(total)
}

/// The names that `prism -importmodel NAME.all` looks for.
fn paths(model: &Explicit, path: &Path) -> Vec<PathBuf> {
    let mut paths = Vec::from(["tra", "sta", "lab"].map(|extension| path.with_extension(extension)));
    paths.extend(siblings::numbers(model.rewards.len()).flat_map(|number| siblings::pair(path, number)));
    paths
}

pub fn prism(model: &Explicit, path: &Path) -> Result<Exported> {
    let Siblings { stale, misleading } = Siblings::of(path, model.rewards.len())?;
    let (system, paths) = (model.system, paths(model, path));
    let mut drafts = paths.iter().map(|path| Draft::new(path)).collect::<Result<Vec<_>>>()?;
    let [tra, sta, lab, rewards @ ..] = &mut drafts[..] else {
        unreachable!("there are three files at least")
    };
    let (variables, states) = (&system.encoding.model.variables, model.states.len());
    let size = if model.is_chain() { states.to_string() } else { format!("{states} {}", model.choices()?) };
    let kind = format!(
        "{}{}",
        if system.has_intervals { "I" } else { "" },
        if model.is_chain() { "DTMC" } else { "MDP" }
    );
    writeln!(tra, "# Transitions ({kind})\n{size} {}", transitions(model, None)?)?;
    writeln!(sta, "# States\n({})", Vec::from_iter(variables.iter().map(|it| it.name.as_str())).join(","))?;
    let labels = model.labels.iter().enumerate().map(|(index, (name, _))| format!("{index}=\"{name}\""));
    writeln!(lab, "# Labels\n{}", Vec::from_iter(labels).join(" "))?;
    for (Structure { name, on_states, on_steps }, files) in model.rewards.iter().zip(rewards.chunks_mut(2)) {
        let head = format!("{HEAD}{}", name.as_ref().map_or(String::new(), |name| format!(" \"{name}\"")));
        let earning = system.count(&on_states.nonzero()?.and(&system.reachable)?);
        writeln!(files[0], "{head}\n# State rewards\n{states} {earning}")?;
        writeln!(files[1], "{head}\n# Transition rewards\n{size} {}", transitions(model, Some(on_steps))?)?;
    }
    for (number, state) in model.states.iter().enumerate() {
        let (row, values) =
            (model.row(state)?, variables.iter().zip(state).map(|(it, &value)| it.show(value)));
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
            let source = if model.is_chain() { number.to_string() } else { format!("{number} {choice}") };
            let action = step.action.map_or(String::new(), |action| format!(" {action}"));
            for (target, weight) in &step.targets {
                writeln!(tra, "{source} {target} {weight}{action}")?;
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
    Ok(Exported { files: paths, warnings: removed.chain(kept).collect() })
}
