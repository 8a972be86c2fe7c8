//! Seeded randomness that shrinks.
//!
//! Every draw is written on a tape. When a case fails, proptest lowers the numbers on the tape for as long as it still
//! fails. So a generator is plain code, and should give its simplest result for the least draws.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::{Range, RangeInclusive};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use proptest::num::usize::BinarySearch;
use proptest::strategy::{NewTree, Strategy};
use proptest::test_runner::{Config, TestError, TestRunner};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Each draw with its place, which stays the same when a draw in another fork changes.
type Draws = Vec<(u64, usize)>;

enum Source {
    Rolled(Box<ChaCha8Rng>),
    /// By place. A draw that is missing is the least.
    Replayed(HashMap<u64, usize>),
}

struct Tape {
    seed: u64,
    source: Source,
    draws: Draws,
}

pub struct Dice {
    tape: Rc<RefCell<Tape>>,
    fork: u64,
    count: u64,
}

/// Ends a replay whose tape no longer gives a case.
struct NoCase;

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self::reading(seed, Source::Rolled(Box::new(ChaCha8Rng::seed_from_u64(seed))))
    }

    fn reading(seed: u64, source: Source) -> Self {
        Self { tape: Rc::new(RefCell::new(Tape { seed, source, draws: Vec::new() })), fork: 0, count: 0 }
    }

    pub fn seed(&self) -> u64 {
        self.tape.borrow().seed
    }

    fn next_place(&mut self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.count += 1;
        (self.fork, self.count).hash(&mut hasher);
        hasher.finish()
    }

    /// At most `most`. A new one is at least `least`, and only shrinking takes it below that.
    fn draw(&mut self, least: usize, most: usize) -> usize {
        let place = self.next_place();
        let tape = &mut *self.tape.borrow_mut();
        let draw = match &mut tape.source {
            Source::Rolled(random) => random.random_range(least..=most),
            Source::Replayed(draws) => draws.get(&place).map_or(0, |&draw| draw.min(most)),
        };
        tape.draws.push((place, draw));
        draw
    }

    pub fn among(&mut self, range: RangeInclusive<usize>) -> usize {
        range.start() + self.draw(0, range.end() - range.start())
    }

    /// Shrinks to false.
    pub fn percent(&mut self, chance: usize) -> bool {
        self.among(0..=99) + chance >= 100
    }

    /// Shrinks to the first.
    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.among(0..=items.len() - 1)].clone()
    }

    /// True, unless shrinking finds that the case can do without what this guards.
    pub fn keeps(&mut self) -> bool {
        self.draw(1, 1) == 1
    }

    /// Dice for one part of a case, so that the rest stays as it is while that part shrinks.
    pub fn fork(&mut self) -> Self {
        Self { fork: self.next_place(), count: 0, tape: self.tape.clone() }
    }

    /// Tries until `attempt` gives something. Only that attempt stays on the tape.
    pub fn until<T>(&mut self, mut attempt: impl FnMut(&mut Self) -> Option<T>) -> T {
        let (fork, length) = (self.next_place(), self.tape.borrow().draws.len());
        loop {
            if let Some(found) = attempt(&mut Self { tape: self.tape.clone(), fork, count: 0 }) {
                return found;
            }
            if matches!(self.tape.borrow().source, Source::Replayed(_)) {
                resume_unwind(Box::new(NoCase));
            }
            self.tape.borrow_mut().draws.truncate(length);
        }
    }

    /// The draws that `case` makes, and how it ends.
    fn run(mut self, case: &mut impl FnMut(&mut Self)) -> (Draws, std::thread::Result<()>) {
        let result = catch_unwind(AssertUnwindSafe(|| case(&mut self)));
        let result = result.or_else(|panic| if panic.is::<NoCase>() { Ok(()) } else { Err(panic) });
        (std::mem::take(&mut self.tape.borrow_mut().draws), result)
    }
}

/// A draw that was made, as the start of proptest's search.
#[derive(Debug)]
struct Drawn(usize);

impl Strategy for Drawn {
    type Tree = BinarySearch;
    type Value = usize;

    fn new_tree(&self, _: &mut TestRunner) -> NewTree<Self> {
        Ok(BinarySearch::new(self.0))
    }
}

/// The message of the smallest failure that is found, unless the case does not fail again.
fn shrink(seed: u64, mut draws: Draws, case: &mut impl FnMut(&mut Dice)) -> Option<String> {
    const PASSES: usize = 4;
    const MILLISECONDS_FOR_A_PASS: u32 = 15_000;
    let config = Config {
        max_shrink_iters: 100_000,
        max_shrink_time: MILLISECONDS_FOR_A_PASS,
        failure_persistence: None,
        ..Config::default()
    };
    let (mut runner, case, mut message) = (TestRunner::new(config), RefCell::new(case), None);
    for _ in 0..PASSES {
        let (places, numbers): (Vec<u64>, Vec<usize>) = draws.iter().copied().unzip();
        // Lowering a draw that the last failure did not make changes nothing, so that needs no run.
        let last = RefCell::new(None::<(Draws, String)>);
        let tree = Vec::from_iter(numbers.into_iter().map(Drawn)).new_tree(&mut runner).unwrap();
        let result = runner.run_one(tree, |numbers| {
            let tape: HashMap<u64, usize> = places.iter().copied().zip(numbers).collect();
            let is_same = |(made, _): &(Draws, String)| {
                made.iter().all(|(place, draw)| tape.get(place).unwrap_or(&0) == draw)
            };
            if !last.borrow().as_ref().is_some_and(is_same) {
                let dice = Dice::reading(seed, Source::Replayed(tape));
                let (made, Err(panic)) = dice.run(*case.borrow_mut()) else { return Ok(()) };
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
                last.replace(Some((made, text.into())));
            }
            Err(proptest::test_runner::TestCaseError::fail("it fails"))
        });
        let (Err(TestError::Fail(..)), Some((made, text))) = (result, last.into_inner()) else { break };
        message = Some(text);
        if made == std::mem::replace(&mut draws, made.clone()) {
            break;
        }
    }
    message
}

/// The seeds that a test takes, unless the environment says otherwise.
fn seeds(default_count: u64) -> Range<u64> {
    let read = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let first = read("PSCV_FIRST_SEED").unwrap_or(0);
    first..first + read("PSCV_SEEDS").unwrap_or(default_count)
}

/// Runs `case` for each seed, and shrinks the first that panics.
#[track_caller]
pub fn for_seeds(default_count: u64, mut case: impl FnMut(&mut Dice)) {
    for seed in seeds(default_count) {
        if let (draws, Err(_)) = Dice::new(seed).run(&mut case) {
            let smallest = shrink(seed, draws, &mut case).unwrap_or("nothing: it did not fail again".into());
            panic!("the case of PSCV_FIRST_SEED={seed} PSCV_SEEDS=1 fails, and shrinks to\n{smallest}");
        }
    }
}

/// Guards against a generator that drifts towards questions with easy answers.
#[track_caller]
pub fn assert_share<T>(items: &[T], percent: usize, test: impl Fn(&T) -> bool) {
    let count = items.iter().filter(|item| test(item)).count();
    println!("{}: {count} of {}, and {percent}% are needed", std::panic::Location::caller(), items.len());
    // A run of a few seeds is for finding a fault, and has no statistics.
    let is_small = std::env::var_os("PSCV_SEEDS").is_some() && items.len() < 200;
    assert!(is_small || count > 0 && count * 100 >= percent * items.len(), "only {count} of {}", items.len());
}

#[test]
fn a_failure_shrinks_to_the_least_draws() {
    let mut case = |dice: &mut Dice| {
        let even = |dice: &mut Dice| Some(dice.among(1..=1000)).filter(|it| it % 2 == 0).map(|_| ());
        dice.until(even);
        let item = |mut dice: Dice| dice.keeps().then(|| dice.among(0..=99));
        let list = Vec::from_iter((0..20).filter_map(|_| item(dice.fork())));
        assert!(list.iter().all(|&it| it < 30), "{list:?}");
    };
    let (draws, result) = Dice::new(0).run(&mut case);
    assert!(result.is_err());
    assert_eq!(shrink(0, draws, &mut case).as_deref(), Some("[30]"));
}
