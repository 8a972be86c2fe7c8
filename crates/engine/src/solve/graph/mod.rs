//! Graph analysis: where a goal can be reached with positive probability, or with probability 1.
//!
//! Two players take part. The strategy picks choices, and nature picks probabilities inside intervals;
//! where a lower bound is 0, that includes whether an edge exists. Each either helps or opposes.
//!
//! The fixed points are those of de Alfaro, Henzinger and Kupferman, "Concurrent reachability games", for players
//! who take turns.

mod bottom;
mod recurrence;

pub use bottom::{absorbing, bottom_components};
pub use recurrence::{RabinPair, united};

use std::cell::RefCell;

use mtbdd::{Bdd, Direction, Events, Result};
use pscv_base::Interval;
use pscv_base::real::Real;
use pscv_numeric::Coalition;

use super::lists::Predecessors;
use crate::symbolic::System;

/// Exceptions, each a set of states for each choice. An empty list is no exception.
#[derive(Clone, Copy, Default)]
pub struct Rules<'a> {
    /// Taking the choice there is as good as reaching the goal.
    pub wins: &'a [Bdd],
    /// Taking the choice there loses.
    pub loses: &'a [Bdd],
}

pub struct Graph<'a> {
    system: &'a System,
    /// For each choice with an edge that nature can remove: the edges that it cannot.
    firm: Vec<Option<Bdd>>,
    /// Made when diagrams first prove slow.
    listed: RefCell<Option<Predecessors>>,
}

/// The work that an analysis may do on diagrams before anyone counts its states.
const HEAD_START: u64 = 1 << 16;

impl<'a> Graph<'a> {
    pub fn new(system: &'a System) -> Result<Self> {
        let mut firm = vec![None; system.choices.len()];
        for (firm, choice) in firm.iter_mut().zip(&system.choices).filter(|_| system.has_intervals) {
            *firm = Some(choice.matrix.whole()?.such_that(|p| p.lower > Real::ZERO)?)
                .filter(|edges| *edges != choice.relation);
        }
        Ok(Self { system, firm, listed: RefCell::default() })
    }

    pub fn has_removable_edges(&self) -> bool {
        self.firm.iter().any(Option::is_some)
    }

    /// A player with nothing to decide takes the side that it has in `idle`.
    fn with_idle_players(&self, coalition: Coalition, idle: Coalition) -> Coalition {
        Coalition {
            strategy: if self.system.is_deterministic { idle.strategy } else { coalition.strategy },
            nature: if self.has_removable_edges() { coalition.nature } else { idle.nature },
        }
    }

    /// The states of `within` whose choice enters `goal` with positive probability. The choice is given, so
    /// of the coalition only nature matters.
    pub fn enters(&self, index: usize, coalition: Coalition, goal: &Bdd, within: &Bdd) -> Result<Bdd> {
        let (space, choice) = (&self.system.space, &self.system.choices[index]);
        let can = space.step(Direction::Backward, &choice.relation, goal, within)?;
        let Some(firm) = self.firm[index].as_ref().filter(|_| !coalition.nature && !can.is_empty()) else {
            return Ok(can);
        };
        let must = space.step(Direction::Backward, firm, goal, &can)?;
        let unsure = can.minus(&must)?;
        let avoiding = choice.relation.and(&unsure)?.minus(&goal.rename(|level| level + 1)?)?;
        let room = choice.matrix.whole()?.within(&avoiding)?.sum_over(space.columns())?;
        must.or(&unsure.and(&room.such_that(|total: &Interval| total.upper < Real::ONE)?)?)
    }

    /// The same under `rules`.
    fn succeeds(
        &self,
        index: usize,
        coalition: Coalition,
        rules: Rules,
        goal: &Bdd,
        within: &Bdd,
    ) -> Result<Bdd> {
        let mut good = self.enters(index, coalition, goal, within)?;
        if let Some(wins) = rules.wins.get(index) {
            good = good.or(&wins.and(within)?.and(&self.system.choices[index].enabled)?)?;
        }
        rules.loses.get(index).map_or(Ok(good.clone()), |loses| good.minus(loses))
    }

    /// The states of `within` from which one step enters `goal` with positive probability.
    pub fn pre(&self, coalition: Coalition, rules: Rules, goal: &Bdd, within: &Bdd) -> Result<Bdd> {
        let mut found = if coalition.strategy { within.kernel().none() } else { within.clone() };
        for (index, choice) in self.system.choices.iter().enumerate() {
            let open = if coalition.strategy { within } else { &found };
            let good = self.succeeds(index, coalition, rules, goal, open)?;
            found = if coalition.strategy { found.or(&good)? } else { choice.enabled.ite(&good, &found)? };
        }
        Ok(found)
    }

    /// `goal`, and the states that reach it through `within` with positive probability.
    pub fn prob_positive(&self, coalition: Coalition, rules: Rules, goal: &Bdd, within: &Bdd) -> Result<Bdd> {
        let (coalition, kernel) = (self.with_idle_players(coalition, Coalition::BOTH), goal.kernel());
        let on_diagrams = || self.attract(coalition, rules, goal, within);
        if !coalition.nature || self.system.encoding.listing.memory == 0 {
            return on_diagrams();
        }
        if let Some(found) = kernel.attempt(HEAD_START, on_diagrams)? {
            return Ok(found);
        }
        let (open, mut listed) = (within.minus(goal)?, self.listed.borrow_mut());
        let states = self.system.count(&open).to_f64().value();
        if !Predecessors::may_fit(self.system, states) {
            return on_diagrams();
        }
        // The diagrams get about a third of the time that the lists would take.
        let is_listed = listed.as_ref().map_or(Ok(false), |listed| open.is_subset(&listed.domain))?;
        if let Some(found) =
            kernel.attempt((states / if is_listed { 16.0 } else { 6.0 }) as u64, on_diagrams)?
        {
            return Ok(found);
        }
        if !is_listed {
            *listed = None;
            *listed = Predecessors::new(self.system, &open)?;
        }
        match &*listed {
            Some(listed) => goal.or(&self.attract_on(listed, coalition, rules, goal, &open)?),
            None => on_diagrams(),
        }
    }

    /// The states of `open` that `prob_positive` finds. The first step is taken on diagrams, and nature helps.
    fn attract_on(
        &self,
        listed: &Predecessors,
        coalition: Coalition,
        rules: Rules,
        goal: &Bdd,
        open: &Bdd,
    ) -> Result<Bdd> {
        if coalition.strategy {
            return listed.by_some_choice(open, &self.pre(coalition, rules, goal, open)?, rules.loses);
        }
        let mut open = open.clone();
        for (choice, loses) in self.system.choices.iter().zip(rules.loses) {
            open = open.minus(&loses.and(&choice.enabled)?)?;
        }
        let (mut seeds, mut pending) = (open.clone(), Vec::new());
        for (index, choice) in self.system.choices.iter().enumerate() {
            let enabled = choice.enabled.and(&open)?;
            pending.push(enabled.minus(&self.succeeds(index, Coalition::BOTH, rules, goal, &enabled)?)?);
            seeds = seeds.minus(&pending[index])?;
        }
        listed.by_every_choice(&seeds, &pending)
    }

    /// `prob_positive`, on diagrams.
    fn attract(&self, coalition: Coalition, rules: Rules, goal: &Bdd, within: &Bdd) -> Result<Bdd> {
        let mut found = goal.clone();
        if rules.wins.iter().any(|wins| !wins.is_empty()) {
            found = found.or(&self.pre(coalition, rules, &goal.kernel().none(), within)?)?;
        }
        if coalition == Coalition::BOTH {
            return self.events(rules.loses, within)?.closure(Direction::Backward, &found, within);
        }
        let (mut frontier, mut open) = (found.clone(), within.minus(&found)?);
        while !frontier.is_empty() {
            let candidates = self.system.predecessors(&frontier, &open)?;
            frontier = self.pre(coalition, rules, &found, &candidates)?;
            (found, open) = (found.or(&frontier)?, open.minus(&frontier)?);
        }
        Ok(found)
    }

    /// The system's steps from `within`, without the losing ones.
    fn events(&self, loses: &[Bdd], within: &Bdd) -> Result<Events> {
        if loses.iter().all(Bdd::is_empty) {
            return Ok(self.system.events.clone());
        }
        let allowed =
            self.system.choices.iter().zip(loses).map(|(choice, loses)| {
                choice.relation.minus(&loses.simplify(&within.and(&choice.enabled)?)?)
            });
        Events::new(&self.system.space, &allowed.collect::<Result<Vec<_>>>()?)
    }

    /// The states that can stay in `within` for ever without taking a choice where it is `banned`.
    pub fn safe(&self, coalition: Coalition, banned: &[Bdd], within: &Bdd) -> Result<Bdd> {
        let outside = self.system.reachable.minus(within)?;
        within.minus(&self.prob_positive(
            coalition.opposite(),
            Rules { wins: banned, loses: &[] },
            &outside,
            within,
        )?)
    }

    /// The states that, with probability 1, reach `goal` or take winning choices infinitely often.
    /// `positive` is the result of `prob_positive` for the same question.
    pub fn prob1(&self, coalition: Coalition, rules: Rules, goal: &Bdd, positive: &Bdd) -> Result<Bdd> {
        self.prob1_without(&[], coalition, rules, goal, positive)
    }

    /// The same, where an opposing strategy may not take the `barred` choices. Those must enter `goal`.
    pub fn prob1_without(
        &self,
        barred: &[Bdd],
        coalition: Coalition,
        rules: Rules,
        goal: &Bdd,
        positive: &Bdd,
    ) -> Result<Bdd> {
        let (reachable, mut candidates) = (&self.system.reachable, positive.clone());
        loop {
            if candidates == *reachable && rules.loses.is_empty() || candidates == *goal {
                return Ok(candidates);
            }
            let spoilers = Rules { wins: rules.loses, loses: barred };
            let lost = self.prob_positive(
                coalition.opposite(),
                spoilers,
                &reachable.minus(&candidates)?,
                &candidates.minus(goal)?,
            )?;
            let safe = candidates.minus(&lost)?;
            if self.with_idle_players(coalition, Coalition::NEITHER) == Coalition::NEITHER {
                return Ok(safe);
            }
            let mut loses = Vec::new();
            for index in 0..self.system.choices.len() {
                let leaves = self.enters(index, coalition.opposite(), &lost, &safe.minus(goal)?)?;
                let leaves = barred.get(index).map_or(Ok(leaves.clone()), |barred| leaves.minus(barred))?;
                loses.push(rules.loses.get(index).map_or(Ok(leaves.clone()), |also| also.or(&leaves))?);
            }
            candidates =
                self.prob_positive(coalition, Rules { wins: rules.wins, loses: &loses }, goal, &safe)?;
            if candidates == safe {
                return Ok(safe);
            }
        }
    }
}

#[cfg(test)]
impl Graph<'_> {
    /// `prob_positive` on diagrams and on lists, where nature helps.
    pub fn both_ways(
        &self,
        coalition: Coalition,
        rules: Rules,
        goal: &Bdd,
        within: &Bdd,
    ) -> Result<[Bdd; 2]> {
        let open = within.minus(goal)?;
        let listed = Predecessors::new(self.system, &self.system.reachable)?.expect("the model is small");
        let on_lists = goal.or(&self.attract_on(&listed, coalition, rules, goal, &open)?)?;
        Ok([self.attract(coalition, rules, goal, within)?, on_lists])
    }
}
