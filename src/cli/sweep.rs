//! Running a command for every value in the ranges of `--const`, as in `N=2:2:20`.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use pscv_base::error::Error;
use rustc_hash::FxHashSet;

use super::arguments::{Check, ModelFile, Questions, Verify};
use super::console::{self, Console, Record, Result};
use super::progress::Progress;
use super::{input, ranges};
use crate::api::{Control, Limits, Model, Outcome, affordable_workers};
use crate::report::plot::Frame;
use crate::report::{self, sweep};

/// Most cases repeat those of the first.
const MOST_WARNINGS: usize = 3;

/// A command that can be swept.
pub trait Sweepable: Clone + Sync {
    /// Whether it leaves a built system for the next case.
    const KEEPS_THE_SYSTEM: bool;

    fn subject(&mut self) -> (&mut ModelFile, &Questions);
    fn saves_a_file(&self) -> bool;
    fn once(&self, limits: &Limits, console: &mut Console) -> Result<()>;
}

impl Sweepable for Check {
    const KEEPS_THE_SYSTEM: bool = true;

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

impl Sweepable for Verify {
    const KEEPS_THE_SYSTEM: bool = false;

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
fn case(job: &impl Sweepable, constants: &str, subject: &str, line: Progress, limits: &Limits) -> Record {
    let mut job = job.clone();
    job.subject().0.constants = vec![constants.into()];
    let mut record = console::recorded(|console| {
        (console.subject, console.line) = (subject.into(), line);
        if let Err(failure) = job.once(limits, console) {
            console.fail(None, failure);
        }
    });
    record.outcomes.iter_mut().for_each(|it| it.entry.report.json["constants"] = constants.into());
    record
}

/// The CTMC of all cases, if it can be read without the constants in which they differ.
fn common_chain(file: &ModelFile, questions: &Questions, cases: &[String], limits: &Limits) -> Option<Model> {
    let is_fixed = |assignment: &&str| cases.iter().all(|case| case.split(',').any(|it| it == *assignment));
    let constants = Vec::from_iter(cases.first()?.split(',').filter(is_fixed).map(String::from));
    let loader = input::full_loader(&ModelFile { constants, ..file.clone() }, questions);
    loader.load(Control::within(limits)).ok().filter(Model::has_rates)
}

/// These threads only wait for their jobs, so they need no large stack.
fn in_parallel<T>(threads: usize, items: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    let items = Mutex::new(items);
    let drain = || std::iter::from_fn(|| items.lock().ok()?.next()).for_each(&work);
    std::thread::scope(|scope| {
        // One that cannot be started leaves its share to the others.
        (1..threads).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, drain)));
        drain();
    });
}

/// Prints the rows in order, a batch at a time, and keeps those that a plot or a page needs.
fn run_cases(
    job: &impl Sweepable,
    questions: &Questions,
    cases: &[String],
    limits: &Limits,
    console: &mut Console,
    kept: &mut Vec<Outcome>,
) -> Result<()> {
    // Cases that share a system take turns, each with all threads.
    let at_once = if job.clone().subject().0.twin.is_some() { 1 } else { limits.threads };
    let threads = affordable_workers(at_once.min(cases.len())).max(1);
    let (share, width) = (limits.divided(threads), cases.iter().map(String::len).max().unwrap_or(0));
    let (keeps, mut warnings) = (questions.plot.is_some() || console.record.is_some(), 0);
    let mut errors = FxHashSet::default();
    // A lone case tells of its phases. Of several, only their number is told.
    let (line, done, nothing) = (console.line.clone(), AtomicUsize::new(0), Progress::default());
    let (of_each, of_all) = if cases.len() == 1 { (line, nothing) } else { (nothing, line) };
    of_all.count_cases(0, cases.len());
    for batch in cases.chunks(4 * threads) {
        limits.poll().map_err(|stop| limits.explain(stop))?;
        let (results, subject) =
            (Vec::from_iter(batch.iter().map(|it| (it, OnceLock::new()))), &console.subject);
        in_parallel(threads, results.iter(), |(constants, result)| {
            result.get_or_init(|| case(job, constants, subject, of_each.clone(), &share));
            of_all.count_cases(done.fetch_add(1, Ordering::Relaxed) + 1, cases.len());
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
            for mut outcome in record.outcomes {
                let entry = &mut outcome.entry;
                let result = &entry.report.json;
                if !result["error"].is_null() && errors.insert(entry.report.text.clone()) {
                    console.progress(&format!("{constants}: {}", entry.report.text));
                }
                let row = if questions.csv { sweep::csv_row(result) } else { sweep::row(result, width) };
                console.print(Some(&row), &entry.report);
                if cases.len() > 1 {
                    (entry.exhibits, outcome.facts) = Default::default();
                }
                kept.extend(keeps.then_some(outcome));
            }
        }
        if console.is_closed() && !keeps {
            break;
        }
    }
    Ok(())
}

pub fn run<S: Sweepable>(job: &S, limits: &Limits, console: &mut Console) -> Result<()> {
    let mut copy = job.clone();
    let (file, questions) = copy.subject();
    let cases = match ranges::cases(&file.constants)? {
        Some(_) if job.saves_a_file() => {
            return Err(Error::input("a sweep saves no file, since each case would replace it").into());
        }
        Some(cases) => cases,
        None if questions.shard.is_some() || questions.plot.is_some() => {
            let flag = if questions.shard.is_some() { "`--shard` splits" } else { "`--plot` draws" };
            return Err(Error::input(format!("{flag} a sweep, and there is none"))
                .remedy("give a range, as in `--const N=2:2:20`")
                .into());
        }
        None if questions.csv => vec![file.constants.join(",")],
        None => return job.once(limits, console),
    };
    if questions.csv {
        console.say(&sweep::csv_head(&cases[0]));
    }
    let (first, stride) = questions.shard.unwrap_or((1, 1));
    let (cases, mut kept) = (Vec::from_iter(cases.into_iter().skip(first - 1).step_by(stride)), Vec::new());
    let mut job = job.clone();
    if S::KEEPS_THE_SYSTEM && cases.len() > 1 {
        job.subject().0.twin = common_chain(file, questions, &cases, limits);
    }
    let result = run_cases(&job, questions, &cases, limits, console, &mut kept);
    let entries = Vec::from_iter(kept.iter().map(|outcome| &outcome.entry));
    let plot =
        questions.plot.as_ref().map(|path| (path, report::plot::svg(&sweep::plots(&entries), Frame::File)));
    if let Some(record) = &mut console.record {
        let summary = |entry| Outcome { entry, facts: Box::default() };
        record.outcomes.extend(if cases.len() > 1 {
            sweep::entries(&entries).into_iter().map(summary).collect()
        } else {
            kept
        });
    }
    plot.map_or(Ok(()), |(path, text)| report::file::write(path, &text))?;
    result
}
