//! The optimal gain of end components, by policy iteration (Puterman, "Markov decision processes", on communicating
//! models). A policy's gain and bias are expected rewards in its chain.

use mtbdd::{Add, Algebra, Bdd, Direction};
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_base::{Interval, Optimum};

use super::chain::Bottom;
use super::span::{Optimal, greatest};
use crate::solve::{Detail, Graph, Picker, Precision, RabinPair, Ranking, Solver, Step, Strategy, Values};
use crate::symbolic::{Exact, System};

/// A bias is a difference of long sums, which therefore get this share of the error, and again if that is too much.
const SHARE: f64 = 1e-3;
/// Rounding could make policies take turns for ever.
const MOST_ROUNDS_IN_DOUBLES: usize = 1000;

/// A policy under which each component has one recurrent class.
struct Evaluated {
    /// By component.
    gains: Vec<Interval>,
    /// The same by state.
    gain: Exact,
    /// The reward and the steps until one state of the class.
    earned: Values,
    time: Values,
}

struct Iteration<'a> {
    /// On the components, with the choices that stay in them.
    solver: Solver<'a>,
    rewards: &'a [Exact],
    components: &'a [Bdd],
    policy: Strategy,
}

/// No reward is negative. In doubles the gains may be too wide, if runs are very long.
pub fn optimal(solver: &Solver, rewards: &[Exact], components: &[Bdd]) -> Result<Optimal> {
    if components.is_empty() {
        return Ok(Optimal { gains: Vec::new(), bias: Values::of(solver.system.encoding.numbers.zero())? });
    }
    let system = &confined(solver.system, components)?;
    let solver = Solver { system, detail: Detail::Values, ..*solver };
    let step = Step::by_choice(system, solver.players, Some(rewards))?;
    let epsilon =
        if let Precision::Relative(epsilon) = solver.precision { epsilon } else { solver.settings.epsilon };
    let mut optimal = Optimal::by_iteration(&solver, &step, rewards, components, epsilon)?;
    if optimal.is_tight(epsilon) && solver.precision != Precision::Exact {
        return Ok(optimal);
    }
    let policy = greedy(&solver, rewards, &optimal.bias)?;
    let mut iteration = Iteration { solver: solver.with_share(SHARE), rewards, components, policy };
    if solver.precision == Precision::Exact {
        return iteration.in_rationals();
    }
    for _ in 0..MOST_ROUNDS_IN_DOUBLES {
        let evaluated = iteration.evaluate()?;
        let has_switched = iteration.improve(&step, &evaluated, &mut optimal)?;
        let finer = iteration.solver.with_share(SHARE);
        let is_stuck = !has_switched && finer.precision == iteration.solver.precision;
        if is_stuck || optimal.is_tight(epsilon) {
            break;
        }
        if !has_switched {
            iteration.solver = finer;
        }
    }
    Ok(optimal)
}

fn confined(system: &System, components: &[Bdd]) -> Result<System> {
    let (graph, nothing) = (Graph::new(system)?, RabinPair::any(system).banned);
    let (mut reachable, mut stays) = (system.space.kernel().none(), nothing.clone());
    for component in components {
        reachable = reachable.or(component)?;
        for (stays, leaves) in stays.iter_mut().zip(graph.unsafe_in(component, &nothing)?) {
            *stays = stays.or(&component.minus(&leaves)?)?;
        }
    }
    Ok(System { reachable, ..system.restricted(&stays)? })
}

fn greedy(solver: &Solver, rewards: &[Exact], bias: &Values) -> Result<Strategy> {
    let all = &solver.system.reachable;
    let mut picker = Picker::new(solver, all)?;
    picker.take_any(&Ranking::new(solver, Some(rewards), bias, all, 0.0)?.best)?;
    picker.take_any(&Strategy::permissive(solver.system, all)?.takes)?;
    Ok(picker.finish())
}

impl Iteration<'_> {
    fn chain(&self) -> mtbdd::Result<System> {
        Ok(System { is_deterministic: true, ..self.solver.system.restricted(&self.policy.takes)? })
    }

    fn switch(&mut self, index: usize, states: &Bdd) -> mtbdd::Result<()> {
        for (other, takes) in self.policy.takes.iter_mut().enumerate() {
            *takes = if other == index { takes.or(states)? } else { takes.minus(states)? };
        }
        Ok(())
    }

    /// First leads every state to the best recurrent class of its component.
    fn evaluate(&mut self) -> Result<Evaluated> {
        let (system, mut chain) = (self.solver.system, self.chain()?);
        let (all, numbers) = (&system.reachable, &system.encoding.numbers);
        let bottom = Bottom::new(&Solver { system: &chain, ..self.solver }, self.rewards)?;
        let (mut gains, mut gain, mut anchors) = (Vec::new(), numbers.zero(), all.kernel().none());
        for component in self.components {
            let candidates = bottom.anchors.and(component)?;
            let averages = bottom.averages.values_on(&candidates)?.into_iter();
            let best = match self.solver.players.strategy {
                Optimum::Max => averages.max_by(|a, b| a.lower.cmp(&b.lower)),
                Optimum::Min => averages.min_by(|a, b| a.upper.cmp(&b.upper)),
            };
            let best = (*best.ok_or_else(|| Error::limit("an excursion is too long to measure"))?).clone();
            let anchor = system.one_of(&bottom.averages.such_that(|it| *it == best)?.and(&candidates)?)?;
            anchors = anchors.or(&anchor.expect("the best gain is that of a candidate"))?;
            gain = numbers.constant(Some(best.clone()))?.on(component, &gain)?;
            gains.push(best);
        }
        let arriving = chain.events.closure(Direction::Backward, &anchors, all)?;
        if arriving != *all {
            let mut picker = Picker::new(&self.solver, all)?;
            picker.take_any(&self.policy.within(&arriving)?.takes)?;
            picker.approach(&arriving, &Strategy::permissive(system, all)?.takes, None)?;
            self.policy = picker.finish();
            chain = self.chain()?;
        }
        let until = |rewards: &[Exact]| -> Result<Values> {
            let values = Solver { system: &chain, ..self.solver }.reward_until(rewards, &anchors, all)?;
            Ok(values.rearrange(|it| it.within(all))?)
        };
        let time = until(&vec![numbers.real(Real::ONE)?; self.rewards.len()])?;
        Ok(Evaluated { gains, gain, earned: until(self.rewards)?, time })
    }

    /// A policy that no switch improves is optimal.
    fn in_rationals(mut self) -> Result<Optimal> {
        let (system, is_max) = (self.solver.system, self.solver.players.strategy == Optimum::Max);
        let numbers = &system.encoding.numbers;
        loop {
            let Evaluated { gains, gain, earned, time } = self.evaluate()?;
            let bias = earned.to_exact(numbers)?.apply(&gain.times(&time.to_exact(numbers)?)?, Real::sub)?;
            let later = bias.rearrange(|indices| indices.rename(|level| level + 1))?;
            let (mut best, before) = (bias.plus(&gain)?, self.policy.takes.clone());
            for (index, choice) in system.choices.iter().enumerate() {
                let worth = choice.worth(&system.space, &self.rewards[index], &later, &choice.enabled)?;
                let beats =
                    |a: &Interval, b: &Interval| if is_max { a.lower > b.upper } else { a.upper < b.lower };
                let better = worth.compare(&best, beats)?.and(&choice.enabled)?;
                best = worth.on(&better, &best)?;
                self.switch(index, &better)?;
            }
            if self.policy.takes == before {
                return Ok(Optimal { gains, bias: Values::of(bias)? });
            }
        }
    }

    /// Narrows the gains, and switches where that is better by more than the bias may be off. Tells whether it did.
    fn improve(&mut self, step: &Step, evaluated: &Evaluated, optimal: &mut Optimal) -> Result<bool> {
        let (system, optimum) = (self.solver.system, self.solver.players.strategy);
        let Evaluated { gains, gain, earned, time } = evaluated;
        let minus = |a: &Add, b: &Add| a.combine(b, Algebra::Any, |a, b| a - b);
        let spent = |gain: Add, time: &Add| gain.combine(time, Algebra::Product, |a, b| a * b);
        let (least, most) = (spent(gain.lower()?, &time.lower)?, spent(gain.upper()?, &time.upper)?);
        let noise = greatest(&minus(&earned.upper, &earned.lower)?) + greatest(&minus(&most, &least)?);
        if !noise.is_finite() {
            return Ok(false);
        }
        // A step takes nothing negative.
        let deficit = greatest(&minus(&least, &earned.lower)?);
        let bias = minus(&earned.lower, &least)?.map(|it| (it + deficit).max(0.0))?;

        // With this sign, more is better.
        let sign = if optimum == Optimum::Max { 1.0 } else { -1.0 };
        let tolerance = 4.0 * (noise + step.error() * (greatest(&bias) + greatest(&gain.upper()?)));
        let (mut bar, before) = (gain.lower()?.map(|it| sign * it + tolerance)?, self.policy.takes.clone());
        for (index, choice) in system.choices.iter().enumerate() {
            let added = minus(&step.choice(index, &bias, &choice.enabled)?, &bias)?.map(|it| sign * it)?;
            let better = added.compare(&bar, |added, bar| added > bar)?.and(&choice.enabled)?;
            bar = better.select(&added, &bar)?;
            self.switch(index, &better)?;
        }
        // The optimum is no worse than this policy.
        for (own, bounds) in gains.iter().zip(&mut optimal.gains) {
            *bounds = bounds.within(&match optimum {
                Optimum::Max => Interval { upper: Real::Infinity, ..own.clone() },
                Optimum::Min => Interval { lower: Real::ZERO, ..own.clone() },
            });
        }
        optimal.narrow(step, self.components, &system.reachable, bias)?;
        Ok(self.policy.takes != before)
    }
}
