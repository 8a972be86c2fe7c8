//! LTL formulas and automata, as reachability in a product.
//!
//! The product and its accepting end components are as in Baier and Katoen, "Principles of model checking".

use mtbdd::Bdd;
use pscv_automata::Condition;
use pscv_base::Optimum;
use pscv_base::error::Error;
use pscv_model::{Path, Polarity, Window};
use pscv_numeric::Coalition;

use super::watch::Watch;
use super::{Checker, Result};
use crate::solve::{Graph, RabinPair, Rules, Signed, Solver, Values};
use crate::symbolic::{AcceptanceAtom, Event as _, Product, Spread, System};

/// The states whose letter fulfils a co-safe event, or that come after such a one.
pub(super) fn fulfilled(system: &System, event: &Condition<AcceptanceAtom>) -> mtbdd::Result<Bdd> {
    event.states(&system.reachable, &|atom| Ok(atom.steps[0].clone()))
}

/// The union of `zone` over the ways to meet an event.
pub(super) fn zones(
    system: &System,
    event: &Condition<AcceptanceAtom>,
    zone: impl Fn(&RabinPair) -> mtbdd::Result<Bdd>,
) -> Result<Bdd> {
    let mut found = system.space.kernel().none();
    for atoms in event.clauses()? {
        found = found.or(&zone(&RabinPair::any(system).meeting(&atoms)?)?)?;
    }
    Ok(found)
}

/// A product's values at the start of the memory, as values of its factor's `wanted` states.
fn at_start(solver: &Solver, product: &Product, values: Values, wanted: &Bdd) -> Result<Values> {
    Ok(values
        .rearrange(|diagram| diagram.restrict(&product.start))?
        .on(wanted, &Values::trivial(&solver.system.encoding.numbers)?)?)
}

impl Checker<'_> {
    /// The probability of `stay U goal` or of its negation, over fair strategies if those are asked for.
    pub(super) fn reach(
        &self,
        solver: &Solver,
        stay: &Bdd,
        goal: &Bdd,
        polarity: Polarity,
        wanted: &Bdd,
    ) -> Result<Values> {
        let (system, is_helped) =
            (solver.system, (solver.players.strategy == Optimum::Max) != polarity.is_negated());
        if !self.is_fair || is_helped || system.is_deterministic {
            return Ok(solver.until(stay, goal, Window::default(), polarity, wanted)?);
        }
        // A fair strategy cannot put the goal off for ever. It has to head for a state that has lost it.
        let hopeful = fixed_graph(system)?.prob_positive(Coalition::BOTH, Rules::default(), goal, stay)?;
        let (open, lost) = (hopeful.minus(goal)?, system.reachable.minus(&hopeful)?);
        Ok(solver.until(&open, &lost, Window::default(), polarity.opposite(), wanted)?)
    }

    pub(super) fn ltl_probability(&self, solver: &Solver, path: &Path, wanted: &Bdd) -> Result<Values> {
        // The strategy wants `event`, whose probability is the answer or its complement.
        let (mut watch, polarity) =
            (Watch::new(self), Polarity::negated_if(solver.players.strategy == Optimum::Min));
        let (condition, product) = (watch.path(path, polarity)?, watch.product(wanted)?);
        let (system, event) = (&product.system, product.event(&condition));
        let (inner, all) = (Solver { system, ..*solver }, &system.reachable);
        let all_recur = |recurs: bool| event.is_weak() && event.leaves().iter().all(|it| it.recurs == recurs);
        let (goal, polarity) = if all_recur(true) {
            (fulfilled(system, &event)?, polarity)
        } else if all_recur(false) {
            (fulfilled(system, &event.negated(&AcceptanceAtom::negated))?, polarity.opposite())
        } else if self.is_fair && !system.is_deterministic {
            let graph = fixed_graph(system)?;
            (zones(system, &event, |pair| graph.fairly_recurrent(pair))?, polarity)
        } else {
            let is_game = solver.players.strategy != solver.players.nature;
            let graph = if is_game { fixed_graph(system)? } else { Graph::new(system)? };
            (zones(system, &event, |pair| graph.recurrent(pair, all))?, polarity)
        };
        at_start(solver, &product, self.reach(&inner, all, &goal, polarity, &system.initial)?, wanted)
    }

    /// The expected reward until a co-safe formula is fulfilled.
    pub(super) fn ltl_reward(
        &self,
        solver: &Solver,
        rewards: &Signed,
        spread: Option<&Spread>,
        path: &Path,
        wanted: &Bdd,
    ) -> Result<Values> {
        let mut watch = Watch::new(self);
        let (condition, product) = (watch.ending(path)?, watch.product(wanted)?);
        let (system, goal) = (&product.system, fulfilled(&product.system, &product.event(&condition))?);
        at_start(
            solver,
            &product,
            rewards.until(&Solver { system, ..*solver }, spread, &goal, &system.initial)?,
            wanted,
        )
    }

    /// The states from which some path satisfies the formula, or its negation.
    pub(super) fn ltl_possible(&self, path: &Path, polarity: Polarity) -> Result<Bdd> {
        let (mut watch, reachable) = (Watch::new(self), &self.system.reachable);
        let (condition, product) = (watch.path(path, polarity)?, watch.product(reachable)?);
        let (system, graph) = (&product.system, Graph::new(&product.system)?);
        let goal = zones(system, &product.event(&condition), |pair| graph.on_some_path(pair))?;
        Ok(graph
            .prob_positive(Coalition::BOTH, Rules::default(), &goal, &system.reachable)?
            .restrict(&product.start)?)
    }
}

/// The graph of a system in which the intervals cannot remove an edge.
fn fixed_graph(system: &System) -> Result<Graph<'_>> {
    let graph = Graph::new(system)?;
    if graph.has_removable_edges() {
        return Err(Error::unsupported("with lower bounds of 0, this question depends on which edges the intervals leave")
            .remedy("give every interval a positive lower bound; or drop `--fair`, and let choices and intervals pull one way")
            .into());
    }
    Ok(graph)
}
