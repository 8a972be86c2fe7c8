//! Random models.
//!
//! Each module has a location, and commands for most of its values. The locations without commands are
//! sinks, which is what keeps probabilities away from 0 and 1.

use std::fmt;
use std::ops::RangeInclusive;

use super::Dice;
use super::commands::{Generator, predicate};
use super::copies::cycle;
use super::model::{Model, Predicate, Variable};
use super::space::Space;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Dtmc,
    Mdp,
    IntervalDtmc,
    IntervalMdp,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Dtmc, Self::Mdp, Self::IntervalDtmc, Self::IntervalMdp];

    pub fn has_choices(self) -> bool {
        matches!(self, Self::Mdp | Self::IntervalMdp)
    }

    pub fn has_intervals(self) -> bool {
        matches!(self, Self::IntervalDtmc | Self::IntervalMdp)
    }
}

/// What a model has beyond a few small modules that go anywhere.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    /// So many modules after the first are copies of it, or nearly.
    pub copies: usize,
    /// A counter that only rises, up to this. It multiplies the states, and keeps the loops small enough to solve.
    pub counts_to: usize,
    /// After some steps, everything waits for a clock that runs down from at most this.
    pub pauses_for: usize,
}

impl Shape {
    pub fn random(dice: &mut Dice) -> Self {
        Self {
            copies: dice.pick(&[0, 0, 0, 0, 1, 2, 2, 3]),
            counts_to: dice.pick(&[0, 0, 0, 12, 40]),
            pauses_for: dice.pick(&[0, 0, 0, 0, 0, 2, 5, 70]),
        }
    }

    pub fn is_plain(self) -> bool {
        self.copies + self.counts_to + self.pauses_for == 0
    }
}

/// A model and its states. It prints as PRISM text.
pub struct Case {
    pub kind: Kind,
    pub shape: Shape,
    pub model: Model,
    pub space: Space,
}

impl Case {
    /// Of the plain shape.
    pub fn new(dice: &mut Dice, kind: Kind, modules: RangeInclusive<usize>) -> Self {
        let modules = dice.among(modules);
        dice.until(|dice| Self::attempt(dice, kind, modules, Shape::default(), 4..=40))
    }

    /// Of any shape, with so many states.
    pub fn shaped(dice: &mut Dice, kind: Kind, states: RangeInclusive<usize>) -> Self {
        dice.until(|dice| {
            let shape = Shape::random(dice);
            let modules = (shape.copies + 1 + usize::from(dice.percent(30))).max(2);
            Self::attempt(dice, kind, modules, shape, states.clone())
        })
    }

    fn attempt(
        dice: &mut Dice,
        kind: Kind,
        modules: usize,
        shape: Shape,
        states: RangeInclusive<usize>,
    ) -> Option<Self> {
        let model = model(dice, kind, modules, shape);
        let mut branches = model.modules.iter().flatten().flat_map(|command| &command.branches);
        let all = model.variables.iter().map(|variable| variable.high + 1).product::<usize>();
        if branches.any(|branch| branch.upper.is_some()) != kind.has_intervals() || all < *states.start() {
            return None;
        }
        // A small model is the better witness, so shrinking may go below the least size.
        let least = if dice.keeps() { *states.start() } else { 2 };
        let space = Space::of(&model, *states.end()).filter(|space| space.states.len() >= least)?;
        Some(Self { kind, shape, model, space })
    }

    /// A predicate that holds in some reachable states, and not in all. Most treat the copies alike, or nearly.
    pub fn predicate(&self, dice: &mut Dice) -> Predicate {
        let (variables, copies) = (&self.model.variables, Vec::from_iter(0..=self.shape.copies));
        dice.until(|dice| {
            let mut predicate = predicate(dice, variables, &Vec::from_iter(0..variables.len()));
            if copies.len() > 1 && dice.percent(85) {
                let own = (0..variables.len())
                    .filter(|&it| !copies[1..].iter().any(|&copy| variables[it].owner == Some(copy)));
                let about_one = self::predicate(dice, variables, &Vec::from_iter(own));
                let alike = &copies[..copies.len() - usize::from(dice.percent(12))];
                predicate =
                    about_one.about_each(variables, alike, dice.pick(&[Predicate::and, Predicate::or]));
            }
            let count = self.space.states.iter().filter(|state| predicate.holds(state)).count();
            // Nothing beyond a goal matters, so a frequent one would waste a large model.
            let most = if self.space.states.len() > 64 && dice.percent(90) { 4 } else { 1 };
            (0 < count && count * most < self.space.states.len()).then_some(predicate)
        })
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.model.fmt(f)
    }
}

/// Variable `i` is the location of module `i`.
fn variables(dice: &mut Dice, count: usize, shape: Shape) -> Vec<Variable> {
    let highs = if shape.is_plain() { [3..=7, 2..=4, 1..=3][count - 1].clone() } else { 2..=4 };
    let (mut variables, mut extras, mut own) = (Vec::new(), Vec::new(), (0, None));
    for (module, owner) in (0..count).map(Some).chain([None]).enumerate() {
        if module == 0 || module > shape.copies {
            own = (dice.among(highs.clone()), dice.percent(25).then_some(dice.among(1..=2)));
        }
        variables.extend(owner.map(|_| Variable { high: own.0, owner }));
        extras.extend(own.1.map(|high| Variable { high, owner }));
    }
    variables.extend(extras);
    variables
}

fn model(dice: &mut Dice, kind: Kind, count: usize, shape: Shape) -> Model {
    let mut variables = variables(&mut dice.fork(), count, shape);
    let mut global = |high| {
        (high > 0).then(|| {
            variables.push(Variable { high, owner: None });
            variables.len() - 1
        })
    };
    let (counter, clock) = (global(shape.counts_to), global(shape.pauses_for));
    let generator = Generator { kind, shape, variables, counter, clock };
    let (variables, mut rest) = (&generator.variables, dice.fork());

    let (mut modules, mut renamings) = (vec![generator.module(&mut dice.fork(), 0)], Vec::new());
    // In a ring, each copy sees the next where the first sees the second.
    let is_ring = rest.percent(15);
    for copy in 1..=shape.copies {
        let turn = cycle(variables, &Vec::from_iter(0..=shape.copies));
        let turned = (1..copy).fold(turn.clone(), |so_far, _| so_far.iter().map(|&it| turn[it]).collect());
        let renaming = if is_ring { turned } else { cycle(variables, &[0, copy]) };
        let mut commands = Vec::from_iter(modules[0].iter().map(|command| command.renamed(&renaming)));
        let differs = generator.vary(&mut dice.fork(), &mut commands);
        renamings.extend((!differs && rest.percent(80)).then_some((copy, renaming)));
        modules.push(commands);
    }
    modules.extend((shape.copies + 1..count).map(|module| generator.module(&mut dice.fork(), module)));
    modules.extend(generator.tick(&mut rest).map(|tick| vec![tick]));

    let actions = Vec::from_iter(modules.iter().flatten().map(|command| command.action).chain([None]));
    let (mut rewards, mut dice) = (Vec::new(), dice.fork());
    for _ in 0..dice.among(1..=3) {
        let reward = generator.reward(&mut dice.fork(), &actions);
        let alike = if dice.percent(85) { shape.copies } else { 0 };
        rewards.extend((0..=alike).map(|copy| reward.renamed(&cycle(variables, &[0, copy]))));
    }
    let initial = rest.percent(15).then(|| generator.initial(&mut rest));
    Model {
        is_dtmc: !kind.has_choices(),
        variables: generator.variables,
        modules,
        renamings,
        initial,
        rewards,
    }
}
