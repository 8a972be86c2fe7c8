//! PRISM's command lines. `words` turns one into ours, and into wishes for what no flag of ours does.

mod distribution;
mod export;
mod import;
mod path;
mod results;
mod run;
mod strategy;
mod switches;
mod target;
mod tokens;
mod wishes;
mod words;

pub use run::{after, before};
pub use wishes::Wishes;
pub use words::{Translation, translate};
