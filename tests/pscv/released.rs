//! What worked with release 0.1 still works. Its binary wrote the files in `saved/0.1`, from the case studies beside them.

use std::process::{Command, ExitCode};

use pscv::{Answer, Error, ErrorKind, Model, Verdict};
use serde_json::Value as Json;

use crate::run::{Project, pscv};

const SAVED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/pscv/saved/0.1");

fn saved(name: &str) -> String {
    std::fs::read_to_string(format!("{SAVED}/{name}")).unwrap()
}

#[test]
fn a_program_against_its_interface() -> Result<(), Error> {
    fn plain<
        T: Clone + std::fmt::Debug + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe,
    >() {
    }
    plain::<(Model, Answer, Error, ErrorKind, Verdict)>();
    // Either would end the other tests.
    let _: fn() -> bool = pscv::interrupt;
    let _: fn() -> ExitCode = pscv::main;

    let coin = Model::from_text(
        "dtmc const double p; module m x : [0..2]; [] x=0 -> p : (x'=1) + 1-p : (x'=2); endmodule",
    );
    let answer: Answer =
        coin.clone().constant("p", 0.25).flags(["-epsilon", "1e-9"]).check("P=? [ F x=1 ]")?;
    assert_eq!((answer.value(), answer.verdict()), (Some(0.25), None));
    assert!(
        answer.bounds().is_some_and(|(lower, upper)| lower <= 0.25 && 0.25 <= upper && upper - lower < 1e-9)
    );
    assert!(answer.to_string().starts_with("0.25") && answer.warnings()[0].contains("deadlocks"));
    assert!(answer.to_json().starts_with(r#"{"property":"P=? [ F x=1 ]","value":0.25,"#));

    let error: Box<dyn std::error::Error> = coin.check("true").unwrap_err().into();
    assert!(error.to_string().starts_with("the constant `p` has no value\n  --> model:1:19"), "{error}");

    let device = Model::from_file(format!("{SAVED}/sensor-device.prism"))?.flags(["--rule", "asym"]);
    let word = |answer: Answer| match answer.verdict() {
        Some(Verdict::Holds) => "holds",
        Some(Verdict::Violated) => "violated",
        Some(Verdict::Undecided) | None => "neither",
    };
    assert_eq!(word(device.verify("P<=0.03 [ F \"failed\" ]")?), "holds");
    assert_eq!(word(device.verify("P<=0.01 [ F \"failed\" ]")?), "violated");
    assert_eq!(device.check("true").unwrap_err().kind(), ErrorKind::Input);
    Ok(())
}

/// Whether `new` has every key of `old`, with the same type. A list stands for its first item.
fn has_shape(new: &Json, old: &Json) -> bool {
    match (old, new) {
        (Json::Object(old), Json::Object(new)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| has_shape(new, old)))
        }
        (Json::Array(old), Json::Array(new)) => {
            old.first().is_none_or(|old| new.first().is_some_and(|new| has_shape(new, old)))
        }
        _ => std::mem::discriminant(old) == std::mem::discriminant(new),
    }
}

/// Among them are those that read its evidence, its proofs and its assumption.
#[test]
fn its_command_lines_keep_their_status_answers_and_keys() {
    let lines = saved("commands.jsonl");
    assert_eq!(lines.lines().count(), 22);
    for line in lines.lines() {
        let old: Json = serde_json::from_str(line).unwrap();
        let words = old["words"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
        let output = Command::new(env!("CARGO_BIN_EXE_pscv"))
            .args(words)
            .arg("--json")
            .current_dir(SAVED)
            .output()
            .unwrap();
        let new: Json = serde_json::from_slice(&output.stdout).expect(line);
        assert!(
            old["status"] == output.status.code().unwrap() && has_shape(&new, &old["shape"]),
            "{old}\n{new}"
        );
        for (key, answer) in old["answers"].as_object().unwrap() {
            let is_close =
                answer.as_f64().zip(new[key].as_f64()).is_some_and(|(a, b)| (a - b).abs() <= 2e-6 * a);
            assert!(is_close || *answer == new[key], "{old}\n{new}");
        }
    }
}

#[test]
fn its_flags_are_still_known() {
    let lines = saved("flags.txt");
    assert_eq!(lines.lines().count(), 8);
    for (command, flags) in lines.lines().map(|line| line.split_once(' ').unwrap()) {
        let help = pscv(&[command, "--help"]).out;
        for flag in flags.split(' ') {
            assert!(help.split_whitespace().any(|word| word == flag), "{command} {flag}");
        }
    }
}

/// Only other programs read strategies. This model leaves no choice, so the files must be the same.
#[test]
fn strategies_are_written_as_it_wrote_them() {
    let project = Project::new(saved("sensor-device.prism"));
    for name in ["strategy.json", "stepwise.json", "mixed.json"] {
        let old: Json = serde_json::from_str(&saved(name)).unwrap();
        project.ask("check", &[old["property"].as_str().unwrap()], &["--strategy", &project.path(name)]);
        assert_eq!(project.read(name), saved(name));
    }
}
