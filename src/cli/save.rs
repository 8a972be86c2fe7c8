//! The files that `verify` writes: evidence, and the learned assumption.

use pscv_base::Interval;
use pscv_base::error::{Error, ErrorKind, Result};
use pscv_recheck as recheck;
use pscv_recheck::Budget;
use pscv_recheck::format::{Assumption, Claim, Evidence, Proof, Subject};
use pscv_rules::interval::{self, Diagrams, Effort, Support};
use pscv_rules::{Outcome, Split, Verdict};

use super::arguments::{Refinement, Rule, Verify};
use super::console::Console;
use super::input::Input;
use super::outputs::{has_extension, is_drawing};
use super::verify::Task;
use crate::report::page::Exhibit;
use crate::report::{self, assumption};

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
    if flags.assumption.is_some() && matches!(flags.refinement, Refinement::Explore | Refinement::Quotient) {
        return Err(Error::unsupported("an assumption of explored states is saved as evidence")
            .remedy("use `--evidence FILE`"));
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
        let mut model = (*input.model).clone();
        if !matches!(evidence.proof, Proof::Explored(_)) {
            pscv_model::explicit::infer_ranges(&mut model)?;
        }
        let [lower, upper] = recheck::validate(&evidence, &model, property, budget)?;
        Ok((evidence, Interval { lower, upper }))
    }
}

impl Run<'_> {
    pub fn save(&self, console: &mut Console) {
        let flags = self.task.flags;
        let (outcome, support) = (&self.outcome.common, &self.outcome.basis.support);
        let lacking = || Error::limit("no assumption was completed");
        if let Some(path) = &flags.evidence {
            self.task.write(path, outcome, console, || match support {
                Support::Diagrams(diagrams) => Ok(self.evidence(diagrams)?.to_json()),
                Support::Listed(listing) => {
                    let proof = report::evidence::explored(
                        &self.task.input.model,
                        &self.task.requirement,
                        listing,
                        &outcome.verdict,
                    );
                    Ok(self.task.validated(outcome, Proof::Explored(proof))?.0.to_json())
                }
                Support::Nothing => Err(lacking()),
            });
        }
        if let Some(path) = &flags.assumption {
            self.task.write(path, outcome, console, || match support {
                Support::Diagrams(it) if is_drawing(path) => {
                    assumption::dot(&it.conjecture.composed, self.task.property.span.text())
                }
                Support::Diagrams(diagrams) => self.prism(diagrams, MOST_BRANCHES),
                _ => Err(lacking()),
            });
        }
    }

    pub fn exhibits(&self) -> Vec<Exhibit> {
        let Support::Diagrams(diagrams) = &self.outcome.basis.support else { return Vec::new() };
        let listing = self.prism(diagrams, MOST_EMBEDDED).map(Exhibit::Listing);
        vec![
            Exhibit::Heading("The assumptions".into()),
            Exhibit::Note(report::verify::split(&self.task.input.model, self.split).trim().into()),
            listing
                .unwrap_or_else(|_| Exhibit::Note("To get their text, use --assumption FILE.prism.".into())),
        ]
    }

    fn prism(&self, diagrams: &Diagrams, most: usize) -> Result<String> {
        assumption::prism(&diagrams.conjecture, &diagrams.question, self.split, most)
    }

    fn assumption(&self, diagrams: &Diagrams) -> Assumption {
        let model = &self.task.input.model;
        let names = |modules: &Vec<usize>| modules.iter().map(|&id| model.modules[id].name.clone()).collect();
        Assumption {
            components: self.split.components.iter().map(names).collect(),
            visible: diagrams.conjecture.visible.iter().map(|&id| model.variables[id].name.clone()).collect(),
            // `recheck` compares a text with the model value by value, which would not fit ranges.
            prism: self
                .prism(diagrams, MOST_EMBEDDED)
                .ok()
                .filter(|_| diagrams.conjecture.ranges.0.is_empty()),
        }
    }

    fn evidence(&self, diagrams: &Diagrams) -> Result<Evidence> {
        let task = self.task;
        let assumption =
            (!matches!(self.outcome.common.verdict, Verdict::Violated)).then(|| self.assumption(diagrams));
        let attempt = |effort| {
            let certificates =
                interval::certify(diagrams, &self.outcome.common.verdict, task.options, effort)?;
            let proof = report::evidence::proof(
                &diagrams.conjecture.composed.system.encoding,
                &certificates,
                assumption.clone(),
            );
            task.validated(&self.outcome.common, Proof::Interval(proof))
        };
        // Any bounds answer `=?`, so loose ones are kept in case no effort does better.
        let (mut loose, mut reason) = (None, String::new());
        for effort in Effort::ALL {
            match attempt(effort) {
                Ok((evidence, bounds))
                    if task.requirement.threshold.is_some()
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
