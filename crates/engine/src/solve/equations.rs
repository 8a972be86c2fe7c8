//! Bellman equations over the undecided states, and the choice of an engine for them.

use mtbdd::{Bdd, Direction};
use pscv_base::error::Result;
use pscv_base::{Interval, Optimum, trace};
use pscv_numeric::Horizon;

use super::graph::Rules;
use super::slice::Slice;
use super::symmetry::Quotient;
use super::{Detail, Engine, Graph, Precision, Solver, Values, if_affordable, iterate, sparse};
use crate::symbolic::Exact;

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

/// Up to here, listing the states costs less than finding out whether the diagrams would do.
const FEW_STATES: f64 = 2e4;
const TOO_FEW_TO_REDUCE: f64 = 500.0;
/// The work that a step which only saves time may take, however small the model.
const ALLOWANCE: u64 = 1 << 16;

impl Solver<'_> {
    pub(super) fn solve(&self, mut equations: Equations, wanted: &Bdd) -> Result<Values> {
        let numbers = &self.system.encoding.numbers;
        trace::phase(|| format!("analysed the graph, work {}", numbers.kernel.work()));
        if self.precision == Precision::Qualitative {
            return self.qualitative(&equations);
        }
        let (all_unknown, wanted) = (equations.unknown.clone(), wanted.and(&equations.unknown)?);
        let others = self.trivial()?.on(&all_unknown, &equations.known)?;
        if wanted.is_empty() {
            return Ok(others);
        }
        equations.unknown = self.needed(&wanted, &all_unknown)?;
        trace::phase(|| {
            format!(
                "{} unknown states of {}, {} nodes",
                self.system.count(&equations.unknown),
                self.system.count(&self.system.reachable),
                equations.unknown.nodes()
            )
        });
        let wanted = if self.detail > Detail::Values { equations.unknown.clone() } else { wanted };
        Ok(self.solve_sliced(equations, &wanted)?.on(&wanted, &others)?)
    }

    /// The unknown states that the wanted ones depend on, or all if it is cheaper to solve for them.
    fn needed(&self, wanted: &Bdd, unknown: &Bdd) -> mtbdd::Result<Bdd> {
        let search = || self.system.events.saturate(Direction::Forward, wanted, unknown);
        let states = self.system.count(unknown).to_f64().value();
        if states > sparse::most_states(self) {
            return search();
        }
        let share = if self.settings.engine == Engine::Mtbdd { 4.0 } else { 0.5 };
        Ok(unknown.kernel().attempt(ALLOWANCE + (states * share) as u64, search)?.unwrap_or(unknown.clone()))
    }

    /// Looks for smaller equations with the same solution, for a fraction of the time that these would take.
    fn reduce<T>(
        &self,
        unknown: &Bdd,
        search: impl FnOnce() -> mtbdd::Result<Option<T>>,
    ) -> Result<Option<T>> {
        let (kernel, states) = (unknown.kernel(), self.system.count(unknown).to_f64().value());
        if states < TOO_FEW_TO_REDUCE {
            return Ok(None);
        }
        let budget = match self.settings.engine == Engine::Mtbdd || states > sparse::most_states(self) {
            true => kernel.work() / 2,
            false => (states / 4.0) as u64,
        };
        Ok(kernel.attempt(8 * ALLOWANCE + budget, search)?.flatten())
    }

    pub(super) fn solve_sliced(&self, equations: Equations, wanted: &Bdd) -> Result<Values> {
        let slice = self.reduce(&equations.unknown, || Slice::new(self.system, &equations))?;
        trace::phase(|| {
            format!(
                "{} variables matter",
                slice.as_ref().map_or(self.system, |it| &it.system).variables.len()
            )
        });
        let Some(slice) = slice else { return self.solve_sorted(equations, wanted) };
        Solver { system: &slice.system, ..*self }
            .solve_sorted(slice.equations(&equations), &wanted.exists(&slice.dropped)?)
    }

    fn solve_sorted(&self, equations: Equations, wanted: &Bdd) -> Result<Values> {
        let quotient = self.reduce(&equations.unknown, || Quotient::new(self.system, &equations))?;
        let Some(quotient) = quotient else { return self.run_engine(&equations, wanted) };
        trace::phase(|| format!("{} unknown states up to symmetry", self.system.count(&quotient.unknown)));
        let (solver, unknown) = (Solver { system: &quotient.system, ..*self }, quotient.unknown.clone());
        if wanted.is_subset(&unknown)? {
            return solver.run_engine(&Equations { unknown, ..equations }, wanted);
        }
        let values = solver.run_engine(&Equations { unknown, ..equations }, &quotient.unknown)?;
        Ok(quotient.unfold(values, wanted)?)
    }

    pub(super) fn run_engine(&self, equations: &Equations, wanted: &Bdd) -> Result<Values> {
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
                let trial = Solver { detail: self.detail.max(Detail::Values), ..*self };
                let budgeted = || {
                    kernel.with_budget((states / 16.0) as u64, || {
                        iterate::solve(&trial, equations, wanted, epsilon)
                    })
                };
                if states > FEW_STATES
                    && let Some(values) = if_affordable(kernel, budgeted())?
                {
                    return Ok(values);
                }
                if_affordable(kernel, sparse::solve(self, equations, wanted))?.map_or_else(on_diagrams, Ok)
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
                    let before = graph.pre(self.players.wanting(wanting), Rules::default(), set, unknown)?;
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
