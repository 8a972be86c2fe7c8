//! The reward per step in the long run.
//!
//! A run ends up in an end component, where it earns that component's gain. What is left is to reach the best ones
//! (Ashok, Chatterjee, Daca, Křetínský and Meggendorfer, "Value iteration for long-run average reward in Markov
//! decision processes").

mod chain;
pub(super) mod policy;
mod span;

use mtbdd::Bdd;
use pscv_base::Optimum;
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_model::Polarity;
use pscv_numeric::Coalition;

use self::chain::Bottom;
use super::equations::Equations;
use super::objective::{self, Outcome};
use super::{Graph, RabinPair, Solver, Values, earning};
use crate::symbolic::{Exact, Exits};

/// No reward is negative.
pub fn long_run(solver: &Solver, rewards: &[Exact], wanted: &Bdd) -> Result<Values> {
    // Three solutions are combined, so each gets a share of the error.
    let (system, solver) = (solver.system, &solver.with_share(0.25));
    if system.has_intervals {
        return Err(Error::unsupported("long-run values are computed for models without intervals only"));
    }
    if system.is_deterministic {
        let Bottom { recurrent, averages, .. } = Bottom::new(solver, rewards)?;
        return solver.solve(objective::absorption(system, &recurrent, averages, wanted)?);
    }
    best_stop(solver, &gains(solver, rewards)?, wanted)
}

/// What a strategy earns by staying, in enough states for an optimal one. It is undefined in the others.
fn gains(solver: &Solver, rewards: &[Exact]) -> Result<Exact> {
    let (system, optimum) = (solver.system, solver.players.strategy);
    let (numbers, reachable, graph) = (&system.encoding.numbers, &system.reachable, Graph::new(system)?);
    let mut gains = numbers.constant(None)?;
    let mut offer = |gain: &Exact, states: &Bdd| -> mtbdd::Result<()> {
        let better =
            |a: &Real, b: &Real| Some(if optimum == Optimum::Max { a.max(b) } else { a.min(b) }.clone());
        gains = gain.on(&gains.undefined()?, &gain.apply(&gains, better)?)?.on(states, &gains)?;
        Ok(())
    };
    // There can be very many loops on one state, and components that earn nothing. So those are taken all at once.
    let (mut pair, mut within) = (RabinPair::any(system), reachable.clone());
    for ((choice, reward), loops) in system.choices.iter().zip(rewards).zip(&mut pair.banned) {
        let moves = choice.relation.minus(system.space.identity())?.exists(system.space.columns())?;
        *loops = choice.enabled.minus(&moves)?;
        offer(reward, &loops.and(reachable)?)?;
    }
    if optimum == Optimum::Max {
        pair.repeated.push(earning(rewards)?);
    } else {
        let free = graph.safe(Coalition::BOTH, &earning(rewards)?, reachable)?;
        offer(&numbers.zero(), &free)?;
        within = within.minus(&free)?;
    }
    let components = graph.each_end_component(&pair, &within)?;
    for (component, gain) in components.iter().zip(policy::optimal(solver, rewards, &components)?.gains) {
        offer(&numbers.constant(Some(gain))?, component)?;
    }
    Ok(gains)
}

/// The expected gain where a run stops. Scaled to below 1, that is a probability.
fn best_stop(solver: &Solver, gains: &Exact, wanted: &Bdd) -> Result<Values> {
    let (numbers, none) = (gains.numbers(), wanted.kernel().none());
    let highest = gains.values().iter().map(|gain| gain.upper.clone()).max().filter(|it| *it > Real::ZERO);
    let scale = numbers.real(highest.and_then(|it| it.add(&it)).unwrap_or(Real::ONE))?;
    let stops = gains.undefined()?.not()?;
    let Exits { system, inside, copies } = &Exits::stopping(solver.system, &stops)?;
    let (shares, stopped) = (gains.within(&stops)?.apply(&scale, Real::div)?, copies[0].and(&stops)?);
    let earns = shares.nonzero()?.and(&stopped)?;
    // Never to stop must be the worst that the strategy can do.
    let (polarity, possible, sure) = match solver.players.strategy {
        Optimum::Max => (Polarity::Plain, earns, none),
        Optimum::Min => (Polarity::Negated, stopped.clone(), stopped.minus(&earns)?),
    };
    let exits = Outcome { values: Values::of(shares)?, possible, sure };
    let (equations, _) =
        objective::through(system, solver.players, &system.reachable.and(inside)?, &exits, polarity)?;
    let values =
        Solver { system, ..*solver }.solve(Equations { wanted: wanted.and(inside)?, ..equations })?;
    Ok(Values::of(
        values.rearrange(|it| it.restrict(inside)?.within(wanted))?.to_exact(numbers)?.times(&scale)?,
    )?)
}
