//! Validating saved evidence, without the kernel, the encoding or the solvers that produced it.
//!
//! It shares the language's front end with them, and nothing else. The diagrams are OxiDD's, every number
//! is exact, and certificates are tested against the model's own commands, so no abstraction is trusted.
//! Evidence of the rule `pios` is the exception: its check shares the exact algorithms of `automata::pfa`.
//!
//! This crate is internal to `pscv`, and changes with it.

#![forbid(unsafe_code)]

mod assumption;
mod audit;
mod budget;
mod certificate;
mod choices;
mod diagram;
mod explored;
mod faults;
pub mod format;
mod nodes;
mod pios;
mod product;
mod rejection;
mod states;
mod step;
mod table;
mod until;
mod weight;

pub use audit::{Audit, Topic, audit};
pub use budget::Budget;
pub(crate) use rejection::rejected;

use std::sync::Arc;

use pscv_base::error::{Result, Source, Stop};
use pscv_base::real::{Rational, Real};
use pscv_formats::prism::{self, Constants};
use pscv_model::{Model, Property};

use self::certificate::Check;
use self::choices::with_commands;
use self::format::{Evidence, IntervalProof, Proof, Side, Subject};
use self::nodes::Nodes;
use self::until::Until;

/// The model and the property that a file is about. A `model` of the user's must be that one.
pub fn subject(evidence: &Evidence, model: Option<&Source>) -> Result<(Model, Property)> {
    let Subject { property, constants, formulas, property_file, model: text } = &evidence.subject;
    if evidence.subject.digest() != evidence.sha256 {
        return Err(rejected("its model, constants or property do not match its SHA-256")
            .remedy("the file was changed; save it again with `pscv verify --evidence FILE`"));
    }
    if let Some(model) = model.filter(|model| model.text.trim_end() != text.trim_end()) {
        let line = 1 + model.text.lines().zip(text.lines()).take_while(|(a, b)| a == b).count();
        return Err(rejected(format!(
            "it is about another model; `{}` differs from line {line} on",
            model.name
        ))
        .remedy("verify that model, and save new evidence"));
    }
    let source =
        |name: &str, text: &String| Arc::new(Source { name: format!("embedded {name}"), text: text.clone() });
    let formulas: Vec<_> = formulas.iter().map(|text| source("formula", text)).collect();
    let (file, constants) = (source("properties", property_file), Constants::parse(constants)?);
    let mut loaded = prism::load(&source("model", text), Some(&file), &formulas, &constants)?;
    if !matches!(evidence.proof, Proof::Explored(_)) {
        pscv_model::explicit::infer_ranges(&mut loaded.model)?;
    }
    let found = loaded.properties.into_iter().find(|found| found.span.text() == property);
    Ok((loaded.model, found.ok_or_else(|| rejected("its property is not among those that it embeds"))?))
}

/// The lower and the upper bound that the evidence proves, if its verdict follows from them.
pub fn validate(
    evidence: &Evidence,
    model: &Model,
    property: &Property,
    budget: Budget,
) -> Result<[Real; 2]> {
    if model.kind == pscv_model::ModelKind::Ctmc && !matches!(evidence.proof, Proof::Explored(_)) {
        return Err(rejected("its rule does not take a CTMC"));
    }
    let formula = property.formula.clone()?;
    let until = Until::new(model, &formula)?;
    let poll = || if (budget.is_stopped)() { Err(Stop::Signal.into()) } else { Ok(()) };
    let bounds = until.as_asked(match &evidence.proof {
        Proof::Explored(proof) => explored::bounds(proof, &until.with_losses(model), &until, &poll)?,
        _ if until.rewards.is_some() => return Err(rejected("its rule does not take rewards")),
        Proof::Interval(proof) => with_enough_nodes(proof, model, &until, budget)?.map(Real::Finite),
        Proof::Pios(proof) => pios::bounds(proof, model, &until, &poll)?.map(Real::Finite),
    });
    if !until.follows(evidence.verdict, &bounds) {
        let [lower, upper] = bounds.map(|bound| bound.nearest());
        return Err(rejected(format!("its verdict does not follow from the bounds [{lower}, {upper}]")));
    }
    Ok(bounds)
}

/// OxiDD's store cannot grow, and a large one takes long to set up.
fn with_enough_nodes(
    proof: &IntervalProof,
    model: &Model,
    until: &Until,
    budget: Budget,
) -> Result<[Rational; 2]> {
    let most = budget.nodes();
    let mut nodes = (256 * proof.nodes.len() + 64 * model.commands.len()).clamp(1 << 18, 1 << 25).min(most);
    loop {
        match bounds(proof, model, until, nodes, budget) {
            Err(error) if error.stop == Some(Stop::Nodes) && nodes < most => nodes = (8 * nodes).min(most),
            result => return result,
        }
    }
}

/// The bounds on the until that the certificates prove.
fn bounds(
    proof: &IntervalProof,
    model: &Model,
    until: &Until,
    nodes: usize,
    budget: Budget,
) -> Result<[Rational; 2]> {
    let order = nodes::order(model, &proof.variables)?;
    with_commands(model, &order, nodes, budget, |commands| {
        let nodes = Nodes::load(commands.states, &order, &proof.nodes)?;
        let (mut lower, mut upper) = (Rational::ZERO, Rational::ONE);
        for certificate in &proof.certificates {
            let bound = Check { commands, nodes: &nodes, until, certificate }.run()?;
            match certificate.side {
                Side::Lower => lower = lower.max(bound),
                Side::Upper => upper = upper.min(bound),
            }
        }
        Ok([lower, upper])
    })
}
