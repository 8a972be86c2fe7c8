//! The properties that `verify` takes, brought to one form: a bound on the worst case of an until or a reward.

use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};
use pscv_base::{Interval, Optimum};
use pscv_engine::check::surely;
use pscv_model::{
    Accumulation, Comparison, Expr, Kind, Model, ModelKind, Quantity, Query, Reach, Rewards, Window,
    explicit, fold,
};
use pscv_numeric::Aim;

use super::Verdict;

#[derive(Clone)]
pub struct Requirement {
    /// The property as written.
    pub formula: Expr,
    pub aim: Aim,
    /// In a CTMC, the time within which the until is to be fulfilled.
    pub time: Option<Rational>,
    /// Whether it is a question about a CTMC that no assumption can answer. Then `aim` only gives the scale.
    pub needs_whole_system: bool,
    /// The conditions to stay in, and to reach.
    pub until: [Expr; 2],
    pub rewards: Option<Rewards>,
    /// The worst case for the aim: over strategies, intervals and initial states alike.
    pub optimum: Optimum,
    /// On the aim. `None` for `=?`.
    pub threshold: Option<(Comparison, Interval)>,
    /// Whether the user asked about the until's negation, as with `G`.
    pub negated: bool,
}

fn unsupported(what: &str) -> Error {
    Error::unsupported(format!("`verify` does not take {what}")).remedy(
        "it takes one `P` over `U`, `F` or `G`, with an upper step bound or none, or one `R` over `F` or `C<=k`; \
         `pscv check` takes the rest",
    )
}

fn has_query(expr: &Expr) -> bool {
    expr.needs_model
        && match &expr.kind {
            Kind::Query(_) => true,
            Kind::Unary(_, a) => has_query(a),
            Kind::Binary(_, a, b) => has_query(a) || has_query(b),
            Kind::Ite(a, b, c) => has_query(a) || has_query(b) || has_query(c),
            _ => false,
        }
}

fn complement(interval: &Interval) -> Interval {
    Interval::point(Real::ONE).corners(interval, Real::sub).unwrap_or(Interval::UNIT)
}

impl Requirement {
    pub fn new(model: &Model, formula: &Expr) -> Result<Self> {
        let Kind::Query(query) = &formula.kind else { return Err(unsupported("expressions")) };
        let Query::Measure(measure) = &**query else { return Err(unsupported("this operator")) };
        let (always, never) = (fold::boolean(true), fold::boolean(false));
        let plain = |goal| Reach { stay: &always, goal, window: Window::default(), negated: false };
        let (mut time, mut needs_whole_system) = (None, false);
        let is_untimed = |quantity: &Quantity| match quantity {
            Quantity::Probability(path) => Reach::of(path).is_some(),
            Quantity::Reward(_, Accumulation::Until(path)) => Reach::eventually(path).is_some(),
            _ => false,
        };
        let (aim, reach) = match &measure.quantity {
            Quantity::Probability(path)
                if let Some((reach, period)) = Reach::timed(path)
                    && !period.opens_late =>
            {
                time.clone_from(&period.to);
                (Aim::Probability(None), reach)
            }
            quantity if model.kind == ModelKind::Ctmc && !is_untimed(quantity) => {
                needs_whole_system = true;
                let is_reward = matches!(quantity, Quantity::Reward(..));
                (if is_reward { Aim::RewardUntil } else { Aim::Probability(None) }, plain(&never))
            }
            Quantity::Probability(path) => {
                let reach = Reach::of(path).ok_or_else(|| unsupported("this path formula"))?;
                (Aim::Probability(reach.window.to), reach)
            }
            Quantity::Reward(_, Accumulation::Until(path)) => (
                Aim::RewardUntil,
                plain(Reach::eventually(path).ok_or_else(|| unsupported("this path formula"))?),
            ),
            Quantity::Reward(_, Accumulation::Cumulative(steps)) => (Aim::Cumulative(*steps), plain(&never)),
            Quantity::Conditional(..) => return Err(unsupported("conditional probabilities")),
            _ => return Err(unsupported("total, instantaneous or long-run values")),
        };
        if reach.window.from > 0 {
            return Err(unsupported("lower step bounds"));
        }
        if has_query(reach.stay) || has_query(reach.goal) {
            return Err(unsupported("nested operators"));
        }
        if measure.strategy != measure.nature {
            return Err(unsupported("a strategy and intervals that pull in opposite directions"));
        }
        let threshold = measure
            .threshold
            .as_ref()
            .map(|(comparison, bound)| (*comparison, Interval::point(Real::Finite(bound.clone()))));
        let worst = match threshold {
            Some((Comparison::Le | Comparison::Lt, _)) => Optimum::Max,
            Some(_) => Optimum::Min,
            None => measure.strategy,
        };
        let has_choice = model.kind == ModelKind::Mdp || model.has_intervals();
        if has_choice && worst != measure.strategy {
            return Err(unsupported("a bound on the best case"));
        }
        if !has_choice && threshold.is_none() && explicit::initial_states(model, 2)?.len() > 1 {
            return Err(Error::unsupported("the value may differ between the initial states")
                .remedy("give a bound, which must hold in all of them, or get the range from `pscv check`"));
        }
        // A plain DTMC has one value, and an upper bound on it is where abstraction does best.
        let optimum = match (has_choice || threshold.is_some(), reach.negated) {
            (false, _) => Optimum::Max,
            (true, false) => worst,
            (true, true) => worst.opposite(),
        };
        Ok(Self {
            formula: formula.clone(),
            aim,
            time,
            needs_whole_system,
            until: [reach.stay.clone(), reach.goal.clone()],
            rewards: match &measure.quantity {
                Quantity::Reward(structure, accumulation) => {
                    Some(model.unsigned_structure(*structure, accumulation, optimum).into_owned())
                }
                _ => None,
            },
            optimum,
            threshold: threshold.map(|(comparison, bound)| {
                if reach.negated { (comparison.mirrored(), complement(&bound)) } else { (comparison, bound) }
            }),
            negated: reach.negated,
        })
    }

    /// `Max` if the worst case is to reach the goal soon, as for a greatest probability and a least reward.
    pub fn goal_side(&self) -> Optimum {
        if self.aim.is_probability() { self.optimum } else { self.optimum.opposite() }
    }

    /// Whether it mentions `"init"` or `"deadlock"`, which are about the whole system.
    pub fn has_built_in_label(&self) -> bool {
        self.until.iter().any(|condition| condition.needs_model)
    }

    /// Whether every value meets its threshold, or none does.
    pub fn is_trivial(&self) -> bool {
        self.threshold.is_some() && self.verdict(&self.range(), 0.0).is_some()
    }

    /// At least this is the probability of the runs that break it, given these bounds on the until.
    pub fn violating_mass(&self, bounds: &Interval) -> f64 {
        if self.optimum == Optimum::Max { bounds.lower.down() } else { complement(bounds).lower.down() }
    }

    /// The bounds that say nothing.
    pub fn range(&self) -> Interval {
        Interval {
            lower: Real::ZERO,
            upper: if self.aim.is_probability() { Real::ONE } else { Real::Infinity },
        }
    }

    /// Turns bounds on the aim into bounds on what the user asked about, and back.
    pub fn as_asked(&self, bounds: &Interval) -> Interval {
        if self.negated { complement(bounds) } else { bounds.clone() }
    }

    /// What follows from these bounds on the aim, if anything.
    pub fn verdict(&self, bounds: &Interval, epsilon: f64) -> Option<Verdict> {
        match &self.threshold {
            None => self.as_asked(bounds).is_tight(epsilon).then_some(Verdict::Measured),
            Some((comparison, threshold)) if surely(*comparison, bounds, threshold) => Some(Verdict::Holds),
            Some((comparison, threshold)) => {
                surely(comparison.negated(), bounds, threshold).then_some(Verdict::Violated)
            }
        }
    }
}
