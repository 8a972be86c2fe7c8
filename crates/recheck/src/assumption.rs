//! Whether the assumption's text is what the file says: a model on the visible variables that allows every step
//! of the real one, and for which the certificates hold.

use std::sync::Arc;

use pscv_base::Optimum;
use pscv_base::error::{Error, ErrorKind, Result, Source};
use pscv_base::real::Rational;
use pscv_formats::prism::{self, Constants};
use pscv_model::{Interaction, Model, ModelKind, VarId};

use super::certificate::Check;
use super::choices::{Choice, Commands, assigned, commands_of};
use super::diagram::{Diagram, Leaf};
use super::faults;
use super::format::{Assumption, IntervalProof};
use super::nodes::Nodes;
use super::states::States;
use super::table::Table;
use super::until::Until;

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::input(otherwise())) }
}

/// An error that is no limit says what does not fit.
pub fn confirm(
    claimed: &Assumption,
    real: &Commands,
    until: &Until,
    proof: &IntervalProof,
    order: &[VarId],
) -> Result<()> {
    let (model, store) = (real.states.model, real.states.store);
    for name in claimed.components.iter().flatten() {
        require(model.modules.iter().any(|it| it.name == *name), || {
            format!("the model has no module `{name}`")
        })?;
    }
    let text = claimed.prism.as_ref().ok_or_else(|| Error::input("the file has no text of it"))?;
    let source = |text: &str| Arc::new(Source { name: "assumption".into(), text: text.into() });
    let query = source(text.lines().nth(1).unwrap_or_default().trim_start_matches("// "));
    let unreadable =
        |error: Error| Error::input(format!("it is not a model with a query: {}", error.message));
    let mut loaded = prism::load(&source(text), None, &[query], &Constants::parse(&[] as &[String])?)
        .map_err(unreadable)?;
    let formula = loaded.properties.remove(0).formula.map_err(unreadable)?;
    let (visible, written) = (variables(claimed, model, &loaded.model)?, &loaded.model);
    let mut bits = Vec::from_iter(visible.iter().map(|&id| real.states.bits[id].clone()));
    bits.resize(written.variables.len(), 0..0);
    let states = States::new(store, written, &bits);
    let assumed = Commands { states: &states, weights: Table::default() };

    let another_query = || "its query is not that of the property".to_string();
    require(written.kind != ModelKind::Ctmc, || "it is a CTMC".into())?;
    let asked = Until::new(written, &formula).map_err(|_| Error::input(another_query()))?;
    let has_choice = written.kind == ModelKind::Mdp || written.has_intervals();
    require(asked.is_like(until) && (asked.optimum == until.optimum || !has_choice), another_query)?;
    // The text's guards are only right where it can go. By induction over the steps, the model goes nowhere else.
    let all = Vec::from_iter(&written.interactions);
    let reached = faults::reach(&assumed, &all, &(0..written.variables.len()).collect(), &[])?;
    let (asked, valid) = (asked.seeking(until.optimum), store.within(&reached, &real.states.valid()?)?);
    for (own, theirs) in [(until.stay, asked.stay), (until.goal, asked.goal)] {
        let [own, theirs] =
            [real.states.holds(own)?, states.holds(theirs)?].map(|it| store.within(&it, &valid));
        require(own? == theirs?, || "its labels are not those of the property".into())?;
    }
    let unmatched = store.without(&real.states.initial()?, &states.initial()?)?;
    require(unmatched == store.none, || "it lacks an initial state of the model".into())?;

    let nodes = Nodes::load(real.states, order, &proof.nodes)?;
    // The other side of a `=?` query is a counterexample in the model itself.
    for certificate in proof.certificates.iter().filter(|it| it.side.is_universal(until.optimum)) {
        Check { commands: &assumed, nodes: &nodes, until: &asked, certificate }.run().map_err(|error| {
            match error.kind {
                ErrorKind::Limit => error,
                _ => Error::input("the certificate does not hold for it"),
            }
        })?;
    }
    let rows = store
        .within(&store.without(&real.states.holds(until.stay)?, &real.states.holds(until.goal)?)?, &valid)?;
    let lacking =
        Comparison { real, assumed: &assumed, bits: real.bits(&visible) }.lacking(&rows, until.optimum)?;
    require(lacking == store.none, || {
        format!("it lacks a step of the model in the state {}", real.states.example(&lacking))
    })
}

/// The model's variables that those of the text stand for. A text on none has one that cannot change.
fn variables(claimed: &Assumption, model: &Model, written: &Model) -> Result<Vec<VarId>> {
    let differ = || Error::input("its variables are not the visible ones of the model");
    if claimed.visible.is_empty() {
        return written.variables.iter().all(|it| it.low == it.high).then(Vec::new).ok_or_else(differ);
    }
    let find = |own: &pscv_model::Variable| {
        let same = |it: &pscv_model::Variable| (&it.name, it.low, it.high) == (&own.name, own.low, own.high);
        model.variables.iter().position(same).filter(|_| claimed.visible.contains(&own.name))
    };
    let found: Option<Vec<VarId>> = written.variables.iter().map(find).collect();
    found.filter(|found| found.len() == claimed.visible.len()).ok_or_else(differ)
}

struct Comparison<'a> {
    real: &'a Commands<'a>,
    assumed: &'a Commands<'a>,
    /// The visible ones, ascending.
    bits: Vec<u32>,
}

impl Comparison<'_> {
    /// The states of `rows` with a real choice that no assumed one includes.
    fn lacking(&self, rows: &Diagram, optimum: Optimum) -> Result<Diagram> {
        let (real, own, store) = (self.real.states, self.assumed.states, self.real.states.store);
        let (mut needed, mut offered) = (Vec::new(), Vec::new());
        let mut still = store.none.clone();
        if own.model.kind == ModelKind::Dtmc {
            require(real.model.kind == ModelKind::Dtmc, || "it is a DTMC, and the model is not".into())?;
            needed.push(self.real.uniform(rows)?);
            offered.push(self.assumed.uniform(&store.all)?);
        } else {
            let shows = |it: &Interaction| {
                self.real
                    .bits(&assigned(real, commands_of(it)))
                    .iter()
                    .any(|bit| self.bits.binary_search(bit).is_ok())
            };
            for interaction in &real.model.interactions {
                if shows(interaction) {
                    needed.extend(self.real.choices(interaction, None, rows)?);
                } else if optimum == Optimum::Min {
                    still = store.union(&still, &store.within(rows, &real.enabled(interaction)?)?)?;
                }
            }
            for interaction in &own.model.interactions {
                offered.extend(self.assumed.choices(interaction, None, &store.all)?);
            }
        }
        // Staying put never helps a maximum. For a minimum it must be allowed too.
        if optimum == Optimum::Min {
            still = store.union(&still, &real.deadlocks(rows)?)?;
        }
        needed.push(staying(self.real, still)?);
        offered.push(staying(self.assumed, own.deadlocks(&store.all)?)?);
        let offered =
            offered.iter().map(|it| Ok((it, self.seen(self.assumed, it)?))).collect::<Result<Vec<_>>>()?;
        for choice in &needed {
            let (mut open, matrix) = (choice.enabled.clone(), self.seen(self.real, choice)?);
            if optimum == Optimum::Max {
                let moves =
                    store.without(&store.such_that(&matrix, |_| true)?, &self.real.unchanged(&self.bits)?)?;
                open = store.within(&open, &self.sources(&moves)?)?;
            }
            for (offer, wider) in &offered {
                let both = store.within(&open, &offer.enabled)?;
                if both != store.none {
                    let failing =
                        self.exceeding(&store.within(&matrix, &both)?, &store.within(wider, &both)?)?;
                    open = store.without(&open, &store.without(&both, &failing)?)?;
                }
            }
            if open != store.none {
                return Ok(open);
            }
        }
        Ok(store.none.clone())
    }

    /// A choice's weights by state and by all the visible bits of the successor.
    fn seen(&self, commands: &Commands, choice: &Choice) -> Result<Diagram> {
        let store = commands.states.store;
        let mut matrix = store.within(&choice.matrix, &choice.enabled)?;
        for hidden in
            choice.written.iter().filter(|bit| self.bits.binary_search(bit).is_err()).map(|bit| 2 * bit + 1)
        {
            let [low, high] =
                [store.without(&matrix, store.level(hidden))?, store.within(&matrix, store.level(hidden))?]
                    .map(|half| store.project(&half, |level| (level != hidden).then_some(level)));
            matrix = store.merge(&low?, &high?, |a, b| commands.plus(a, b))?;
        }
        let kept = Vec::from_iter(
            self.bits.iter().copied().filter(|bit| choice.written.binary_search(bit).is_err()),
        );
        store.within(&matrix, &commands.unchanged(&kept)?)
    }

    /// The states in which a real weight is not within the assumed one.
    fn exceeding(&self, real: &Diagram, assumed: &Diagram) -> Result<Diagram> {
        let store = self.real.states.store;
        let fits = store.zip(real, assumed, |real, assumed| {
            let (real, assumed) = (self.real.weights.get(real), self.assumed.weights.get(assumed));
            Leaf::from(
                assumed.lower <= real.lower
                    && (real.upper <= assumed.upper || assumed.upper >= Rational::ONE),
            )
        })?;
        let required = store.such_that(assumed, |leaf| !self.assumed.weights.get(leaf).lower.is_zero())?;
        self.sources(&store.without(&store.union(&store.such_that(real, |_| true)?, &required)?, &fits)?)
    }

    fn sources(&self, steps: &Diagram) -> Result<Diagram> {
        self.real.states.store.project(steps, |level| (level % 2 == 0).then_some(level))
    }
}

fn staying(commands: &Commands, enabled: Diagram) -> Result<Choice> {
    Ok(Choice { matrix: commands.one_on(&enabled)?, enabled, written: Vec::new() })
}
