//! From a property to its answer, by calls on `solve`.

mod conditional;
mod continuous;
mod ctl;
mod everywhere;
mod filter;
mod formula;
mod ltl;
mod measure;
mod multi;
mod watch;

pub use everywhere::Everywhere;
pub use filter::MOST_LISTED;
pub use formula::surely;

use std::cell::RefCell;

use mtbdd::Bdd;
use pscv_base::Interval;
use pscv_base::error::{Error, ErrorKind};
use pscv_base::real::Real;
use pscv_model::{Expr, FilterOp, Kind, Query, Type};

use crate::solve::{Precision, Settings};
use crate::symbolic::{Exact, Signs, System};

#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    Number(Interval),
    /// The least and the greatest of several states' values.
    Range(Interval, Interval),
    /// No strategy meets the bounds of a multi-objective query.
    Unachievable,
    /// The corners of a Pareto curve.
    Points(Vec<Vec<Interval>>),
    /// The bounds do not settle the question, and exact arithmetic is out of reach for this reason.
    Undecided(String),
}

pub struct Answer {
    pub value: Value,
    /// For a comparison with a threshold: the probability or reward that was compared.
    pub compared: Option<Interval>,
    /// What `print` filters list: states, with their values.
    pub listed: Vec<(Vec<i32>, Value)>,
    /// The limit that kept an `anytime` checker from more than the bounds in `compared`.
    pub limit: Option<Error>,
}

/// Why an evaluation ended early.
pub enum Stop {
    Error(Error),
    Undecided(String),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<mtbdd::Limit> for Stop {
    fn from(limit: mtbdd::Limit) -> Self {
        Self::Error(limit.into())
    }
}

type Result<T> = std::result::Result<T, Stop>;

pub struct Checker<'a> {
    pub system: &'a System,
    pub settings: Settings,
    /// Whether only the strategies count that try every choice of a state which they keep returning to.
    pub is_fair: bool,
    is_anytime: bool,
    is_exact: bool,
    signs: Signs,
    /// The outermost comparison's numbers, which are the last to be worked out.
    compared: RefCell<Option<Interval>>,
    listed: RefCell<Vec<(Vec<i32>, Value)>>,
}

/// The last precision that is tried in doubles.
pub(crate) const FINE: f64 = 1e-10;

/// The precisions to try in turn on a question that the first leaves open.
pub fn precisions(system: &System, epsilon: f64) -> Vec<Precision> {
    let is_large = system.count(&system.reachable) > 10_000u32.into();
    let fine = (is_large && epsilon > FINE).then_some(Precision::Relative(FINE));
    [Precision::Relative(epsilon)].into_iter().chain(fine).chain([Precision::Exact]).collect()
}

/// The least and the greatest value on a set; `None` if there is none.
pub fn extremes(values: &Exact, states: &Bdd) -> mtbdd::Result<Option<(Interval, Interval)>> {
    let both = |a: &Interval, b: &Interval, pick: fn(Real, Real) -> Real| Interval {
        lower: pick(a.lower.clone(), b.lower.clone()),
        upper: pick(a.upper.clone(), b.upper.clone()),
    };
    let values = values.values_on(states)?.into_iter().map(|value| ((*value).clone(), (*value).clone()));
    Ok(values.reduce(|a, b| (both(&a.0, &b.0, Real::min), both(&a.1, &b.1, Real::max))))
}

impl<'a> Checker<'a> {
    pub fn new(system: &'a System, settings: Settings) -> Self {
        Self {
            system,
            settings,
            is_fair: false,
            is_anytime: false,
            is_exact: false,
            signs: Signs::NotNegative,
            compared: RefCell::default(),
            listed: RefCell::default(),
        }
    }

    pub fn fair_if(self, is_fair: bool) -> Self {
        Self { is_fair, ..self }
    }

    /// A number is then worked out in rationals, where its kind of question has a way to.
    pub fn exact_if(self, is_exact: bool) -> Self {
        Self { is_exact, ..self }
    }

    /// At the user's limit, `check` answers with the bounds so far, where there are any.
    pub fn anytime(self) -> Self {
        Self { is_anytime: true, ..self }
    }

    /// For a caller that does not count on every value being at least 0.
    pub fn with_negative_rewards(self) -> Self {
        Self { signs: Signs::Any, ..self }
    }

    /// A property's value in the initial states. A boolean one must hold in all of them.
    pub fn check(&self, formula: &Expr) -> pscv_base::error::Result<Answer> {
        let (result, limit) = (self.value(formula), self.system.space.kernel().resume());
        let value = match result {
            Ok(value) => value,
            Err(Stop::Undecided(reason)) => Value::Undecided(reason),
            Err(Stop::Error(error)) => return Err(error),
        };
        let is_measure = matches!(&formula.kind, Kind::Query(query) if matches!(**query, Query::Measure(_)));
        let compared = self.compared.take().filter(|_| is_measure && formula.ty == Type::Bool);
        let is_tight = |interval: &Interval| interval.is_tight(self.settings.epsilon);
        let (limit, compared) = match (limit, &value) {
            (Some(limit), Value::Number(it)) if !is_tight(it) => (limit, Some(it.clone())),
            (Some(limit), Value::Range(a, b)) if !is_tight(a) || !is_tight(b) => (limit, Some(a.hull(b))),
            (Some(limit), Value::Undecided(_)) => (limit, compared),
            _ => return Ok(Answer { value, compared, listed: self.listed.take(), limit: None }),
        };
        Ok(Answer {
            value: Value::Undecided(limit.to_string()),
            compared,
            listed: Vec::new(),
            limit: Some(limit.into()),
        })
    }

    fn value(&self, formula: &Expr) -> Result<Value> {
        let initial = &self.system.initial;
        if let Kind::Query(query) = &formula.kind
            && let Query::Multi(measures) = &**query
        {
            return self.multi(measures, initial);
        }
        if formula.ty == Type::Bool {
            return Ok(Value::Bool(initial.is_subset(&self.states(formula, initial)?)?));
        }
        let (formula, states) = match &formula.kind {
            Kind::Query(query) if let Query::Filter { op: FilterOp::Range, value, states } = &**query => {
                (value, self.filtered(states)?)
            }
            _ => (formula, initial.clone()),
        };
        let (epsilon, mut best) = (self.settings.epsilon, None);
        let tries = precisions(self.system, epsilon).into_iter();
        for precision in tries.filter(|it| !self.is_exact || *it == Precision::Exact) {
            let values = match self.number(formula, &states, precision) {
                Err(stop) if best.is_some() && self.is_too_costly(&stop)? => break,
                result => result?,
            };
            let (least, greatest) = self.extremes(&values, &states)?;
            let is_tight = least.is_tight(epsilon) && greatest.is_tight(epsilon);
            let hull = least.hull(&greatest);
            let is_single = least == greatest || !self.is_exact && hull.is_tight(epsilon);
            best = Some(if is_single { Value::Number(hull) } else { Value::Range(least, greatest) });
            if is_tight {
                break;
            }
        }
        Ok(best.unwrap_or(Value::Undecided(String::new())))
    }

    fn extremes(&self, values: &Exact, states: &Bdd) -> Result<(Interval, Interval)> {
        self.refuse_undefined(&values.undefined()?, states)?;
        Ok(extremes(values, states)?
            .ok_or_else(|| Error::input("no reachable state satisfies the filter"))?)
    }

    fn refuse_undefined(&self, undefined: &Bdd, wanted: &Bdd) -> Result<()> {
        let encoding = &self.system.encoding;
        let Some(state) = encoding.pick(&undefined.and(wanted)?) else { return Ok(()) };
        Err(pscv_model::explicit::undefined_property(&encoding.model, &state).into())
    }

    fn refuse_fairness(&self, what: &str) -> Result<()> {
        if !self.is_fair || self.system.is_deterministic {
            return Ok(());
        }
        let remedy = "drop `--fair`, which gives a bound on the fair value";
        Err(Error::unsupported(format!("{what} is not computed over fair strategies")).remedy(remedy).into())
    }

    /// Whether a retry failed in a way that leaves the last try's answer standing.
    fn is_too_costly(&self, stop: &Stop) -> Result<bool> {
        let kernel = self.system.space.kernel();
        match kernel.check_limits() {
            Err(limit) if self.is_anytime => kernel.wind_down(limit, 0),
            result => result?,
        }
        Ok(matches!(stop, Stop::Error(error) if error.kind == ErrorKind::Limit))
    }

    /// The wanted states where a comparison holds. `attempt` gives the states where it surely does, and
    /// those where it possibly does; it is asked again, more precisely, about those in between.
    fn decide(&self, wanted: &Bdd, attempt: impl Fn(Precision, &Bdd) -> Result<(Bdd, Bdd)>) -> Result<Bdd> {
        let (mut holds, mut open) = (wanted.kernel().none(), wanted.clone());
        for (tries, precision) in precisions(self.system, self.settings.epsilon).into_iter().enumerate() {
            let (certainly, possibly) = match attempt(precision, &open) {
                Err(stop) if tries > 0 && self.is_too_costly(&stop)? => {
                    let Stop::Error(error) = stop else { return Err(stop) };
                    return Err(Stop::Undecided(error.message));
                }
                result => result?,
            };
            holds = holds.or(&certainly.and(&open)?)?;
            open = open.and(&possibly)?.minus(&certainly)?;
            if open.is_empty() {
                return Ok(holds);
            }
        }
        Err(Stop::Undecided("the numbers are not rational".into()))
    }
}
