//! The parts of a result, as plain values.

use pscv_base::Interval;
use pscv_engine::check;
use pscv_engine::symbolic::System;
use pscv_model::Model;
use pscv_rules as rules;

use crate::report::{self, number};

/// Whether a property holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It holds in every initial state.
    Holds,
    /// It fails in some initial state.
    Violated,
    /// A limit was reached, or the rule is too weak. The bounds still hold.
    Undecided,
}

impl Verdict {
    pub(super) fn of(verdict: &rules::Verdict) -> Option<Self> {
        match verdict {
            rules::Verdict::Holds => Some(Self::Holds),
            rules::Verdict::Violated => Some(Self::Violated),
            rules::Verdict::Measured => None,
            rules::Verdict::Undecided(_) => Some(Self::Undecided),
        }
    }
}

/// The value of a property.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `false` also answers a numerical `multi` query whose bounds no strategy meets.
    Bool(bool),
    /// A probability or a reward, which may be infinite.
    Number(f64),
    /// The least and the greatest over several states.
    Range(f64, f64),
    /// The corners of a Pareto curve.
    Curve(Vec<Vec<f64>>),
}

impl Value {
    /// `None` if it is undecided, or less precise than `epsilon`.
    pub(super) fn of(value: &check::Value, epsilon: f64) -> Option<Self> {
        match value {
            check::Value::Bool(holds) => Some(Self::Bool(*holds)),
            check::Value::Unachievable => Some(Self::Bool(false)),
            check::Value::Number(it) => {
                it.is_tight(epsilon).then(|| Self::Number(number::representative(it)))
            }
            check::Value::Range(least, greatest) => {
                Some(Self::Range(number::representative(least), number::representative(greatest)))
            }
            check::Value::Points(points) => Some(Self::Curve(number::corners(points).0)),
            check::Value::Undecided(_) => None,
        }
    }
}

/// Rounded outwards.
pub(super) fn doubles(interval: &Interval) -> (f64, f64) {
    (interval.lower.down(), interval.upper.up())
}

/// The size of a built model. Its counts are in decimal, since they outgrow 64 bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Size {
    kind: &'static str,
    states: String,
    nodes: usize,
    pub(super) choices: Option<String>,
    pub(super) transitions: Option<String>,
}

impl Size {
    pub(super) fn of(system: &System, nodes: usize) -> Self {
        let (kind, states) = (report::build::kind(system), system.count(&system.reachable).to_string());
        Self { kind, states, nodes, choices: None, transitions: None }
    }

    pub(super) fn counted(counts: &report::build::Counts) -> Self {
        let [states, choices, transitions] =
            [&counts.states, &counts.choices, &counts.transitions].map(|it| it.to_string());
        let (choices, transitions) = (Some(choices), Some(transitions));
        Self { kind: counts.kind, states, nodes: counts.nodes.unwrap_or(0), choices, transitions }
    }

    /// `DTMC`, `MDP`, `interval DTMC` or `interval MDP`.
    pub fn kind(&self) -> &str {
        self.kind
    }

    /// The reachable states.
    pub fn states(&self) -> &str {
        &self.states
    }

    /// The nodes of the transition diagram, as PRISM counts them. They are 0 for an explicit model.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// Unless the model is explicit, only [`Build`](super::Build) counts them.
    pub fn choices(&self) -> Option<&str> {
        self.choices.as_deref()
    }

    /// Unless the model is explicit, only [`Build`](super::Build) counts them.
    pub fn transitions(&self) -> Option<&str> {
        self.transitions.as_deref()
    }
}

/// One conjecture, and what came of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Round {
    pub(super) number: usize,
    pub(super) bounds: Option<(f64, f64)>,
    pub(super) nodes: Option<usize>,
    pub(super) states: Option<usize>,
    pub(super) step: String,
}

impl Round {
    pub(super) fn of(number: usize, round: &rules::Round) -> Self {
        let states = if let rules::Size::States(states) = round.size { Some(states) } else { None };
        let (bounds, nodes) = (Some(doubles(&round.bounds)), round.size.nodes());
        Self { number, bounds, nodes, states, step: round.step.clone() }
    }

    /// From 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The bounds on the true value after it. A chain learned from logs guarantees none.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        self.bounds
    }

    /// The size of the model that it solved, if that was a diagram.
    pub fn nodes(&self) -> Option<usize> {
        self.nodes
    }

    /// The size of the model that it solved, if that was a list of states.
    pub fn states(&self) -> Option<usize> {
        self.states
    }

    /// What happened next, in words.
    pub fn step(&self) -> &str {
        &self.step
    }
}

/// What a verdict of the interval rule rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecidedBy {
    /// An assumption, composed with the rest.
    Assumption,
    /// A counterexample that was found on an assumption, and confirmed in the real commands.
    Counterexample,
    /// A check of the whole system.
    WholeSystem,
}

/// Runs that break a property.
#[derive(Clone, Debug, PartialEq)]
pub struct Counterexample {
    probability: f64,
    paths: Vec<Path>,
    pub(super) words: Vec<Vec<String>>,
}

impl Counterexample {
    pub(super) fn of_mass(probability: f64) -> Self {
        Self { probability, paths: Vec::new(), words: Vec::new() }
    }

    pub(super) fn of(model: &Model, violation: &rules::Violation) -> Self {
        let action = |step: &Option<usize>| Some(model.actions[model.interactions[(*step)?].action?].clone());
        let paths = violation.paths.paths.iter().map(|path| Path {
            probability: path.probability,
            states: path.states.clone(),
            actions: path.interactions.iter().map(action).collect(),
        });
        Self { paths: paths.collect(), ..Self::of_mass(violation.mass) }
    }

    /// The mass of all its runs. For logs, the share of the traces that count against the property.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// Some of its runs, the most probable first.
    pub fn paths(&self) -> &[Path] {
        &self.paths
    }

    /// Under [`Rule::Pios`](super::Rule::Pios), its shortest traces over the interface.
    pub fn words(&self) -> &[Vec<String>] {
        &self.words
    }
}

/// A run of the model.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    probability: f64,
    states: Vec<Vec<i32>>,
    actions: Vec<Option<String>>,
}

impl Path {
    /// With intervals, the most that it can be.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The initial state first. Each has a value for each of the model's variables.
    pub fn states(&self) -> &[Vec<i32>] {
        &self.states
    }

    /// The action between each state and the next, where the step has one.
    pub fn actions(&self) -> &[Option<String>] {
        &self.actions
    }
}
