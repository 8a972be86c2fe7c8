//! The path formulas that need no automaton.

use crate::{Expr, Kind, Path, Period, Window};

/// Whether a formula is meant, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polarity {
    Plain,
    Negated,
}

impl Polarity {
    pub fn negated_if(condition: bool) -> Self {
        if condition { Self::Negated } else { Self::Plain }
    }

    pub fn is_negated(self) -> bool {
        self == Self::Negated
    }

    pub fn opposite(self) -> Self {
        Self::negated_if(self == Self::Plain)
    }
}

/// A path formula that is one until, or the negation of one, between state formulas.
pub struct Reach<'a> {
    pub stay: &'a Expr,
    pub goal: &'a Expr,
    pub window: Window,
    pub negated: bool,
}

impl<'a> Reach<'a> {
    pub fn of(path: &'a Path) -> Option<Self> {
        match path {
            Path::Not(inner) => Self::of(inner).map(|reach| Self { negated: !reach.negated, ..reach }),
            Path::Until(stay, goal, window) => match (&**stay, &**goal) {
                (Path::State(stay), Path::State(goal)) => {
                    Some(Self { stay, goal, window: *window, negated: false })
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The same with a time bound, which comes beside it.
    pub fn timed(path: &'a Path) -> Option<(Self, &'a Period)> {
        let (until, negated) = if let Path::Not(inner) = path { (&**inner, true) } else { (path, false) };
        let Path::TimedUntil(stay, goal, period) = until else { return None };
        let (Path::State(stay), Path::State(goal)) = (&**stay, &**goal) else { return None };
        Some((Self { stay, goal, window: Window::default(), negated }, period))
    }

    pub fn polarity(&self) -> Polarity {
        Polarity::negated_if(self.negated)
    }

    /// The goal of a plain `F goal`.
    pub fn eventually(path: &'a Path) -> Option<&'a Expr> {
        let is_true = |expr: &Expr| matches!(expr.kind, Kind::Literal { double: 1.0, .. });
        Self::of(path)
            .filter(|it| is_true(it.stay) && !it.negated && it.window == Window::default())
            .map(|it| it.goal)
    }
}

/// The operand of `X a` or of its negation, and whether it is negated.
pub fn next_operand(path: &Path) -> Option<(&Expr, bool)> {
    match path {
        Path::Not(inner) => next_operand(inner).map(|(operand, negated)| (operand, !negated)),
        Path::Next(inner) if let Path::State(operand) = &**inner => Some((operand, false)),
        _ => None,
    }
}
