//! Each question that a property can ask, as graph analysis followed by equations.

use mtbdd::Bdd;
use pscv_base::error::Result;
use pscv_base::real::Real;
use pscv_base::{Interval, Optimum};
use pscv_model::Window;
use pscv_numeric::{Horizon, Players};

use super::equations::Equations;
use super::graph::Rules;
use super::{Detail, Graph, Precision, Settings, Values};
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

impl Solver<'_> {
    pub(super) fn indicator(&self, set: &Bdd) -> Values {
        Values::indicator(&self.system.encoding.numbers, set)
    }

    /// Bounds that say nothing.
    pub fn trivial(&self) -> mtbdd::Result<Values> {
        Values::of(
            self.system
                .encoding
                .numbers
                .constant(Some(Interval { lower: Real::ZERO, upper: Real::Infinity }))?,
        )
    }

    /// The probability of `stay U goal`, or of its negation, in the `wanted` states.
    pub fn until(
        &self,
        stay: &Bdd,
        goal: &Bdd,
        window: Window,
        negated: bool,
        wanted: &Bdd,
    ) -> Result<Values> {
        let reachable = &self.system.reachable;
        let outcome = |set: &Bdd| -> Result<Values> {
            Ok(self.indicator(&if negated { reachable.minus(set)? } else { set.clone() }))
        };
        let later = if window.from == 0 { wanted } else { reachable };
        let (graph, coalition) = (
            Graph::new(self.system)?,
            self.players.wanting(if negated { Optimum::Min } else { Optimum::Max }),
        );
        let values = match window.to {
            Some(to) => self.steps(to - window.from, &stay.minus(goal)?, outcome(goal)?, None, later)?,
            None => {
                let possible = graph.prob_positive(coalition, Rules::default(), goal, stay)?;
                let certain = if possible.meets(later)? || self.detail > Detail::Values {
                    graph.prob1(coalition, Rules::default(), goal, &possible)?
                } else {
                    goal.clone()
                };
                // Staying among the unknown states for ever fails the until, and fulfils its negation.
                let (horizon, known) =
                    if negated { (Horizon::Greatest, &possible) } else { (Horizon::Least, &certain) };
                self.solve(
                    Equations {
                        unknown: possible.minus(&certain)?,
                        known: outcome(known)?,
                        rewards: None,
                        horizon,
                    },
                    later,
                )?
            }
        };
        if window.from == 0 {
            return Ok(values);
        }
        // Before the window opens, leaving `stay` settles the matter.
        let failed = outcome(&reachable.kernel().none())?;
        let last = self.steps(1, stay, values, None, reachable)?.on(stay, &failed)?;
        self.steps(window.from - 1, stay, last, None, wanted)
    }

    /// The probability of being in `goal` after one step.
    pub fn next(&self, goal: &Bdd, wanted: &Bdd) -> Result<Values> {
        self.steps(1, wanted, self.indicator(goal), None, wanted)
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
        self.solve(
            Equations { unknown: moving.clone(), known: start, rewards, horizon: Horizon::Steps(count) },
            wanted,
        )
    }

    /// The expected reward until `goal`. It is infinite where the goal may be missed.
    pub fn reward_until(&self, rewards: &[Exact], goal: &Bdd, wanted: &Bdd) -> Result<Values> {
        let (graph, reachable) = (Graph::new(self.system)?, &self.system.reachable);
        let coalition = self.players.wanting(Optimum::Min);
        let reach = |rules, within| {
            graph.prob1(coalition, rules, goal, &graph.prob_positive(coalition, rules, goal, within)?)
        };
        let finite = reach(Rules::default(), reachable)?;
        let earning = earning(rewards)?;
        let free = reach(Rules { wins: &[], loses: &earning }, &finite)?;
        // A minimum must not profit from an end component that earns nothing, hence the greatest solution.
        let known = self.infinite_on(&reachable.minus(&finite)?)?;
        self.solve(
            Equations {
                unknown: finite.minus(&free)?,
                known,
                rewards: Some(rewards),
                horizon: Horizon::Greatest,
            },
            wanted,
        )
    }

    /// The expected reward of a whole run.
    pub fn total_reward(&self, rewards: &[Exact], wanted: &Bdd) -> Result<Values> {
        let (graph, reachable) = (Graph::new(self.system)?, &self.system.reachable);
        let (coalition, earning) = (self.players.wanting(Optimum::Max), earning(rewards)?);
        let rules = Rules { wins: &earning, loses: &[] };
        let mut infinite = reachable.kernel().none();
        let positive = graph.prob_positive(coalition, rules, &infinite, reachable)?;
        loop {
            // Any chance of an infinite value is infinite, so such a choice is no way out for a minimiser.
            let open = positive.minus(&infinite)?;
            let barred = (0..rewards.len())
                .map(|index| graph.enters(index, coalition.nature, &infinite, &open))
                .collect::<mtbdd::Result<Vec<_>>>()?;
            let for_ever = graph.prob1_without(&barred, coalition, rules, &infinite, &positive)?;
            if for_ever == infinite {
                break;
            }
            infinite = graph.prob_positive(coalition, Rules::default(), &for_ever, reachable)?;
        }
        let known = self.infinite_on(&infinite)?;
        self.solve(
            Equations {
                unknown: positive.minus(&infinite)?,
                known,
                rewards: Some(rewards),
                horizon: Horizon::Least,
            },
            wanted,
        )
    }

    fn infinite_on(&self, states: &Bdd) -> mtbdd::Result<Values> {
        Values::of(self.system.encoding.numbers.real(Real::Infinity)?.within(states)?)
    }
}

/// For each choice, the states in which it earns something.
pub fn earning(rewards: &[Exact]) -> mtbdd::Result<Vec<Bdd>> {
    rewards.iter().map(Exact::nonzero).collect()
}
