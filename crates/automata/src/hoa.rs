//! Deterministic automata in the Hanoi format (Babiak and others, "The Hanoi omega-automata format").

mod parse;

use std::collections::{BTreeMap, BTreeSet};

use pscv_base::error::{Error, Result, Span};

use super::{Automaton, Condition, Letter, Visit, explore};

/// That an atom has this value.
type Label = Condition<(usize, bool)>;

/// On all edges together.
const MOST_MARKS: usize = 1 << 26;

#[derive(Debug)]
pub struct Hoa {
    /// The names of the atoms.
    pub atoms: Vec<Span>,
    /// Without one, nothing is accepted.
    start: Option<u32>,
    /// Mark `2n` stands for the file's set `n`, and mark `2n + 1` for its complement.
    acceptance: Condition<Visit>,
    states: BTreeMap<u32, Vec<Edge>>,
}

#[derive(Debug)]
struct Edge {
    label: Label,
    to: u32,
    /// Its own sets and those of its state, ascending.
    sets: Vec<usize>,
    span: Span,
}

impl Hoa {
    /// The automaton on these letters. It need be deterministic on them only, and a missing edge rejects.
    pub fn automaton(&self, letters: &[Letter]) -> Result<Automaton> {
        let used: BTreeSet<usize> = self.acceptance.leaves().iter().map(|visit| visit.mark).collect();
        let (stuck, mut count) = (used.last().map_or(0, |mark| mark + 1), 0);
        let edges = explore(vec![self.start], letters.len(), |state, letter| {
            let edges = state.and_then(|state| self.states.get(&state)).into_iter().flatten();
            let mut open =
                edges.filter(|edge| edge.label.holds(&|&(atom, value)| letters[letter][atom] == value));
            let Some(edge) = open.next() else { return Ok((None, vec![stuck])) };
            if let Some(other) = open.find(|other| (other.to, &other.sets) != (edge.to, &edge.sets)) {
                return Err(Error::unsupported(
                    "the automaton is not deterministic: an earlier edge applies too",
                )
                .at(&other.span)
                .remedy("ask its translator for a deterministic one, as with `ltl2tgba -D -G`"));
            }
            let is_on = |mark: &usize| edge.sets.binary_search(&(mark / 2)).is_ok() == mark.is_multiple_of(2);
            let marks = Vec::from_iter(used.iter().copied().filter(is_on));
            count += marks.len();
            if count > MOST_MARKS {
                let message = format!("the automaton's edges have more than {MOST_MARKS} marks");
                return Err(Error::limit(message).at(&edge.span));
            }
            Ok((Some(edge.to), marks))
        })?;
        let never_stuck = Condition::Is(Visit { mark: stuck, recurs: false });
        Ok(Automaton {
            edges,
            acceptance: Condition::All(vec![self.acceptance.clone(), never_stuck]),
            sink: None,
        })
    }
}
