//! The user's command that prints fresh traces.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::process::{Command, Stdio};
use std::time::Duration;

use pscv_base::error::{Error, Result};
use pscv_formats::logs::{Reader, Table};

use crate::api::limits::Limits;

pub struct Sampler {
    command: String,
    seed: u64,
    most_traces: usize,
    /// The digests of all texts so far. A repeated one is no new evidence.
    seen: BTreeSet<u64>,
}

impl Sampler {
    pub fn new(command: &str, seed: u64, most_traces: usize) -> Self {
        Self { command: command.into(), seed, most_traces, seen: BTreeSet::new() }
    }

    /// Whether this text is new.
    pub fn note(&mut self, text: &str) -> bool {
        self.seen.insert(BuildHasherDefault::<DefaultHasher>::default().hash_one(text))
    }

    /// Runs the command once, unless there are enough traces, and says whether it added any.
    pub fn draw(&mut self, reader: &mut Reader, table: &mut Table, limits: &Limits) -> Result<bool> {
        let (before, name) = (table.traces.len(), format!("sample {}", self.seen.len()));
        if before >= self.most_traces {
            return Ok(false);
        }
        let command = self.command.clone();
        let failed =
            |cause: &dyn std::fmt::Display| Error::input(format!("the sampler `{command}` failed: {cause}"));
        let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
        self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let output = tempfile::NamedTempFile::new().map_err(|cause| failed(&cause))?;
        let start = |file: std::fs::File| {
            Command::new(shell)
                .args([flag, &command])
                .env("PSCV_SEED", (self.seed >> 33).to_string())
                .stdin(Stdio::null())
                .stdout(file)
                .spawn()
        };
        let mut child = output.reopen().and_then(start).map_err(|cause| failed(&cause))?;
        loop {
            match child.try_wait().map_err(|cause| failed(&cause))? {
                Some(status) if status.success() => break,
                Some(status) => return Err(failed(&status)),
                None if let Err(limit) = limits.poll() => {
                    let _ = child.kill().and_then(|()| child.wait());
                    return Err(limit);
                }
                None => std::thread::sleep(Duration::from_millis(1)),
            }
        }
        let text = reader.text(output.path())?;
        // A few rows may well come again by chance.
        if !self.note(&text) && text.lines().count() > 200 {
            return Err(failed(&"it printed the same traces as before")
                .remedy("leave out its fixed seed, or give it `$PSCV_SEED`"));
        }
        reader.append(table, &text, &name).map(|()| table.traces.len() > before)
    }
}
