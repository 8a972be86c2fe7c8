//! The assumption that is real only where the mass is (Brázdil et al., "Verification of Markov decision processes
//! using learning algorithms"; Meggendorfer, "PET: a partial exploration tool for probabilistic verification").
//!
//! The states that it has explored keep their exact choices, and one state that may do anything stands for all the
//! others. With a quotient, a state stands for all that the text of the model shows to be bisimilar to it.

mod distance;
mod fragment;
mod mass;
mod pursuit;
mod shortcuts;
mod solving;
mod timed;
mod witness;

pub use fragment::Merging;

use mtbdd::Kernel;
use pscv_base::error::{Error, ErrorKind, Result, Stop};
use pscv_base::plural;
use pscv_base::{Interval, Optimum};
use pscv_model::ModelKind;
use pscv_numeric::{Aim, Enclosure, Pair};

use self::distance::Distance;
use self::fragment::Fragment;
use self::mass::Masses;
use self::pursuit::Pursuit;
use self::solving::{ENTRIES_FOR_A_UNIT, Solving};
use super::Basis;
use super::assumption::{Assumption, Checked, Problem, Refined};
use crate::{Size, Verdict};

/// The states of the first round.
const FIRST_STATES: usize = 64;

pub struct Explorer<'a> {
    problem: Problem<'a>,
    merging: Merging,
    solving: Solving<'a>,
    fragment: Option<Fragment<'a>>,
    enclosure: Option<Enclosure>,
    masses: Option<Masses>,
    /// By round: the real states, and the bounds.
    course: Vec<(usize, Pair)>,
}

impl<'a> Explorer<'a> {
    pub fn new(problem: Problem<'a>, merging: Merging) -> Self {
        let (fragment, enclosure, masses, course) = Default::default();
        Self { problem, merging, solving: Solving::new(problem), fragment, enclosure, masses, course }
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
            self.solving.spend(pursuit.work as u64);
        }
        masses.realise(fragment, |fragment| {
            poll(fragment)?;
            Ok((fragment.real.len() >= states || fragment.work() > most_work)
                && fragment.work() >= least_work)
        })?;
        self.solving.spend(fragment.work() - before);
        Ok(())
    }

    /// While no risk has shown that the worst strategy cannot avoid, the upper bound says nothing of which choices matter.
    fn is_in_pursuit(&self) -> bool {
        let Problem { model, requirement, .. } = self.problem;
        (model.kind, requirement.aim, requirement.optimum)
            == (ModelKind::Mdp, Aim::Probability(None), Optimum::Max)
            && requirement.threshold.is_some()
            && self.solving.bounds.upper.nearest() > 0.99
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
        &self.solving.kernel
    }

    fn bounds(&self) -> Interval {
        self.solving.bounds.clone()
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
        let enclosure = self.solving.solve(&fragment, self.enclosure.take())?;
        self.solving.spend(fragment.transitions() as u64 / 2 + enclosure.work / ENTRIES_FOR_A_UNIT);
        // The edge counts as one state, and so do the goal and the failure.
        let states = fragment.real.len() + 3;
        self.course
            .push((states, [self.solving.bounds.lower.nearest(), self.solving.bounds.upper.nearest()]));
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
        if !self.solving.sharpen() {
            return Ok(Refined::Exhausted("every state is real, and the bounds do not settle it".into()));
        }
        Ok(Refined::To("every state is real, so solving more precisely".into()))
    }

    fn basis(&mut self, verdict: &Verdict) -> Result<Basis> {
        let Some((fragment, enclosure)) = self.fragment.as_ref().zip(self.enclosure.as_ref()) else {
            return Ok(Basis::default());
        };
        witness::basis(&self.problem, fragment, enclosure, &self.solving.bounds, verdict)
    }
}
