//! Solving in doubles, then more finely, then in rationals, until the question is answered.

use pscv_base::error::{ErrorKind, Result};
use pscv_base::real::Real;
use pscv_base::{Interval, trace};
use pscv_model::Expr;
use pscv_model::table::Table;
use pscv_numeric::topological::{self, Progress};
use pscv_numeric::{Horizon, Pair, Task, exact};

use super::equations::{Equations, IsStopped};
use super::question::Question;
use crate::check::{Answer, FINE, Value, surely};
use crate::solve::{MOST_EXACT_STATES, Settings};

/// What `Checker::anytime` would answer. `None` if the property needs diagrams.
pub fn check(
    table: &Table,
    formula: &Expr,
    settings: Settings,
    is_stopped: IsStopped,
) -> Result<Option<Answer>> {
    let Some(question) = Question::new(table, formula) else { return Ok(None) };
    let equations = Equations::new(table, &question, settings, is_stopped)?;
    trace::phase(|| format!("{} unknown states of a table", equations.matrix.states()));
    let (task, epsilon) = (equations.task(&question, settings, is_stopped), settings.epsilon);
    let answer = |value, compared, limit| Ok(Some(Answer { value, compared, listed: Vec::new(), limit }));
    let is_qualitative = question.aim.is_probability()
        && question.threshold.is_some_and(|(_, bound)| bound.is_zero() || bound.is_one());
    if is_qualitative && question.aim.steps().is_none() {
        // One half stands for everything between 0 and 1.
        let known = |column: u32| equations.known.get((column as usize).checked_sub(task.matrix.states())?);
        let value = |column| [*known(column).unwrap_or(&0.5); 2];
        return Ok(verdict(&question, &extremes(&equations, &question, value), epsilon)
            .map(|value| Answer { value, compared: None, listed: Vec::new(), limit: None }));
    }
    let compared = |[least, greatest]: &[Interval; 2]| question.threshold.map(|_| least.hull(greatest));
    let (mut values, progress) = in_doubles(&equations, task, epsilon)?;
    let mut ends = extremes(&equations, &question, |column| values[column as usize]);
    let mut limit = if let Progress::CutShort(error) = &progress { Some(error.clone()) } else { None };
    let is_open = |ends: &[Interval; 2]| verdict(&question, ends, epsilon).is_none();
    if is_open(&ends)
        && matches!(progress, Progress::Tight)
        && epsilon > FINE
        && question.aim.steps().is_none()
    {
        match in_doubles(&equations, task, FINE)? {
            (_, Progress::CutShort(error)) => limit = Some(error),
            (finer, _) => (ends, values) = (extremes(&equations, &question, |it| finer[it as usize]), finer),
        }
    }
    let mut reason = format!("{} undecided states are too many for exact arithmetic", task.matrix.states());
    if is_open(&ends) && limit.is_none() && task.matrix.states() as f64 <= MOST_EXACT_STATES {
        match in_rationals(&equations, task, &values) {
            Ok(exact) => ends = exact,
            Err(error) if error.kind != ErrorKind::Limit => return Err(error),
            Err(error) if is_stopped() => limit = Some(error),
            Err(error) => reason = error.message,
        }
    }
    match (verdict(&question, &ends, epsilon), limit) {
        (Some(value), _) => answer(value, compared(&ends).filter(|_| !is_qualitative), None),
        (None, Some(limit)) => {
            answer(Value::Undecided(limit.message.clone()), Some(ends[0].hull(&ends[1])), Some(limit))
        }
        // On diagrams, that is a question about the graph under a step bound too.
        (None, None) if is_qualitative => Ok(None),
        (None, None) if question.threshold.is_some() => {
            answer(Value::Undecided(reason), compared(&ends), None)
        }
        (None, None) => answer(Value::Number(ends[0].hull(&ends[1])), None, None),
    }
}

fn in_doubles(equations: &Equations, task: Task, epsilon: f64) -> Result<(Vec<Pair>, Progress)> {
    let mut values = Vec::from_iter(equations.starting_values().map(|value| [value; 2]));
    let progress = match equations.horizon {
        _ if equations.wanted.iter().all(|&column| column as usize >= task.matrix.states()) => {
            Progress::Tight
        }
        Horizon::Steps(0) => Progress::Tight,
        Horizon::Steps(count) => topological::steps(task, count, &mut values)?,
        _ => topological::solve(task, epsilon, &mut values)?,
    };
    trace::phase(|| "solved in doubles".into());
    Ok((values, progress))
}

/// The least and the greatest value of an initial state.
fn extremes(equations: &Equations, question: &Question, value: impl Fn(u32) -> Pair) -> [Interval; 2] {
    // The allowance for rounding can take an upper bound past 1.
    let most = if question.aim.is_probability() { 1.0 } else { f64::INFINITY };
    [f64::min, f64::max].map(|pick| {
        let end = |side: usize| equations.wanted.iter().map(|&column| value(column)[side]).reduce(pick);
        let between = end(0).zip(end(1)).and_then(|(lower, upper)| Interval::between(lower, upper.min(most)));
        between.unwrap_or(Interval { lower: Real::ZERO, upper: Real::Infinity })
    })
}

fn in_rationals(equations: &Equations, task: Task, hint: &[Pair]) -> Result<[Interval; 2]> {
    let values =
        exact::solve(task, equations.starting_values().filter_map(Real::from_f64).collect(), Some(hint))?;
    let wanted = || equations.wanted.iter().map(|&column| &values[column as usize]);
    Ok([wanted().min(), wanted().max()].map(|it| Interval::point(it.cloned().unwrap_or(Real::ZERO))))
}

/// `None` if the bounds are too far apart.
fn verdict(question: &Question, ends: &[Interval; 2], epsilon: f64) -> Option<Value> {
    let [least, greatest] = ends;
    if let Some((comparison, bound)) = question.threshold {
        let bound = Interval::point(Real::Finite(bound.clone()));
        let holds = ends.iter().all(|end| surely(*comparison, end, &bound));
        let fails = ends.iter().any(|end| surely(comparison.negated(), end, &bound));
        return (holds || fails).then_some(Value::Bool(holds));
    }
    let hull = least.hull(greatest);
    if hull.is_tight(epsilon) {
        return Some(Value::Number(hull));
    }
    ends.iter().all(|end| end.is_tight(epsilon)).then(|| Value::Range(least.clone(), greatest.clone()))
}
