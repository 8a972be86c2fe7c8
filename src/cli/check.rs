//! `pscv check`.

use std::time::Instant;

use pscv_base::error::Error;

use super::console::{Console, Result};
use super::{arguments, input};
use crate::api::{Check, Limits, Model, Property};
use crate::report;

pub fn options(flags: &arguments::Check) -> Check {
    let solving = &flags.questions.solving;
    Check::new().engine(solving.engine.into()).epsilon(solving.epsilon).fair(flags.fair).exact(flags.exact)
}

pub fn has_one_strategy(flag: &str, model: &Model, properties: &[Property]) -> Result<()> {
    if properties.len() > 1 {
        return Err(Error::input(format!("`{flag}` saves the strategy of one property"))
            .remedy("pick one with `--prop`")
            .into());
    }
    if model.has_choices() { Ok(()) } else { Err(Check::no_strategy().into()) }
}

pub fn run(flags: &arguments::Check, limits: &Limits, console: &mut Console) -> Result<()> {
    let start = Instant::now();
    let (model, properties) = input::with_properties(&flags.file, &flags.questions, limits, console)?;
    model.infer_ranges(console.control(limits))?;
    if let Some(faults) =
        properties.iter().map(|it| Some((it.heading(), it.fault()?))).collect::<Option<Vec<_>>>()
    {
        // Building may take long, and would answer nothing.
        faults.into_iter().for_each(|(heading, fault)| console.fail(Some(&heading), fault));
        return Ok(());
    }
    if flags.strategy.is_some() {
        has_one_strategy("--strategy", &model, &properties)?;
    }
    let check = options(flags);
    let size = check.prepare(&model, console.control(limits))?;
    console.say(&report::build::summary(size.kind(), size.states(), size.nodes(), start.elapsed()));
    for property in &properties {
        console.announce(&property.heading());
        match check.run(property, console.control(limits)) {
            Ok(outcome) => console.show(outcome),
            Err(error) => console.fail(Some(&property.heading()), error),
        }
        if let Some(path) = &flags.strategy {
            report::file::write(path, &check.strategy(property, console.control(limits))?.to_json())?;
        }
        if console.is_closed() {
            break;
        }
    }
    Ok(())
}
