//! A Markov chain from words, by AALERGIA (Mao and others, "Learning probabilistic automata for model checking").

use std::collections::VecDeque;

use pscv_base::error::Result;

/// What a row looks like to the predicates.
pub type Symbol = u32;

const MOST_STATES: usize = 200;
/// The values of the parameter among which the Bayesian information criterion chooses.
const TOLERANCES: [f64; 6] = [64.0, 8.0, 1.0, 1.0 / 8.0, 1.0 / 64.0, 1.0 / 512.0];

/// State 0 comes before the first row. The successors of a state have different symbols.
pub struct Chain {
    pub symbols: Vec<Symbol>,
    /// By state, each successor and how often the words took it.
    pub edges: Vec<Vec<(usize, u64)>>,
}

/// A node of the prefix tree, and the edge that was made for it. Index 0 is the root, and ends a list.
#[derive(Clone, Copy)]
struct Node {
    symbol: Symbol,
    count: u64,
    /// Where the edge leads after merging.
    target: usize,
    first: usize,
    next: usize,
}

#[derive(Clone)]
struct Tree(Vec<Node>);

impl Tree {
    fn new(words: &[Vec<Symbol>]) -> Self {
        let mut tree = Self(vec![Node { symbol: Symbol::MAX, count: 0, target: 0, first: 0, next: 0 }]);
        for word in words {
            word.iter().fold(0, |node, &symbol| {
                let edge = tree.edge(node, symbol).unwrap_or_else(|| {
                    let target = tree.0.len();
                    let next = std::mem::replace(&mut tree.0[node].first, target);
                    tree.0.push(Node { symbol, count: 0, target, first: 0, next });
                    target
                });
                tree.0[edge].count += 1;
                edge
            });
        }
        tree
    }

    fn edges(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(self.0[node].first), |&edge| Some(self.0[edge].next))
            .take_while(|&edge| edge != 0)
    }

    fn edge(&self, node: usize, symbol: Symbol) -> Option<usize> {
        self.edges(node).find(|&edge| self.0[edge].symbol == symbol)
    }

    fn total(&self, node: usize) -> f64 {
        self.edges(node).map(|edge| self.0[edge].count as f64).sum()
    }

    /// Whether no continuation is much more probable after one node than after the other.
    fn are_compatible(&self, a: usize, b: usize, tolerance: f64) -> bool {
        let radius =
            |node| (6.0 * tolerance * self.total(node).max(2.0).ln() / self.total(node).max(1.0)).sqrt();
        let (bound, mut open) = (radius(a) + radius(b), vec![([a, b], [1.0, 1.0])]);
        while let Some((nodes, weights)) = open.pop() {
            let totals = nodes.map(|node| self.total(node));
            // A word that was cut off says nothing about what follows.
            if weights.iter().all(|&weight| weight <= bound) || totals.contains(&0.0) {
                continue;
            }
            let others =
                self.edges(nodes[1]).filter(|&edge| self.edge(nodes[0], self.0[edge].symbol).is_none());
            for symbol in self.edges(nodes[0]).chain(others).map(|edge| self.0[edge].symbol) {
                let edges = nodes.map(|node| self.edge(node, symbol));
                let next = [0, 1].map(|side| {
                    edges[side].map_or(0.0, |edge| weights[side] * self.0[edge].count as f64 / totals[side])
                });
                if (next[0] - next[1]).abs() > bound {
                    return false;
                }
                open.extend(edges[0].zip(edges[1]).map(|(a, b)| ([a, b], next)));
            }
        }
        true
    }

    /// Adds the counts below `gone` to those below `kept`.
    fn fold(&mut self, kept: usize, gone: usize) {
        let mut open = vec![(kept, gone)];
        while let Some((kept, gone)) = open.pop() {
            let mut edge = std::mem::take(&mut self.0[gone].first);
            while edge != 0 {
                let Node { symbol, count, target, next, .. } = self.0[edge];
                match self.edge(kept, symbol) {
                    Some(own) => {
                        self.0[own].count += count;
                        open.push((self.0[own].target, target));
                    }
                    None => self.0[edge].next = std::mem::replace(&mut self.0[kept].first, edge),
                }
                edge = next;
            }
        }
    }

    /// `None` if it would have too many states.
    fn merged(&self, tolerance: f64, poll: &dyn Fn() -> Result<()>) -> Result<Option<Chain>> {
        let (mut tree, mut states, mut open) = (self.clone(), vec![0], VecDeque::new());
        loop {
            if open.is_empty() {
                open.extend(
                    states
                        .iter()
                        .flat_map(|&state| tree.edges(state))
                        .filter(|&edge| !states.contains(&tree.0[edge].target)),
                );
            }
            let Some(edge) = open.pop_front() else { break };
            let is_alike = |&&state: &&usize| {
                self.0[state].symbol == self.0[edge].symbol && self.are_compatible(state, edge, tolerance)
            };
            match states.iter().find(is_alike) {
                Some(&state) => {
                    tree.0[edge].target = state;
                    tree.fold(state, edge);
                }
                None if states.len() == MOST_STATES => return Ok(None),
                None => states.push(edge),
            }
            poll()?;
        }
        let step = |edge: usize| {
            Some((states.iter().position(|&state| state == tree.0[edge].target)?, tree.0[edge].count))
        };
        let edges = states.iter().map(|&state| tree.edges(state).filter_map(step).collect()).collect();
        Ok(Some(Chain { symbols: states.iter().map(|&state| tree.0[state].symbol).collect(), edges }))
    }
}

impl Chain {
    /// `None` if the words have too many symbols.
    pub fn learn(words: &[Vec<Symbol>], poll: &dyn Fn() -> Result<()>) -> Result<Option<Self>> {
        let (tree, mut chains) = (Tree::new(words), Vec::new());
        for tolerance in TOLERANCES {
            let Some(chain) = tree.merged(tolerance, poll)? else { break };
            chains.push(chain);
        }
        Ok(chains.into_iter().max_by(|a, b| a.score().total_cmp(&b.score())))
    }

    pub fn total(&self, state: usize) -> u64 {
        self.edges[state].iter().map(|edge| edge.1).sum()
    }

    /// Each edge with its probability.
    pub fn steps(&self) -> impl Iterator<Item = (usize, usize, u64, f64)> {
        (0..self.edges.len()).flat_map(move |from| {
            let total = self.total(from) as f64;
            self.edges[from].iter().map(move |&(to, count)| (from, to, count, count as f64 / total))
        })
    }

    fn score(&self) -> f64 {
        let size: f64 = self.steps().map(|step| step.2 as f64).sum();
        self.steps().map(|(.., count, probability)| count as f64 * probability.ln() - size.ln() / 2.0).sum()
    }

    /// The states after each symbol, for as long as the word stays inside the chain.
    pub fn follow(&self, word: &[Symbol]) -> impl Iterator<Item = usize> {
        word.iter().scan(0, |state, &symbol| {
            *state = self.edges[*state].iter().find(|edge| self.symbols[edge.0] == symbol)?.0;
            Some(*state)
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Two states show the symbol 0, and only what came before tells them apart.
    #[test]
    fn a_chain_with_memory_is_recovered() {
        let (mut rng, symbols) = (rand_chacha::ChaCha8Rng::seed_from_u64(0), [1, 0, 2, 0]);
        let moves = [(1, 1, 1.0), (2, 0, 0.9), (3, 3, 1.0), (2, 0, 0.2)];
        let mut word = || {
            let step = |&state: &usize| {
                Some(if rng.random_bool(moves[state].2) { moves[state].0 } else { moves[state].1 })
            };
            Vec::from_iter(std::iter::successors(Some(0), step).take(12).map(|state| symbols[state]))
        };
        let chain = Chain::learn(&Vec::from_iter((0..3000).map(|_| word())), &|| Ok(())).unwrap().unwrap();
        assert_eq!(chain.symbols.len(), 5);
        for (word, truth) in [(&[1, 0, 2][..], 0.9), (&[1, 0, 2, 0, 2], 0.2)] {
            let states = Vec::from_iter(chain.follow(word));
            let step = chain.steps().find(|step| states.ends_with(&[step.0, step.1])).unwrap();
            assert!((step.3 - truth).abs() < 0.02, "{step:?}");
        }
    }
}
