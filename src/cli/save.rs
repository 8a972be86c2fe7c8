//! The files that `verify` writes: evidence, and the learned assumption.

use std::path::Path;

use super::arguments::{Rule, Verify};
use super::console::Console;
use super::input::Input;
use super::outputs::{has_extension, is_drawing};
use super::verify::Task;
use crate::error::{Error, ErrorKind, Result};
use crate::real::Real;
use crate::recheck::format::{Assumption, Claim, Evidence, Proof, Subject};
use crate::recheck::{self, Budget};
use crate::report::page::Exhibit;
use crate::report::{self, assumption};
use crate::rules::interval::{self, Conjecture, Effort};
use crate::rules::{Outcome, Split, Verdict};
use crate::symbolic::Interval;

/// The most branches of an assumption in a file of its own, and inside evidence or a page.
const MOST_BRANCHES: usize = 1_000_000;
const MOST_EMBEDDED: usize = 2000;

/// A finished run of the interval rule.
pub struct Run<'a> {
    pub task: &'a Task<'a>,
    pub split: &'a Split,
    pub outcome: &'a interval::Outcome,
}

/// Refuses what cannot work, before the time is spent.
pub fn check_flags(flags: &Verify, input: &Input) -> Result<()> {
    for (flag, path) in [("--evidence", &flags.evidence), ("--assumption", &flags.assumption)] {
        if path.is_some() && input.properties.len() > 1 {
            return Err(Error::input(format!("`{flag}` saves the result of one property"))
                .remedy("pick one with `--prop`"));
        }
    }
    let texts: &[&str] = match flags.rule {
        Rule::Interval => &["prism", "nm", "pm"],
        Rule::Pios => &["gv"],
        _ => &["proof"],
    };
    match &flags.assumption {
        Some(path) if !is_drawing(path) && !has_extension(path, texts) => {
            Err(Error::input(format!("`{}` does not say which format to write", path.display()))
                .remedy(format!("end the name in `.{}` or `.dot`", texts[0])))
        }
        _ => Ok(()),
    }
}

impl Task<'_> {
    /// Only what `recheck` accepts is handed over. It comes with the bounds that it proves.
    pub fn validated(&self, outcome: &Outcome, proof: Proof) -> Result<(Evidence, Interval)> {
        let Self { flags, input, property, limits, .. } = self;
        let subject = Subject {
            property: property.span.text().into(),
            constants: flags.file.constants.clone(),
            formulas: flags.questions.formulas.clone(),
            property_file: input.property_file.as_ref().map_or(String::new(), |file| file.text.clone()),
            model: input.source.text.clone(),
        };
        let claim = if matches!(outcome.verdict, Verdict::Violated) { Claim::Violated } else { Claim::Holds };
        let evidence = Evidence::new(subject, claim, proof);
        let budget = Budget { memory: limits.memory(), is_stopped: &|| limits.is_stopped() };
        let [lower, upper] = recheck::validate(&evidence, &input.model, property, budget)?.map(Real::Finite);
        Ok((evidence, Interval { lower, upper }))
    }
}

impl Run<'_> {
    pub fn save(&self, console: &mut Console) {
        let flags = self.task.flags;
        let mut write = |path: &Path, contents: &dyn Fn(&Conjecture) -> Result<String>| {
            let conjecture =
                self.outcome.conjecture.as_ref().ok_or(Error::limit("no assumption was completed"));
            self.task.write(path, &self.outcome.common, console, || contents(conjecture?));
        };
        if let Some(path) = &flags.evidence {
            write(path, &|conjecture| Ok(self.evidence(conjecture)?.to_json()));
        }
        if let Some(path) = &flags.assumption {
            write(path, &|conjecture| match is_drawing(path) {
                true => assumption::dot(&conjecture.composed, self.task.property.span.text()),
                false => self.prism(conjecture, MOST_BRANCHES),
            });
        }
    }

    pub fn exhibits(&self) -> Vec<Exhibit> {
        let Some(conjecture) = &self.outcome.conjecture else { return Vec::new() };
        let listing = self.prism(conjecture, MOST_EMBEDDED).map(Exhibit::Listing);
        vec![
            Exhibit::Heading("The assumptions".into()),
            Exhibit::Note(report::verify::split(&self.task.input.model, self.split).trim().into()),
            listing
                .unwrap_or_else(|_| Exhibit::Note("To get their text, use --assumption FILE.prism.".into())),
        ]
    }

    fn prism(&self, conjecture: &Conjecture, most: usize) -> Result<String> {
        assumption::prism(conjecture, &self.task.question, self.split, most)
    }

    fn assumption(&self, conjecture: &Conjecture) -> Assumption {
        let model = &self.task.input.model;
        let names = |modules: &Vec<usize>| modules.iter().map(|&id| model.modules[id].name.clone()).collect();
        Assumption {
            components: self.split.components.iter().map(names).collect(),
            visible: conjecture.visible.iter().map(|&id| model.variables[id].name.clone()).collect(),
            prism: self.prism(conjecture, MOST_EMBEDDED).ok(),
        }
    }

    fn evidence(&self, conjecture: &Conjecture) -> Result<Evidence> {
        let task = self.task;
        let assumption =
            (!matches!(self.outcome.common.verdict, Verdict::Violated)).then(|| self.assumption(conjecture));
        let attempt = |effort| {
            let certificates = interval::certify(self.outcome, &task.question, task.options, effort)?;
            let proof = report::evidence::proof(&task.encoding, &certificates, assumption.clone());
            task.validated(&self.outcome.common, Proof::Interval(proof))
        };
        // Any bounds answer `=?`, so loose ones are kept in case no effort does better.
        let (mut loose, mut reason) = (None, String::new());
        for effort in Effort::ALL {
            match attempt(effort) {
                Ok((evidence, bounds))
                    if self.task.question.threshold.is_some()
                        || bounds.is_tight(self.task.options.settings.epsilon) =>
                {
                    return Ok(evidence);
                }
                Ok((evidence, _)) => loose = Some(evidence),
                Err(error) if error.kind == ErrorKind::Input => reason = error.message,
                Err(error) => return loose.ok_or(error),
            }
        }
        loose.ok_or(Error::limit(reason).remedy("the verdict is not confirmed; compare it with `pscv check`"))
    }
}
