//! Three ways to the states that steps lead to. Saturation wins on loosely coupled systems, and halves on most others.
//! Both pay for every step of the longest path, so clocks and counters can make explicit search the fastest by far.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::halving::Union;
use crate::search::{self, Progress, Search};
use crate::store::Store;
use crate::{Bdd, Direction, Events, Limit, Result};

/// What saturation finishes within this work is not worth a second method.
const LITTLE_WORK: u64 = 1 << 15;
/// The work on diagrams before a search begins.
const HEAD_START: u64 = 1 << 19;
/// The transitions that the search follows between two looks at the other thread.
const SLICE: u64 = 1 << 14;

impl Events {
    /// What [`Self::saturate`] gives, by saturation or by halves, whichever ends first.
    pub fn closure(&self, direction: Direction, start: &Bdd, within: &Bdd) -> Result<Bdd> {
        let (kernel, within) = (self.space.kernel(), &within.or(start)?);
        if self.union.get().is_none() {
            if let Some(found) = kernel.attempt(LITTLE_WORK, || self.saturate(direction, start, within))? {
                return Ok(found);
            }
            // A union can be far larger than its members.
            let size = self.relations.iter().map(Bdd::nodes).sum::<usize>() as u64;
            let unite = || Union::new(&self.space, &self.relations);
            let _ = self.union.set(match kernel.attempt(4 * LITTLE_WORK + 8 * size, unite) {
                Err(Limit::Memory) => None,
                union => union?,
            });
        }
        let Some(Some(union)) = self.union.get() else { return self.saturate(direction, start, within) };
        let saturate = |store: &mut Store, work: u64| {
            let outer = store.deadline;
            store.deadline = outer.min(store.work.saturating_add(work));
            let found = self.close(store, direction, 0, start.0.id, within.0.id);
            store.deadline = outer;
            found.map(Some).or_else(|_| store.check_limits().map(|()| None))
        };
        match union.close(direction, start, within, &saturate) {
            Err(Limit::Memory) => self.saturate(direction, start, within),
            found => found,
        }
    }

    /// The states that any number of steps lead to from `start`, by [`Self::closure`] or by listing
    /// them, whichever ends first. The list may take `memory` bytes, and up to eight of the other `threads`.
    pub fn reachable(&self, start: &Bdd, memory: usize, threads: usize) -> Result<Bdd> {
        let kernel = self.space.kernel();
        let close = || self.closure(Direction::Forward, start, &kernel.all());
        let is_full = match kernel.attempt(HEAD_START, close) {
            Ok(Some(reachable)) => return Ok(reachable),
            Err(Limit::Memory) => true,
            other => other.map(|_| false)?,
        };
        let Some(mut search) = self.search(start, memory, threads.max(2) - 1)? else {
            return if is_full { Err(Limit::Memory) } else { close() };
        };
        if is_full {
            return self.by_search_alone(&mut *search);
        }
        let (is_over, mut is_hopeless) = (Arc::new(AtomicBool::new(false)), false);
        let closed = std::thread::scope(|scope| {
            let rival = || {
                while !is_over.load(Ordering::Relaxed) {
                    match search.advance(SLICE) {
                        Progress::Going => {}
                        Progress::Done => is_over.store(true, Ordering::Relaxed),
                        Progress::Hopeless => {
                            is_hopeless = true;
                            break;
                        }
                    }
                }
            };
            (threads > 1).then(|| std::thread::Builder::new().spawn_scoped(scope, rival).ok())??;
            let result = kernel.until_raised(&is_over, close);
            Some((result, is_over.swap(true, Ordering::Relaxed)))
        });
        match closed {
            Some((Err(Limit::Budget | Limit::Memory), true)) => kernel.check_limits()?,
            Some((Err(Limit::Memory), false)) if !is_hopeless => return self.by_search_alone(&mut *search),
            Some((result, _)) => return result,
            // Turns that double keep the cost of starting again within a factor.
            None => {
                let mut turn = HEAD_START;
                loop {
                    match search.advance(turn) {
                        Progress::Going => turn = turn.saturating_mul(2),
                        Progress::Done => break,
                        Progress::Hopeless => return close(),
                    }
                    match kernel.attempt(turn, close) {
                        Ok(None) => {}
                        Ok(Some(reachable)) => return Ok(reachable),
                        Err(Limit::Memory) => return self.by_search_alone(&mut *search),
                        Err(limit) => return Err(limit),
                    }
                }
            }
        }
        kernel.run(|store| search.found(store, &self.space.0)).map(Bdd)
    }

    /// The diagrams on the way can outgrow the memory although the last one is small.
    fn by_search_alone(&self, search: &mut dyn Search) -> Result<Bdd> {
        let kernel = self.space.kernel();
        loop {
            kernel.check_limits()?;
            match search.advance(SLICE) {
                Progress::Going => {}
                Progress::Done => return kernel.run(|store| search.found(store, &self.space.0)).map(Bdd),
                Progress::Hopeless => return Err(Limit::Memory),
            }
        }
    }

    pub(crate) fn search(
        &self,
        start: &Bdd,
        memory: usize,
        threads: usize,
    ) -> Result<Option<Box<dyn Search>>> {
        if memory == 0 {
            return Ok(None);
        }
        // A union is walked once, and its members one by one; but a union can be far larger than they are.
        let (kernel, mut unions) = (self.space.kernel(), Vec::<Bdd>::new());
        for relation in self.relations.iter().filter(|relation| !relation.is_empty()) {
            let last = unions.pop().unwrap_or_else(|| kernel.none());
            match kernel.attempt(1 << 16, || last.or(relation))? {
                Some(union) => unions.push(union),
                None => unions.extend([last, relation.clone()].into_iter().filter(|it| !it.is_empty())),
            }
        }
        let (start, unions): (_, Vec<_>) =
            (start.rename(|level| level + 1)?, unions.iter().map(|it| it.0.id).collect());
        Ok(search::new(&kernel.store(), &self.space.0, kernel.own(&start.0), &unions, memory, threads))
    }
}

#[cfg(test)]
mod tests {
    use crate::samples::random_system;
    use crate::search::Progress;
    use crate::{Bdd, Direction, Events, Kernel, Limit, Limits, Space};

    #[test]
    fn search_finds_what_saturation_finds() {
        for seed in 0..300 {
            let kernel = Kernel::default();
            let (events, start) =
                random_system(&kernel, [1, 7, 8, 30, 64, 65, 130, 256][seed % 8], seed as u64);
            let mut search = events.search(&start, 1 << 26, 1 + seed % 3).unwrap().unwrap();
            assert!(search.advance(u64::MAX) == Progress::Done);
            let found = Bdd(kernel.run(|store| search.found(store, &events.space.0)).unwrap());
            assert_eq!(
                found,
                events.saturate(Direction::Forward, &start, &kernel.all()).unwrap(),
                "seed {seed}"
            );
        }
    }

    #[test]
    fn search_gives_up_at_its_memory() {
        let kernel = Kernel::default();
        let space = Space::new(&kernel, 0..60).unwrap();
        let events = Events::new(&space, [&kernel.all()]).unwrap();
        let start = kernel.cube((0..60).map(|bit| 2 * bit)).unwrap();
        for threads in [1, 3] {
            let mut search = events.search(&start, 1 << 20, threads).unwrap().unwrap();
            assert!(search.advance(u64::MAX) == Progress::Hopeless);
        }
    }

    /// Each step sets a bit, but the first two bits exclude each other. The middle layers are wide enough for threads.
    #[test]
    fn threads_share_a_wide_search() {
        const BITS: u32 = 17;
        let kernel = Kernel::default();
        let space = Space::new(&kernel, 0..BITS).unwrap();
        let row = |bit: u32| kernel.variable(2 * bit).unwrap();
        let set = |bit: u32| {
            let step =
                space.frame(|it| it == bit).unwrap().and(&kernel.variable(2 * bit + 1).unwrap()).unwrap();
            if bit < 2 { step.minus(&row(1 - bit)).unwrap() } else { step }
        };
        let events = Events::new(&space, &Vec::from_iter((0..BITS).map(set))).unwrap();
        let start = kernel.minterm((0..BITS).map(|bit| (2 * bit, false))).unwrap();
        for threads in [1, 2, 5] {
            let mut search = events.search(&start, 1 << 28, threads).unwrap().unwrap();
            assert!(search.advance(u64::MAX) == Progress::Done);
            let found = Bdd(kernel.run(|store| search.found(store, &space.0)).unwrap());
            assert_eq!(found, row(0).and(&row(1)).unwrap().not().unwrap(), "{threads} threads");
        }
    }

    #[test]
    fn search_goes_on_where_the_closure_runs_out_of_memory() {
        const BITS: u32 = 20;
        for threads in [1, 2] {
            let kernel = Kernel::new(Limits { memory: Some(1 << 20), ..Limits::default() });
            let space = Space::new(&kernel, 0..BITS).unwrap();
            // Each new bit is a sum of old ones. A shift register of full period and Gray's code make sets without pattern.
            let linear = |terms: &dyn Fn(u32) -> Vec<u32>| {
                (0..BITS).fold(kernel.all(), |relation, bit| {
                    let old = terms(bit).into_iter().map(|it| kernel.variable(2 * it).unwrap());
                    let wrong = old.fold(kernel.variable(2 * bit + 1).unwrap(), |a, b| a.xor(&b).unwrap());
                    relation.minus(&wrong).unwrap()
                })
            };
            let shift = linear(&|bit| if bit == 0 { vec![16, 19] } else { vec![bit - 1] });
            let gray = linear(&|bit| if bit == BITS - 1 { vec![bit] } else { vec![bit, bit + 1] });
            let (events, start) = (Events::new(&space, [&shift, &gray]).unwrap(), space.rows());
            assert_eq!(events.closure(Direction::Forward, start, &kernel.all()), Err(Limit::Memory));
            let zero = kernel.minterm((0..BITS).map(|bit| (2 * bit, false))).unwrap();
            assert_eq!(events.reachable(start, 1 << 28, threads), zero.not());
        }
    }

    #[test]
    fn a_long_counter_is_reached_with_any_number_of_threads() {
        for (memory, threads) in
            [(0, 1), (1 << 12, 1), (1 << 12, 2), (1 << 26, 1), (1 << 26, 2), (1 << 26, 4)]
        {
            let kernel = Kernel::default();
            let space = Space::new(&kernel, 0..17).unwrap();
            let number = |side: u32| {
                let levels: Vec<u32> = (0..17).map(|bit| 2 * bit + side).collect();
                (0..17).map(|place| kernel.variable(levels[place]).unwrap()).collect::<Vec<_>>()
            };
            // Adding 3 visits every value, in an order that saturation has to follow step by step.
            let (mut relation, mut carry) = (kernel.all(), kernel.none());
            for (place, (row, column)) in number(0).iter().zip(number(1)).rev().enumerate() {
                let sum = row.xor(&carry).unwrap();
                let sum = if place < 2 { sum.not().unwrap() } else { sum };
                relation = relation.minus(&sum.xor(&column).unwrap()).unwrap();
                carry = if place < 2 { row.or(&carry) } else { row.and(&carry) }.unwrap();
            }
            let reached = Events::new(&space, [&relation]).unwrap().reachable(space.rows(), memory, threads);
            assert!(reached.unwrap().is_all());
        }
    }
}
