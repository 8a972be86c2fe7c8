//! The parts of random models: predicates, commands and rewards.

use super::generate::{Kind, Shape};
use super::model::{Branch, Command, Number, Predicate, Reward, Update, Variable};
use super::{Dice, Rational, ratio};

/// About the variables that are `seen`.
pub fn predicate(dice: &mut Dice, variables: &[Variable], seen: &[usize]) -> Predicate {
    let dice = &mut dice.fork();
    let variable = dice.pick(seen);
    let value = dice.among(0..=variables[variable].high);
    match dice.among(0..=11) {
        0..=4 => Predicate::Is(variable, value),
        5 | 6 => Predicate::AtMost(variable, value),
        7 => Predicate::Same(variable, dice.pick(seen)),
        8 => Predicate::Not(Box::new(predicate(dice, variables, seen))),
        9 | 10 => Predicate::Is(variable, value).and(predicate(dice, variables, seen)),
        _ => Predicate::Is(variable, value).or(predicate(dice, variables, seen)),
    }
}

pub struct Generator {
    pub kind: Kind,
    pub shape: Shape,
    /// Variable `i` is the location of module `i`.
    pub variables: Vec<Variable>,
    pub counter: Option<usize>,
    pub clock: Option<usize>,
}

impl Generator {
    /// Mostly without the variables of the copies, which would break the symmetry.
    fn seen(&self, dice: &mut Dice, module: usize) -> Vec<usize> {
        let first_hidden = usize::from(module == 0);
        let hidden =
            first_hidden..if self.shape.copies == 0 || dice.percent(6) { 0 } else { self.shape.copies + 1 };
        (0..self.variables.len())
            .filter(|&it| self.variables[it].owner.is_none_or(|it| !hidden.contains(&it)))
            .collect()
    }

    fn predicate(&self, dice: &mut Dice, module: usize) -> Predicate {
        let dice = &mut dice.fork();
        let others = Vec::from_iter((0..=self.shape.copies).filter(|&copy| copy != module));
        if self.shape.copies > 0 && dice.percent(30) {
            let about_one = predicate(dice, &self.variables, &others[..1]);
            return about_one.about_each(
                &self.variables,
                &others,
                dice.pick(&[Predicate::and, Predicate::or]),
            );
        }
        let seen = self.seen(dice, module);
        predicate(dice, &self.variables, &seen)
    }

    fn any_variable(&self, dice: &mut Dice, module: usize) -> usize {
        let seen = self.seen(dice, module);
        dice.pick(&seen)
    }

    pub fn initial(&self, dice: &mut Dice) -> Predicate {
        let free = dice.among(0..=self.variables.len() - 1);
        let others = (0..self.variables.len()).filter(|&variable| variable != free);
        others.fold(Predicate::AtMost(free, 1), |all, variable| all.and(Predicate::Is(variable, 0)))
    }

    pub fn module(&self, dice: &mut Dice, module: usize) -> Vec<Command> {
        let (high, mut commands) = (self.variables[module].high, Vec::new());
        let sinks =
            dice.pick(if self.shape.is_plain() { &[0, 1, 2, 2, 2] } else { &[0, 1, 1, 2, 2] }).min(high);
        let anywhere = &mut dice.fork();
        if anywhere.percent(if self.shape.is_plain() { 15 } else { 5 }) {
            let guard = self.predicate(anywhere, module);
            commands.push(self.command(anywhere, module, None, guard));
        }
        for location in 0..=high - sinks {
            let dice = &mut dice.fork();
            for _ in 0..dice.pick(if self.kind.has_choices() { &[1, 2, 2, 3] } else { &[1, 1, 1, 2] }) {
                let (dice, mut guard) = (&mut dice.fork(), Predicate::Is(module, location));
                if dice.keeps() {
                    let mut own = dice.fork();
                    if dice.percent(25) {
                        guard = guard.and(self.predicate(dice, module));
                    }
                    commands.push(self.command(&mut own, module, Some(location), guard));
                }
            }
        }
        commands
    }

    /// Now and then changes a copy's commands in one detail, and says whether it did.
    pub fn vary(&self, dice: &mut Dice, commands: &mut Vec<Command>) -> bool {
        if !dice.percent(10) || commands.is_empty() {
            return false;
        }
        let index = dice.among(0..=commands.len() - 1);
        let Command { action, branches, .. } = &mut commands[index];
        match dice.among(0..=2) {
            0 => drop(commands.remove(index)),
            1 => *action = action.map(|it| if it == 'a' { 'b' } else { 'a' }),
            _ => {
                let last = branches.last_mut().map(|it| std::mem::take(&mut it.updates)).unwrap_or_default();
                branches[0].updates = last;
            }
        }
        true
    }

    /// What runs the clock down. One in ten keeps it going for ever.
    pub fn tick(&self, dice: &mut Dice) -> Option<Command> {
        let (variable, high) = (self.clock?, self.shape.pauses_for);
        let update = match dice.percent(10) {
            true => Update::Capped { variable, step: 1, high },
            false => Update::Wrapped { variable, step: high, modulus: high + 1 },
        };
        let branch =
            Branch { lower: Number::Fixed(Rational::ONE), upper: None, updates: vec![(variable, update)] };
        Some(Command {
            action: None,
            guard: Predicate::Not(Box::new(Predicate::Is(variable, 0))),
            branches: vec![branch],
        })
    }

    fn command(&self, dice: &mut Dice, module: usize, location: Option<usize>, guard: Predicate) -> Command {
        let actions = [None, None, None, Some('a'), Some('a'), Some('b'), None, None, None];
        let action = dice.pick(&actions[..if self.shape.is_plain() { 6 } else { 9 }]);
        let count = dice.pick(&[1, 1, 2, 2, 2, 3]);
        let probabilities = self.probabilities(&mut dice.fork(), module, count);
        let branch = |(lower, upper)| Branch {
            lower,
            upper,
            updates: self.updates(&mut dice.fork(), module, location, action),
        };
        let guard = self.clock.into_iter().fold(guard, |guard, clock| guard.and(Predicate::Is(clock, 0)));
        Command { action, guard, branches: probabilities.into_iter().map(branch).collect() }
    }

    /// Lower bounds, and upper ones where they are intervals.
    fn probabilities(&self, dice: &mut Dice, module: usize, count: usize) -> Vec<(Number, Option<Number>)> {
        let first = distribution(&mut dice.fork(), count);
        if count > 1 && self.kind.has_intervals() && dice.percent(50) {
            let widen = |p: Rational| {
                let lower = &p * ratio(dice.pick(&[0, 0, 1, 2]), 2);
                let upper = &p + (Rational::ONE - &p) * ratio(dice.pick(&[0, 1, 2, 4]), 4);
                (Number::Fixed(lower), Some(Number::Fixed(upper)))
            };
            return first.into_iter().map(widen).collect();
        }
        let points: Vec<Number> = match dice.among(0..=7) {
            6 if count > 1 => {
                let (condition, second) = (self.predicate(dice, module), distribution(dice, count));
                first.into_iter().zip(second).map(|(a, b)| Number::If(condition.clone(), a, b)).collect()
            }
            // Each of the two is 0 at one end of the range.
            7 if count == 2 => {
                let variable = self.any_variable(dice, module);
                let slope = ratio(1, self.variables[variable].high);
                let line = |(offset, slope)| Number::Linear { offset, slope, variable };
                [(Rational::ONE, -&slope), (Rational::ZERO, slope)].map(line).into()
            }
            _ => first.into_iter().map(Number::Fixed).collect(),
        };
        points.into_iter().map(|point| (point, None)).collect()
    }

    fn updates(
        &self,
        dice: &mut Dice,
        module: usize,
        location: Option<usize>,
        action: Option<char>,
    ) -> Vec<(usize, Update)> {
        // Under each action, one module may write the globals.
        let has_globals = action.is_none_or(|action| self.shape.copies == 0 && action as usize % 2 == module);
        let counts = self.counter.is_some() && has_globals && dice.percent(65);
        let update = |target: usize| {
            let (&Variable { high, owner }, dice) = (&self.variables[target], &mut dice.fork());
            if !owner.map_or(has_globals, |owner| owner == module) {
                return None;
            }
            let update = if Some(target) == self.counter {
                counts.then(|| Update::Capped { variable: target, step: dice.pick(&[1, 1, 2]), high })?
            } else if Some(target) == self.clock {
                dice.percent(30).then(|| Update::To(dice.pick(&[1, high, high])))?
            } else if !dice.percent(if target == module { 90 } else { 40 }) {
                return None;
            } else if target == module && !self.shape.is_plain() && !counts && dice.percent(85) {
                // Going back without counting makes loops, and large ones have too many strategies to try.
                Update::To(dice.among(location.unwrap_or(0)..=high))
            } else {
                let (variable, step) = (self.any_variable(dice, module), dice.among(0..=1));
                match dice.among(0..=9) {
                    8 => Update::Capped { variable, step, high },
                    9 => Update::Wrapped { variable, step, modulus: high + 1 },
                    _ => Update::To(dice.among(0..=high)),
                }
            };
            Some((target, update))
        };
        (0..self.variables.len()).filter_map(update).collect()
    }

    pub fn reward(&self, dice: &mut Dice, actions: &[Option<char>]) -> Reward {
        let transition = dice.percent(55).then_some(dice.pick(actions));
        let amount = ratio(dice.among(1..=7), dice.among(1..=3));
        let value = match (dice.percent(25), self.any_variable(dice, 0)) {
            (true, variable) => Number::Linear { offset: Rational::ZERO, slope: amount, variable },
            (false, _) => Number::Fixed(amount),
        };
        let has_guard = dice.percent(if transition.is_some() { 60 } else { 95 });
        Reward { transition, guard: if has_guard { self.predicate(dice, 0) } else { Predicate::True }, value }
    }
}

fn distribution(dice: &mut Dice, count: usize) -> Vec<Rational> {
    let weights: Vec<usize> = (0..count).map(|_| dice.pick(&[1, 1, 1, 2, 2, 3, 4, 7, 19])).collect();
    weights.iter().map(|&weight| ratio(weight, weights.iter().sum())).collect()
}
