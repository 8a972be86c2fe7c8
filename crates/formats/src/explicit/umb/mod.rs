//! The unified Markov binary format, version 1, from the "Specification of the UMB format" of `pmc-tools/umb`.

mod archive;
mod index;
mod model;
mod valuations;
mod values;

pub use model::read;
