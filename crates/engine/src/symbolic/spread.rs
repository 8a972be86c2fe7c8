//! What the mean reward of a choice hides: its outcomes can earn different amounts, of either sign.

use mtbdd::Bdd;
use pscv_base::error::{Error, Result, Span};
use pscv_base::real::Real;
use pscv_model::{RewardItem, RewardOn, Rewards};

use super::rewards::{Signs, by_action};
use super::{Exact, System};

/// Sets of reachable states, by choice. An outcome is a destination, or one of the actions that a chain draws among.
#[derive(Default)]
pub struct Spread {
    /// Some outcome does not earn the mean.
    pub uneven: Vec<Bdd>,
    /// Some outcome earns more than 0.
    pub gaining: Vec<Bdd>,
    pub losing: Vec<Bdd>,
    /// The items that make a choice uneven, each with the states in which it does.
    causes: Vec<Vec<(Span, Bdd)>>,
}

impl Spread {
    /// Places an error at an item that makes the choice uneven in this state.
    pub fn blame(&self, error: Error, choice: usize, state: &Bdd) -> Result<Error> {
        for (span, states) in &self.causes[choice] {
            if states.meets(state)? {
                return Ok(error.at(span));
            }
        }
        Ok(error)
    }
}

impl System {
    /// The same as `step_rewards`, where it is what each step from `states` earns, and not only their mean.
    pub fn step_costs(&self, rewards: &Rewards, states: &Bdd) -> Result<Vec<Exact>> {
        let steps = self.step_rewards(rewards)?;
        let Some(spread) = self.spread(rewards, &steps)? else { return Ok(steps) };
        for (choice, uneven) in spread.uneven.iter().enumerate() {
            let Some(state) = self.one_of(&uneven.and(states)?)? else { continue };
            let (cause, remedy) = match rewards.has_means() {
                true => (
                    "the transitions of a choice have different rewards",
                    "put such rewards on the states that they lead to",
                ),
                false => (
                    "the DTMC draws among actions with different rewards",
                    "draw the action in a step of its own",
                ),
            };
            let error = Error::unsupported(format!("{cause} in the state {}", self.show(&state)));
            return Err(spread.blame(
                error.remedy(format!("for a reward bound, {remedy}")),
                choice,
                &state,
            )?);
        }
        Ok(steps)
    }

    /// `means` are the step rewards of the structure. `None` if no choice can have outcomes that differ.
    pub fn spread(&self, rewards: &Rewards, means: &[Exact]) -> Result<Option<Spread>> {
        let has_draws = self.rates.is_none() && self.choices.iter().any(|choice| choice.actions.len() > 1);
        if !(rewards.has_means() || has_draws && rewards.items.iter().any(|it| it.on != RewardOn::State)) {
            return Ok(None);
        }
        // In a CTMC, a state earns by the time and not with the jump.
        let on_states = match self.rates {
            Some(_) => self.encoding.numbers.zero(),
            None => self.state_rewards_of(rewards, Signs::Any)?,
        };
        let (mut spread, by_action) = (Spread::default(), by_action(rewards));
        for (choice, mean) in self.choices.iter().zip(means) {
            let [mut uneven, mut gaining, mut losing] = [(); 3].map(|()| self.space.kernel().none());
            let mut causes = Vec::new();
            for (action, share) in &choice.actions {
                let taken = self.reachable.and(&choice.enabled)?.and(&share.nonzero()?)?;
                let items = by_action.get(action).map_or(&[][..], Vec::as_slice);
                let (mut least, mut most) = (on_states.clone(), on_states.clone());
                for item in items {
                    let [low, high] = self.extremes(item)?;
                    (least, most) = (least.plus(&low)?, most.plus(&high)?);
                }
                gaining = gaining.or(&most.such_that(|it| it.lower > Real::ZERO)?.and(&taken)?)?;
                losing = losing.or(&least.such_that(|it| it.lower < Real::ZERO)?.and(&taken)?)?;
                let mut differs = least.indices().differs(most.indices())?;
                if has_draws {
                    differs = differs.or(&least.indices().differs(mean.indices())?)?;
                }
                let differs = differs.and(&taken)?;
                uneven = uneven.or(&differs)?;
                let cause = items.iter().max_by_key(|item| item.outcomes.len());
                causes.extend(cause.map(|item| (item.span.clone(), differs)));
            }
            spread.uneven.push(uneven);
            spread.gaining.push(gaining);
            spread.losing.push(losing);
            spread.causes.push(causes);
        }
        Ok(Some(spread))
    }

    /// The least and the most that an item adds to a step.
    fn extremes(&self, item: &RewardItem) -> Result<[Exact; 2]> {
        let encoding = &self.encoding;
        let (guard, mean) = (encoding.condition(&item.guard)?.holds, encoding.exact(&item.value)?);
        let (mut least, mut most) = (mean.clone(), mean.clone());
        for outcome in &item.outcomes {
            let possible = encoding.exact(&outcome.chance)?.nonzero()?;
            let value = encoding.exact(&outcome.value)?.on(&possible, &mean)?;
            least = least.apply(&value, |a, b| Some(a.min(b).clone()))?;
            most = most.apply(&value, |a, b| Some(a.max(b).clone()))?;
        }
        Ok([least.within(&guard)?, most.within(&guard)?])
    }
}
