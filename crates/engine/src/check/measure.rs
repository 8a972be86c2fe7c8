//! The operators `P`, `R` and `S`.
//!
//! `P` is from Hansson and Jonsson, "A logic for reasoning about time and reliability", and with choices from
//! Bianco and de Alfaro, "Model checking of probabilistic and nondeterministic systems".

use mtbdd::Bdd;
use pscv_base::real::{Rational, Real};
use pscv_base::{Interval, Optimum};
use pscv_model::{
    Accumulation, Comparison, Expr, Measure, Path, Polarity, Quantity, Reach, Window, next_operand,
};
use pscv_numeric::Players;

use super::formula::surely;
use super::{Checker, Result, extremes};
use crate::solve::{CostlyUntil, Detail, Precision, Signed, Solver, Timed, Values, long_run};
use crate::symbolic::Signs;

impl Checker<'_> {
    pub fn solver(&self, measure: &Measure, precision: Precision) -> Solver<'_> {
        let players = Players { strategy: measure.strategy, nature: measure.nature };
        // A retry that is cut short would know less than the first try did.
        let is_first_try = precision == Precision::Relative(self.settings.epsilon);
        let detail = if self.is_anytime && is_first_try { Detail::Anytime } else { Detail::Values };
        Solver { system: self.system, settings: self.settings, players, precision, detail, enough: None }
    }

    /// The reachable states in which a formula holds.
    pub fn satisfying(&self, formula: &Expr) -> Result<Bdd> {
        self.states(formula, &self.system.reachable)
    }

    pub(super) fn measure(&self, measure: &Measure, wanted: &Bdd, precision: Precision) -> Result<Values> {
        let (system, solver) = (self.system, self.solver(measure, precision));
        wanted.kernel().check_limits()?;
        let (model, numbers, reachable) =
            (&system.encoding.model, &system.encoding.numbers, &system.reachable);
        let (structure, accumulation) = match &measure.quantity {
            Quantity::Probability(path) => {
                return at_most_one(self.probability(
                    &solver,
                    path,
                    measure.threshold.as_ref().map(|it| &it.1),
                    wanted,
                )?);
            }
            Quantity::Conditional(event, given) => {
                return at_most_one(self.conditional(&solver, event, given, wanted)?);
            }
            Quantity::LongRun(states) => {
                let inside = numbers.indicator(&self.satisfying(states)?);
                self.refuse_fairness("a long-run value")?;
                return Ok(long_run(&solver, &vec![inside; system.choices.len()], wanted)?);
            }
            Quantity::Reward(index, accumulation) => match self.signs {
                Signs::Any => (model.structure(*index), accumulation),
                Signs::NotNegative => {
                    (model.unsigned_structure(*index, accumulation, measure.strategy), accumulation)
                }
            },
        };
        if let Some(rates) = &system.rates {
            return self.timed_reward(Timed { solver, rates }, &structure, accumulation, wanted);
        }
        let may_dawdle = matches!(
            (accumulation, measure.strategy),
            (Accumulation::Until(_), Optimum::Max) | (Accumulation::Total, Optimum::Min)
        );
        if may_dawdle {
            self.refuse_fairness("this reward")?;
        }
        let rewards = || -> Result<Signed> {
            let rewards = Signed::steps(system, system.step_rewards_of(&structure, self.signs)?)?;
            if rewards.has_losses() && !matches!(accumulation, Accumulation::Cumulative(_)) {
                self.refuse_fairness("a negative reward")?;
            }
            Ok(rewards)
        };
        Ok(match accumulation {
            Accumulation::Until(path) => {
                // Only a minimiser goes round a cycle for as long as it likes, and then still reaches the goal.
                let may_wait =
                    measure.strategy == Optimum::Min && !system.is_deterministic || system.has_intervals;
                let rewards = rewards()?;
                let spread = if may_wait { system.spread(&structure, rewards.means())? } else { None };
                match Reach::eventually(path) {
                    Some(goal) => rewards.until(&solver, spread.as_ref(), &self.satisfying(goal)?, wanted)?,
                    None => self.ltl_reward(&solver, &rewards, spread.as_ref(), path, wanted)?,
                }
            }
            Accumulation::Cumulative(steps) => {
                rewards()?.counted(&solver, *steps, wanted, |solver, rewards| {
                    solver.steps(*steps, reachable, Values::of(numbers.zero())?, Some(rewards), wanted)
                })?
            }
            Accumulation::Instant(steps) => {
                let rewards = Signed::states(system, system.state_rewards_of(&structure, self.signs)?)?;
                rewards.counted(&solver, 1, wanted, |solver, last| {
                    solver.steps(*steps, reachable, Values::of(last[0].clone())?, None, wanted)
                })?
            }
            Accumulation::UpToTime(_) | Accumulation::AtTime(_) => {
                unreachable!("only a CTMC has time bounds")
            }
            Accumulation::Total => {
                let rewards = rewards()?;
                rewards.total(&solver, system.spread(&structure, rewards.means())?.as_ref(), wanted)?
            }
            Accumulation::LongRun => {
                self.refuse_fairness("a long-run value")?;
                rewards()?.counted(&solver, 1, wanted, |solver, rewards| long_run(solver, rewards, wanted))?
            }
        })
    }

    fn probability(
        &self,
        solver: &Solver,
        path: &Path,
        threshold: Option<&Rational>,
        wanted: &Bdd,
    ) -> Result<Values> {
        if let Path::State(formula) = path {
            return Ok(Values::indicator(&self.system.encoding.numbers, &self.states(formula, wanted)?));
        }
        if let Some((operand, negated)) = next_operand(path) {
            let holds = self.satisfying(operand)?;
            return Ok(
                solver.next(&if negated { self.system.reachable.minus(&holds)? } else { holds }, wanted)?
            );
        }
        if let Some(rates) = &self.system.rates
            && let Some(values) = self.timed_until(Timed { solver: *solver, rates }, path, wanted)?
        {
            return Ok(values);
        }
        let (until, polarity) =
            if let Path::Not(inner) = path { (&**inner, Polarity::Negated) } else { (path, Polarity::Plain) };
        if let Path::RewardUntil(stay, goal, bound) = until
            && let (Path::State(stay), Path::State(goal)) = (&**stay, &**goal)
        {
            self.refuse_fairness("a reward bound")?;
            let (stay, goal) = (&self.satisfying(stay)?, &self.satisfying(goal)?);
            let is_upper = matches!(bound.comparison, Comparison::Lt | Comparison::Le);
            let paying = if is_upper { stay.minus(goal)? } else { stay.clone() };
            let costs =
                &self.system.step_costs(&self.system.encoding.model.structure(bound.structure), &paying)?;
            let until = CostlyUntil { stay, goal, polarity, costs, wanted };
            return Ok(until.probability(solver, bound.comparison, &bound.amount)?);
        }
        let is_plain = |reach: &Reach| !self.is_fair || reach.window.from == 0 || reach.window.to.is_some();
        let Some(reach) = Reach::of(path).filter(is_plain) else {
            return self.ltl_probability(solver, path, wanted);
        };
        let (stay, goal) = (self.satisfying(reach.stay)?, self.satisfying(reach.goal)?);
        if reach.window == Window::default() {
            let threshold = threshold.filter(|_| solver.detail == Detail::Anytime && !self.is_fair);
            let solver = &Solver { enough: threshold.map(|it| Real::Finite(it.clone()).up()), ..*solver };
            return self.reach(solver, &stay, &goal, reach.polarity(), wanted);
        }
        Ok(solver.until(&stay, &goal, reach.window, reach.polarity(), wanted)?)
    }

    pub(super) fn meets_threshold(&self, measure: &Measure, wanted: &Bdd) -> Result<Bdd> {
        let Some((comparison, threshold)) = &measure.threshold else {
            unreachable!("a boolean measure has a threshold")
        };
        let is_qualitative = matches!(measure.quantity, Quantity::Probability(_) | Quantity::Conditional(..))
            && (threshold.is_zero() || threshold.is_one());
        let threshold = Interval::point(Real::Finite(threshold.clone()));
        self.decide(wanted, |precision, open| {
            let values =
                self.measure(measure, open, if is_qualitative { Precision::Qualitative } else { precision })?;
            self.compared.take();
            if !is_qualitative && open == &self.system.initial {
                let both = extremes(&values.to_exact(&self.system.encoding.numbers)?, open)?;
                self.compared.replace(both.map(|(least, greatest)| least.hull(&greatest)));
            }
            Ok((
                where_surely(&values, *comparison, &threshold)?,
                where_surely(&values, comparison.negated(), &threshold)?.not()?,
            ))
        })
    }
}

/// The allowance for rounding can take an upper bound past 1.
fn at_most_one(values: Values) -> Result<Values> {
    Ok(Values { upper: values.upper.map(|upper| upper.min(1.0))?, ..values })
}

fn where_surely(values: &Values, comparison: Comparison, threshold: &Interval) -> mtbdd::Result<Bdd> {
    if let Some(exact) = &values.exact {
        return exact.such_that(|value| surely(comparison, value, threshold));
    }
    // No double lies strictly between the threshold's two roundings, so these tests are exact.
    let (down, up) = (threshold.lower.down(), threshold.lower.up());
    match comparison {
        Comparison::Lt => values.upper.such_that(|value| value < up),
        Comparison::Le => values.upper.such_that(|value| value <= down),
        Comparison::Gt => values.lower.such_that(|value| value > down),
        _ => values.lower.such_that(|value| value >= up),
    }
}
