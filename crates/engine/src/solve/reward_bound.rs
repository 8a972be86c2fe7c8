//! Untils with a bound on a reward. No state holds what was spent: the same states are solved for each amount that
//! can be left (Hartmanns, Junges, Katoen and Quatmann, "Multi-cost bounded reachability in MDP").
//!
//! For an upper bound, the equations go through the pipeline once, and the sparse back end takes the epochs in turn.
//! Otherwise each epoch is a question of its own.

use std::collections::BTreeSet;

use mtbdd::{Add, Bdd};
use pscv_base::Interval;
use pscv_base::error::Result;
use pscv_base::real::{Rational, Real};
use pscv_model::{Comparison, Polarity, Window};
use pscv_numeric::{Budget, rounding};

use super::equations::Equations;
use super::objective::{self, Outcome};
use super::{Detail, Engine, Precision, Solver, Values, if_affordable};
use crate::symbolic::{Exact, Exits};

/// `stay U goal`, or its negation, where the `costs` of the steps before the goal must add up to a certain amount.
#[derive(Clone, Copy)]
pub struct CostlyUntil<'a> {
    pub stay: &'a Bdd,
    pub goal: &'a Bdd,
    pub polarity: Polarity,
    /// By choice. None is negative.
    pub costs: &'a [Exact],
    pub wanted: &'a Bdd,
}

/// A budget of so many of the cheapest steps is tried before a far larger one.
const FIRST_TRIAL: u32 = 256;

impl CostlyUntil<'_> {
    pub fn probability(self, solver: &Solver, comparison: Comparison, amount: &Rational) -> Result<Values> {
        // All that is too much is alike.
        let most = Real::Finite(amount.max(&Rational::ZERO) + Rational::ONE);
        let cap = |cost: &Exact| cost.map(|it| Some(Interval::point((&it.lower).min(&most).clone())));
        let costs = self.costs.iter().map(cap).collect::<mtbdd::Result<Vec<_>>>()?;
        let is_strict = matches!(comparison, Comparison::Lt | Comparison::Ge);
        let (until, budget) =
            (CostlyUntil { costs: &costs, ..self }, Budget { amount: amount.clone(), is_strict });
        if matches!(comparison, Comparison::Lt | Comparison::Le) {
            until.within(solver, &budget)
        } else {
            until.beyond(solver, &budget)
        }
    }

    /// The positive costs that occur, in ascending order.
    fn amounts(self, solver: &Solver) -> mtbdd::Result<Vec<Rational>> {
        let mut amounts = BTreeSet::new();
        for (cost, choice) in self.costs.iter().zip(&solver.system.choices) {
            let occurring = cost.values_on(&choice.enabled.and(self.stay)?)?;
            amounts.extend(occurring.iter().filter_map(|it| it.lower.finite().cloned()));
        }
        Ok(amounts.into_iter().filter(|it| !it.is_zero()).collect())
    }

    fn unbounded(self, solver: &Solver, wanted: &Bdd) -> Result<Values> {
        let solver = Solver { detail: Detail::Values, ..*solver };
        solver.until(self.stay, self.goal, Window::default(), self.polarity, wanted)
    }

    /// The goal counts once the budget is overspent.
    fn beyond(self, solver: &Solver, budget: &Budget) -> Result<Values> {
        let (system, solver) = (solver.system, &solver.with_share(0.5));
        let (_, settled) = objective::through(
            system,
            solver.players,
            &self.stay.minus(self.goal)?,
            &self.at(solver, self.goal)?,
            self.polarity,
        )?;
        let overspent = Outcome { values: self.unbounded(solver, &system.reachable)?, ..settled };
        self.by_epochs(solver, budget, self.stay, &self.at(solver, &self.goal.kernel().none())?, &overspent)
    }

    /// The value lies between that for a smaller budget and that for none, which may be close enough.
    fn within(self, solver: &Solver, budget: &Budget) -> Result<Values> {
        let (Precision::Relative(epsilon), Some(least)) =
            (solver.precision, self.amounts(solver)?.into_iter().next())
        else {
            return self.up_to(solver, budget);
        };
        let finer = Solver { detail: Detail::Values, ..solver.with_share(0.25) };
        let (mut trial, mut limit) =
            (Budget { amount: least * Rational::from(FIRST_TRIAL), ..*budget }, None);
        while budget.covers(&(&trial.amount * Rational::from(8))) {
            let far: Values = limit.take().map_or_else(|| self.unbounded(&finer, self.wanted), Ok)?;
            let near = self.up_to(&finer, &trial)?;
            let (low, high) = if self.polarity.is_negated() { (&far, &near) } else { (&near, &far) };
            let (lower, upper) = (low.lower.within(self.wanted)?, high.upper.within(self.wanted)?);
            if lower.compare(&upper, |lower, upper| !rounding::is_tight(lower, upper, epsilon))?.is_empty() {
                return Ok(Values { lower: low.lower.clone(), upper: high.upper.clone(), exact: None });
            }
            (trial.amount, limit) = (trial.amount * Rational::from(4), Some(far));
        }
        self.up_to(solver, budget)
    }

    fn up_to(self, solver: &Solver, budget: &Budget) -> Result<Values> {
        let (system, kernel) = (solver.system, self.goal.kernel());
        let (open, reached) = (self.stay.minus(self.goal)?, self.at(solver, self.goal)?);
        let by_epochs =
            |solver| self.by_epochs(solver, budget, &open, &reached, &self.at(solver, &kernel.none())?);
        let on_matrix = || {
            let equations = objective::possibly_until(
                system,
                solver.players,
                self.stay,
                self.goal,
                self.polarity,
                self.wanted,
            )?;
            solver
                .solve(Equations { budget: Some(budget.clone()), ..equations.with_rewards(Some(self.costs)) })
        };
        let values = match (solver.precision, solver.settings.engine) {
            _ if !budget.covers(&Rational::ZERO) => return by_epochs(solver),
            (Precision::Exact, _) => return on_matrix(),
            (Precision::Qualitative, _) | (_, Engine::Mtbdd) => return by_epochs(solver),
            (_, Engine::Sparse) => on_matrix()?,
            (_, Engine::Auto) => match if_affordable(kernel, on_matrix())? {
                Some(values) => values,
                None => return by_epochs(solver),
            },
        };
        // The allowance for underflow in a loop hides a value of 0.
        let is_tiny = values.upper.such_that(|it| 0.0 < it && it < rounding::FLUSHED)?;
        if !is_tiny.meets(self.wanted)? {
            return Ok(values);
        }
        let qualitative = Solver { precision: Precision::Qualitative, ..*solver };
        let positive = by_epochs(&qualitative)?.upper.nonzero()?;
        Ok(values.rearrange(|it| it.within(&positive))?)
    }

    /// Fulfilled in these states, and failed in the others.
    fn at(self, solver: &Solver, fulfilled: &Bdd) -> mtbdd::Result<Outcome> {
        let values = objective::outcome(solver.system, fulfilled, self.polarity)?;
        Ok(Outcome { values, possible: fulfilled.clone(), sure: fulfilled.clone() })
    }

    /// A run goes on in the `open` states. It ends in the others, or with the step that overspends.
    fn by_epochs(
        self,
        solver: &Solver,
        budget: &Budget,
        open: &Bdd,
        ended: &Outcome,
        overspent: &Outcome,
    ) -> Result<Values> {
        if !budget.covers(&Rational::ZERO) {
            return Ok(overspent.values.clone());
        }
        let (amounts, kernel) = (self.amounts(solver)?, open.kernel());
        let paying = |amount: &Rational| {
            self.costs.iter().map(|cost| cost.such_that(|it| it.lower.finite() == Some(amount))).collect()
        };
        let diverted = amounts.iter().map(paying).collect::<mtbdd::Result<Vec<_>>>()?;
        let Exits { system, inside, copies } = &Exits::diverting(solver.system, &diverted)?;
        let mut count = 0.0;
        if matches!(solver.precision, Precision::Relative(_)) {
            budget.epochs(&amounts, solver.settings.memory / 256, |_| {
                count += 1.0;
                Ok(kernel.check_limits()?)
            })?;
        }
        let solver = Solver { system, detail: Detail::Values, ..solver.with_share(0.5 / count) };
        let open = open.and(inside)?;
        let epoch = |earlier: &[Option<&Outcome>]| {
            kernel.check_limits()?;
            let mut exits = ended.clone();
            for (copy, epoch) in copies.iter().zip(earlier) {
                exits = epoch.unwrap_or(overspent).on(copy, &exits)?;
            }
            exits.possible = exits.possible.and(&system.reachable)?;
            exits.sure = exits.sure.and(&system.reachable)?;
            let (equations, settled) =
                objective::through(system, solver.players, &open, &exits, self.polarity)?;
            let values = apart(&solver, equations)?;
            Ok(Outcome {
                values: values.rearrange(|it| it.restrict(inside))?,
                possible: settled.possible.restrict(inside)?,
                sure: settled.sure.restrict(inside)?,
            })
        };
        Ok(budget.epochs(&amounts, solver.settings.memory / 256, epoch)?.values)
    }
}

/// Each bound from the known values on its side, so that their width does not count against the precision.
fn apart(solver: &Solver, equations: Equations) -> Result<Values> {
    let Values { lower, upper, .. } = &equations.known;
    if !matches!(solver.precision, Precision::Relative(_)) || lower == upper {
        return solver.solve(equations);
    }
    let from = |side: &Add| {
        let known = Values { lower: side.clone(), upper: side.clone(), exact: None };
        solver.solve(Equations { known, ..equations.clone() })
    };
    Ok(Values { lower: from(lower)?.lower, upper: from(upper)?.upper.map(|it| it.min(1.0))?, exact: None })
}
