//! The operators that model checking answers.

use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};
use pscv_base::{Optimum, did_you_mean};
use pscv_model::{
    Accumulation, Comparison, Expr, FilterOp, Kind, Measure, Path, Polarity, Quantity, Query, Structure,
    Type, Unary, fold,
};

use super::facts::Facts;
use super::path::is_co_safe;
use super::types::require_constant;
use super::{MOST_LISTED, Scope};
use crate::prism::syntax::{self, Form, Name, Subject, Term};

/// What a threshold bounds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Probability,
    Reward,
}

/// Each filter with the type that it takes and the type that it gives. `None` is the operand's own.
const FILTERS: [(&str, FilterOp, Option<Type>, Option<Type>); 14] = [
    ("min", FilterOp::Min, Some(Type::Double), None),
    ("max", FilterOp::Max, Some(Type::Double), None),
    ("argmin", FilterOp::ArgMin, Some(Type::Double), Some(Type::Bool)),
    ("argmax", FilterOp::ArgMax, Some(Type::Double), Some(Type::Bool)),
    ("count", FilterOp::Count, Some(Type::Bool), Some(Type::Int)),
    ("sum", FilterOp::Sum, Some(Type::Double), None),
    ("avg", FilterOp::Avg, Some(Type::Double), Some(Type::Double)),
    ("first", FilterOp::First, None, None),
    ("range", FilterOp::Range, Some(Type::Double), None),
    ("forall", FilterOp::ForAll, Some(Type::Bool), None),
    ("exists", FilterOp::Exists, Some(Type::Bool), None),
    ("state", FilterOp::State, None, None),
    ("print", FilterOp::Print, None, None),
    ("printall", FilterOp::PrintAll, None, None),
];

fn node(query: Query, ty: Type) -> Expr {
    fold::from_model(Kind::Query(Box::new(query)), ty)
}

impl<'a> Scope<'a> {
    pub(super) fn quantifier(&mut self, path: &'a Term, query: fn(Path) -> Query) -> Result<Expr> {
        Ok(node(query(self.path(path)?), Type::Bool))
    }

    pub(super) fn filter(&mut self, name: &Name, value: &'a Term, states: Option<&'a Term>) -> Result<Expr> {
        let text = match name.text() {
            "+" => "sum",
            "&" => "forall",
            "|" => "exists",
            "values" => "printall",
            "store" => return Err(Error::unsupported("the filter `store` is not supported").at(name)),
            text => text,
        };
        let Some(&(_, op, takes, gives)) = FILTERS.iter().find(|filter| filter.0 == text) else {
            let names = FILTERS.map(|filter| filter.0);
            let error = Error::input(format!("there is no filter `{text}`"))
                .at(name)
                .remedy(format!("the filters are {}", names.join(", ")));
            return Err(did_you_mean(error, text, names));
        };
        let value = match takes {
            Some(ty) => self.typed(value, ty, &format!("the operand of the filter `{text}`"))?,
            None => self.term(value)?,
        };
        let states = match states {
            Some(states) => self.typed(states, Type::Bool, "a filter's states")?,
            None => fold::boolean(true),
        };
        let ty = gives.unwrap_or(value.ty);
        Ok(node(Query::Filter { op, value, states }, ty))
    }

    pub(super) fn filtered_measure(&mut self, written: &'a syntax::Measure) -> Result<Expr> {
        let ty = if written.threshold.is_some() { Type::Bool } else { Type::Double };
        let mut measure = self.measure(written)?;
        let value = match &mut measure.threshold {
            // `Pmax>=p` asks for one strategy, which is to deny that all stay below `p`.
            Some((comparison, _)) if written.optima == [measure.strategy.opposite()] => {
                *comparison = comparison.negated();
                (measure.strategy, measure.nature) = (written.optima[0], written.optima[0]);
                fold::unary(Unary::Not, node(Query::Measure(measure), ty))
            }
            _ => node(Query::Measure(measure), ty),
        };
        let Some((states, wanted)) = &written.filter else { return Ok(value) };
        let op = match (ty, wanted.contains(&Optimum::Min), wanted.contains(&Optimum::Max)) {
            (Type::Bool, false, false) => FilterOp::ForAll,
            (Type::Bool, ..) => {
                return Err(Error::input("`{min}` and `{max}` need a number, but a threshold gives a bool")
                    .at(&written.head)
                    .remedy("use `=?`"));
            }
            (_, false, false) => FilterOp::State,
            (_, true, false) => FilterOp::Min,
            (_, false, true) => FilterOp::Max,
            (_, true, true) => FilterOp::Range,
        };
        let states = self.typed(states, Type::Bool, "a filter's states")?;
        Ok(node(Query::Filter { op, value, states }, ty))
    }

    pub(super) fn multi(&mut self, arguments: &'a [Term]) -> Result<Expr> {
        if let Some(first) = arguments.first().filter(|_| self.facts.has_rates) {
            return Err(Error::unsupported(
                "`multi` does not take a CTMC, which has no choices to trade off",
            )
            .at(&first.span)
            .remedy("ask for the objectives one at a time"));
        }
        let mut objectives = Vec::new();
        for argument in arguments {
            let written = match &*argument.form {
                Form::Measure(written) if written.filter.is_none() => written,
                _ => {
                    let message = "an objective of `multi` must be a `P` or `R` operator, without a filter";
                    return Err(Error::input(message).at(&argument.span));
                }
            };
            let mut objective = self.measure(written)?;
            if objective.threshold.is_some() {
                // Here one strategy has to meet the threshold, not all.
                objective.strategy = objective.strategy.opposite();
                if written.optima == [objective.strategy.opposite()] {
                    return Err(Error::input("this `min` or `max` works against the objective's threshold")
                        .at(&written.head)
                        .remedy("leave it out: `multi` looks for one strategy that meets every threshold"));
                }
                if !(self.facts.has_choices && self.facts.has_intervals) {
                    objective.nature = objective.strategy;
                }
            }
            objectives.push(objective);
        }
        let numeric = objectives.iter().any(|objective| objective.threshold.is_none());
        Ok(node(Query::Multi(objectives), if numeric { Type::Double } else { Type::Bool }))
    }

    fn measure(&mut self, written: &'a syntax::Measure) -> Result<Measure> {
        let quantity = match &written.subject {
            Subject::Probability(path) => Quantity::Probability(self.path(path)?),
            Subject::Conditional(event, given) => Quantity::Conditional(self.path(event)?, self.path(given)?),
            Subject::LongRun(states) => {
                Quantity::LongRun(self.typed(states, Type::Bool, "the operand of `S`")?)
            }
            Subject::Reward(structure, accumulation) => {
                let index = self.reward_index(structure.as_ref()).map_err(|error| error.at(&written.head))?;
                Quantity::Reward(Structure::Written(index), self.accumulation(accumulation)?)
            }
            Subject::Steps(goal) => Quantity::Reward(Structure::Steps, self.until(goal)?),
        };
        let threshold = match &written.threshold {
            Some((op, term)) => {
                let unit =
                    if matches!(quantity, Quantity::Reward(..)) { Unit::Reward } else { Unit::Probability };
                Some((*op, self.threshold(term, unit)?))
            }
            None => None,
        };
        let (strategy, nature) = self.optima(written)?;
        Ok(Measure { quantity, strategy, nature, threshold })
    }

    fn optima(&self, written: &syntax::Measure) -> Result<(Optimum, Optimum)> {
        let Facts { has_choices, has_intervals, .. } = self.facts;
        let refuse = |problem: &str| {
            let head = written.head.text();
            let operator = head
                .rfind('}')
                .map_or(&head[..head.find(|c: char| !c.is_ascii_uppercase()).unwrap_or(1)], |end| {
                    &head[..=end]
                });
            let mut remedy = format!("write `{operator}min=?` or `{operator}max=?`");
            if has_choices && has_intervals {
                remedy +=
                    &format!(", or `{operator}maxmin=?` for the best choices against the worst intervals");
            }
            Err(Error::input(format!("`{head}` {problem}")).at(&written.head).remedy(remedy))
        };
        match (&written.threshold, written.optima.as_slice()) {
            (Some((Comparison::Ge | Comparison::Gt, _)), _) => Ok((Optimum::Min, Optimum::Min)),
            (Some(_), _) => Ok((Optimum::Max, Optimum::Max)),
            (_, []) if has_choices => {
                refuse("has no single value in an MDP, since it depends on the choices")
            }
            (_, []) if has_intervals => refuse("has no single value in a model with intervals"),
            (_, []) => Ok((Optimum::Min, Optimum::Min)),
            (_, &[strategy, nature]) if has_choices && has_intervals => Ok((strategy, nature)),
            (_, [_, _]) if has_choices || has_intervals => refuse("is for MDPs with intervals"),
            (_, &[only, ..]) => Ok((only, only)),
        }
    }

    pub(super) fn rational(&mut self, term: &'a Term, what: &str) -> Result<Rational> {
        let expr = self.typed(term, Type::Double, what)?;
        require_constant(&expr, what, &term.span)?;
        match fold::readings(&expr) {
            Some((_, Some(Real::Finite(exact)))) => Ok(exact.clone()),
            _ => Err(Error::input(format!("{what} must be a finite number")).at(&term.span)),
        }
    }

    pub(super) fn threshold(&mut self, term: &'a Term, unit: Unit) -> Result<Rational> {
        let exact = self.rational(term, "a threshold")?;
        if unit == Unit::Probability && !(Rational::ZERO..=Rational::ONE).contains(&exact) {
            let double = exact.to_f64().value();
            return Err(Error::input(format!("the threshold {double} is not a probability"))
                .at(&term.span)
                .remedy("use a number from 0 to 1"));
        }
        Ok(exact)
    }

    pub(super) fn reward_index(&mut self, structure: Option<&'a Term>) -> Result<usize> {
        let count = self.facts.rewards.len();
        if count == 0 {
            return Err(Error::input("the model has no rewards")
                .remedy("add a structure, such as `rewards \"steps\" true : 1; endrewards`"));
        }
        let Some(term) = structure else { return Ok(0) };
        if let Form::Quoted(name) = &*term.form {
            let names = || self.facts.rewards.iter().flatten().map(String::as_str);
            return self.facts.reward_indices.get(name.text()).copied().ok_or_else(|| {
                let mut error =
                    Error::input(format!("there is no reward structure \"{}\"", name.text())).at(name);
                let known: Vec<_> =
                    names().take(MOST_LISTED).chain(names().nth(MOST_LISTED).map(|_| "…")).collect();
                error.remedy = (!known.is_empty()).then(|| format!("the model has {}", known.join(", ")));
                self.suggest(error, name.text(), names())
            });
        }
        let position = self.whole(term, Type::Int, "a reward structure's position")?;
        match usize::try_from(position) {
            Ok(position) if (1..=count).contains(&position) => Ok(position - 1),
            _ => Err(Error::input(format!("there is no reward structure {position}"))
                .at(&term.span)
                .remedy(format!("the model's are numbered from 1 to {count}"))),
        }
    }

    fn until(&mut self, term: &'a Term) -> Result<Accumulation> {
        let path = self.path(term)?;
        if !is_co_safe(&path, Polarity::Plain) {
            return Err(Error::input("a reward needs a co-safe formula: one that a finite path fulfils")
                .at(&term.span)
                .remedy("use only `X`, `F` and `U`, and do not negate `F` or `U`"));
        }
        Ok(Accumulation::Until(path))
    }

    fn accumulation(&mut self, written: &'a syntax::Accumulation) -> Result<Accumulation> {
        Ok(match written {
            syntax::Accumulation::Until(term) => self.until(term)?,
            syntax::Accumulation::Cumulative(time) if self.facts.has_rates => {
                Accumulation::UpToTime(self.time(time)?)
            }
            syntax::Accumulation::Instant(time) if self.facts.has_rates => {
                Accumulation::AtTime(self.time(time)?)
            }
            syntax::Accumulation::Cumulative(steps) => Accumulation::Cumulative(self.steps(steps)?),
            syntax::Accumulation::Total => Accumulation::Total,
            syntax::Accumulation::Instant(step) => Accumulation::Instant(self.steps(step)?),
            syntax::Accumulation::LongRun => Accumulation::LongRun,
        })
    }
}
