//! What single kinds of assumption do on models that are made for them, or against them.

use serde_json::json;

use crate::evidence::save;
use crate::run::{Project, encloses, pscv, value};

const RETRY_STORM: &str = include_str!("../../case-studies/retry-storm/retry-storm.prism");

#[test]
fn an_infinite_system_is_decided_with_bounds_around_a_truncation() {
    let truncated = RETRY_STORM
        .replace("queue : int", "queue : [0..30]")
        .replace("impatient : int", "impatient : [0..12]")
        .replace("] phase=", "] queue<30 & impatient<12 & phase=");
    let (infinite, truncated) = (Project::new(RETRY_STORM), Project::new(truncated));
    for (bound, path, verdict) in [(0.2, "F \"calm\"", "holds"), (0.5, "F<=60 \"calm\"", "violated")] {
        let formula = format!("P>={bound} [ {path} ]");
        let (run, near) = (infinite.verify(&formula, &[]), format!("Pmin=? [ {path} ]"));
        let (result, near) = (run.result(), truncated.ask("check", &[near], &[]).result());
        assert!(result["verdict"] == verdict && result["faults_ruled_out"] == false, "{run}");
        assert!(result["lower"].as_f64() <= near["lower"].as_f64(), "{run}{near}");
        assert!(near["upper"].as_f64() <= result["upper"].as_f64(), "{run}{near}");
        assert_eq!(save(&infinite, &formula, &[])["rule"], "explored");
    }
}

#[test]
fn ranges_say_in_words_what_matters_of_a_clock() {
    let project = Project::new(
        "mdp module timer x : [0..200]; [tick] x<200 -> (x'=x+1); endmodule
         module link s : [0..2];
           [tick] s=0 & x<150 -> true;
           [tick] s=0 & x>=150 -> 0.1 : (s'=1) + 0.9 : (s'=2);
         endmodule",
    );
    let formula = "P<=0.01 [ F s=1 & x<100 ]";
    let run = project.run("verify", &["-f", formula, "--refinement", "ranges"]);
    assert!(run.status == 0 && run.out.contains("x matters only as below 100 or not"), "{run}");
    let result = project.verify(formula, &["--refinement", "ranges"]).result();
    assert!(result["kind"] == "ranges" && result["ranges"] == json!({ "x": [0, 100] }), "{result}");
    assert!(result["upper"] == 0 && result["assumption_states"] == "4", "{result}");
}

/// The walk comes to one of the axes, and by symmetry to each with 1/2.
#[test]
fn exploring_out_of_memory_keeps_its_bounds_right() {
    let project = Project::new(
        "dtmc module m x : int init 3; y : int init 3;
           [] x>0 & y>0 -> 1/4 : (x'=x+1) + 1/4 : (x'=x-1) + 1/4 : (y'=y+1) + 1/4 : (y'=y-1);
         endmodule",
    );
    let run = project.verify("P<=0.5001 [ y>0 U x=0 ]", &["--threads=1", "--max-memory=12M"]);
    let result = run.result();
    assert!(result["verdict"] == "undecided" && encloses(&result, &value("1/2")), "{run}");
    assert!(result["lower"].as_f64() > Some(0.4), "{run}");
}

#[test]
fn hiding_that_is_stopped_does_not_take_a_reward_for_a_probability() {
    let options = ["-f", "R<=5 [ F \"calm\" ]", "--refinement=hide", "--timeout=0.1", "--json"];
    let run = Project::new(RETRY_STORM).run("verify", &options);
    assert!(run.result()["upper"] == "Infinity", "{run}");
}

/// The goal is never reached, and the first edge only after some 4^64 steps.
#[test]
fn an_edge_that_is_all_but_out_of_reach_is_not_waited_for() {
    let project = Project::new(
        "mdp module m x : [0..99];
           [] true -> 1/5 : (x'=min(x+1,99)) + 4/5 : (x'=max(x-1,0));
           [] x>0 -> (x'=x-1);
         endmodule
         rewards true : 1; endrewards",
    );
    let run = project.verify("R>=3 [ F x<0 ]", &["--refinement=explore"]);
    assert!(run.status == 0 && encloses(&run.result(), &value("Infinity")), "{run}");
}

#[test]
fn recheck_calls_a_reward_a_reward() {
    let project = Project::new(
        "dtmc module m s : [0..1]; [] s=0 -> 1/2 : (s'=1) + 1/2 : true; endmodule rewards true : 1; endrewards",
    );
    save(&project, "R<=3 [ F s=1 ]", &[]);
    let run = pscv(&["recheck", &project.path("saved.json")]);
    assert!(run.out.contains("the expected reward is in [0, 2"), "{run}");
}

/// 3001 tosses of a coin: by symmetry, heads are in the majority with 1/2. The count of the tosses keeps every state
/// from coming back, and the mass arrives only at the very end.
#[test]
fn a_long_chain_is_followed_in_layers() {
    let project = Project::new(
        "dtmc module m n : int; heads : int;
           [] n<3001 -> 1/2 : (n'=n+1) & (heads'=heads+1) + 1/2 : (n'=n+1);
         endmodule",
    );
    for (bound, verdict) in [("P>=0.4", "holds"), ("P<=0.4", "violated"), ("P>=0.6", "violated")] {
        let run = project.verify(&format!("{bound} [ F n=3001 & heads>1500 ]"), &["--threads=1"]);
        let result = run.result();
        assert!(result["verdict"] == verdict && encloses(&result, &value("1/2")), "{run}");
        assert!(run.err.contains("following the mass") && result["decided_by"] != "whole-system", "{run}");
    }
}

/// The least reward is 1: the step `[a]` earns -4, although in doubles it earns 0.
#[test]
fn the_sign_of_a_reward_is_that_of_its_exact_value() {
    let project = Project::new(
        "mdp module m x : [0..1] init 1; [] x=1 -> (x'=0); endmodule
         module n z : [0..1]; [a] z=0 -> (z'=1); endmodule
         rewards [] true : 5; [a] x=1 : (x-1.00000000000000004)*1e17; endrewards",
    );
    project.assert_value("Rmin=? [ F x=0 ]", "1");
    for kind in ["auto", "hide", "quotient"] {
        let run = project.verify("R>=4 [ F x=0 ]", &["--refinement", kind]);
        assert!(run.status == 2 && run.out.contains("a reward is negative"), "{run}");
    }
}

/// So costly a product is worked out only for the reachable states, and hiding `z` leads to others.
#[test]
fn a_reward_in_an_unreachable_state_of_an_assumption_is_no_fault() {
    let project = Project::new(
        "mdp module m x : [0..1000]; y : [0..1000]; z : [0..3]; spare : [0..1023];
           [] z<3 -> (x'=min(x+1,1000)) & (y'=1) & (z'=z+1);
         endmodule
         rewards true : 1; x>=500 : (x-500)*y; endrewards",
    );
    for kind in ["auto", "hide"] {
        let run = project.verify("R>=1 [ F x=2 ]", &["--refinement", kind]);
        assert!(run.status == 0 && encloses(&run.result(), &value("2")), "{run}");
    }
}

/// In the deadlock, `d` shows that `c` is dead, and only the new value of `c` shows that `x` is.
#[test]
fn a_deadlock_stays_the_state_that_was_listed() {
    let project = Project::new(
        "dtmc module m c : [0..1]; x : [0..1]; d : [0..2]; e : [0..1];
           [] e=0 -> (c'=1) & (x'=1) & (e'=1);
           [] d=0 & e=1 & c=1 & x=1 -> 0.5 : (d'=1) & (c'=1) + 0.5 : (d'=2);
         endmodule",
    );
    let evidence = save(&project, "P<=0.6 [ F d=2 ]", &["--refinement=quotient"]);
    assert!(evidence["proof"]["dead"].is_array(), "{evidence}");
}

/// A robot in a cube of 10^9 cells must end in the far corner. Only its last step along `x` is a risk, of 1/4.
#[test]
fn a_strategy_is_found_without_exploring_around_it() {
    let axis = |name: &str| {
        format!(
            "module m{name} {name} : [0..999];
               [] {name}<999 -> 3/4 : ({name}'={name}+1) + 1/4 : true;
               [] {name}>0 -> ({name}'={name}-1);
             endmodule"
        )
    };
    let risky = "module mx x : [0..1000];
        [] x<998 -> 3/4 : (x'=x+1) + 1/4 : true;
        [] x=998 -> 3/4 : (x'=999) + 1/4 : (x'=1000);
        [] x>0 & x<999 -> (x'=x-1);
    endmodule";
    let project = Project::new(format!("mdp {risky} {} {}", axis("y"), axis("z")));
    let run = project.verify("P<=0.7 [ x<1000 U x=999 & y=999 & z=999 ]", &["--refinement=explore"]);
    let (result, states) = (run.result(), run.result()["assumption_states"].as_str().unwrap().parse::<u32>());
    assert!(result["verdict"] == "violated" && encloses(&result, &value("3/4")), "{run}");
    assert!(states.unwrap() < 100_000, "{run}");
}

/// Each axis takes 999 moves of 4/3 steps on average.
#[test]
fn the_way_along_one_axis_bounds_the_whole_way() {
    let project = Project::new(
        "mdp module mx x : [0..999];
           [] x<999 -> 3/4 : (x'=x+1) + 1/4 : true;
           [] x>0 -> (x'=x-1);
         endmodule
         module my = mx [x=y] endmodule",
    );
    let run = project.verify("T>=1300 [ F x=999 & y=999 ]", &[]);
    let result = run.result();
    assert!(result["verdict"] == "holds" && encloses(&result, &value("2664")), "{run}");
    assert!(result["visible"] == json!(["x"]) && result["assumption_states"] == "1000", "{run}");
    let saving =
        project.verify("T>=1300 [ F x=999 ]", &["--refinement=hide", "--evidence", &project.path("e.json")]);
    assert!(saving.status == 2 && saving.out.contains("cannot be saved for a reward"), "{saving}");
}
