//! Assume-guarantee rules. Each builds models, asks `solve`, and reads a `witness`.

pub mod component;
mod faults;
pub mod interval;
pub mod lar;
pub mod learned;
pub mod pios;
pub mod proof;
mod traces;
