//! Backward search on lists of predecessors. It visits each transition once, where diagrams pay for every
//! step of the longest path.

use mtbdd::{Bdd, Direction, Result};

use super::flags::Flags;
use super::odd::Odd;
use super::plan::Plan;
use crate::symbolic::System;

/// The transitions among some states, backwards.
pub struct Predecessors {
    pub domain: Bdd,
    odd: Odd,
    starts: Vec<u32>,
    /// A state, above the index of its choice.
    sources: Vec<u32>,
    shift: u32,
}

impl Predecessors {
    /// Whether a list of this many states could be within the system's allowance.
    pub fn may_fit(system: &System, states: f64) -> bool {
        let choices = system.choices.len() as f64;
        states * 2.0 * choices < f64::from(u32::MAX)
            && states * (16.0 + choices / 8.0) < system.encoding.listing.memory as f64 / 4.0
    }

    /// `None` if the transitions are too many. The states must pass `may_fit`.
    pub fn new(system: &System, domain: &Bdd) -> Result<Option<Self>> {
        let listing = system.encoding.listing;
        let odd = Odd::new(&system.space, domain, &system.encoding.numbers.zero())?;
        let relations = system.choices.iter().map(|choice| choice.relation.root());
        let plan = Plan::new(&odd, Direction::Backward, relations, |_| 0);
        let fits = |plan: &Plan| {
            plan.entries() < u64::from(u32::MAX).min(listing.memory as u64 / 16)
                && mtbdd::has_room(4 * plan.entries() as usize + 16 * odd.states())
        };
        let Some(plan) = plan.filter(fits) else { return Ok(None) };
        let shift = system.choices.len().next_power_of_two().ilog2();
        let (starts, sources) =
            plan.list(listing.threads, &domain.kernel().stop_flag(), |choice, _, source, _| {
                source << shift | choice
            })?;
        pscv_base::trace::phase(|| format!("listed {} predecessors", sources.len()));
        Ok(Some(Self { domain: domain.clone(), odd, starts, sources, shift }))
    }

    /// `seeds`, and the states of `open` with a choice that leads to the result and is not `barred` there.
    pub fn by_some_choice(&self, open: &Bdd, seeds: &Bdd, barred: &[Bdd]) -> Result<Bdd> {
        let barred: Vec<Flags> = barred.iter().map(|set| Flags::of(&self.odd, set)).collect();
        let mut open = Flags::of(&self.odd, &open.minus(seeds)?);
        self.spread(seeds, |state, choice| {
            !barred.get(choice).is_some_and(|set| set.contains(state)) && open.remove(state)
        })
    }

    /// `seeds`, and the states whose `pending` choices all lead to the result.
    pub fn by_every_choice(&self, seeds: &Bdd, pending: &[Bdd]) -> Result<Bdd> {
        let mut pending: Vec<Flags> = pending.iter().map(|set| Flags::of(&self.odd, set)).collect();
        let mut left = vec![0u32; self.odd.states()];
        pending.iter().flat_map(Flags::iter).for_each(|state| left[state as usize] += 1);
        self.spread(seeds, |state, choice| {
            pending[choice].remove(state) && {
                left[state as usize] -= 1;
                left[state as usize] == 0
            }
        })
    }

    /// `joins` hears of each transition into the result, and says once of a state that it belongs there too.
    fn spread(&self, seeds: &Bdd, mut joins: impl FnMut(u32, usize) -> bool) -> Result<Bdd> {
        let mut found = Flags::of(&self.odd, seeds);
        let mut queue: std::collections::VecDeque<u32> = found.iter().collect();
        // Each loop over a batch waits for main memory once, and not once for each state.
        const BATCH: usize = 256;
        let mut ranges = Vec::new();
        for batch in 0usize.. {
            if queue.is_empty() {
                break;
            }
            if batch.is_multiple_of(BATCH) {
                seeds.kernel().check_limits()?;
            }
            let targets = queue.drain(..queue.len().min(BATCH)).map(|state| state as usize);
            ranges
                .extend(targets.map(|target| self.starts[target] as usize..self.starts[target + 1] as usize));
            // These reads only fetch the memory, all at once.
            std::hint::black_box(
                ranges.iter().fold(0, |sum, it| sum ^ self.sources.get(it.start).unwrap_or(&0)),
            );
            for source in ranges.drain(..).flat_map(|range| &self.sources[range]).copied() {
                let state = source >> self.shift;
                if joins(state, (source - (state << self.shift)) as usize) {
                    found.insert(state);
                    queue.push_back(state);
                }
            }
        }
        found.to_set(&self.odd)
    }
}
