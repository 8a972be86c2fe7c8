//! The property as a bound on `stay U goal`.
//!
//! The rule has a reading of its own. They are kept apart, so that a mistake in one shows.

use std::borrow::Cow;
use std::sync::LazyLock;

use pscv_base::Optimum;
use pscv_base::error::Result;
use pscv_base::real::{Rational, Real};
use pscv_model::{
    Accumulation, Comparison, Expr, Kind, Model, ModelKind, Path, Quantity, Query, Structure, Window, fold,
};

use super::format::Claim;
use super::rejected;

pub struct Until<'a> {
    pub stay: &'a Expr,
    pub goal: &'a Expr,
    pub steps: Option<u64>,
    /// In a CTMC.
    pub time: Option<&'a Rational>,
    /// With these, it is about what is earned on the way.
    pub rewards: Option<Structure>,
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

    /// The model in which no mean hides a loss that a minimiser could wait for.
    pub fn with_losses<'m>(&self, model: &'m Model) -> Cow<'m, Model> {
        let may_wait = model.kind == ModelKind::Mdp && self.optimum == Optimum::Min && self.steps.is_none();
        let mut shown = Cow::Borrowed(model);
        if let Some(Structure::Written(index)) = self.rewards
            && may_wait
            && model.rewards[index].has_means()
        {
            shown.to_mut().rewards[index] = model.rewards[index].showing_losses();
        }
        shown
    }

    fn read(model: &Model, formula: &'a Expr) -> Option<Self> {
        let Kind::Query(query) = &formula.kind else { return None };
        let Query::Measure(measure) = &**query else { return None };
        static CONSTANTS: LazyLock<[Expr; 2]> = LazyLock::new(|| [false, true].map(fold::boolean));
        let (path, is_negated, rewards) = match &measure.quantity {
            Quantity::Probability(Path::Not(path)) => (Ok(&**path), true, None),
            Quantity::Probability(path) => (Ok(path), false, None),
            Quantity::Reward(rewards, Accumulation::Until(path)) => (Ok(path), false, Some(*rewards)),
            Quantity::Reward(rewards, Accumulation::Cumulative(steps)) => {
                (Err(*steps), false, Some(*rewards))
            }
            _ => return None,
        };
        let mut time = None;
        let (stay, goal, window) = match path {
            Ok(Path::TimedUntil(stay, goal, period)) if rewards.is_none() && !period.opens_late => {
                let (Path::State(stay), Path::State(goal)) = (&**stay, &**goal) else { return None };
                time = Some(period.to.as_ref()?);
                (stay, goal, Window::default())
            }
            Ok(Path::Until(stay, goal, window)) => match (&**stay, &**goal) {
                (Path::State(stay), Path::State(goal)) => (stay, goal, *window),
                _ => return None,
            },
            Ok(_) => return None,
            Err(steps) => (&CONSTANTS[1], &CONSTANTS[0], Window { from: 0, to: Some(steps) }),
        };
        if rewards.is_some() && path.is_ok() && (fold::value(stay) != Some(1.0) || window.to.is_some()) {
            return None;
        }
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
            time,
            rewards,
            optimum: if is_negated { asked.opposite() } else { asked },
            is_negated,
            threshold: measure.threshold.as_ref(),
        })
    }

    /// Whether both have the same step bound, and both or neither are negated.
    pub fn is_like(&self, other: &Until) -> bool {
        (self.steps, self.is_negated, self.rewards.is_some())
            == (other.steps, other.is_negated, other.rewards.is_some())
    }

    pub fn seeking(self, optimum: Optimum) -> Self {
        Self { optimum, ..self }
    }

    /// No value is above this.
    pub fn most(&self) -> Real {
        if self.rewards.is_some() { Real::Infinity } else { Real::ONE }
    }

    /// Turns bounds on the until into bounds on what the property asks about.
    pub fn as_asked(&self, [lower, upper]: [Real; 2]) -> [Real; 2] {
        let rest =
            |bound: Real| bound.finite().map_or(Real::ZERO, |bound| Real::Finite(Rational::ONE - bound));
        if self.is_negated { [upper, lower].map(rest) } else { [lower, upper] }
    }

    /// Whether a verdict follows from these bounds on what the property asks about.
    pub fn follows(&self, claim: Claim, bounds: &[Real; 2]) -> bool {
        let expected = claim == Claim::Holds;
        self.threshold.map_or(expected, |(comparison, threshold)| {
            bounds.iter().all(|bound| comparison.holds(bound, &Real::Finite(threshold.clone())) == expected)
        })
    }
}
