//! `pscv simulate`.

use std::fmt::Write;
use std::hash::{BuildHasher, RandomState};

use pscv_base::error::Result;
use pscv_model::explicit::{self, Simulation};

use super::arguments::Simulate;
use super::console::Console;
use super::input;
use super::limits::Limits;

/// Short enough to type, and exact as a number in JSON.
pub fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0) >> 32
}

pub fn run(options: &Simulate, limits: &Limits, console: &mut Console) -> Result<()> {
    const CHUNK: usize = 1 << 16;
    let model = input::model(&options.file, console)?.model;
    let seed = options.seed.unwrap_or_else(|| {
        let seed = fresh_seed();
        console.progress(&format!("`--seed {seed}` repeats this run"));
        seed
    });
    let mut text = String::new();
    if !console.json {
        text = model
            .variables
            .iter()
            .fold("trace".into(), |header, variable| format!("{header},{}", variable.name))
            + "\n";
    }
    let settings = Simulation { traces: options.traces, max_steps: options.max_steps, seed };
    let result = explicit::simulate(&model, &settings, &mut |trace, state| {
        // Names are identifiers and values are numbers or booleans, so nothing needs quoting.
        let _ = if console.json {
            write!(text, "{{\"trace\":{trace},\"state\":{{")
        } else {
            write!(text, "{trace}")
        };
        for (index, (variable, &value)) in model.variables.iter().zip(state).enumerate() {
            let _ = match console.json {
                true => write!(
                    text,
                    "{}\"{}\":{}",
                    if index == 0 { "" } else { "," },
                    variable.name,
                    variable.show(value)
                ),
                false => write!(text, ",{}", variable.show(value)),
            };
        }
        text += if console.json { "}}\n" } else { "\n" };
        if text.len() >= CHUNK {
            console.write(std::mem::take(&mut text).as_bytes());
        }
        if console.is_closed() { Err(mtbdd::Limit::Stopped.into()) } else { limits.poll() }
    });
    console.write(text.as_bytes());
    if console.is_closed() { Ok(()) } else { result }
}
