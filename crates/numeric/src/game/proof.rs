//! From good decisions to bounds.
//!
//! For the bound on one side, whoever wants that side is free, and the other player keeps to the decisions. A
//! vector that no free step moves outwards is then a bound, provided that staying for ever does not pay: it
//! never does for the leaver, and the other player must be unable to. Only `withstands_a_step` and that test
//! are trusted.
//!
//! To leave room for rounding, the vector solves a game in which each step may, rarely, end the run well outside
//! the value. Where the free player can linger that adds up, so neighbours of about one value are then merged:
//! a step among equal values needs no room.

use std::borrow::Cow;
use std::ops::Range;

use dashu_int::UBig;
use pscv_base::Optimum;

use super::arena::{Decisions, Role};
use super::float::Float;
use super::improvement::{Numbers, beats};
use crate::Pair;
use crate::elimination::Allowance;
use crate::rounding::NEGLIGIBLE;

/// In units of the error: the chance that a step ends the run, and the distance within which values count as one.
const BIAS: f64 = 8.0;
const ALIKE: f64 = 4096.0;
const MOST_ROUNDS: usize = 100;

struct Side<'a, T> {
    numbers: &'a Numbers<'a, T>,
    decisions: &'a Decisions,
    /// The values under the decisions.
    estimate: &'a [T],
    side: Optimum,
    /// The factor by which a bound may differ from the estimate.
    reach: T,
}

/// A merged state's choice, nature's answer, and their value once the loops are divided out.
type Move<T> = (usize, Vec<UBig>, T);

enum Outcome<T> {
    Close(Vec<T>),
    /// By state, how far it got from the estimate, relatively.
    Astray(Vec<f64>),
}

impl<T: Float> Numbers<'_, T> {
    pub fn enclose(
        &self,
        decisions: &mut Decisions,
        estimate: &[T],
        width: f64,
        allowance: &mut Allowance,
    ) -> Option<Vec<Pair>> {
        let arena = self.arena;
        if !arena.leads_out(decisions, Role::Fixed, Role::Hinders) {
            return None;
        }
        // The estimate is for the upper bounds of the exits.
        let spread = arena.exits.iter().filter(|it| it[0] > 0.0).map(|it| it[1] / it[0]).fold(1.0, f64::max);
        let mut bound = |side, spread: f64| {
            let reach = self.double(spread.min(1e100) * (1.0 + width.min(0.1) / 2.0));
            Side { numbers: self, decisions, estimate, side, reach }.bound(allowance)
        };
        let (upper, lower) = (bound(Optimum::Max, 1.0)?, bound(Optimum::Min, spread)?);
        // Staying for ever is worth no more than 1 as a probability.
        let ceiling =
            if arena.task.has_rewards || arena.task.leaver() == Optimum::Max { f64::INFINITY } else { 1.0 };
        let pairs = lower.iter().zip(&upper).map(|(lower, upper)| [lower.bounds()[0], upper.bounds()[1]]);
        pairs.take(arena.states()).map(|pair| (pair[0] <= ceiling).then_some(pair)).collect()
    }
}

impl<T: Float> Side<'_, T> {
    fn options(&self, state: usize) -> Range<usize> {
        let (arena, chosen) = (self.numbers.arena, self.decisions.chosen[state]);
        if arena.task.players.strategy == self.side {
            arena.options[state].clone()
        } else {
            chosen..chosen + 1
        }
    }

    fn answer(&self, choice: usize, values: &[T]) -> Cow<'_, [UBig]> {
        let arena = self.numbers.arena;
        if arena.task.players.nature == self.side {
            arena.extreme(&arena.choices[choice], self.side, |target| &values[target]).into()
        } else {
            self.decisions.answer(arena, choice).into()
        }
    }

    /// Targets with the state's own value drop out of both sides of the comparison, without any rounding.
    fn withstands_a_step(&self, bound: &[T]) -> bool {
        let (numbers, factor) = (self.numbers, self.numbers.margin(1.0));
        (0..numbers.arena.states()).all(|state| {
            self.options(state).all(|choice| {
                let own = &bound[state];
                let [sum, total] =
                    numbers.sums(choice, &self.answer(choice, bound), bound, |it| bound[it] != *own);
                let kept = total.times(own);
                if self.side == Optimum::Max {
                    sum.times(&factor) <= kept
                } else {
                    kept.times(&factor) <= sum
                }
            })
        })
    }

    fn bound(&self, allowance: &mut Allowance) -> Option<Vec<T>> {
        let mut leaders: Vec<usize> = (0..self.numbers.arena.states()).collect();
        // Merging gives the free player more than it has, so it starts where the bias piles up most.
        let mut shares = [0.5, 0.5, 0.0].into_iter();
        loop {
            match self.solve_biased(&leaders, allowance)? {
                Outcome::Close(bound) => return self.withstands_a_step(&bound).then_some(bound),
                Outcome::Astray(distances) => {
                    let furthest = distances.iter().copied().fold(0.0, f64::max);
                    shares.find(|share| {
                        self.merge(&mut leaders, |state| distances[state] >= share * furthest)
                    })?;
                }
            }
        }
    }

    /// Joins the `wanted` neighbours whose estimates are alike, under the least of them. Tells whether any were.
    fn merge(&self, leaders: &mut [usize], wanted: impl Fn(usize) -> bool) -> bool {
        fn root(leaders: &mut [usize], mut state: usize) -> usize {
            while leaders[state] != state {
                leaders[state] = leaders[leaders[state]];
                state = leaders[state];
            }
            state
        }
        let (arena, factor, mut has_merged) = (self.numbers.arena, self.numbers.margin(ALIKE), false);
        let exceeds = |a: usize, b: usize| beats(Optimum::Max, &self.estimate[a], &self.estimate[b], &factor);
        for state in (0..arena.states()).filter(|&state| wanted(state)) {
            for target in
                self.options(state).flat_map(|it| arena.edges_of(&arena.choices[it])).map(|it| it.target)
            {
                if target < arena.states()
                    && wanted(target)
                    && !exceeds(state, target)
                    && !exceeds(target, state)
                {
                    let (a, b) = (root(leaders, state), root(leaders, target));
                    leaders[a.max(b)] = a.min(b);
                    has_merged |= a != b;
                }
            }
        }
        (0..leaders.len()).for_each(|state| leaders[state] = leaders[leaders[state]]);
        has_merged
    }

    /// Policy iteration for the free player, in which a merged state has the choices of all its members.
    fn solve_biased(&self, leaders: &[usize], allowance: &mut Allowance) -> Option<Outcome<T>> {
        let (numbers, states) = (self.numbers, leaders.len());
        let (bias, factor) = (numbers.error.times(&numbers.double(BIAS)), numbers.margin(BIAS / 4.0));
        let beyond = numbers.double(if self.side == Optimum::Max { 2.0 } else { 0.0 });
        let mut values: Vec<T> = leaders.iter().map(|&leader| self.estimate[leader].clone()).collect();
        values.extend(numbers.exits(self.side));
        let sums = |leader: usize, choice: usize, weights: &[UBig], values: &[T]| {
            numbers.sums(choice, weights, values, |target| leaders.get(target) != Some(&leader))
        };
        let offer =
            |moves: &mut [Option<Move<T>>], leader: usize, choice: usize, weights: &[UBig], values: &[T]| {
                let [sum, total] = sums(leader, choice, weights, values);
                let Some(worth) = total.inverse().map(|scale| sum.times(&scale)) else { return false };
                let is_better =
                    moves[leader].as_ref().is_none_or(|old| beats(self.side, &worth, &old.2, &factor));
                if is_better {
                    moves[leader] = Some((choice, weights.to_vec(), worth));
                }
                is_better
            };
        let mut moves = vec![None; states];
        for (&leader, &choice) in leaders.iter().zip(&self.decisions.chosen) {
            offer(&mut moves, leader, choice, self.decisions.answer(numbers.arena, choice), &values);
        }
        let heads: Vec<usize> = (0..states).filter(|&state| leaders[state] == state).collect();
        let places: Vec<usize> =
            leaders.iter().map(|leader| heads.partition_point(|it| it < leader)).collect();
        for _ in 0..MOST_ROUNDS {
            let equation = |&leader: &usize| {
                let (choice, weights, _) = moves[leader].as_ref()?;
                let mut equation = numbers.equation(*choice, weights, &values, |state| places[state]);
                let ending = sums(leader, *choice, weights, &values)[1].times(&bias);
                equation.constant[0] =
                    equation.constant[0].plus(&ending.times(&beyond).times(&self.estimate[leader]));
                equation.exit = equation.exit.plus(&ending);
                Some(equation)
            };
            let solution = numbers.evaluate(heads.iter().map(equation).collect::<Option<_>>()?, allowance)?;
            values.splice(..states, places.iter().map(|&place| solution[place].clone()));
            if let Some(distances) = self.distances(&values[..states]) {
                return Some(Outcome::Astray(distances));
            }
            for &leader in &heads {
                let (choice, weights, _) = moves[leader].take()?;
                offer(&mut moves, leader, choice, &weights, &values);
            }
            let mut has_switched = false;
            for (state, &leader) in leaders.iter().enumerate() {
                for choice in self.options(state) {
                    has_switched |= offer(&mut moves, leader, choice, &self.answer(choice, &values), &values);
                }
            }
            if !has_switched {
                return Some(Outcome::Close(values));
            }
        }
        Some(Outcome::Astray(vec![1.0; states]))
    }

    /// How far each value is from the estimate, if one is out of reach.
    fn distances(&self, values: &[T]) -> Option<Vec<f64>> {
        let (pairs, least) = (|| values.iter().zip(self.estimate), self.numbers.double(NEGLIGIBLE * 1e9));
        let distance = |(value, estimate): (&T, &T)| {
            estimate.inverse().map_or(0.0, |scale| (value.times(&scale).bounds()[0] - 1.0).abs())
        };
        pairs()
            .any(|(value, estimate)| {
                (*value > least || *estimate > least) && beats(self.side, value, estimate, &self.reach)
            })
            .then(|| pairs().map(distance).collect())
    }
}
