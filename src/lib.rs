//! A symbolic and compositional verifier for probabilistic systems.

mod error;
mod lang;
mod real;
