//! PRISM's explicit files, as the appendix "Explicit model files" of its manual describes them.

mod family;
mod fields;
mod heading;
mod rewards;
mod states;
mod transitions;

pub use family::read;
