//! Typed proofs: properties of actions, and the steps that establish them.

use pscv_base::error::Span;
use pscv_base::real::Rational;

use super::{ActionId, Comparison, Expr, Model, ModuleId, Path, VarId, Variable};

pub struct Proof {
    pub model: Model,
    pub properties: Vec<(Span, Behaviour)>,
    /// Each refers to earlier ones only. The last is the conclusion.
    pub steps: Vec<Step>,
    /// The text of each declaration that is no step.
    pub declarations: Vec<Span>,
    pub warnings: Vec<String>,
}

/// A property of a run's actions. Its variables are numbered after the model's.
pub enum Behaviour {
    /// It is broken by a command that has no updates.
    Monitor {
        variables: Vec<Variable>,
        commands: Vec<Watching>,
    },
    /// Each action is a boolean variable.
    Formula {
        path: Path,
        is_safety: bool,
        alphabet: Vec<ActionId>,
    },
    /// It is broken in the states of the model that satisfy this.
    Never(Expr),
    Reward(Vec<(ActionId, Rational)>),
}

pub struct Watching {
    pub actions: Vec<ActionId>,
    pub guard: Expr,
    pub updates: Option<Vec<(VarId, Expr)>>,
    pub span: Span,
}

pub struct Step {
    pub name: Span,
    pub is_fair: bool,
    pub reason: Reason,
}

pub enum Reason {
    /// A triple that model checking establishes. The modules ascend.
    Premise { modules: Vec<ModuleId>, guarantees: Vec<Demanded>, given: Vec<Given> },
    /// A rule, and the steps that it is applied to.
    Rule(Rule, Vec<(Span, usize)>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Asym,
    Circ,
    Conj,
    Async,
    Sum,
}

impl Rule {
    pub const NAMES: [(&str, Self); 5] = [
        ("asym", Self::Asym),
        ("circ", Self::Circ),
        ("conj", Self::Conj),
        ("async", Self::Async),
        ("sum", Self::Sum),
    ];
}

pub struct Demanded {
    /// An index into `Proof::properties`.
    pub property: usize,
    pub comparison: Comparison,
    /// `None` for `?`.
    pub bound: Option<Rational>,
    pub span: Span,
}

pub enum Given {
    Bound(Demanded),
    /// All that this step guarantees.
    Step(Span, usize),
}

impl Step {
    /// The steps whose bounds it needs.
    pub fn needs(&self) -> Vec<usize> {
        match &self.reason {
            Reason::Rule(_, steps) => steps.iter().map(|step| step.1).collect(),
            Reason::Premise { given, .. } => given
                .iter()
                .filter_map(|it| if let Given::Step(_, index) = it { Some(*index) } else { None })
                .collect(),
        }
    }
}
