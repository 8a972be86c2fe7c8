//! `pscv verify`.

use std::path::Path;

use pscv_base::error::{self as base, Error};

use super::console::{Console, Result};
use super::outputs::is_drawing;
use super::{arguments, input};
use crate::api::{Format, Limits, Rule, Saved, Verify};
use crate::report::file::has_extension;
use crate::report::{self, Heading};

pub fn run(flags: &arguments::Verify, limits: &Limits, console: &mut Console) -> Result<()> {
    let (model, properties) = input::with_properties(&flags.file, &flags.questions, limits, console)?;
    if !matches!(flags.rule.into(), Rule::Interval | Rule::Auto) {
        model.infer_ranges(console.control(limits))?;
    }
    for (flag, path) in [("--evidence", &flags.evidence), ("--assumption", &flags.assumption)] {
        if path.is_some() && properties.len() > 1 {
            return Err(Error::input(format!("`{flag}` saves the result of one property"))
                .remedy("pick one with `--prop`")
                .into());
        }
    }
    let verify = options(flags)?;
    for property in &properties {
        let heading = property.heading();
        console.announce(&heading);
        // The console shows the outcome from its event, which comes before the files are made.
        match verify.run(property, console.control(limits)) {
            Ok(outcome) => {
                let files = [
                    (&flags.evidence, outcome.facts.evidence),
                    (&flags.assumption, outcome.facts.assumption),
                ];
                for (path, saved) in files {
                    path.iter().zip([saved]).for_each(|(path, saved)| write(path, saved, &heading, console));
                }
            }
            Err(error) => console.fail(Some(&heading), error),
        }
        if console.is_closed() {
            break;
        }
    }
    Ok(())
}

/// Refuses what cannot work, before the time is spent.
fn options(flags: &arguments::Verify) -> base::Result<Verify> {
    let (rule, questions) = (Rule::from(flags.rule), &flags.questions);
    let verify = Verify::new()
        .rule(rule)
        .learner(flags.learner.into())
        .early_refutation(!flags.no_early_refutation)
        .inputs(&flags.inputs)
        .refinement(flags.refinement.into())
        .engine(questions.solving.engine.into())
        .epsilon(questions.solving.epsilon)
        .compare(flags.compare)
        .evidence(flags.evidence.is_some())
        .page_with_assumptions(questions.page.report.is_some());
    let verify = flags.assume.iter().fold(verify, |verify, names| verify.assume(names.split(',')));
    let verify = flags.monitor.iter().fold(verify, |verify, module| verify.monitor(module));
    let verify = flags.contract.iter().fold(verify, Verify::contract);
    let Some(path) = &flags.assumption else { return Ok(verify) };

    let format = match rule {
        _ if is_drawing(path) => Format::Dot,
        Rule::Auto if has_extension(path, &["proof"]) => Format::Proof,
        Rule::Auto if has_extension(path, &["contract"]) => Format::Contract,
        _ => rule.own_format(),
    };
    let verify = verify.assumption(format);
    verify.validate()?;
    let extensions: &[&str] = match format {
        Format::Prism => &["prism", "nm", "pm"],
        Format::Dot => &["gv", "dot"],
        Format::Proof => &["proof"],
        Format::Contract => &["contract"],
    };
    if !has_extension(path, extensions) {
        return Err(Error::input(format!("`{}` does not say which format to write", path.display()))
            .remedy(format!("end the name in `.{}` or `.dot`", extensions[0])));
    }
    Ok(if format == Format::Proof { verify.model_path(&seen_from(path, &flags.file.model)?) } else { verify })
}

/// What a proof at this path calls the model.
fn seen_from(proof: &Path, model: &Path) -> base::Result<String> {
    let model = std::path::absolute(model)
        .map_err(|cause| Error::input(format!("cannot find the model: {cause}")))?;
    let folder = std::path::absolute(proof.with_file_name(".")).ok();
    Ok(folder.and_then(|folder| model.strip_prefix(folder).ok()).unwrap_or(&model).to_string_lossy().into())
}

/// A failure is reported beside the verdict, and does not take it away.
fn write(path: &Path, saved: Saved, heading: &Heading, console: &mut Console) {
    let written = match saved {
        Saved::Unasked => return,
        Saved::Absent(reason) => {
            return console.warn(&format!("{reason}, so `{}` is not written", path.display()));
        }
        Saved::Text(text) => report::file::write(path, &text),
        Saved::Failed(error) => Err(error.cause().clone()),
    };
    if let Err(mut error) = written {
        error.message = format!("`{}` is not saved: {}", path.display(), error.message);
        console.fail(Some(heading), error);
    }
}
