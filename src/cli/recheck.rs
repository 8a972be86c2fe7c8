//! `pscv recheck`.

use std::time::Instant;

use pscv_base::error::Result;
use pscv_formats::prism::read_source;
use pscv_recheck as recheck;
use pscv_recheck::Budget;
use pscv_recheck::format::Evidence;

use super::arguments::Recheck;
use super::console::Console;
use super::limits::Limits;
use crate::report;

pub fn run(options: &Recheck, limits: &Limits, console: &mut Console) -> Result<()> {
    let start = Instant::now();
    let evidence = Evidence::parse(&*read_source(&options.evidence)?)?;
    let expected = options.model.as_deref().map(read_source).transpose()?;
    let (model, property) = recheck::subject(&evidence, expected.as_deref())?;
    console.announce(&property);
    let budget = Budget { memory: limits.memory(), is_stopped: &|| limits.is_stopped() };
    let bounds = recheck::validate(&evidence, &model, &property, budget)?;
    let audits = recheck::audit(&evidence, &model, &property, budget)?;
    console.report(Some(&property), report::recheck::accepted(&evidence, bounds, &audits, start.elapsed()));
    Ok(())
}
