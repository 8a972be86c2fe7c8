//! Real states where the mass is, one step of a Markov chain after the other, and none of them kept.
//!
//! The assumption is the chain unfolded by its steps, in which a state with too little mass may do anything. So it
//! embeds the chain. Each pass keeps states with less mass than the last, down to what doubles can hold.

use std::cell::LazyCell;

use mtbdd::{Kernel, Limit};
use pscv_base::error::Result;
use pscv_base::{Interval, Optimum, plural};
use pscv_engine::listing::{Layers, Layout, Pass};
use pscv_engine::witness::{Standing, Step, Walk};
use pscv_model::{Model, ModelKind, explicit};
use pscv_numeric::Pair;

use super::assumption::{Assumption, Checked, Problem, Refined};
use super::{Basis, Kept};
use crate::{Requirement, Size, Verdict, Violation};

/// The stepper's work in one unit of the kernel's, and in the first round.
const WORK_FOR_A_UNIT: usize = 4;
const FIRST_ROUND: usize = 1 << 18;
/// A sweep over a matrix is so much faster that states which come back more often are better kept.
const MOST_LAPS: f64 = 4.0;

pub struct Layered<'a> {
    problem: Problem<'a>,
    /// It has no diagrams, and only keeps the time.
    kernel: Kernel,
    /// Made in its first turn, which a quick verdict never comes to.
    layers: LazyCell<Layers<'a>, Box<dyn FnOnce() -> Layers<'a> + 'a>>,
    start: Vec<i32>,
    pass: Pass,
    /// The least mass that this pass keeps.
    least: f64,
    bounds: Pair,
}

/// A pass that has dropped this much is unlikely to decide.
fn most_dropped(Problem { requirement, options, .. }: Problem) -> f64 {
    let threshold = requirement.threshold.as_ref().map(|it| it.1.lower.nearest());
    threshold.map_or(options.settings.epsilon, |threshold| threshold.min(1.0 - threshold) / 2.0)
}

impl<'a> Layered<'a> {
    /// `None` unless it is about a probability from the one initial state of a chain, and no file is wanted.
    pub fn new(problem: Problem<'a>) -> Option<Self> {
        let Problem { model, requirement, options, .. } = problem;
        let is_chain = model.kind == ModelKind::Dtmc && !model.has_intervals() && model.table.is_none();
        let is_plain = requirement.aim.is_probability() && !requirement.has_built_in_label();
        if !is_chain || !is_plain || options.saves() || most_dropped(problem) <= 0.0 {
            return None;
        }
        let [start] = <[_; 1]>::try_from(explicit::initial_states(model, 2).ok()?).ok()?;
        let layers = LazyCell::new(Box::new(|| Layers::new(model, &requirement.until)) as Box<_>);
        let least = most_dropped(problem) * if requirement.threshold.is_some() { 1e-5 } else { 1e-8 };
        let pass = Pass::new(&Layout::new(model).pack(&start), requirement.aim.steps(), least);
        Some(Self { problem, kernel: problem.kernel(), layers, start, pass, least, bounds: [0.0, 1.0] })
    }

    fn is_hopeless(&self) -> bool {
        self.pass.is_over() || self.pass.dropped > most_dropped(self.problem) && self.least > Pass::LEAST
    }

    /// Comparing doubles first spares most layers the exact numbers.
    fn is_decided(&self) -> bool {
        let (Problem { requirement, options, .. }, [lower, upper]) = (self.problem, self.bounds);
        let is_near = match &requirement.threshold {
            Some((_, threshold)) => !(lower..upper).contains(&threshold.lower.nearest()),
            None => upper - lower <= options.settings.epsilon,
        };
        is_near && requirement.verdict(&self.bounds(), options.settings.epsilon).is_some()
    }
}

impl Assumption for Layered<'_> {
    fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    fn bounds(&self) -> Interval {
        Interval::between(self.bounds[0], self.bounds[1]).unwrap_or(Interval::UNIT)
    }

    fn promise(&self) -> u64 {
        if self.pass.laps() < 1.5 { 16 } else { 1 }
    }

    fn has_ruled_out_faults(&self) -> bool {
        false
    }

    fn check(&mut self) -> Result<Checked> {
        let (Problem { signal, options, .. }, before) = (self.problem, self.layers.work());
        while self.layers.work() < before + FIRST_ROUND.max(before / 2)
            && !self.is_hopeless()
            && !self.is_decided()
        {
            if signal.is_raised() {
                return Err(Limit::Stopped.into());
            }
            if 3 * self.layers.bytes(&self.pass) >= options.settings.memory {
                return Err(Limit::Memory.into());
            }
            if let Some([lower, upper]) = self.layers.advance(&mut self.pass)? {
                self.bounds = [self.bounds[0].max(lower), self.bounds[1].min(upper)];
            }
        }
        // A round is never given up for its cost, since the next one builds on it.
        let _ = self.kernel.spend(((self.layers.work() - before) / WORK_FOR_A_UNIT) as u64);
        // The dropped states count as one, and so do the goal and the failure.
        let states = self.pass.visits - self.pass.forced + 3;
        Ok(Checked { size: Size::States(states), states: Some(states.into()) })
    }

    fn analyse(&mut self) -> Result<()> {
        Ok(())
    }

    fn refine(&mut self) -> Result<Refined> {
        if self.pass.laps() > MOST_LAPS {
            return Ok(Refined::Exhausted("the mass goes round in loops".into()));
        }
        if !self.is_hopeless() {
            return Ok(Refined::To(format!(
                "following the mass beyond {}",
                plural(self.pass.visits, "state")
            )));
        }
        if self.pass.dropped == 0.0 || self.least <= Pass::LEAST {
            return Ok(Refined::Exhausted(
                "all the mass is followed, and the bounds do not settle it".into(),
            ));
        }
        self.least *= if self.least > 1e-14 { 1e-2 } else { self.least.sqrt() };
        let start = self.layers.layout().pack(&self.start);
        self.pass = Pass::new(&start, self.problem.requirement.aim.steps(), self.least);
        Ok(Refined::To(format!("following the mass again, down to {:.0e}", self.least.max(Pass::LEAST))))
    }

    fn basis(&mut self, verdict: &Verdict) -> Result<Basis> {
        let (Problem { model, requirement, .. }, normal) = (self.problem, &self.layers.normal);
        let kept = Kept::States {
            real: self.pass.visits - self.pass.forced,
            skipped: self.pass.forced,
            classes: normal.orbits.classes.clone(),
            forgotten: normal.resets.forgotten(self.layers.layout()),
        };
        let mut basis = Basis { kept, ..Basis::default() };
        if matches!(verdict, Verdict::Violated) {
            let paths = Unguided { model, requirement }.paths(self.start.clone(), requirement.aim.steps());
            let mass = requirement.violating_mass(&self.bounds());
            basis.explain(paths.map(|paths| Violation { mass, paths }))?;
        }
        Ok(basis)
    }
}

/// Paths of the chain, with no values to steer them.
struct Unguided<'a> {
    model: &'a Model,
    requirement: &'a Requirement,
}

impl Walk for Unguided<'_> {
    fn standing(&mut self, state: &[i32], is_spent: bool) -> Standing {
        let [stay, goal] = self.requirement.until.each_ref().map(|it| explicit::eval(it, state) == 1.0);
        let is_stuck = |steps: Vec<Step>| steps.iter().all(|step| step.state == state);
        if !goal && stay && !is_spent && !self.steps(state).is_ok_and(is_stuck) {
            return Standing::Going;
        }
        if goal == (self.requirement.optimum == Optimum::Max) { Standing::Ended } else { Standing::Lost }
    }

    fn steps(&mut self, state: &[i32]) -> Result<Vec<Step>> {
        let choices = explicit::successors(self.model, state)?;
        let share = 1.0 / choices.len() as f64;
        let steps = choices.into_iter().flat_map(|explicit::Choice { interaction, outcomes, .. }| {
            outcomes.into_iter().map(move |outcome| Step {
                state: outcome.state,
                probability: share * outcome.lower.to_f64().value(),
                choice: Some(interaction),
            })
        });
        Ok(steps.collect())
    }
}
