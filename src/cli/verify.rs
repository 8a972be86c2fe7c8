//! `pscv verify`.

use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

use pscv_base::error::{ErrorKind, Result};
use pscv_engine::check::Checker;
use pscv_engine::solve::Settings;
use pscv_engine::symbolic::{Encoding, Scope, System};
use pscv_model::{Expr, Property};
use pscv_rules::interval::{self, Options, Problem, Refinement};
use pscv_rules::{Outcome, Question, Requirement, Round, Split, Verdict, Violation};

use super::arguments::{self, Rule, Verify};
use super::console::Console;
use super::input::{self, Input};
use super::limits::Limits;
use super::save::{self, Run};
use crate::report::verify::Comparison;
use crate::report::{self, Report};

const PATHS: &str = "the counterexample's paths";

pub fn run(options: &Verify, limits: &Limits, console: &mut Console) -> Result<()> {
    let input = input::with_properties(&options.file, &options.questions, console)?;
    let input = if options.rule == Rule::Interval { input } else { input.bounded()? };
    save::check_flags(options, &input)?;
    for property in &input.properties {
        console.announce(property);
        if let Err(error) = verify(options, &input, property, limits, console) {
            console.fail(Some(property), &limits.explain(error));
        }
        if console.is_closed() {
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
        arguments::Refinement::Hide => Refinement::Hide,
        arguments::Refinement::Ranges => Refinement::Ranges,
        arguments::Refinement::Explore => Refinement::Explore,
        arguments::Refinement::Quotient => Refinement::Quotient,
    };
    let certifies = flags.evidence.is_some() || flags.assumption.is_some();
    let settings = limits.settings(&flags.questions.solving);
    let options = Options {
        refinement,
        settings,
        certifies,
        keeps_conjecture: certifies || flags.questions.page.report.is_some(),
        needs_diagrams: flags.assumption.is_some(),
    };
    let requirement = Requirement::new(model, &formula).map_err(|error| error.at(&property.span))?;
    let components =
        flags.assume.iter().map(|names| input::modules(model, &names.split(',').collect::<Vec<_>>()));
    let components = components.collect::<Result<Vec<_>>>()?;
    let given = (!components.is_empty()).then(|| Split::given(model, components.clone())).transpose()?;
    let task = Task { flags, input, property, limits, requirement, options, start };
    match flags.rule {
        Rule::Interval => task.by_intervals(given, console),
        Rule::Pios => task.by_pios(components, console),
        _ => task.by_automata(components, console),
    }
}

/// One property on its way through one rule.
pub struct Task<'a> {
    pub flags: &'a Verify,
    pub input: &'a Input,
    pub property: &'a Property,
    pub limits: &'a Limits,
    pub requirement: Requirement,
    pub options: Options,
    start: Instant,
}

impl Task<'_> {
    fn by_intervals(&self, given: Option<Split>, console: &mut Console) -> Result<()> {
        let (Self { requirement, options, limits, .. }, model) = (self, &*self.input.model);
        let split = given.unwrap_or_else(|| interval::choose_split(model, requirement, options.refinement));
        let problem =
            Problem { model, requirement, split: &split, options: *options, signal: &limits.signal };
        let mut outcome = interval::verify(problem, &mut self.progress(&split, console))?;
        let mut report = self.headline(&split, &mut outcome.common);
        report::reason::add(&mut report, model, &outcome);
        if let Some(limit) = outcome.basis.omission.take() {
            optional::<()>(Err(limit), PATHS, limits, console)?;
        }
        let report = self.complete(report, &outcome.common, outcome.basis.violation.as_ref(), console)?;
        let run = Run { task: self, split: &split, outcome: &outcome };
        console.exhibit(|| run.exhibits());
        console.report(Some(self.property), report);
        run.save(console);
        Ok(())
    }

    /// Announces the split, and returns what shows each round.
    pub fn progress(&self, split: &Split, console: &mut Console) -> impl FnMut(&[Round]) {
        console.progress(&report::verify::split(&self.input.model, split));
        |rounds| {
            if let Some(round) = rounds.last() {
                console.last_words.add(report::bounds(&round.bounds));
                console.progress(&report::rounds::line(rounds.len(), round, self.start.elapsed()));
            }
        }
    }

    /// The model and the requirement as diagrams, for the rules that take components on their own.
    pub fn encoded(&self) -> Result<(Rc<Encoding>, Question)> {
        let encoding =
            self.limits.encode(&self.input.model, self.options.settings.engine, Scope::AllStates)?;
        let question =
            Question::new(&encoding, &self.requirement).map_err(|error| error.at(&self.property.span))?;
        Ok((encoding, question))
    }

    /// The report of a rule that leaves its counterexample as a fragment.
    pub fn conclude(
        &self,
        question: &Question,
        split: &Split,
        outcome: &mut Outcome,
        console: &mut Console,
    ) -> Result<Report> {
        let (report, mut violation) = (self.headline(split, outcome), None);
        if let (Verdict::Violated, Some(fragment)) = (&outcome.verdict, &outcome.fragment) {
            let paths = Violation::of(fragment, question, self.options.settings, self.options.tolerance());
            violation = optional(paths, PATHS, self.limits, console)?;
        }
        self.complete(report, outcome, violation.as_ref(), console)
    }

    fn headline(&self, split: &Split, outcome: &mut Outcome) -> Report {
        if let Verdict::Undecided(reason) = &mut outcome.verdict {
            self.limits.explain_reason(reason);
        }
        report::verify::outcome(&self.input.model, &self.requirement, split, outcome, self.start.elapsed())
    }

    /// Adds the counterexample, the comparison and the rounds.
    fn complete(
        &self,
        mut report: Report,
        outcome: &Outcome,
        violation: Option<&Violation>,
        console: &mut Console,
    ) -> Result<Report> {
        let limits = self.limits;
        violation.inspect(|violation| report::verify::violation(&self.input.model, violation, &mut report));
        if self.flags.compare {
            let whole = compare(self.input, &self.property.formula.clone()?, self.options.settings, limits);
            if let Some(comparison) = optional(whole, "the whole system", limits, console)? {
                report::verify::compare(&mut report, outcome, &comparison);
            }
        }
        let whole = report.json["nodes"]["monolithic"].as_f64();
        console.exhibit(|| report::rounds::exhibits(&outcome.rounds, &self.requirement, whole));
        Ok(report)
    }

    /// A failure is reported beside the verdict, and does not take it away.
    pub fn write(
        &self,
        path: &Path,
        outcome: &Outcome,
        console: &mut Console,
        contents: impl FnOnce() -> Result<String>,
    ) {
        if matches!(outcome.verdict, Verdict::Undecided(_)) {
            return console.warn(&format!("there is no verdict, so `{}` is not written", path.display()));
        }
        let text = contents().map_err(|error| self.limits.explain(error));
        if let Err(mut error) = text.and_then(|text| report::file::write(path, &text)) {
            error.message = format!("`{}` is not saved: {}", path.display(), error.message);
            console.fail(Some(self.property), &error);
        }
    }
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
    let mut model = (*input.model).clone();
    pscv_model::explicit::infer_ranges(&mut model)?;
    let system = System::whole(&limits.encode(&Rc::new(model), settings.engine, Scope::Reachable)?)?;
    let (nodes, answer) = (system.nodes()?, Checker::new(&system, settings).check(formula)?);
    Ok(Comparison {
        answer,
        nodes,
        states: system.count(&system.reachable).to_string(),
        elapsed: start.elapsed(),
    })
}
