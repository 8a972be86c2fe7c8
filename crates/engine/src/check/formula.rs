//! Expressions over the results of queries.

use mtbdd::{Algebra, Bdd};
use pscv_base::Interval;
use pscv_base::error::Error;
use pscv_base::real::Real;
use pscv_model::{Binary, Comparison, Expr, Kind, Query, Type, Unary};

use super::ctl::Quantifier;
use super::{Checker, Result, Value};
use crate::solve::Precision;
use crate::symbolic::Exact;

impl Checker<'_> {
    /// The states among `wanted` in which a boolean formula holds.
    pub(super) fn states(&self, formula: &Expr, wanted: &Bdd) -> Result<Bdd> {
        let holds = match &formula.kind {
            _ if wanted.is_empty() => wanted.clone(),
            _ if !formula.needs_model => {
                let condition = self.system.encoding.condition(formula)?;
                self.refuse_undefined(&condition.undefined, wanted)?;
                condition.holds
            }
            Kind::Initial => self.system.initial.clone(),
            Kind::Deadlock => self.system.deadlocks.clone(),
            Kind::Unary(_, a) => wanted.minus(&self.states(a, wanted)?)?,
            Kind::Binary(Binary::Compare(comparison), a, b) if a.ty != Type::Bool => {
                self.decide(wanted, |precision, wanted| {
                    let (a, b) = (self.number(a, wanted, precision)?, self.number(b, wanted, precision)?);
                    self.refuse_undefined(&a.undefined()?.or(&b.undefined()?)?, wanted)?;
                    let fails = a.compare(&b, |a, b| surely(comparison.negated(), a, b))?;
                    Ok((a.compare(&b, |a, b| surely(*comparison, a, b))?, fails.not()?))
                })?
            }
            Kind::Binary(op, a, b) => {
                let a = self.states(a, wanted)?;
                match op {
                    Binary::And => self.states(b, &a)?,
                    Binary::Or => a.or(&self.states(b, &wanted.minus(&a)?)?)?,
                    Binary::Implies => a.ite(&self.states(b, &a)?, wanted)?,
                    Binary::Compare(Comparison::Ne) => a.xor(&self.states(b, wanted)?)?,
                    _ => wanted.minus(&a.xor(&self.states(b, wanted)?)?)?,
                }
            }
            Kind::Ite(condition, a, b) => {
                let condition = self.states(condition, wanted)?;
                self.states(a, &condition)?.or(&self.states(b, &wanted.minus(&condition)?)?)?
            }
            Kind::Query(query) => match &**query {
                Query::Measure(measure) => self.meets_threshold(measure, wanted)?,
                Query::Exists(path) => self.quantified(Quantifier::Exists, path)?,
                Query::ForAll(path) => self.quantified(Quantifier::ForAll, path)?,
                Query::Filter { op, value, states } => self.boolean_filter(*op, value, states, wanted)?,
                Query::Multi(measures) => match self.multi(measures, wanted)? {
                    Value::Bool(true) => wanted.clone(),
                    _ => wanted.kernel().none(),
                },
            },
            Kind::Literal { .. } | Kind::Var(_) | Kind::Lookup(_) => unreachable!("these need no model"),
        };
        Ok(holds.and(wanted)?)
    }

    /// Encloses a numeric formula in the `wanted` states.
    pub(super) fn number(&self, formula: &Expr, wanted: &Bdd, precision: Precision) -> Result<Exact> {
        let numbers = &self.system.encoding.numbers;
        let operand = |operand: &Expr| -> Result<Exact> {
            Ok(self.number(operand, wanted, precision)?.within(wanted)?)
        };
        Ok(match &formula.kind {
            _ if wanted.is_empty() => numbers.zero(),
            _ if !formula.needs_model => self.system.encoding.exact(formula)?,
            Kind::Unary(Unary::Neg, a) => {
                operand(a)?.map(|a| Some(Interval { lower: a.upper.neg(), upper: a.lower.neg() }))?
            }
            Kind::Unary(op, a) => operand(a)?
                .map(|a| Some(Interval { lower: rounded(*op, &a.lower)?, upper: rounded(*op, &a.upper)? }))?,
            Kind::Binary(op, a, b) => {
                operand(a)?.combine(&operand(b)?, Algebra::Any, |a, b| arithmetic(*op, a, b))?
            }
            Kind::Ite(condition, a, b) => {
                let condition = self.states(condition, wanted)?;
                self.number(a, &condition, precision)?
                    .on(&condition, &self.number(b, &wanted.minus(&condition)?, precision)?)?
            }
            Kind::Query(query) => match &**query {
                Query::Measure(measure) => self.measure(measure, wanted, precision)?.to_exact(numbers)?,
                Query::Filter { op, value, states } => {
                    self.numeric_filter(*op, value, states, wanted, precision)?
                }
                Query::Multi(measures) => match self.multi(measures, wanted)? {
                    Value::Number(value) => numbers.constant(Some(value))?,
                    _ => return Err(no_number().into()),
                },
                Query::Exists(_) | Query::ForAll(_) => unreachable!("these are boolean"),
            },
            _ => unreachable!("these are boolean or need no model"),
        })
    }
}

fn no_number() -> Error {
    Error::input("this `multi` gives no number: it asks for a curve, or no strategy meets its bounds")
        .remedy("check it on its own")
}

/// Whether the comparison holds for all numbers in the two intervals.
pub fn surely(comparison: Comparison, a: &Interval, b: &Interval) -> bool {
    match comparison {
        Comparison::Eq => a.is_point() && a == b,
        Comparison::Ne => a.upper < b.lower || a.lower > b.upper,
        Comparison::Lt | Comparison::Le => comparison.holds(&a.upper, &b.lower),
        Comparison::Ge | Comparison::Gt => comparison.holds(&a.lower, &b.upper),
    }
}

fn rounded(op: Unary, value: &Real) -> Option<Real> {
    let whole = match op {
        Unary::Ceil => value.finite()?.ceil(),
        Unary::Round => value.add(&Real::from_f64(0.5)?)?.finite()?.floor(),
        _ => value.finite()?.floor(),
    };
    Some(Real::Finite(whole.into()))
}

/// Where the operation is not monotone on the intervals, the result is everything, which asks for a retry.
fn arithmetic(op: Binary, a: &Interval, b: &Interval) -> Option<Interval> {
    let touches = |interval: &Interval, point: Real| interval.lower <= point && point <= interval.upper;
    let is_monotone = match op {
        Binary::Div => !touches(b, Real::ZERO),
        Binary::Pow => a.lower >= Real::ZERO && (a.lower > Real::ZERO || b.lower > Real::ZERO),
        Binary::Log => !touches(b, Real::ONE),
        Binary::Mod => false,
        _ => true,
    };
    let image = a.corners(b, |a, b| op.exact(a, b));
    if a.is_point() && b.is_point() {
        return image;
    }
    image.filter(|_| is_monotone).or(Some(Interval { lower: Real::NegativeInfinity, upper: Real::Infinity }))
}
