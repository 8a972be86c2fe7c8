//! Running `pscv` in-process, and judging what it prints.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde_json::Value as Json;
use tempfile::TempDir;

use crate::oracle::{Rational, Value};

/// The default of `--epsilon`.
pub const EPSILON: f64 = 1e-6;

/// A model in a folder of its own.
pub struct Project {
    folder: TempDir,
    text: String,
}

pub struct Run {
    pub status: u8,
    pub out: String,
    pub err: String,
    /// The model and the arguments, for messages.
    input: String,
}

pub fn pscv(arguments: &[&str]) -> Run {
    run(arguments, "")
}

fn run(arguments: &[&str], model: &str) -> Run {
    let (mut out, mut err, input) = (Vec::new(), Vec::new(), format!("{model}\npscv {arguments:?}"));
    let status =
        catch_unwind(AssertUnwindSafe(|| pscv::run([&["pscv"], arguments].concat(), &mut out, &mut err)))
            .unwrap_or_else(|_| panic!("pscv panicked on\n{input}"));
    Run { status, out: String::from_utf8(out).unwrap(), err: String::from_utf8(err).unwrap(), input }
}

impl Project {
    pub fn new(model: impl ToString) -> Self {
        let project = Self { folder: TempDir::new().unwrap(), text: model.to_string() };
        project.write("model.prism", &project.text);
        project
    }

    pub fn path(&self, name: &str) -> String {
        self.folder.path().join(name).to_str().unwrap().into()
    }

    /// Adds a file, and returns its path.
    pub fn write(&self, name: &str, text: &str) -> String {
        std::fs::write(self.path(name), text).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run(&self, command: &str, options: &[&str]) -> Run {
        run(&[&[command, &self.path("model.prism")], options].concat(), &self.text)
    }

    /// One result for each formula. The time limit turns an endless iteration into a failure.
    pub fn ask(&self, command: &str, formulas: &[impl AsRef<str>], options: &[&str]) -> Run {
        let mut all = [options, &["--json", "--timeout", "30"]].concat();
        all.extend(formulas.iter().flat_map(|formula| ["-f", formula.as_ref()]));
        let run = self.run(command, &all);
        assert_eq!(run.results().len(), formulas.len(), "{run}");
        run
    }

    /// Every run of `verify` goes through here.
    pub fn verify(&self, formula: &str, options: &[&str]) -> Run {
        self.ask("verify", &[formula], options)
    }

    /// Rechecks a file of this project against its model.
    pub fn recheck(&self, name: &str) -> Run {
        run(&["recheck", &self.path(name), "--model", &self.path("model.prism"), "--json"], &self.text)
    }

    /// Checks a saved assumption for the property that its second line names.
    pub fn check_assumption(&self, name: &str) -> Run {
        let text = self.read(name);
        let formula = text.lines().nth(1).unwrap().trim_start_matches("// ");
        run(&["check", &self.path(name), "-f", formula, "--json", "--timeout", "30"], &text)
    }

    /// Requires every engine to enclose this value tightly.
    #[track_caller]
    pub fn assert_value(&self, formula: &str, truth: &str) {
        for engine in ["auto", "mtbdd", "sparse"] {
            let run = self.ask("check", &[formula], &["--engine", engine]);
            let result = run.result();
            assert!(
                run.status == 0 && encloses(&result, &value(truth)) && is_tight(&result, EPSILON),
                "{run}"
            );
        }
    }

    #[track_caller]
    pub fn assert_truth(&self, formula: &str, truth: bool) {
        for engine in ["auto", "mtbdd", "sparse"] {
            let run = self.ask("check", &[formula], &["--engine", engine]);
            assert!(run.status == 0 && run.result()["value"] == truth, "{run}");
        }
    }
}

impl Run {
    pub fn results(&self) -> Vec<Json> {
        let parse = |line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {self}"));
        self.out.lines().map(parse).collect()
    }

    #[track_caller]
    pub fn result(&self) -> Json {
        let mut results = self.results();
        assert_eq!(results.len(), 1, "{self}");
        results.remove(0)
    }

    /// Requires the run to have ended with one error, and returns it.
    #[track_caller]
    pub fn error(&self, status: u8, kind: &str) -> Json {
        let error = self.result()["error"].take();
        assert!(self.status == status && error["kind"] == kind, "{self}");
        error
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\nexit status {}\n{}{}", self.input, self.status, self.out, self.err)
    }
}

/// Reads `3/4`, `2` or `Infinity`.
pub fn value(text: &str) -> Value {
    if text == "Infinity" { Value::Infinite } else { Value::Finite(text.parse().unwrap()) }
}

fn double(json: &Json) -> Option<f64> {
    if json == "Infinity" { Some(f64::INFINITY) } else { json.as_f64() }
}

/// Whether `lower <= truth <= upper`, without rounding.
pub fn encloses(result: &Json, truth: &Value) -> bool {
    let exact =
        |json| double(json).map(|bound| Rational::try_from(bound).map_or(Value::Infinite, Value::Finite));
    exact(&result["lower"]).is_some_and(|lower| lower <= *truth)
        && exact(&result["upper"]).is_some_and(|upper| *truth <= upper)
}

/// Whether the bounds are within `epsilon` of each other, with the value between them.
pub fn is_tight(result: &Json, epsilon: f64) -> bool {
    let [Some(lower), Some(value), Some(upper)] = ["lower", "value", "upper"].map(|key| double(&result[key]))
    else {
        return false;
    };
    lower <= value && value <= upper && upper <= lower * (1.0 + epsilon)
}
