//! Conditional probabilities. Where someone decides, a run that misses the condition starts again, which leaves a
//! question of reachability (Baier, Klein, Klüppelholz and Märcker, "Computing conditional probabilities in Markovian
//! models efficiently").

use mtbdd::{Algebra, Bdd};
use pscv_automata::Condition;
use pscv_base::error::Error;
use pscv_base::real::Real;
use pscv_base::{Interval, Optimum};
use pscv_model::{Path, Polarity, Window, explicit};
use pscv_numeric::Coalition;

use super::ltl::zones;
use super::watch::Watch;
use super::{Checker, Result};
use crate::solve::{Graph, Rules, Solver, Values};
use crate::symbolic::{AcceptanceAtom, Choice, System};

/// Each state that is asked about has its own restart, and so its own equations.
const MOST_STARTS: u32 = 10_000;

/// Encloses `a / (a + b)`, unless both are 0.
fn share(a: &Interval, b: &Interval) -> Option<Interval> {
    let part = |a: &Real, b: &Real| if *a == Real::Infinity { Some(Real::ONE) } else { a.div(&a.add(b)?) };
    match (part(&a.lower, &b.upper), part(&a.upper, &b.lower)) {
        (Some(lower), Some(upper)) => Some(Interval { lower, upper }),
        // One of them is 0, and the other may be too small for a double.
        (lower, upper) => lower.or(upper).map(Interval::point),
    }
}

impl Checker<'_> {
    /// The probability of `event` among the runs that satisfy `given`, over the strategies that have such runs.
    pub(super) fn conditional(
        &self,
        solver: &Solver,
        event: &Path,
        given: &Path,
        wanted: &Bdd,
    ) -> Result<Values> {
        self.refuse_fairness("a conditional probability")?;
        if self.system.is_deterministic && !self.system.has_intervals {
            return self.ratio(&solver.with_share(0.25), event, given, wanted);
        }
        if solver.players.strategy != solver.players.nature {
            return Err(Error::unsupported(
                "a conditional probability needs choices and intervals to pull one way",
            )
            .remedy("use `Pmin` or `Pmax`")
            .into());
        }
        let count = self.system.count(wanted);
        if count > MOST_STARTS.into() {
            let message = format!("{count} states are too many for a conditional probability with choices");
            return Err(Error::limit(message).remedy(format!("ask about {MOST_STARTS} at most")).into());
        }
        self.with_restarts(solver, event, given, wanted)
    }

    fn ratio(&self, solver: &Solver, event: &Path, given: &Path, wanted: &Bdd) -> Result<Values> {
        let numbers = &self.system.encoding.numbers;
        let with = |event: Path| -> Result<_> {
            let both = Path::And(Box::new(event), Box::new(given.clone()));
            Ok(self.ltl_probability(solver, &both, wanted)?.to_exact(numbers)?)
        };
        let shares =
            with(event.clone())?.combine(&with(Path::Not(Box::new(event.clone())))?, Algebra::Any, share)?;
        self.refuse_impossible(&shares.undefined()?.and(wanted)?)?;
        Ok(Values::of(shares)?)
    }

    fn with_restarts(&self, solver: &Solver, event: &Path, given: &Path, wanted: &Bdd) -> Result<Values> {
        // The least probability is the complement of the greatest one of the opposite.
        let (mut watch, polarity) =
            (Watch::new(self), Polarity::negated_if(solver.players.strategy == Optimum::Min));
        let (event, given) = (watch.path(event, polarity)?, watch.path(given, Polarity::Plain)?);
        let (product, numbers) = (watch.product(wanted)?, &self.system.encoding.numbers);
        let (system, graph, all) = (&product.system, Graph::new(&product.system)?, &product.system.reachable);
        let ensuring =
            |event: &Condition<AcceptanceAtom>| zones(system, event, |pair| graph.recurrent(pair, all));

        let condition = product.event(&given);
        let possible = graph.prob_positive(Coalition::BOTH, Rules::default(), &ensuring(&condition)?, all)?;
        self.refuse_impossible(&wanted.minus(&possible.restrict(&product.start)?)?)?;
        let goal = ensuring(&product.event(&Condition::All(vec![event, given])))?;
        let missing = ensuring(&condition.negated(&AcceptanceAtom::negated))?;
        // Where the condition is lost, all that is left is to start again.
        let going = system.restricted(&vec![possible.clone(); system.choices.len()])?;
        let restarts = missing.or(&all.minus(&possible)?)?;

        let (mut values, mut starts) = (Values::trivial(numbers)?, system.initial.clone());
        while let Some(start) = system.one_of(&starts)? {
            let back = restarts.and(&start.rename(|level| level + 1)?)?;
            let choices =
                [&going.choices[..], &[Choice::bare(restarts.clone(), numbers.indicator(&back))?]].concat();
            let system =
                &System { is_deterministic: false, ..going.with_choices(going.space.clone(), choices)? };
            let own = Solver { system, ..*solver }.until(all, &goal, Window::default(), polarity, &start)?;
            (values, starts) = (own.on(&start, &values)?, starts.minus(&start)?);
        }
        Ok(values.rearrange(|diagram| diagram.restrict(&product.start))?)
    }

    fn refuse_impossible(&self, states: &Bdd) -> Result<()> {
        let encoding = &self.system.encoding;
        let Some(state) = encoding.pick(states) else { return Ok(()) };
        let state = explicit::show_state(&encoding.model, &state);
        Err(Error::input(format!("the condition after `||` has probability 0 in the state {state}"))
            .remedy("a conditional probability has no value there; leave the state out with a filter")
            .into())
    }
}
