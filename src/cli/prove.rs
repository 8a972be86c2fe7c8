//! `pscv prove`.

use std::time::Instant;

use pscv_base::error::Result;
use pscv_engine::symbolic::Scope;
use pscv_formats::prism::{self, Constants};
use pscv_model::explicit;
use pscv_rules::proof::{self, Checked, Finding, Progress};

use super::arguments::Prove;
use super::console::Console;
use super::limits::Limits;
use crate::report;

pub fn run(options: &Prove, limits: &Limits, console: &mut Console) -> Result<()> {
    let (start, settings) = (Instant::now(), limits.settings(&options.solving));
    let mut proof =
        prism::load_proof(&prism::read_source(&options.proof)?, &Constants::parse(&options.constants)?)?;
    proof.warnings.iter().for_each(|warning| console.warn(warning));
    explicit::infer_ranges(&mut proof.model)?;
    let encode = |model: &_, parts| {
        limits.encode_within(model, settings.engine, Scope::AllStates, limits.memory() / parts)
    };
    let explain = |checked: &mut Checked| {
        if let Finding::Undecided(reason) = &mut checked.finding {
            limits.explain_reason(reason);
        }
    };
    let mut outcomes = proof::check(&proof, settings, &encode)?;
    for outcome in &mut outcomes {
        if let Progress::Checked(checked, _) = &mut outcome.progress {
            explain(checked);
        }
    }
    let mut report = report::prove::outcome(&proof, &outcomes, start.elapsed());
    if let Some(last) = outcomes
        .last()
        .filter(|last| options.compare && last.claim.assumptions.iter().all(|it| it.bound.is_some()))
    {
        match proof::compare(&proof.model, &last.claim, settings, &encode) {
            Ok(mut whole) => {
                explain(&mut whole);
                report::prove::compare(&mut report, &last.claim, &whole);
            }
            Err(error) => console.warn(&format!("leaving out the whole system: {}", error.message)),
        }
    }
    console.exhibit(|| report::prove::exhibits(&proof, &outcomes));
    console.report(None, report);
    Ok(())
}
