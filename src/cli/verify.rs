//! `pscv verify`.

use std::time::Instant;

use super::arguments::{self, Verify};
use super::console::Console;
use super::input::{self, Input};
use super::limits::Limits;
use super::save::{self, Run};
use crate::check::Checker;
use crate::error::{Error, ErrorKind, Result};
use crate::lang::{Expr, Property};
use crate::report;
use crate::report::verify::Comparison;
use crate::rules::interval::{self, Options, Question, Refinement, Split, Verdict, Violation};
use crate::solve::Settings;
use crate::symbolic::System;

pub fn run(options: &Verify, limits: &Limits, console: &mut Console) -> Result<()> {
    if options.rule != "interval" {
        return Err(Error::unsupported(format!("the rule `{}` is not available", options.rule))
            .remedy("use `--rule interval`"));
    }
    let input = input::with_properties(&options.file, &options.questions, console)?;
    save::check_flags(options, &input)?;
    for property in &input.properties {
        console.announce(property);
        if let Err(error) = verify(options, &input, property, limits, console) {
            console.fail(Some(property), &limits.explain(error));
        }
        if console.is_closed {
            break;
        }
    }
    Ok(())
}

fn verify(
    flags: &Verify,
    input: &Input,
    property: &Property,
    limits: &Limits,
    console: &mut Console,
) -> Result<()> {
    let (start, model, formula) = (Instant::now(), &input.model, property.formula.clone()?);
    let refinement = match flags.refinement {
        arguments::Refinement::Auto => Refinement::Auto,
        arguments::Refinement::Paper => Refinement::Paper,
    };
    let certifies = flags.evidence.is_some() || flags.assumption.is_some();
    let options = Options { refinement, settings: limits.settings(&flags.questions.solving), certifies };
    let encoding = limits.encode(model, options.settings.engine)?;
    let question = Question::new(&encoding, &formula).map_err(|error| error.at(&property.span))?;
    let components =
        flags.assume.iter().map(|names| input::modules(model, &names.split(',').collect::<Vec<_>>()));
    let split = match flags.assume.is_empty() {
        true => Split::automatic(model, &question, refinement),
        false => Split::given(model, components.collect::<Result<_>>()?)?,
    };
    console.progress(&report::verify::split(model, &split));
    let mut outcome = interval::verify(&encoding, &question, &split, options, &mut |rounds| {
        rounds
            .last()
            .inspect(|round| console.progress(&report::verify::round(rounds.len(), round, start.elapsed())));
    })?;
    if let Verdict::Undecided(reason) = &mut outcome.verdict {
        *reason = limits.explain(Error::limit(reason.as_str())).message;
    }
    let mut violation = None;
    if let (Verdict::Violated, Some(fragment)) = (&outcome.verdict, &outcome.fragment) {
        violation = optional(
            Violation::of(fragment, &question, options),
            "the counterexample's paths",
            limits,
            console,
        )?;
    }
    let mut report = report::verify::outcome(model, &split, &outcome, violation.as_ref(), start.elapsed());
    if flags.compare
        && let Some(comparison) =
            optional(compare(input, &formula, options.settings, limits), "the whole system", limits, console)?
    {
        report::verify::compare(&mut report, &outcome, &comparison);
    }
    console.report(Some(property), report);
    Run {
        input,
        property,
        encoding: &encoding,
        question: &question,
        split: &split,
        options,
        outcome: &outcome,
    }
    .save(flags, limits, console);
    Ok(())
}

/// A limit that is reached after the verdict must not take the verdict with it.
fn optional<T>(result: Result<T>, what: &str, limits: &Limits, console: &mut Console) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind == ErrorKind::Limit => {
            console.warn(&format!("leaving out {what}: {}", limits.explain(error).message));
            Ok(None)
        }
        result => result.map(Some),
    }
}

/// In a kernel of its own, so that it gains nothing from the loop's caches.
fn compare(input: &Input, formula: &Expr, settings: Settings, limits: &Limits) -> Result<Comparison> {
    let start = Instant::now();
    let system = System::whole(&limits.encode(&input.model, settings.engine)?)?;
    let (nodes, answer) = (system.nodes()?, Checker::new(&system, settings).check(formula)?);
    Ok(Comparison {
        answer,
        nodes,
        states: system.count(&system.reachable).to_string(),
        elapsed: start.elapsed(),
    })
}
