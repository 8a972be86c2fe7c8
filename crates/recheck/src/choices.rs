//! The model's own commands as matrices. Nothing here is abstracted.

use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;
use pscv_model::{Branch, Command, CommandId, Interaction, MAX_BITS, Model, VarId};

use super::Budget;
use super::diagram::{ABSENT, Diagram, Leaf, Store};
use super::states::{self, States};
use super::table::Table;
use super::weight::Weight;

/// Synchronised modules with overlapping commands multiply their choices.
const MOST_CHOICES: usize = 1 << 16;

/// At most one choice of each state.
pub struct Choice {
    pub enabled: Diagram,
    /// Weights, by state and by the successor's `written` bits.
    pub matrix: Diagram,
    /// Ascending.
    pub written: Vec<u32>,
}

/// Where some commands are enabled, and their weights.
pub type Layer = (Diagram, Diagram);

pub struct Commands<'a> {
    pub states: &'a States<'a>,
    pub weights: Table<Weight>,
}

/// The variables that these commands assign to, ascending.
pub fn assigned<'a>(states: &States, commands: impl IntoIterator<Item = &'a CommandId>) -> Vec<VarId> {
    let branches = commands.into_iter().flat_map(|&id| &states.model.commands[id].branches);
    let mut variables: Vec<VarId> = branches.flat_map(|it| &it.assignments).map(|(id, _)| *id).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

pub fn commands_of(interaction: &Interaction) -> impl Iterator<Item = &CommandId> {
    interaction.parts.iter().flat_map(|part| &part.commands)
}

impl Commands<'_> {
    pub fn plus(&self, a: Leaf, b: Leaf) -> Leaf {
        self.weights.leaf(self.weights.get(a).plus(&self.weights.get(b)))
    }

    fn times(&self, a: Leaf, b: Leaf) -> Leaf {
        self.weights.leaf(self.weights.get(a).times(&self.weights.get(b)))
    }

    pub fn one_on(&self, set: &Diagram) -> Result<Diagram> {
        let store = self.states.store;
        store.within(&store.constant(self.weights.leaf(Weight::point(Rational::ONE)))?, set)
    }

    pub fn bits(&self, variables: &[VarId]) -> Vec<u32> {
        let mut bits: Vec<u32> = variables.iter().flat_map(|&id| self.states.bits[id].clone()).collect();
        bits.sort_unstable();
        bits
    }

    /// The steps that leave these ascending bits as they are.
    pub fn unchanged(&self, bits: &[u32]) -> Result<Diagram> {
        let store = self.states.store;
        bits.iter().rev().try_fold(store.all.clone(), |below, bit| {
            let stays_false = store.branch(2 * bit + 1, &below, &store.none)?;
            store.branch(2 * bit, &stays_false, &store.branch(2 * bit + 1, &store.none, &below)?)
        })
    }

    /// A branch's steps on the variables of `writes`, and the states in which it keeps them in range.
    /// Both are right only within `usable`.
    fn update(&self, branch: &Branch, writes: &[VarId], usable: &Diagram) -> Result<(Diagram, Diagram)> {
        let (states, store) = (self.states, self.states.store);
        let is_kept = |id: &VarId| branch.assignments.iter().all(|(assigned, _)| assigned != id);
        let kept: Vec<VarId> = writes.iter().copied().filter(is_kept).collect();
        let (mut steps, mut in_range) = (self.unchanged(&self.bits(&kept))?, store.all.clone());
        for (id, value) in &branch.assignments {
            let (declared, value) = (&states.model.variables[*id], states.double_within(value, usable, 4)?);
            let (low, high) = (f64::from(declared.low), f64::from(declared.high));
            let fits = store.such_that(&value, |leaf| (low..=high).contains(&states.read(leaf)))?;
            in_range = store.within(&in_range, &fits)?;
            let mut assignment = store.all.clone();
            for (place, bit) in states.bits[*id].clone().rev().enumerate() {
                let is_set =
                    store.such_that(&value, |leaf| (states.read(leaf) - low) as u32 >> place & 1 == 1)?;
                let (clear, set) =
                    (store.without(&assignment, &is_set)?, store.within(&assignment, &is_set)?);
                assignment = store.select(store.level(2 * bit + 1), &set, &clear)?;
            }
            steps = store.within(&steps, &assignment)?;
        }
        Ok((steps, in_range))
    }

    /// A command where `guard` holds and taking it is no error.
    pub fn command(&self, command: &Command, guard: Diagram, writes: &[VarId]) -> Result<Layer> {
        let (states, store, weights) = (self.states, self.states.store, &self.weights);
        let (mut usable, mut matrix, mut total) = (guard, store.none.clone(), store.none.clone());
        for branch in &command.branches {
            let lower = store.within(&states.real(&branch.probability)?, &usable)?;
            let upper = states.real(branch.upper.as_ref().unwrap_or(&branch.probability))?;
            let weight = store.zip(&lower, &upper, |lower, upper| {
                let (lower, upper) = (states.reals.get(lower), states.reals.get(upper));
                Weight::written(Option::as_ref(&lower), Option::as_ref(&upper))
                    .map_or(ABSENT, |weight| weights.leaf(weight))
            })?;
            let possible = store.such_that(&weight, |leaf| !weights.get(leaf).upper.is_zero())?;
            let (steps, in_range) = self.update(branch, writes, &usable)?;
            usable =
                store.without(&store.such_that(&weight, |_| true)?, &store.without(&possible, &in_range)?)?;
            let entries = store.within(&store.within(&weight, &possible)?, &steps)?;
            matrix = store.merge(&matrix, &entries, |a, b| self.plus(a, b))?;
            total = store.merge(&total, &weight, |a, b| self.plus(a, b))?;
        }
        let normalised = |entry, total| weights.get(entry).normalised(&weights.get(total));
        total = store.within(&total, &usable)?;
        let matrix =
            store.zip(&matrix, &total, |a, b| normalised(a, b).map_or(ABSENT, |it| weights.leaf(it)))?;
        Ok((store.such_that(&total, |total| normalised(total, total).is_some())?, matrix))
    }

    /// By part, its commands where they are `allowed`.
    fn parts(&self, interaction: &Interaction, allowed: Option<&[Diagram]>) -> Result<Vec<Vec<Layer>>> {
        let (states, store) = (self.states, self.states.store);
        let mut parts = Vec::new();
        for part in &interaction.parts {
            let (writes, mut layers) = (assigned(states, &part.commands), Vec::new());
            for &id in &part.commands {
                let (command, allowed) =
                    (&states.model.commands[id], allowed.map_or(&store.all, |all| &all[id]));
                if *allowed != store.none {
                    let (enabled, matrix) = self.command(command, states.holds(&command.guard)?, &writes)?;
                    layers.push((store.within(&enabled, allowed)?, store.within(&matrix, allowed)?));
                }
            }
            parts.push(layers);
        }
        Ok(parts)
    }

    /// As few layers as the overlap of the commands allows.
    fn pack(&self, commands: Vec<Layer>) -> Result<Vec<Layer>> {
        let (store, mut layers) = (self.states.store, Vec::<Layer>::new());
        for (mut rest, matrix) in commands {
            for layer in &mut layers {
                let joins = store.without(&rest, &layer.0)?;
                rest = store.without(&rest, &joins)?;
                *layer = (store.union(&layer.0, &joins)?, store.select(&joins, &matrix, &layer.1)?);
            }
            if rest != store.none {
                layers.push((rest.clone(), store.within(&matrix, &rest)?));
            }
        }
        Ok(layers)
    }

    /// The combinations of an interaction's commands that one of `rows` enables.
    pub fn choices(
        &self,
        interaction: &Interaction,
        allowed: Option<&[Diagram]>,
        rows: &Diagram,
    ) -> Result<Vec<Choice>> {
        let store = self.states.store;
        let mut combinations = vec![(rows.clone(), self.one_on(&store.all)?)];
        for part in self.parts(interaction, allowed)? {
            let mut longer = Vec::new();
            for (guard, factor) in self.pack(part)? {
                for (enabled, matrix) in &combinations {
                    let enabled = store.within(enabled, &guard)?;
                    if enabled != store.none {
                        longer.push((enabled, store.zip(matrix, &factor, |a, b| self.times(a, b))?));
                    }
                }
                if longer.len() > MOST_CHOICES {
                    return Err(Error::limit(format!("an action has more than {MOST_CHOICES} choices")));
                }
            }
            combinations = longer;
        }
        let written = self.bits(&assigned(self.states, commands_of(interaction)));
        let choice = |(enabled, matrix)| Choice { enabled, matrix, written: written.clone() };
        Ok(combinations.into_iter().map(choice).collect())
    }

    /// The one choice of a DTMC in these `rows`: the mean of all combinations of commands.
    pub fn uniform(&self, rows: &Diagram) -> Result<Choice> {
        let (states, store) = (self.states, self.states.store);
        let sum = |a: &Diagram, b: &Diagram| store.merge(a, b, |a, b| self.plus(a, b));
        let product = |a: &Diagram, b: &Diagram| store.zip(a, b, |a, b| self.times(a, b));
        let written = self.bits(&assigned(states, states.model.interactions.iter().flat_map(commands_of)));
        let (mut matrices, mut counts) = (store.none.clone(), store.none.clone());
        for interaction in &states.model.interactions {
            let mut count = self.one_on(rows)?;
            let mut matrix = count.clone();
            for part in self.parts(interaction, None)? {
                let (mut of_part, mut in_part) = (store.none.clone(), store.none.clone());
                for (enabled, entries) in &part {
                    (of_part, in_part) = (sum(&of_part, entries)?, sum(&in_part, &self.one_on(enabled)?)?);
                }
                (matrix, count) = (product(&matrix, &of_part)?, product(&count, &in_part)?);
            }
            let own = self.bits(&assigned(states, commands_of(interaction)));
            let others: Vec<u32> =
                written.iter().copied().filter(|bit| own.binary_search(bit).is_err()).collect();
            matrices = sum(&matrices, &store.within(&matrix, &self.unchanged(&others)?)?)?;
            counts = sum(&counts, &count)?;
        }
        let share = |count| self.weights.leaf(Weight::point(Rational::ONE / &self.weights.get(count).lower));
        let matrix = product(&matrices, &store.map(&counts, share)?)?;
        Ok(Choice { enabled: store.such_that(&counts, |_| true)?, matrix, written })
    }
}

/// Runs `work` on the model in a store of its own, with so many nodes.
pub fn with_commands<T>(
    model: &Model,
    order: &[VarId],
    nodes: usize,
    budget: Budget,
    work: impl FnOnce(&Commands) -> Result<T>,
) -> Result<T> {
    let bits = states::lay_out(model, order);
    let width = bits.iter().map(|bits| bits.end).max().unwrap_or(0);
    if width > MAX_BITS {
        return Err(Error::limit(format!("a state of the evidence's model takes more than {MAX_BITS} bits")));
    }
    let store = Store::new(2 * width, nodes, budget.is_stopped)?;
    store.enter(|| work(&Commands { states: &States::new(&store, model, &bits), weights: Table::default() }))
}
