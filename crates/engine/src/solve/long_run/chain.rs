//! The reward per step in the bottom components of a DTMC.
//!
//! That is the reward of one excursion from a state back to it, divided by the excursion's length. Both are expected
//! rewards, so the result inherits their guarantees. In a CTMC the length is a time, and a large component, whose
//! excursions are very long, is first tried by sweeps of its own.

use std::collections::BTreeMap;

use mtbdd::Bdd;
use pscv_base::Interval;
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_numeric::Horizon;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::solve::equations::Equations;
use crate::solve::{Precision, Solver, Values, graph, if_affordable, reduce, sparse};
use crate::symbolic::{Choice, Exact, MEMORY, Rates, System};

pub struct Bottom {
    pub recurrent: Bdd,
    /// One state of each component.
    pub anchors: Bdd,
    /// 0 outside the components.
    pub averages: Exact,
}

/// The state that a random walk meets most often. Excursions from a rare one are too long to iterate on, or to take
/// differences of.
fn often_visited(system: &System, component: &Bdd) -> mtbdd::Result<Option<Bdd>> {
    const MOST_STEPS: f64 = 8192.0;
    let (encoding, mut rng) = (&system.encoding, ChaCha8Rng::seed_from_u64(0));
    let has_memory = system.space.bits().iter().any(|bit| MEMORY.contains(bit));
    let Some(mut state) = encoding.pick(component).filter(|_| !has_memory) else { return Ok(None) };
    let mut visits = BTreeMap::<Vec<i32>, u32>::new();
    for _ in 0..(4.0 * system.count(component).to_f64().value()).min(MOST_STEPS) as usize {
        let taken = system.choices.iter().position(|it| it.enabled.contains(encoding.assignment(&state)));
        let (row, mut left) =
            (taken.map_or(Ok(Vec::new()), |it| system.row(it, &state))?, rng.random::<f64>());
        let drawn = row.into_iter().find(|(_, probability)| {
            left -= probability.lower.nearest();
            left < 0.0
        });
        state = drawn.map_or(state, |(next, _)| next);
        *visits.entry(state.clone()).or_default() += 1;
    }
    visits
        .iter()
        .max_by_key(|it| it.1)
        .map(|(state, _)| encoding.encode(&system.variables, state))
        .transpose()
}

/// The reward per unit of time in a component of a CTMC, if it can be had without excursions.
fn reward_rate(
    solver: &Solver,
    rates: &Rates,
    earnings: &Exact,
    component: &Bdd,
) -> Result<Option<Interval>> {
    /// Up to here, elimination is quick, and does not mind stiffness.
    const FEW_STATES: u32 = 500;
    if let [only] = &earnings.values_on(component)?[..] {
        return Ok(Some((**only).clone()));
    }
    let Precision::Relative(epsilon) = solver.precision else { return Ok(None) };
    if solver.system.count(component) <= FEW_STATES.into() {
        return Ok(None);
    }
    let choices = vec![Choice::bare(component.clone(), rates.matrix.within(component)?)?];
    let (system, earnings) = (System { choices, rates: None, ..solver.system.clone() }, [earnings.clone()]);
    let nothing = Values::of(system.encoding.numbers.zero())?;
    let equations = Equations::new(&system, component.clone(), nothing, Horizon::Least, component);
    let (equations, _) = reduce::by_symmetry(equations.with_rewards(Some(&earnings)), solver.settings)?;
    Ok(if_affordable(component.kernel(), sparse::reward_rate(&equations, solver.request(), epsilon))?
        .flatten())
}

impl Bottom {
    pub fn new(solver: &Solver, rewards: &[Exact]) -> Result<Self> {
        let (system, numbers) = (solver.system, &solver.system.encoding.numbers);
        let mut recurrent = graph::absorbing(system)?;
        let mut averages = numbers.zero();
        for (choice, reward) in system.choices.iter().zip(rewards) {
            averages = reward.on(&choice.enabled.and(&recurrent)?, &averages)?;
        }
        let mut components = graph::bottom_components(system, &recurrent)?;
        let (mut settled, mut lengths) = (recurrent.clone(), vec![numbers.real(Real::ONE)?; rewards.len()]);
        let mut rewards = rewards.to_vec();
        if let Some(rates) = &system.rates {
            let earnings = system.by_state(&rewards)?;
            for (anchor, component) in std::mem::take(&mut components) {
                match reward_rate(solver, rates, &earnings, &component)? {
                    Some(rate) => {
                        averages = numbers.constant(Some(rate))?.on(&component, &averages)?;
                        (recurrent, settled) = (recurrent.or(&component)?, settled.or(&anchor)?);
                    }
                    None => components.push((anchor, component)),
                }
            }
            if !components.is_empty() {
                (rewards, lengths) = (rates.by_jump(&rewards)?, rates.by_jump(&lengths)?);
            }
        }
        for (anchor, component) in &mut components {
            *anchor = often_visited(system, component)?.unwrap_or(anchor.clone());
        }
        let anchors = components.iter().try_fold(settled, |anchors, (anchor, _)| anchors.or(anchor))?;
        if !components.is_empty() {
            let (starts, after) =
                (anchors.minus(&recurrent)?, system.successors(&anchors.minus(&recurrent)?)?);
            let excursion = |rewards: &[Exact]| -> Result<Exact> {
                let back = solver.reward_until(rewards, &anchors, &after)?;
                Ok(solver.steps(1, &starts, back, Some(rewards), &starts)?.to_exact(numbers)?)
            };
            let lengths = excursion(&lengths)?;
            let ratios = excursion(&rewards)?.apply(&lengths, Real::div)?;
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
