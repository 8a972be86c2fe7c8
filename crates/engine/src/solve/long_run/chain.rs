//! The reward per step in the bottom components of a DTMC.
//!
//! That is the reward of one excursion from a state back to it, divided by the excursion's length. Both are expected
//! rewards, so the result inherits their guarantees.

use mtbdd::Bdd;
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;

use crate::solve::{Solver, graph};
use crate::symbolic::Exact;

pub struct Bottom {
    pub recurrent: Bdd,
    /// One state of each component.
    pub anchors: Bdd,
    /// 0 outside the components.
    pub averages: Exact,
}

impl Bottom {
    pub fn new(solver: &Solver, rewards: &[Exact]) -> Result<Self> {
        let (system, numbers) = (solver.system, &solver.system.encoding.numbers);
        let mut recurrent = graph::absorbing(system)?;
        let mut averages = numbers.zero();
        for (choice, reward) in system.choices.iter().zip(rewards) {
            averages = reward.on(&choice.enabled.and(&recurrent)?, &averages)?;
        }
        let components = graph::bottom_components(system, &recurrent)?;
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
        Ok(Self { recurrent, anchors, averages })
    }
}
