//! Bounds from a part of a model, beyond whose edge anything may happen (Brázdil et al., "Verification of Markov
//! decision processes using learning algorithms").
//!
//! The edge is one known state, worth the least possible for the lower bound and the most for the upper. So it
//! is in no end component. The graph is analysed one component at a time, just before that is solved.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use pscv_base::Optimum;
use pscv_base::error::{Result, Stop};

use super::ascent;
use super::interval::Nature;
use super::loops::{Loops, flipped};
use super::matrix::Matrix;
use super::sccs::{OUTSIDE, Sccs};
use super::topological::{self, Progress};
use super::{Horizon, Pair, Players, Task};

/// The columns after those of the states, in this order.
#[derive(Clone, Copy)]
pub enum Sink {
    Goal,
    /// The until has failed.
    Failure,
    Edge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// The probability of the goal, within so many steps.
    Probability(Option<u64>),
    /// The reward until the goal, which is infinite if that may be missed.
    RewardUntil,
    /// The reward of so many steps.
    Cumulative(u64),
}

impl Aim {
    pub fn steps(self) -> Option<u64> {
        match self {
            Self::Probability(steps) => steps,
            Self::RewardUntil => None,
            Self::Cumulative(steps) => Some(steps),
        }
    }

    pub fn is_probability(self) -> bool {
        matches!(self, Self::Probability(_))
    }
}

/// A question about a matrix in which every entry can have a positive probability.
pub struct Partial<'a> {
    pub matrix: &'a Matrix,
    pub aim: Aim,
    /// Of choices and intervals alike.
    pub optimum: Optimum,
    /// Whether the bounds must withstand a Bellman step, and not only be right.
    pub certifies: bool,
    pub threads: usize,
    pub memory: usize,
    /// How far a step may overshoot, relatively. It adds up over a run.
    pub slack: f64,
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
}

pub struct Enclosure {
    /// By column.
    pub values: Vec<Pair>,
    /// The states, each after its successors as far as loops allow.
    pub order: Vec<u32>,
    /// The states that are in loops.
    pub looping: usize,
    /// About how many entries were visited.
    pub work: u64,
}

/// In entries visited. Every sweep asks once whether to stop, which is how they are counted.
struct Work {
    done: AtomicU64,
    of_a_sweep: AtomicU64,
    most: u64,
}

impl Work {
    fn allows_a_sweep(&self) -> bool {
        self.done.fetch_add(self.of_a_sweep.load(Relaxed), Relaxed) <= self.most
    }
}

impl Partial<'_> {
    pub(crate) fn task(&self) -> Task<'_> {
        let matrix = self.matrix;
        Task {
            matrix,
            players: Players::both(self.optimum),
            horizon: match (self.aim, self.aim.steps()) {
                (_, Some(steps)) => Horizon::Steps(steps),
                (Aim::RewardUntil, _) => Horizon::Greatest,
                _ => Horizon::Least,
            },
            has_rewards: !self.aim.is_probability(),
            certifies: self.certifies,
            threads: self.threads,
            room: self.memory.saturating_sub(32 * matrix.states() + 8 * matrix.entries.len()),
            is_stopped: self.is_stopped,
            enough: None,
            meter: None,
        }
    }

    fn most(&self) -> f64 {
        if self.aim.is_probability() { 1.0 } else { f64::INFINITY }
    }

    /// Zeros, and after them the values of the sinks.
    pub(crate) fn start(&self, edge: Pair) -> Vec<Pair> {
        let mut values = pscv_base::memory::large_vec(self.matrix.states() + 3);
        values.resize(self.matrix.states(), [0.0; 2]);
        values.extend([[f64::from(self.aim.is_probability()); 2], [0.0; 2], edge]);
        values
    }

    /// Without a step bound: sweeps that rise from the lower bounds of `earlier`, which may have fewer states, until
    /// `is_enough`. It is asked after each, and can read a column's bounds. The lower ones are right.
    /// **The upper ones are only estimates**, from below.
    pub fn climb(
        &self,
        earlier: &[Pair],
        mut is_enough: impl FnMut(&dyn Fn(u32) -> Pair) -> bool,
    ) -> Result<Enclosure> {
        self.matrix.refuse_overflow()?;
        let (task, matrix, mut values) = (self.task(), self.matrix, self.start([0.0, self.most()]));
        values.iter_mut().zip(earlier).for_each(|(value, earlier)| *value = [earlier[0]; 2]);
        let (edge, mut sweeps) = ((matrix.states() + Sink::Edge as usize) as u32, 1);
        if matrix.has_intervals {
            while ascent::sweep_with_intervals(task, &mut values)
                .map(|()| !is_enough(&|it| values[it as usize]))?
            {
                sweeps += 1;
            }
        } else if matrix.entries.iter().any(|entry| entry.column == edge) {
            // With an edge, a few sweeps tell whether the part has to grow.
            sweeps = ascent::climb(task, &mut values, 32, is_enough)?;
        } else {
            // Without an edge the two are one, and half the vector is much the faster.
            let mut lower = Vec::from_iter(values.iter().map(|value| [value[0]]));
            sweeps = ascent::climb(task, &mut lower, 2, |value| is_enough(&|it| [value(it)[0]; 2]))?;
            values[..matrix.states()]
                .iter_mut()
                .zip(lower)
                .for_each(|(value, [lower])| *value = [lower, self.most()]);
        }
        let order = (0..matrix.states() as u32).rev().collect();
        Ok(Enclosure { values, order, looping: matrix.states(), work: sweeps * matrix.entries.len() as u64 })
    }

    /// Fails with `Stop::Budget` where loops take it beyond `most_work`.
    pub fn enclose(&self, most_work: u64) -> Result<Enclosure> {
        self.matrix.refuse_overflow()?;
        let (task, matrix, most) = (self.task(), self.matrix, self.most());
        let work = Work { done: 0.into(), of_a_sweep: 0.into(), most: most_work };
        let components = Sccs::new(task, &matrix.starts, |edge| matrix.entries[edge].column)?;
        let edge = (matrix.states() + Sink::Edge as usize) as u32;
        // Where the two bounds may need different analyses, each gets a pass of its own.
        let is_apart = self.aim.steps().is_none()
            && (task.has_rewards || matrix.has_intervals)
            && matrix.entries.iter().any(|entry| entry.column == edge);
        let mut values = self.pass(task, &components, [0.0, if is_apart { 0.0 } else { most }], &work)?;
        if is_apart {
            let upper = self.pass(task, &components, [most; 2], &work)?;
            values.iter_mut().zip(upper).for_each(|(value, upper)| value[1] = upper[1]);
        }
        values.iter_mut().for_each(|value| value[1] = value[1].min(most));
        Ok(Enclosure {
            values,
            looping: components.looping(),
            order: components.into_order(),
            work: work.done.into_inner(),
        })
    }

    fn pass(&self, task: Task, components: &Sccs, edge: Pair, work: &Work) -> Result<Vec<Pair>> {
        let (mut values, is_stopped) = (self.start(edge), || !work.allows_a_sweep() || (task.is_stopped)());
        let counting = Task { is_stopped: &is_stopped, ..task };
        work.done.fetch_add(self.matrix.entries.len() as u64, Relaxed);
        if let Some(steps) = self.aim.steps() {
            work.of_a_sweep.store(self.matrix.entries.len() as u64, Relaxed);
            let progress = topological::steps(counting, steps, &mut values)?;
            return match progress {
                Progress::CutShort(error) => Err(error),
                _ => Ok(values),
            };
        }
        let (mut nature, mut places) = (Nature::default(), Vec::new());
        for (index, component) in components.iter().enumerate() {
            if index % 4096 == 0 {
                task.check_stop()?;
            }
            if let &[state] = component
                && let Some(value) = topological::without_loop(task, state, &values, &mut nature)
            {
                values[state as usize] = value;
                continue;
            }
            places.resize(values.len(), OUTSIDE);
            (0..).zip(component).for_each(|(place, &state)| places[state as usize] = place);
            let settled = match self.aim {
                Aim::RewardUntil => self.settled_rewards(task, component, &places, &values)?,
                _ => Vec::from_iter(
                    self.positive(component, &places, &values).iter().map(|it| (!it).then_some(0.0)),
                ),
            };
            let mut open = Vec::new();
            for (&state, settled) in component.iter().zip(settled) {
                places[state as usize] = OUTSIDE;
                match settled {
                    Some(value) => values[state as usize] = [value; 2],
                    None => open.push(state),
                }
            }
            if !open.is_empty() {
                let slack = self.slack.max(8.0 * self.matrix.error);
                let entries = open.iter().map(|&it| self.matrix.row(it).len() as u64).sum();
                work.of_a_sweep.store(entries, Relaxed);
                work.done.fetch_add(4 * entries, Relaxed);
                let result = topological::with_loops(counting, &open, slack, &mut values, &mut places);
                if result.is_err() && work.done.load(Relaxed) > work.most && !(task.is_stopped)() {
                    return Err(Stop::Budget.into());
                }
                result?;
            }
        }
        Ok(values)
    }

    /// The states of a component whose probability may be above 0.
    fn positive(&self, component: &[u32], places: &[u32], values: &[Pair]) -> Vec<bool> {
        let is_positive = |column: u32| values[column as usize][1] > 0.0;
        if self.optimum == Optimum::Min {
            return Loops::new(self.matrix, component, places).forced_towards(is_positive);
        }
        let mut columns =
            component.iter().flat_map(|&state| self.matrix.row(state)).map(|entry| entry.column);
        vec![columns.any(|column| places[column as usize] == OUTSIDE && is_positive(column)); component.len()]
    }

    /// By state of a component: its reward, if that is 0 or infinite.
    pub(crate) fn settled_rewards(
        &self,
        task: Task,
        component: &[u32],
        places: &[u32],
        values: &[Pair],
    ) -> Result<Vec<Option<f64>>> {
        let loops = Loops::new(self.matrix, component, places);
        let is_finite = |column: u32| values[column as usize][0].is_finite();
        let is_zero = |column: u32| values[column as usize][1] == 0.0;
        let (finite, zero) = if self.optimum == Optimum::Min {
            (loops.surely_able_towards(task, is_finite, |_| true)?, loops.freely_able_towards(task, is_zero)?)
        } else {
            let infinite =
                loops.able_towards(flipped(&loops.forced_towards(|_| true)), |it| !is_finite(it), |_| true);
            (flipped(&infinite), flipped(&loops.able_towards(loops.earning(), |it| !is_zero(it), |_| true)))
        };
        let value = |(is_finite, is_zero): (bool, bool)| {
            if is_finite { is_zero.then_some(0.0) } else { Some(f64::INFINITY) }
        };
        Ok(finite.into_iter().zip(zero).map(value).collect())
    }
}
