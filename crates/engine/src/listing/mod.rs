//! Listing states one by one, from compiled guards into packed words, as the sparse builders of Storm and
//! mcsta do (Hensel et al., "The probabilistic model checker Storm").
//!
//! `explicit` is the plain reading of the same thing. It words every fault, and is the oracle of the tests.

mod code;
mod earnings;
mod guards;
mod layers;
mod layout;
mod normal;
mod orbits;
mod resets;
mod stepper;
mod synchrony;
mod table;
mod update;
mod weights;

pub use code::Code;
pub use earnings::Earnings;
pub use layers::{Layers, Pass};
pub use layout::Layout;
pub use normal::NormalForm;
pub use stepper::{Row, Stepper};
pub use table::{StateTable, fingerprint};
pub use weights::Weight;

use pscv_base::error::Result;
use pscv_model::{Model, explicit};

/// The reachable states of a model.
pub struct Listed {
    pub layout: Layout,
    pub states: StateTable,
}

impl Listed {
    pub fn none(model: &Model) -> Self {
        let layout = Layout::new(model);
        Self { states: StateTable::new(layout.words()), layout }
    }

    /// `None` if there are more than `most` states, or if they have far more transitions than that.
    pub fn of(model: &Model, most: usize, poll: &dyn Fn() -> Result<()>) -> Result<Option<Self>> {
        const WORK_FOR_A_STATE: usize = 64;
        let mut stepper = Stepper::new(model);
        let layout = stepper.layout().clone();
        let (mut states, mut row) = (StateTable::new(layout.words()), Row::default());
        for state in explicit::initial_states(model, explicit::room(model, most) + 1)? {
            states.insert(&layout.pack(&state));
        }
        let (initial, mut next) = (states.len(), 0);
        while next < states.len() {
            let is_cut = initial > explicit::room(model, most);
            if is_cut || states.len() > most || stepper.work() / WORK_FOR_A_STATE > most {
                return Ok(None);
            }
            if next % 1024 == 1023 {
                poll()?;
            }
            stepper.step(states.get(next as u32), &mut row)?;
            row.targets.chunks_exact(layout.words()).for_each(|target| _ = states.insert(target));
            next += 1;
        }
        Ok(Some(Self { layout, states }))
    }
}
