//! Where the counterexample goes: how much mass comes to each state under the worst choices.
//!
//! This only steers the search, so it may be rough. No bound rests on it.

use std::collections::VecDeque;

use pscv_base::Optimum;
use pscv_base::error::Result;
use pscv_numeric::{Enclosure, Entry};

use super::fragment::Fragment;
use crate::Requirement;

/// Every state at the edge counts for this much, so that all get their turn in the end.
const LEAST: f32 = 1e-30;

/// Two estimates of the greatest probability of coming to a state, both from below.
#[derive(Clone, Copy, Default)]
struct Mass {
    /// Of all paths, where a state divides its mass among its choices. It suits chance that merges again.
    flow: f32,
    /// Of the likeliest path. It suits long runs of choices, which would thin the flow out to nothing.
    path: f32,
}

impl Mass {
    fn size(self) -> f32 {
        self.flow.max(self.path).max(LEAST)
    }

    #[inline]
    fn add(&mut self, flow: f32, path: f32) {
        // Tiny floats are slow.
        let flushed = |mass: f32| if mass < LEAST { 0.0 } else { mass };
        (self.flow, self.path) = (self.flow + flushed(flow), self.path.max(flushed(path)));
    }
}

pub fn choices(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    entries.chunk_by(|_, next| !next.starts_choice())
}

pub struct Masses {
    /// By state.
    masses: Vec<Mass>,
    /// By state, under a step bound: one more than the most steps that can be left there. A state at the horizon
    /// has to be real too, since the edge is worth anything even with no step left.
    steps_left: Option<Vec<u64>>,
}

impl Masses {
    pub fn at_the_start(fragment: &Fragment, requirement: &Requirement) -> Self {
        let mut masses = vec![Mass::default(); fragment.states.len()];
        masses[..fragment.initial as usize].fill(Mass { flow: 1.0, path: 1.0 });
        Self {
            masses,
            steps_left: requirement.aim.steps().map(|steps| steps_left(fragment, steps.saturating_add(1))),
        }
    }

    /// Sends the mass through the real states, by the choices that can still be the worst.
    pub fn spread(
        &mut self,
        fragment: &Fragment,
        requirement: &Requirement,
        enclosure: &Enclosure,
        has_intervals: bool,
    ) {
        /// Mass goes round a loop so often.
        const LAPS: usize = 3;
        let (mut sent, mut shares) = (vec![0f32; fragment.real.len()], Vec::new());
        let is_rough = has_intervals || self.steps_left.is_some();
        for _ in 0..if enclosure.looping > 0 { LAPS } else { 1 } {
            for row in enclosure.order.iter().rev().map(|&row| row as usize) {
                let own = &mut self.masses[fragment.real[row] as usize];
                let (flow, path) = (std::mem::take(&mut own.flow), own.path);
                let [lower, upper] = enclosure.values[row];
                if flow == 0.0 && path == std::mem::replace(&mut sent[row], path) || upper <= lower {
                    continue;
                }
                let entries = fragment.entries(row);
                shares.clear();
                if is_rough || entries[1..].iter().all(|entry| !entry.starts_choice()) {
                    shares.extend(choices(entries).map(|_| 1.0));
                } else {
                    relevance(fragment, requirement.optimum, enclosure, row, &mut shares);
                }
                let total = shares.iter().sum::<f32>().max(1.0);
                for (choice, share) in choices(entries).zip(&shares) {
                    for &entry in choice {
                        let likelihood = share * fragment.likelihood(entry);
                        self.masses[entry.column as usize].add(flow * likelihood / total, path * likelihood);
                    }
                }
            }
        }
    }

    fn is_wanted(&self, fragment: &Fragment, state: u32) -> bool {
        fragment.is_at_edge(state) && self.steps_left.as_ref().is_none_or(|left| left[state as usize] > 0)
    }

    /// Makes states at the edge real, those with more mass first, until `is_enough` or none is left.
    ///
    /// A heap would take each state as soon as its first mass arrives. Going breadth first, through all that are
    /// above a falling level, lets the mass gather, and is cheaper.
    pub fn realise(
        mut self,
        fragment: &mut Fragment,
        mut is_enough: impl FnMut(&Fragment) -> Result<bool>,
    ) -> Result<()> {
        self.masses.resize(fragment.states.len(), Mass::default());
        let mut edge = Vec::from_iter(0..fragment.states.len() as u32);
        let (mut queue, mut level) = (VecDeque::new(), f32::INFINITY);
        loop {
            edge.retain(|&state| self.is_wanted(fragment, state));
            let Some(most) = edge.iter().map(|&state| self.masses[state as usize].size()).reduce(f32::max)
            else {
                return Ok(());
            };
            level = level.min(most) / 2.0;
            queue.extend(edge.iter().filter(|&&state| self.masses[state as usize].size() >= level));
            while let Some(state) = queue.pop_front() {
                if !self.is_wanted(fragment, state) {
                    continue;
                }
                if is_enough(fragment)? {
                    return Ok(());
                }
                let (known, row) = (fragment.states.len(), fragment.realise(state)?);
                self.masses.resize(fragment.states.len(), Mass::default());
                let (Mass { flow, path }, entries) = (self.masses[state as usize], fragment.entries(row));
                if let Some(left) = &mut self.steps_left {
                    left.resize(fragment.states.len(), 0);
                    for target in entries.iter().map(|entry| entry.column as usize) {
                        left[target] = left[target].max(left[state as usize] - 1);
                    }
                }
                let flow = flow / entries.iter().filter(|entry| entry.starts_choice()).count() as f32;
                for &entry in entries.iter().filter(|entry| fragment.is_at_edge(entry.column)) {
                    let (mass, likelihood) =
                        (&mut self.masses[entry.column as usize], fragment.likelihood(entry));
                    let was_queued = (entry.column as usize) < known && mass.size() >= level;
                    mass.add(flow * likelihood, path * likelihood);
                    if !was_queued && mass.size() >= level {
                        queue.push_back(entry.column);
                    }
                }
                edge.extend(known as u32..fragment.states.len() as u32);
            }
        }
    }
}

/// For each choice of a row: 1 if it is the worst as far as anyone knows, falling to 0 where another surely is.
fn relevance(
    fragment: &Fragment,
    optimum: Optimum,
    enclosure: &Enclosure,
    row: usize,
    shares: &mut Vec<f32>,
) {
    let (feared, sure) = if optimum == Optimum::Max { (1, 0) } else { (0, 1) };
    let [feared_here, sure_here] = [feared, sure].map(|side| enclosure.values[row][side]);
    shares.extend(choices(fragment.entries(row)).map(|choice| {
        let value = |entry: &Entry| enclosure.values[fragment.column(entry.column) as usize][feared];
        let terms = choice.iter().map(|entry| f64::from(fragment.likelihood(*entry)) * value(entry));
        let worth = fragment.reward(choice[0]) + terms.sum::<f64>();
        let share = match feared_here.is_finite() && sure_here.is_finite() {
            true => (worth - sure_here) / (feared_here - sure_here),
            false => f64::from(worth.is_finite() == feared_here.is_finite()),
        };
        // The likelihoods are rounded.
        if share > 0.999 { 1.0 } else { share.max(0.0) as f32 }
    }));
    if !shares.contains(&1.0) {
        let most = shares.iter().copied().fold(0.0, f32::max);
        shares.iter_mut().for_each(|share| *share = if most > 0.0 { *share / most } else { 1.0 });
    }
}

/// Breadth first from the initial states.
fn steps_left(fragment: &Fragment, steps: u64) -> Vec<u64> {
    let mut left = vec![0; fragment.states.len()];
    left[..fragment.initial as usize].fill(steps);
    let mut queue = VecDeque::from_iter(0..fragment.initial);
    while let Some(state) = queue.pop_front() {
        let (row, later) = (fragment.column(state) as usize, left[state as usize].saturating_sub(1));
        for entry in if row < fragment.real.len() { fragment.entries(row) } else { &[] } {
            if left[entry.column as usize] < later {
                left[entry.column as usize] = later;
                queue.push_back(entry.column);
            }
        }
    }
    left
}
