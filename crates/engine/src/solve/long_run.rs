//! Long-run averages of a DTMC.
//!
//! In a bottom component, the average is the reward of one excursion from a state back to it, divided by
//! the excursion's length. Both are expected rewards, so the result inherits their guarantees.

use mtbdd::{Bdd, Direction};
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_numeric::Horizon;

use super::equations::Equations;
use super::{Precision, Solver, Values};
use crate::symbolic::{Exact, System};

impl Solver<'_> {
    /// The reward per step in the long run.
    pub fn long_run(&self, rewards: &[Exact], wanted: &Bdd) -> Result<Values> {
        let (system, numbers) = (self.system, &self.system.encoding.numbers);
        if !system.is_deterministic || system.has_intervals {
            return Err(Error::unsupported("long-run values are computed for DTMCs without intervals only"));
        }
        // Three solutions are combined, so each gets a share of the error.
        let precision = match self.precision {
            Precision::Relative(epsilon) => Precision::Relative(epsilon / 4.0),
            other => other,
        };
        let solver = Solver { precision, ..*self };
        let mut recurrent = absorbing(system)?;
        let mut averages = numbers.zero();
        for (choice, reward) in system.choices.iter().zip(rewards) {
            averages = reward.on(&choice.enabled.and(&recurrent)?, &averages)?;
        }
        let components = bottom_components(system, &recurrent)?;
        let anchors =
            components.iter().try_fold(recurrent.clone(), |anchors, (anchor, _)| anchors.or(anchor))?;
        if !components.is_empty() {
            let (starts, after) = (anchors.minus(&recurrent)?, system.successors(&anchors)?);
            let excursion = |rewards: &[Exact]| -> Result<Exact> {
                let back = solver.reward_until(rewards, &anchors, &after)?;
                Ok(solver.steps(1, &starts, back, Some(rewards), &starts)?.to_exact(numbers)?)
            };
            let lengths = excursion(&vec![numbers.real(Real::ONE)?; rewards.len()])?;
            let ratios = excursion(rewards)?.apply(&lengths, Real::div)?;
            for (anchor, component) in &components {
                let ratio = ratios
                    .values_on(anchor)?
                    .pop()
                    .ok_or_else(|| Error::limit("an excursion is too long to measure"))?;
                averages = numbers.constant(Some((*ratio).clone()))?.on(component, &averages)?;
                recurrent = recurrent.or(component)?;
            }
        }
        let unknown = system
            .events
            .saturate(Direction::Backward, &averages.nonzero()?, &system.reachable)?
            .minus(&recurrent)?;
        solver.solve(
            Equations { unknown, known: Values::of(averages)?, rewards: None, horizon: Horizon::Least },
            wanted,
        )
    }
}

/// The states that only loop. There can be very many, so they are found all at once.
fn absorbing(system: &System) -> mtbdd::Result<Bdd> {
    system.choices.iter().try_fold(system.reachable.clone(), |still, choice| {
        still.minus(&choice.relation.minus(system.space.identity())?.exists(system.space.columns())?)
    })
}

/// The other bottom strongly connected components, each with one of its states.
fn bottom_components(system: &System, absorbing: &Bdd) -> mtbdd::Result<Vec<(Bdd, Bdd)>> {
    let (events, encoding) = (&system.events, &system.encoding);
    let mut open =
        system.reachable.minus(&events.saturate(Direction::Backward, absorbing, &system.reachable)?)?;
    let (mut components, mut candidates) = (Vec::new(), open.clone());
    while let Some(state) = encoding.pick(&candidates) {
        let anchor = encoding.encode(&system.variables, &state)?;
        let ahead = events.saturate(Direction::Forward, &anchor, &open)?;
        let behind = events.saturate(Direction::Backward, &anchor, &open)?;
        open = open.minus(&behind)?;
        candidates = ahead.minus(&behind)?;
        if candidates.is_empty() {
            components.push((anchor, ahead));
            candidates = open.clone();
        }
    }
    Ok(components)
}
