//! Counterexamples, as symbolic sets of transitions under a strategy.

use std::rc::Rc;

use mtbdd::Bdd;

use super::teacher::{Solved, Teacher};
use super::{Options, Question};
use crate::error::Result;
use crate::lang::Optimum;
use crate::real::Real;
use crate::solve::{Detail, Players, Precision, Solver};
use crate::witness::{Paths, Search, Strategy};

/// The worst that the assumptions allow.
pub struct Counterexample {
    /// The visible states in which it takes a step.
    pub states: Bdd,
    /// By command: the visible states in which it takes it.
    pub taken: Vec<Bdd>,
    /// The kernel work that following it in the real system may take.
    pub budget: u64,
    /// The real system following it, if that was within the budget.
    pub real: Option<Rc<Solved>>,
}

impl Solved {
    /// The states whose value is not already the best that the property could wish for.
    fn at_risk(&self, question: &Question) -> mtbdd::Result<Bdd> {
        let values = &self.values;
        self.pending.and(&match (question.optimum, question.steps) {
            (Optimum::Max, _) => values.upper.nonzero()?,
            (Optimum::Min, None) => values.lower.such_that(|value| value < 1.0)?,
            // With fewer steps left, a state that looks safe may not be.
            (Optimum::Min, Some(_)) => self.pending.clone(),
        })
    }

    /// The worst strategy, on the states that it meets. Under a step bound the worst choice depends on
    /// the steps left, so all are kept.
    pub fn worst_strategy(&self, question: &Question, options: Options) -> mtbdd::Result<Strategy> {
        let (system, settings, states) = (&self.system, options.settings, self.at_risk(question)?);
        let strategy = if question.steps.is_some() || system.is_deterministic {
            Strategy::permissive(system, &states)?
        } else {
            let (players, precision) =
                (Players::both(question.optimum), Precision::Relative(settings.epsilon));
            let solver = Solver { system, settings, players, precision, detail: Detail::Values };
            let tolerance = if options.certifies { 0.0 } else { settings.epsilon };
            Strategy::for_until(&solver, &self.values, &states, &self.goal, false, tolerance)?
        };
        strategy.within(&strategy.region(system)?)
    }
}

impl Counterexample {
    pub fn generate(teacher: &Teacher, composed: &Solved) -> Result<Self> {
        /// Enough for a small fragment, however little the loop has done so far.
        const ALLOWANCE: u64 = 300_000;
        let (system, kernel) = (&composed.system, teacher.encoding.kernel());
        let strategy = composed.worst_strategy(teacher.question, teacher.options)?;
        let (mut taken, mut states) = (strategy.commands(system)?, kernel.none());
        for (choice, takes) in system.choices.iter().zip(&strategy.takes) {
            states = states.or(takes)?;
            // A loop that stands for invisible steps may be any of them.
            if choice.commands.is_empty() && teacher.question.optimum == Optimum::Min {
                let model = &teacher.encoding.model;
                let is_visible = |id: usize| {
                    model.commands[id]
                        .writes()
                        .any(|variable| system.variables.binary_search(&variable).is_ok())
                };
                for id in model
                    .interactions
                    .iter()
                    .filter(|it| !it.commands().any(is_visible))
                    .flat_map(|it| it.commands())
                {
                    taken[id] = taken[id].or(takes)?;
                }
            }
        }
        Ok(Self { states, taken, budget: ALLOWANCE + 2 * kernel.work(), real: None })
    }
}

/// A real counterexample, as a person sees it.
pub struct Violation {
    /// The probability of the runs that break the property, rounded down.
    pub mass: f64,
    pub paths: Paths,
}

impl Violation {
    pub fn of(fragment: &Solved, question: &Question, options: Options) -> Result<Self> {
        let (system, values) = (&fragment.system, &fragment.values);
        let is_max = question.optimum == Optimum::Max;
        let (mass, worst, ends) = if is_max {
            let least = fragment.bound.lower.down();
            (
                fragment.bound.lower.clone(),
                values.lower.such_that(|value| value >= least)?,
                fragment.goal.clone(),
            )
        } else {
            let most = fragment.bound.upper.up();
            let hopeless = values.upper.such_that(|value| value == 0.0)?.and(&system.reachable)?;
            (
                Real::ONE.sub(&fragment.bound.upper).unwrap_or(Real::ZERO),
                values.upper.such_that(|value| value <= most)?,
                hopeless,
            )
        };
        let start = system
            .encoding
            .pick(&system.initial.and(&worst)?)
            .or_else(|| system.encoding.pick(&system.initial));
        let search = Search {
            system,
            strategy: &fragment.worst_strategy(question, options)?,
            start: start.unwrap_or_default(),
            within: fragment.pending.clone(),
            ends,
            most_steps: question.steps,
            ends_at_bound: !is_max,
        };
        Ok(Self { mass: mass.down(), paths: search.run()? })
    }
}
