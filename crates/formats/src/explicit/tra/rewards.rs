//! The `.srew` and `.trew` files.

use std::path::{Path, PathBuf};

use pscv_base::error::{Error, Result};
use pscv_model::ModelKind;
use pscv_model::table::NumberId;

use super::fields::{Fields, check_count, expected, is_comment};
use super::transitions::Zeros;
use crate::explicit::builder::Builder;
use crate::explicit::lines;
use crate::explicit::numbers::{self, quoted, whole};
use crate::explicit::reading::Reading;

/// What a file gives to a state or to a branch, by its index in the table.
struct Earned {
    name: Option<String>,
    rewards: Vec<NumberId>,
}

/// A line's fields but the last: the index that they stand for, if it is in the table.
type Locate<'a> = &'a dyn Fn(&Builder, &[&str]) -> Result<Option<usize>>;

/// One structure from its two files.
pub fn read(
    files: &[Option<PathBuf>; 2],
    builder: &mut Builder,
    zeros: Zeros,
    reading: &Reading,
) -> Result<()> {
    let state: Locate = &|builder, fields| match fields {
        [state] => Ok(Some(numbers::state(state, builder.states)? as usize)),
        _ => Err(expected("state reward")),
    };
    let branch: Locate = &|builder, fields| branch(builder, fields, zeros);
    let sizes = [builder.states as usize, builder.table.branches.len()];
    let mut one = |side: usize, locate| {
        files[side].as_ref().map(|path| file(path, builder, sizes[side], locate, reading)).transpose()
    };
    let (on_states, on_branches) = (one(0, state)?, one(1, branch)?);
    let last = files.iter().flatten().last().map_or(Path::new(""), PathBuf::as_path);
    join(on_states, on_branches, builder).map_err(|error| lines::in_file(error, last))
}

fn join(on_states: Option<Earned>, on_branches: Option<Earned>, builder: &mut Builder) -> Result<()> {
    let names = [&on_states, &on_branches].map(|it| it.as_ref().and_then(|it| it.name.as_deref()));
    if let [Some(first), Some(second)] = names
        && first != second
    {
        return Err(Error::input(format!(
            "the state rewards are named {}, but the transition rewards {}",
            quoted(first),
            quoted(second)
        ))
        .remedy("number the files of different structures, as in `m1.srew` and `m2.trew`"));
    }
    let structure = builder.structure(names[0].or(names[1]))?;
    for (state, reward) in (0..).zip(on_states.map(|it| it.rewards).unwrap_or_default()) {
        builder.earn_in_state(structure, state, reward)?;
    }
    let (Some(Earned { rewards, .. }), mut row) = (on_branches, Vec::new()) else { return Ok(()) };
    for choice in 0..builder.table.branch_starts.len() - 1 {
        builder.table.row(choice).clone_into(&mut row);
        let earning =
            builder.earning(&row, &rewards[builder.table.branch_starts[choice] as usize..][..row.len()])?;
        builder.earn_by_choice(structure, choice, earning)?;
    }
    Ok(())
}

fn branch(builder: &Builder, fields: &[&str], zeros: Zeros) -> Result<Option<usize>> {
    let table = &builder.table;
    let (state, position, target) = match (table.kind, fields) {
        (ModelKind::Dtmc | ModelKind::Ctmc, &[state, target]) => (state, 0, target),
        (ModelKind::Dtmc | ModelKind::Ctmc, _) => return Err(expected("source target reward")),
        (_, &[state, position, target]) => (state, whole(position, "the number of a choice")?, target),
        _ => return Err(expected("source choice target reward")),
    };
    let (state, target) = (numbers::state(state, builder.states)?, numbers::state(target, builder.states)?);
    let missing = || Error::input("the model has no such transition");
    let choice = usize::try_from(position).ok().and_then(|it| table.choices(state).nth(it));
    let choice = choice.filter(|_| !builder.is_stuck(state)).ok_or_else(missing)?;
    match table.row(choice).binary_search_by_key(&target, |branch| branch.target) {
        Ok(offset) => Ok(Some(table.branch_starts[choice] as usize + offset)),
        Err(_) if zeros == Zeros::Listed => Ok(None),
        Err(_) => Err(missing()),
    }
}

fn file(
    path: &Path,
    builder: &mut Builder,
    size: usize,
    locate: Locate,
    reading: &Reading,
) -> Result<Earned> {
    reading.take(5 * size)?;
    let (mut earned, mut is_listed) = (Earned { name: None, rewards: vec![0; size] }, vec![false; size]);
    let (mut head, mut count) = (None, 0);
    lines::for_each(path, reading, |number, line| {
        match (Fields::of(line).all(), head) {
            (_, None) if is_comment(line) => {
                let name = line.split_once("Reward structure").and_then(|(_, rest)| rest.split('"').nth(1));
                earned.name = name.filter(|name| !name.is_empty()).map(String::from).or(earned.name.take());
            }
            ([], _) => {}
            ([states, count] | [states, _, count], None) => {
                check_count("states", whole(states, "the number of states")?, builder.states.into())?;
                head = Some((number, whole(count, "the number of rewards")?));
            }
            (_, None) => return Err(expected("states rewards")),
            ([place @ .., value], Some(_)) => {
                let (index, bounds) = (locate(builder, place)?, builder.bounds(value)?);
                count += 1;
                let Some(index) = index else { return Ok(()) };
                let reward = builder.reward(bounds)?;
                // A transition may be listed twice, with a part of its probability each time.
                if std::mem::replace(&mut is_listed[index], true)
                    && builder.reward([earned.rewards[index], reward]).is_err()
                {
                    return Err(Error::input("an earlier line gives this another reward"));
                }
                earned.rewards[index] = reward;
            }
        }
        Ok(())
    })?;
    let (line, announced) = head.ok_or_else(|| lines::in_file(expected("states rewards"), path))?;
    check_count("rewards", announced, count).map_err(|error| lines::place(error, path, line, reading))?;
    Ok(earned)
}
