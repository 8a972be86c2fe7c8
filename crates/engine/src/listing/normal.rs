//! One state for all that the text of the model shows to be bisimilar.

use pscv_model::Model;
use pscv_model::explicit::{Liveness, Observed, Symmetries};

use super::layout::Layout;
use super::orbits::Orbits;
use super::resets::Resets;

#[derive(Clone)]
pub struct NormalForm {
    pub resets: Resets,
    pub orbits: Orbits,
}

impl NormalForm {
    pub fn new(model: &Model, layout: &Layout, observed: Observed) -> Self {
        Self {
            resets: Resets::new(model, layout, Liveness::new(model, observed).all()),
            orbits: Orbits::new(layout, Symmetries::new(model, observed).classes()),
        }
    }

    /// Leaves every state as it is.
    pub fn identity(model: &Model, layout: &Layout) -> Self {
        Self { resets: Resets::new(model, layout, Vec::new()), orbits: Orbits::new(layout, Vec::new()) }
    }

    #[inline]
    pub fn apply(&mut self, state: &mut [u64]) {
        self.resets.apply(state);
        self.orbits.sort(state);
    }
}
