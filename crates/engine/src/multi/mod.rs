//! Can one strategy meet several objectives at once?
//!
//! Every run ends in an end component, where its fate is fixed. So `endings` lets a strategy declare that it has
//! settled, `arena` turns each objective into the expected cost of getting there, and `search` looks for a mix
//! of strategies by minimising weighted sums (Forejt, Kwiatkowska and Parker, "Pareto curves for probabilistic
//! model checking"). Linear programs have one row for each objective, and none for a state.

mod answer;
mod arena;
mod endings;
mod listed;
mod objective;
mod pareto;
mod search;

pub use answer::{Answer, Mixture};
pub use arena::Arena;
pub use objective::{Bound, Objective, Subject};

use mtbdd::Bdd;
use pscv_base::error::Result;
use pscv_base::real::{Rational, Real};
use pscv_base::{Interval, Optimum};

use self::endings::Endings;
use self::search::Search;
use crate::solve::Settings;
use crate::symbolic::{Observer, Product, System};

/// The system has one initial state and no intervals. An `epsilon` of 0 asks for rationals from the start.
pub fn solve(system: &System, objectives: &[Objective], settings: Settings) -> Result<Answer> {
    let answer = avoiding(system, objectives, &system.space.kernel().none(), settings)?;
    // A reward that is minimised has been taken to be finite. Perhaps the bounds can be met if it is not.
    let (bounded, open): (Vec<_>, Vec<_>) = objectives.iter().cloned().partition(|it| it.bound.is_some());
    if !matches!(answer, Answer::Unachievable) || open.iter().all(|it| it.rewards(Optimum::Min).is_none()) {
        return Ok(answer);
    }
    match solve(system, &bounded, settings)? {
        Answer::Achievable(_) => infinite(open.len()),
        other => Ok(other),
    }
}

fn infinite(open: usize) -> Result<Answer> {
    if open > 1 {
        return Err(pscv_base::error::Error::unsupported(
            "a reward can be infinite, so the Pareto curve has no corners",
        )
        .remedy("ask for one value, with bounds on the other objectives"));
    }
    Ok(Answer::Optimum(Interval::point(Real::Infinity), None))
}

/// The answer over the strategies that never enter `forbidden`.
fn avoiding(
    system: &System,
    objectives: &[Objective],
    forbidden: &Bdd,
    settings: Settings,
) -> Result<Answer> {
    let Some(endings) = Endings::new(system, objectives, forbidden)? else { return Ok(Answer::Unachievable) };
    for (index, objective) in objectives.iter().enumerate() {
        let Some(wells) = objective.rewards(Optimum::Max).map(|steps| endings.wells(steps)).transpose()?
        else {
            continue;
        };
        if wells.is_empty() {
            continue;
        }
        // Any chance of getting there is worth as much as one likes. Without such a chance, the rest is finite.
        return match visiting(&endings.system, objectives, index, &wells, settings)? {
            Answer::Unachievable => avoiding(system, objectives, &forbidden.or(&wells)?, settings),
            Answer::Achievable(_) if objective.bound.is_none() => {
                infinite(objectives.iter().filter(|it| it.bound.is_none()).count())
            }
            Answer::Achievable(_) => Ok(Answer::Achievable(None)),
            Answer::Optimum(value, _) => Ok(Answer::Optimum(value, None)),
            other => Ok(other),
        };
    }
    Search::new(Arena::new(endings, objectives, settings)?, objectives).answer()
}

/// The answer with one objective replaced by that of entering `wells` with a positive probability.
fn visiting(
    system: &System,
    objectives: &[Objective],
    index: usize,
    wells: &Bdd,
    settings: Settings,
) -> Result<Answer> {
    let product = Product::new(system, &[Observer::reaching(wells)?], &system.initial)?;
    let mut changed = objectives.to_vec();
    changed[index] = Objective {
        subject: Subject::Probability(product.acceptance[0].clone()),
        is_maximised: true,
        bound: Some(Bound { value: Rational::ZERO, is_strict: true }),
    };
    changed.retain(|other| other.bound.is_some() || objectives[index].bound.is_some());
    avoiding(&product.system, &changed, &system.space.kernel().none(), settings)
}
