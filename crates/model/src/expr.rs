//! Typed expressions, with constants folded and formulas and labels expanded.
//!
//! A number has two readings. Whatever decides a branch or gives an integer (comparisons, `floor`,
//! assignments) is computed in doubles, as PRISM does. A probability, reward or threshold is computed
//! exactly, so that `0.1` is one tenth.

use std::sync::Arc;

use pscv_base::real::Real;

use super::Query;
use super::table::Lookup;

/// An index into `Model::variables`.
pub type VarId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Int,
    Double,
}

/// A formula's uses share one node, so a walk that must be linear remembers nodes by address.
pub type Expr = Arc<Node>;

#[derive(Debug)]
pub struct Node {
    pub kind: Kind,
    pub ty: Type,
    /// The variables that it mentions, ascending. Queries and built-in labels add none.
    pub reads: Arc<[VarId]>,
    /// Whether a query or a built-in label occurs in it, so that it needs the built model.
    pub needs_model: bool,
}

#[derive(Debug)]
pub enum Kind {
    /// Both readings of a constant. Booleans are 0 and 1; an undefined number is NaN and `None`.
    Literal {
        double: f64,
        exact: Option<Real>,
    },
    Var(VarId),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// Condition, then, else.
    Ite(Expr, Expr, Expr),
    /// The label `"init"`.
    Initial,
    /// The label `"deadlock"`.
    Deadlock,
    Query(Box<Query>),
    /// A label, a variable or a reward of a table.
    Lookup(Lookup),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Not,
    Neg,
    Floor,
    Ceil,
    Round,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    And,
    Or,
    Implies,
    /// `<=>` is `Eq` on booleans.
    Compare(Comparison),
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Mod,
    Log,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Ge,
    Gt,
}

impl Comparison {
    /// The same comparison with its operands swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Ge => Self::Le,
            Self::Gt => Self::Lt,
            Self::Eq | Self::Ne => self,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Ge => Self::Lt,
            Self::Gt => Self::Le,
        }
    }

    #[inline]
    pub fn holds<T: PartialOrd>(self, a: &T, b: &T) -> bool {
        match self {
            Self::Eq => a == b,
            Self::Ne => a != b,
            Self::Lt => a < b,
            Self::Le => a <= b,
            Self::Ge => a >= b,
            Self::Gt => a > b,
        }
    }
}

/// An integer result, or NaN where it leaves 32 bits.
#[inline]
fn fit(ty: Type, value: f64) -> f64 {
    let fits = ty != Type::Int || (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&value);
    if fits { value + 0.0 } else { f64::NAN }
}

impl Unary {
    /// The result of type `ty` in doubles. NaN stands for an error, and spreads.
    #[inline]
    pub fn double(self, ty: Type, a: f64) -> f64 {
        let value = match self {
            Self::Not => 1.0 - a,
            Self::Neg => -a,
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            // Halves go up, as in Java.
            Self::Round => a.floor() + f64::from(a - a.floor() >= 0.5),
        };
        fit(ty, value)
    }
}

impl Binary {
    /// The result of type `ty` in doubles. NaN stands for an error, and spreads unless the left operand
    /// of a connective settles the result.
    #[inline]
    pub fn double(self, ty: Type, a: f64, b: f64) -> f64 {
        let value = match self {
            Self::And if a == 0.0 => 0.0,
            Self::Or if a == 1.0 => 1.0,
            Self::Implies if a == 0.0 => 1.0,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::And | Self::Or | Self::Implies => b,
            Self::Compare(comparison) => f64::from(comparison.holds(&a, &b)),
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow if ty == Type::Int && b < 0.0 => f64::NAN,
            Self::Pow => a.powf(b),
            Self::Mod if b <= 0.0 => f64::NAN,
            Self::Mod => a.rem_euclid(b),
            Self::Log => a.ln() / b.ln(),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
        };
        fit(ty, value)
    }

    /// The same as `exact`, in the text of a model or a property. Repeated squaring would outgrow memory, so
    /// a very long number takes the value of its double.
    pub fn bounded(self, a: &Real, b: &Real) -> Option<Real> {
        const MAX_BITS: usize = 1 << 17;
        let exact = self.exact(a, b)?;
        if exact.bits() > MAX_BITS { Real::from_f64(exact.nearest()) } else { Some(exact) }
    }

    /// The exact result of an operation of type double. Where that is irrational, it is the double's value.
    pub fn exact(self, a: &Real, b: &Real) -> Option<Real> {
        match self {
            Self::Add => a.add(b),
            Self::Sub => a.sub(b),
            Self::Mul => a.mul(b),
            Self::Div => a.div(b),
            Self::Pow => a.pow(b),
            Self::Min => Some(a.min(b).clone()),
            Self::Max => Some(a.max(b).clone()),
            _ => Real::from_f64(self.double(Type::Double, a.nearest(), b.nearest())),
        }
    }
}
