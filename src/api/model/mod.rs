//! A model that is read once, and asked many questions.

mod handle;
mod loader;
mod read;

pub use handle::{Model, Property, Variable};
pub use loader::Loader;
pub use read::{Asked, Read, modules};
