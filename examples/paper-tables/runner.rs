//! Running `pscv` on generated case studies, under the user's limits.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use cpu_time::ProcessTime;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::journal::Journal;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Args)]
pub struct Options {
    /// The time limit of each run
    #[arg(long, value_name = "SECONDS", default_value = "60")]
    pub timeout: String,
    /// The memory limit of each run
    #[arg(long, value_name = "SIZE", default_value = "4G")]
    pub max_memory: String,
    /// Run only this many sizes of each study, from the smallest [default: all]
    #[arg(long, value_name = "COUNT")]
    pub sizes: Option<NonZeroUsize>,
    /// Keep each result in this file, and repeat no run that it has, unless that met a limit that has changed
    #[arg(long, value_name = "FILE")]
    pub resume: Option<PathBuf>,
    /// For `pscv`: draw nodes against size
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
}

pub struct Runner {
    pub options: Options,
    folder: TempDir,
    journal: Option<Journal>,
}

/// The paths of a model and its properties.
pub type Instance = [String; 2];

pub struct Run {
    pub json: Value,
    /// Processor time on all threads, with reading the model.
    pub seconds: f64,
    /// Why there is no answer, for a table's cell.
    pub shortfall: Option<&'static str>,
}

impl Run {
    fn new(result: &Value) -> Self {
        let json = result["json"].clone();
        let reason = json["reason"].as_str().or(json["error"]["message"].as_str()).unwrap_or_default();
        let limit = ["time limit", "memory limit"].into_iter().find(|limit| reason.contains(limit));
        let shortfall = (result["status"] == 3).then_some(limit.unwrap_or("undecided"));
        Self { json, seconds: result["seconds"].as_f64().unwrap_or_default(), shortfall }
    }

    /// Whether the property holds, if that was decided.
    pub fn holds(&self) -> Option<bool> {
        match self.json["verdict"].as_str() {
            Some("holds") => Some(true),
            Some("violated") => Some(false),
            _ => self.json["value"].as_bool(),
        }
    }

    /// The seconds, or why there is no answer.
    pub fn time(&self) -> String {
        self.shortfall.map_or_else(|| format!("{:.2}", self.seconds), String::from)
    }
}

/// The verdict of those runs that have one. A table must not hide a disagreement.
pub fn agreed(runs: &[Run]) -> Result<Option<bool>> {
    let verdicts = Vec::from_iter(runs.iter().filter_map(Run::holds));
    if verdicts.contains(&true) && verdicts.contains(&false) {
        return Err(format!("the last {} runs disagree", runs.len()).into());
    }
    Ok(verdicts.first().copied())
}

impl Runner {
    pub fn new(options: Options) -> Result<Self> {
        let open = |path: &PathBuf| {
            Journal::open(path).map_err(|cause| format!("cannot resume from `{}`: {cause}", path.display()))
        };
        let journal = options.resume.as_ref().map(open).transpose()?;
        Ok(Self { options, folder: TempDir::new()?, journal })
    }

    /// The rows of one study that the user asked for.
    pub fn chosen<'a, T>(&self, rows: &'a [T]) -> impl Iterator<Item = &'a T> {
        rows.iter().take(self.options.sizes.map_or(usize::MAX, usize::from))
    }

    /// Replaces the files of the study's previous size.
    pub fn generate(&self, study: &str, size: u64) -> Result<Instance> {
        let json = self.write(&[study, "--size", &size.to_string()])?;
        Ok(serde_json::from_value(json!([json["model"], json["properties"]]))?)
    }

    /// The paths of the files that `pscv case-study` writes with these arguments.
    pub fn write(&self, arguments: &[&str]) -> Result<Value> {
        let folder = self.folder.path().to_string_lossy();
        eprintln!("{}", arguments.join(" "));
        Ok(self.execute(&[&["case-study", "--output", &folder], arguments].concat())?["json"].take())
    }

    /// Runs a command that has one result. A limit is a measurement; bad input is an error.
    pub fn run(&self, arguments: &[&str]) -> Result<Run> {
        let folder = self.folder.path().join("");
        let shown = arguments.join(" ").replace(&*folder.to_string_lossy(), "");
        eprint!("  {shown}: ");
        // A later run may need the file that this one writes.
        let writes = arguments.iter().any(|it| ["--assumption", "--evidence", "--output"].contains(it));
        let journal = self.journal.as_ref().filter(|_| !writes).map(|it| (it, key(&shown, arguments)));
        let earlier = journal.as_ref().and_then(|(journal, key)| journal.recall(key));
        if let Some(result) = earlier.filter(|it| it["limits"] == self.limits() || it["status"] != 3) {
            eprintln!("as before");
            return Ok(Run::new(result));
        }
        let result = self.execute(arguments)?;
        journal.iter().try_for_each(|(journal, key)| journal.record(key, &result))?;
        let run = Run::new(&result);
        eprintln!("{}, {:.2} s", run.shortfall.unwrap_or("done"), run.seconds);
        Ok(run)
    }

    fn limits(&self) -> Value {
        json!([self.options.timeout, self.options.max_memory])
    }

    fn execute(&self, arguments: &[&str]) -> Result<Value> {
        let Options { timeout, max_memory, .. } = &self.options;
        let common = ["pscv", "--json", "--timeout", timeout, "--max-memory", max_memory];
        let (mut out, mut err, start) = (Vec::new(), Vec::new(), ProcessTime::try_now()?);
        let status = ::pscv::run(common.iter().chain(arguments), &mut out, &mut err);
        let seconds = start.try_elapsed()?.as_secs_f64();
        if status == 2 {
            return Err(String::from_utf8_lossy(&err).into());
        }
        let json: Value = serde_json::from_slice(&out)?;
        Ok(json!({ "status": status, "seconds": seconds, "limits": self.limits(), "json": json }))
    }
}

/// The sizes of a study share their file names, so a run is also known by what its files hold.
fn key(command: &str, arguments: &[&str]) -> String {
    let mut hash = Sha256::new();
    arguments.iter().filter_map(|path| std::fs::read(path).ok()).for_each(|bytes| hash.update(bytes));
    format!("{command} {}", String::from_iter(hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}"))))
}
