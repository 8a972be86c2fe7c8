//! Automata over numbered letters. Nothing here knows of models.
//!
//! This crate is internal to `pscv`, and changes with it.

#![forbid(unsafe_code)]

mod condition;
mod dfa;
mod hoa;
mod learn;
mod ltl;
mod obligations;
pub mod pfa;
#[cfg(test)]
mod tests;
mod translate;

pub use condition::Condition;
pub use dfa::{Dfa, Word};
pub use hoa::Hoa;
pub use learn::{Learner, Method};
pub use ltl::{Formulas, Id, Limit, Node};
pub use translate::translate;

use std::hash::Hash;

use pscv_base::error::{Error, Result};
use rustc_hash::FxHashMap;

/// The value of each atom.
pub type Letter = Vec<bool>;

/// A deterministic, complete automaton on infinite words. It starts in state 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Automaton {
    /// By state and letter.
    pub edges: Vec<Vec<Edge>>,
    pub acceptance: Condition<Visit>,
    /// If acceptance depends only on whether a run enters one absorbing state: that state. The edges into it
    /// have the only mark, 0.
    pub sink: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub to: u32,
    pub marks: Vec<usize>,
}

/// That edges with a mark are taken infinitely often, or that they are not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visit {
    pub mark: usize,
    pub recurs: bool,
}

const MOST_EDGES: usize = 1 << 22;

/// The states that `step` leads to from `first`, which are numbered in that order, and their edges.
fn explore<S: Clone + Eq + Hash>(
    first: Vec<S>,
    letters: usize,
    mut step: impl FnMut(&S, usize) -> Result<(S, Vec<usize>)>,
) -> Result<Vec<Vec<Edge>>> {
    let mut numbers: FxHashMap<S, u32> = first.iter().cloned().zip(0..).collect();
    let (mut states, mut edges) = (first, Vec::new());
    while let Some(state) = states.get(edges.len()).cloned() {
        if states.len() * letters > MOST_EDGES {
            return Err(Error::limit(format!("the property's automaton has more than {MOST_EDGES} edges")));
        }
        let edge = |letter| {
            let (next, marks) = step(&state, letter)?;
            let to = *numbers.entry(next).or_insert_with_key(|next| {
                states.push(next.clone());
                states.len() as u32 - 1
            });
            Ok(Edge { to, marks })
        };
        edges.push((0..letters).map(edge).collect::<Result<_>>()?);
    }
    Ok(edges)
}

impl Automaton {
    /// Accepts the words on which `step` returns `None` at some point.
    pub fn with_sink<S: Clone + Eq + Hash>(
        start: S,
        letters: usize,
        mut step: impl FnMut(&S, usize) -> Result<Option<S>>,
    ) -> Result<Self> {
        let edges = explore(vec![Some(start), None], letters, |state, letter| {
            let next = state.as_ref().map_or(Ok(None), |state| step(state, letter))?;
            let marks = if next.is_none() { vec![0] } else { Vec::new() };
            Ok((next, marks))
        })?;
        Ok(Self { edges, acceptance: Condition::Is(Visit { mark: 0, recurs: true }), sink: Some(1) })
    }

    /// By state, whether it accepts the word that repeats this letter.
    pub fn fates(&self, letter: usize) -> Vec<bool> {
        let (mut fates, mut is_seen) = (vec![None; self.edges.len()], vec![false; self.edges.len()]);
        for mut state in 0..self.edges.len() {
            let mut path = Vec::new();
            while !std::mem::replace(&mut is_seen[state], true) {
                path.push(state);
                state = self.edges[state][letter].to as usize;
            }
            let fate = fates[state].unwrap_or_else(|| {
                let cycle = || path.iter().skip_while(|&&earlier| earlier != state);
                self.acceptance.holds(&|visit| {
                    cycle().any(|&it| self.edges[it][letter].marks.contains(&visit.mark)) == visit.recurs
                })
            });
            path.into_iter().for_each(|state| fates[state] = Some(fate));
        }
        fates.into_iter().flatten().collect()
    }

    /// The automaton for the other words.
    pub fn complement(self) -> Self {
        let acceptance = self.acceptance.negated(&|visit| Visit { recurs: !visit.recurs, ..*visit });
        Self { acceptance, ..self }
    }
}
