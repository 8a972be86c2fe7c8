//! `multi(…)`, as objectives on one product.

use mtbdd::Bdd;
use pscv_automata::Condition;
use pscv_base::Optimum;
use pscv_base::error::Error;
use pscv_model::{Accumulation, Comparison, Measure, Polarity, Quantity};

use super::ltl::fulfilled;
use super::watch::Watch;
use super::{Checker, Result, Stop, Value};
use crate::multi::{self, Answer, Bound, Objective, Subject};
use crate::symbolic::{Exact, Product};

fn unsupported(what: &str, remedy: &str) -> Stop {
    Error::unsupported(format!("multi-objective queries do not take {what}")).remedy(remedy).into()
}

impl Checker<'_> {
    /// What one strategy can do for all these measures at once, from the one state of `wanted`.
    pub fn trade_off(&self, measures: &[&Measure], wanted: &Bdd) -> Result<Answer> {
        if self.system.has_intervals {
            return Err(unsupported("intervals", "ask for the objectives one at a time"));
        }
        if self.is_fair {
            return Err(unsupported("`--fair`", "add an objective such as `P>=1 [ G F \"moved\" ]`"));
        }
        if self.system.count(wanted) != 1u8.into() {
            return Err(unsupported("several states", "pick one, as in `filter(state, multi(…), x=0)`"));
        }
        let mut watch = Watch::new(self);
        let conditions =
            measures.iter().map(|measure| watched(&mut watch, measure)).collect::<Result<Vec<_>>>()?;
        let product = watch.product(wanted)?;
        let objective = |(measure, condition): (&&Measure, _)| self.objective(&product, measure, condition);
        let objectives = measures.iter().zip(&conditions).map(objective).collect::<Result<Vec<_>>>()?;
        Ok(multi::solve(&product.system, &objectives, self.settings)?)
    }

    fn objective(
        &self,
        product: &Product,
        measure: &Measure,
        condition: &Condition<usize>,
    ) -> Result<Objective> {
        let (system, event) = (&product.system, product.event(condition));
        let subject = match &measure.quantity {
            Quantity::Reward(index, accumulation) => {
                let counting = match accumulation {
                    Accumulation::Total => system.space.kernel().all(),
                    Accumulation::Cumulative(0) => system.space.kernel().none(),
                    Accumulation::Until(_) => {
                        fulfilled(system, &event)?.simplify(&system.reachable)?.not()?
                    }
                    _ => event.leaves()[0].sink.as_ref().expect("a clock has a sink").not()?,
                };
                let structure =
                    system.encoding.model.unsigned_structure(*index, accumulation, measure.strategy);
                let rewards = self.system.step_rewards(&structure)?;
                let steps = rewards
                    .iter()
                    .map(|reward| reward.within(&counting))
                    .collect::<mtbdd::Result<Vec<Exact>>>()?;
                Subject::Reward {
                    steps,
                    until: matches!(accumulation, Accumulation::Until(_)).then_some(event),
                }
            }
            _ => Subject::Probability(event),
        };
        let bound = |(comparison, value): &(Comparison, _)| Bound {
            value: Clone::clone(value),
            is_strict: matches!(comparison, Comparison::Lt | Comparison::Gt),
        };
        Ok(Objective {
            subject,
            is_maximised: measure.strategy == Optimum::Max,
            bound: measure.threshold.as_ref().map(bound),
        })
    }

    pub(super) fn multi(&self, measures: &[Measure], wanted: &Bdd) -> Result<Value> {
        Ok(match self.trade_off(&Vec::from_iter(measures), wanted)? {
            Answer::Unachievable if measures.iter().any(|measure| measure.threshold.is_none()) => {
                Value::Unachievable
            }
            Answer::Unachievable => Value::Bool(false),
            Answer::Achievable(_) => Value::Bool(true),
            Answer::Optimum(value, _) => Value::Number(value),
            Answer::Curve(points) => Value::Points(points),
            Answer::Undecided(reason) => return Err(Stop::Undecided(reason)),
        })
    }
}

fn watched(watch: &mut Watch, measure: &Measure) -> Result<Condition<usize>> {
    let is_minimised = measure.strategy == Optimum::Min;
    match &measure.quantity {
        Quantity::Probability(path) => watch.path(path, Polarity::negated_if(is_minimised)),
        Quantity::Reward(_, Accumulation::Total) => Ok(Condition::All(Vec::new())),
        Quantity::Reward(_, Accumulation::Cumulative(steps)) => watch.clock(*steps),
        Quantity::Reward(_, Accumulation::Until(path)) if is_minimised => watch.ending(path),
        _ => Err(unsupported(
            "this objective",
            "use probabilities, rewards under `C` or `C<=k`, or a reward until a goal that is minimised",
        )),
    }
}
