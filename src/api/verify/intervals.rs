//! The interval rule, with its evidence and its assumption.

use pscv_base::error::{Error, ErrorKind, Result};
use pscv_recheck::format::{Assumption, Evidence, Proof};
use pscv_rules::interval::{self, Diagrams, Effort, Kept, Problem, Support};
use pscv_rules::{Split, Verdict};

use super::options::Refinement;
use super::task::{PATHS, Task};
use crate::api::facts::DecidedBy;
use crate::api::outcome::{Format, Outcome};
use crate::report::page::Exhibit;
use crate::report::{self, assumption};

/// The most branches of an assumption in a file of its own, and inside evidence or a page.
const MOST_BRANCHES: usize = 1_000_000;
const MOST_EMBEDDED: usize = 2000;

fn options(task: &Task) -> interval::Options {
    let refinement = match task.options.refinement {
        Refinement::Auto => interval::Refinement::Auto,
        Refinement::Paper => interval::Refinement::Paper,
        Refinement::Hide => interval::Refinement::Hide,
        Refinement::Explore => interval::Refinement::Explore,
        Refinement::Ranges => interval::Refinement::Ranges,
        Refinement::Quotient => interval::Refinement::Quotient,
    };
    let certifies = task.options.certifies();
    interval::Options {
        refinement,
        settings: task.settings,
        certifies,
        keeps_conjecture: certifies || task.options.shows_assumptions,
        needs_diagrams: task.options.assumption.is_some(),
    }
}

pub fn verify(task: &Task) -> Result<Outcome> {
    let (model, requirement, options) = (task.model, &task.requirement, options(task));
    let split = match &task.given {
        Some(given) => given,
        None => &interval::choose_split(model, requirement, options),
    };
    let problem = Problem { model, requirement, split, options, signal: task.job.limits.signal() };
    let mut found = interval::verify(problem, &mut task.progress(split))?;
    let mut outcome = task.headline(split, &mut found.common);
    let before = outcome.entry.report.text.len();
    report::reason::add(&mut outcome.entry.report, model, &found);
    let reason =
        Vec::from_iter(outcome.entry.report.text[before..].trim().lines().map(report::summary::of_line));
    outcome.facts.decided_by = match (&found.common.verdict, &found.basis.kept) {
        (Verdict::Undecided(_), _) => None,
        (_, Kept::Everything) => Some(DecidedBy::WholeSystem),
        (Verdict::Violated, _) => Some(DecidedBy::Counterexample),
        _ => Some(DecidedBy::Assumption),
    };
    if let Some(limit) = found.basis.omission.take() {
        task.optional::<()>(Err(limit), PATHS)?;
    }
    task.complete(&mut outcome, &found.common, found.basis.violation.as_ref())?;
    let run = Run { task, split, found: &found };
    outcome.entry.explain(run.exhibits(reason));
    let mut outcome = task.publish(outcome);
    if task.options.saves_evidence {
        outcome.facts.evidence = task.save(&found.common, || Ok(run.evidence()?.to_json()));
    }
    if let Some(format) = task.options.assumption {
        outcome.facts.assumption = task.save(&found.common, || run.text(format));
    }
    Ok(outcome)
}

fn lacking() -> Error {
    Error::limit("no assumption was completed")
}

/// A finished run.
struct Run<'a> {
    task: &'a Task<'a>,
    split: &'a Split,
    found: &'a interval::Outcome,
}

impl Run<'_> {
    fn evidence(&self) -> Result<Evidence> {
        let (task, common) = (self.task, &self.found.common);
        match &self.found.basis.support {
            Support::Diagrams(diagrams) => self.certified(diagrams),
            Support::Listed(listing) => {
                let proof =
                    report::evidence::explored(task.model, &task.requirement, listing, &common.verdict);
                Ok(task.validated(common, Proof::Explored(proof))?.0)
            }
            Support::Nothing => Err(lacking()),
        }
    }

    fn text(&self, format: Format) -> Result<String> {
        match &self.found.basis.support {
            Support::Diagrams(it) if format == Format::Dot => {
                assumption::dot(&it.conjecture.composed, self.task.asked.property.span.text())
            }
            Support::Diagrams(diagrams) => self.prism(diagrams, MOST_BRANCHES),
            _ => Err(lacking()),
        }
    }

    /// `reason` is in sentences. A violation is explained by its counterexample, and gets no drawing.
    fn exhibits(&self, reason: Vec<String>) -> Vec<Exhibit> {
        let (task, interval::Outcome { common, basis, .. }) = (self.task, self.found);
        if reason.is_empty() {
            return Vec::new();
        }
        let is_drawn = !matches!(common.verdict, Verdict::Violated);
        let has_assumption = is_drawn && !matches!(basis.kept, Kept::Everything);
        let heading = if has_assumption { "The assumptions" } else { "How it was decided" };
        let mut all = vec![Exhibit::Heading(heading.into()), Exhibit::Note(reason.join(" "))];
        match &basis.kept {
            Kept::Variables(visible, _) => all.push(assumption::kept(task.model, visible)),
            Kept::States { real, .. } if is_drawn && task.requirement.aim.is_probability() => {
                all.push(assumption::explored(*real, task.asked.property.span.text(), &common.bounds))
            }
            _ => {}
        }
        if let (Support::Diagrams(diagrams), true) = (&basis.support, task.options.shows_assumptions) {
            // A limit that is reached now takes only the drawing.
            if is_drawn {
                all.extend(assumption::sketch(&diagrams.conjecture.composed).unwrap_or_default());
            }
            all.push(match self.prism(diagrams, MOST_EMBEDDED) {
                Ok(text) => Exhibit::Folded(
                    "The assumptions in PRISM's language".into(),
                    Box::new(Exhibit::Listing(text)),
                ),
                Err(_) => Exhibit::Note("To get their text, use --assumption FILE.prism.".into()),
            });
        }
        all
    }

    fn prism(&self, diagrams: &Diagrams, most: usize) -> Result<String> {
        assumption::prism(&diagrams.conjecture, &diagrams.question, self.split, most)
    }

    fn assumption(&self, diagrams: &Diagrams) -> Assumption {
        let model = self.task.model;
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

    fn certified(&self, diagrams: &Diagrams) -> Result<Evidence> {
        let task = self.task;
        let assumption =
            (!matches!(self.found.common.verdict, Verdict::Violated)).then(|| self.assumption(diagrams));
        let attempt = |effort| {
            let certificates =
                interval::certify(diagrams, &self.found.common.verdict, options(task), effort)?;
            let proof = report::evidence::proof(
                &diagrams.conjecture.composed.system.encoding,
                &certificates,
                assumption.clone(),
            );
            task.validated(&self.found.common, Proof::Interval(proof))
        };
        // Any bounds answer `=?`, so loose ones are kept in case no effort does better.
        let (mut loose, mut reason) = (None, String::new());
        for effort in Effort::ALL {
            match attempt(effort) {
                Ok((evidence, bounds))
                    if task.requirement.threshold.is_some() || bounds.is_tight(task.settings.epsilon) =>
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
