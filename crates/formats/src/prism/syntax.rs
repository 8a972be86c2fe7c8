//! The untyped tree: what the text says, before any name is looked up.

use pscv_base::Optimum;
use pscv_base::error::{Error, Result, Span};
use pscv_model::{Binary, Comparison, Expr, ModelKind, Type, Unary};

use super::limits::{MAX_DEPTH, too_deep};

/// A name is the place where it is written, without quotes or prime.
pub type Name = Span;

pub struct Term {
    pub form: Box<Form>,
    pub span: Span,
    /// Whether it has a temporal operator outside any query.
    pub temporal: bool,
    height: usize,
}

/// Every term takes the space of the largest variant, so the rare ones are boxed.
pub enum Form {
    Bool(bool),
    Integer(i32),
    Decimal(Span),
    Name(Name),
    /// A label or a named property.
    Quoted(Name),
    Unary(Unary, Term),
    Binary(Binary, Term, Term),
    Iff(Term, Term),
    Ite(Term, Term, Term),
    Call(Name, Vec<Term>),
    Next(Term),
    /// `F` and `G` have no left operand.
    Temporal(Temporal, Option<Term>, Term, Box<Bounds>),
    /// A file in the Hanoi format, and conditions for some of its atoms.
    Automaton(Name, Vec<(Name, Term)>),
    Measure(Box<Measure>),
    Exists(Term),
    ForAll(Term),
    Filter(Name, Term, Option<Term>),
    /// What a name of a table stands for.
    Typed(Expr),
    /// What could not be parsed, where that must not stop the rest of the file.
    Invalid(Error),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Temporal {
    Until,
    WeakUntil,
    Release,
}

pub enum Bounds {
    None,
    Compare(Comparison, Term),
    Between(Term, Term),
    /// On what is earned, by a structure's name or position if that is given.
    Reward(Option<Term>, Comparison, Term),
}

pub struct Measure {
    /// `P`, `R`, `S` or `T`, up to its opening bracket.
    pub head: Span,
    pub optima: Vec<Optimum>,
    pub threshold: Option<(Comparison, Term)>,
    pub subject: Subject,
    /// The older filter, `{states}{min}{max}`.
    pub filter: Option<(Term, Vec<Optimum>)>,
}

pub enum Subject {
    Probability(Term),
    /// An event, and the condition after `||`.
    Conditional(Term, Term),
    LongRun(Term),
    /// `T`: the number of steps until a path formula is fulfilled.
    Steps(Term),
    /// The structure's name or position, if given.
    Reward(Option<Term>, Accumulation),
}

pub enum Accumulation {
    Until(Term),
    Cumulative(Term),
    Total,
    Instant(Term),
    LongRun,
}

impl Bounds {
    fn terms(&self) -> impl Iterator<Item = &Term> {
        let terms = match self {
            Self::None => [None, None],
            Self::Compare(_, bound) => [Some(bound), None],
            Self::Between(from, to) => [Some(from), Some(to)],
            Self::Reward(structure, _, bound) => [structure.as_ref(), Some(bound)],
        };
        terms.into_iter().flatten()
    }
}

impl Measure {
    fn terms(&self) -> impl Iterator<Item = &Term> {
        let subject = match &self.subject {
            Subject::Probability(a) | Subject::LongRun(a) | Subject::Steps(a) => [Some(a), None],
            Subject::Conditional(a, b) => [Some(a), Some(b)],
            Subject::Reward(structure, Accumulation::Total | Accumulation::LongRun) => {
                [structure.as_ref(), None]
            }
            Subject::Reward(
                structure,
                Accumulation::Until(a) | Accumulation::Cumulative(a) | Accumulation::Instant(a),
            ) => [structure.as_ref(), Some(a)],
        };
        let around = [self.threshold.as_ref().map(|it| &it.1), self.filter.as_ref().map(|it| &it.0)];
        subject.into_iter().chain(around).flatten()
    }
}

impl Term {
    pub fn new(form: Form, span: Span) -> Result<Self> {
        let (mut height, mut temporal) = (0, false);
        let mut include = |operand: &Term| {
            height = height.max(operand.height + 1);
            temporal |= operand.temporal;
        };
        match &form {
            Form::Unary(_, a) | Form::Next(a) | Form::Exists(a) | Form::ForAll(a) => include(a),
            Form::Binary(_, a, b) | Form::Iff(a, b) => [a, b].into_iter().for_each(include),
            Form::Ite(a, b, c) => [a, b, c].into_iter().for_each(include),
            Form::Call(_, arguments) => arguments.iter().for_each(include),
            Form::Automaton(_, atoms) => atoms.iter().for_each(|(_, condition)| include(condition)),
            Form::Temporal(_, a, b, bounds) => a.iter().chain([b]).chain(bounds.terms()).for_each(include),
            Form::Filter(_, a, b) => b.iter().chain([a]).for_each(include),
            Form::Measure(measure) => measure.terms().for_each(include),
            _ => {}
        }
        if height > MAX_DEPTH {
            return Err(too_deep(&span));
        }
        let temporal = match form {
            Form::Next(_) | Form::Temporal(..) | Form::Automaton(..) => true,
            Form::Measure(_) | Form::Exists(_) | Form::ForAll(_) | Form::Filter(..) => false,
            _ => temporal,
        };
        Ok(Self { form: Box::new(form), span, temporal, height })
    }

    pub fn invalid(error: Error, span: Span) -> Self {
        Self { form: Box::new(Form::Invalid(error)), span, temporal: false, height: 0 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Constant(Type),
    Formula,
    Label,
}

pub struct Definition {
    pub role: Role,
    pub name: Name,
    /// `None` for an open constant.
    pub body: Option<Term>,
}

#[derive(Default)]
pub struct ModelFile {
    pub kind: Option<ModelKind>,
    pub definitions: Vec<Definition>,
    pub globals: Vec<Variable>,
    pub modules: Vec<(Name, Module)>,
    pub initial: Option<Term>,
    pub rewards: Vec<Rewards>,
    pub systems: Vec<SystemBlock>,
    /// What a partially observable version of the model would show.
    pub observables: Vec<Term>,
}

pub struct Variable {
    pub name: Name,
    pub ty: Type,
    /// `None` for `bool` and the unbounded `int`.
    pub range: Option<(Term, Term)>,
    pub initial: Option<Term>,
}

pub enum Module {
    Written(Body),
    Renamed { base: Name, pairs: Vec<(Name, Name)> },
}

#[derive(Default)]
pub struct Body {
    pub variables: Vec<Variable>,
    pub commands: Vec<Command>,
    pub tokens: usize,
}

pub struct Command {
    pub action: Option<Name>,
    pub guard: Term,
    pub branches: Vec<Branch>,
    pub span: Span,
}

pub struct Branch {
    pub probability: Option<Term>,
    pub upper: Option<Term>,
    pub assignments: Vec<(Name, Term)>,
}

pub struct Rewards {
    pub name: Option<Name>,
    pub items: Vec<RewardItem>,
}

pub struct RewardItem {
    /// `None` for a state reward, `Some(None)` for `[]`.
    pub action: Option<Option<Name>>,
    pub guard: Term,
    pub value: Term,
    /// The chances and values of which it is the mean. Only a translation has them.
    pub outcomes: Vec<(Term, Term)>,
    pub span: Span,
}

pub struct SystemBlock {
    pub name: Option<Name>,
    pub process: Process,
    pub span: Span,
}

pub enum Process {
    Module(Name),
    Reference(Name),
    /// A process, and what is done to it from left to right.
    Chain(Box<Process>, Vec<Operation>),
}

pub enum Operation {
    /// `||`.
    Parallel(Process),
    /// `|[a,b]|`, or `|||` without actions.
    Synchronise(Vec<Name>, Process),
    Hide(Vec<Name>),
    Rename(Vec<(Name, Name)>),
}

#[derive(Default)]
pub struct PropertyFile {
    pub definitions: Vec<Definition>,
    pub properties: Vec<(Option<Name>, Term)>,
    pub warnings: Vec<String>,
}
