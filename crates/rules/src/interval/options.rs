//! What the user chooses about the loop.

use pscv_engine::solve::Settings;

use crate::Tolerance;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refinement {
    /// All kinds of assumption that apply, beside a check of the whole system.
    Auto,
    /// The published algorithm, which keeps every state.
    Paper,
    /// Assumptions that forget variables.
    Hide,
    /// The same, with counters and clocks seen only by their ranges.
    Ranges,
    /// Real states only where the mass is.
    Explore,
    /// The same, with one state for all orders of interchangeable modules.
    Quotient,
}

#[derive(Clone, Copy)]
pub struct Options {
    pub refinement: Refinement,
    pub settings: Settings,
    /// Whether the final values must be a certificate.
    pub certifies: bool,
    pub keeps_conjecture: bool,
    /// Whether the assumption has to be one that can be written in the model's own variables.
    pub needs_diagrams: bool,
}

impl Options {
    /// Whether a file is to be made from the assumption.
    pub fn saves(&self) -> bool {
        self.certifies || self.needs_diagrams
    }

    pub fn tolerance(&self) -> Tolerance {
        if self.certifies { Tolerance::Zero } else { Tolerance::Epsilon }
    }
}
