//! Can one strategy meet several objectives at once?
//!
//! Every run ends in an end component, where its fate is fixed. So `endings` lets a strategy declare that it has
//! settled, `arena` turns each objective into the expected cost of getting there, and `search` looks for a mix
//! of strategies by minimising weighted sums (Forejt, Kwiatkowska and Parker, "Pareto curves for probabilistic
//! model checking"). Linear programs have one row for each objective, and none for a state.

mod arena;
mod endings;
mod pareto;
mod search;

pub use arena::Arena;

use mtbdd::Bdd;
use pscv_automata::Condition;
use pscv_base::Interval;
use pscv_base::error::Result;
use pscv_base::real::{Rational, Real};

use self::endings::Endings;
use self::search::Search;
use crate::solve::{Settings, Strategy};
use crate::symbolic::{AcceptanceAtom, Exact, Observer, Product, System};

#[derive(Clone)]
pub enum Subject {
    /// The event that the strategy wants. If the objective is minimised, that is the complement of its formula.
    Probability(Condition<AcceptanceAtom>),
    /// The total of `steps`, by choice. It is infinite unless the weak event `until` has probability 1.
    Reward { steps: Vec<Exact>, until: Option<Condition<AcceptanceAtom>> },
}

#[derive(Clone)]
pub struct Bound {
    pub value: Rational,
    pub is_strict: bool,
}

#[derive(Clone)]
pub struct Objective {
    pub subject: Subject,
    pub is_maximised: bool,
    /// `None` asks for the optimum.
    pub bound: Option<Bound>,
}

/// A strategy that draws one of several at the start.
pub struct Mixture {
    pub arena: Arena,
    pub parts: Vec<(Rational, Strategy)>,
}

/// The witness is missing where an infinite reward takes part.
pub enum Answer {
    Unachievable,
    Achievable(Option<Box<Mixture>>),
    Optimum(Interval, Option<Box<Mixture>>),
    /// The corners of the Pareto curve, with one coordinate for each objective that has no bound.
    Curve(Vec<Vec<Interval>>),
    Undecided(String),
}

impl Objective {
    /// Whether its bound leaves no room at all: a probability of 1 for its event, or no reward.
    fn is_absolute(&self) -> bool {
        self.bound.as_ref().is_some_and(|Bound { value, is_strict }| {
            match (&self.subject, self.is_maximised) {
                _ if *is_strict => false,
                (Subject::Probability(_), true) => value.is_one(),
                (Subject::Reward { .. }, true) => false,
                (_, false) => value.is_zero(),
            }
        })
    }

    fn rewards(&self, is_maximised: bool) -> Option<&[Exact]> {
        match &self.subject {
            Subject::Reward { steps, .. } if self.is_maximised == is_maximised => Some(steps),
            _ => None,
        }
    }
}

/// The system has one initial state and no intervals. An `epsilon` of 0 asks for rationals from the start.
pub fn solve(system: &System, objectives: &[Objective], settings: Settings) -> Result<Answer> {
    let answer = avoiding(system, objectives, &system.space.kernel().none(), settings)?;
    // A reward that is minimised has been taken to be finite. Perhaps the bounds can be met if it is not.
    let (bounded, open): (Vec<_>, Vec<_>) = objectives.iter().cloned().partition(|it| it.bound.is_some());
    if !matches!(answer, Answer::Unachievable) || open.iter().all(|it| it.rewards(false).is_none()) {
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
        let Some(wells) = objective.rewards(true).map(|steps| endings.wells(steps)).transpose()? else {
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
