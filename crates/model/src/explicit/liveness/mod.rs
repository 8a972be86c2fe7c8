//! Which variables are dead, judged from the text alone (van de Pol and Timmer, "State space reduction of linear
//! processes using control flow reconstruction").
//!
//! A variable is dead where nothing can read it before it is written again. What a guard, a probability, a reward
//! or the property mentions is read, and so is what an update mentions if that may be faulty or its variable is
//! live afterwards. So states that differ only in dead variables are bisimilar, and have the same faults.

mod flows;
mod usage;

pub use flows::Dead;

use self::flows::Flows;
use self::usage::Usage;
use super::symmetry::Observed;
use crate::{Model, VarId};

/// In nodes of expressions and in flows. No further control is tried beyond this.
const MOST_WORK: usize = 1 << 20;

pub struct Liveness<'a>(Usage<'a>);

impl<'a> Liveness<'a> {
    pub fn new(model: &'a Model, observed: Observed<'a>) -> Self {
        Self(Usage::new(model, observed))
    }

    /// All that it can find. Resetting the variables of one after the other keeps a state bisimilar.
    pub fn all(&mut self) -> Vec<Dead> {
        let mut found = self.under(None);
        for control in 0..self.0.model.variables.len() {
            if self.0.work < MOST_WORK {
                found.extend(self.under(Some(control)));
            }
        }
        found
    }

    /// What this control alone shows, beyond what is dead everywhere. Without a control, just that.
    pub fn under(&mut self, control: Option<VarId>) -> Vec<Dead> {
        let mut found = match control {
            Some(control) => Flows::new(&mut self.0, control).and_then(Flows::solve).unwrap_or_default(),
            None => {
                let variables = (0..self.0.matters.len()).filter(|&id| !self.0.matters[id]).collect();
                vec![Dead { control: None, variables }]
            }
        };
        found.retain(|dead| !dead.variables.is_empty());
        found
    }
}
