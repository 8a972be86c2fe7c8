//! The choices of a packed state.
//!
//! What a branch does is kept as the bits that it flips. Synchronising commands write different variables, so
//! their flips combine by exclusive or.

use std::ops::Range;

use pscv_base::error::{Error, Result};
use pscv_model::{Branch, CommandId, Model, explicit, fold};

use super::code::Code;
use super::guards::Guards;
use super::layout::{Field, Layout};
use super::synchrony::Synchrony;
use super::table::StateTable;
use super::weights::{Weight, Weights};

/// Synchronisation multiplies, so the outcomes of a single state can outgrow memory.
const MOST_WORDS: usize = 1 << 24;
/// The same for the exact numbers that one state brings, each of which costs as much as many outcomes.
const MOST_NEW_WEIGHTS: usize = 1 << 15;
const WORK_FOR_A_WEIGHT: usize = 64;

/// The choices of one state, and none in a deadlock. A DTMC takes one of them uniformly at random.
#[derive(Default)]
pub struct Row {
    /// Each choice's interaction, and its outcomes.
    pub choices: Vec<(usize, Range<usize>)>,
    /// By outcome, its packed state. Those of one choice need not differ.
    pub targets: Vec<u64>,
    /// By outcome. Each has a positive upper bound.
    pub weights: Vec<Weight>,
}

/// A command in one interaction. The slots of a part are neighbours, and so are the parts of an interaction.
#[derive(Clone, Copy)]
struct Slot {
    command: CommandId,
    interaction: usize,
    part: usize,
}

struct Assignment {
    field: Field,
    high: i32,
    value: Code,
}

struct Update {
    /// By word: the bits that get a constant, and their values.
    constants: Vec<[u64; 2]>,
    assignments: Vec<Assignment>,
}

impl Update {
    fn new(model: &Model, layout: &Layout, branch: &Branch) -> Self {
        let mut update = Self { constants: vec![[0; 2]; layout.words()], assignments: Vec::new() };
        for (variable, value) in &branch.assignments {
            let (field, high) = (layout.field(*variable), model.variables[*variable].high);
            match fold::value(value)
                .filter(|&value| value <= high.into())
                .and_then(|value| field.code_of(value))
            {
                Some(code) => {
                    let [mask, bits] = &mut update.constants[field.word];
                    (*mask, *bits) = (*mask | field.mask << field.shift, *bits | code << field.shift);
                }
                None => update.assignments.push(Assignment { field, high, value: Code::new(value, layout) }),
            }
        }
        update
    }

    /// Flips in `target` the bits that it changes in `state`. `None` if a value is out of range.
    #[inline]
    fn flip(&self, state: &[u64], target: &mut [u64]) -> Option<()> {
        for ((new, old), [mask, bits]) in target.iter_mut().zip(state).zip(&self.constants) {
            *new ^= (old ^ bits) & mask;
        }
        for Assignment { field, high, value } in &self.assignments {
            let value = value.value(state);
            if !(f64::from(field.low)..=f64::from(*high)).contains(&value) {
                return None;
            }
            let code = u64::from((value as i32).abs_diff(field.low));
            target[field.word] ^= (code ^ field.code(state)) << field.shift;
        }
        Some(())
    }
}

struct Compiled {
    branches: Vec<Update>,
    /// The bits that its probabilities depend on, and the values that those have had.
    reads: Option<(Vec<u64>, StateTable)>,
    /// For each of those values, a weight for each branch.
    weights: Vec<Weight>,
}

pub struct Stepper<'a> {
    model: &'a Model,
    layout: Layout,
    pub weights: Weights,
    slots: Vec<Slot>,
    guards: Guards,
    synchrony: Synchrony,
    /// Each is compiled when it is first taken.
    commands: Vec<Option<Compiled>>,
    work: usize,
    /// The count of weights at which this step is given up.
    most_weights: usize,
    /// By command: whether it is known to have one branch, of probability 1 in every state.
    is_certain: Vec<bool>,
    /// A bit for each slot whose guard holds, and a list of those of one interaction.
    holding: Vec<u64>,
    enabled: Vec<u32>,
    /// The branches of one interaction's enabled commands, with flips for targets and parts for interactions.
    effects: Row,
    /// For each part, its commands among `effects.choices`, from the one in use.
    odometer: Vec<(usize, Range<usize>)>,
    key: Vec<u64>,
}

impl Compiled {
    fn new(model: &Model, layout: &Layout, id: CommandId) -> Self {
        let branches = &model.commands[id].branches;
        let bounds =
            branches.iter().flat_map(|branch| [&branch.probability].into_iter().chain(&branch.upper));
        let reads = Vec::from_iter(bounds.flat_map(|bound| bound.reads.iter().copied()));
        Self {
            branches: branches.iter().map(|branch| Update::new(model, layout, branch)).collect(),
            reads: (!reads.is_empty()).then(|| (layout.mask(reads), StateTable::new(layout.words()))),
            weights: Vec::new(),
        }
    }
}

impl<'a> Stepper<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (layout, mut slots) = (Layout::new(model), Vec::new());
        let mut is_blocked = vec![true; model.commands.len()];
        for (interaction, whole) in model.interactions.iter().enumerate() {
            for (part, commands) in whole.parts.iter().map(|it| &it.commands).enumerate() {
                slots.extend(commands.iter().map(|&command| Slot { command, interaction, part }));
                commands.iter().for_each(|&command| is_blocked[command] = false);
            }
        }
        // A guard without a value is a fault even if the `system` block never lets its command move.
        let blocked = (0..model.commands.len()).filter(|&command| is_blocked[command]);
        slots.extend(blocked.map(|command| Slot { command, interaction: usize::MAX, part: 0 }));
        let guards = Vec::from_iter(slots.iter().map(|slot| &model.commands[slot.command].guard));
        Self {
            model,
            weights: Weights::default(),
            guards: Guards::new(model, &layout, &guards),
            synchrony: Synchrony::new(&model.interactions, slots.len()),
            is_certain: vec![false; model.commands.len()],
            holding: vec![0; slots.len().div_ceil(64)],
            commands: model.commands.iter().map(|_| None).collect(),
            layout,
            slots,
            work: 0,
            most_weights: 0,
            enabled: Vec::new(),
            effects: Row::default(),
            odometer: Vec::new(),
            key: Vec::new(),
        }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The guards and outcomes that it has looked at so far, and the numbers that it has worked out.
    pub fn work(&self) -> usize {
        self.work + WORK_FOR_A_WEIGHT * self.weights.count()
    }

    /// Fills `row` with the state's choices. A faulty command is an error.
    pub fn step(&mut self, state: &[u64], row: &mut Row) -> Result<()> {
        row.clear();
        self.most_weights = self.weights.count() + MOST_NEW_WEIGHTS;
        let mut enabled = std::mem::take(&mut self.enabled);
        self.work += self.guards.holding(state, &mut self.holding).ok_or_else(|| self.fault(state))?;
        let mut carries = [false; 2];
        for word in 0..self.holding.len() {
            let mut ready = self.synchrony.ready(word, self.holding[word], &mut carries);
            while ready != 0 {
                let interaction = self.slots[64 * word + ready.trailing_zeros() as usize].interaction;
                ready &= ready - 1;
                self.synchrony.slots(interaction, &self.holding, &mut enabled);
                self.work += enabled.len();
                self.take(state, &enabled, interaction, row).ok_or_else(|| self.fault(state))?;
            }
        }
        self.enabled = enabled;
        self.work += row.weights.len();
        Ok(())
    }

    #[cold]
    fn fault(&self, state: &[u64]) -> Error {
        let values = self.layout.unpack(state);
        let too_many = || {
            let state = explicit::show_state(self.model, &values);
            Error::limit(format!("the state {state} has too many transitions to list"))
        };
        explicit::check_commands(self.model, &values).err().unwrap_or_else(too_many)
    }

    /// Adds every combination of one of these slots from each part.
    fn take(&mut self, state: &[u64], slots: &[u32], interaction: usize, row: &mut Row) -> Option<()> {
        let last = self.slots[*slots.last()? as usize];
        if slots.len() == last.part + 1
            && slots.iter().all(|&it| self.is_certain[self.slots[it as usize].command])
        {
            return self.take_certain(state, slots, interaction, row);
        }
        self.effects.clear();
        self.odometer.clear();
        for (index, &slot) in slots.iter().enumerate() {
            let Slot { command, part, .. } = self.slots[slot as usize];
            self.add_effects(state, command, part)?;
            match self.odometer.get_mut(part) {
                Some((_, commands)) => commands.end += 1,
                None => self.odometer.push((index, index..index + 1)),
            }
        }
        loop {
            self.combine(state, interaction, row)?;
            let Some(turning) = self.odometer.iter().rposition(|(at, all)| at + 1 < all.end) else {
                return Some(());
            };
            self.odometer[turning].0 += 1;
            self.odometer[turning + 1..].iter_mut().for_each(|(at, all)| *at = all.start);
        }
    }

    /// The commonest case by far: one command of each part, each with one branch.
    #[inline]
    fn take_certain(&self, state: &[u64], slots: &[u32], interaction: usize, row: &mut Row) -> Option<()> {
        let (first, at) = (row.weights.len(), row.targets.len());
        state.iter().for_each(|&word| row.targets.push(word));
        for &slot in slots {
            let command = self.commands[self.slots[slot as usize].command].as_ref()?;
            command.branches[0].flip(state, &mut row.targets[at..])?;
        }
        row.weights.push(Weight::ONE);
        row.choices.push((interaction, first..first + 1));
        Some(())
    }

    /// Adds the choice that the odometer shows.
    #[inline]
    fn combine(&mut self, state: &[u64], interaction: usize, row: &mut Row) -> Option<()> {
        let (words, first, effects) = (state.len(), row.weights.len(), &self.effects);
        // A command whose rates are all 0 does not move.
        if self.odometer.iter().any(|(command, _)| effects.choices[*command].1.is_empty()) {
            return Some(());
        }
        row.targets.extend(state.iter().copied());
        row.weights.push(Weight::ONE);
        for (command, _) in &self.odometer {
            let (branches, so_far) = (effects.choices[*command].1.clone(), row.weights.len() - first);
            if (first + so_far * branches.len()) * words > MOST_WORDS
                || self.weights.count() > self.most_weights
            {
                return None;
            }
            // The first branch comes last, since it changes the outcomes in place.
            for branch in branches.clone().rev() {
                let mut at = first;
                if branch > branches.start {
                    at = row.weights.len();
                    row.targets.extend_from_within(first * words..(first + so_far) * words);
                    row.weights.extend_from_within(first..first + so_far);
                }
                let flips = &effects.targets[branch * words..][..words];
                for outcome in at..at + so_far {
                    row.targets[outcome * words..]
                        .iter_mut()
                        .zip(flips)
                        .for_each(|(word, flip)| *word ^= flip);
                    row.weights[outcome] = self.weights.times(row.weights[outcome], effects.weights[branch]);
                }
            }
        }
        row.choices.push((interaction, first..row.weights.len()));
        Some(())
    }

    #[inline]
    fn add_effects(&mut self, state: &[u64], id: CommandId, part: usize) -> Option<()> {
        let command = self.commands[id].get_or_insert_with(|| Compiled::new(self.model, &self.layout, id));
        let (effects, mut at) = (&mut self.effects, 0);
        if let Some((mask, seen)) = &mut command.reads {
            self.key.clear();
            self.key.extend(state.iter().zip(&*mask).map(|(word, mask)| word & mask));
            at = seen.insert(&self.key) as usize * command.branches.len();
        }
        if at == command.weights.len() {
            let bounds = explicit::distribution(self.model, id, &self.layout.unpack(state)).ok()?;
            command.weights.extend(bounds.into_iter().map(|bounds| self.weights.of(bounds)));
            self.is_certain[id] = command.reads.is_none() && command.weights == [Weight::ONE];
        }
        let first = effects.weights.len();
        for (update, &weight) in command.branches.iter().zip(&command.weights[at..]) {
            if weight == Weight::ZERO {
                continue;
            }
            let flips = effects.targets.len();
            state.iter().for_each(|_| effects.targets.push(0));
            update.flip(state, &mut effects.targets[flips..])?;
            effects.weights.push(weight);
        }
        effects.choices.push((part, first..effects.weights.len()));
        Some(())
    }
}

impl Row {
    /// Its interaction, if it leaves nothing to choice or chance.
    #[inline]
    pub fn forced(&self) -> Option<usize> {
        (self.weights[..] == [Weight::ONE]).then(|| self.choices[0].0)
    }

    fn clear(&mut self) {
        self.choices.clear();
        self.targets.clear();
        self.weights.clear();
    }
}
