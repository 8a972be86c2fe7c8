//! `pscv recheck`.

use super::arguments::Recheck;
use super::console::{Console, Result};
use crate::api::{Evidence, Limits};

pub fn run(flags: &Recheck, limits: &Limits, console: &mut Console) -> Result<()> {
    let evidence = Evidence::from_file(&flags.evidence, flags.model.as_deref(), console.control(limits))?;
    console.announce(&evidence.heading());
    let outcome = evidence.recheck(console.control(limits))?;
    console.show(outcome);
    Ok(())
}
