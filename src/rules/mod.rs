//! Assume-guarantee rules. Each builds models, asks `solve`, and reads a `witness`.

mod faults;
pub mod interval;
pub mod proof;
