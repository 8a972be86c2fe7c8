//! Prints traces of a water tank as CSV, for `pscv logs`. A pump keeps the level between two marks, and now and
//! then it jams for good.
//!
//! ```sh
//! cargo run --release --example water-tank -- --traces 500 > tank.csv
//! ```

use std::io::{BufWriter, ErrorKind, Write};

use clap::Parser;
use rand::{RngExt, SeedableRng};

/// Print traces of a water tank as CSV.
#[derive(Parser)]
struct Arguments {
    #[arg(long, default_value_t = 500)]
    traces: u64,
    #[arg(long, default_value_t = 200)]
    rows: u64,
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

fn main() -> std::io::Result<()> {
    match print(Arguments::parse()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

fn print(Arguments { traces, rows, seed }: Arguments) -> std::io::Result<()> {
    let (mut rng, mut out) =
        (rand_chacha::ChaCha8Rng::seed_from_u64(seed), BufWriter::new(std::io::stdout().lock()));
    writeln!(out, "trace,level,inflow,pump")?;
    for trace in 0..traces {
        let (mut level, mut is_pumping, mut is_jammed) = (rng.random_range(500.0..800.0f64), false, false);
        for _ in 0..rows {
            is_pumping = level < 500.0 || is_pumping && level < 800.0;
            is_jammed |= is_pumping && rng.random_bool(0.001);
            let inflow = if is_pumping && !is_jammed { rng.random_range(18.0..22.0) } else { 0.0 };
            writeln!(out, "{trace},{level:.2},{inflow:.2},{is_pumping}")?;
            level = (level + inflow - rng.random_range(4.0..12.0)).max(0.0);
        }
    }
    out.flush()
}
