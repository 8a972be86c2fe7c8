//! Removing silent steps. The paper compares words with their silent steps in place, which is unsound.

use pscv_base::error::Result;
use pscv_base::real::Rational;

use super::{Pfa, Poll, Vector, add_to, mass};

pub enum State {
    Silent(Vector),
    /// The successors by letter, for the letters that it enables.
    Visible(Vec<(usize, Vector)>),
}

/// Replaces each row by the probabilities of coming to each state that has no row. Rows may sum to less than 1.
pub fn absorb(rows: &mut [Option<Vector>], poll: Poll) -> Result<()> {
    // States come in the order of a search, so those with high numbers have little left to pass through.
    for state in (0..rows.len()).rev() {
        let Some(mut row) = rows[state].take() else { continue };
        while let Some((&later, through)) =
            row.range(state + 1..).rev().find_map(|(it, _)| Some((it, rows[*it].as_ref()?)))
        {
            let weight = row.remove(&later).unwrap_or_default();
            add_to(&mut row, &weight, through);
            poll()?;
        }
        if let Some(again) = row.remove(&state) {
            row.values_mut().for_each(|weight| *weight /= Rational::ONE - &again);
        }
        rows[state] = Some(row);
    }
    for state in 0..rows.len() {
        let Some(mut row) = rows[state].clone() else { continue };
        for earlier in Vec::from_iter(row.range(..state).map(|(it, _)| *it)) {
            if let Some(through) = &rows[earlier] {
                let weight = row.remove(&earlier).unwrap_or_default();
                add_to(&mut row, &weight, through);
            }
        }
        rows[state] = Some(row);
        poll()?;
    }
    Ok(())
}

/// The automaton that gives each word the probability that a system, from state 0, gives it with any silent steps.
pub fn without_silence(states: &[State], letters: usize, poll: Poll) -> Result<Pfa> {
    let silent = |state: &State| if let State::Silent(row) = state { Some(row.clone()) } else { None };
    let mut ends = Vec::from_iter(states.iter().map(silent));
    absorb(&mut ends, poll)?;
    // State 0 is the start, and state 1 stands for silence without end.
    let (mut numbers, mut count) = (vec![0; states.len()], 2);
    for state in (0..states.len()).filter(|&state| ends[state].is_none()) {
        (numbers[state], count) = (count, count + 1);
    }
    let settled = |weights: &Vector| {
        let mut ahead = Vector::new();
        for (&state, weight) in weights {
            add_to(
                &mut ahead,
                weight,
                ends[state].as_ref().unwrap_or(&Vector::from([(state, Rational::ONE)])),
            );
        }
        let lost = Some((1, mass(weights) - mass(&ahead))).filter(|(_, lost)| !lost.is_zero());
        Vector::from_iter(ahead.into_iter().map(|(state, weight)| (numbers[state], weight)).chain(lost))
    };
    let mut pfa = Pfa { rows: vec![vec![Vector::new(); letters]; count] };
    for (state, number) in states.iter().zip(&numbers) {
        if let State::Visible(steps) = state {
            steps.iter().for_each(|(letter, successors)| pfa.rows[*number][*letter] = settled(successors));
            poll()?;
        }
    }
    let first = settled(&super::start());
    pfa.rows[0] = (0..letters).map(|letter| pfa.after(&first, letter)).collect();
    Ok(pfa)
}
