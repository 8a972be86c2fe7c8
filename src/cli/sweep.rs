//! Running a command for every value in the ranges of `--const`, as in `N=2:2:20`.

use std::sync::OnceLock;

use pscv_base::error::{Error, Result};
use pscv_base::parallel;
use rustc_hash::FxHashSet;

use super::arguments::{Check, ModelFile, Questions, Verify};
use super::console::Console;
use super::limits::Limits;
use super::ranges;
use crate::report::page::{Entry, Record};
use crate::report::{self, sweep};

/// Most cases repeat those of the first.
const MOST_WARNINGS: usize = 3;

/// A command that can be swept.
pub trait Job: Clone + Sync {
    fn subject(&mut self) -> (&mut ModelFile, &Questions);
    fn saves_a_file(&self) -> bool;
    fn once(&self, limits: &Limits, console: &mut Console) -> Result<()>;
}

impl Job for Check {
    fn subject(&mut self) -> (&mut ModelFile, &Questions) {
        (&mut self.file, &self.questions)
    }

    fn saves_a_file(&self) -> bool {
        self.strategy.is_some()
    }

    fn once(&self, limits: &Limits, console: &mut Console) -> Result<()> {
        super::check::run(self, limits, console)
    }
}

impl Job for Verify {
    fn subject(&mut self) -> (&mut ModelFile, &Questions) {
        (&mut self.file, &self.questions)
    }

    fn saves_a_file(&self) -> bool {
        self.evidence.is_some() || self.assumption.is_some()
    }

    fn once(&self, limits: &Limits, console: &mut Console) -> Result<()> {
        super::verify::run(self, limits, console)
    }
}

/// What the job reports for these constants.
fn case(job: &impl Job, constants: &str, subject: &str, limits: &Limits) -> Record {
    let (mut job, mut out, mut err) = (job.clone(), std::io::sink(), std::io::sink());
    job.subject().0.constants = vec![constants.into()];
    let mut console = Console::new(&mut out, &mut err, false);
    (console.record, console.subject) = (Some(Record::default()), subject.into());
    if let Err(error) = job.once(limits, &mut console) {
        console.fail(None, &limits.explain(error));
    }
    let mut record = console.record.unwrap_or_default();
    record.entries.iter_mut().for_each(|entry| entry.report.json["constants"] = constants.into());
    record
}

/// Prints the rows in order, a batch at a time, and keeps those that a plot or a page needs.
fn run_cases(
    job: &impl Job,
    questions: &Questions,
    cases: &[String],
    limits: &Limits,
    console: &mut Console,
    kept: &mut Vec<Entry>,
) -> Result<()> {
    let ((threads, share), width) =
        (limits.divided(cases.len()), cases.iter().map(String::len).max().unwrap_or(0));
    let (keeps, mut warnings) = (questions.plot.is_some() || console.record.is_some(), 0);
    let mut errors = FxHashSet::default();
    for batch in cases.chunks(4 * threads) {
        limits.poll()?;
        let (results, subject) =
            (Vec::from_iter(batch.iter().map(|it| (it, OnceLock::new()))), &console.subject);
        parallel::for_each(threads, results.iter(), |(constants, result)| {
            result.get_or_init(|| case(job, constants, subject, &share));
        });
        for (constants, record) in
            results.into_iter().filter_map(|(it, result)| Some((it, result.into_inner()?)))
        {
            for warning in &record.warnings {
                warnings += 1;
                match warnings {
                    ..=MOST_WARNINGS => console.warn(&format!("{constants}: {warning}")),
                    _ if warnings == MOST_WARNINGS + 1 => {
                        console.warn("further cases' warnings are not shown")
                    }
                    _ => {}
                }
            }
            for entry in record.entries {
                let result = &entry.report.json;
                if !result["error"].is_null() && errors.insert(entry.report.text.clone()) {
                    console.progress(&format!("{constants}: {}", entry.report.text));
                }
                let row = if questions.csv { sweep::csv_row(result) } else { sweep::row(result, width) };
                console.print(Some(&row), &entry.report);
                kept.extend(
                    keeps.then(
                        || if cases.len() > 1 { Entry { exhibits: Vec::new(), ..entry } } else { entry },
                    ),
                );
            }
        }
        if console.is_closed() && !keeps {
            break;
        }
    }
    Ok(())
}

pub fn run(job: &impl Job, limits: &Limits, console: &mut Console) -> Result<()> {
    let mut copy = job.clone();
    let (file, questions) = copy.subject();
    let cases = match ranges::cases(&file.constants)? {
        Some(_) if job.saves_a_file() => {
            return Err(Error::input("a sweep saves no file, since each case would replace it"));
        }
        Some(cases) => cases,
        None if questions.shard.is_some() || questions.plot.is_some() => {
            let flag = if questions.shard.is_some() { "`--shard` splits" } else { "`--plot` draws" };
            return Err(Error::input(format!("{flag} a sweep, and there is none"))
                .remedy("give a range, as in `--const N=2:2:20`"));
        }
        None if questions.csv => vec![file.constants.join(",")],
        None => return job.once(limits, console),
    };
    if questions.csv {
        console.say(&sweep::csv_head(&cases[0]));
    }
    let (first, stride) = questions.shard.unwrap_or((1, 1));
    let (cases, mut kept) = (Vec::from_iter(cases.into_iter().skip(first - 1).step_by(stride)), Vec::new());
    let result = run_cases(job, questions, &cases, limits, console, &mut kept);
    let plot = questions.plot.as_ref().map(|path| (path, report::plot::svg(&sweep::plots(&kept))));
    if let Some(record) = &mut console.record {
        record.entries.extend(if cases.len() > 1 { sweep::entries(&kept) } else { kept });
    }
    plot.map_or(Ok(()), |(path, text)| report::file::write(path, &text))?;
    result
}
