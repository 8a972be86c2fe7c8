//! Gauss-Seidel iteration on a block, with both bounds side by side.
//!
//! Plain sweeps rise from 0. The lower bound is right all along. The upper one overshoots a little whenever a
//! step would raise it, and is right once a whole sweep has left it alone. They always end, but where they are
//! slow, accelerated sweeps and a direct solve get more and more of the time. What those find
//! counts once it withstands a step on the block itself.
//!
//! That a vector which withstands a step is a bound is the test of Hartmanns and Kaminski, "Optimistic value
//! iteration".

use pscv_base::Optimum;
use pscv_base::error::Result;

use super::acceleration::Acceleration;
use super::block::{Block, Row};
use super::extrapolation::tame;
use super::slices::{Rows, Rule, Slices, Waves};
use super::task::{better, worst};
use super::{Pair, Task};

/// The sweeps on the block as it is, before it is sliced.
const FIRST_SWEEPS: u64 = 4;
/// So many visits to entries take less time than making slices does, however small.
const LITTLE_WORK: u64 = 4000;
/// Plain sweeps that are about to end within so many are left to it. A guess can overshoot, and come back slowly.
const FEW_SWEEPS: u64 = 128;
/// The most extrapolated sweeps for each plain one.
const LEAPS: u64 = 16;
/// For so many at most, mixing goes without a direct solve beside it.
const MOST_BRISK_LEAPS: u64 = 1024;
/// About how many states an extrapolation is fitted on.
const SAMPLE: usize = 2000;
/// A unit of the work of elimination takes as long as so many entries of a sweep on slices.
const ENTRIES_FOR_A_UNIT: u64 = 100;

/// A look at the lower bounds costs about as much as one sweep.
const SWEEPS_FOR_A_PEEK: u64 = 16;

pub type Peek<'a> = &'a dyn Fn(&[Pair]) -> Result<()>;

impl Rows for Block {
    fn states(&self) -> usize {
        self.states()
    }

    fn columns(&self) -> usize {
        self.states()
    }

    fn size(&self) -> usize {
        self.columns.len() + self.rows.len()
    }

    #[inline]
    fn rows(&self, state: u32) -> impl Iterator<Item = (Pair, impl Iterator<Item = (u32, f64)>)> {
        let entries = |row| self.entries(row).map(|(column, probability)| (column as u32, probability));
        self.rows_of(state as usize).iter().map(move |row| (row.constant, entries(row)))
    }
}

fn sample(vector: &[Pair]) -> Vec<f64> {
    vector.iter().step_by((vector.len() / SAMPLE) | 1).flatten().copied().collect()
}

/// How the plain sweeps are getting on.
#[derive(Default)]
struct Course {
    sample: Vec<f64>,
    /// The largest relative change in a sweep.
    speed: f64,
    /// The sweeps until they end, if they go on slowing down at this rate.
    left: Option<f64>,
}

impl Course {
    const STRIDE: u64 = 8;

    fn observe(&mut self, sample: Vec<f64>, slack: f64) {
        let changes = sample.iter().zip(&self.sample).map(|(new, old)| (new - old) / new);
        let speed = changes.fold(0.0, f64::max) / Self::STRIDE as f64;
        let left = Self::STRIDE as f64 * (speed / slack).ln() / (self.speed / speed).ln();
        *self = Self { sample, speed, left: (speed < self.speed && speed > slack / 16.0).then_some(left) };
    }
}

/// Sweeps that take `bias` from one side and add it to the other, so that their limit withstands a step with room
/// to spare.
struct Guess {
    vector: Vec<Pair>,
    acceleration: Acceleration,
    rule: Rule<2>,
}

impl Guess {
    fn new(vector: Vec<Pair>, acceleration: Acceleration, error: f64, bias: f64) -> Self {
        let rule = Rule {
            scale: [(1.0 - error) * (1.0 - bias), (1.0 + error) * (1.0 + bias)],
            least: [crate::rounding::NEGLIGIBLE, 0.0],
            // Withstanding a step is not enough: a guess far outside does that too.
            up: [1.0 + bias, 1.0 + 0.5 * bias],
            down: [1.0 - 0.5 * bias, 1.0 - bias],
            ..Rule::PLAIN
        };
        Self { vector, acceleration, rule }
    }

    /// Returns whether the limit is still far.
    fn leap(&mut self, slices: &Slices) -> bool {
        let has_moved = slices.sweep(self.rule, &mut self.vector) != [false; 2];
        if has_moved {
            self.acceleration.improve(&mut self.vector, sample, tame);
        }
        has_moved
    }
}

impl Block {
    /// `values` start at 0. After an error, their lower bounds are still right.
    /// `peek` sees them now and then in a long iteration, and ends it by failing.
    pub fn solve(&self, task: Task, slack: f64, values: &mut Vec<Pair>, peek: Option<Peek>) -> Result<()> {
        for _ in 0..FIRST_SWEEPS.max(LITTLE_WORK / (self.size() as u64 + 64)) {
            if !self.sweep(slack, values) {
                return Ok(());
            }
            task.count_sweep(self.size())?;
        }
        let slices = Slices::new(self, self.optimum, self.waves(task), task.threads);
        let mut vector = slices.load(|state| values[state]);
        let result = self.solve_on(&slices, task, slack, &mut vector, peek);
        slices.store(&vector, values);
        if let Some(solution) = result? {
            *values = solution;
        }
        Ok(())
    }

    fn is_chain(&self) -> bool {
        self.rows.len() == self.states()
    }

    fn waves(&self, task: Task) -> Waves {
        if let Some(waves) = if self.is_chain() { Waves::numbered(self) } else { Waves::sorted(self) } {
            return waves;
        }
        // A probability comes from the exits that are worth something.
        let head_start =
            |row: &Row| if task.has_rewards || row.constant[0] > 0.0 { row.exit as f32 } else { 0.0 };
        Waves::outwards(self, self.rows.iter().map(head_start).collect())
    }

    /// `None` if the plain sweeps on `vector` are the first to end.
    fn solve_on(
        &self,
        slices: &Slices,
        task: Task,
        slack: f64,
        vector: &mut [Pair],
        peek: Option<Peek>,
    ) -> Result<Option<Vec<Pair>>> {
        let lower = Rule::<2>::rising(self.error);
        let plain = Rule {
            scale: [lower.scale[0], 1.0 + self.error],
            least: [lower.least[0], 0.0],
            ratchet: Some([1.0, 1.0 + slack]),
            ..lower
        };
        let by_state = |vector: &[Pair]| {
            let mut values = vec![[0.0; 2]; self.states()];
            slices.store(vector, &mut values);
            values
        };
        let (size, mut course) = (self.size() as u64, Course::default());
        let (mut guess, mut leaps, mut next_attempt, mut head_start) = (None, 0, 16, 0);
        let start = |vector, acceleration| Guess::new(vector, acceleration, self.error, slack);
        let linear = Some(Acceleration::linear(self.size())).filter(|it| it.is_brisk() && self.is_chain());
        if let Some(linear) =
            linear.filter(|_| Self::bytes(self.states(), self.size()) + 64 * self.states() <= task.room)
        {
            // Mixing beats plain sweeps, but only those have lower bounds to show.
            (guess, head_start) =
                (Some(start(vector.to_vec(), linear)), if peek.is_none() { LEAPS } else { 0 });
        } else if self.optimum == Optimum::Min && task.has_rewards {
            // From below, a least reward rises by one cheap loop a sweep, however good the order is. From above, the way
            // out is the best choice at once.
            let high = self.high_reward();
            (guess, head_start) = (Some(start(slices.load(|_| [high; 2]), Acceleration::general())), 4);
        }
        for sweeps in 1u64.. {
            if !slices.sweep(plain, vector)[1] {
                break;
            }
            task.count_sweep(self.size())?;
            pscv_base::gauge::STEPS.note(|| (sweeps + leaps, None));
            if let Some(peek) = peek.filter(|_| sweeps % SWEEPS_FOR_A_PEEK == 0) {
                peek(&by_state(vector))?;
            }
            if sweeps % Course::STRIDE == 0 {
                course.observe(sample(vector), slack);
            }
            let is_brisk =
                leaps < MOST_BRISK_LEAPS && guess.as_ref().is_some_and(|it| it.acceleration.is_brisk());
            if !is_brisk && course.left.is_some_and(|left| left < (leaps + FEW_SWEEPS) as f64) {
                continue;
            }
            for _ in 0..(head_start + sweeps / 16).min(LEAPS) {
                task.count_sweep(self.size())?;
                let guess = guess.get_or_insert_with(|| start(vector.to_vec(), Acceleration::general()));
                leaps += 1;
                if !guess.leap(slices) {
                    let values = by_state(&guess.vector);
                    if self.withstands_a_step(&values) {
                        return Ok(Some(values));
                    }
                }
            }
            if sweeps + leaps >= next_attempt && !is_brisk {
                while next_attempt <= sweeps + leaps {
                    next_attempt *= 4;
                }
                // A direct solve gets as much time as iteration has had, once that is enough to start.
                let budget = (sweeps + leaps) * size / ENTRIES_FOR_A_UNIT + 1500;
                let solves = if self.is_chain() { 1 } else { 4 };
                if budget > 2 * solves * size {
                    let (known, best) =
                        (by_state(vector), by_state(guess.as_ref().map_or(vector, |it| &it.vector)));
                    if let Some(solution) = self.solve_directly(task, slack, &known, &best, budget) {
                        return Ok(Some(solution));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Above most least rewards, but not proved to be.
    fn high_reward(&self) -> f64 {
        let most = |leaves: bool| {
            self.rows
                .iter()
                .filter(|row| (row.exit > 0.0) == leaves)
                .fold(0.0, |most, row| row.constant[0].max(most))
        };
        (most(true) + self.states() as f64 * most(false)).min(1e100)
    }

    /// Whether a step neither lowers a lower bound nor raises an upper one. A block has a single solution,
    /// so that proves them, however they were found.
    pub fn withstands_a_step(&self, bounds: &[Pair]) -> bool {
        bounds.iter().enumerate().all(|(state, bound)| {
            let [lower, upper] = self.step(state, bounds);
            bound[0] <= lower && bound[0].is_finite() && upper <= bound[1]
        })
    }

    #[inline]
    pub fn row_value(&self, row: &Row, values: &[Pair]) -> Pair {
        self.entries(row).fold(row.constant, |sum, (column, p)| {
            [sum[0] + p * values[column][0], sum[1] + p * values[column][1]]
        })
    }

    #[inline]
    pub fn step(&self, state: usize, values: &[Pair]) -> Pair {
        let rows = self.rows_of(state).iter();
        self.outward(
            rows.fold(worst(self.optimum), |best, row| {
                better(self.optimum, best, self.row_value(row, values))
            }),
        )
    }

    /// Returns whether an upper bound rose.
    fn sweep(&self, slack: f64, values: &mut [Pair]) -> bool {
        let mut has_risen = false;
        for state in 0..self.states() {
            let ([lower, upper], old) = (self.step(state, values), values[state]);
            let rises = upper > old[1];
            values[state] = [lower.max(old[0]), if rises { upper * (1.0 + slack) } else { old[1] }];
            has_risen |= rises;
        }
        has_risen
    }
}
