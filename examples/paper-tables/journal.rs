//! The results of earlier runs, so that an interrupted table can be resumed.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use serde_json::{Value, json};

/// A file with one JSON object a line.
pub struct Journal {
    file: File,
    earlier: HashMap<String, Value>,
}

impl Journal {
    pub fn open(path: &Path) -> io::Result<Self> {
        let (mut file, mut text) =
            (File::options().read(true).append(true).create(true).open(path)?, String::new());
        file.read_to_string(&mut text)?;
        if !text.is_empty() && !text.starts_with(r#"{"run":"#) {
            return Err(io::Error::other("it was not written by `--resume`"));
        }
        // An interruption may have cut the last line off. That run is repeated.
        if !text.is_empty() && !text.ends_with('\n') {
            writeln!(file)?;
        }
        let entry = |line| {
            let mut entry: Value = serde_json::from_str(line).ok()?;
            Some((entry["run"].as_str()?.to_string(), entry["result"].take()))
        };
        Ok(Self { file, earlier: text.lines().filter_map(entry).collect() })
    }

    pub fn recall(&self, run: &str) -> Option<&Value> {
        self.earlier.get(run)
    }

    pub fn record(&self, run: &str, result: &Value) -> io::Result<()> {
        (&self.file).write_all(format!("{}\n", json!({ "run": run, "result": result })).as_bytes())
    }
}
