//! `pscv logs`.

use pscv_base::error::Error;
use pscv_formats::logs::files;

use super::console::{Console, Result};
use super::{arguments, outputs};
use crate::api::{Format, Limits, LogOptions, Logs, Order};
use crate::report::{self, Heading};

fn options(flags: &arguments::Logs) -> LogOptions {
    let reading = &flags.reading;
    let order = reading.order_by.clone().map(Order::Column).or(reading.order.map(Order::from));
    // Each flag that is given sets its option.
    let mut all = LogOptions::new().max_traces(flags.max_traces).alpha(flags.alpha).beta(flags.beta);
    all = flags.window.into_iter().fold(all, LogOptions::window);
    all = flags.sampler.as_deref().into_iter().fold(all, LogOptions::sampler);
    all = flags.indifference.into_iter().fold(all, LogOptions::indifference);
    all = flags.seed.into_iter().fold(all, LogOptions::seed);
    all = reading.trace_column.as_deref().into_iter().fold(all, LogOptions::trace_column);
    all = reading.separator.into_iter().fold(all, LogOptions::separator);
    all = order.into_iter().fold(all, LogOptions::order);
    all = reading.dates.map(Into::into).into_iter().fold(all, LogOptions::dates);
    all = reading.restarts.map(Into::into).into_iter().fold(all, LogOptions::restarts);
    all = reading.spelling.map(Into::into).into_iter().fold(all, LogOptions::spelling);
    all = reading.missing.map(Into::into).into_iter().fold(all, LogOptions::missing);
    reading.unseen.iter().map(String::as_str).fold(all, LogOptions::unseen)
}

pub fn run(flags: &arguments::Logs, limits: &Limits, console: &mut Console) -> Result<()> {
    if let Some(chain) = &flags.chain {
        if flags.formulas.len() > 1 {
            return Err(Error::input("`--chain` saves the result of one property").into());
        }
        if let Some(file) = files(&flags.path)?.iter().find(|file| outputs::is_same(chain, file)) {
            return Err(
                Error::input(format!("`--chain` would overwrite the log `{}`", file.display())).into()
            );
        }
    }
    let mut logs = Logs::read(&flags.path, &options(flags), console.control(limits))?;
    for formula in &flags.formulas {
        let heading = Heading::unnamed(formula);
        console.announce(&heading);
        if let Err(failure) = answer(&mut logs, formula, flags, limits, console) {
            console.fail(Some(&heading), failure);
        }
    }
    Ok(())
}

fn answer(
    logs: &mut Logs,
    formula: &str,
    flags: &arguments::Logs,
    limits: &Limits,
    console: &mut Console,
) -> Result<()> {
    let outcome = logs.verify(formula, console.control(limits))?;
    console.show(outcome.clone());
    let Some(path) = &flags.chain else { return Ok(()) };
    let chain = outcome.chain(if outputs::is_drawing(path) { Format::Dot } else { Format::Prism });
    Ok(report::file::write(path, chain.ok_or_else(|| limits.explain(Error::limit("no chain was learned")))?)?)
}
