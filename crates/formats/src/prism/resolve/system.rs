//! Flattens the `system` block, or the default composition, into interactions.

use std::collections::{BTreeMap, BTreeSet};

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};
use pscv_model::{ActionId, Command, Interaction, ModuleId, Part};
use rustc_hash::{FxHashMap, FxHashSet};

use super::declared_twice;
use crate::prism::limits::{MAX_DEPTH, too_deep};
use crate::prism::syntax::{ModelFile, Name, Operation, Process, SystemBlock};

/// Synchronising interleaved groups multiplies their interactions. This bounds the parts, and the commands
/// in them, that are repeated for it.
const MAX_REPEATED: usize = 1 << 24;

#[derive(Default)]
pub(super) struct Actions {
    pub names: Vec<String>,
    ids: FxHashMap<String, ActionId>,
}

impl Actions {
    pub fn intern(&mut self, name: &str) -> ActionId {
        *self.ids.entry(name.into()).or_insert_with(|| {
            self.names.push(name.into());
            self.names.len() - 1
        })
    }

    pub fn find(&self, name: &Name) -> Result<ActionId> {
        self.ids.get(name.text()).copied().ok_or_else(|| {
            let error = Error::input(format!("no command has the action `{}`", name.text())).at(name);
            did_you_mean(error, name.text(), self.names.iter().map(String::as_str))
        })
    }
}

/// The ways in which a process moves. An action without any is in the alphabet, and blocks its partners.
#[derive(Default)]
struct Moves {
    silent: Vec<Vec<Part>>,
    labelled: BTreeMap<ActionId, Vec<Vec<Part>>>,
}

impl Moves {
    /// Synchronises on the `listed` actions, or without a list on those in both alphabets.
    fn compose(
        &mut self,
        mut other: Self,
        listed: Option<&BTreeSet<ActionId>>,
        repeated: &mut usize,
    ) -> Result<()> {
        self.silent.append(&mut other.silent);
        for action in listed.into_iter().flatten() {
            if self.labelled.contains_key(action) || other.labelled.contains_key(action) {
                self.labelled.entry(*action).or_default();
                other.labelled.entry(*action).or_default();
            }
        }
        for (action, theirs) in other.labelled {
            match self.labelled.get_mut(&action) {
                Some(ours) if listed.is_none_or(|listed| listed.contains(&action)) => {
                    pair_up(ours, theirs, repeated)?
                }
                _ => self.labelled.entry(action).or_default().extend(theirs),
            }
        }
        Ok(())
    }
}

fn pair_up(ours: &mut Vec<Vec<Part>>, mut theirs: Vec<Vec<Part>>, repeated: &mut usize) -> Result<()> {
    for (ways, partners) in [(&*ours, theirs.len()), (&theirs, ours.len())] {
        if partners > 1 {
            let size: usize = ways.iter().flatten().map(|part| 1 + part.commands.len()).sum();
            *repeated = repeated.saturating_add(size.saturating_mul(partners - 1));
        }
    }
    if *repeated > MAX_REPEATED {
        return Err(Error::limit("the `system` block allows too many combinations of modules")
            .remedy("synchronise fewer groups of interleaved modules"));
    }
    // In place, so that composing n modules takes linear time.
    if let ([only], [others @ .., last]) = (&mut theirs[..], &mut ours[..]) {
        others.iter_mut().for_each(|parts| parts.extend_from_slice(only));
        last.append(only);
        return Ok(());
    }
    *ours = ours.iter().flat_map(|a| theirs.iter().map(move |b| [&a[..], &b[..]].concat())).collect();
    Ok(())
}

/// `labels` has each command's action.
pub(super) fn interactions(
    file: &ModelFile,
    commands: &[Command],
    labels: &[Option<ActionId>],
    actions: &mut Actions,
) -> Result<Vec<Interaction>> {
    let mut groups: BTreeMap<(ModuleId, Option<ActionId>), Vec<_>> = BTreeMap::new();
    for (id, (command, &label)) in commands.iter().zip(labels).enumerate() {
        groups.entry((command.module, label)).or_default().push(id);
    }
    let mut modules: Vec<_> = file.modules.iter().map(|_| Moves::default()).collect();
    for ((module, label), commands) in groups {
        let moves = &mut modules[module];
        let ways = match label {
            Some(action) => moves.labelled.entry(action).or_default(),
            None => &mut moves.silent,
        };
        ways.push(vec![Part { module, commands }]);
    }

    let mut whole = Moves::default();
    match main_block(&file.systems)? {
        Some(block) => {
            whole = flatten(file, block, modules, actions).map_err(|error| error.at(&block.span))?
        }
        None => modules.into_iter().try_for_each(|module| whole.compose(module, None, &mut 0))?,
    }
    let labelled = whole.labelled.into_iter().map(|(action, ways)| (Some(action), ways));
    let all = [(None, whole.silent)].into_iter().chain(labelled);
    Ok(all
        .flat_map(|(action, ways)| ways.into_iter().map(move |parts| Interaction { action, parts }))
        .collect())
}

/// The block without a name, or else the first.
fn main_block(blocks: &[SystemBlock]) -> Result<Option<&SystemBlock>> {
    let mut unnamed = blocks.iter().filter(|block| block.name.is_none());
    let main = unnamed.next().or(blocks.first());
    match unnamed.next() {
        Some(second) => {
            Err(Error::input("the model has a `system` block without a name already").at(&second.span))
        }
        None => Ok(main),
    }
}

fn flatten(
    file: &ModelFile,
    main: &SystemBlock,
    modules: Vec<Moves>,
    actions: &mut Actions,
) -> Result<Moves> {
    let mut blocks = FxHashMap::default();
    for block in &file.systems {
        if let Some(name) = &block.name
            && let Some((first, _)) = blocks.insert(name.text(), (name, &block.process))
        {
            return Err(declared_twice("the system", first, name));
        }
    }
    let names = || file.modules.iter().map(|(name, _)| name.text());
    let modules = names().zip(modules.into_iter().map(Some)).collect();
    let mut flattener = Flattener { modules, blocks, entered: FxHashSet::default(), actions, repeated: 0 };
    let moves = flattener.process(&main.process, 0)?;
    match names().find(|name| flattener.modules[name].is_some()) {
        Some(name) => Err(Error::input(format!("the `system` block leaves out the module `{name}`"))
            .remedy("every module must appear exactly once")),
        None => Ok(moves),
    }
}

struct Flattener<'a> {
    /// A module is taken out when it appears.
    modules: FxHashMap<&'a str, Option<Moves>>,
    blocks: FxHashMap<&'a str, (&'a Name, &'a Process)>,
    entered: FxHashSet<&'a str>,
    actions: &'a mut Actions,
    repeated: usize,
}

impl<'a> Flattener<'a> {
    fn process(&mut self, process: &'a Process, depth: usize) -> Result<Moves> {
        let repeated = |name: &Name| {
            Error::input(format!("`{}` appears twice in the system", name.text()))
                .at(name)
                .remedy("every module must appear exactly once")
        };
        match process {
            Process::Module(name) => match self.modules.get_mut(name.text()) {
                Some(moves) => moves.take().ok_or_else(|| repeated(name)),
                None => {
                    let error = Error::input(format!("there is no module `{}`", name.text())).at(name);
                    Err(did_you_mean(error, name.text(), self.modules.keys().copied()))
                }
            },
            Process::Reference(name) if depth > MAX_DEPTH => Err(too_deep(name)),
            Process::Reference(name) if !self.entered.insert(name.text()) => Err(repeated(name)),
            Process::Reference(name) => match self.blocks.get(name.text()) {
                Some((_, process)) => self.process(process, depth + 1),
                None => {
                    let error = Error::input(format!("there is no system \"{}\"", name.text())).at(name);
                    Err(did_you_mean(error, name.text(), self.blocks.keys().copied()))
                }
            },
            Process::Chain(first, operations) => {
                let mut moves = self.process(first, depth + 1)?;
                operations.iter().try_for_each(|operation| self.apply(operation, &mut moves, depth + 1))?;
                Ok(moves)
            }
        }
    }

    fn apply(&mut self, operation: &'a Operation, moves: &mut Moves, depth: usize) -> Result<()> {
        match operation {
            Operation::Parallel(other) => {
                moves.compose(self.process(other, depth)?, None, &mut self.repeated)?
            }
            Operation::Synchronise(names, other) => {
                // The operand comes first, since its renamings may introduce the actions.
                let other = self.process(other, depth)?;
                let listed = names.iter().map(|name| self.actions.find(name)).collect::<Result<_>>()?;
                moves.compose(other, Some(&listed), &mut self.repeated)?;
            }
            Operation::Hide(names) => {
                for name in names {
                    moves
                        .silent
                        .extend(moves.labelled.remove(&self.actions.find(name)?).into_iter().flatten());
                }
            }
            Operation::Rename(pairs) => {
                let (mut seen, mut moved) = (FxHashSet::default(), Vec::new());
                for (old, new) in pairs {
                    if !seen.insert(old.text()) {
                        return Err(Error::input(format!("`{}` is renamed twice", old.text())).at(old));
                    }
                    let ways = moves.labelled.remove(&self.actions.find(old)?);
                    let action = self.actions.intern(new.text());
                    moved.extend(ways.map(|ways| (action, ways)));
                }
                for (action, ways) in moved {
                    moves.labelled.entry(action).or_default().extend(ways);
                }
            }
        }
        Ok(())
    }
}
