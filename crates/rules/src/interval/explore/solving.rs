//! How much of a fragment's solution a round pays for. A few sweeps often show that it has to grow anyway.

use mtbdd::Kernel;
use pscv_base::error::{Result, Stop};
use pscv_base::{Interval, Optimum};
use pscv_model::explicit;
use pscv_numeric::{Enclosure, Pair, Partial};

use super::fragment::Fragment;
use super::timed;
use crate::interval::Problem;

/// Bounds from a part are loose anyway, so they start with a coarse slack.
const FIRST_SLACK: f64 = 1e-6;
const LEAST_SLACK: f64 = 1e-16;
/// A visit to an entry of the matrix, against the kernel's unit of work.
pub const ENTRIES_FOR_A_UNIT: u64 = 8;
/// Where solving takes more sweeps than this, a round first tries what so many plain ones can tell.
const FEW_SWEEPS: u64 = 24;
/// So many visits to entries are not worth saving.
const LITTLE_WORK: u64 = 1 << 22;
/// The same as `FEW_SWEEPS`, once every state is real.
const MANY_SWEEPS: u64 = 400;

/// What sweeps from below say.
#[derive(PartialEq, Eq)]
enum Outlook {
    Decided,
    /// The upper bound may be below the threshold.
    Hopeful,
    Bleak,
}

pub struct Solving<'a> {
    problem: Problem<'a>,
    /// It has no diagrams, and only keeps the time.
    pub kernel: Kernel,
    pub bounds: Interval,
    slack: f64,
    /// Whether the last full solution took many sweeps.
    is_slow: bool,
    /// The sweeps that a full solution may take when it looks as if it will decide.
    patience: u64,
    /// Whether no reward beyond the edge can be negative.
    is_edge_harmless: bool,
}

impl<'a> Solving<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let Problem { model, requirement, .. } = problem;
        Self {
            problem,
            kernel: problem.kernel(),
            bounds: requirement.range(),
            slack: FIRST_SLACK,
            is_slow: false,
            patience: 8 * FEW_SWEEPS,
            is_edge_harmless: requirement.rewards.iter().all(|it| explicit::is_never_negative(model, it)),
        }
    }

    /// A round is never given up for its cost, since the next one builds on it.
    pub fn spend(&self, work: u64) {
        let _ = self.kernel.spend(work);
    }

    /// Makes the next solution more precise, unless doubles are at their end.
    pub fn sharpen(&mut self) -> bool {
        let finer = (self.slack * 1e-4).max(LEAST_SLACK);
        std::mem::replace(&mut self.slack, finer) > LEAST_SLACK
    }

    /// The values in the worst initial state.
    fn initial(&self, fragment: &Fragment, value: &dyn Fn(u32) -> Pair) -> Pair {
        let worst = if self.problem.requirement.optimum == Optimum::Max { f64::max } else { f64::min };
        let initial = (0..fragment.initial).map(|state| value(fragment.column(state)));
        initial.reduce(|a, b| [worst(a[0], b[0]), worst(a[1], b[1])]).unwrap_or([0.0; 2])
    }

    /// Solves the fragment, and narrows the bounds. `earlier` is the solution from before it grew.
    pub fn solve(&mut self, fragment: &Fragment, earlier: Option<Enclosure>) -> Result<Enclosure> {
        let Problem { requirement, options, signal, .. } = self.problem;
        if let Some(time) = &requirement.time {
            // The slack falls with the gap, and stays well below it.
            let enclosure = timed::enclose(&self.problem, fragment, time, (1e3 * self.slack).max(1e-13))?;
            self.narrow(self.initial(fragment, &|column| enclosure.values[column as usize]));
            return Ok(enclosure);
        }
        let partial = Partial {
            matrix: &fragment.matrix(),
            aim: requirement.aim,
            optimum: requirement.optimum,
            certifies: options.certifies,
            threads: options.settings.threads,
            memory: options.settings.memory,
            slack: self.slack,
            is_stopped: &|| signal.is_raised(),
        };
        let is_closed = !(0..fragment.states.len() as u32).any(|state| fragment.is_at_edge(state));
        let is_usable = is_closed || self.is_edge_harmless;
        let threshold = requirement.threshold.as_ref().map(|it| it.1.upper.up());
        let transitions = fragment.transitions() as u64;
        let is_hurried = is_usable && requirement.aim.steps().is_none();
        let mut enclosure = None;
        if let Some((threshold, earlier)) = threshold.zip(earlier).filter(|_| is_hurried) {
            if !self.is_slow {
                enclosure = self.attempt(&partial, FEW_SWEEPS * transitions)?;
            }
            if enclosure.is_none() {
                let sweeps = if is_closed { MANY_SWEEPS } else { FEW_SWEEPS };
                let (climbed, outlook) = self.climb(&partial, fragment, &earlier, threshold, sweeps)?;
                if outlook == Outlook::Hopeful && !is_closed {
                    enclosure = self.attempt(&partial, self.patience.saturating_mul(transitions))?;
                    self.patience = self.patience.saturating_mul(if enclosure.is_none() { 4 } else { 1 });
                } else if outlook == Outlook::Bleak && self.is_slow && MANY_SWEEPS * transitions < LITTLE_WORK
                {
                    enclosure = self.attempt(&partial, 0)?;
                }
                if outlook == Outlook::Decided || enclosure.is_none() && !is_closed {
                    self.is_slow = true;
                    return Ok(climbed);
                }
                self.spend(climbed.work / ENTRIES_FOR_A_UNIT);
            }
        }
        if enclosure.is_none() && !is_closed && requirement.aim.steps().is_none() {
            // The edge can be too unlikely for sweeps ever to settle, where more states would end it at once.
            enclosure = self.attempt(&partial, self.patience.saturating_mul(transitions))?;
            if enclosure.is_none() {
                (self.patience, self.is_slow) = (self.patience.saturating_mul(8), true);
                let mut sweeps = 1..FEW_SWEEPS;
                return partial.climb(&[], |_| sweeps.next().is_none());
            }
        }
        let enclosure = enclosure.map_or_else(|| partial.enclose(u64::MAX), Ok)?;
        self.is_slow = enclosure.work > FEW_SWEEPS * transitions;
        if is_usable {
            self.narrow(self.initial(fragment, &|column| enclosure.values[column as usize]));
        }
        Ok(enclosure)
    }

    /// The full solution, unless it visits more entries than this.
    fn attempt(&self, partial: &Partial, most: u64) -> Result<Option<Enclosure>> {
        let most = most.max(LITTLE_WORK);
        match partial.enclose(most) {
            Err(error) if error.stop == Some(Stop::Budget) => {
                self.spend(most / ENTRIES_FOR_A_UNIT);
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// Raises the lower bound by so many plain sweeps, which also tell whether an upper one could decide.
    fn climb(
        &mut self,
        partial: &Partial,
        fragment: &Fragment,
        earlier: &Enclosure,
        threshold: f64,
        sweeps: u64,
    ) -> Result<(Enclosure, Outlook)> {
        let mut course: Vec<Pair> = Vec::new();
        let climbed = partial.climb(&earlier.values[..earlier.order.len()], |value| {
            let [lower, estimate] = self.initial(fragment, value);
            course.push([lower, estimate]);
            // While the mass is only beginning to arrive, the estimate says nothing of where it will end.
            let is_arriving = estimate > 2.0 * course[course.len() * 2 / 3][1] && estimate <= threshold;
            let most = if is_arriving { 4 * sweeps } else { sweeps };
            lower > threshold || lower == 0.0 && estimate > threshold || course.len() as u64 >= most
        })?;
        pscv_base::trace::phase(|| format!("climbed for {} sweeps", course.len()));
        let ([lower, estimate], before) = (course[course.len() - 1], course[course.len() * 2 / 3][1]);
        self.narrow([lower, f64::INFINITY]);
        // The upper bound is above its estimate, by more the faster that still rises.
        let outlook = match estimate + 8.0 * (estimate - before) {
            _ if lower > threshold => Outlook::Decided,
            guess
                if guess <= threshold
                    && (guess > 0.0 || self.bounds.upper < self.problem.requirement.range().upper) =>
            {
                Outlook::Hopeful
            }
            _ => Outlook::Bleak,
        };
        Ok((climbed, outlook))
    }

    fn narrow(&mut self, [lower, upper]: Pair) {
        let before = self.bounds.clone();
        self.bounds = Interval::between(lower, upper).map_or(before.clone(), |new| before.within(&new));
        // The slack adds up over a run, whose length is unknown. So it falls with the gap, and when that does not.
        let gap = |bounds: &Interval| 1.0 - bounds.lower.nearest() / bounds.upper.nearest();
        let is_stuck = upper < self.problem.requirement.range().upper.nearest()
            && gap(&self.bounds) > 0.9 * gap(&before);
        self.slack =
            (self.slack / if is_stuck { 2.0 } else { 1.0 }).min(1e-5 * gap(&self.bounds)).max(LEAST_SLACK);
    }
}
