//! `pscv check`.

use std::time::Instant;

use pscv_base::error::{Error, Result};
use pscv_engine::check::Checker;
use pscv_engine::symbolic::{Scope, System};
use pscv_engine::witness;
use pscv_model::{ModelKind, Property};
use serde_json::json;

use super::arguments::Check;
use super::console::Console;
use super::input;
use super::limits::Limits;
use crate::report::{self, Report};

pub fn run(options: &Check, limits: &Limits, console: &mut Console) -> Result<()> {
    let start = Instant::now();
    let input = input::with_properties(&options.file, &options.questions, console)?.bounded()?;
    if input.properties.iter().all(|property| property.formula.is_err()) {
        // Building may take long, and would answer nothing.
        for property in &input.properties {
            property.formula.as_ref().err().inspect(|error| console.fail(Some(property), error));
        }
        return Ok(());
    }
    if options.strategy.is_some() && input.properties.len() > 1 {
        return Err(
            Error::input("`--strategy` saves the strategy of one property").remedy("pick one with `--prop`")
        );
    }
    if options.strategy.is_some() && input.model.kind == ModelKind::Dtmc {
        return Err(Error::input("a DTMC has no choices, so there is no strategy to save"));
    }
    let settings = limits.settings(&options.questions.solving);
    let system = System::whole(&limits.encode(&input.model, settings.engine, Scope::Reachable)?)?;
    input::warn_of_deadlocks(&system, console);
    let nodes = system.nodes()?;
    pscv_base::trace::phase(|| format!("counted {nodes} nodes"));
    console.say(&report::build::summary(&system, nodes, start.elapsed()));
    let size = json!({ "states": system.count(&system.reachable).to_string(), "nodes": nodes });

    let checker = || Checker::new(&system, settings).fair_if(options.fair);
    let check = |property: &Property| -> Result<Report> {
        let (start, checker) = (Instant::now(), checker().anytime());
        let answer = checker.check(&property.formula.clone()?)?;
        let mut report = match answer.limit.clone() {
            Some(limit) => report::cut_short(
                &limits.explain(limit),
                answer.compared.as_ref().map_or(json!({}), report::bounds),
            ),
            None => report::check::answer(&input.model, &answer, settings.epsilon, start.elapsed()),
        };
        report::extend(&mut report.json, size.clone());
        Ok(report)
    };
    for property in &input.properties {
        console.announce(property);
        match check(property) {
            Ok(report) => {
                let objectives = || report::pareto::objectives(property.span.text());
                console.exhibit(|| report::pareto::exhibits(&report.json["value"], objectives()));
                console.report(Some(property), report);
            }
            Err(error) => console.fail(Some(property), &limits.explain(error.at(&property.span))),
        }
        if let (Some(path), Ok(formula)) = (&options.strategy, &property.formula) {
            let schedule =
                witness::schedule(&checker(), formula).map_err(|error| error.at(&property.span))?;
            report::file::write(path, &report::strategy::document(&system, property, &schedule)?)?;
        }
        if console.is_closed() {
            break;
        }
    }
    Ok(())
}
