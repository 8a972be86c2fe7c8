//! Filters: one value from those of many states.

use mtbdd::Bdd;
use pscv_base::Interval;
use pscv_base::error::Error;
use pscv_base::real::Real;
use pscv_model::{Expr, FilterOp};

use super::{Checker, Result, Value, precisions};
use crate::solve::Precision;
use crate::symbolic::Exact;

/// A `print` filter lists at most this many states.
pub const MOST_LISTED: usize = 10_000;

impl Checker<'_> {
    /// The states that a filter ranges over.
    pub(super) fn filtered(&self, states: &Expr) -> Result<Bdd> {
        let states = self.satisfying(states)?;
        if states.is_empty() {
            return Err(Error::input("no reachable state satisfies the filter").into());
        }
        Ok(states)
    }

    /// The state of a `first` or `state` filter.
    fn single(&self, op: FilterOp, states: &Bdd) -> Result<Bdd> {
        let count = self.system.count(states);
        if op == FilterOp::State && !count.is_one() {
            let remedy = "narrow it to one state, or use `min`, `max`, `forall` or `first`";
            return Err(Error::input(format!("the filter must match one state, but matches {count}"))
                .remedy(remedy)
                .into());
        }
        Ok(self.system.first(states)?)
    }

    fn list(&self, states: &Bdd, value: impl Fn(&[i32]) -> Option<Value>) -> Result<()> {
        let listed = self
            .system
            .list(states, MOST_LISTED)?
            .into_iter()
            .filter_map(|state| value(&state).map(|value| (state, value)));
        self.listed.replace(listed.collect());
        Ok(())
    }

    pub(super) fn boolean_filter(
        &self,
        op: FilterOp,
        value: &Expr,
        states: &Expr,
        wanted: &Bdd,
    ) -> Result<Bdd> {
        let states = self.filtered(states)?;
        let holds = match op {
            FilterOp::ArgMin | FilterOp::ArgMax => {
                return self.best_states(op, value, &states);
            }
            FilterOp::Print | FilterOp::PrintAll => {
                let holds = self.states(value, &states.or(wanted)?)?;
                let shown = if op == FilterOp::Print { states.and(&holds)? } else { states };
                self.list(&shown, |state| {
                    Some(Value::Bool(holds.contains(self.system.encoding.assignment(state))))
                })?;
                return Ok(holds);
            }
            FilterOp::ForAll => self.states(value, &states)? == states,
            FilterOp::Exists => !self.states(value, &states)?.is_empty(),
            _ => !self.states(value, &self.single(op, &states)?)?.is_empty(),
        };
        Ok(if holds { wanted.clone() } else { wanted.kernel().none() })
    }

    fn best_states(&self, op: FilterOp, value: &Expr, states: &Bdd) -> Result<Bdd> {
        self.decide(states, |precision, open| {
            let values = self.number(value, open, precision)?;
            let (least, most) = self.extremes(&values, open)?;
            let best = if op == FilterOp::ArgMax { most } else { least };
            let possibly = values
                .such_that(|value| value.lower <= best.upper && best.lower <= value.upper)?
                .and(open)?;
            let all_points = values.values_on(&possibly)?.iter().all(|value| value.is_point());
            let is_settled = all_points || self.system.count(&possibly).is_one();
            Ok((if is_settled { possibly.clone() } else { open.kernel().none() }, possibly))
        })
    }

    /// A formula's values, asked for again in the states where they are too wide.
    pub(super) fn tightly(&self, formula: &Expr, states: &Bdd, first: Precision) -> Result<Exact> {
        let (mut values, epsilon) = (self.number(formula, states, first)?, self.settings.epsilon);
        for precision in precisions(self.system, epsilon).into_iter().skip_while(|it| *it != first).skip(1) {
            let loose = values.such_that(|value| !value.is_tight(epsilon))?.and(states)?;
            match self.number(formula, &loose, precision) {
                Err(stop) if self.is_too_costly(&stop)? => break,
                result => values = result?.on(&loose, &values)?,
            }
        }
        Ok(values)
    }

    pub(super) fn numeric_filter(
        &self,
        op: FilterOp,
        value: &Expr,
        states: &Expr,
        wanted: &Bdd,
        precision: Precision,
    ) -> Result<Exact> {
        let (system, numbers) = (self.system, &self.system.encoding.numbers);
        let count = |states: &Bdd| numbers.real(Real::Finite(system.count(states).into()));
        if op == FilterOp::Count {
            return Ok(count(&self.states(value, &self.satisfying(states)?)?)?);
        }
        let states = self.filtered(states)?;
        let extremes = |states: &Bdd| -> Result<(Interval, Interval)> {
            self.extremes(&self.number(value, states, precision)?, states)
        };
        Ok(match op {
            FilterOp::Min => numbers.constant(Some(extremes(&states)?.0))?,
            FilterOp::Max => numbers.constant(Some(extremes(&states)?.1))?,
            FilterOp::Sum | FilterOp::Avg => {
                let sum =
                    self.number(value, &states, precision)?.within(&states)?.sum_over(system.space.rows())?;
                if op == FilterOp::Sum { sum } else { sum.apply(&count(&states)?, Real::div)? }
            }
            FilterOp::Print | FilterOp::PrintAll => {
                let values = self.tightly(value, &states.or(wanted)?, precision)?;
                let shown = if op == FilterOp::Print { states.and(&values.nonzero()?)? } else { states };
                self.list(&shown, |state| {
                    values
                        .evaluate(system.encoding.assignment(state))
                        .map(|value| Value::Number((*value).clone()))
                })?;
                values
            }
            FilterOp::Range => {
                return Err(Error::input(
                    "a `range` filter gives two numbers, so it must be the whole property",
                )
                .into());
            }
            _ => numbers.constant(Some(extremes(&self.single(op, &states)?)?.0))?,
        })
    }
}
