//! The way into the pipeline: each question that a property or a rule can ask.

use mtbdd::Bdd;
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_base::trace;
use pscv_model::{Polarity, Window};
use pscv_numeric::{Horizon, Players};

use super::equations::Equations;
use super::request::Request;
use super::{
    Detail, Precision, Settings, Values, backend, dense, graph, objective, qualitative, reduce, sparse,
};
use crate::symbolic::{Exact, System};

/// Who asks, about which system, and how precisely. Every set passed in must be reachable.
#[derive(Clone, Copy)]
pub struct Solver<'a> {
    pub system: &'a System,
    pub settings: Settings,
    pub players: Players,
    pub precision: Precision,
    pub detail: Detail,
}

/// All stages after the first.
fn solve(equations: Equations, request: Request) -> Result<Values> {
    trace::phase(|| format!("analysed the graph, work {}", equations.unknown.kernel().work()));
    if request.precision == Precision::Qualitative {
        return Ok(qualitative::solve(&equations, request.players)?);
    }
    if let Some(values) = dense::if_suited(&equations, request)? {
        return Ok(values);
    }
    let (equations, rest) = reduce::to_needed(equations, request)?;
    if equations.wanted.is_empty() {
        return Ok(rest.values);
    }
    let equations = reduce::by_slicing(equations, request.settings)?;
    let (equations, orbits) = reduce::by_symmetry(equations, request.settings)?;
    let values = match reduce::by_bisimulation(&equations, request)? {
        Some(blocks) => sparse::solve_blocks(&equations, &blocks, request)?,
        None => backend::solve(&equations, request)?,
    };
    Ok(rest.around(&orbits.unfold(values)?)?)
}

impl Solver<'_> {
    pub(super) fn request(&self) -> Request {
        let Self { settings, players, precision, detail, .. } = *self;
        Request { settings, players, precision, detail }
    }

    /// The probability of `stay U goal`, or of its negation, in the `wanted` states.
    pub fn until(
        &self,
        stay: &Bdd,
        goal: &Bdd,
        window: Window,
        polarity: Polarity,
        wanted: &Bdd,
    ) -> Result<Values> {
        let (system, request, reachable) = (self.system, self.request(), &self.system.reachable);
        let later = if window.from == 0 { wanted } else { reachable };
        let values = match window.to {
            Some(to) => {
                let start = objective::outcome(system, goal, polarity)?;
                self.steps(to - window.from, &stay.minus(goal)?, start, None, later)?
            }
            None => solve(objective::until(system, request, stay, goal, polarity, later)?, request)?,
        };
        if window.from == 0 {
            return Ok(values);
        }
        // Before the window opens, leaving `stay` settles the matter.
        let failed = objective::outcome(system, &reachable.kernel().none(), polarity)?;
        let last = self.steps(1, stay, values, None, reachable)?.on(stay, &failed)?;
        self.steps(window.from - 1, stay, last, None, wanted)
    }

    /// The probability of being in `goal` after one step.
    pub fn next(&self, goal: &Bdd, wanted: &Bdd) -> Result<Values> {
        self.steps(1, wanted, Values::indicator(&self.system.encoding.numbers, goal), None, wanted)
    }

    /// The values after `count` Bellman steps on the `moving` states. The others keep their `start`.
    pub fn steps(
        &self,
        count: u64,
        moving: &Bdd,
        start: Values,
        rewards: Option<&[Exact]>,
        wanted: &Bdd,
    ) -> Result<Values> {
        if count == 0 {
            return Ok(start);
        }
        let equations = Equations::new(self.system, moving.clone(), start, Horizon::Steps(count), wanted);
        solve(equations.with_rewards(rewards), self.request())
    }

    /// The expected reward until `goal`. It is infinite where the goal may be missed.
    pub fn reward_until(&self, rewards: &[Exact], goal: &Bdd, wanted: &Bdd) -> Result<Values> {
        solve(objective::reward_until(self.system, self.players, rewards, goal, wanted)?, self.request())
    }

    /// The expected reward of a whole run.
    pub fn total_reward(&self, rewards: &[Exact], wanted: &Bdd) -> Result<Values> {
        solve(objective::total_reward(self.system, self.players, rewards, wanted)?, self.request())
    }

    /// The reward per step of a DTMC in the long run.
    ///
    /// In a bottom component, that is the reward of one excursion from a state back to it, divided by the
    /// excursion's length. Both are expected rewards, so the result inherits their guarantees.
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
        solve(objective::absorption(system, &recurrent, averages, wanted)?, solver.request())
    }
}
