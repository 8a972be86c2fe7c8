//! Equivalence, which is decidable, and inclusion, which is not.

use std::collections::{BTreeSet, VecDeque};

use pscv_base::error::Result;
use pscv_base::real::Rational;
use pscv_base::simplex::{Outcome, maximise};

use super::{Pfa, Poll, Vector, add_to, mass, start};
use crate::Word;

/// A shortest word to which they give different probabilities (Tzeng, "A polynomial-time algorithm for the
/// equivalence of probabilistic automata"). It goes backwards, where states that behave alike add no dimension.
pub fn difference(a: &Pfa, b: &Pfa, poll: Poll) -> Result<Option<Word>> {
    let (mut open, mut basis) =
        (VecDeque::from([(Word::new(), a.ones(), b.ones())]), Vec::<(usize, Vector)>::new());
    while let Some((word, left, right)) = open.pop_front() {
        poll()?;
        if left.get(&0) != right.get(&0) {
            return Ok(Some(word));
        }
        let mut rest = left.clone();
        rest.extend(right.iter().map(|(state, value)| (a.rows.len() + state, value.clone())));
        for (pivot, vector) in &basis {
            if let Some(factor) = rest.get(pivot).map(|value| -value / &vector[pivot]) {
                add_to(&mut rest, &factor, vector);
            }
        }
        if let Some(&pivot) = rest.keys().next() {
            basis.push((pivot, rest));
            let longer =
                |letter| ([&[letter], &word[..]].concat(), a.before(letter, &left), b.before(letter, &right));
            open.extend((0..a.letters()).map(longer));
        }
    }
    Ok(None)
}

#[derive(Debug, PartialEq)]
pub enum Inclusion {
    Holds,
    /// A shortest word that is more probable in the first.
    Fails(Word),
    Unknown,
}

/// Criterion C2: some conical combination of the earlier pairs is at least `left` and at most `right`.
fn is_dominated(left: &Vector, right: &Vector, earlier: &[(Vector, Vector)]) -> bool {
    let useful = Vec::from_iter(
        earlier.iter().filter(|(_, other)| other.keys().all(|state| right.contains_key(state))),
    );
    let covered = BTreeSet::from_iter(useful.iter().flat_map(|(other, _)| other.keys()));
    let at = |vector: &Vector, state| vector.get(state).cloned().unwrap_or_default();
    let floors =
        left.iter().map(|(state, value)| (useful.iter().map(|it| -at(&it.0, state)).collect(), -value));
    let ceilings = right
        .iter()
        .map(|(state, value)| (useful.iter().map(|it| at(&it.1, state)).collect(), value.clone()));
    left.keys().all(|state| covered.contains(state))
        && maximise(&vec![Rational::ZERO; useful.len()], &Vec::from_iter(floors.chain(ceilings)))
            != Outcome::Infeasible
}

/// Whether no word is more probable in `a` than in `b`, by the paper's semi-algorithm. It gives up once its
/// linear programs have had `budget` entries in all.
pub fn inclusion(a: &Pfa, b: &Pfa, mut budget: usize, poll: Poll) -> Result<Inclusion> {
    let (mut words, mut kept) = (vec![Word::new()], vec![(start(), start())]);
    for next in 0.. {
        let Some(word) = words.get(next).cloned() else { break };
        for letter in 0..a.letters() {
            let (left, right, word) = (
                a.after(&kept[next].0, letter),
                b.after(&kept[next].1, letter),
                [&word[..], &[letter]].concat(),
            );
            if mass(&left) > mass(&right) {
                return Ok(Inclusion::Fails(word));
            }
            if left.is_empty() {
                continue;
            }
            let rows = left.len() + right.len();
            let Some(rest) = budget.checked_sub(rows * (rows + kept.len())) else {
                return Ok(Inclusion::Unknown);
            };
            budget = rest;
            poll()?;
            if !is_dominated(&left, &right, &kept) {
                words.push(word);
                kept.push((left, right));
            }
        }
    }
    Ok(Inclusion::Holds)
}
