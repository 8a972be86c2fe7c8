//! Optimal values: by trying every memoryless strategy against every vertex, or by backward induction.

use std::collections::BTreeSet;

use super::chain::{self, ForEver};
use super::space::{Choice, Distribution, Space, product};
use super::{Rational, Value};

/// The most chains to solve for one strongly connected component.
const MOST_CHAINS: usize = 300;
/// The most entries in the matrices of all chains together.
const MOST_ENTRIES: usize = 40_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Min,
    Max,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Players {
    pub strategy: Side,
    pub nature: Side,
}

impl Side {
    pub fn best(self, values: impl IntoIterator<Item = Value>) -> Value {
        if self == Self::Max { values.into_iter().max() } else { values.into_iter().min() }.unwrap()
    }

    fn best_in_each_state(self, vectors: impl Iterator<Item = Vec<Value>>) -> Vec<Value> {
        vectors.reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| self.best([a, b])).collect()).unwrap()
    }
}

impl Players {
    pub fn both(side: Side) -> Self {
        Self { strategy: side, nature: side }
    }

    pub fn opposite(self) -> Self {
        let other = |side| if side == Side::Max { Side::Min } else { Side::Max };
        Self { strategy: other(self.strategy), nature: other(self.nature) }
    }
}

pub struct Game {
    players: Players,
    choices: Vec<Vec<Choice>>,
}

impl Game {
    /// `reward` is given a state and what its choice earns in the model.
    pub fn new(space: &Space, players: Players, reward: impl Fn(usize, &Rational) -> Rational) -> Self {
        let distinct = |(state, choices): (usize, &Vec<Choice>)| {
            let paid = |choice: &Choice| Choice { reward: reward(state, &choice.reward), ..choice.clone() };
            choices.iter().map(paid).collect::<BTreeSet<_>>().into_iter().collect()
        };
        Self { players, choices: space.choices.iter().enumerate().map(distinct).collect() }
    }

    /// The values `count` steps earlier. A state that is `known` is worth that at every earlier step.
    pub fn induct(&self, count: usize, known: &[Option<Value>], last: Vec<Value>) -> Vec<Value> {
        (0..count).fold(last, |later, _| {
            let worth = |choice: &Choice| {
                let expected = |vertex: &Distribution| {
                    let terms = vertex.iter().map(|(target, p)| p * later[*target].finite().unwrap());
                    Value::Finite(terms.fold(choice.reward.clone(), |sum, term| sum + term))
                };
                self.players.nature.best(choice.vertices.iter().map(expected))
            };
            let best = |choices: &[Choice]| self.players.strategy.best(choices.iter().map(worth));
            known
                .iter()
                .zip(&self.choices)
                .map(|(known, own)| known.clone().unwrap_or_else(|| best(own)))
                .collect()
        })
    }

    /// The strongly connected components of the unknown states, each after those that it leads to.
    fn components(&self, known: &[Option<Value>]) -> Vec<Vec<usize>> {
        let targets = |from: usize| {
            let steps = self.choices[from].iter().flat_map(|choice| &choice.vertices).flatten();
            steps.map(|step| step.0).filter(|&to| known[to].is_none()).collect::<BTreeSet<_>>()
        };
        let edges = Vec::from_iter((0..known.len()).map(|from| Vec::from_iter(targets(from))));
        let reaches = chain::closure(&edges);
        let (mut sorted, mut is_placed) = (Vec::new(), Vec::from_iter(known.iter().map(Option::is_some)));
        for state in 0..known.len() {
            if !is_placed[state] {
                let (ahead, mut component) = (&reaches[state].list, Vec::new());
                component.extend(ahead.iter().filter(|&&other| reaches[other].has[state]));
                component.iter().for_each(|&other: &usize| is_placed[other] = true);
                sorted.push((ahead.len(), component));
            }
        }
        sorted.sort();
        sorted.into_iter().map(|(_, component)| component).collect()
    }

    /// The reward up to a known state, plus that state's value. `None` if there are too many strategies.
    pub fn solve(&self, mut known: Vec<Option<Value>>, for_ever: ForEver) -> Option<Vec<Value>> {
        let components = self.components(&known);
        let options = |&state: &usize| self.choices[state].iter().map(|choice| choice.vertices.len()).sum();
        let chains = |states: &[usize]| states.iter().map(options).fold(1, usize::saturating_mul);
        if components.iter().any(|states| chains(states) > MOST_CHAINS)
            || components.iter().map(|states| chains(states) * states.len().pow(2)).sum::<usize>()
                > MOST_ENTRIES
        {
            return None;
        }
        for states in components {
            let against_nature = |strategy: Vec<&Choice>| {
                let answers = strategy
                    .iter()
                    .map(|choice| choice.vertices.iter().map(|vertex| (&choice.reward, vertex)).collect());
                let chains = product(answers).into_iter();
                self.players
                    .nature
                    .best_in_each_state(chains.map(|steps| chain::values(&states, &steps, &known, for_ever)))
            };
            let strategies = product(states.iter().map(|&state| self.choices[state].iter().collect()));
            let values = self.players.strategy.best_in_each_state(strategies.into_iter().map(against_nature));
            states.iter().zip(values).for_each(|(&state, value)| known[state] = Some(value));
        }
        known.into_iter().collect()
    }

    /// For a DTMC: the reward per step in the states of bottom components.
    pub fn recurrent_averages(&self) -> Vec<Option<Value>> {
        let mut averages = vec![None; self.choices.len()];
        for states in self.components(&averages) {
            let steps: Vec<_> = states.iter().map(|&state| &self.choices[state][0].vertices[0]).collect();
            if steps.iter().copied().flatten().all(|(target, _)| states.contains(target)) {
                let shares = states.iter().zip(chain::stationary(&states, &steps));
                let average = shares.fold(Rational::ZERO, |sum, (&state, share)| {
                    sum + share * &self.choices[state][0].reward
                });
                states.iter().for_each(|&state| averages[state] = Some(Value::Finite(average.clone())));
            }
        }
        averages
    }
}
