//! Whether a faulty command is reachable.
//!
//! Most commands cannot fail in any state. For the others, this searches the values of the variables that they
//! read, with all the rest free, and takes in more variables only while a fault stays in reach.

use pscv_base::error::Result;
use pscv_model::{CommandId, Interaction, VarId};
use rustc_hash::FxHashSet;

use super::choices::{Commands, assigned, commands_of};
use super::diagram::{Diagram, Level};
use super::states::States;

/// A command, and the states in which it is an error.
type Suspect = (CommandId, Diagram);

/// Describes a reachable fault, if there is one.
pub fn search(commands: &Commands) -> Result<Option<String>> {
    let (states, store, model) = (commands.states, commands.states.store, commands.states.model);
    let suspects = suspects(commands)?;
    let tested: FxHashSet<Level> = suspects.iter().flat_map(|it| store.contents(&it.1).0).collect();
    let is_tested = |&id: &VarId| states.bits[id].clone().any(|bit| tested.contains(&(2 * bit)));
    let mut visible: FxHashSet<VarId> = (0..model.variables.len()).filter(is_tested).collect();
    if suspects.is_empty() {
        return Ok(None);
    }
    loop {
        let writes =
            |it: &&Interaction| assigned(states, commands_of(it)).iter().any(|id| visible.contains(id));
        let writers: Vec<&Interaction> = model.interactions.iter().filter(writes).collect();
        let reached = reach(commands, &writers, &visible, &suspects)?;
        let Some((id, faulty)) = first_among(states, &suspects, &reached)? else { return Ok(None) };
        let before = visible.len();
        visible.extend(writers.iter().flat_map(|it| commands_of(it)).flat_map(|&id| reads(states, id)));
        // Nothing hidden has a say in these variables, so the model can do just the same.
        if visible.len() == before {
            let state = states.example(&store.within(&faulty, &states.valid()?)?);
            let (line, _) = model.commands[id].span.position();
            return Ok(Some(format!(
                "the command on line {line} of its model is faulty in the state {state}"
            )));
        }
    }
}

fn reads(states: &States, id: CommandId) -> Vec<VarId> {
    let command = &states.model.commands[id];
    let branches = command.branches.iter().flat_map(|branch| {
        branch.assignments.iter().map(|it| &it.1).chain([&branch.probability]).chain(&branch.upper)
    });
    branches.chain([&command.guard]).flat_map(|expr| expr.reads.iter().copied()).collect()
}

fn suspects(commands: &Commands) -> Result<Vec<Suspect>> {
    let (states, store, mut suspects) = (commands.states, commands.states.store, Vec::new());
    for interaction in &states.model.interactions {
        for id in commands_of(interaction) {
            let command = &states.model.commands[*id];
            let guard = states.holds(&command.guard)?;
            let (sound, _) = commands.command(command, guard.clone(), &[])?;
            let mut faulty = store.without(&guard, &sound)?;
            if faulty != store.none {
                faulty = store.within(&faulty, &states.enabled(interaction)?)?;
            }
            let undefined =
                store.such_that(&states.double(&command.guard)?, |leaf| states.read(leaf).is_nan())?;
            suspects.extend(Some((*id, store.union(&faulty, &undefined)?)).filter(|it| it.1 != store.none));
        }
    }
    Ok(suspects)
}

fn first_among(states: &States, suspects: &[Suspect], reached: &Diagram) -> Result<Option<Suspect>> {
    for (id, faulty) in suspects {
        let met = states.store.within(faulty, reached)?;
        if met != states.store.none {
            return Ok(Some((*id, met)));
        }
    }
    Ok(None)
}

/// The values that the `visible` variables can take, or enough of them to meet a suspect.
pub fn reach(
    commands: &Commands,
    writers: &[&Interaction],
    visible: &FxHashSet<VarId>,
    suspects: &[Suspect],
) -> Result<Diagram> {
    let (states, store) = (commands.states, commands.states.store);
    let bits: FxHashSet<u32> = visible.iter().flat_map(|&id| states.bits[id].clone()).collect();
    let shown = |set: &Diagram| store.project(set, |level| bits.contains(&(level / 2)).then_some(level));
    let mut steps = Vec::new();
    for interaction in writers {
        for choice in commands.choices(interaction, None, &store.all)? {
            let relation = store.within(&store.such_that(&choice.matrix, |_| true)?, &choice.enabled)?;
            steps.push((shown(&relation)?, choice.written));
        }
    }
    let faulty = suspects.iter().try_fold(store.none.clone(), |all, it| store.union(&all, &it.1))?;
    let mut reached = shown(&states.initial()?)?;
    let mut fresh = reached.clone();
    while fresh != store.none && store.within(&fresh, &faulty)? == store.none {
        for (relation, written) in &steps {
            // A successor's bit takes the place of the state's.
            let place = |level: Level| {
                (level % 2 == 1 || written.binary_search(&(level / 2)).is_err()).then_some(level & !1)
            };
            fresh = store.union(&fresh, &store.project(&store.within(relation, &fresh)?, place)?)?;
        }
        fresh = store.without(&fresh, &reached)?;
        reached = store.union(&reached, &fresh)?;
    }
    Ok(reached)
}
