//! Some modules on their own, listed as a system with silent steps and letters.

use pscv_automata::pfa::{Poll, State, Vector};
use pscv_base::error::{Error, ErrorKind, Result};
use rustc_hash::FxHashMap;

use super::{initial_states, show_state, successors};
use crate::{ActionId, Model, ModuleId};

const MOST_STATES: usize = 500_000;

/// The whole system may never come to the state.
fn on_its_own(error: Error) -> Error {
    if error.kind != ErrorKind::Input {
        return error;
    }
    let message =
        format!("a component fails on its own, where all its actions are possible: {}", error.message);
    Error { kind: ErrorKind::Unsupported, message, ..error }
}

/// The states in the order of a search from the initial one, and their values. Other modules' variables keep
/// their initial values. A state may choose only between different letters that are inputs.
pub fn list_component(
    model: &Model,
    modules: &[ModuleId],
    alphabet: &[ActionId],
    is_input: &[bool],
    poll: Poll,
) -> Result<(Vec<State>, Vec<Vec<i32>>)> {
    let mut own = model.clone();
    own.interactions.iter_mut().for_each(|it| it.parts.retain(|part| modules.contains(&part.module)));
    own.interactions.retain(|it| !it.parts.is_empty());
    let mut values = initial_states(model, 1)?;
    let (mut numbers, mut states) = (FxHashMap::from_iter(values.iter().cloned().zip(0..)), Vec::new());
    while let Some(state) = values.get(states.len()).cloned() {
        poll()?;
        if values.len() > MOST_STATES {
            return Err(Error::limit(format!("a component has more than {MOST_STATES} states")));
        }
        let mut steps = Vec::new();
        for choice in successors(&own, &state).map_err(on_its_own)? {
            let action = own.interactions[choice.interaction].action;
            let number = |next: Vec<i32>| {
                *numbers.entry(next).or_insert_with_key(|next| {
                    values.push(next.clone());
                    values.len() - 1
                })
            };
            let (targets, weights): (Vec<_>, Vec<_>) =
                choice.outcomes.into_iter().map(|it| (it.state, it.lower)).unzip();
            let row = Vector::from_iter(targets.into_iter().map(number).zip(weights));
            steps.push((alphabet.iter().position(|&letter| Some(letter) == action), row));
        }
        let is_offer = |(index, (letter, _)): (usize, &(Option<usize>, _))| {
            letter.is_some_and(|letter| is_input[letter])
                && steps[..index].iter().all(|earlier| earlier.0 != *letter)
        };
        if steps.len() > 1 && !steps.iter().enumerate().all(is_offer) {
            return Err(Error::input(format!(
                "a component has a choice of its own in {}",
                show_state(model, &state)
            )));
        }
        states.push(match &mut steps[..] {
            [(None, row)] => State::Silent(std::mem::take(row)),
            _ => State::Visible(steps.into_iter().filter_map(|(letter, row)| Some((letter?, row))).collect()),
        });
    }
    Ok((states, values))
}
