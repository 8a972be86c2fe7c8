//! A model, state by state, in the explicit formats of other checkers.

mod archive;
mod drn;
mod listing;
mod prism;
mod save;
mod siblings;
mod system;
mod table;
mod umb;

pub use listing::Listing;
pub use save::{Exported, save};
