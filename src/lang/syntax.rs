//! The untyped tree: what the text says, before any name is looked up.

use super::{Binary, Comparison, ModelKind, Optimum, Type, Unary};
use crate::error::{Error, Result, Span};

/// How deep an expression may nest once its formulas are expanded. Everything that walks one recurses.
pub const MAX_DEPTH: usize = 20_000;

pub fn too_deep(span: &Span) -> Error {
    Error::unsupported(format!("this expression nests more than {MAX_DEPTH} operators deep"))
        .at(span)
        .remedy("group the terms of a long chain with parentheses, so that it forms a shallower tree")
}

/// A name is the place where it is written, without quotes or prime.
pub type Name = Span;

pub struct Term {
    pub form: Box<Form>,
    pub span: Span,
    /// Whether it has a temporal operator outside any query.
    pub temporal: bool,
    height: usize,
}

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
    Temporal(Temporal, Option<Term>, Term, Bounds),
    /// A file in the Hanoi format, and conditions for some of its atoms.
    Automaton(Name, Vec<(Name, Term)>),
    Measure(Measure),
    Exists(Term),
    ForAll(Term),
    Filter(Name, Term, Option<Term>),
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
}

pub struct Measure {
    /// `P`, `R` or `S`, up to its opening bracket.
    pub head: Span,
    pub optima: Vec<Optimum>,
    pub threshold: Option<(Comparison, Term)>,
    pub subject: Subject,
    /// The older filter, `{states}{min}{max}`.
    pub filter: Option<(Term, Vec<Optimum>)>,
}

pub enum Subject {
    Probability(Term),
    LongRun(Term),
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
            Form::Temporal(_, a, b, _) | Form::Filter(_, b, a) => a.iter().chain([b]).for_each(include),
            Form::Measure(Measure {
                subject:
                    Subject::Probability(a) | Subject::LongRun(a) | Subject::Reward(_, Accumulation::Until(a)),
                ..
            }) => include(a),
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
