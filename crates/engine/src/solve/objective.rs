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

/// What is known of an until, or of its negation, in each state.
#[derive(Clone)]
pub struct Outcome {
    pub values: Values,
    /// Where the until itself has a positive probability, and where it has 1. Rounded values would not tell.
    pub possible: Bdd,
    pub sure: Bdd,
}

impl Outcome {
    /// This one on `set`, and `otherwise` elsewhere.
    pub fn on(&self, set: &Bdd, otherwise: &Self) -> Result<Self> {
        Ok(Self {
            values: self.values.on(set, &otherwise.values)?,
            possible: set.ite(&self.possible, &otherwise.possible)?,
            sure: set.ite(&self.sure, &otherwise.sure)?,
        })
    }
}

/// Who wants the goal, and the solution: staying among the unknown states for ever fails an until, and fulfils its
/// negation.
fn sides(polarity: Polarity) -> (Optimum, Horizon) {
    match polarity {
        Polarity::Plain => (Optimum::Max, Horizon::Least),
        Polarity::Negated => (Optimum::Min, Horizon::Greatest),
    }
}

/// `stay U goal` without a step bound, or its negation.
pub fn until<'a>(
    system: &'a System,
    request: Request,
    stay: &Bdd,
    goal: &Bdd,
    polarity: Polarity,
    wanted: &Bdd,
) -> Result<Equations<'a>> {
    let (side, horizon) = sides(polarity);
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

/// The same where reaching the goal may not be enough, so that only the hopeless states are settled.
pub fn possibly_until<'a>(
    system: &'a System,
    players: Players,
    stay: &Bdd,
    goal: &Bdd,
    polarity: Polarity,
    wanted: &Bdd,
) -> Result<Equations<'a>> {
    let (side, horizon) = sides(polarity);
    let positive = Graph::new(system)?.prob_positive(players.wanting(side), Rules::default(), goal, stay)?;
    Ok(Equations::new(system, positive.minus(goal)?, outcome(system, goal, polarity)?, horizon, wanted))
}

/// An until that goes on through the `open` states, and has the outcome of `exits` in the first other one. With its
/// equations comes what the graph settles.
pub fn through<'a>(
    system: &'a System,
    players: Players,
    open: &Bdd,
    exits: &Outcome,
    polarity: Polarity,
) -> Result<(Equations<'a>, Outcome)> {
    let (side, horizon) = sides(polarity);
    let (graph, coalition, rules) = (Graph::new(system)?, players.wanting(side), Rules::default());
    let (hopeful, goal) = (exits.possible.minus(open)?, exits.sure.minus(open)?);
    let possible = graph.prob_positive(coalition, rules, &hopeful, open)?;
    let may_be_sure = graph.prob_positive(coalition, rules, &goal, &possible.and(open)?)?;
    let sure = graph.prob1(coalition, rules, &goal, &may_be_sure)?;
    let values = outcome(system, &sure, polarity)?.on(open, &exits.values)?;
    let equations = Equations::new(system, possible.and(open)?.minus(&sure)?, values.clone(), horizon, open);
    Ok((equations, Outcome { values, possible, sure }))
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
