//! Reward bounds and conditions, with what a run has done so far as a part of its state.

use std::collections::BTreeMap;

use super::model::Predicate;
use super::space::{Choice, Space};
use super::{Comparison, Formula, Path, Players, Quantity, Rational, Side, Value, Window};

impl Space {
    /// Each state with a memory, which a step updates from its reward and its target, and `flags` turns into
    /// further variables. The given `pairs` come first.
    fn unfolded<M: Clone + Ord>(
        &self,
        mut pairs: Vec<(usize, M)>,
        update: impl Fn(&M, &Rational, usize) -> (usize, M),
        flags: impl Fn(&M) -> Vec<bool>,
    ) -> Self {
        let (initial, mut choices) = (pairs.len(), Vec::new());
        let mut numbers: BTreeMap<_, _> = pairs.iter().cloned().zip(0..).collect();
        while let Some((state, memory)) = pairs.get(choices.len()).cloned() {
            let mut own: Vec<Choice> = self.choices[state].clone();
            for Choice { reward, vertices } in &mut own {
                for (target, _) in vertices.iter_mut().flatten() {
                    *target = *numbers.entry(update(&memory, reward, *target)).or_insert_with_key(|pair| {
                        pairs.push(pair.clone());
                        pairs.len() - 1
                    });
                }
            }
            choices.push(own);
        }
        let extended = |(state, memory): &(usize, M)| {
            self.states[*state].iter().copied().chain(flags(memory).into_iter().map(usize::from)).collect()
        };
        let states = pairs.iter().map(extended).collect();
        Self {
            states,
            initial,
            is_deadlock: Vec::new(),
            state_rewards: Vec::new(),
            choices,
            commands: Vec::new(),
        }
    }

    /// By state, the probability of `stay U goal` where the reward until the goal must meet the bound.
    pub fn reward_bounded(
        &self,
        players: Players,
        [stay, goal]: [&Predicate; 2],
        comparison: Comparison,
        amount: &Rational,
    ) -> Option<Vec<Value>> {
        let space = self.unfolded(
            (0..self.states.len()).map(|state| (state, Rational::ZERO)).collect(),
            |spent, reward, target| {
                (target, Some(spent + reward).filter(|it| it <= amount).unwrap_or(amount + Rational::ONE))
            },
            |spent| vec![comparison.holds(&Value::Finite(spent.clone()), amount)],
        );
        let goal = goal.clone().and(Predicate::Is(self.states[0].len(), 1));
        let path = Path::Until(Formula::Atom(stay.clone()), Formula::Atom(goal), Window::default());
        let mut values =
            (space.states.len() < 300).then(|| Quantity::Probability(path).values(&space, players))??;
        values.truncate(self.states.len());
        Some(values)
    }

    /// The probability, from one state, that each of two sets is visited or not as `visits` says, given that the second
    /// is. It is `None` inside if no strategy meets the condition.
    pub fn conditional(
        &self,
        side: Side,
        start: usize,
        sets: [&Predicate; 2],
        visits: [bool; 2],
    ) -> Option<Option<Value>> {
        let seen = |before: [bool; 2], state: usize| {
            [0, 1].map(|it| before[it] || sets[it].holds(&self.states[state]))
        };
        let space = self.unfolded(
            vec![(start, seen([false; 2], start))],
            |&before, _, target| (target, seen(before, target)),
            |seen| seen.to_vec(),
        );
        let is = |it: usize| Predicate::Is(self.states[0].len() + it, visits[it].into());
        // The memory only rises, so its share of the long run is the probability of where it ends.
        let ending = |chain: &Space, predicate| {
            Quantity::LongRun(Formula::Atom(predicate)).values(chain, Players::both(side))?[0]
                .finite()
                .cloned()
        };
        let mut ratios = Vec::new();
        for chain in space.chains()? {
            let (both, given) = (ending(&chain, is(0).and(is(1)))?, ending(&chain, is(1))?);
            ratios.extend((!given.is_zero()).then(|| Value::Finite(both / given)));
        }
        Some((!ratios.is_empty()).then(|| side.best(ratios)))
    }
}
