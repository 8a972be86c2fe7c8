//! A counterexample's most probable paths. They are for a person to read; no verdict rests on them.

use std::collections::BinaryHeap;
use std::rc::Rc;

use mtbdd::Bdd;
use rustc_hash::FxHashMap;

use super::Strategy;
use crate::error::Result;
use crate::explicit;
use crate::symbolic::System;

const PATHS: usize = 3;
/// How many states a search may expand.
const PATIENCE: usize = 4000;

pub struct Path {
    /// With intervals, the most that it can be.
    pub probability: f64,
    pub states: Vec<Vec<i32>>,
    /// The interaction between each state and the next; `None` for a deadlock's loop.
    pub interactions: Vec<Option<usize>>,
}

pub struct Paths {
    pub paths: Vec<Path>,
    /// `false` if there were too many to rank, and one was picked by following the likeliest steps.
    pub are_most_probable: bool,
}

/// Paths under `strategy` from `start` to `ends`, through `within`.
pub struct Search<'a> {
    pub system: &'a System,
    pub strategy: &'a Strategy,
    pub start: Vec<i32>,
    pub within: Bdd,
    pub ends: Bdd,
    pub most_steps: Option<u64>,
    /// Whether a path that has used up its steps counts as ended.
    pub ends_at_bound: bool,
}

struct Prefix {
    state: Vec<i32>,
    probability: f64,
    steps: u64,
    /// The prefix before, and the choice taken at its end.
    before: Option<(Rc<Prefix>, usize)>,
}

impl Search<'_> {
    pub fn run(&self) -> Result<Paths> {
        let mut found = self.explore(PATHS, |prefix| (0, prefix.probability.to_bits()));
        let are_most_probable = !found.is_empty();
        if found.is_empty() {
            found = self.explore(1, |prefix| (prefix.steps, prefix.probability.to_bits()));
        }
        Ok(Paths {
            paths: found.iter().map(|end| self.spell_out(end)).collect::<Result<_>>()?,
            are_most_probable,
        })
    }

    /// Expands the prefix of highest priority first, and each state at most `wanted` times.
    fn explore(&self, wanted: usize, priority: fn(&Prefix) -> (u64, u64)) -> Vec<Rc<Prefix>> {
        let mut prefixes =
            vec![Rc::new(Prefix { state: self.start.clone(), probability: 1.0, steps: 0, before: None })];
        let (mut queue, mut visits, mut found) =
            (BinaryHeap::from([((0, 0), 0)]), FxHashMap::default(), Vec::new());
        let mut patience = PATIENCE;
        while let Some((_, index)) = queue.pop().filter(|_| found.len() < wanted && patience > 0) {
            let prefix = prefixes[index].clone();
            let at = self.system.encoding.assignment(&prefix.state);
            let (is_within, is_spent) = (self.within.contains(&at), Some(prefix.steps) == self.most_steps);
            if self.ends.contains(&at) || is_within && is_spent && self.ends_at_bound {
                found.push(prefix);
                continue;
            }
            let seen =
                visits.entry((prefix.state.clone(), self.most_steps.map(|_| prefix.steps))).or_insert(0);
            if !is_within || is_spent || *seen >= wanted {
                continue;
            }
            (*seen, patience) = (*seen + 1, patience - 1);
            for choice in
                (0..self.strategy.takes.len()).filter(|&choice| self.strategy.takes[choice].contains(&at))
            {
                let row = self.system.row(choice, &prefix.state);
                let slack =
                    row.iter().fold(1.0, |slack, (_, interval)| slack - interval.lower.nearest()).max(0.0);
                for (state, interval) in row {
                    // The other successors keep their lower bounds.
                    let probability =
                        prefix.probability * interval.upper.nearest().min(interval.lower.nearest() + slack);
                    let longer = Prefix {
                        state,
                        probability,
                        steps: prefix.steps + 1,
                        before: Some((prefix.clone(), choice)),
                    };
                    queue.push((priority(&longer), prefixes.len()));
                    prefixes.push(Rc::new(longer));
                }
            }
        }
        found
    }

    /// Replays a path on the explicit model, which names the interactions.
    fn spell_out(&self, end: &Prefix) -> Result<Path> {
        let mut path =
            Path { probability: end.probability, states: vec![end.state.clone()], interactions: Vec::new() };
        let mut later = end;
        while let Some((earlier, choice)) = &later.before {
            let commands = &self.system.choices[*choice].commands;
            let is_taken = |candidate: &explicit::Choice| {
                candidate.commands.iter().all(|id| commands.iter().any(|(command, _)| command == id))
                    && candidate.outcomes.iter().any(|outcome| outcome.state == later.state)
            };
            let taken =
                explicit::successors(&self.system.encoding.model, &earlier.state)?.into_iter().find(is_taken);
            path.interactions.push(taken.map(|choice| choice.interaction));
            path.states.push(earlier.state.clone());
            later = earlier;
        }
        path.states.reverse();
        path.interactions.reverse();
        Ok(path)
    }
}
