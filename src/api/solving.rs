//! How the numbers are computed.

use pscv_base::error::{Error, Result};
use pscv_engine::solve::{self, Settings};

use super::limits::Limits;

/// How the numbers are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Choose from the model, and switch on the way.
    #[default]
    Auto,
    /// Iterate on decision diagrams.
    Mtbdd,
    /// Hand the undecided states to a sparse solver.
    Sparse,
}

#[derive(Clone, Copy, Debug)]
pub struct Solving {
    pub engine: Engine,
    pub epsilon: f64,
}

impl Default for Solving {
    fn default() -> Self {
        Self { engine: Engine::Auto, epsilon: 1e-6 }
    }
}

impl Solving {
    pub fn settings(self, limits: &Limits) -> Result<Settings> {
        if !(1e-15..1.0).contains(&self.epsilon) {
            return Err(Error::input(format!("epsilon cannot be {}", self.epsilon))
                .remedy("give a number from 1e-15 to below 1"));
        }
        let engine = match self.engine {
            Engine::Auto => solve::Engine::Auto,
            Engine::Mtbdd => solve::Engine::Mtbdd,
            Engine::Sparse => solve::Engine::Sparse,
        };
        Ok(Settings { engine, epsilon: self.epsilon, threads: limits.threads, memory: limits.memory })
    }
}
