//! Strategies from values.
//!
//! A choice that preserves the value is not enough for the player who has to arrive somewhere: circling
//! in an end component preserves it too. That player's choices are picked in layers around the goal.
//!
//! See Baier and Katoen, "Principles of model checking", on optimal memoryless schedulers.

use mtbdd::{Add, Bdd, Direction, Events, Result};
use pscv_base::Optimum;
use pscv_model::Polarity;
use pscv_numeric::Coalition;

use super::{Graph, Precision, Solver, Step, Values};
use crate::symbolic::{Exact, System};

/// For each of a system's choices, the states in which it is taken.
#[derive(Clone)]
pub struct Strategy {
    pub takes: Vec<Bdd>,
}

/// Hands out choices, to the states that have none yet.
pub struct Picker<'a> {
    solver: &'a Solver<'a>,
    pub graph: Graph<'a>,
    strategy: Strategy,
    pub open: Bdd,
}

/// What each choice is worth, going by one side of the enclosures.
pub struct Ranking {
    vector: Add,
    /// By choice, the states where it is as good as `vector` promises.
    pub good: Vec<Bdd>,
    /// By choice, the states where no other is better.
    pub best: Vec<Bdd>,
    tolerance: f64,
}

impl Ranking {
    pub fn new(
        solver: &Solver,
        rewards: Option<&[Exact]>,
        values: &Values,
        states: &Bdd,
        tolerance: f64,
    ) -> Result<Self> {
        let (system, is_max) = (solver.system, solver.players.strategy == Optimum::Max);
        let vector = if is_max { &values.lower } else { &values.upper };
        let step = Step::by_choice(system, solver.players, rewards)?;
        let rows: Vec<Bdd> =
            system.choices.iter().map(|choice| choice.enabled.and(states)).collect::<Result<_>>()?;
        let worths: Vec<Add> = rows
            .iter()
            .enumerate()
            .map(|(index, rows)| step.choice(index, vector, rows))
            .collect::<Result<_>>()?;
        let tolerance = tolerance + 2.0 * step.error();
        let mut optimum = states.kernel().constant(if is_max { 0.0 } else { f64::INFINITY })?;
        for (worth, rows) in worths.iter().zip(&rows) {
            optimum =
                rows.select(&if is_max { optimum.max(worth)? } else { optimum.min(worth)? }, &optimum)?;
        }
        let bar = vector.map(|value| value * if is_max { 1.0 - tolerance } else { 1.0 + tolerance })?;
        let reaching = |bar: &Add| -> Result<Vec<Bdd>> {
            let short = |worth: &Add, bar: &Add| if is_max { worth.below(bar) } else { bar.below(worth) };
            worths
                .iter()
                .zip(&rows)
                .map(|(worth, rows)| rows.minus(&short(worth, &bar.within(rows)?)?))
                .collect()
        };
        Ok(Self { vector: vector.clone(), good: reaching(&bar)?, best: reaching(&optimum)?, tolerance })
    }
}

impl<'a> Picker<'a> {
    pub fn new(solver: &'a Solver<'a>, states: &Bdd) -> Result<Self> {
        let takes = vec![states.kernel().none(); solver.system.choices.len()];
        Ok(Self {
            solver,
            graph: Graph::new(solver.system)?,
            strategy: Strategy { takes },
            open: states.clone(),
        })
    }

    fn take(&mut self, index: usize, states: &Bdd) -> Result<Bdd> {
        let states = states.and(&self.open)?;
        self.strategy.takes[index] = self.strategy.takes[index].or(&states)?;
        self.open = self.open.minus(&states)?;
        Ok(states)
    }

    /// Gives each open state the first choice that `allowed` lists it under.
    pub fn take_any(&mut self, allowed: &[Bdd]) -> Result<()> {
        allowed.iter().enumerate().try_for_each(|(index, states)| self.take(index, states).map(drop))
    }

    /// Gives allowed choices to the open states that can approach `goal` by them.
    pub fn approach(&mut self, goal: &Bdd, allowed: &[Bdd], ranking: Option<&Ranking>) -> Result<()> {
        let (system, players) = (self.solver.system, self.solver.players);
        let nature_helps = players.nature == players.strategy;
        let mut steps = Vec::new();
        for (choice, allowed) in system.choices.iter().zip(allowed) {
            let mut step = choice.relation.and(&allowed.and(&self.open)?)?;
            // Nature will not take an edge that loses value just because it is a shortcut.
            if let Some(ranking) = ranking.filter(|_| nature_helps && system.has_intervals) {
                let (from, to) =
                    (ranking.vector.within(&step)?, ranking.vector.rename(|level| level + 1)?.within(&step)?);
                step = step.minus(&from.compare(&to, |from, to| match players.strategy {
                    Optimum::Max => to < from * (1.0 - ranking.tolerance),
                    Optimum::Min => to > from * (1.0 + ranking.tolerance),
                })?)?;
            }
            steps.push(step);
        }
        let (mut arrived, mut frontier) = (goal.clone(), goal.clone());
        while !frontier.is_empty() && !self.open.is_empty() {
            let mut layer = goal.kernel().none();
            for (index, step) in steps.iter().enumerate() {
                let mut entering = system.space.step(Direction::Backward, step, &frontier, &self.open)?;
                if !nature_helps {
                    entering = self.graph.enters(index, Coalition::NEITHER, &arrived, &entering)?;
                }
                layer = layer.or(&self.take(index, &entering)?)?;
            }
            (arrived, frontier) = (arrived.or(&layer)?, layer);
        }
        Ok(())
    }

    /// Where `inside` holds, narrows `allowed` to the choices that surely stay there.
    pub fn confine(&self, allowed: &mut [Bdd], inside: &Bdd) -> Result<()> {
        let players = self.solver.players;
        let outside = self.solver.system.reachable.minus(inside)?;
        for (index, allowed) in allowed.iter_mut().enumerate() {
            *allowed = allowed.minus(&self.graph.enters(
                index,
                players.wanting(players.strategy.opposite()),
                &outside,
                &inside.and(allowed)?,
            )?)?;
        }
        Ok(())
    }

    pub fn finish(self) -> Strategy {
        self.strategy
    }
}

impl Strategy {
    /// Attains the `values` of an until or its negation, in the states where it is still `pending`.
    /// A choice counts as optimal within `tolerance`, which may be 0 if the values are a certificate.
    pub fn for_until(
        solver: &Solver,
        values: &Values,
        pending: &Bdd,
        goal: &Bdd,
        polarity: Polarity,
        tolerance: f64,
    ) -> Result<Self> {
        let (mut picker, mut ranking) =
            (Picker::new(solver, pending)?, Ranking::new(solver, None, values, pending, tolerance)?);
        if solver.players.strategy == Optimum::Max {
            // A leak smaller than the tolerance would still add up to a loss.
            picker.confine(
                &mut ranking.good,
                &values.lower.such_that(|value| value == 1.0)?.and(&solver.system.reachable)?,
            )?;
        }
        if (solver.players.strategy == Optimum::Max) != polarity.is_negated() {
            picker.approach(goal, &ranking.good, Some(&ranking))?;
        } else if polarity.is_negated() {
            picker.take_any(
                &ranking
                    .good
                    .iter()
                    .zip(&ranking.best)
                    .map(|(good, best)| good.and(best))
                    .collect::<Result<Vec<_>>>()?,
            )?;
            picker.take_any(&ranking.good)?;
        }
        picker.take_any(&ranking.best)?;
        Ok(picker.finish())
    }

    /// The same for a reward until `goal`.
    pub fn for_reward(
        solver: &Solver,
        rewards: &[Exact],
        values: &Values,
        pending: &Bdd,
        goal: &Bdd,
        tolerance: f64,
    ) -> Result<Self> {
        let (mut picker, ranking) =
            (Picker::new(solver, pending)?, Ranking::new(solver, Some(rewards), values, pending, tolerance)?);
        let (system, mut good) = (solver.system, ranking.good.clone());
        if solver.players.strategy == Optimum::Max {
            // An infinite maximum means heading for a place where the goal can be avoided for ever.
            let refuge = picker.graph.safe(solver.players.wanting(Optimum::Max), &[], pending)?;
            let mut staying = Self::permissive(system, &refuge)?.takes;
            picker.confine(&mut staying, &refuge)?;
            picker.take_any(&staying)?;
            picker.approach(&refuge, &good, None)?;
            picker.take_any(&ranking.best)?;
            return Ok(picker.finish());
        }
        if let Some(exact) =
            values.exact.as_ref().filter(|_| solver.precision == Precision::Exact && !system.has_intervals)
        {
            // Doubles cannot tell all choices apart.
            let later = exact.rearrange(|indices| indices.rename(|level| level + 1))?;
            for ((good, choice), reward) in good.iter_mut().zip(&system.choices).zip(rewards) {
                let worth = choice.worth(&system.space, reward, &later, good)?;
                *good = good.and(&worth.compare(exact, |worth, value| worth.upper <= value.lower)?)?;
            }
        }
        picker.approach(goal, &good, Some(&ranking))?;
        picker.take_any(&ranking.best)?;
        Ok(picker.finish())
    }

    /// Every choice, in these states.
    pub fn permissive(system: &System, states: &Bdd) -> Result<Self> {
        Ok(Self {
            takes: system.choices.iter().map(|choice| choice.enabled.and(states)).collect::<Result<_>>()?,
        })
    }

    /// The states that it can lead to from the initial ones.
    pub fn region(&self, system: &System) -> Result<Bdd> {
        let steps = system.choices.iter().zip(&self.takes).map(|(choice, takes)| choice.relation.and(takes));
        let events = Events::new(&system.space, &steps.collect::<Result<Vec<_>>>()?)?;
        events.closure(Direction::Forward, &system.initial, &system.reachable)
    }

    pub fn within(&self, states: &Bdd) -> Result<Self> {
        Ok(Self { takes: self.takes.iter().map(|takes| takes.and(states)).collect::<Result<_>>()? })
    }

    /// For each of the model's commands, the states in which it is taken.
    pub fn commands(&self, system: &System) -> Result<Vec<Bdd>> {
        let mut taken = vec![system.space.kernel().none(); system.encoding.model.commands.len()];
        for (choice, takes) in system.choices.iter().zip(&self.takes).filter(|(_, takes)| !takes.is_empty()) {
            for (command, states) in &choice.commands {
                taken[*command] = taken[*command].or(&states.and(takes)?)?;
            }
        }
        Ok(taken)
    }
}
