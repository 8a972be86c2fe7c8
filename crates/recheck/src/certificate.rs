//! What makes vectors of values a proof of a bound.

use pscv_base::Optimum;
use pscv_base::error::Result;
use pscv_base::plural;
use pscv_base::real::Rational;
use pscv_model::{Interaction, ModelKind};

use super::choices::{Choice, Commands, assigned, commands_of};
use super::diagram::Diagram;
use super::format::{Certificate, Side};
use super::nodes::{Nodes, probability};
use super::rejected;
use super::step::Step;
use super::until::Until;

pub struct Check<'a> {
    pub commands: &'a Commands<'a>,
    pub nodes: &'a Nodes,
    pub until: &'a Until<'a>,
    pub certificate: &'a Certificate,
}

/// One step that the certificate claims: in `rows`, `now` bounds the mean of `next`.
struct Link {
    rows: Diagram,
    now: Diagram,
    next: Diagram,
}

impl Check<'_> {
    /// The bound that the certificate proves.
    pub fn run(&self) -> Result<Rational> {
        let (states, store) = (self.commands.states, self.commands.states.store);
        let (links, last) = self.links()?;
        let (_, leaves) = store.contents(&store.within(&last, &states.initial()?)?);
        let initial = leaves.into_iter().map(|leaf| Rational::clone(&self.nodes.values.get(leaf)));
        let bound = if self.until.optimum == Optimum::Max { initial.max() } else { initial.min() };
        let claimed = probability(&self.certificate.bound)?;
        if bound.as_ref() != Some(&claimed) {
            return Err(rejected(format!("the bound {claimed} is not the value of the initial state")));
        }
        self.steps(links)?;
        Ok(claimed)
    }

    /// The steps to check, and the vector that they lead up to.
    fn links(&self) -> Result<(Vec<Link>, Diagram)> {
        let (states, store, values) = (self.commands.states, self.commands.states.store, &self.nodes.values);
        let (side, roots) = (self.certificate.side, &self.certificate.values);
        let count = roots.len() as u64;
        if self.until.steps.map_or(count != 1, |steps| count > steps) {
            return Err(rejected(format!(
                "its values, in {}, do not fit the property's step bound",
                plural(count, "vector")
            )));
        }
        let (zero, one) = (values.leaf(Rational::ZERO), values.leaf(Rational::ONE));
        let goal = states.holds(self.until.goal)?;
        let pending = store.without(&states.holds(self.until.stay)?, &goal)?;
        // Where the until is settled, the property gives the values, and the file has no say.
        let settled = store.select(&goal, &store.constant(one)?, &store.constant(zero)?)?;
        let link = |now: &Diagram, next: &Diagram| -> Result<Link> {
            let trivial = if side == Side::Upper { one } else { zero };
            let rows = store.within(&store.such_that(now, |value| value != trivial)?, &pending)?;
            Ok(Link { rows, now: now.clone(), next: next.clone() })
        };
        let (mut links, mut last) = (Vec::new(), settled.clone());
        for &root in roots {
            let vector = store.select(&pending, self.nodes.get(root)?, &settled)?;
            if self.until.steps.is_some() {
                links.push(link(&vector, &last)?);
            }
            last = vector;
        }
        // More steps cannot lower a probability. An upper bound lasts if a further step does not raise it.
        if self.until.steps.is_none_or(|steps| count < steps && side == Side::Upper) {
            links.push(link(&last, &last)?);
        }
        Ok((links, last))
    }

    fn step(&self, choices: Vec<Choice>) -> Step<'_> {
        let (values, side, optimum) = (&self.nodes.values, self.certificate.side, self.until.optimum);
        Step { commands: self.commands, values, choices, side, optimum }
    }

    fn rows(&self, links: &[Link]) -> Result<Diagram> {
        let store = self.commands.states.store;
        links.iter().try_fold(store.none.clone(), |rows, link| store.union(&rows, &link.rows))
    }

    fn steps(&self, mut links: Vec<Link>) -> Result<()> {
        let (states, store) = (self.commands.states, self.commands.states.store);
        let (model, side) = (states.model, self.certificate.side);
        let is_universal = side.is_universal(self.until.optimum);
        if is_universal && self.certificate.strategy.is_some() {
            return Err(rejected("it gives a strategy for a bound that has to hold under all of them"));
        }
        // A DTMC's mixed intervals can allow more than any one of its commands does.
        if is_universal && side == Side::Upper && !(model.kind == ModelKind::Dtmc && model.has_intervals()) {
            self.discharge_locally(&mut links)?;
        }
        let rows = self.rows(&links)?;
        if rows == store.none {
            return Ok(());
        }
        let refuse = |failing: &Diagram, why: &str| match *failing == store.none {
            true => Ok(()),
            false => Err(rejected(format!("in the state {}, {why}", states.example(failing)))),
        };
        if side == Side::Lower && is_universal {
            refuse(&states.deadlocks(&rows)?, "which is a deadlock, the lower bound is not 0")?;
        }
        let step = self.step(self.choices(&rows)?);
        if side == Side::Lower && self.until.steps.is_none() {
            let vector = &links[0].now;
            let stranded = step.stranded(&rows, vector)?;
            let lowered = store.without(&stranded, &step.confirms(&stranded, vector, vector, None)?)?;
            refuse(&lowered, "a step of the model does not keep the lower bound")?;
            return refuse(&stranded, "the lower bound rests on a loop that need not reach the goal");
        }
        for Link { rows, now, next } in &links {
            let failing = store.without(rows, &step.confirms(rows, now, next, None)?)?;
            if side == Side::Lower {
                refuse(&failing, "a step of the model does not keep the lower bound")?;
            } else {
                // A deadlock never reaches the goal, so it is within any upper bound.
                let failing = store.without(&failing, &states.deadlocks(&failing)?)?;
                refuse(&failing, "a step of the model exceeds the upper bound")?;
            }
        }
        Ok(())
    }

    /// The real choices in these states.
    fn choices(&self, rows: &Diagram) -> Result<Vec<Choice>> {
        let states = self.commands.states;
        if states.model.kind == ModelKind::Dtmc {
            return Ok(vec![self.commands.uniform(rows)?]);
        }
        let strategy = self.certificate.strategy.as_ref();
        let allowed = strategy.map(|decisions| self.nodes.strategy(states, decisions)).transpose()?;
        let mut choices = Vec::new();
        for interaction in &states.model.interactions {
            choices.extend(self.commands.choices(interaction, allowed.as_deref(), rows)?);
        }
        Ok(choices)
    }

    /// Drops the rows in which every command keeps the upper bound, whichever a DTMC draws.
    ///
    /// This is what keeps a huge model cheap: an interaction that writes nothing that the values read acts
    /// like staying put, so one comparison stands for all of those, and they are never translated.
    fn discharge_locally(&self, links: &mut [Link]) -> Result<()> {
        let (states, store, values) = (self.commands.states, self.commands.states.store, &self.nodes.values);
        let read: rustc_hash::FxHashSet<_> =
            links.iter().flat_map(|link| store.contents(&link.next).0).collect();
        let shows = |interaction: &&Interaction| {
            let mut bits =
                assigned(states, commands_of(interaction)).into_iter().flat_map(|id| states.bits[id].clone());
            bits.any(|bit| read.contains(&(2 * bit)))
        };
        let (rows, mut choices) = (self.rows(links)?, Vec::new());
        for interaction in states.model.interactions.iter().filter(shows) {
            choices.extend(self.commands.choices(interaction, None, &rows)?);
        }
        let step = self.step(choices);
        for Link { rows, now, next } in links {
            let may_stay = store.zip(now, next, |now, next| (values.get(next) <= values.get(now)).into())?;
            *rows = store.without(rows, &step.confirms(&store.within(rows, &may_stay)?, now, next, None)?)?;
        }
        Ok(())
    }
}
