//! Assume-guarantee rules. Each builds models, asks `solve`, and reads a `witness`.

pub mod interval;
