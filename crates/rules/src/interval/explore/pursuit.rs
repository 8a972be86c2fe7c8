//! Looking for a strategy that reaches the goal, where mass alone would spread over all choices alike.
//!
//! The best strategy so far is followed to the states from which no way is known. From each, the likeliest first, a
//! greedy search finds one, and the other outcomes along it become such states (Teichteil-Königsbuch, Kuter and
//! Infantes, "Incremental plan aggregation for generating policies in MDPs").
//!
//! This only steers the search, so it may be rough. No bound rests on it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pscv_base::error::Result;
use pscv_numeric::{Enclosure, Entry, Sink};

use super::distance::{Distance, STEP};
use super::fragment::Fragment;
use super::mass::choices;

/// A failure is worth a short detour. If it were worth any, a risk that cannot be avoided would be put off for ever.
const LOSS: f32 = 16.0 * STEP;

#[derive(Clone, Copy, Default, PartialEq)]
enum Prospect {
    #[default]
    Unknown,
    /// A way to the goal is known, or it is known that there is none.
    Way,
    NoWay,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    prospect: Prospect,
    /// The number of the last search that came here, and the state that it came from.
    search: u32,
    before: u32,
}

pub struct Pursuit {
    /// By state.
    marks: Vec<Mark>,
    /// States, by the bits of the probability of the likeliest path to them.
    loose_ends: BinaryHeap<(u32, u32)>,
    searches: u32,
    /// The states whose rows it has read.
    pub work: usize,
}

impl Pursuit {
    pub fn new(fragment: &Fragment, enclosure: &Enclosure) -> Self {
        let value = |state: u32| enclosure.values[fragment.column(state) as usize];
        let prospect = |state| if value(state)[0] > 0.0 { Prospect::Way } else { Prospect::Unknown };
        let states = 0..fragment.states.len() as u32;
        let marks = states.map(|state| Mark { prospect: prospect(state), ..Mark::default() }).collect();
        let mut pursuit = Self { marks, loose_ends: BinaryHeap::new(), searches: 1, work: 0 };
        let mut open = BinaryHeap::from_iter((0..fragment.initial).map(|state| (1f32.to_bits(), state)));
        while let Some((mass, state)) = open.pop() {
            let (mark, row) = (&mut pursuit.marks[state as usize], fragment.column(state) as usize);
            if std::mem::replace(&mut mark.search, 1) == 1 {
                continue;
            }
            if mark.prospect == Prospect::Unknown {
                pursuit.loose_ends.push((mass, state));
            } else if mark.prospect == Prospect::Way && row < fragment.real.len() {
                let term = |it: &Entry| f64::from(fragment.likelihood(*it)) * value(it.column)[0];
                let is_best = |it: &&[Entry]| it.iter().map(term).sum::<f64>() >= 0.999 * value(state)[0];
                let outcomes = choices(fragment.entries(row)).filter(is_best).flatten();
                open.extend(outcomes.map(|&it| (share(mass, fragment, it), it.column)));
                pursuit.work += 1;
            }
        }
        pursuit
    }

    /// Makes states real until `is_enough`, or until no end is loose.
    pub fn realise(
        &mut self,
        fragment: &mut Fragment,
        distance: &Distance,
        mut is_enough: impl FnMut(&Fragment) -> Result<bool>,
    ) -> Result<()> {
        let most_work = self.work + 2 * fragment.real.len();
        while let Some((mass, start)) = self.loose_ends.pop() {
            self.searches += 1;
            self.marks[start as usize].search = self.searches;
            // Of states that look equally near, the first to be met goes first.
            let (mut open, mut met) = (BinaryHeap::from([Reverse((0, 0))]), vec![start]);
            let end = loop {
                let Some(state) = open.pop().map(|Reverse((_, index))| met[index]) else { break None };
                match self.prospect(fragment, state) {
                    Prospect::Way => break Some(state),
                    Prospect::NoWay => continue,
                    Prospect::Unknown if self.work > most_work || is_enough(fragment)? => return Ok(()),
                    Prospect::Unknown => self.work += 1,
                }
                let row = if fragment.is_at_edge(state) {
                    fragment.realise(state)?
                } else {
                    fragment.column(state) as usize
                };
                self.marks.resize(fragment.states.len(), Mark::default());
                for (rank, target) in self.ranked(fragment, distance, row) {
                    let mark = &mut self.marks[target as usize];
                    if std::mem::replace(&mut mark.search, self.searches) != self.searches {
                        mark.before = state;
                        open.push(Reverse((rank, met.len())));
                        met.push(target);
                    }
                }
            };
            match end {
                Some(end) => self.adopt(fragment, [start, end], mass),
                None => met.iter().for_each(|&state| self.marks[state as usize].prospect = Prospect::NoWay),
            }
        }
        Ok(())
    }

    /// A row's targets, each with the bits of its choice's mean distance. The best are first, and of those the likeliest.
    fn ranked(&self, fragment: &Fragment, distance: &Distance, row: usize) -> Vec<(u32, u32)> {
        let term = |entry: &Entry| {
            let loss = if self.prospect(fragment, entry.column) == Prospect::NoWay { LOSS } else { 0.0 };
            fragment.likelihood(*entry) * (loss + distance.from(fragment.states.get(entry.column)))
        };
        let mut all = Vec::new();
        for choice in choices(fragment.entries(row)) {
            let rank = choice.iter().map(term).sum::<f32>().to_bits();
            all.extend(
                choice.iter().map(|&it| (rank, Reverse(fragment.likelihood(it).to_bits()), it.column)),
            );
        }
        all.sort_unstable();
        all.into_iter().map(|(rank, _, target)| (rank, target)).collect()
    }

    fn prospect(&self, fragment: &Fragment, state: u32) -> Prospect {
        match (fragment.column(state) as usize).checked_sub(fragment.real.len()) {
            Some(sink) if sink == Sink::Goal as usize => Prospect::Way,
            Some(sink) if sink == Sink::Failure as usize => Prospect::NoWay,
            _ => self.marks[state as usize].prospect,
        }
    }

    /// Takes the way that the last search has found.
    fn adopt(&mut self, fragment: &Fragment, [start, end]: [u32; 2], mass: u32) {
        let mut state = end;
        while state != start {
            let before = self.marks[state as usize].before;
            let chance = |choice: &[Entry]| {
                choice.iter().filter(|it| it.column == state).map(|it| fragment.likelihood(*it)).sum::<f32>()
            };
            let choice = choices(fragment.entries(fragment.column(before) as usize))
                .max_by_key(|it| chance(it).to_bits());
            let others = choice.into_iter().flatten().filter(|it| it.column != state);
            self.loose_ends.extend(others.map(|&it| (share(mass, fragment, it), it.column)));
            (self.marks[before as usize].prospect, state) = (Prospect::Way, before);
        }
    }
}

/// The bits of a positive float are in the order of its values.
fn share(mass: u32, fragment: &Fragment, entry: Entry) -> u32 {
    (f32::from_bits(mass) * fragment.likelihood(entry)).max(1e-30).to_bits()
}
