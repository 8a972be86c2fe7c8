//! A system with the values of a question, and the counterexample that a person reads from it.

use mtbdd::Bdd;
use pscv_base::error::Result;
use pscv_base::real::Real;
use pscv_base::{Interval, Optimum};
use pscv_engine::solve::{Detail, Precision, Settings, Solver, Values};
use pscv_engine::symbolic::System;
use pscv_engine::witness::{Paths, Search, Strategy, Walk};
use pscv_model::Polarity;
use pscv_numeric::Players;

use super::Question;

/// A system with the values of the question's until or reward.
pub struct Solved {
    pub system: System,
    pub values: Values,
    /// The reachable states that count as the goal.
    pub goal: Bdd,
    /// The reachable states in which the until is still open.
    pub pending: Bdd,
    /// The value in the worst initial state.
    pub bound: Interval,
}

/// How far from the worst a choice may be, and still count as the worst.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tolerance {
    /// The values must be a certificate.
    Zero,
    Epsilon,
}

impl Solved {
    /// The states whose value is not already the best that the property could wish for.
    fn at_risk(&self, question: &Question) -> mtbdd::Result<Bdd> {
        let values = &self.values;
        self.pending.and(&match (question.optimum, question.steps) {
            _ if question.rewards.is_some() => self.pending.clone(),
            (Optimum::Max, _) => values.upper.nonzero()?,
            (Optimum::Min, None) => values.lower.such_that(|value| value < 1.0)?,
            // With fewer steps left, a state that looks safe may not be.
            (Optimum::Min, Some(_)) => self.pending.clone(),
        })
    }

    /// The worst strategy, on the states that it meets. Under a step bound the worst choice depends on
    /// the steps left, so all are kept.
    pub fn worst_strategy(
        &self,
        question: &Question,
        settings: Settings,
        tolerance: Tolerance,
    ) -> Result<Strategy> {
        let (system, states) = (&self.system, self.at_risk(question)?);
        let strategy = if question.steps.is_some() || system.is_deterministic {
            Strategy::permissive(system, &states)?
        } else {
            let (players, precision) =
                (Players::both(question.optimum), Precision::Relative(settings.epsilon));
            let solver =
                Solver { system, settings, players, precision, detail: Detail::Values, enough: None };
            let tolerance = if tolerance == Tolerance::Zero { 0.0 } else { settings.epsilon };
            let Self { values, goal, .. } = self;
            match &question.rewards {
                Some(rewards) => Strategy::for_reward(
                    &solver,
                    &system.step_rewards(rewards)?,
                    values,
                    &states,
                    goal,
                    tolerance,
                )?,
                None => Strategy::for_until(&solver, values, &states, goal, Polarity::Plain, tolerance)?,
            }
        };
        Ok(strategy.within(&strategy.region(system)?)?)
    }
}

/// A real counterexample, as a person sees it.
pub struct Violation {
    /// The probability of the runs that break the property, rounded down.
    pub mass: f64,
    pub paths: Paths,
}

impl Violation {
    pub fn of(
        fragment: &Solved,
        question: &Question,
        settings: Settings,
        tolerance: Tolerance,
    ) -> Result<Self> {
        let (system, values) = (&fragment.system, &fragment.values);
        let is_max = question.optimum == Optimum::Max;
        let (mass, worst, ends) = if is_max {
            let least = fragment.bound.lower.down();
            (
                fragment.bound.lower.clone(),
                values.lower.such_that(|value| value >= least)?,
                fragment.goal.clone(),
            )
        } else {
            let most = fragment.bound.upper.up();
            let hopeless = values.upper.such_that(|value| value == 0.0)?.and(&system.reachable)?;
            (
                Real::ONE.sub(&fragment.bound.upper).unwrap_or(Real::ZERO),
                values.upper.such_that(|value| value <= most)?,
                hopeless,
            )
        };
        let start = system
            .encoding
            .pick(&system.initial.and(&worst)?)
            .or_else(|| system.encoding.pick(&system.initial));
        let mut search = Search {
            system,
            strategy: &fragment.worst_strategy(question, settings, tolerance)?,
            within: fragment.pending.clone(),
            ends,
            ends_at_bound: !is_max,
        };
        Ok(Self { mass: mass.down(), paths: search.paths(start.unwrap_or_default(), question.steps)? })
    }
}
