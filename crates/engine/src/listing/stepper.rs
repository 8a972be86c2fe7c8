//! The choices of a packed state.

use std::ops::Range;

use pscv_base::error::{Error, Result};
use pscv_model::{CommandId, Model, explicit};

use super::guards::Guards;
use super::layout::Layout;
use super::synchrony::Synchrony;
use super::table::StateTable;
use super::update::Update;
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
    /// By slot: its update, once it is known to have only that one, of probability 1 in every state.
    certain: Vec<Option<Update>>,
    /// A bit for each slot whose guard holds.
    holding: Vec<u64>,
    /// The branches of one interaction's enabled commands, with flips for targets.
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
            certain: slots.iter().map(|_| None).collect(),
            holding: vec![0; slots.len().div_ceil(64)],
            commands: model.commands.iter().map(|_| None).collect(),
            layout,
            slots,
            work: 0,
            most_weights: 0,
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
        self.work += self.guards.holding(state, &mut self.holding).ok_or_else(|| self.fault(state))?;
        let mut carries = [false; 2];
        for word in 0..self.holding.len() {
            let mut ready = self.synchrony.ready(word, self.holding[word], &mut carries);
            while ready != 0 {
                let last = self.slots[64 * word + ready.trailing_zeros() as usize];
                ready &= ready - 1;
                if !self.take_certain(state, last, row) {
                    self.take(state, last, row).ok_or_else(|| self.fault(state))?;
                }
            }
        }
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

    /// Adds every combination of one enabled command from each part of the interaction that ends in `last`.
    #[inline(never)]
    fn take(&mut self, state: &[u64], last: Slot, row: &mut Row) -> Option<()> {
        let (interaction, mut slots) = (last.interaction, self.synchrony.slots(last.interaction));
        if last.part == 0 {
            while let Some(slot) = slots.next(&self.holding) {
                self.add_branches(state, slot, Some(row))?;
            }
            return Some(());
        }
        self.effects.clear();
        self.odometer.clear();
        while let Some(slot) = slots.next(&self.holding) {
            let index = self.effects.choices.len();
            self.add_branches(state, slot, None)?;
            match self.odometer.get_mut(self.slots[slot].part) {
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

    /// The commonest case by far: one command of each part, each with one branch. Otherwise it adds nothing.
    #[inline(always)]
    fn take_certain(&mut self, state: &[u64], last: Slot, row: &mut Row) -> bool {
        let (mut slots, at, mut parts) = (self.synchrony.slots(last.interaction), row.targets.len(), 0);
        state.iter().for_each(|&word| row.targets.push(word));
        while let Some(slot) = slots.next(&self.holding) {
            let update = self.certain[slot].as_ref().filter(|_| parts <= last.part);
            if update.and_then(|update| update.flip(state, &mut row.targets[at..])).is_none() {
                row.targets.truncate(at);
                return false;
            }
            parts += 1;
        }
        self.work += parts;
        row.choices.push((last.interaction, row.weights.len()..row.weights.len() + 1));
        row.weights.push(Weight::ONE);
        true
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

    /// Adds a command that moves alone to `row`, or else its flips to `effects`.
    #[inline(always)]
    fn add_branches(&mut self, state: &[u64], slot: usize, row: Option<&mut Row>) -> Option<()> {
        let Slot { command: id, interaction, .. } = self.slots[slot];
        let command = self.commands[id].get_or_insert_with(|| Compiled::new(self.model, &self.layout, id));
        let (is_alone, mut at) = (row.is_some(), 0);
        if let Some((mask, seen)) = &mut command.reads {
            self.key.clear();
            state.iter().zip(&*mask).for_each(|(word, mask)| self.key.push(word & mask));
            at = seen.insert(&self.key) as usize * command.branches.len();
        }
        if at == command.weights.len() {
            let bounds = explicit::distribution(self.model, id, &self.layout.unpack(state)).ok()?;
            command.weights.extend(bounds.into_iter().map(|bounds| self.weights.of(bounds)));
        }
        if self.certain[slot].is_none() && command.reads.is_none() && command.weights == [Weight::ONE] {
            self.certain[slot] =
                Some(Update::new(self.model, &self.layout, &self.model.commands[id].branches[0]));
        }
        let row = row.unwrap_or(&mut self.effects);
        let first = row.weights.len();
        for (update, &weight) in command.branches.iter().zip(&command.weights[at..]) {
            if weight == Weight::ZERO {
                continue;
            }
            let target = row.targets.len();
            state.iter().for_each(|&word| row.targets.push(if is_alone { word } else { 0 }));
            update.flip(state, &mut row.targets[target..])?;
            row.weights.push(weight);
        }
        // A command whose rates are all 0 does not move.
        if !is_alone || row.weights.len() > first {
            row.choices.push((interaction, first..row.weights.len()));
        }
        self.work += 1;
        (row.targets.len() <= MOST_WORDS).then_some(())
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
