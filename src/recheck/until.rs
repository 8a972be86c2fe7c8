//! The property as a bound on `stay U goal`.
//!
//! The rule has a reading of its own. They are kept apart, so that a mistake in one shows.

use super::format::Claim;
use super::rejected;
use crate::error::Result;
use crate::lang::{Comparison, Expr, Kind, Model, ModelKind, Optimum, Path, Quantity, Query};
use crate::real::Rational;

pub struct Until<'a> {
    pub stay: &'a Expr,
    pub goal: &'a Expr,
    pub steps: Option<u64>,
    /// The worst case for the until: over strategies, intervals and initial states alike.
    pub optimum: Optimum,
    /// Whether the property asks about the until's negation, as with `G`.
    is_negated: bool,
    threshold: Option<&'a (Comparison, Rational)>,
}

impl<'a> Until<'a> {
    pub fn new(model: &Model, formula: &'a Expr) -> Result<Self> {
        Self::read(model, formula).ok_or_else(|| rejected("the interval rule does not take its property"))
    }

    fn read(model: &Model, formula: &'a Expr) -> Option<Self> {
        let Kind::Query(query) = &formula.kind else { return None };
        let Query::Measure(measure) = &**query else { return None };
        let (path, is_negated) = match &measure.quantity {
            Quantity::Probability(Path::Not(path)) => (&**path, true),
            Quantity::Probability(path) => (path, false),
            _ => return None,
        };
        let Path::Until(stay, goal, window) = path else { return None };
        let (Path::State(stay), Path::State(goal)) = (&**stay, &**goal) else { return None };
        let has_choice = model.kind == ModelKind::Mdp || model.has_intervals();
        let asked = match measure.threshold {
            Some((Comparison::Le | Comparison::Lt, _)) => Optimum::Max,
            Some(_) => Optimum::Min,
            None if has_choice => measure.strategy,
            // A plain DTMC has one probability in each initial state, and the until's greatest counts.
            None if is_negated => Optimum::Min,
            None => Optimum::Max,
        };
        let is_worst_case = !has_choice || (measure.strategy == asked && measure.nature == asked);
        (window.from == 0 && is_worst_case).then(|| Self {
            stay,
            goal,
            steps: window.to,
            optimum: if is_negated { asked.opposite() } else { asked },
            is_negated,
            threshold: measure.threshold.as_ref(),
        })
    }

    /// Whether both have the same step bound, and both or neither are negated.
    pub fn is_like(&self, other: &Until) -> bool {
        (self.steps, self.is_negated) == (other.steps, other.is_negated)
    }

    pub fn seeking(self, optimum: Optimum) -> Self {
        Self { optimum, ..self }
    }

    /// Turns bounds on the until into bounds on what the property asks about.
    pub fn as_asked(&self, [lower, upper]: [Rational; 2]) -> [Rational; 2] {
        if self.is_negated { [Rational::ONE - upper, Rational::ONE - lower] } else { [lower, upper] }
    }

    /// Whether a verdict follows from these bounds on what the property asks about.
    pub fn follows(&self, claim: Claim, bounds: &[Rational; 2]) -> bool {
        let expected = claim == Claim::Holds;
        self.threshold.map_or(expected, |(comparison, threshold)| {
            bounds.iter().all(|bound| comparison.holds(bound, threshold) == expected)
        })
    }
}
