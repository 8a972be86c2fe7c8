//! The assumption that is real only where the mass is (Brázdil et al., "Verification of Markov decision processes
//! using learning algorithms"; Meggendorfer, "PET: a partial exploration tool for probabilistic verification").
//!
//! The states that it has explored keep their exact choices, and one state that may do anything stands for all the
//! others. With a quotient, a state stands for all that differ only in the order of interchangeable modules.

mod distance;
mod fragment;
mod mass;
mod pursuit;
mod shortcuts;
mod timed;
mod witness;

pub use fragment::Merging;

use mtbdd::Kernel;
use pscv_base::error::{Error, ErrorKind, Result, Stop};
use pscv_base::plural;
use pscv_base::{Interval, Optimum};
use pscv_model::{ModelKind, explicit};
use pscv_numeric::{Aim, Enclosure, Pair, Partial};

use self::distance::Distance;
use self::fragment::Fragment;
use self::mass::Masses;
use self::pursuit::Pursuit;
use super::Basis;
use super::assumption::{Assumption, Checked, Problem, Refined};
use crate::{Size, Verdict};

/// The states of the first round.
const FIRST_STATES: usize = 64;
/// Bounds from a part are loose anyway, so they start with a coarse slack.
const FIRST_SLACK: f64 = 1e-6;
const LEAST_SLACK: f64 = 1e-16;
/// Where solving takes more sweeps than this, a round first tries what so many plain ones can tell.
const FEW_SWEEPS: u64 = 24;
/// So many visits to entries are not worth saving.
const LITTLE_WORK: u64 = 1 << 22;
/// The same as `FEW_SWEEPS`, once every state is real.
const MANY_SWEEPS: u64 = 400;
/// A visit to an entry of the matrix, against the kernel's unit of work.
const ENTRIES_FOR_A_UNIT: u64 = 8;

/// What sweeps from below say.
#[derive(PartialEq, Eq)]
enum Outlook {
    Decided,
    /// The upper bound may be below the threshold.
    Hopeful,
    Bleak,
}

pub struct Explorer<'a> {
    problem: Problem<'a>,
    merging: Merging,
    /// It has no diagrams, and only keeps the time.
    kernel: Kernel,
    fragment: Option<Fragment<'a>>,
    enclosure: Option<Enclosure>,
    masses: Option<Masses>,
    bounds: Interval,
    slack: f64,
    /// Whether the last full solution took many sweeps.
    is_slow: bool,
    /// The sweeps that a full solution may take when it looks as if it will decide.
    patience: u64,
    /// By round: the real states, and the bounds.
    course: Vec<(usize, Pair)>,
    /// Whether no reward beyond the edge can be negative.
    is_edge_harmless: bool,
}

impl<'a> Explorer<'a> {
    pub fn new(problem: Problem<'a>, merging: Merging) -> Self {
        Self {
            merging,
            kernel: problem.kernel(),
            fragment: None,
            enclosure: None,
            masses: None,
            bounds: problem.requirement.range(),
            slack: FIRST_SLACK,
            is_slow: false,
            patience: 8 * FEW_SWEEPS,
            course: Vec::new(),
            is_edge_harmless: problem
                .requirement
                .rewards
                .iter()
                .all(|it| explicit::is_never_negative(problem.model, it)),
            problem,
        }
    }

    fn start(&self) -> Result<Fragment<'a>> {
        let Problem { model, requirement, .. } = self.problem;
        if requirement.has_built_in_label() {
            return Err(Error::limit("the labels \"init\" and \"deadlock\" need the whole system"));
        }
        let mut fragment = Fragment::new(model, requirement, self.merging)?;
        let masses = Masses::at_the_start(&fragment, requirement);
        self.grow(&mut fragment, masses, FIRST_STATES)?;
        Ok(fragment)
    }

    fn grow(&self, fragment: &mut Fragment, masses: Masses, states: usize) -> Result<()> {
        let (before, room) = (fragment.work(), self.problem.options.settings.memory / 3);
        // A state can have thousands of transitions, so the work is limited too.
        let most_work = 3 * before + 100_000;
        // Where solving is the costly part, fewer and larger rounds are cheaper.
        let least_work = before + self.enclosure.as_ref().map_or(0, |it| it.work / ENTRIES_FOR_A_UNIT / 2);
        let poll = |fragment: &Fragment| match () {
            () if self.problem.signal.is_raised() => Err(mtbdd::Limit::Stopped),
            () if fragment.bytes() > room || fragment.transitions() > 1 << 31 => Err(mtbdd::Limit::Memory),
            () => Ok(()),
        };
        if let Some(enclosure) = self.enclosure.as_ref().filter(|_| self.is_in_pursuit()) {
            let (mut pursuit, real) = (Pursuit::new(fragment, enclosure), fragment.real.len());
            let distance = Distance::new(&self.problem.requirement.until[1], &fragment.layout);
            pursuit.realise(fragment, &distance, |fragment| {
                poll(fragment)?;
                Ok(fragment.real.len() >= real + (states - real) / 3
                    || fragment.work() > 2 * before + 100_000)
            })?;
            self.spend(pursuit.work as u64);
        }
        masses.realise(fragment, |fragment| {
            poll(fragment)?;
            Ok((fragment.real.len() >= states || fragment.work() > most_work)
                && fragment.work() >= least_work)
        })?;
        self.spend(fragment.work() - before);
        Ok(())
    }

    /// While no risk has shown that the worst strategy cannot avoid, the upper bound says nothing of which choices matter.
    fn is_in_pursuit(&self) -> bool {
        let Problem { model, requirement, .. } = self.problem;
        (model.kind, requirement.aim, requirement.optimum)
            == (ModelKind::Mdp, Aim::Probability(None), Optimum::Max)
            && requirement.threshold.is_some()
            && self.bounds.upper.nearest() > 0.99
    }

    /// The values in the worst initial state.
    fn initial(&self, fragment: &Fragment, value: &dyn Fn(u32) -> Pair) -> Pair {
        let worst = if self.problem.requirement.optimum == Optimum::Max { f64::max } else { f64::min };
        let initial = (0..fragment.initial).map(|state| value(fragment.column(state)));
        initial.reduce(|a, b| [worst(a[0], b[0]), worst(a[1], b[1])]).unwrap_or([0.0; 2])
    }

    /// Solves the fragment, and narrows the bounds.
    fn solve(&mut self, fragment: &Fragment) -> Result<Enclosure> {
        let (Problem { requirement, options, signal, .. }, earlier) = (self.problem, self.enclosure.take());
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

    /// A round is never given up for its cost, since the next one builds on it.
    fn spend(&self, work: u64) {
        let _ = self.kernel.spend(work);
    }

    /// How many times as many states the next round has. Near the verdict, a large step would be wasted.
    fn growth(&self) -> f64 {
        let (Some((_, threshold)), [.., (fewer, before), (states, now)]) =
            (&self.problem.requirement.threshold, &self.course[..])
        else {
            return 2.0;
        };
        let (threshold, last) = (threshold.lower.nearest(), *states as f64 / *fewer as f64);
        // The gap tends to fall with a power of the states, and each bound keeps its share of what is gained.
        let needed = |side: usize| {
            let ([gap, earlier], gained) =
                ([now, before].map(|it| it[1] - it[0]), (now[side] - before[side]).abs());
            let wanted = gap - (threshold - now[side]).abs() * (earlier - gap) / gained;
            1.06 * last.powf((gap / wanted).ln() / (earlier / gap).ln())
        };
        [needed(0), needed(1)].into_iter().filter(|it| *it > 1.0).fold(2.0, f64::min).max(1.15)
    }
}

impl Assumption for Explorer<'_> {
    fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    fn bounds(&self) -> Interval {
        self.bounds.clone()
    }

    fn promise(&self) -> u64 {
        4
    }

    fn has_ruled_out_faults(&self) -> bool {
        self.fragment.as_ref().is_some_and(|fragment| fragment.real.len() == fragment.states.len())
    }

    fn check(&mut self) -> Result<Checked> {
        if self.fragment.is_none() {
            // A new fragment numbers its states anew, so the values of one that a limit has cost do not fit it.
            self.enclosure = None;
        }
        let fragment = self.fragment.take().map_or_else(|| self.start(), Ok)?;
        let enclosure = self.solve(&fragment)?;
        self.spend(fragment.transitions() as u64 / 2 + enclosure.work / ENTRIES_FOR_A_UNIT);
        // The edge counts as one state, and so do the goal and the failure.
        let states = fragment.real.len() + 3;
        self.course.push((states, [self.bounds.lower.nearest(), self.bounds.upper.nearest()]));
        (self.fragment, self.enclosure) = (Some(fragment), Some(enclosure));
        Ok(Checked { size: Size::States(states), states: Some(states.into()) })
    }

    fn analyse(&mut self) -> Result<()> {
        if let Some((fragment, enclosure)) = self.fragment.as_ref().zip(self.enclosure.as_ref()) {
            let mut masses = Masses::at_the_start(fragment, self.problem.requirement);
            masses.spread(fragment, self.problem.requirement, enclosure, self.problem.model.has_intervals());
            self.masses = Some(masses);
        }
        Ok(())
    }

    fn refine(&mut self) -> Result<Refined> {
        let Some((mut fragment, masses)) = self.fragment.take().zip(self.masses.take()) else {
            return Ok(Refined::Exhausted("nothing is left to explore".into()));
        };
        let before = fragment.real.len();
        match self.grow(&mut fragment, masses, (before as f64 * self.growth()) as usize + 1) {
            // Another turn would start from nothing, and end at the same limit.
            Err(error) if error.stop == Some(Stop::Memory) => {
                return Ok(Refined::Exhausted("more states do not fit in the memory allowed".into()));
            }
            Err(error) if error.kind == ErrorKind::Limit && !self.problem.signal.is_raised() => {
                return Ok(Refined::Exhausted(error.message));
            }
            grown => grown?,
        }
        let added = fragment.real.len() - before;
        self.fragment = Some(fragment);
        if added > 0 {
            return Ok(Refined::To(format!("making {} real", plural(added, "more state"))));
        }
        if self.slack <= LEAST_SLACK {
            return Ok(Refined::Exhausted("every state is real, and the bounds do not settle it".into()));
        }
        self.slack = (self.slack * 1e-4).max(LEAST_SLACK);
        Ok(Refined::To("every state is real, so solving more precisely".into()))
    }

    fn basis(&mut self, verdict: &Verdict) -> Result<Basis> {
        let Some((fragment, enclosure)) = self.fragment.as_ref().zip(self.enclosure.as_ref()) else {
            return Ok(Basis::default());
        };
        witness::basis(&self.problem, fragment, enclosure, &self.bounds, verdict)
    }
}
