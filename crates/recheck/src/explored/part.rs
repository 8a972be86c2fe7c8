//! The listed states with their choices, worked out again from the model's text, in rationals.

use std::collections::BTreeMap;

use pscv_base::Optimum;
use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};
use pscv_model::explicit::{self, Observed};
use pscv_model::{Expr, Model, ModelKind, RewardOn, Rewards};
use rustc_hash::FxHashMap;

use super::normal::NormalForm;
use crate::format::ExploredProof;
use crate::rejected;
use crate::until::Until;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Listed(usize),
    Goal,
    Failure,
    /// Not listed, so anything may follow.
    Beyond,
}

#[derive(Default)]
pub struct Choice {
    pub reward: Rational,
    /// In a CTMC, at which it is taken.
    pub rate: Rational,
    /// With the lower and the upper bound.
    outcomes: BTreeMap<Target, [Rational; 2]>,
}

impl Choice {
    /// The distribution that gives the most mass to the highest ranks, or to the lowest.
    pub fn resolved<K: Ord>(&self, optimum: Optimum, rank: impl Fn(Target) -> K) -> Vec<(Target, Rational)> {
        let mut spare = self.outcomes.values().fold(Rational::ONE, |spare, bounds| spare - &bounds[0]);
        let mut outcomes = Vec::from_iter(&self.outcomes);
        if !spare.is_zero() {
            outcomes.sort_by_cached_key(|it| rank(*it.0));
        }
        if optimum == Optimum::Max {
            outcomes.reverse();
        }
        let share = |(&target, [lower, upper]): (&Target, &[Rational; 2])| {
            let extra = (upper - lower).min(spare.clone());
            spare -= &extra;
            (target, lower + extra)
        };
        outcomes.into_iter().map(share).filter(|it| !it.1.is_zero()).collect()
    }

    pub fn targets(&self) -> impl Iterator<Item = Target> {
        self.outcomes.keys().copied()
    }
}

pub struct Part {
    pub initial: Vec<Target>,
    /// By listed state.
    pub choices: Vec<Vec<Choice>>,
}

struct Reader<'a> {
    model: &'a Model,
    until: &'a Until<'a>,
    rewards: Option<&'a Rewards>,
    normal: NormalForm<'a>,
    numbers: FxHashMap<Vec<i32>, usize>,
}

const MOST_INITIAL: usize = 1 << 16;

impl Part {
    pub fn read(
        proof: &ExploredProof,
        model: &Model,
        until: &Until,
        poll: &dyn Fn() -> Result<()>,
    ) -> Result<Self> {
        if !proof.variables.iter().eq(model.variables.iter().map(|variable| &variable.name)) {
            return Err(rejected("its variables are not the model's"));
        }
        let (rewards, conditions) =
            (until.rewards.map(|it| model.structure(it)), [until.stay, until.goal].map(Expr::clone));
        if conditions.iter().any(|condition| condition.needs_model) {
            return Err(rejected("a list of states cannot tell \"init\", \"deadlock\" or a nested operator"));
        }
        let rewards = rewards.as_deref();
        let normal = NormalForm::checked(proof, model, Observed { conditions: &conditions, rewards })?;
        let mut reader = Reader { model, until, rewards, normal, numbers: FxHashMap::default() };
        for (number, state) in proof.states.iter().enumerate() {
            let fits = |(variable, value): (&pscv_model::Variable, &i32)| {
                (variable.low..=variable.high).contains(value)
            };
            if state.len() != model.variables.len() || !model.variables.iter().zip(state).all(fits) {
                return Err(rejected(format!("its state {number} is none of the model's")));
            }
            reader.numbers.insert(reader.normal.sorted(state.clone()), number);
        }
        if proof.skipped.len() != proof.states.len()
            || (until.steps.is_some() || until.time.is_some()) && proof.skipped.iter().any(|&it| it > 0)
        {
            return Err(rejected("it does not say rightly which steps it passes over"));
        }
        let initial = explicit::initial_states(model, MOST_INITIAL + 1)?;
        if initial.len() > MOST_INITIAL {
            return Err(rejected("the model has too many initial states to list"));
        }
        let part = Self {
            initial: initial.into_iter().map(|state| reader.target(state)).collect::<Result<_>>()?,
            choices: (proof.states.iter().zip(&proof.skipped))
                .map(|(state, &skipped)| {
                    poll().and_then(|()| reader.after_forced_steps(state.clone(), skipped))
                })
                .collect::<Result<_>>()?,
        };
        let is_open = part.targets().any(|target| target == Target::Beyond);
        if is_open && rewards.is_some_and(|rewards| !explicit::is_never_negative(model, rewards)) {
            return Err(rejected("a reward may be negative beyond its states"));
        }
        Ok(part)
    }

    pub fn targets(&self) -> impl Iterator<Item = Target> {
        self.choices.iter().flatten().flat_map(Choice::targets).chain(self.initial.iter().copied())
    }
}

impl Reader<'_> {
    fn target(&self, state: Vec<i32>) -> Result<Target> {
        self.place(self.normal.of(state))
    }

    /// Of a state that has had its resets. A second round of them could change it again.
    fn place(&self, state: Vec<i32>) -> Result<Target> {
        Ok(match [self.until.stay, self.until.goal].map(|condition| explicit::eval(condition, &state)) {
            [0.0 | 1.0, 1.0] => Target::Goal,
            [0.0, 0.0] => Target::Failure,
            [1.0, 0.0] => self.numbers.get(&state).map_or(Target::Beyond, |&it| Target::Listed(it)),
            _ => return Err(explicit::undefined_property(self.model, &state)),
        })
    }

    fn earned(&self, state: &[i32], on: RewardOn) -> Result<Rational> {
        let mut total = Some(Real::ZERO);
        for item in self.rewards.iter().flat_map(|rewards| &rewards.items).filter(|item| item.on == on) {
            total = match explicit::eval(&item.guard, state) {
                0.0 => total,
                1.0 => total.zip(explicit::eval_exact(&item.value, state)).and_then(|(a, b)| a.add(&b)),
                _ => None,
            };
        }
        match total {
            Some(Real::Finite(total)) if total >= Rational::ZERO => Ok(total),
            other => Err::<_, Error>(explicit::bad_reward(self.model, state, other)),
        }
    }

    /// The choices of the state that so many forced steps lead to, which also earn what those do.
    fn after_forced_steps(&self, mut state: Vec<i32>, steps: u8) -> Result<Vec<Choice>> {
        let mut earned = Rational::ZERO;
        for _ in 0..steps {
            let not_forced = || {
                rejected(format!("the step from {} is not forced", explicit::show_state(self.model, &state)))
            };
            let [choice] =
                <[_; 1]>::try_from(explicit::successors(self.model, &state)?).map_err(|_| not_forced())?;
            let [outcome] = <[_; 1]>::try_from(choice.outcomes).map_err(|_| not_forced())?;
            if matches!(self.target(outcome.state.clone())?, Target::Goal | Target::Failure) {
                return Err(rejected("it passes over a state that settles the property"));
            }
            let on = RewardOn::Transition(self.model.interactions[choice.interaction].action);
            let rate = if self.model.kind == ModelKind::Ctmc { outcome.lower } else { Rational::ONE };
            earned += self.earned(&state, RewardOn::State)? / rate + self.earned(&state, on)?;
            state = self.normal.of(outcome.state);
        }
        let mut choices = self.choices(&state)?;
        choices.iter_mut().for_each(|choice| choice.reward += &earned);
        Ok(choices)
    }

    fn choices(&self, state: &[i32]) -> Result<Vec<Choice>> {
        let (all, own) = (explicit::successors(self.model, state)?, self.earned(state, RewardOn::State)?);
        if all.is_empty() {
            let outcomes =
                [(self.place(self.normal.sorted(state.to_vec()))?, [Rational::ONE, Rational::ONE])].into();
            return Ok(vec![Choice { reward: own, rate: Rational::ONE, outcomes }]);
        }
        if self.model.kind == ModelKind::Ctmc {
            let rate = all.iter().flat_map(|it| &it.outcomes).fold(Rational::ZERO, |sum, it| sum + &it.lower);
            let mut jump = Choice { reward: own / &rate, rate, ..Choice::default() };
            for taken in all {
                let earned = self
                    .earned(state, RewardOn::Transition(self.model.interactions[taken.interaction].action))?;
                for outcome in taken.outcomes {
                    let share = outcome.lower / &jump.rate;
                    jump.reward += &earned * &share;
                    jump.outcomes
                        .entry(self.target(outcome.state)?)
                        .or_default()
                        .iter_mut()
                        .for_each(|it| *it += &share);
                }
            }
            return Ok(vec![jump]);
        }
        let together = if self.model.kind == ModelKind::Dtmc { all.len() } else { 1 };
        let (share, mut choices) = (Rational::ONE / Rational::from(together), Vec::new());
        for drawn in all.chunks(together) {
            let mut choice = Choice { reward: own.clone(), ..Choice::default() };
            for taken in drawn {
                let action = self.model.interactions[taken.interaction].action;
                choice.reward += self.earned(state, RewardOn::Transition(action))? * &share;
                for outcome in &taken.outcomes {
                    let [lower, upper] =
                        choice.outcomes.entry(self.target(outcome.state.clone())?).or_default();
                    *lower += &outcome.lower * &share;
                    *upper += &outcome.upper * &share;
                }
            }
            choices.push(choice);
        }
        Ok(choices)
    }
}
