//! From the arrays of a UMB file to a table.

use std::path::Path;

use pscv_base::error::{Error, Result};
use pscv_model::ModelKind;
use pscv_model::table::Table;
use rustc_hash::FxHashSet;

use super::archive::Archive;
use super::index::Index;
use super::valuations;
use super::values::Values;
use crate::explicit::builder::Builder;
use crate::explicit::lines;
use crate::explicit::numbers::{quoted, state_among};
use crate::explicit::reading::{Reading, foreign_model, within_limit};

/// The values of a reward structure on states, on choices and on branches.
type Rewards<'a> = [Option<Values<'a>>; 3];

pub fn read(path: &Path, reading: &Reading) -> Result<Table> {
    table(&Archive::read(path, reading)?, reading).map_err(|error| lines::in_file(error, path))
}

fn table(archive: &Archive, reading: &Reading) -> Result<Table> {
    let index = Index::parse(archive.index()?)?;
    let (system, (kind, probability)) = (&index.transition_system, index.transition_system.kind()?);
    let mut builder = Builder::new(kind, system.states, reading)?;
    let sizes @ [states, choices, branches] = [
        builder.states,
        within_limit(system.choices, "choices")?,
        within_limit(system.branches, "transitions")?,
    ];
    let choices_of = archive.ranges("state-to-choices.bin", states, choices.into())?;
    let branches_of = archive.ranges("choice-to-branches.bin", choices, branches.into())?;
    let targets = archive.array("branch-to-target.bin", branches.into(), 8)?;
    let probabilities = Values::new(archive, "branch-to-probability.bin", branches, probability)?;
    builder.table.has_intervals = probabilities.is_interval;
    let exit_rates = (kind == ModelKind::Ctmc).then(|| exit_rates(archive, &index, states)).transpose()?;
    let actions = archive.array("actions/choices/values.bin", choices.into(), 4)?;
    let names = action_names(archive, within_limit(system.actions, "actions")?, &mut builder)?;
    let rewards = rewards(archive, &index, sizes, &mut builder)?;
    let (mut row, mut earned, mut on_branches) = (Vec::new(), Vec::new(), Vec::new());
    let mut add_state = |state: u32, builder: &mut Builder| {
        for choice in choices_of.get(state as usize) {
            for branch in branches_of.get(choice) {
                let (target, bounds) =
                    (state_among(targets.unsigned(branch), states)?, probabilities.bounds(branch, builder)?);
                row.push(builder.branch(target, bounds)?);
            }
            if let Some(rates) = &exit_rates {
                let [exit, _] = rates.bounds(state as usize, builder)?;
                builder.at_exit_rate(&mut row, exit)?;
            }
            earned.clear();
            for [_, of_choices, of_branches] in &rewards {
                let own = of_choices.as_ref().map_or(Ok(0), |it| it.reward(choice, builder))?;
                let mut reward = own.into();
                if let Some(values) = of_branches {
                    on_branches.clear();
                    branches_of
                        .get(choice)
                        .try_for_each(|it| values.reward(it, builder).map(|it| on_branches.push(it)))?;
                    reward = builder.earning(&row, &on_branches).and_then(|it| builder.raised(it, own))?;
                }
                earned.push(reward);
            }
            let number = actions.unsigned(choice);
            if number >= system.actions.max(1) {
                return Err(Error::input(format!("there is no action {number}")));
            }
            if let Some(choice) =
                builder.choice(names.get(number as usize).copied().unwrap_or(0), &mut row)?
            {
                (0..)
                    .zip(&earned)
                    .try_for_each(|(structure, &it)| builder.earn_by_choice(structure, choice, it))?;
            }
        }
        for (structure, values) in
            rewards.iter().enumerate().filter_map(|(index, it)| Some((index, it[0].as_ref()?)))
        {
            let reward = values.reward(state as usize, builder)?;
            builder.earn_in_state(structure, state, reward)?;
        }
        builder.end_state()
    };
    for state in 0..states {
        add_state(state, &mut builder).map_err(|error| {
            match error.message.contains(&format!("state {state} ")) || error.stop.is_some() {
                true => error,
                false => Error { message: format!("{}, at state {state}", error.message), ..error },
            }
        })?;
    }
    labels(archive, &index, &mut builder)?;
    builder.variables(valuations::read(archive, &index, states, reading)?)?;
    builder.finish()
}

fn exit_rates<'a>(archive: &'a Archive, index: &Index, states: u32) -> Result<Values<'a>> {
    const NAME: &str = "state-to-exit-rate.bin";
    let Some(ty) = index.transition_system.exit_rate.as_ref().filter(|_| archive.file(NAME).is_some()) else {
        return Err(Error::input(format!("a CTMC needs an `exit-rate-type` and `{NAME}`")));
    };
    let rates = Values::new(archive, NAME, states, ty)?;
    foreign_model("ICTMC").filter(|_| rates.is_interval).map_or(Ok(rates), Err)
}

/// The table's action for each of the file's, if those have names.
fn action_names(archive: &Archive, count: u32, builder: &mut Builder) -> Result<Vec<u32>> {
    const MAPPING: &str = "actions/choices/string-mapping.bin";
    if archive.file(MAPPING).is_none() {
        return Ok(Vec::new());
    }
    let strings = archive.file("actions/choices/strings.bin").unwrap_or_default();
    let ranges = archive.ranges(MAPPING, count, strings.len() as u64)?;
    (0..count as usize)
        .map(|action| builder.action(&String::from_utf8_lossy(&strings[ranges.get(action)])))
        .collect()
}

fn rewards<'a>(
    archive: &'a Archive,
    index: &Index,
    sizes: [u32; 3],
    builder: &mut Builder,
) -> Result<Vec<Rewards<'a>>> {
    let mut all = Vec::new();
    for (id, annotation) in index.annotations("rewards")? {
        builder.structure(Some(annotation.alias.as_deref().unwrap_or(id)).filter(|name| !name.is_empty()))?;
        let mut rewards = Rewards::default();
        for entity in &annotation.applies_to {
            let side = ["states", "choices", "branches"].iter().position(|it| it == entity);
            let side = side.ok_or_else(|| {
                Error::unsupported(format!("rewards on {} are not supported", quoted(entity)))
            })?;
            let name = format!("annotations/rewards/{id}/{entity}/values.bin");
            rewards[side] = Some(Values::new(archive, &name, sizes[side], &annotation.ty)?);
        }
        all.push(rewards);
    }
    Ok(all)
}

fn labels(archive: &Archive, index: &Index, builder: &mut Builder) -> Result<()> {
    archive.set("state-is-initial.bin", builder.states)?.try_for_each(|state| builder.mark(0, state))?;
    let found = builder.table.initial().len() as u64;
    if let Some(count) = index.transition_system.initial_states.filter(|&count| count != found) {
        return Err(Error::input(format!(
            "`#initial-states` is {count}, but `state-is-initial.bin` has {found}"
        )));
    }
    let mut taken = FxHashSet::default();
    for (id, annotation) in index.annotations("aps")? {
        let name = annotation.alias.as_deref().unwrap_or(id);
        if annotation.ty.name != "bool" || annotation.applies_to != ["states"] {
            return Err(Error::input(format!(
                "the label {} must be a bool that applies to states",
                quoted(name)
            )));
        }
        let label = builder.label(name)?;
        if !taken.insert(label) {
            return Err(Error::input(format!("two labels are named {}", quoted(name))));
        }
        let mut states = archive.set(&format!("annotations/aps/{id}/states/values.bin"), builder.states)?;
        if label != 0 {
            states.try_for_each(|state| builder.mark(label, state))?;
        } else if !states.eq(builder.table.initial().iter().copied()) {
            return Err(Error::input("the label `init` is not that of the initial states"));
        }
    }
    Ok(())
}
