//! The flags of `verify`, its report, and what it refuses.

use serde_json::json;

use crate::run::{Project, encloses, value};

pub const ALARM: &str = "mdp
module sensor  s : [0..2]; [] s=0 -> 0.8 : (s'=1) + 0.2 : (s'=2); [miss] s=2 -> (s'=1); endmodule
module device  broken : bool; [miss] !broken -> 0.1 : (broken'=true) + 0.9 : true; endmodule
module timer   t : [0..63]; [] true -> (t'=mod(t+1,64)); endmodule
rewards true : 1; endrewards
";

#[test]
fn compare_counts_the_nodes_as_build_does() {
    let project = Project::new(ALARM);
    let result = project.verify("P<=0.02 [ F broken ]", &["--compare"]).result();
    let (nodes, built) = (&result["nodes"], project.run("build", &["--json"]).result());
    assert_eq!(json!([result["verdict"], result["monolithic"]["verdict"]]), json!(["holds", "holds"]));
    assert_eq!(nodes["monolithic"], built["nodes"]);
    assert!(nodes["peak"].as_u64().unwrap() < built["nodes"].as_u64().unwrap(), "{result}");
}

#[test]
fn a_violation_lists_a_path_by_its_names() {
    let run = Project::new(ALARM).verify("P<0.02 [ F broken ]", &[]);
    let path = &run.result()["counterexample"]["paths"][0];
    let steps = json!([
        { "action": null, "modules": ["sensor"], "state": { "s": 2, "broken": false, "t": 0 } },
        { "action": "miss", "modules": ["sensor", "device"], "state": { "s": 1, "broken": true, "t": 0 } },
    ]);
    assert!(run.status == 1 && path["steps"] == steps, "{run}");
}

#[test]
fn assume_takes_each_module_once() {
    let verify = |options: &[&str]| Project::new(ALARM).verify("P<=0.5 [ F broken ]", options);
    let result = verify(&["--assume", "timer,sensor", "--assume", "device"]).result();
    assert_eq!(result["components"], json!([["timer", "sensor"], ["device"]]));
    verify(&["--assume", "timer", "--assume", "timer"]).error(2, "input");
    verify(&["--assume", "watch"]).error(2, "input");
}

#[test]
fn what_the_rule_cannot_prove_is_refused() {
    for formula in [
        "P<=0.5 [ X broken ]",
        "P<=0.5 [ F[2,3] broken ]",
        "P<=0.5 [ F P>0 [ F broken ] ]",
        "!P<=0.5 [ F broken ]",
        "R<=5 [ I=3 ]",
    ] {
        Project::new(ALARM).verify(formula, &[]).error(2, "unsupported");
    }
}

#[test]
fn a_fault_in_a_hidden_module_is_an_error_only_if_it_is_reachable() {
    let verify = |last: u32| {
        let model = ALARM.replace("true -> (t'=mod(t+1,64))", &format!("t!={last} -> (t'=t+1)"));
        Project::new(model).verify("P<=0.5 [ F broken ]", &[])
    };
    assert_eq!(verify(9).result()["verdict"], "holds");
    verify(64).error(2, "input");
}

#[test]
fn one_initial_state_does_not_speak_for_the_others() {
    let project = Project::new(
        "dtmc module m s : [0..3]; [] s<2 -> (1+2*s)/4 : (s'=2) + (3-2*s)/4 : (s'=3); endmodule
         init s<2 endinit",
    );
    project.verify("P=? [ F s=2 ]", &[]).error(2, "unsupported");
    let result = project.verify("P>=0.5 [ F s=2 ]", &[]).result();
    assert!(result["verdict"] == "violated" && encloses(&result, &value("1/4")), "{result}");
}
