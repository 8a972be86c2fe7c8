//! Reachability one state at a time, on copies of the relation that can go to other threads.
//!
//! A state is a string of bytes, eight bits of the space to each. Its hash picks the shard that keeps it and follows
//! it. Shards share nothing, and exchange what they find between rounds (Stern and Dill, "Parallelizing the Murphi
//! verifier").

mod seen;
mod set;
mod steps;

use std::sync::Mutex;

use self::seen::{Seen, mix, words};
use self::set::set_of;
use self::steps::{Heads, Steps};
use crate::Result;
use crate::space::Bits;
use crate::store::{Id, Store};

/// Successors are looked up this many states at a time, so that their cache misses overlap.
const BATCH: usize = 64;
/// A shard is worth starting a thread for with so many states to follow, and follows at most so many in a round.
const LEAST_FOR_A_THREAD: usize = 1 << 10;
const MOST_FOR_A_THREAD: usize = 1 << 14;
/// Each shard has mail for every other, and tables of its own.
const MOST_SHARDS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Going,
    Done,
    /// It has outgrown its memory, and given it back.
    Hopeless,
}

pub(crate) trait Search: Send {
    /// Follows about this many transitions.
    fn advance(&mut self, transitions: u64) -> Progress;
    /// The states found, as a set.
    fn found(&mut self, store: &mut Store, space: &Bits) -> Result<Id>;
}

/// `start` is a set over the columns. `None` if a state is too wide.
pub(crate) fn new(
    store: &Store,
    space: &Bits,
    start: Id,
    relations: &[Id],
    memory: usize,
    threads: usize,
) -> Option<Box<dyn Search>> {
    let steps = || Steps::new(store, space, start, relations);
    Some(match space.bits.len().div_ceil(8) {
        0..=8 => Box::new(Frontier::<8>::new(steps(), memory, threads)),
        9..=16 => Box::new(Frontier::<16>::new(steps(), memory, threads)),
        17..=32 => Box::new(Frontier::<32>::new(steps(), memory, threads)),
        _ => return None,
    })
}

#[derive(Default)]
struct Shard<const N: usize> {
    steps: Steps,
    heads: Heads<N>,
    seen: Seen<N>,
    /// In the order of their discovery. Those from `next` on have not been followed.
    states: Vec<[u8; N]>,
    next: usize,
    /// Before a round, what each shard has found for this one. After it, what this one has found for each.
    mail: Vec<Vec<[u8; N]>>,
    memory: usize,
    is_full: bool,
}

impl<const N: usize> Shard<N> {
    /// Posts the states that `find` gives, as far as there is room for them.
    #[inline]
    fn post(&mut self, find: impl FnOnce(&mut Self, &mut Post<N>)) {
        // The set and the list may each be half empty, and the set is copied when it grows.
        let most = self.memory.saturating_sub(self.steps.bytes()) / (6 * N);
        let mut post =
            Post { room: most.checked_sub(self.states.len()), mail: std::mem::take(&mut self.mail) };
        find(self, &mut post);
        (self.mail, self.is_full) = (post.mail, post.room.is_none());
    }

    /// Takes in its mail, and follows so many states.
    fn round(&mut self, most: usize) {
        for found in &mut self.mail {
            // Diagrams may have taken the room since the start.
            let grows = !self.seen.has_room(self.states.len() + found.len());
            self.is_full |= grows && !crate::has_room(4 * N * self.states.len());
            if self.is_full {
                return;
            }
            self.seen.admit(found, &mut self.states);
        }
        let due = self.next..self.states.len().min(self.next + most);
        self.next = due.end;
        self.post(|Self { steps, heads, states, .. }, post| {
            states[due].iter().for_each(|&state| heads.follow(steps, state, &mut |it, _| post.send(it)));
        });
    }

    fn posted(&self) -> usize {
        self.mail.iter().map(Vec::len).sum()
    }
}

struct Post<const N: usize> {
    /// By shard.
    mail: Vec<Vec<[u8; N]>>,
    /// `None` once it is overdrawn.
    room: Option<usize>,
}

impl<const N: usize> Post<N> {
    /// Whether there is room for more.
    #[inline]
    fn send(&mut self, state: [u8; N]) -> bool {
        // A shard's set places a state by the high bits of this hash.
        let owner = |shards: usize| (words(&state).fold(1, mix) as u16 as usize * shards) >> u16::BITS;
        match &mut self.mail[..] {
            [only] => only.push(state),
            all => all[owner(all.len())].push(state),
        }
        self.room = self.room.and_then(|room| room.checked_sub(1));
        self.room.is_some()
    }
}

/// It has one shard until there is work for all threads, since a round costs more the more shards there are.
struct Frontier<const N: usize> {
    shards: Vec<Shard<N>>,
    threads: usize,
}

impl<const N: usize> Frontier<N> {
    fn new(steps: Steps, memory: usize, threads: usize) -> Self {
        let mut shard = Shard { steps, mail: vec![Vec::new()], memory, ..Shard::default() };
        shard.post(|shard, post| shard.steps.start(&mut |state, _| post.send(state)));
        Self { shards: vec![shard], threads: threads.min(MOST_SHARDS) }
    }

    /// Divides the only shard among the threads.
    fn split(&mut self) {
        let Shard { steps, mut states, next, mail, memory, .. } = self.shards.remove(0);
        let (empty, memory) = (vec![Vec::new(); self.threads], memory / self.threads);
        let mut followed = Post { mail: empty.clone(), room: Some(next) };
        states.drain(..next).for_each(|state| _ = followed.send(state));
        for mut own in followed.mail {
            let mut shard = Shard { steps: steps.clone(), mail: empty.clone(), memory, ..Shard::default() };
            shard.seen.admit(&mut own, &mut shard.states);
            shard.next = shard.states.len();
            self.shards.push(shard);
        }
        self.shards[0]
            .post(|_, post| _ = states.into_iter().chain(mail.concat()).all(|state| post.send(state)));
    }

    fn deliver(&mut self) {
        for last in 1..self.shards.len() {
            let (earlier, later) = self.shards.split_at_mut(last);
            for (shard, mail) in earlier.iter_mut().zip(&mut later[0].mail) {
                std::mem::swap(&mut shard.mail[last], mail);
            }
        }
    }

    /// A thread that cannot be started leaves its shard to the others.
    fn round_on_threads(&mut self) {
        let (helpers, shards) = (self.shards.len() - 1, Mutex::new(self.shards.iter_mut()));
        let drain = || {
            std::iter::from_fn(|| shards.lock().ok()?.next()).for_each(|shard| shard.round(MOST_FOR_A_THREAD))
        };
        std::thread::scope(|scope| {
            (0..helpers).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, drain)));
            drain();
        });
    }
}

impl<const N: usize> Search for Frontier<N> {
    fn advance(&mut self, mut transitions: u64) -> Progress {
        while transitions > 0 {
            if self.shards.iter().any(|shard| shard.is_full) {
                self.shards.iter_mut().for_each(|shard| *shard = Shard { is_full: true, ..Shard::default() });
                return Progress::Hopeless;
            }
            let posted: usize = self.shards.iter().map(Shard::posted).sum();
            let waiting =
                posted + self.shards.iter().map(|shard| shard.states.len() - shard.next).sum::<usize>();
            if waiting == 0 {
                self.shards.iter_mut().for_each(|shard| shard.seen = Seen::default());
                return Progress::Done;
            }
            transitions = transitions.saturating_sub((posted + BATCH) as u64);
            let is_wide = self.threads > 1 && waiting >= LEAST_FOR_A_THREAD * self.threads;
            if is_wide && self.shards.len() == 1 {
                self.split();
                continue;
            }
            self.deliver();
            if is_wide {
                self.round_on_threads();
            } else {
                self.shards.iter_mut().for_each(|shard| shard.round(BATCH));
            }
        }
        Progress::Going
    }

    fn found(&mut self, store: &mut Store, space: &Bits) -> Result<Id> {
        let (first, others) = self.shards.split_at_mut(1);
        others.iter_mut().for_each(|shard| first[0].states.extend(std::mem::take(&mut shard.states)));
        set_of(store, &space.bits, &mut first[0].states)
    }
}
