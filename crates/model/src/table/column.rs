//! The expressions that a table gives the value of.

use std::sync::Arc;

use pscv_base::real::Real;

use super::{NumberId, Table};

/// Each has an index into a list of the table.
#[derive(Clone, Copy, Debug)]
pub enum Column {
    Label(usize),
    Variable(usize),
    StateReward(usize),
    /// Of the choice at this position among those of its state.
    ChoiceReward {
        structure: usize,
        position: usize,
    },
    /// Of that choice's branches. The side is 0 for the least, and 1 for the most.
    ExtremeReward {
        structure: usize,
        position: usize,
        side: usize,
    },
}

/// A function of the state's number, which is the first variable.
#[derive(Debug)]
pub struct Lookup {
    pub table: Arc<Table>,
    pub column: Column,
}

impl Lookup {
    /// `None` unless it is a reward.
    pub fn reward(&self, state: u32) -> Option<NumberId> {
        let table = &self.table;
        match self.column {
            Column::StateReward(structure) => Some(table.rewards[structure].of_state(state)),
            Column::ChoiceReward { structure, position } => Some(
                table.choices(state).nth(position).map_or(0, |it| table.rewards[structure].of_choice(it)),
            ),
            Column::ExtremeReward { structure, position, side } => {
                let choice = table.choices(state).nth(position);
                Some(choice.map_or(0, |it| table.rewards[structure].extremes_of(it)[side]))
            }
            Column::Label(_) | Column::Variable(_) => None,
        }
    }

    pub fn double(&self, state: u32) -> f64 {
        match self.column {
            Column::Label(label) => self.table.labels[label].1.binary_search(&state).is_ok().into(),
            Column::Variable(variable) => self.table.variables[variable].values[state as usize].into(),
            _ => self.exact(state).map_or(f64::NAN, |value| value.nearest()),
        }
    }

    /// `None` unless it is a reward.
    pub fn exact(&self, state: u32) -> Option<Real> {
        self.reward(state).map(|id| Real::Finite(self.table.number(id).rational()))
    }
}
