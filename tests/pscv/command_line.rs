//! Flags, filters, errors and limits.

use serde_json::{Value as Json, json};

use crate::run::{Project, is_tight, pscv};

/// From `s`, the walk wins with probability `s/4`.
const WALK: &str = "dtmc
module walk
  s : [0..4] init 1;
  [] s>0 & s<4 -> 0.5 : (s'=s-1) + 0.5 : (s'=s+1);
endmodule
label \"won\" = s=4;
";

const PAIR: &str = "mdp
module left  x : [0..2]; [go] x<2 -> 0.5 : (x'=x+1) + 0.5 : true; endmodule
module right y : [0..4]; [go] y<4 -> (y'=y+1); endmodule
";

/// Multiplication has no small diagram, so building this meets any limit.
const HUGE: &str = "mdp module m
  x : [0..4000]; y : [0..4000]; z : [0..4000];
  [] true -> 0.5 : (z'=mod(x*y+z,4001)) + 0.25 : (x'=mod(x+1,4001)) + 0.25 : (y'=mod(y+1,4001));
endmodule";

fn values(results: &[Json]) -> Json {
    results.iter().map(|result| result["value"].clone()).collect()
}

#[test]
fn filters_reduce_the_values_of_many_states() {
    let project = Project::new(WALK);
    for (filter, truth) in [("min", "1/4"), ("max", "3/4"), ("sum", "3/2"), ("avg", "1/2"), ("first", "1/4")]
    {
        project.assert_value(&format!("filter({filter}, P=? [ F \"won\" ], s>0 & s<4)"), truth);
    }
    project.assert_value("filter(state, P=? [ F \"won\" ], s=3)", "3/4");
    project.assert_value("filter(count, P>=0.5 [ F \"won\" ])", "3");
    project.assert_value("filter(state, s, filter(argmax, P=? [ F \"won\" ], s<4))", "3");
    project.assert_value("filter(state, s, filter(argmin, P=? [ F \"won\" ], s>0))", "1");
    project.assert_value("P=? [ F \"won\" {s<3}{max} ]", "1/2");
    project.assert_truth("filter(forall, P>0 [ F \"won\" ])", false);
    project.assert_truth("filter(exists, P>=1 [ F \"won\" ])", true);
    let range = project.ask("check", &["filter(range, P=? [ F \"won\" ], s>1)"], &[]).result();
    assert_eq!(range["range"], json!([0.5, 1]));
}

#[test]
fn a_filter_needs_the_right_number_of_states() {
    for formula in ["filter(state, s, s>2)", "filter(max, s, s>4)"] {
        Project::new(WALK).ask("check", &[formula], &[]).error(2, "input");
    }
}

#[test]
fn path_quantifiers_ignore_probabilities() {
    let project = Project::new(WALK);
    project.assert_truth("P>=1 [ F \"deadlock\" ]", true);
    project.assert_truth("A [ F \"deadlock\" ]", false);
    project.assert_truth("E [ F<=3 \"won\" ]", true);
    project.assert_truth("E [ F<=2 \"won\" ]", false);
}

#[test]
fn properties_refer_to_each_other_and_are_picked_by_name_or_position() {
    let project = Project::new(WALK);
    let file = project
        .write("walk.props", "\"lose\": 1 - \"win\";\n\"win\": P=? [ F \"won\" ];\n\"win\" < \"lose\"");
    let ask =
        |options: &[&str]| values(&project.run("check", &[&[&file, "--json"], options].concat()).results());
    assert_eq!(ask(&[]), json!([0.75, 0.25, true]));
    assert_eq!(ask(&["--prop", "lose"]), json!([0.75]));
    assert_eq!(ask(&["--prop", "2"]), json!([0.25]));
    assert_eq!(ask(&["-f", "2 * \"win\""]), json!([0.5]));
    project.run("check", &[&file, "--json", "--prop", "4"]).error(2, "input");
}

#[test]
fn a_bad_property_keeps_its_place_and_stops_no_other() {
    let project = Project::new(WALK);
    let file = project.write("walk.props", "P=? [ F s=4 ];\nP=? [ F t=4 ];\nP=? [ F s= ];\nP=? [ F s=0 ];\n");
    let run = project.run("check", &[&file, "--json"]);
    let results = run.results();
    assert_eq!((run.status, values(&results)), (2, json!([0.25, null, null, 0.75])), "{run}");
    let error = &results[1]["error"];
    assert_eq!(json!([error["file"], error["line"], error["column"]]), json!([file, 2, 9]));
    assert_eq!(results[2]["error"]["line"], 3);
    assert_eq!(project.run("check", &[&file, "--json", "--prop", "4"]).result()["value"], 0.75);
}

#[test]
fn an_error_in_the_model_names_its_place() {
    let misspelt = Project::new(WALK.replace("s<4", "t<4"));
    let error = misspelt.run("build", &["--json"]).error(2, "input");
    assert_eq!(json!([error["line"], error["column"]]), json!([4, 12]));
    let run = misspelt.run("build", &[]);
    assert!(run.out.is_empty() && run.err.contains("model.prism:4:12"), "{run}");

    let error = Project::new(WALK.replace("s+1", "s+2")).run("build", &["--json"]).error(2, "input");
    assert!(error["line"] == 4 && error["message"].as_str().unwrap().contains("s=3"), "{error}");
}

#[test]
fn prisms_spellings_of_the_flags_work() {
    let project = Project::new(WALK.replace("init 1", "init start") + "const int start;");
    let file = project.write("walk.props", "true; P=? [ F s=0 ]");
    for engine in ["-mtbdd", "-sparse"] {
        let flags = ["-const", "start=3", "-prop", "2", "-pf", "P=? [ F s=4 ]", "-epsilon", "1e-9", engine];
        let run = project.run("check", &[&[&file, "--json"], &flags[..]].concat());
        assert_eq!(values(&run.results()), json!([0.25, 0.75]), "{run}");
        assert!(run.results().iter().all(|result| is_tight(result, 1e-9)), "{run}");
    }
}

#[test]
fn exit_statuses() {
    let project = Project::new(WALK);
    // For `check`, false is an answer like any other.
    assert_eq!(project.run("check", &["-f", "P>0.9 [ F s=4 ]"]).status, 0);
    assert_eq!(pscv(&["--help"]).status, 0);
    assert_eq!(pscv(&[]).status, 2);
    assert_eq!(project.run("check", &[]).status, 2);
    for flags in [["--epsilon", "0"], ["--timeout", "0"], ["--max-memory", "lots"], ["--const", "N=1"]] {
        assert_eq!(project.run("check", &[&["-f", "true"], &flags[..]].concat()).status, 2, "{flags:?}");
    }
    pscv(&["build", &project.path("missing.prism"), "--json"]).error(2, "input");
    Project::new(WALK.replace("dtmc", "ctmdp")).run("build", &["--json"]).error(2, "unsupported");
}

#[test]
fn the_time_limit_stops_a_build_and_an_iteration() {
    let error = Project::new(HUGE).run("build", &["--json", "--timeout", "0.1"]).error(3, "limit");
    assert!(error.to_string().contains("--timeout"), "{error}");

    let clock =
        Project::new("dtmc module m b : bool; [] true -> (b'=!b); endmodule rewards b : 1; endrewards");
    for engine in ["mtbdd", "sparse"] {
        let run = clock
            .run("check", &["-f", "R=? [ C<=2000000000 ]", "--json", "--timeout", "0.1", "--engine", engine]);
        // The bounds by then depend on the machine's load, and are tested with the other ways of stopping.
        assert_eq!(run.error(3, "limit")["message"], "the time limit of 0.1 s was reached", "{run}");
        assert!(run.result()["value"].is_null(), "{run}");
    }
}

#[test]
fn the_memory_limit_stops_a_build() {
    let error = Project::new(HUGE).run("build", &["--json", "--max-memory", "4M"]).error(3, "limit");
    assert!(error.to_string().contains("--max-memory"), "{error}");
}

#[test]
fn build_counts_the_whole_or_a_component() {
    let project = Project::new(PAIR);
    let size = |options: &[&str]| {
        let result = project.run("build", &[&["--json"], options].concat()).result();
        json!([result["states"], result["choices"], result["transitions"]])
    };
    assert_eq!(size(&[]), json!(["12", "12", "19"]));
    assert_eq!(size(&["--modules", "right,left"]), size(&[]));
    assert_eq!(size(&["--modules", "left"])[0], "3");
    assert_eq!(size(&["--modules", "right"])[0], "5");
    let error = project.run("build", &["--json", "--modules", "middle"]).error(2, "input");
    assert!(error.to_string().contains("left, right"), "{error}");
}

#[test]
fn simulate_prints_paths_of_the_model() {
    let run = Project::new(WALK).run("simulate", &["--traces", "2000", "--seed", "5"]);
    let mut lines = run.out.lines();
    assert_eq!(lines.next(), Some("trace,s"));
    let rows: Vec<Vec<i32>> =
        lines.map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    let traces: Vec<_> = rows.chunk_by(|a, b| a[0] == b[0]).collect();
    assert_eq!(traces.len(), 2000);
    for trace in &traces {
        let moves_by_one = trace.windows(2).all(|pair| pair[0][1].abs_diff(pair[1][1]) == 1);
        assert!(trace[0][1] == 1 && moves_by_one && trace[trace.len() - 1][1] % 4 == 0, "{trace:?}");
    }
    let wins = rows.iter().filter(|row| row[1] == 4).count();
    assert!((420..580).contains(&wins), "{wins}");
}

#[test]
fn simulate_follows_its_seed_and_its_step_limit() {
    let project = Project::new("dtmc module m b : bool; [] true -> 0.5 : (b'=!b) + 0.5 : true; endmodule");
    let trace = |seed| project.run("simulate", &["--max-steps", "64", "--seed", seed]).out;
    assert_eq!(trace("1"), trace("1"));
    assert_ne!(trace("1"), trace("2"));
    assert!(trace("1").starts_with("trace,b\n0,false\n"));
    assert_eq!(trace("1").lines().count(), 1 + 65);
}

#[test]
fn completions_know_the_flags() {
    let run = pscv(&["completions", "bash"]);
    assert!(run.status == 0 && run.out.contains("--trace-column"), "{run}");
}
