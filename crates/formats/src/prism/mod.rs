//! PRISM's language: text in, a typed model and typed properties out.

mod constants;
mod limits;
mod load;
mod parse;
mod resolve;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod token;

pub use constants::Constants;
pub use load::{Loaded, Parsed, load, load_proof};
pub use source::{decode, read_source};
