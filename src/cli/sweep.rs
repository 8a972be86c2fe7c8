//! Running a command for every value in the ranges of `--const`, as in `N=2:2:20`.

use std::sync::OnceLock;

use super::arguments::{Check, ModelFile, Questions, Verify};
use super::console::Console;
use super::limits::Limits;
use crate::error::{Error, Result};
use crate::{parallel, report};

const MOST_CASES: usize = 1_000_000;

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

/// The assignments that `N=low:high` or `N=low:step:high` stands for. It counts in decimals, so steps of 0.1 do not drift.
fn range(assignment: &str) -> Result<Option<Vec<String>>> {
    let Some((name, text)) =
        assignment.split_once('=').filter(|(_, text)| text.contains(':') && !text.contains('?'))
    else {
        return Ok(None);
    };
    let fault = |what: &str| {
        Error::input(format!("the range `{assignment}` {what}"))
            .remedy("write it as `N=2:20` or `p=0.1:0.2:0.9`")
    };
    let parts =
        Vec::from_iter(text.split(':').map(|part| part.trim().split_once('.').unwrap_or((part.trim(), ""))));
    let places = parts.iter().map(|part| part.1.len()).max().unwrap_or(0);
    let scaled = |(whole, fraction): &(&str, &str)| {
        format!("{whole}{fraction:0<places$}").parse::<i64>().ok().map(i128::from)
    };
    let unit = 10i128.pow(places.min(30) as u32);
    let (low, step, high) = match parts.iter().map(scaled).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[low, high]) if places <= 30 => (low, unit, high),
        Some(&[low, step, high]) if places <= 30 => (low, step, high),
        _ => return Err(fault("is not two or three decimal numbers")),
    };
    if step <= 0 || low > high || (high - low) / step >= MOST_CASES as i128 {
        return Err(fault(&format!("must rise, through {MOST_CASES} values at most")));
    }
    let show = |value: i128| {
        let fraction = if places == 0 { String::new() } else { format!(".{:0places$}", value.abs() % unit) };
        format!("{}={}{}{fraction}", name.trim(), if value < 0 { "-" } else { "" }, value.abs() / unit)
    };
    Ok(Some((0..=(high - low) / step).map(|count| show(low + count * step)).collect()))
}

/// Every combination, with the last range running fastest. `None` if there is no range.
fn cases(constants: &[String]) -> Result<Option<Vec<String>>> {
    let (mut cases, mut has_range) = (vec![String::new()], false);
    for assignment in
        constants.iter().flat_map(|argument| argument.split(',')).filter(|it| !it.trim().is_empty())
    {
        let values =
            range(assignment)?.inspect(|_| has_range = true).unwrap_or_else(|| vec![assignment.into()]);
        if cases.len().saturating_mul(values.len()) > MOST_CASES {
            return Err(Error::input(format!("the sweep has more than {MOST_CASES} cases")));
        }
        let longer = |case: &String| {
            Vec::from_iter(
                values.iter().map(|it| if case.is_empty() { it.clone() } else { format!("{case},{it}") }),
            )
        };
        cases = cases.iter().flat_map(longer).collect();
    }
    Ok(has_range.then_some(cases))
}

pub fn run(job: &impl Job, limits: &Limits, console: &mut Console) -> Result<()> {
    let mut copy = job.clone();
    let (file, questions) = copy.subject();
    let Some(cases) = cases(&file.constants)? else {
        if questions.shard.is_some() {
            return Err(Error::input("`--shard` splits a sweep, and there is none")
                .remedy("give a range, as in `--const N=2:2:20`"));
        }
        return job.once(limits, console);
    };
    if job.saves_a_file() {
        return Err(Error::input("a sweep saves no file, since each case would replace it"));
    }
    let (first, stride) = questions.shard.unwrap_or((1, 1));
    let cases = Vec::from_iter(cases.into_iter().skip(first - 1).step_by(stride));
    let ((threads, limits), width) =
        (limits.divided(cases.len()), cases.iter().map(String::len).max().unwrap_or(0));
    // Rows come out in order, a batch at a time.
    for batch in cases.chunks(4 * threads) {
        let results = Vec::from_iter(batch.iter().map(|case| (case, OnceLock::new())));
        parallel::for_each(threads, results.iter(), |(case, result)| {
            let (mut job, mut out, mut err) = (job.clone(), Vec::new(), Vec::new());
            job.subject().0.constants = vec![case.to_string()];
            let mut own = Console::new(&mut out, &mut err, true);
            if let Err(error) = job.once(&limits, &mut own) {
                own.fail(None, &limits.explain(error));
            }
            let status = own.status();
            result.get_or_init(|| (status, out, err));
        });
        for (case, (status, out, err)) in
            results.into_iter().filter_map(|(case, result)| Some((case, result.into_inner()?)))
        {
            let said = String::from_utf8_lossy(&err);
            let matters = |line: &&str| line.starts_with("warning") || line.starts_with("error");
            said.lines().filter(matters).for_each(|line| console.progress(&format!("{case}: {line}")));
            for result in serde_json::Deserializer::from_slice(&out).into_iter().flatten() {
                console.report(None, report::sweep::row(case, width, result, status));
            }
        }
        if console.is_closed {
            break;
        }
        if cases.last() != batch.last() {
            limits.poll()?;
        }
    }
    Ok(())
}
