//! A symbolic and compositional verifier for probabilistic systems.

mod error;
mod explicit;
mod lang;
mod real;
mod solve;
mod symbolic;
