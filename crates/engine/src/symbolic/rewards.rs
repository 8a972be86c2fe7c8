//! Reward structures as diagrams.

use mtbdd::Bdd;
use pscv_base::error::Result;
use pscv_base::real::Real;
use pscv_model::{ActionId, RewardItem, RewardOn, Rewards, explicit};
use rustc_hash::FxHashMap;

use super::{Exact, System};

/// Which rewards a caller can take. The solvers take no negative one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signs {
    NotNegative,
    Any,
}

pub(super) fn by_action(rewards: &Rewards) -> FxHashMap<Option<ActionId>, Vec<&RewardItem>> {
    let mut by_action = FxHashMap::<_, Vec<_>>::default();
    for item in &rewards.items {
        if let RewardOn::Transition(action) = item.on {
            by_action.entry(action).or_default().push(item);
        }
    }
    by_action
}

impl System {
    /// In a chain, the reward of each state's only choice.
    pub fn by_state(&self, rewards: &[Exact]) -> mtbdd::Result<Exact> {
        let mut both = self.choices.iter().zip(rewards);
        both.try_fold(self.encoding.numbers.zero(), |all, (choice, reward)| reward.on(&choice.enabled, &all))
    }

    /// What each state earns by being visited. None is negative.
    pub fn state_rewards(&self, rewards: &Rewards) -> Result<Exact> {
        self.state_rewards_of(rewards, Signs::NotNegative)
    }

    /// What a step by each choice earns, its state's reward included. None is negative.
    pub fn step_rewards(&self, rewards: &Rewards) -> Result<Vec<Exact>> {
        self.step_rewards_of(rewards, Signs::NotNegative)
    }

    pub fn state_rewards_of(&self, rewards: &Rewards, signs: Signs) -> Result<Exact> {
        self.earned(rewards.items.iter().filter(|item| item.on == RewardOn::State), &self.reachable, signs)
    }

    pub fn step_rewards_of(&self, rewards: &Rewards, signs: Signs) -> Result<Vec<Exact>> {
        let on_states = self.state_rewards_of(rewards, signs)?;
        let (by_action, mut steps) = (by_action(rewards), Vec::new());
        for choice in &self.choices {
            let mut total = on_states.clone();
            for (action, share) in &choice.actions {
                if let Some(items) = by_action.get(action) {
                    let taken = self.reachable.and(&choice.enabled)?.and(&share.nonzero()?)?;
                    total = total.plus(&self.earned(items.iter().copied(), &taken, signs)?.times(share)?)?;
                }
            }
            steps.push(total);
        }
        Ok(steps)
    }

    /// The sum of the items of one kind. It must be a reward in `states`, and is 0 where it is none.
    fn earned<'a>(
        &self,
        kind: impl Iterator<Item = &'a RewardItem>,
        states: &Bdd,
        signs: Signs,
    ) -> Result<Exact> {
        let encoding = &self.encoding;
        let mut total = encoding.numbers.zero();
        let mut items = Vec::new();
        for item in kind {
            let guard = encoding.condition(&item.guard)?;
            let value = encoding
                .numbers
                .constant(None)?
                .on(&guard.undefined, &encoding.exact(&item.value)?.within(&guard.holds)?)?;
            total = total.plus(&value)?;
            items.push((item, value));
        }
        let usable = |value: &Exact| {
            value.such_that(|reward| {
                reward.lower.finite().is_some() && (signs == Signs::Any || Real::ZERO <= reward.lower)
            })
        };
        let good = usable(&total)?;
        let Some(state) = encoding.pick(&states.minus(&good)?) else { return Ok(total.within(&good)?) };
        let at = encoding.assignment(&state);
        let error =
            explicit::bad_reward(&encoding.model, &state, total.evaluate(&at).map(|it| it.lower.clone()));
        for (item, value) in items {
            if !usable(&value)?.contains(&at) {
                return Err(error.at(&item.span));
            }
        }
        Err(error)
    }
}
