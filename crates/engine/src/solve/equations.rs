//! Bellman equations over the undecided states: the value that passes from stage to stage.

use std::borrow::Cow;

use mtbdd::Bdd;
use pscv_base::Interval;
use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;
use pscv_numeric::rounding::{Ceiling, entry, is_raised};
use pscv_numeric::{Budget, Horizon};

use super::Values;
use crate::symbolic::{Exact, System};

/// `v(s) = opt_choice (reward(s, choice) + opt_nature Σ_t p(t) · v(t))` for each unknown state `s`.
///
/// Unless they count steps or costs, graph analysis has made sure that every unknown is positive and finite.
#[derive(Clone)]
pub struct Equations<'a> {
    /// The caller's, until a reduction makes another.
    pub system: Cow<'a, System>,
    pub unknown: Bdd,
    /// The values of the other states. Under `Steps`, also the first values of the unknown ones.
    pub known: Values,
    /// By choice.
    pub rewards: Option<Cow<'a, [Exact]>>,
    pub horizon: Horizon,
    /// With it the rewards are costs, and the values are probabilities. To overspend is the same as to stay for ever.
    pub budget: Option<Budget>,
    /// With it the system is a chain, and the number of `Steps` has a Poisson distribution with this mean.
    pub mean_steps: Option<Rational>,
    /// The states whose values are asked for.
    pub wanted: Bdd,
}

impl<'a> Equations<'a> {
    /// Without rewards.
    pub fn new(system: &'a System, unknown: Bdd, known: Values, horizon: Horizon, wanted: &Bdd) -> Self {
        Self {
            system: Cow::Borrowed(system),
            unknown,
            known,
            rewards: None,
            horizon,
            budget: None,
            mean_steps: None,
            wanted: wanted.clone(),
        }
    }

    pub fn with_rewards(self, rewards: Option<&'a [Exact]>) -> Self {
        Self { rewards: rewards.map(Cow::Borrowed), ..self }
    }

    pub fn rewards(&self) -> Option<&[Exact]> {
        self.rewards.as_deref()
    }

    /// Fails if a reward or a known value is too great for a solve in doubles.
    pub fn refuse_overflow(&self) -> Result<()> {
        // The lower ceiling is seldom passed, and only then are the probabilities looked at.
        if self.above(Ceiling::RAISED)?.is_none() {
            return Ok(());
        }
        let ceiling = if self.has_tiny_probability()? { Ceiling::RAISED } else { Ceiling::PLAIN };
        self.above(ceiling)?.map_or(Ok(()), Err)
    }

    fn above(&self, ceiling: Ceiling) -> mtbdd::Result<Option<Error>> {
        let is_huge = |it: &Interval| it.upper.finite().is_some() && it.upper.nearest() > ceiling.reward;
        for reward in self.rewards().unwrap_or_default() {
            if reward.values().iter().any(|it| is_huge(it))
                && reward.such_that(is_huge)?.meets(&self.unknown)?
            {
                return Ok(Some(ceiling.of_rewards()));
            }
        }
        let (known, is_huge) = (&self.known.lower, |value: f64| value.is_finite() && value > ceiling.value);
        let is_above = known.values().into_iter().any(is_huge)
            && known.such_that(is_huge)?.meets(&self.system.reachable)?;
        Ok(is_above.then(|| ceiling.of_values()))
    }

    fn has_tiny_probability(&self) -> mtbdd::Result<bool> {
        let is_tiny = |it: &Interval| [&it.lower, &it.upper].into_iter().any(|end| is_raised(entry(end)));
        for choice in &self.system.choices {
            if choice.matrix.whole()?.such_that(is_tiny)?.meets(&self.unknown)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// How many states are unknown.
    pub fn size(&self) -> f64 {
        self.system.count(&self.unknown).to_f64().value()
    }
}

/// For each choice, the states in which it earns something.
pub fn earning(rewards: &[Exact]) -> mtbdd::Result<Vec<Bdd>> {
    rewards.iter().map(Exact::nonzero).collect()
}
