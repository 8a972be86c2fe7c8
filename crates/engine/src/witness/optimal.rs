//! The optimal strategy for a property.

use mtbdd::{Bdd, Direction};
use pscv_base::Optimum;
use pscv_base::error::{Error, Result};
use pscv_model::{Accumulation, Expr, Kind, Measure, Quantity, Query, Reach, next_operand};

use super::Strategy;
use crate::check::{Checker, Stop};
use crate::multi::{Answer, Mixture};
use crate::solve::{Detail, Picker, Precision, Ranking, Rules, Solver, Step, Values};
use crate::symbolic::Exact;

/// Strategies, each confined to the states that it can meet.
pub enum Schedule {
    Memoryless(Strategy),
    /// One for each step, the first step first.
    Stepwise(Vec<Strategy>),
    Mixed(Box<Mixture>),
}

fn unsupported() -> Error {
    Error::unsupported("this property has no strategy to save")
        .remedy("use `multi`, or one `P` or `R` operator that is neither conditional nor about the long run")
}

pub fn schedule(checker: &Checker, formula: &Expr) -> Result<Schedule> {
    let Kind::Query(query) = &formula.kind else { return Err(unsupported()) };
    let schedule = match &**query {
        _ if checker.is_fair => {
            Err(Error::unsupported("under `--fair`, no one strategy need be optimal").into())
        }
        Query::Multi(measures) => mixed(checker, &Vec::from_iter(measures)),
        Query::Measure(measure) if needs_automata(measure) => {
            mixed(checker, &[&Measure { threshold: None, ..measure.clone() }])
        }
        Query::Measure(measure) => {
            let precision = Precision::Relative(checker.settings.epsilon);
            for_measure(
                checker,
                &Solver { detail: Detail::Certificate, ..checker.solver(measure, precision) },
                measure,
            )
        }
        _ => Err(unsupported().into()),
    };
    schedule.map_err(|stop| match stop {
        Stop::Error(error) => error,
        Stop::Undecided(reason) => Error::limit(reason),
    })
}

fn needs_automata(measure: &Measure) -> bool {
    match &measure.quantity {
        Quantity::Probability(path) => {
            next_operand(path).is_none() && Reach::of(path).is_none_or(|it| it.window.from > 0)
        }
        Quantity::Reward(_, Accumulation::Until(path)) => Reach::eventually(path).is_none(),
        _ => false,
    }
}

fn mixed(checker: &Checker, measures: &[&Measure]) -> Result<Schedule, Stop> {
    match checker.trade_off(measures, &checker.system.initial)? {
        Answer::Achievable(Some(mixture)) | Answer::Optimum(_, Some(mixture)) => Ok(Schedule::Mixed(mixture)),
        Answer::Undecided(reason) => Err(Stop::Undecided(reason)),
        _ => Err(unsupported()
            .remedy("there is none for a Pareto curve, an infinite reward or unachievable bounds")
            .into()),
    }
}

fn for_measure(checker: &Checker, solver: &Solver, measure: &Measure) -> Result<Schedule, Stop> {
    let system = solver.system;
    let (numbers, reachable) = (&system.encoding.numbers, &system.reachable);
    let outcome = |set: Bdd, negated: bool| -> Result<Values> {
        Ok(Values::indicator(numbers, &if negated { reachable.minus(&set)? } else { set }))
    };
    let strategy = match &measure.quantity {
        Quantity::Probability(path) if let Some((goal, negated)) = next_operand(path) => {
            return Ok(stepwise(solver, 1, reachable, outcome(checker.satisfying(goal)?, negated)?, None)?);
        }
        Quantity::Probability(path) => {
            let reach = Reach::of(path).ok_or_else(unsupported)?;
            let (stay, goal) = (checker.satisfying(reach.stay)?, checker.satisfying(reach.goal)?);
            let pending = stay.minus(&goal)?;
            if let Some(steps) = reach.window.to {
                return Ok(stepwise(solver, steps, &pending, outcome(goal, reach.negated)?, None)?);
            }
            let values = solver.until(&stay, &goal, reach.window, reach.polarity(), reachable)?;
            Strategy::for_until(solver, &values, &pending, &goal, reach.polarity(), 0.0)?
        }
        Quantity::Reward(index, accumulation) => {
            let structure = &system.encoding.model.unsigned_structure(*index, accumulation, measure.strategy);
            let rewards = system.step_rewards(structure)?;
            match accumulation {
                Accumulation::Until(path) => reward_until(
                    solver,
                    &rewards,
                    &checker.satisfying(Reach::eventually(path).ok_or_else(unsupported)?)?,
                )?,
                Accumulation::Total => total_reward(solver, &rewards)?,
                Accumulation::Cumulative(steps) => {
                    return Ok(stepwise(
                        solver,
                        *steps,
                        reachable,
                        Values::of(numbers.zero())?,
                        Some(&rewards),
                    )?);
                }
                Accumulation::Instant(steps) => {
                    return Ok(stepwise(
                        solver,
                        *steps,
                        reachable,
                        Values::of(system.state_rewards(structure)?)?,
                        None,
                    )?);
                }
                Accumulation::LongRun | Accumulation::UpToTime(_) | Accumulation::AtTime(_) => {
                    return Err(unsupported().into());
                }
            }
        }
        Quantity::LongRun(_) | Quantity::Conditional(..) => return Err(unsupported().into()),
    };
    Ok(Schedule::Memoryless(strategy.within(&strategy.region(system)?)?))
}

fn stepwise(
    solver: &Solver,
    steps: u64,
    moving: &Bdd,
    start: Values,
    rewards: Option<&[Exact]>,
) -> Result<Schedule> {
    let (system, step) = (solver.system, Step::by_choice(solver.system, solver.players, rewards)?);
    let (mut vector, mut strategies) = (start.lower, Vec::new());
    for _ in 0..steps {
        let (mut picker, values) = (
            Picker::new(solver, moving)?,
            Values { lower: vector.clone(), upper: vector.clone(), exact: None },
        );
        picker.take_any(&Ranking::new(solver, rewards, &values, moving, 0.0)?.best)?;
        strategies.push(picker.finish());
        vector = moving.select(&step.apply(&vector, moving)?, &vector)?;
    }
    strategies.reverse();
    let mut current = system.initial.clone();
    for strategy in &mut strategies {
        *strategy = strategy.within(&current)?;
        current = moving.kernel().none();
        for (choice, takes) in system.choices.iter().zip(&strategy.takes) {
            current = current.or(&system.space.step(
                Direction::Forward,
                &choice.relation,
                takes,
                &system.reachable,
            )?)?;
        }
    }
    Ok(Schedule::Stepwise(strategies))
}

fn reward_until(solver: &Solver, rewards: &[Exact], goal: &Bdd) -> Result<Strategy> {
    let reachable = &solver.system.reachable;
    let (values, pending) = (solver.reward_until(rewards, goal, reachable)?, reachable.minus(goal)?);
    Ok(Strategy::for_reward(solver, rewards, &values, &pending, goal, 0.0)?)
}

fn total_reward(solver: &Solver, rewards: &[Exact]) -> Result<Strategy> {
    let (system, reachable) = (solver.system, &solver.system.reachable);
    let values = solver.total_reward(rewards, reachable)?;
    let (mut picker, ranking) =
        (Picker::new(solver, reachable)?, Ranking::new(solver, Some(rewards), &values, reachable, 0.0)?);
    if solver.players.strategy == Optimum::Max {
        let earning: Vec<Bdd> = rewards.iter().map(Exact::nonzero).collect::<mtbdd::Result<_>>()?;
        let (coalition, rules) = (solver.players.wanting(Optimum::Max), Rules { wins: &earning, loses: &[] });
        let positive = values.upper.nonzero()?.and(reachable)?;
        // Earn where that is allowed, and elsewhere head for a place that earns or is settled already.
        let earn = |picker: &mut Picker, allowed: &[Bdd], ranking| -> mtbdd::Result<()> {
            picker.take_any(
                &allowed
                    .iter()
                    .zip(&earning)
                    .map(|(allowed, earning)| allowed.and(earning))
                    .collect::<mtbdd::Result<Vec<_>>>()?,
            )?;
            picker.approach(&reachable.minus(&picker.open)?, allowed, ranking)
        };
        let mut infinite = reachable.kernel().none();
        loop {
            let for_ever = picker.graph.prob1(coalition, rules, &infinite, &positive)?;
            if for_ever == infinite {
                break;
            }
            let mut staying = Strategy::permissive(system, &for_ever)?.takes;
            picker.confine(&mut staying, &for_ever)?;
            earn(&mut picker, &staying, None)?;
            infinite = picker.graph.prob_positive(coalition, Rules::default(), &for_ever, reachable)?;
            picker.approach(&for_ever, &Strategy::permissive(system, &infinite)?.takes, None)?;
        }
        earn(&mut picker, &ranking.good, Some(&ranking))?;
    }
    picker.take_any(&ranking.best)?;
    Ok(picker.finish())
}
