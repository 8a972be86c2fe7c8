//! Running `pscv` on generated case studies, under the user's limits.

use std::num::NonZeroUsize;
use std::time::Instant;

use clap::Args;
use serde_json::Value;
use tempfile::TempDir;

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
}

pub struct Runner {
    pub options: Options,
    folder: TempDir,
}

/// The paths of a model and its properties.
pub type Instance = [String; 2];

pub struct Run {
    pub json: Value,
    /// By the wall clock, with reading the model.
    pub seconds: f64,
    /// Why there is no answer, for a table's cell.
    pub shortfall: Option<&'static str>,
}

impl Runner {
    pub fn new(options: Options) -> Result<Self> {
        Ok(Self { options, folder: TempDir::new()? })
    }

    /// The rows of one study that the user asked for.
    pub fn chosen<'a, T>(&self, rows: &'a [T]) -> impl Iterator<Item = &'a T> {
        rows.iter().take(self.options.sizes.map_or(usize::MAX, usize::from))
    }

    /// Replaces the files of the study's previous size.
    pub fn generate(&self, study: &str, size: u64) -> Result<Instance> {
        let json = self.write(&[study, "--size", &size.to_string()])?;
        Ok(serde_json::from_value(serde_json::json!([json["model"], json["properties"]]))?)
    }

    /// The paths of the files that `pscv case-study` writes with these arguments.
    pub fn write(&self, arguments: &[&str]) -> Result<Value> {
        let folder = self.folder.path().to_string_lossy();
        Ok(self.run(&[&["case-study", "--output", &folder], arguments].concat())?.json)
    }

    /// Runs a command that has one result. A limit is a measurement; bad input is an error.
    pub fn run(&self, arguments: &[&str]) -> Result<Run> {
        let Options { timeout, max_memory, .. } = &self.options;
        let common = ["pscv", "--json", "--timeout", timeout, "--max-memory", max_memory];
        let (mut out, mut err, start) = (Vec::new(), Vec::new(), Instant::now());
        let status = ::pscv::run(common.iter().chain(arguments), &mut out, &mut err);
        let seconds = start.elapsed().as_secs_f64();
        if status == 2 {
            return Err(String::from_utf8_lossy(&err).into());
        }
        let json: Value = serde_json::from_slice(&out)?;
        let reason = json["reason"].as_str().or(json["error"]["message"].as_str()).unwrap_or_default();
        let shortfall = (status == 3).then(|| match reason {
            _ if timeout.parse().is_ok_and(|limit: f64| seconds >= limit) => "time limit",
            _ if reason.contains("memory") => "memory limit",
            _ => "undecided",
        });
        Ok(Run { json, seconds, shortfall })
    }
}
