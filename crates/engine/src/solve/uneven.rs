//! Cycles through choices whose outcomes earn different rewards.
//!
//! The mean is exact for a choice that is taken finitely often in expectation. On a cycle it can hide that a run's sum
//! is a random walk, or that gains and losses are both infinite.

use mtbdd::{Bdd, Direction};
use pscv_base::error::{Error, Result};

use super::{Graph, RabinPair, earning};
use crate::symbolic::{Exact, Spread, System};

/// By choice of a system that may have more of them than the one that was measured.
pub fn steps(system: &System, spread: Option<&Spread>) -> Vec<Bdd> {
    let mut steps = spread.map_or(Vec::new(), |it| it.uneven.clone());
    steps.resize(system.choices.len(), system.space.kernel().none());
    steps
}

/// The states that can come to keep to a Rabin pair, without leaving `within`.
pub fn before(system: &System, pair: &RabinPair, within: &Bdd) -> mtbdd::Result<Bdd> {
    system.events.closure(Direction::Backward, &Graph::new(system)?.recurrent(pair, within)?, within)
}

/// The states that can reach a cycle on which every mean is 0, but not every reward.
pub fn before_fair_bets(
    system: &System,
    means: &[Exact],
    spread: Option<&Spread>,
    within: &Bdd,
) -> mtbdd::Result<Bdd> {
    if spread.is_none() {
        return Ok(within.kernel().none());
    }
    before(system, &RabinPair { banned: earning(means)?, repeated: vec![steps(system, spread)] }, within)
}

/// Fails if a `wanted` state can come to keep to the pair, which repeats some uneven steps. `error` gets the state of one.
pub fn refuse(
    system: &System,
    spread: &Spread,
    pair: &RabinPair,
    [wanted, within]: [&Bdd; 2],
    error: impl Fn(String) -> Error,
) -> Result<()> {
    let (graph, wanted) = (Graph::new(system)?, wanted.and(within)?);
    if !before(system, pair, within)?.meets(&wanted)? {
        return Ok(());
    }
    let ahead = system.events.closure(Direction::Forward, &wanted, within)?;
    for component in graph.each_end_component(pair, &ahead)? {
        let leaving = graph.unsafe_in(&component, &pair.banned)?;
        for (choice, (steps, leaving)) in pair.repeated[0].iter().zip(&leaving).enumerate() {
            if let Some(state) = system.one_of(&steps.and(&component)?.minus(leaving)?)? {
                return Err(spread.blame(error(system.show(&state)), choice, &state)?);
            }
        }
    }
    Ok(())
}

/// Fails if a `wanted` state can reach a cycle through a step that may gain and may lose.
pub fn refuse_both_signs(system: &System, spread: &Spread, wanted: &Bdd) -> Result<()> {
    let both = spread.gaining.iter().zip(&spread.losing).map(|(gains, loses)| gains.and(loses));
    let pair = RabinPair { repeated: vec![both.collect::<mtbdd::Result<_>>()?], ..RabinPair::any(system) };
    refuse(system, spread, &pair, [wanted, &system.reachable], |state| {
        Error::input(format!(
            "the total reward has no value: a step from the state {state} can gain or lose, and can be repeated for ever"
        ))
        .remedy("ask for `C<=k`, or for the reward per step with `S`")
    })
}
