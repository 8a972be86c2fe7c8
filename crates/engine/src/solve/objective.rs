//! The first stage: from a question to equations, by graph analysis.
//!
//! The equations are those of Forejt, Kwiatkowska, Norman and Parker, "Automated verification techniques for
//! probabilistic systems".

use mtbdd::{Bdd, Direction, Result};
use pscv_base::Optimum;
use pscv_base::real::Real;
use pscv_model::Polarity;
use pscv_numeric::{Horizon, Players};

use super::equations::Equations;
use super::request::Request;
use super::{Detail, Graph, Rules, Values, earning};
use crate::symbolic::{Exact, System};

/// `stay U goal` without a step bound, or its negation.
pub fn until<'a>(
    system: &'a System,
    request: Request,
    stay: &Bdd,
    goal: &Bdd,
    polarity: Polarity,
    wanted: &Bdd,
) -> Result<Equations<'a>> {
    // Staying among the unknown states for ever fails the until, and fulfils its negation.
    let (side, horizon) = match polarity {
        Polarity::Plain => (Optimum::Max, Horizon::Least),
        Polarity::Negated => (Optimum::Min, Horizon::Greatest),
    };
    let (graph, coalition) = (Graph::new(system)?, request.players.wanting(side));
    let positive = graph.prob_positive(coalition, Rules::default(), goal, stay)?;
    let one = if positive.meets(wanted)? || request.detail > Detail::Values {
        graph.prob1(coalition, Rules::default(), goal, &positive)?
    } else {
        goal.clone()
    };
    let known = outcome(system, if polarity.is_negated() { &positive } else { &one }, polarity)?;
    Ok(Equations::new(system, positive.minus(&one)?, known, horizon, wanted))
}

/// The values of an until, or of its negation, that is `fulfilled` in some states and has failed in the others.
pub fn outcome(system: &System, fulfilled: &Bdd, polarity: Polarity) -> Result<Values> {
    let holds = if polarity.is_negated() { system.reachable.minus(fulfilled)? } else { fulfilled.clone() };
    Ok(Values::indicator(&system.encoding.numbers, &holds))
}

pub fn reward_until<'a>(
    system: &'a System,
    players: Players,
    rewards: &'a [Exact],
    goal: &Bdd,
    wanted: &Bdd,
) -> Result<Equations<'a>> {
    let (graph, reachable) = (Graph::new(system)?, &system.reachable);
    let coalition = players.wanting(Optimum::Min);
    let reach = |rules, within| {
        graph.prob1(coalition, rules, goal, &graph.prob_positive(coalition, rules, goal, within)?)
    };
    let finite = reach(Rules::default(), reachable)?;
    let earning = earning(rewards)?;
    let free = reach(Rules { wins: &[], loses: &earning }, &finite)?;
    // A minimum must not profit from an end component that earns nothing, hence the greatest solution.
    let known = infinite_on(system, &reachable.minus(&finite)?)?;
    Ok(Equations::new(system, finite.minus(&free)?, known, Horizon::Greatest, wanted)
        .with_rewards(Some(rewards)))
}

pub fn total_reward<'a>(
    system: &'a System,
    players: Players,
    rewards: &'a [Exact],
    wanted: &Bdd,
) -> Result<Equations<'a>> {
    let (graph, reachable) = (Graph::new(system)?, &system.reachable);
    let (coalition, earning) = (players.wanting(Optimum::Max), earning(rewards)?);
    let rules = Rules { wins: &earning, loses: &[] };
    let mut infinite = reachable.kernel().none();
    let positive = graph.prob_positive(coalition, rules, &infinite, reachable)?;
    loop {
        // Any chance of an infinite value is infinite, so such a choice is no way out for a minimiser.
        let open = positive.minus(&infinite)?;
        let barred = (0..rewards.len())
            .map(|index| graph.enters(index, coalition, &infinite, &open))
            .collect::<Result<Vec<_>>>()?;
        let for_ever = graph.prob1_without(&barred, coalition, rules, &infinite, &positive)?;
        if for_ever == infinite {
            break;
        }
        infinite = graph.prob_positive(coalition, Rules::default(), &for_ever, reachable)?;
    }
    let known = infinite_on(system, &infinite)?;
    Ok(Equations::new(system, positive.minus(&infinite)?, known, Horizon::Least, wanted)
        .with_rewards(Some(rewards)))
}

/// The mean of the `averages` of the `recurrent` states in which a DTMC ends up.
pub fn absorption<'a>(
    system: &'a System,
    recurrent: &Bdd,
    averages: Exact,
    wanted: &Bdd,
) -> Result<Equations<'a>> {
    let positive = system.events.closure(Direction::Backward, &averages.nonzero()?, &system.reachable)?;
    Ok(Equations::new(system, positive.minus(recurrent)?, Values::of(averages)?, Horizon::Least, wanted))
}

fn infinite_on(system: &System, states: &Bdd) -> Result<Values> {
    Values::of(system.encoding.numbers.real(Real::Infinity)?.within(states)?)
}
