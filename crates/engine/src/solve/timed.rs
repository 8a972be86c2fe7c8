//! Time bounds on a continuous-time chain, as equations about its uniformised chain.
//!
//! The reductions of until to transient analysis are those of Baier, Haverkort, Hermanns and Katoen, "Model-checking
//! algorithms for continuous-time Markov chains".

use mtbdd::{Bdd, Direction};
use pscv_base::Interval;
use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};
use pscv_model::{Period, Polarity, Window};
use pscv_numeric::Horizon;

use super::equations::Equations;
use super::{Detail, Precision, Solver, Values, objective};
use crate::symbolic::{Choice, Exact, Rates, System};

/// A solver for a system that has rates.
#[derive(Clone, Copy)]
pub struct Timed<'a> {
    pub solver: Solver<'a>,
    pub rates: &'a Rates,
}

fn scaled(values: &Exact, divisor: &Real) -> mtbdd::Result<Exact> {
    values.map(|value| Some(Interval::point(value.lower.div(divisor)?)))
}

impl Timed<'_> {
    /// The probability of `stay U goal` within the period, or of its negation.
    pub fn until(
        &self,
        stay: &Bdd,
        goal: &Bdd,
        period: &Period,
        polarity: Polarity,
        wanted: &Bdd,
    ) -> Result<Values> {
        let (system, reachable) = (self.solver.system, &self.solver.system.reachable);
        if !period.opens_late {
            return self.in_window(stay, goal, period, polarity, wanted);
        }
        let solver = Solver { detail: Detail::Values, ..self.solver.with_share(0.25) };
        let later = Self { solver, ..*self }.in_window(stay, goal, period, polarity, reachable)?;
        // Before the window opens, leaving `stay` settles the matter.
        let later = later.on(stay, &objective::outcome(system, &reachable.kernel().none(), polarity)?)?;
        self.probability(
            &period.from,
            stay,
            Values { upper: later.upper.map(|it| it.min(1.0))?, ..later },
            wanted,
        )
    }

    fn in_window(
        &self,
        stay: &Bdd,
        goal: &Bdd,
        period: &Period,
        polarity: Polarity,
        wanted: &Bdd,
    ) -> Result<Values> {
        let Some(to) = &period.to else {
            return self.solver.until(stay, goal, Window::default(), polarity, wanted);
        };
        let start = objective::outcome(self.solver.system, goal, polarity)?;
        self.probability(&(to - &period.from), &stay.minus(goal)?, start, wanted)
    }

    /// What the state at this time earns, on average.
    pub fn instant(&self, time: &Rational, rewards: Exact, wanted: &Bdd) -> Result<Values> {
        let unknown = self.leading_to(&rewards.nonzero()?, &self.solver.system.reachable)?;
        self.after(time, unknown, Values::of(rewards)?, None, wanted)
    }

    /// The reward up to this time, given what each state earns in a unit of time.
    pub fn cumulative(&self, time: &Rational, earnings: &Exact, wanted: &Bdd) -> Result<Values> {
        let system = self.solver.system;
        let unknown = self.leading_to(&earnings.nonzero()?, &system.reachable)?;
        self.after(time, unknown, Values::of(system.encoding.numbers.zero())?, Some(earnings), wanted)
    }

    /// The `moving` states from which a run among them can come to `states`. In any time, it does so with some chance.
    fn leading_to(&self, states: &Bdd, moving: &Bdd) -> mtbdd::Result<Bdd> {
        let system = self.solver.system;
        system.events.closure(Direction::Backward, &states.and(&system.reachable)?, moving)?.and(moving)
    }

    fn probability(&self, time: &Rational, moving: &Bdd, start: Values, wanted: &Bdd) -> Result<Values> {
        let positive = self.leading_to(&start.upper.nonzero()?, moving)?;
        let short = self.leading_to(&start.lower.such_that(|value| value < 1.0)?, moving)?;
        self.after(time, positive.and(&short)?, start, None, wanted)
    }

    /// The values after this time, in which the states that are not `unknown` keep their `start`.
    fn after(
        &self,
        time: &Rational,
        unknown: Bdd,
        start: Values,
        earnings: Option<&Exact>,
        wanted: &Bdd,
    ) -> Result<Values> {
        /// No solution is rational, but on a small system a finer one may settle what the first left open.
        const FINEST: f64 = 1e-13;
        let (mut solver, system) = (self.solver, self.solver.system);
        if time.is_zero() || !unknown.meets(wanted)? && solver.precision != Precision::Qualitative {
            let open = if time.is_zero() { unknown.kernel().none() } else { unknown };
            return Ok(Values::trivial(&system.encoding.numbers)?.on(&open, &start)?);
        }
        match solver.precision {
            Precision::Qualitative => {
                return solver.solve(Equations::new(system, unknown, start, Horizon::Least, wanted));
            }
            Precision::Exact if system.count(&system.reachable) > 10_000u32.into() => {
                return Err(Error::limit("a value under a time bound is not rational"));
            }
            Precision::Exact => solver.precision = Precision::Relative(FINEST),
            Precision::Relative(_) => {}
        }
        let (uniformised, rate) = self.uniformised(&unknown)?;
        let rewards =
            earnings.map(|it| scaled(it, &Real::Finite(rate.clone())).map(|it| [it])).transpose()?;
        let mean = rate * time;
        if mean > Rational::from(10u128.pow(25)) {
            return Err(Error::limit("the time bound spans more than 1e25 of the fastest transitions")
                .remedy("ask without a bound, or for the long run with `S`"));
        }
        let horizon = Horizon::Steps(mean.to_f64().value() as u64);
        let equations = Equations::new(&uniformised, unknown, start, horizon, wanted);
        solver.solve(Equations {
            mean_steps: Some(mean),
            ..equations.with_rewards(rewards.as_ref().map(|it| &it[..]))
        })
    }

    /// The chain that moves these states at one common rate, and that rate.
    fn uniformised(&self, states: &Bdd) -> mtbdd::Result<(System, Rational)> {
        let (system, Rates { matrix, exits }) = (self.solver.system, self.rates);
        let (space, identity) = (&system.space, system.space.identity());
        let leaving =
            exits.apply(&matrix.within(identity)?.sum_over(space.columns())?, Real::sub)?.within(states)?;
        let fastest = leaving
            .values()
            .iter()
            .filter_map(|it| it.lower.finite().cloned())
            .max()
            .filter(|it| !it.is_zero());
        // With a little more, every state loops, and no power is periodic.
        let rate = fastest.unwrap_or(Rational::ONE) * Rational::from(51) / Rational::from(50);
        let divisor = Real::Finite(rate.clone());
        let staying = leaving.map(|it| Some(Interval::point(Real::ONE.sub(&it.lower.div(&divisor)?)?)))?;
        let steps = staying.on(identity, &scaled(matrix, &divisor)?)?.within(states)?;
        Ok((
            System { choices: vec![Choice::bare(states.clone(), steps)?], rates: None, ..system.clone() },
            rate,
        ))
    }
}
