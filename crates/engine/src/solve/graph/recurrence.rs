//! Where a run can go on for ever in a given way: end components, found by fixed points.
//!
//! End components are from de Alfaro, "Formal verification of probabilistic systems", fair strategies from Baier
//! and Kwiatkowska, "Model checking for a probabilistic branching time logic with fairness", and the search for a
//! fair path from Emerson and Lei, "Efficient model checking in fragments of the propositional mu-calculus".

use mtbdd::{Bdd, Direction, Result};
use pscv_numeric::Coalition;

use super::{Graph, Rules};
use crate::symbolic::{AcceptanceAtom, System};

/// A generalised Rabin pair: steps to avoid, and steps to take infinitely often. Each is a set of states for each
/// choice.
#[derive(Clone)]
pub struct RabinPair {
    pub banned: Vec<Bdd>,
    pub repeated: Vec<Vec<Bdd>>,
}

pub fn united(a: &[Bdd], b: &[Bdd]) -> Result<Vec<Bdd>> {
    a.iter().zip(b).map(|(a, b)| a.or(b)).collect()
}

impl RabinPair {
    pub fn any(system: &System) -> Self {
        Self { banned: vec![system.space.kernel().none(); system.choices.len()], repeated: Vec::new() }
    }

    pub fn meeting(&self, atoms: &[&AcceptanceAtom]) -> Result<Self> {
        let mut pair = self.clone();
        for atom in atoms {
            match atom.recurs {
                true => pair.repeated.push(atom.steps.to_vec()),
                false => pair.banned = united(&pair.banned, &atom.steps)?,
            }
        }
        Ok(pair)
    }
}

impl Graph<'_> {
    /// By choice, the states of `zone` in which it is banned or must risk leaving.
    pub fn unsafe_in(&self, zone: &Bdd, banned: &[Bdd]) -> Result<Vec<Bdd>> {
        let outside = self.system.reachable.minus(zone)?;
        banned
            .iter()
            .enumerate()
            .map(|(index, banned)| banned.or(&self.enters(index, Coalition::NEITHER, &outside, zone)?))
            .collect()
    }

    /// The states from which the players together can keep to a Rabin pair inside `within`, with probability 1.
    /// Drawing among the choices that are not `unsafe_in` the result does so.
    pub fn recurrent(&self, pair: &RabinPair, within: &Bdd) -> Result<Bdd> {
        let (none, mut zone) = (within.kernel().none(), self.safe(Coalition::BOTH, &pair.banned, within)?);
        loop {
            let before = zone.clone();
            for wins in &pair.repeated {
                let rules = Rules { wins, loses: &self.unsafe_in(&zone, &pair.banned)? };
                let possible = self.prob_positive(Coalition::BOTH, rules, &none, &zone)?;
                if possible != zone {
                    zone = self.safe(Coalition::BOTH, &pair.banned, &possible)?;
                }
            }
            if zone == before {
                return Ok(zone);
            }
        }
    }

    /// The states from which a run that keeps trying every choice keeps to a Rabin pair with probability 1.
    pub fn fairly_recurrent(&self, pair: &RabinPair) -> Result<Bdd> {
        let (reachable, none) = (&self.system.reachable, self.system.space.kernel().none());
        let can_take =
            |wins| self.prob_positive(Coalition::BOTH, Rules { wins, loses: &[] }, &none, reachable);
        let mut spoilt = can_take(&pair.banned)?;
        for steps in &pair.repeated {
            spoilt = spoilt.or(&reachable.minus(&can_take(steps)?)?)?;
        }
        reachable.minus(&self.prob_positive(Coalition::BOTH, Rules::default(), &spoilt, reachable)?)
    }

    /// The states from which some path keeps to a Rabin pair, however improbable it is.
    pub fn on_some_path(&self, pair: &RabinPair) -> Result<Bdd> {
        let (kernel, mut zone) = (self.system.space.kernel(), self.system.reachable.clone());
        let any_step = vec![kernel.all(); pair.banned.len()];
        loop {
            let before = zone.clone();
            for steps in pair.repeated.iter().chain([&any_step]) {
                let goes_on = |(index, steps): (usize, &Bdd)| {
                    self.enters(index, Coalition::BOTH, &zone, &zone.and(steps)?)
                };
                let wins = steps.iter().enumerate().map(goes_on).collect::<Result<Vec<_>>>()?;
                zone = self.prob_positive(
                    Coalition::BOTH,
                    Rules { wins: &wins, loses: &pair.banned },
                    &kernel.none(),
                    &zone,
                )?;
            }
            if zone == before {
                return Ok(zone);
            }
        }
    }

    /// The states of the end components in which a Rabin pair can be kept. A run can return to each of them.
    pub fn end_components(&self, pair: &RabinPair) -> Result<Bdd> {
        let components = self.each_end_component(pair, &self.system.reachable)?;
        components.iter().try_fold(self.system.space.kernel().none(), |found, component| found.or(component))
    }

    /// The maximal ones among them inside `within`.
    pub fn each_end_component(&self, pair: &RabinPair, within: &Bdd) -> Result<Vec<Bdd>> {
        let (mut found, mut open) = (Vec::new(), vec![within.clone()]);
        while let Some(candidates) = open.pop() {
            let zone = self.recurrent(pair, &candidates)?;
            let Some(state) = self.system.one_of(&zone)? else { continue };
            let events = self.events(&self.unsafe_in(&zone, &pair.banned)?, &zone)?;
            let ahead = events.closure(Direction::Forward, &state, &zone)?;
            let component = events.closure(Direction::Backward, &state, &ahead)?;
            if component == zone {
                found.push(zone);
            } else {
                open.extend([zone.minus(&ahead)?, ahead.minus(&component)?, component]);
            }
        }
        Ok(found)
    }
}
