//! Bellman equations over the undecided states, and the choice of an engine for them.

use mtbdd::{Bdd, Direction};

use super::graph::Rules;
use super::{Detail, Engine, Graph, Precision, Solver, Values, iterate, sparse};
use crate::error::{ErrorKind, Result};
use crate::lang::Optimum;
use crate::real::Real;
use crate::symbolic::{Exact, Interval};
use crate::trace;

/// `v(s) = opt_choice (reward(s, choice) + opt_nature Σ_t p(t) · v(t))` for each unknown state `s`.
///
/// Unless they count steps, graph analysis has made sure that every unknown is positive and finite.
pub struct Equations<'a> {
    pub unknown: Bdd,
    /// The values of the other states. Under `Steps`, also the first values of the unknown ones.
    pub known: Values,
    /// By choice.
    pub rewards: Option<&'a [Exact]>,
    pub horizon: Horizon,
}

/// Which solution is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Horizon {
    /// Staying among the unknown states for ever is worth what it earns.
    Least,
    /// Staying among them for ever is worth 1 as a probability, and infinity as a reward.
    Greatest,
    Steps(u64),
}

/// Up to here, listing the states costs less than finding out whether the diagrams would do.
const FEW_STATES: f64 = 2e4;

impl Solver<'_> {
    pub(super) fn solve(&self, mut equations: Equations, wanted: &Bdd) -> Result<Values> {
        let numbers = &self.system.encoding.numbers;
        trace::phase(|| format!("analysed the graph, work {}", numbers.kernel.work()));
        if self.precision == Precision::Qualitative {
            return self.qualitative(&equations);
        }
        let (all_unknown, wanted) = (equations.unknown.clone(), wanted.and(&equations.unknown)?);
        let trivial =
            Values::of(numbers.constant(Some(Interval { lower: Real::ZERO, upper: Real::Infinity }))?)?;
        let others = trivial.on(&all_unknown, &equations.known)?;
        if wanted.is_empty() {
            return Ok(others);
        }
        equations.unknown = self.system.events.saturate(Direction::Forward, &wanted, &all_unknown)?;
        trace::phase(|| {
            format!(
                "{} unknown states of {}, {} nodes",
                self.system.count(&equations.unknown),
                self.system.count(&self.system.reachable),
                equations.unknown.nodes()
            )
        });
        let wanted = if self.detail > Detail::Values { equations.unknown.clone() } else { wanted };
        Ok(self.run_engine(&equations, &wanted)?.on(&wanted, &others)?)
    }

    fn run_engine(&self, equations: &Equations, wanted: &Bdd) -> Result<Values> {
        let kernel = wanted.kernel();
        let Precision::Relative(epsilon) = self.precision else {
            return sparse::solve(self, equations, wanted);
        };
        let on_diagrams = || iterate::solve(self, equations, wanted, epsilon);
        let states = self.system.count(&equations.unknown).to_f64().value();
        match self.settings.engine {
            Engine::Mtbdd => on_diagrams(),
            Engine::Sparse => sparse::solve(self, equations, wanted),
            Engine::Auto if states > sparse::most_states(self) => on_diagrams(),
            Engine::Auto => {
                // Where the values have structure, the diagrams finish long before a matrix could be built.
                if states > FEW_STATES {
                    match kernel.with_budget((states / 16.0) as u64, on_diagrams) {
                        Err(error) if error.kind == ErrorKind::Limit => kernel.check_limits()?,
                        result => return result,
                    }
                }
                match sparse::solve(self, equations, wanted) {
                    Err(error) if error.kind == ErrorKind::Limit && kernel.check_limits().is_ok() => {
                        on_diagrams()
                    }
                    result => result,
                }
            }
        }
    }

    fn qualitative(&self, equations: &Equations) -> Result<Values> {
        let (numbers, reachable) = (&self.system.encoding.numbers, &self.system.reachable);
        let (unknown, known) = (&equations.unknown, &equations.known);
        let mut positive = known.upper.nonzero()?.and(reachable)?;
        let mut short = known.lower.such_that(|value| value < 1.0)?.and(reachable)?;
        if let Horizon::Steps(count) = equations.horizon {
            let graph = Graph::new(self.system)?;
            for (set, wanting) in [(&mut positive, Optimum::Max), (&mut short, Optimum::Min)] {
                for _ in 0..count {
                    let before =
                        graph.before(self.players.wanting(wanting), Rules::default(), set, unknown)?;
                    let next = unknown.ite(&before, set)?;
                    if std::mem::replace(set, next) == *set {
                        break;
                    }
                    reachable.kernel().check_limits()?;
                }
            }
        } else {
            (positive, short) = (positive.or(unknown)?, short.or(unknown)?);
        }
        let half = numbers.constant(Interval::between(0.5, 0.5))?;
        Ok(Values::of(half.on(&positive.and(&short)?, &numbers.indicator(&positive))?)?)
    }
}
