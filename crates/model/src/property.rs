//! Typed properties. References to other properties are expanded, like formulas.

use std::sync::Arc;

use pscv_automata::Hoa;
use pscv_base::Optimum;
use pscv_base::error::{Result, Span};
use pscv_base::real::Rational;

use super::{Comparison, Expr};

#[derive(Clone, Debug)]
pub struct Property {
    pub name: Option<String>,
    /// The formula's text, without its name.
    pub span: Span,
    /// A property that is wrong keeps its place among the others.
    pub formula: Result<Expr>,
}

/// An operator that model checking answers.
#[derive(Debug)]
pub enum Query {
    Measure(Measure),
    /// `E [ path ]`.
    Exists(Path),
    /// `A [ path ]`.
    ForAll(Path),
    /// `filter(op, value, states)`, and the older `{states}{min}` form.
    Filter {
        op: FilterOp,
        value: Expr,
        states: Expr,
    },
    /// `multi(…)`.
    Multi(Vec<Measure>),
}

/// A `P`, `R`, `S` or `T` operator.
#[derive(Clone, Debug)]
pub struct Measure {
    pub quantity: Quantity,
    /// How choices are resolved. Under a threshold it is the worst case; in `multi`, the best case.
    /// For a DTMC it equals `nature`.
    pub strategy: Optimum,
    /// How intervals are resolved. Without intervals it equals `strategy`.
    pub nature: Optimum,
    /// `None` for `=?`. The comparison is never `Eq` or `Ne`.
    pub threshold: Option<(Comparison, Rational)>,
}

#[derive(Clone, Debug)]
pub enum Quantity {
    Probability(Path),
    /// `P [ event || condition ]`.
    Conditional(Path, Path),
    /// `S [ states ]`.
    LongRun(Expr),
    Reward(Structure, Accumulation),
}

/// The rewards that a query is about.
#[derive(Clone, Copy, Debug)]
pub enum Structure {
    /// An index into `Model::rewards`.
    Written(usize),
    /// Those of `T`: 1 for each step.
    Steps,
}

#[derive(Clone, Debug)]
pub enum Accumulation {
    /// Until the path formula is fulfilled: `F target`, or any co-safe formula.
    Until(Path),
    /// `C<=k`.
    Cumulative(u64),
    /// `C`.
    Total,
    /// `I=k`.
    Instant(u64),
    /// `C<=t` in a CTMC.
    UpToTime(Rational),
    /// `I=t` in a CTMC.
    AtTime(Rational),
    /// `S`.
    LongRun,
}

/// A path formula. `F`, `G`, `W`, `R`, `=>` and `<=>` are rewritten into these operators. A part without
/// a temporal operator is always one `State`, and no `Not` holds a `Not` or a `State`.
#[derive(Clone, Debug)]
pub enum Path {
    State(Expr),
    Not(Box<Path>),
    And(Box<Path>, Box<Path>),
    Or(Box<Path>, Box<Path>),
    Next(Box<Path>),
    Until(Box<Path>, Box<Path>, Window),
    /// An until whose steps before the goal must earn a certain amount.
    RewardUntil(Box<Path>, Box<Path>, Box<RewardBound>),
    /// In a CTMC, where no `Until` has a step bound.
    TimedUntil(Box<Path>, Box<Path>, Box<Period>),
    /// An automaton from a file, with the condition for each of its atoms.
    Automaton(Arc<Hoa>, Vec<Expr>),
}

#[derive(Clone, Debug)]
pub struct RewardBound {
    pub structure: Structure,
    /// Never `Eq` or `Ne`.
    pub comparison: Comparison,
    pub amount: Rational,
}

/// The times at which an until may be fulfilled. It is never empty, and never all of time.
#[derive(Clone, Debug)]
pub struct Period {
    pub from: Rational,
    pub to: Option<Rational>,
    /// Whether time 0 is left out. No other single moment has a chance to matter.
    pub opens_late: bool,
}

/// The steps at which an until may be fulfilled, both ends included. It is never empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Window {
    pub from: u64,
    pub to: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FilterOp {
    Min,
    Max,
    ArgMin,
    ArgMax,
    Count,
    Sum,
    Avg,
    First,
    Range,
    ForAll,
    Exists,
    State,
    Print,
    PrintAll,
}
