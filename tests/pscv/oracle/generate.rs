//! Random models.
//!
//! Each module has a location, and commands for most of its values. The locations without commands are
//! sinks, which is what keeps probabilities away from 0 and 1.

use std::fmt;
use std::ops::RangeInclusive;

use super::model::{Branch, Command, Model, Number, Predicate, Reward, Update, Variable};
use super::space::Space;
use super::{Dice, Rational, ratio};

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

/// A model and its states. It prints as PRISM text, with its seed.
pub struct Case {
    pub seed: u64,
    pub kind: Kind,
    pub model: Model,
    pub space: Space,
}

impl Case {
    /// Also returns the dice, for drawing questions about the model.
    pub fn new(seed: u64, kind: Kind, modules: RangeInclusive<usize>) -> (Self, Dice) {
        let mut dice = Dice::new(seed * 4 + kind as u64);
        let modules = dice.among(modules);
        loop {
            let model = Generator::model(&mut dice, kind, modules);
            let mut branches = model.modules.iter().flatten().flat_map(|command| &command.branches);
            if branches.any(|branch| branch.upper.is_some()) == kind.has_intervals()
                && let Some(space) = Space::of(&model).filter(|space| space.states.len() >= 4)
            {
                return (Self { seed, kind, model, space }, dice);
            }
        }
    }

    /// A predicate that holds in some reachable states, and not in all.
    pub fn predicate(&self, dice: &mut Dice) -> Predicate {
        loop {
            let predicate = predicate(dice, &self.model.variables);
            let count = self.space.states.iter().filter(|state| predicate.holds(state)).count();
            if 0 < count && count < self.space.states.len() {
                return predicate;
            }
        }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "// seed {}\n{}", self.seed, self.model)
    }
}

fn predicate(dice: &mut Dice, variables: &[Variable]) -> Predicate {
    let variable = dice.among(0..=variables.len() - 1);
    let value = dice.among(0..=variables[variable].high);
    match dice.among(0..=11) {
        0..=4 => Predicate::Is(variable, value),
        5 | 6 => Predicate::AtMost(variable, value),
        7 => Predicate::Same(variable, dice.among(0..=variables.len() - 1)),
        8 => Predicate::Not(Box::new(predicate(dice, variables))),
        9 | 10 => Predicate::Is(variable, value).and(predicate(dice, variables)),
        _ => Predicate::Or(Box::new([Predicate::Is(variable, value), predicate(dice, variables)])),
    }
}

struct Generator<'a> {
    dice: &'a mut Dice,
    kind: Kind,
    /// Variable `i` is the location of module `i`.
    variables: Vec<Variable>,
}

impl Generator<'_> {
    fn model(dice: &mut Dice, kind: Kind, count: usize) -> Model {
        let highs = [3..=7, 2..=4, 1..=3][count - 1].clone();
        let mut variables: Vec<_> = (0..count)
            .map(|module| Variable { high: dice.among(highs.clone()), owner: Some(module) })
            .collect();
        for owner in (0..count).map(Some).chain([None]) {
            if dice.percent(25) {
                variables.push(Variable { high: dice.among(1..=2), owner });
            }
        }
        let mut generator = Generator { dice, kind, variables };
        let modules: Vec<_> = (0..count).map(|module| generator.module(module)).collect();
        let actions: Vec<_> = modules.iter().flatten().map(|command| command.action).collect();
        let rewards = (0..generator.dice.among(1..=3)).map(|_| generator.reward(&actions)).collect();
        let initial = generator.dice.percent(15).then(|| generator.initial());
        Model { is_dtmc: !kind.has_choices(), variables: generator.variables, modules, initial, rewards }
    }

    fn predicate(&mut self) -> Predicate {
        predicate(self.dice, &self.variables)
    }

    fn any_variable(&mut self) -> usize {
        self.dice.among(0..=self.variables.len() - 1)
    }

    fn initial(&mut self) -> Predicate {
        let free = self.any_variable();
        let others = (0..self.variables.len()).filter(|&variable| variable != free);
        others.fold(Predicate::AtMost(free, 1), |all, variable| all.and(Predicate::Is(variable, 0)))
    }

    fn module(&mut self, module: usize) -> Vec<Command> {
        let (high, mut commands) = (self.variables[module].high, Vec::new());
        let sinks = self.dice.pick(&[0, 1, 2, 2, 2]).min(high);
        for location in 0..=high - sinks {
            for _ in 0..self.dice.pick(if self.kind.has_choices() { &[1, 2, 2, 3] } else { &[1, 1, 1, 2] }) {
                let mut guard = Predicate::Is(module, location);
                if self.dice.percent(25) {
                    guard = guard.and(self.predicate());
                }
                commands.push(self.command(module, guard));
            }
        }
        if self.dice.percent(15) {
            let guard = self.predicate();
            commands.push(self.command(module, guard));
        }
        commands
    }

    fn command(&mut self, module: usize, guard: Predicate) -> Command {
        let action = self.dice.pick(&[None, None, None, Some('a'), Some('a'), Some('b')]);
        let count = self.dice.pick(&[1, 1, 2, 2, 2, 3]);
        let probabilities = self.probabilities(count);
        let branch = |(lower, upper)| Branch { lower, upper, updates: self.updates(module, action) };
        Command { action, guard, branches: probabilities.into_iter().map(branch).collect() }
    }

    fn distribution(&mut self, count: usize) -> Vec<Rational> {
        let weights: Vec<usize> = (0..count).map(|_| self.dice.pick(&[1, 1, 1, 2, 2, 3, 4, 7, 19])).collect();
        weights.iter().map(|&weight| ratio(weight, weights.iter().sum())).collect()
    }

    /// Lower bounds, and upper ones where they are intervals.
    fn probabilities(&mut self, count: usize) -> Vec<(Number, Option<Number>)> {
        let first = self.distribution(count);
        if count > 1 && self.kind.has_intervals() && self.dice.percent(50) {
            let widen = |p: Rational| {
                let lower = &p * ratio(self.dice.pick(&[0, 0, 1, 2]), 2);
                let upper = &p + (Rational::ONE - &p) * ratio(self.dice.pick(&[0, 1, 2, 4]), 4);
                (Number::Fixed(lower), Some(Number::Fixed(upper)))
            };
            return first.into_iter().map(widen).collect();
        }
        let points: Vec<Number> = match self.dice.among(0..=7) {
            0 if count > 1 => {
                let (condition, second) = (self.predicate(), self.distribution(count));
                first.into_iter().zip(second).map(|(a, b)| Number::If(condition.clone(), a, b)).collect()
            }
            // Each of the two is 0 at one end of the range.
            1 if count == 2 => {
                let variable = self.any_variable();
                let slope = ratio(1, self.variables[variable].high);
                let line = |(offset, slope)| Number::Linear { offset, slope, variable };
                [(Rational::ONE, -&slope), (Rational::ZERO, slope)].map(line).into()
            }
            _ => first.into_iter().map(Number::Fixed).collect(),
        };
        points.into_iter().map(|point| (point, None)).collect()
    }

    fn updates(&mut self, module: usize, action: Option<char>) -> Vec<(usize, Update)> {
        let mut updates = Vec::new();
        for target in 0..self.variables.len() {
            let Variable { high, owner } = self.variables[target];
            // Under each action, one module may write the global.
            let has_global = action.is_none_or(|action| action as usize % 2 == module);
            let may_write = owner.map_or(has_global, |owner| owner == module);
            if may_write && self.dice.percent(if target == module { 90 } else { 40 }) {
                let (variable, step) = (self.any_variable(), self.dice.among(0..=1));
                let update = match self.dice.among(0..=9) {
                    0 => Update::Capped { variable, step, high },
                    1 => Update::Wrapped { variable, step, modulus: high + 1 },
                    _ => Update::To(self.dice.among(0..=high)),
                };
                updates.push((target, update));
            }
        }
        updates
    }

    fn reward(&mut self, actions: &[Option<char>]) -> Reward {
        let transition = self.dice.percent(55).then(|| self.dice.pick(actions));
        let guard = if self.dice.percent(if transition.is_some() { 40 } else { 5 }) {
            Predicate::True
        } else {
            self.predicate()
        };
        let amount = ratio(self.dice.among(1..=7), self.dice.among(1..=3));
        let value = match self.dice.percent(25) {
            true => Number::Linear { offset: Rational::ZERO, slope: amount, variable: self.any_variable() },
            false => Number::Fixed(amount),
        };
        Reward { transition, guard, value }
    }
}
