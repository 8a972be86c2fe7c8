//! PRISM's language: text in, a typed model and typed properties out.

mod expr;
mod model;
mod property;

pub use expr::*;
pub use model::*;
pub use property::*;
