//! Some modules on their own, where they share nothing but actions with the others.

use std::rc::Rc;

use pscv_base::error::{Error, Result};
use pscv_engine::symbolic::{Composition, Encoding, Move, Piece};
use pscv_model::{ActionId, Interaction, Model, ModuleId, Part, VarId};

pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    std::collections::BTreeSet::from_iter(items).into_iter().collect()
}

/// Each interaction that the modules take part in, with their parts.
pub fn interactions<'a>(
    model: &'a Model,
    modules: &'a [ModuleId],
) -> impl Iterator<Item = (&'a Interaction, Vec<&'a Part>)> {
    let own = |it: &'a Interaction| {
        (it, Vec::from_iter(it.parts.iter().filter(|part| modules.contains(&part.module))))
    };
    model.interactions.iter().map(own).filter(|(_, parts)| !parts.is_empty())
}

pub fn alphabet(model: &Model, modules: &[ModuleId]) -> Vec<ActionId> {
    sorted(interactions(model, modules).filter_map(|(interaction, _)| interaction.action))
}

/// Whether a `system` block lets some modules take this action without the others.
pub fn is_taken_apart(model: &Model, action: ActionId) -> bool {
    model.interactions.iter().filter(|it| it.action == Some(action)).count() > 1
}

/// Their own variables, and any others that they mention.
pub fn variables(model: &Model, modules: &[ModuleId]) -> Vec<VarId> {
    let own = (0..model.variables.len())
        .filter(|&id| model.variables[id].owner.is_some_and(|it| modules.contains(&it)));
    let commands = model.commands.iter().filter(|command| modules.contains(&command.module));
    sorted(own.chain(commands.flat_map(|command| command.reads().chain(command.writes()))))
}

/// Fails if another module can change what these see.
pub fn check_isolation(model: &Model, modules: &[ModuleId]) -> Result<()> {
    let seen = variables(model, modules);
    for command in model.commands.iter().filter(|command| !modules.contains(&command.module)) {
        if let Some(variable) = command.writes().find(|variable| seen.binary_search(variable).is_ok()) {
            let (variable, other) = (&model.variables[variable].name, &model.modules[command.module].name);
            return Err(Error::unsupported(format!("the component uses the variable `{variable}`, which `{other}` writes"))
                .remedy(format!("components may share only actions: add `{other}` to this one, or use `pscv verify --rule interval`")));
        }
    }
    Ok(())
}

/// Whether the surroundings of a component may leave it waiting for ever.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Surroundings {
    MayStop,
    GoOn,
}

/// The modules in surroundings that may take any action of `extension` at any time.
/// Faulty commands must have been ruled out in the whole system.
pub fn composition(
    encoding: &Rc<Encoding>,
    modules: &[ModuleId],
    extension: &[ActionId],
    surroundings: Surroundings,
) -> Result<Composition> {
    let (model, kernel) = (&encoding.model, encoding.kernel());
    let piece = |&id| {
        let piece = encoding.piece(id)?;
        Ok((id, Piece { guard: piece.guard.minus(&piece.faulty)?, ..piece }))
    };
    let mut moves = Vec::new();
    for (interaction, parts) in interactions(model, modules) {
        let parts =
            parts.iter().map(|part| part.commands.iter().map(piece).collect()).collect::<Result<_>>()?;
        moves.push(Move { action: interaction.action, parts });
    }
    let own = alphabet(model, modules);
    let foreign = extension.iter().filter(|action| !own.contains(action));
    moves.extend(foreign.map(|&action| Move { action: Some(action), parts: Vec::new() }));

    let (variables, initial) = (variables(model, modules), encoding.initial()?);
    let start = encoding.pick(&initial).unwrap_or_default();
    if initial != encoding.encode(&encoding.all_variables(), &start)? {
        return Err(Error::unsupported("the proof rules need a model with one initial state"));
    }
    let (initial, loops) = (
        encoding.encode(&variables, &start)?,
        if surroundings == Surroundings::MayStop { kernel.all() } else { kernel.none() },
    );
    Ok(Composition { variables, initial, moves, is_uniform: false, merges_equal_choices: false, loops })
}

/// The modules in groups that share no variable, by their first member.
pub fn groups(model: &Model) -> Vec<Vec<ModuleId>> {
    let mut groups: Vec<(Vec<ModuleId>, Vec<usize>)> = Vec::new();
    for module in 0..model.modules.len() {
        let mut own = (vec![module], variables(model, &[module]));
        for (modules, used) in
            groups.extract_if(.., |group| group.1.iter().any(|it| variables(model, &[module]).contains(it)))
        {
            own = (sorted([own.0, modules].concat()), sorted([own.1, used].concat()));
        }
        groups.push(own);
    }
    sorted(groups.into_iter().map(|group| group.0))
}
