//! The properties that `verify` takes, brought to one form: a bound on `stay U goal`.

use mtbdd::Bdd;

use super::Verdict;
use crate::check::{Reach, surely};
use crate::error::{Error, Result};
use crate::lang::{Comparison, Expr, Kind, Optimum, Quantity, Query, VarId};
use crate::real::Real;
use crate::symbolic::{Encoding, Interval};

pub struct Question {
    pub stay: Bdd,
    pub goal: Bdd,
    /// Where evaluating `stay` or `goal` is an error.
    pub undefined: Bdd,
    pub steps: Option<u64>,
    /// The worst case for the until: over strategies, intervals and initial states alike.
    pub optimum: Optimum,
    /// On the until. `None` for `=?`.
    pub threshold: Option<(Comparison, Interval)>,
    /// Whether the user asked about the until's negation, as with `G`.
    pub negated: bool,
    /// The variables that `stay` and `goal` depend on.
    pub reads: Vec<VarId>,
    /// Whether they mention `"init"` or `"deadlock"`, which are about the whole system.
    has_built_in_label: bool,
}

fn unsupported(what: &str) -> Error {
    Error::unsupported(format!("`verify` does not take {what}"))
        .remedy("it takes one `P` over `U`, `F` or `G`, with an upper step bound or none; `pscv check` takes the rest")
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

fn has_several_initial_states(encoding: &Encoding) -> Result<bool> {
    let initial = encoding.initial()?;
    let Some(state) = encoding.pick(&initial) else { return Ok(false) };
    Ok(initial != encoding.encode(&encoding.all_variables(), &state)?)
}

fn complement(interval: &Interval) -> Interval {
    Interval::point(Real::ONE).corners(interval, Real::sub).unwrap_or(Interval::UNIT)
}

impl Question {
    pub fn new(encoding: &Encoding, formula: &Expr) -> Result<Self> {
        let Kind::Query(query) = &formula.kind else { return Err(unsupported("expressions")) };
        let Query::Measure(measure) = &**query else { return Err(unsupported("this operator")) };
        let Quantity::Probability(path) = &measure.quantity else {
            return Err(unsupported("rewards or long-run values"));
        };
        let reach = Reach::of(path).ok_or_else(|| unsupported("this path formula"))?;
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
        let has_choice = encoding.model.kind == crate::lang::ModelKind::Mdp || encoding.model.has_intervals();
        if has_choice && worst != measure.strategy {
            return Err(unsupported("a bound on the best case"));
        }
        if !has_choice && threshold.is_none() && has_several_initial_states(encoding)? {
            return Err(Error::unsupported("the probability may differ between the initial states")
                .remedy("give a bound, which must hold in all of them, or get the range from `pscv check`"));
        }
        // A plain DTMC has one probability, and an upper bound on it is where abstraction does best.
        let optimum = match (has_choice || threshold.is_some(), reach.negated) {
            (false, _) => Optimum::Max,
            (true, false) => worst,
            (true, true) => worst.opposite(),
        };
        let (stay, goal) = (encoding.condition(reach.stay)?, encoding.condition(reach.goal)?);
        let undefined = stay.undefined.or(&goal.undefined)?;
        Ok(Self {
            reads: encoding.support(&[&stay.holds, &goal.holds]),
            stay: stay.holds,
            goal: goal.holds,
            undefined,
            has_built_in_label: reach.stay.needs_model || reach.goal.needs_model,
            steps: reach.window.to,
            optimum,
            threshold: threshold.map(|(comparison, bound)| {
                if reach.negated { (comparison.mirrored(), complement(&bound)) } else { (comparison, bound) }
            }),
            negated: reach.negated,
        })
    }

    /// Whether it is an unbounded `F` over variables, to which the number of steps makes no difference.
    pub fn is_plain_eventually(&self) -> bool {
        self.steps.is_none() && self.stay.is_all() && self.undefined.is_empty() && !self.has_built_in_label
    }

    /// Turns bounds on the until into bounds on what the user asked about.
    pub fn as_asked(&self, bounds: &Interval) -> Interval {
        if self.negated { complement(bounds) } else { bounds.clone() }
    }

    /// What follows from these bounds on the until, if anything.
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
