//! Strategy iteration over the choices and the corners of the intervals. No bound rests on its result.
//!
//! The leaver improves in the outer loop, against a best reply. It starts from decisions that force a run out,
//! and a strict improvement keeps that so.
//!
//! The two loops are those of Hoffman and Karp, "On nonterminating stochastic games".

use dashu_int::UBig;
use pscv_base::Optimum;

use super::arena::{Arena, Choice, Decisions, Role, SPARE};
use super::float::Float;
use crate::elimination::{self, Allowance, Equation};
use crate::rounding;

/// An arena's numbers at one precision.
pub struct Numbers<'a, T> {
    pub arena: &'a Arena<'a>,
    pub bits: usize,
    pub zero: T,
    /// The relative error of comparing a choice's value with a state's.
    pub error: T,
    /// By choice, in the unit of the weights.
    rewards: Vec<T>,
}

/// Whether `a` is beyond `b` in the direction of `optimum`, by more than `factor`.
pub fn beats<T: Float>(optimum: Optimum, a: &T, b: &T, factor: &T) -> bool {
    if optimum == Optimum::Max { *a > b.times(factor) } else { a.times(factor) < *b }
}

impl<'a, T: Float> Numbers<'a, T> {
    /// `None` if some number is out of this precision's range, or they do not fit.
    pub fn new(arena: &'a Arena<'a>, bits: usize, allowance: &mut Allowance) -> Option<Self> {
        let (matrix, zero) = (arena.task.matrix, T::double(0.0, bits));
        allowance.fit((arena.choices.len() + 6 * arena.states() + 2 * arena.edges.len()) * zero.bytes())?;
        let whole = |number: &UBig| Some(T::whole(number, bits)).filter(T::is_safe);
        let total = whole(&(&matrix.denominator << SPARE))?;
        let reward = |choice: &Choice| {
            let reward = &matrix.exact[arena.edges_of(choice)[0].label].reward;
            if reward.is_zero() {
                return Some(zero.clone());
            }
            let numerator = whole(&UBig::try_from(reward.numerator().clone()).ok()?)?;
            Some(numerator.times(&total).times(&whole(reward.denominator())?.inverse()?)).filter(T::is_safe)
        };
        let rewards = arena.choices.iter().map(reward).collect::<Option<_>>()?;
        let roundings =
            rounding::in_game_comparison(arena.choices.iter().map(|choice| choice.edges.len()).max()?);
        let error = whole(&roundings.into())?.times(&whole(&(UBig::ONE << (bits - 2)))?.inverse()?);
        let are_safe = arena.exits.iter().flatten().all(|&exit| T::double(exit, bits).is_safe());
        are_safe.then_some(Self { arena, bits, zero, error, rewards })
    }

    pub fn double(&self, number: f64) -> T {
        T::double(number, self.bits)
    }

    /// 1 plus so many times the error.
    pub fn margin(&self, errors: f64) -> T {
        self.double(1.0).plus(&self.error.times(&self.double(errors)))
    }

    /// The values of the exits from one side.
    pub fn exits(&self, side: Optimum) -> impl Iterator<Item = T> {
        self.arena.exits.iter().map(move |exit| self.double(exit[usize::from(side == Optimum::Max)]))
    }

    /// The targets of a choice that have a weight.
    pub fn terms(&self, choice: usize, weights: &[UBig]) -> impl Iterator<Item = (usize, T)> {
        let edges = self.arena.edges_of(&self.arena.choices[choice]).iter().zip(weights);
        edges.filter(|it| !it.1.is_zero()).map(|(edge, weight)| (edge.target, T::whole(weight, self.bits)))
    }

    /// The reward plus the weighted values of the targets that count, and the sum of their weights.
    pub fn sums(
        &self,
        choice: usize,
        weights: &[UBig],
        values: &[T],
        counts: impl Fn(usize) -> bool,
    ) -> [T; 2] {
        self.terms(choice, weights)
            .filter(|term| counts(term.0))
            .fold([self.rewards[choice].clone(), self.zero.clone()], |[sum, total], (target, weight)| {
                [sum.plus(&weight.times(&values[target])), total.plus(&weight)]
            })
    }

    /// `place` gives each state's unknown, and `values` has the exits.
    pub fn equation(
        &self,
        choice: usize,
        weights: &[UBig],
        values: &[T],
        place: impl Fn(usize) -> usize,
    ) -> Equation<T> {
        let states = self.arena.states();
        let [constant, exit] = self.sums(choice, weights, values, |target| target >= states);
        let inner = self.terms(choice, weights).filter(|term| term.0 < states);
        let entries = inner.map(|(target, weight)| (place(target) as u32, weight)).collect();
        Equation { entries, exit, constant: [constant, self.zero.clone()] }
    }

    /// Solves the equations, and charges for a pass over the arena too.
    pub fn evaluate(&self, equations: Vec<Equation<T>>, allowance: &mut Allowance) -> Option<Vec<T>> {
        allowance.spend(4 * self.arena.edges.len() as u64 * self.zero.cost())?;
        let solution = elimination::solve(equations, allowance)?;
        solution.into_iter().map(|[value, _]| Some(value).filter(T::is_safe)).collect()
    }

    /// Improves the decisions until neither player gains much, and returns the values of the states and exits.
    pub fn optimise(&self, decisions: &mut Decisions, allowance: &mut Allowance) -> Option<Vec<T>> {
        let (arena, leaver) = (self.arena, self.arena.task.leaver());
        let mut values = vec![self.zero.clone(); arena.states()];
        values.extend(self.exits(Optimum::Max));
        // Rounding could make the players switch for ever, so they get harder to please.
        for round in 0.. {
            if leaver == Optimum::Max && arena.task.has_rewards {
                // A reply that earns for ever has no finite value to improve on.
                arena.leads_out(decisions, Role::Fixed, Role::Helps);
            }
            let equation = |&choice: &usize| {
                self.equation(choice, decisions.answer(arena, choice), &values, |state| state)
            };
            let solution = self.evaluate(decisions.chosen.iter().map(equation).collect(), allowance)?;
            values.splice(..arena.states(), solution);
            let factor = self.margin(2f64.powi((1 + round / 32).min(1000)));
            if ![leaver.opposite(), leaver]
                .into_iter()
                .any(|side| self.improve(decisions, &values, side, &factor))
            {
                break;
            }
        }
        Some(values)
    }

    /// Lets those who want `side` switch where that gains more than `factor`, and tells whether a run changes.
    fn improve(&self, decisions: &mut Decisions, values: &[T], side: Optimum, factor: &T) -> bool {
        let (arena, players) = (self.arena, self.arena.task.players);
        let (coalition, mut has_switched) = (players.wanting(side), false);
        for state in (0..arena.states()).filter(|_| coalition.nature || coalition.strategy) {
            let (options, mut worths) = (arena.options[state].clone(), Vec::new());
            for index in options.clone() {
                let (choice, is_chosen) = (&arena.choices[index], index == decisions.chosen[state]);
                let worth = |weights: &[UBig]| self.sums(index, weights, values, |_| true)[0].clone();
                let (old, best) =
                    (decisions.answer(arena, index), arena.extreme(choice, players.nature, |it| &values[it]));
                let mut current = worth(old);
                // A leaver must reckon with nature's best reply, also to a choice that it has not tried.
                if (coalition.nature || !is_chosen && side == arena.task.leaver()) && best != old {
                    let new = worth(&best);
                    if beats(players.nature, &new, &current, factor) {
                        decisions.weights[choice.edges.clone()].clone_from_slice(&best);
                        // Nature's other answers matter where the strategy is its opponent's reply.
                        has_switched |= coalition.nature
                            && (is_chosen || !coalition.strategy && side == arena.task.leaver());
                        current = new;
                    }
                }
                worths.push(current);
            }
            for index in options.clone().filter(|_| coalition.strategy) {
                let [new, old] = [index, decisions.chosen[state]].map(|it| &worths[it - options.start]);
                if beats(side, new, old, factor) {
                    (decisions.chosen[state], has_switched) = (index, true);
                }
            }
        }
        has_switched
    }
}
