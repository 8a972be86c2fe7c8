//! Deterministic automata on finite words.

use pscv_base::error::Result;

use super::{Automaton, explore};

pub type Word = Vec<usize>;

/// It is complete, and starts in state 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dfa {
    /// By state and letter.
    pub next: Vec<Vec<usize>>,
    pub accepting: Vec<bool>,
}

impl Dfa {
    /// The states that `step` leads to from `start`.
    pub fn explore<S: Clone + Eq + std::hash::Hash>(
        start: S,
        letters: usize,
        step: impl Fn(&S, usize) -> S,
        accepts: impl Fn(&S) -> bool,
    ) -> Result<Self> {
        let mut accepting = vec![accepts(&start)];
        let edges = explore(vec![start], letters, |state, letter| {
            let next = step(state, letter);
            let marks = Vec::from_iter(accepts(&next).then_some(0));
            Ok((next, marks))
        })?;
        accepting.resize(edges.len(), false);
        edges.iter().flatten().for_each(|edge| accepting[edge.to as usize] = !edge.marks.is_empty());
        Ok(Self {
            next: edges.iter().map(|row| row.iter().map(|edge| edge.to as usize).collect()).collect(),
            accepting,
        })
    }

    pub fn run(&self, word: &[usize]) -> usize {
        word.iter().fold(0, |state, &letter| self.next[state][letter])
    }

    pub fn accepts(&self, word: &[usize]) -> bool {
        self.accepting[self.run(word)]
    }

    /// The automaton whose sink is entered with the first accepted prefix that is not empty. It has one more
    /// letter, on which it does not move.
    pub fn as_monitor(&self) -> Result<Automaton> {
        Automaton::with_sink(0, self.next[0].len() + 1, |&state, letter| {
            Ok(self.next[state]
                .get(letter)
                .map_or(Some(state), |&next| (!self.accepting[next]).then_some(next)))
        })
    }

    /// A smaller automaton for the first accepted prefixes. It may differ once a word has come to a state from
    /// which nothing is accepted.
    pub fn merged(&self) -> Result<Self> {
        let is_trap =
            |state: usize| !self.accepting[state] && self.next[state].iter().all(|&next| next == state);
        let care = |(state, row): (usize, &Vec<usize>)| {
            row.iter().map(|&next| (!self.accepting[state] && !is_trap(next)).then_some(next)).collect()
        };
        let mut edges: Vec<Vec<Option<usize>>> = self.next.iter().enumerate().map(care).collect();
        let mut leaders = Vec::from_iter(0..edges.len());
        let find = |leaders: &[usize], state| {
            std::iter::successors(Some(state), |&it| (leaders[it] != it).then(|| leaders[it]))
                .last()
                .unwrap_or(state)
        };
        for pair in (0..edges.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later))) {
            if leaders[pair.0] != pair.0 || leaders[pair.1] != pair.1 {
                continue;
            }
            let (before, mut pairs) = ((edges.clone(), leaders.clone()), vec![pair]);
            while let Some((a, b)) = pairs.pop() {
                let (a, b) = (find(&leaders, a), find(&leaders, b));
                if self.accepting[a] != self.accepting[b] {
                    (edges, leaders) = before;
                    break;
                }
                let (kept, gone) = (a.min(b), a.max(b));
                leaders[gone] = kept;
                for letter in (0..edges[kept].len()).filter(|_| kept != gone) {
                    pairs.extend(edges[kept][letter].zip(edges[gone][letter]));
                    edges[kept][letter] = edges[kept][letter].or(edges[gone][letter]);
                }
            }
        }
        let step =
            |&state: &usize, letter: usize| edges[state][letter].map_or(state, |next| find(&leaders, next));
        Self::explore(0, self.next[0].len(), step, |&state| self.accepting[state])
    }
}
