//! Sampling traces.

use std::ops::ControlFlow;

use pscv_base::error::Stop;
use pscv_model::explicit::{self, Simulation};

use super::control::Control;
use super::error::Error;
use super::event::Phase;
use super::model::Model;
use super::seed::fresh_seed;

/// Samples traces, as `pscv simulate` does. Choices are uniform.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Simulate {
    traces: u64,
    max_steps: u64,
    seed: Option<u64>,
}

impl Default for Simulate {
    fn default() -> Self {
        Self { traces: 1, max_steps: 1000, seed: None }
    }
}

impl Simulate {
    /// One trace of at most 1,000 steps, from a new seed.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many traces.
    pub fn traces(self, traces: u64) -> Self {
        Self { traces, ..self }
    }

    /// The most steps in a trace. It ends earlier in a state that it cannot leave.
    pub fn max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// The same seed gives the same traces.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Calls `visit` with each state and the number of its trace, from 0, until it breaks. Returns the seed.
    pub fn run(
        self,
        model: &Model,
        control: Control,
        mut visit: impl FnMut(u64, &[i32]) -> ControlFlow<()> + Send,
    ) -> Result<u64, Error> {
        self.run_timed(model, control, |trace, _, state| visit(trace, state))
    }

    /// The same with the time at which each state is entered. That counts steps, except in a CTMC.
    pub fn run_timed(
        self,
        model: &Model,
        control: Control,
        mut visit: impl FnMut(u64, f64, &[i32]) -> ControlFlow<()> + Send,
    ) -> Result<u64, Error> {
        let seed = self.seed.unwrap_or_else(fresh_seed);
        control.run(|job| {
            job.begin(Phase::Simulating);
            let (settings, mut has_enough) =
                (Simulation { traces: self.traces, max_steps: self.max_steps, seed }, false);
            let result = explicit::simulate(&model.read().model, &settings, &mut |trace, time, state| {
                has_enough = visit(trace, time, state).is_break();
                if has_enough { Err(Stop::Signal.into()) } else { job.limits.poll() }
            });
            if has_enough { Ok(seed) } else { result.map(|()| seed) }
        })
    }
}
