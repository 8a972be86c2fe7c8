//! Rewards of either sign, and the long run of an MDP, from the chain of every memoryless strategy.

use std::collections::BTreeSet;

use super::chain::closure;
use super::model::{Number, Predicate};
use super::solve::Game;
use super::space::{Choice, Space, product};
use super::{Case, Dice, Formula, Players, Quantity, Rational, Side, Value};

const MOST_CHAINS: usize = 64;
const ANYONE: Players = Players { strategy: Side::Min, nature: Side::Min };

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Signed {
    MinusInfinity,
    Is(Value),
    Undefined,
}

fn best(side: Side, vectors: impl Iterator<Item = Option<Vec<Signed>>>) -> Option<Vec<Signed>> {
    let pick = |(a, b): (Signed, Signed)| if side == Side::Max { a.max(b) } else { a.min(b) };
    vectors.reduce(|a, b| Some(a?.into_iter().zip(b?).map(pick).collect()))?
}

impl Case {
    /// Negates some of its reward items.
    pub fn with_losses(mut self, dice: &mut Dice) -> Self {
        let (count, first) = (self.model.rewards.len(), dice.among(0..=2));
        for (index, item) in self.model.rewards.iter_mut().enumerate() {
            if index == first % count || dice.percent(20) {
                let (Number::Fixed(amount) | Number::Linear { slope: amount, .. } | Number::If(_, amount, _)) =
                    &mut item.value;
                *amount = -amount.clone();
            }
        }
        Self { space: Space::of(&self.model, usize::MAX).unwrap(), ..self }
    }
}

impl Space {
    fn with_choices(&self, choices: Vec<Vec<Choice>>) -> Self {
        let (states, is_deadlock, state_rewards) =
            (self.states.clone(), self.is_deadlock.clone(), self.state_rewards.clone());
        Self { states, initial: self.initial, is_deadlock, state_rewards, choices, commands: Vec::new() }
    }

    /// One for each way to fix a choice and a vertex in every state. `None` if there are too many.
    pub fn chains(&self) -> Option<Vec<Self>> {
        let options = Vec::from_iter(self.choices.iter().map(|own| {
            let fixed = own
                .iter()
                .flat_map(|it| it.vertices.iter().map(|vertex| (it.reward.clone(), vertex.clone())));
            let distinct = BTreeSet::from_iter(fixed).into_iter();
            Vec::from_iter(distinct.map(|(reward, vertex)| vec![Choice { reward, vertices: vec![vertex] }]))
        }));
        (options.iter().map(Vec::len).fold(1, usize::saturating_mul) <= MOST_CHAINS)
            .then(|| product(options).into_iter().map(|choices| self.with_choices(choices)).collect())
    }

    /// In a chain, a quantity of the gains and of the losses.
    fn parts(&self, quantity: &Quantity) -> Option<Vec<(Value, Value)>> {
        let part = |sign: i8| {
            let mut choices = self.choices.clone();
            choices
                .iter_mut()
                .flatten()
                .for_each(|it| it.reward = (&it.reward * Rational::from(sign)).max(Rational::ZERO));
            quantity.values(&self.with_choices(choices), ANYONE)
        };
        Some(part(1)?.into_iter().zip(part(-1)?).collect())
    }

    /// For `Total`, `RewardUntil`, and the long run. Infinite gains win over infinite losses.
    fn optimum(&self, side: Side, quantity: &Quantity) -> Option<Vec<Signed>> {
        let net = |parts| match parts {
            (Value::Finite(gains), Value::Finite(losses)) => Signed::Is(Value::Finite(gains - losses)),
            (Value::Infinite, _) => Signed::Is(Value::Infinite),
            _ => Signed::MinusInfinity,
        };
        best(
            side,
            self.chains()?.iter().map(|chain| Some(chain.parts(quantity)?.into_iter().map(net).collect())),
        )
    }

    pub fn long_run(&self, side: Side, quantity: &Quantity) -> Option<Vec<Signed>> {
        let values =
            |chain: &Self| Some(quantity.values(chain, ANYONE)?.into_iter().map(Signed::Is).collect());
        best(side, self.chains()?.iter().map(values))
    }

    pub fn signed_total(&self, side: Side) -> Option<Vec<Signed>> {
        let mut values = self.optimum(side, &Quantity::Total)?;
        let parts =
            self.chains()?.iter().map(|chain| chain.parts(&Quantity::Total)).collect::<Option<Vec<_>>>()?;
        for (state, value) in values.iter_mut().enumerate() {
            if parts.iter().any(|it| it[state].0 == Value::Infinite)
                && parts.iter().any(|it| it[state].1 == Value::Infinite)
            {
                *value = Signed::Undefined;
            }
        }
        Some(values)
    }

    /// In a chain: whether two paths from a state to another earn different sums.
    fn gambles(&self, start: usize) -> bool {
        let (mut sums, mut due) = (vec![None; self.choices.len()], vec![(start, Rational::ZERO)]);
        while let Some((state, sum)) = due.pop() {
            let Choice { reward, vertices } = &self.choices[state][0];
            match sums[state].replace(sum.clone()) {
                None => due.extend(vertices[0].iter().map(|to| (to.0, &sum + reward))),
                Some(other) if other != sum => return true,
                Some(_) => {}
            }
        }
        false
    }

    /// A minimiser may first go round a cycle that loses or gambles, for as long as it likes.
    pub fn signed_until(&self, side: Side, goal: &Predicate) -> Option<Vec<Signed>> {
        let mut values = self.optimum(side, &Quantity::RewardUntil(Formula::Atom(goal.clone())))?;
        let is_finite = |state: usize| values[state] != Signed::Is(Value::Infinite);
        let kept = |state: usize| match is_finite(state) && !goal.holds(&self.states[state]) {
            true => Vec::from_iter(
                self.choices[state]
                    .iter()
                    .filter(|it| it.vertices.iter().flatten().all(|to| is_finite(to.0)))
                    .cloned(),
            ),
            false => vec![Choice { reward: Rational::ZERO, vertices: vec![vec![(state, Rational::ONE)]] }],
        };
        let space = self.with_choices((0..values.len()).map(kept).collect());
        let targets =
            |own: &Vec<Choice>| own.iter().flat_map(|it| &it.vertices).flatten().map(|to| to.0).collect();
        let ahead = closure(&Vec::from_iter(space.choices.iter().map(targets)));
        for chain in space.chains()? {
            let averages = Game::new(&chain, ANYONE, |_, reward| reward.clone()).recurrent_averages();
            let loses = |state: &usize| {
                averages[*state]
                    .as_ref()
                    .is_some_and(|it| *it < Value::ZERO || *it == Value::ZERO && chain.gambles(*state))
            };
            for (value, _) in values.iter_mut().zip(&ahead).filter(|it| it.1.list.iter().any(loses)) {
                *value = Signed::MinusInfinity;
            }
        }
        Some(values)
    }
}
