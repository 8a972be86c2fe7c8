//! Limits, Ctrl-C, closed pipes and full disks.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value as Json;

use crate::run::{EPSILON, Project, encloses, is_tight, value};
use crate::tools::BINARY;

/// A walk in a cube. By symmetry it leaves through each face with 1/6, which takes any engine long to find. A first
/// step leaves at once with 1/2, and through `x=0` with 1/12, so that any work at all shows in the bounds.
const CUBE: &str = "mdp const int N = 60; const double d;
module m x : [0..N] init 30; y : [0..N] init 30; z : [0..N] init 30; on : bool;
  [] !on -> 1/12 : (on'=true) & (x'=0) + 5/12 : (on'=true) & (x'=N) + 1/2 : (on'=true);
  [] on & x>0 & x<N & y>0 & y<N & z>0 & z<N -> STEP : (x'=x+1) + STEP : (x'=x-1) + STEP : (y'=y+1) + STEP : (y'=y-1) + STEP : (z'=z+1) + STEP : (z'=z-1);
endmodule";
const CLOCK: &str = "dtmc module m b : bool; [] true -> (b'=!b); endmodule rewards b : 1; endrewards";
const ENDLESS: &str = "R=? [ C<=2000000000 ]";

/// Whether its bounds show the cube's first step, or for a reward, anything.
fn has_progressed(result: &Json) -> bool {
    result["lower"].as_f64().is_some_and(|it| it > 0.08)
        || result["upper"].as_f64().is_some_and(|it| it < 0.92)
}

/// The first result whose bounds say something. A busy machine needs longer to get that far.
fn bounds_so_far(project: &Project, formula: &str, flags: &[&str]) -> Json {
    let attempt = |seconds| {
        project.run("check", &[flags, &["-f", formula, "--json", "--timeout", seconds]].concat()).result()
    };
    ["0.3", "1", "3", "10"].into_iter().map(attempt).find(has_progressed).expect(formula)
}

#[test]
fn bounds_at_a_time_limit_enclose_the_truth() {
    for (step, optimum) in [("1/6", "max"), ("[1/6-d,1/6+d]", "maxmax")] {
        let project = Project::new(CUBE.replace("STEP", step));
        for (path, truth) in [("F x=0", "1/6"), ("G x>0", "5/6")] {
            for engine in ["mtbdd", "sparse"] {
                // A width of 1e-30 moves the truth by far less than a rounding.
                let result = bounds_so_far(
                    &project,
                    &format!("P{optimum}=? [ {path} ]"),
                    &["--engine", engine, "--const", "d=1e-30"],
                );
                assert!(encloses(&result, &value(truth)), "{result}");
            }
        }
    }
}

#[test]
fn bounds_at_a_limit_decide_a_threshold_that_they_have_passed() {
    let project = Project::new(CLOCK);
    for engine in ["mtbdd", "sparse"] {
        let result = bounds_so_far(&project, ENDLESS, &["--engine", engine]);
        assert!(
            result["verdict"] == "undecided"
                && result["error"]["kind"] == "limit"
                && result["value"].is_null(),
            "{result}"
        );
        assert!(
            result["lower"].as_f64().unwrap() > 0.0 && encloses(&result, &value("1000000000")),
            "{result}"
        );
        assert_eq!(
            bounds_so_far(&project, &ENDLESS.replace("=?", ">0.5"), &["--engine", engine])["value"],
            true
        );
    }
}

#[test]
fn bounds_at_the_memory_limit_enclose_the_truth() {
    let project = Project::new(CUBE.replace("STEP", "1/6"));
    let run = project.ask(
        "check",
        &["Pmax=? [ F x=0 ]", "Pmax=? [ X x=0 ]"],
        &["--max-memory", "3M", "--const", "d=0"],
    );
    let results = run.results();
    assert!(run.status == 3 && results[0]["error"]["message"].as_str().unwrap().contains("3M"), "{run}");
    assert!(has_progressed(&results[0]) && encloses(&results[0], &value("1/6")), "{run}");
    assert!(is_tight(&results[1], EPSILON) && encloses(&results[1], &value("1/12")), "{run}");
}

#[test]
fn a_read_that_never_ends_meets_the_time_limit() {
    let mut child = Command::new(BINARY);
    child
        .args(["build", "/dev/stdin", "--json", "--timeout", "0.1"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = child.stderr(Stdio::null()).spawn().unwrap();
    let _kept_open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    let result: Json = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.code() == Some(3) && result["error"]["kind"] == "limit", "{output:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn too_few_addresses_to_check_evidence_are_a_limit() {
    let project = Project::new(CLOCK);
    let evidence = project.path("evidence.json");
    assert_eq!(project.verify("P<=0.5 [ F<=0 b ]", &["--evidence", &evidence]).status, 0);
    for flag in ["-d", "-v"] {
        // That is room for the job's own stack, and for no second one.
        let script = format!("ulimit {flag} 1800000; exec '{BINARY}' recheck '{evidence}'");
        let output = Command::new("sh").args(["-c", &script]).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(3) && message.contains("to check evidence"), "{output:?}");
    }
    // Somewhere in this range there is room for the certificates, and none for the checks beside them.
    let project = Project::new("dtmc module m b : bool; [] true -> 0.5 : (b'=true) + 0.5 : true; endmodule");
    let evidence = project.path("evidence.json");
    assert_eq!(project.verify("P<=0.6 [ F<=1 b ]", &["--evidence", &evidence]).status, 0);
    for limit in (2_400_000..3_600_000).step_by(200_000) {
        let script = format!("ulimit -v {limit}; exec '{BINARY}' recheck '{evidence}'");
        let output = Command::new("sh").args(["-c", &script]).output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        let mut doubts = text.lines().filter(|line| line.contains("not checked"));
        assert!(doubts.all(|line| line.contains("cannot reserve")), "{output:?}");
    }
}

#[test]
fn ctrl_c_still_writes_the_page() {
    let project = Project::new(CLOCK);
    let mut child = Command::new(BINARY);
    child.args([
        "check",
        &project.path("model.prism"),
        "-f",
        ENDLESS,
        "--report",
        &project.path("page.html"),
    ]);
    let mut child = child.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap() == ENDLESS));
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert!(project.read("page.html").contains("it was interrupted"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let project = Project::new(CLOCK);
    let mut child = Command::new(BINARY);
    child.args(["simulate", &project.path("model.prism"), "--traces", "1000000000", "--seed", "1"]);
    let mut child = child.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn a_failed_write_is_an_error_and_leaves_the_old_file() {
    let project = Project::new(CUBE.replace("STEP", "1/6"));
    let (model, old) = (project.path("model.prism"), project.write("old.drn", "as it was"));
    // The limit on a file's size fails a write in the same way as a full disk.
    for redirected in [
        format!("build '{model}' --const d=0 --export '{old}'"),
        format!("completions bash > '{}'", project.path("out")),
    ] {
        let script = format!("trap '' XFSZ; ulimit -f 1; exec '{BINARY}' {redirected}");
        let output = Command::new("sh").args(["-c", &script]).output().unwrap();
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains("cannot write"),
            "{output:?}"
        );
    }
    assert_eq!(project.read("old.drn"), "as it was");
    assert_eq!(std::fs::read_dir(project.path("")).unwrap().count(), 3);
}

/// The run's result, and the peak of its resident memory at the last look.
#[cfg(target_os = "linux")]
fn peak_memory(arguments: &[&str]) -> (Json, usize) {
    let mut child = Command::new(BINARY);
    child.args(arguments).args(["--json", "--timeout", "20"]).stdout(Stdio::piped()).stderr(Stdio::null());
    let (mut child, mut peak) = (child.spawn().unwrap(), 0);
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let figure = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        peak = figure.map_or(peak, |kibibytes| kibibytes.parse::<usize>().unwrap() << 10);
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    (serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap(), peak)
}

#[test]
#[cfg(target_os = "linux")]
fn the_process_stays_within_a_quarter_of_the_memory_limit() {
    let project = Project::new(CUBE.replace("STEP", "1/6").replace("60", "120").replace("30", "60"));
    let arguments = ["check", &project.path("model.prism"), "-f", "Pmax=? [ F x=0 ]", "--const=d=0"];
    let (result, peak) = peak_memory(&[&arguments[..], &["--max-memory=32M"]].concat());
    assert!(has_progressed(&result) && encloses(&result, &value("1/6")), "{result}");
    assert!((16 << 20..=40 << 20).contains(&peak), "{peak} {result}");
}

/// Sweeps have no upper bound before they end. A few listed states show that 5/12 of the mass misses the goal.
#[test]
fn a_stopped_check_has_the_bounds_from_listed_states() {
    let project = Project::new(CUBE.replace("STEP", "1/6"));
    let result = bounds_so_far(&project, "Pmax=? [ F x=0 ]", &["--threads=2", "--const", "d=0"]);
    assert!(result["upper"].as_f64() < Some(0.6) && encloses(&result, &value("1/6")), "{result}");
}
