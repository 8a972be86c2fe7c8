//! `pscv build`.

use super::console::{Console, Result};
use super::{arguments, input};
use crate::api::{Build, Limits};

pub fn run(flags: &arguments::Build, limits: &Limits, console: &mut Console) -> Result<()> {
    let model = input::loader(&flags.file).load(console.control(limits))?;
    let build = flags.export.iter().fold(Build::new().modules(&flags.modules), Build::export);
    let outcome = build.run(&model, console.control(limits))?;
    console.show(outcome);
    Ok(())
}
