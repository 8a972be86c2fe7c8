//! An optimal strategy, state by state.

use pscv_model::{Model, Property};

use crate::report::strategy::{self, Listed, Move};

/// A strategy that attains a property's value, on the states that it can reach while the property is open.
#[derive(Clone, Debug)]
pub struct Strategy {
    parts: Vec<(f64, Vec<Decision>)>,
    json: String,
}

/// What a [`Strategy`] does in one state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decision {
    state: Vec<i32>,
    action: Option<String>,
    commands: Vec<usize>,
    step: Option<usize>,
    memory: Option<[usize; 2]>,
}

impl Strategy {
    pub(super) fn new(model: &Model, property: &Property, listed: Listed) -> Self {
        let json = strategy::document(model, property, &listed);
        let decision = |Move { step, memory, state, action, commands }| Decision {
            state,
            action: action.map(|id| model.actions[id].clone()),
            commands,
            step,
            memory,
        };
        let decisions = |moves: Vec<Move>| moves.into_iter().map(decision).collect();
        let parts = match listed {
            Listed::Pure(moves) => vec![(1.0, decisions(moves))],
            Listed::Mixed(parts) => {
                parts.into_iter().map(|(share, moves)| (share.to_f64().value(), decisions(moves))).collect()
            }
        };
        Self { parts, json }
    }

    /// One part is drawn at the start, with its probability, and then followed. Only `multi` needs more than one.
    pub fn parts(&self) -> &[(f64, Vec<Decision>)] {
        &self.parts
    }

    /// The text that `--strategy` saves.
    pub fn to_json(&self) -> String {
        self.json.clone()
    }
}

impl Decision {
    /// A value for each of the model's variables.
    pub fn state(&self) -> &[i32] {
        &self.state
    }

    /// The action that is taken, if the step has one.
    pub fn action(&self) -> Option<&str> {
        self.action.as_deref()
    }

    /// The commands that are taken. They count from 0 through all modules, in the model's order. In an
    /// explicit model, it is the position of the choice among those of the state.
    pub fn commands(&self) -> &[usize] {
        &self.commands
    }

    /// Under a step bound, how many steps have been made.
    pub fn step(&self) -> Option<usize> {
        self.step
    }

    /// For a strategy with memory: the memory in which it applies, and the one that it leaves.
    pub fn memory(&self) -> Option<[usize; 2]> {
        self.memory
    }
}
