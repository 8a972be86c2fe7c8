//! A guess at how far a state is from a goal: the comparisons that it fails, and by how much.
//!
//! This only steers the search, so it may be rough. No bound rests on it.

use pscv_engine::listing::{Code, Layout};
use pscv_model::{Binary, Expr, Kind, Type, Unary};

/// Formulas can make a goal an exponential tree.
const MOST_PARTS: usize = 512;
/// What a difference of 1 counts for.
pub const STEP: f32 = 1.0 / 4096.0;

pub enum Distance {
    All(Box<[Distance; 2]>),
    Any(Box<[Distance; 2]>),
    /// A condition, the value that it should have, and the two numbers that it compares, if it does.
    Test(Code, f64, Option<Box<[Code; 2]>>),
}

impl Distance {
    pub fn new(goal: &Expr, layout: &Layout) -> Self {
        Self::of(goal, 1.0, layout, &mut { MOST_PARTS })
    }

    fn of(expr: &Expr, wanted: f64, layout: &Layout, parts: &mut usize) -> Self {
        *parts = parts.saturating_sub(1);
        let sides = match &expr.kind {
            Kind::Unary(Unary::Not, inner) if *parts > 0 => {
                return Self::of(inner, 1.0 - wanted, layout, parts);
            }
            Kind::Binary(op @ (Binary::And | Binary::Or), a, b) if *parts > 0 => {
                let both = Box::new([a, b].map(|it| Self::of(it, wanted, layout, parts)));
                return if (*op == Binary::And) == (wanted == 1.0) {
                    Self::All(both)
                } else {
                    Self::Any(both)
                };
            }
            Kind::Binary(Binary::Compare(_), a, b) if a.ty != Type::Bool => Some([a, b]),
            _ => None,
        };
        Self::Test(
            Code::new(expr, layout),
            wanted,
            sides.map(|it| Box::new(it.map(|it| Code::new(it, layout)))),
        )
    }

    /// Many numbers are only names, so a failed comparison counts for more than any difference.
    pub fn from(&self, state: &[u64]) -> f32 {
        match self {
            Self::All(both) => both[0].from(state) + both[1].from(state),
            Self::Any(both) => both[0].from(state).min(both[1].from(state)),
            Self::Test(test, wanted, _) if test.value(state) == *wanted => 0.0,
            Self::Test(_, _, sides) => {
                let difference =
                    sides.as_ref().map_or(0.0, |it| (it[0].value(state) - it[1].value(state)).abs());
                1.0 + (difference as f32 * STEP).min(1.0)
            }
        }
    }
}
