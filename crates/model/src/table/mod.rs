//! A model that is given state by state, as sparse rows.
//!
//! Properties see it through an [`Outline`]: a typed model without commands, whose expressions look values up here.

mod column;
mod number;
mod outline;
mod rows;

pub use column::{Column, Lookup};
pub use number::Number;
pub use outline::Outline;
pub use rows::{Branch, Fit, NumberId, Structure, Table, Valuation};
