//! Bounds on the optimal gain of end components from any vector: it lies between the least and the most that a Bellman
//! step adds (Odoni, "On finding the maximal gain for Markov decision processes"). Value iteration finds a good vector,
//! unless runs mix slowly.

use mtbdd::{Add, Algebra, Bdd};
use pscv_base::error::Result;
use pscv_base::real::Real;
use pscv_base::{Interval, Optimum};
use pscv_numeric::rounding;

use crate::solve::{Precision, Solver, Step, Values};
use crate::symbolic::{Choice, Exact, System};

/// Iteration is judged after so many steps, then after four times as many, up to the last.
const FIRST_STEPS: u64 = 64;
const MOST_STEPS: u64 = 1 << 14;

pub struct Optimal {
    /// By component.
    pub gains: Vec<Interval>,
    /// Up to a constant in each component. In doubles it is a guess.
    pub bias: Values,
}

pub fn greatest(vector: &Add) -> f64 {
    vector.values().into_iter().fold(f64::NEG_INFINITY, f64::max)
}

fn guess(vector: Add) -> Values {
    Values { lower: vector.clone(), upper: vector, exact: None }
}

/// Every step stays where it is half of the time. That keeps the gains, doubles the bias, and breaks every period.
fn lazy(system: &System) -> mtbdd::Result<System> {
    let half = system.encoding.numbers.constant(Interval::between(0.5, 0.5))?;
    let lazy = |choice: &Choice| {
        let stays = half.within(&choice.enabled.and(system.space.identity())?)?;
        Choice::bare(choice.enabled.clone(), choice.matrix.whole()?.times(&half)?.plus(&stays)?)
    };
    system.with_choices(system.space.clone(), system.choices.iter().map(lazy).collect::<mtbdd::Result<_>>()?)
}

impl Optimal {
    /// Iterates for as long as that narrows the gains quickly. The system has only the components.
    pub fn by_iteration(
        solver: &Solver,
        step: &Step,
        rewards: &[Exact],
        components: &[Bdd],
        epsilon: f64,
    ) -> Result<Self> {
        let (system, all) = (&lazy(solver.system)?, &solver.system.reachable);
        let solver = Solver { system, precision: Precision::Relative(epsilon), ..*solver };
        let mut vector = all.kernel().zero();
        let any = Interval { lower: Real::ZERO, upper: Real::Infinity };
        let mut optimal = Self { gains: vec![any; components.len()], bias: guess(vector.clone()) };
        let (mut steps, mut before) = (FIRST_STEPS, f64::INFINITY);
        while steps <= MOST_STEPS {
            vector = solver.steps(steps, all, guess(vector), Some(rewards), all)?.lower.within(all)?;
            optimal.narrow(step, components, all, vector.map(|value| value / 2.0)?)?;
            let width = optimal.gains.iter().map(|gain| gain.upper.up() - gain.lower.down()).sum();
            if optimal.is_tight(epsilon) || 4.0 * width > before {
                break;
            }
            (steps, before) = (4 * steps, width);
        }
        Ok(optimal)
    }

    pub fn is_tight(&self, epsilon: f64) -> bool {
        self.gains.iter().all(|gain| gain.is_tight(epsilon))
    }

    /// Takes a new bias, which is nowhere negative. `all` is the union of the components.
    pub fn narrow(&mut self, step: &Step, components: &[Bdd], all: &Bdd, bias: Add) -> mtbdd::Result<()> {
        let (stepped, nothing) = (step.apply(&bias, all)?, all.kernel().constant(f64::NEG_INFINITY)?);
        let added = |side, sign: f64| {
            stepped.combine(&bias, Algebra::Any, |new, old| {
                sign * rounding::increment(side, new, step.error(), old)
            })
        };
        let (least, most) = (added(Optimum::Min, -1.0)?, added(Optimum::Max, 1.0)?);
        for (component, gain) in components.iter().zip(&mut self.gains) {
            let end = |added: &Add| component.select(added, &nothing).map(|it| greatest(&it));
            if let Some(bounds) =
                Interval::between(-end(&least)?, end(&most)?).filter(|it| it.lower.finite().is_some())
            {
                *gain = gain.within(&bounds);
            }
        }
        self.bias = guess(bias);
        Ok(())
    }
}
