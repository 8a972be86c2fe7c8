//! The way into the pipeline: each question that a property or a rule can ask.

use mtbdd::Bdd;
use pscv_base::error::Result;
use pscv_base::trace;
use pscv_model::{Polarity, Window};
use pscv_numeric::{Horizon, Players};

use super::equations::Equations;
use super::request::Request;
use super::{Detail, Precision, Settings, Values, backend, dense, objective, qualitative, reduce, sparse};
use crate::symbolic::{Exact, System};

/// Who asks, about which system, and how precisely. Every set passed in must be reachable.
#[derive(Clone, Copy)]
pub struct Solver<'a> {
    pub system: &'a System,
    pub settings: Settings,
    pub players: Players,
    pub precision: Precision,
    pub detail: Detail,
    /// The bounds of an until without a window may stay wide once they are above this.
    pub enough: Option<f64>,
}

/// All stages after the first.
fn solve(equations: Equations, request: Request) -> Result<Values> {
    trace::phase(|| format!("analysed the graph, work {}", equations.unknown.kernel().work()));
    if request.precision == Precision::Qualitative {
        return Ok(qualitative::solve(&equations, request.players)?);
    }
    equations.refuse_overflow()?;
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
        Request { settings, players, precision, detail, enough: None }
    }

    pub(super) fn solve(&self, equations: Equations) -> Result<Values> {
        solve(equations, self.request())
    }

    /// The same with a share of the error, for one of several results that are combined.
    pub fn with_share(&self, share: f64) -> Self {
        /// Doubles can seldom prove more.
        const FINEST: f64 = 1e-13;
        match self.precision {
            Precision::Relative(epsilon) => {
                Self { precision: Precision::Relative((epsilon * share).max(epsilon.min(FINEST))), ..*self }
            }
            _ => *self,
        }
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
            None => {
                let request = Request { enough: self.enough.filter(|_| window.from == 0), ..request };
                solve(objective::until(system, request, stay, goal, polarity, later)?, request)?
            }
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
}
