//! PRISM's language: text in, a typed model and typed properties out.

mod constants;
mod expr;
pub mod fold;
mod limits;
mod load;
mod ltl;
mod model;
mod parse;
pub mod proof;
mod property;
mod resolve;
mod source;
mod suggest;
mod syntax;
#[cfg(test)]
pub mod tests;
mod token;

pub use constants::Constants;
pub use expr::*;
pub use limits::MAX_BITS;
pub use load::{Loaded, load, load_proof};
pub use model::*;
pub use property::*;
pub use source::{decode, read_source};
pub use suggest::did_you_mean;
