//! Storm's DRN.

use std::path::Path;

use pscv_base::error::Result;

use super::{Explicit, Exported};
use crate::report::file::{self, Draft};
use crate::report::number::plain;

pub fn drn(model: &Explicit, path: &Path) -> Result<Exported> {
    let mut out = Draft::new(path)?;
    let made_up = |number: usize| {
        let mut name = format!("rewards{number}");
        while model.rewards.iter().any(|it| it.name.as_ref() == Some(&name)) {
            name += &format!("_{number}");
        }
        name
    };
    let names =
        (1..).zip(&model.rewards).map(|(number, it)| it.name.clone().unwrap_or_else(|| made_up(number)));
    writeln!(out, "// Exported by pscv\n@type: {}", if model.is_chain() { "DTMC" } else { "MDP" })?;
    writeln!(out, "@parameters\n\n@reward_models\n{}", Vec::from_iter(names).join(" "))?;
    writeln!(out, "@nr_states\n{}\n@nr_choices\n{}\n@model", model.states.len(), model.choices()?)?;
    let rewards = |amounts: &[f64]| match amounts {
        [] => String::new(),
        _ => format!(" [{}]", Vec::from_iter(amounts.iter().copied().map(plain)).join(", ")),
    };
    for (number, state) in model.states.iter().enumerate() {
        let row = model.row(state)?;
        let labels: String = row.labels.iter().map(|&label| format!(" {}", model.labels[label].0)).collect();
        writeln!(out, "state {number}{}{labels}", rewards(&row.rewards))?;
        for step in &row.steps {
            writeln!(out, "\taction {}{}", step.action.unwrap_or("__NOLABEL__"), rewards(&step.rewards))?;
            step.targets.iter().try_for_each(|(target, weight)| writeln!(out, "\t\t{target} : {weight}"))?;
        }
    }
    file::commit(vec![out]).map(|()| Exported { files: vec![path.into()], warnings: Vec::new() })
}
