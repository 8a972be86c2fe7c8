//! `pscv simulate`.

use std::fmt::{self, Write};
use std::ops::ControlFlow;

use super::console::{Console, Result};
use super::{arguments, input};
use crate::api::{Control, Event, Limits, Phase, Simulate, Variable, fresh_seed};

/// Names are identifiers and values are numbers or booleans, so nothing needs quoting.
type Row = fn(&mut String, &[Variable], u64, Option<f64>, &[i32]) -> fmt::Result;

fn value(text: &mut String, variable: &Variable, value: i32) -> fmt::Result {
    if variable.is_boolean() { write!(text, "{}", value != 0) } else { write!(text, "{value}") }
}

fn csv_row(
    text: &mut String,
    variables: &[Variable],
    trace: u64,
    time: Option<f64>,
    state: &[i32],
) -> fmt::Result {
    write!(text, "{trace}")?;
    time.map_or(Ok(()), |time| write!(text, ",{time}"))?;
    for (variable, &number) in variables.iter().zip(state) {
        text.push(',');
        value(text, variable, number)?;
    }
    writeln!(text)
}

fn json_row(
    text: &mut String,
    variables: &[Variable],
    trace: u64,
    time: Option<f64>,
    state: &[i32],
) -> fmt::Result {
    write!(text, "{{\"trace\":{trace},")?;
    time.map_or(Ok(()), |time| write!(text, "\"time\":{time},"))?;
    write!(text, "\"state\":{{")?;
    for (index, (variable, &number)) in variables.iter().zip(state).enumerate() {
        write!(text, "{}\"{}\":", if index == 0 { "" } else { "," }, variable.name())?;
        value(text, variable, number)?;
    }
    writeln!(text, "}}}}")
}

pub fn run(flags: &arguments::Simulate, limits: &Limits, console: &mut Console) -> Result<()> {
    const CHUNK: usize = 1 << 16;
    let model = input::loader(&flags.file).load(console.control(limits))?;
    let seed = flags.seed.unwrap_or_else(|| {
        let seed = fresh_seed();
        console.progress(&format!("`--seed {seed}` repeats this run"));
        seed
    });
    let (variables, has_time) = (model.variables(), model.has_rates());
    // No variable's name has a blank.
    let first = match variables.iter().any(|it| it.name() == "time") {
        _ if !has_time => "trace",
        true => "trace,entry time",
        false => "trace,time",
    };
    let (mut text, row): (String, Row) = match console.json {
        true => (String::new(), json_row),
        false => {
            (variables.iter().fold(first.into(), |head: String, it| head + "," + it.name()) + "\n", csv_row)
        }
    };
    let simulate = Simulate::new().traces(flags.traces).max_steps(flags.max_steps).seed(seed);
    console.line.hear(&Event::Phase(Phase::Simulating));
    let result = simulate.run_timed(&model, Control::within(limits), |trace, time, state| {
        // Writing to memory has no cause to fail.
        let _ = row(&mut text, &variables, trace, has_time.then_some(time), state);
        if text.len() >= CHUNK {
            console.write(std::mem::take(&mut text).as_bytes());
        }
        if console.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    console.write(text.as_bytes());
    if console.is_closed() { Ok(()) } else { Ok(result.map(drop)?) }
}
