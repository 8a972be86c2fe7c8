//! Small models on which a plausible implementation gives a wrong answer.

use crate::run::{EPSILON, Project, encloses, is_tight, value};

#[test]
fn arithmetic_is_prisms() {
    let project = Project::new(
        "dtmc module m
           a : [-9..9]; b : [-9..9]; c : [-9..9]; d : [-9..9];
           [] !a=3 -> 1/5 : (a'=mod(-7,5)) & (b'=-3^2) & (c'=round(-2.5)) & (d'=floor(-7/2)) + 4/5 : (a'=3);
         endmodule",
    );
    project.assert_value("P=? [ F a=3 & b=9 & c=-2 & d=-4 ]", "1/5");
}

#[test]
fn formulas_expand_before_renaming() {
    let project = Project::new(
        "mdp formula fresh = u=0;
         module first u : [0..2]; [] fresh -> 1/3 : (u'=1) + 2/3 : (u'=2); endmodule
         module second = first [u=w] endmodule",
    );
    project.assert_value("Pmin=? [ F u=1 & w=2 ]", "2/9");
    project.assert_value("Pmax=? [ F w=1 ]", "1/3");
}

#[test]
fn a_bound_must_hold_in_every_initial_state() {
    let project = Project::new(
        "dtmc module m s : [0..3]; [] s<2 -> (1+2*s)/4 : (s'=2) + (3-2*s)/4 : (s'=3); endmodule
         init s<2 endinit",
    );
    project.assert_truth("P>=0.5 [ F s=2 ]", false);
    project.assert_truth("P<=0.5 [ F s=2 ]", false);
    project.assert_truth("P>=0.25 [ F s=2 ]", true);
    project.assert_value("filter(avg, P=? [ F s=2 ], \"init\")", "1/2");
    assert_eq!(
        project.ask("check", &["P=? [ F s=2 ]"], &[]).result()["range"],
        serde_json::json!([0.25, 0.75])
    );
}

#[test]
fn a_short_distribution_is_refused() {
    let project =
        Project::new("dtmc module m s : [0..2]; [] s=0 -> 0.33 : (s'=1) + 0.66 : (s'=2); endmodule");
    project.ask("check", &["P=? [ F s=2 ]"], &[]).error(2, "input");
}

#[test]
fn an_update_does_not_clamp_or_wrap() {
    let project = Project::new(
        "dtmc const int TOP; module m n : [0..2]; over : bool;
           [] n<TOP & !over -> 1/3 : (n'=n+1) + 2/3 : (over'=true);
         endmodule",
    );
    let fits = project.ask("check", &["P=? [ F n=2 ]"], &["--const", "TOP=2"]);
    assert!(encloses(&fits.result(), &value("1/9")), "{fits}");
    // The value 3 has a code in two bits, and is still out of range.
    project.ask("check", &["P=? [ F n=2 ]"], &["--const", "TOP=3"]).error(2, "input");
}

#[test]
fn a_deadlocks_loop_earns_state_rewards_only() {
    let project = Project::new(
        "dtmc module m s : [0..3]; [] s<3 -> (s'=s+1); endmodule
         rewards \"steps\" [] true : 1; endrewards
         rewards \"ticks\" true : 1; endrewards",
    );
    project.assert_value("R{\"steps\"}=? [ C<=7 ]", "3");
    project.assert_value("R{\"ticks\"}=? [ C<=7 ]", "7");
    project.assert_value("P=? [ F \"deadlock\" ]", "1");
    assert!(project.run("build", &[]).err.contains("deadlock"));
}

#[test]
fn a_cheap_choice_that_may_miss_the_goal_is_infinite() {
    let project = Project::new(
        "mdp module m s : [0..2];
           [toll] s=0 -> (s'=1);
           [ford] s=0 -> 0.999 : (s'=1) + 0.001 : (s'=2);
         endmodule
         rewards [toll] true : 30; [ford] true : 1; endrewards",
    );
    project.assert_value("Rmin=? [ F s=1 ]", "30");
    project.assert_value("Rmax=? [ F s=1 ]", "Infinity");
}

#[test]
fn a_minimum_does_not_profit_from_a_free_loop() {
    let project = Project::new(
        "mdp module m s : [0..3];
           [] s<3 -> (s'=mod(s+1,3));
           [out] s<3 -> 1/2 : (s'=3) + 1/2 : true;
         endmodule
         rewards [out] true : 7-s; endrewards",
    );
    project.assert_value("Rmin=? [ F s=3 ]", "10");
}

#[test]
fn small_changes_are_not_convergence() {
    let project = Project::new(
        "mdp module m s : [0..3];
           [] s=0 -> 0.6 : (s'=2) + 0.4 : (s'=3);
           [] s=0 -> (s'=1);
           [] s=1 -> 0.0003 : (s'=2) + 0.0001 : (s'=3) + 0.9996 : (s'=0);
         endmodule",
    );
    project.assert_value("Pmax=? [ F s=2 ]", "3/4");
    project.assert_truth("P<=0.7499 [ F s=2 ]", false);
}

#[test]
fn a_tiny_probability_keeps_its_relative_precision() {
    let project =
        Project::new("dtmc module m n : [0..6]; [] n<5 -> 1e-8 : (n'=n+1) + 1-1e-8 : (n'=6); endmodule");
    project.assert_value("P=? [ F n=5 ]", &format!("1/1{}", "0".repeat(40)));
    project.assert_truth("P<=1e-41 [ F n=5 ]", false);
    project.assert_truth("P>0 [ F n=5 ]", true);
    project.assert_truth("P>=1 [ F n=6 ]", false);
}

#[test]
fn a_visit_before_the_window_does_not_count() {
    let project = Project::new(
        "dtmc module m s : [0..2]; [] s=0 -> 1/3 : (s'=1) + 2/3 : true; [] s=1 -> (s'=2); endmodule",
    );
    project.assert_value("P=? [ F[2,3] s=1 ]", "10/27");
    project.assert_value("P=? [ F>=2 s=1 ]", "2/3");
    project.assert_value("P=? [ F<2 s=1 ]", "1/3");
}

#[test]
fn intervals_are_resolved_to_distributions() {
    let project = Project::new(
        "mdp module m s : [0..2];
           [] s=0 -> [0.1,0.9] : (s'=1) + [0.2,0.5] : (s'=2) + [0.3,0.6] : true;
           [] s=0 -> 0.05 : (s'=1) + 0.95 : (s'=2);
         endmodule",
    );
    project.assert_value("Pmaxmax=? [ F<=2 s=1 ]", "13/20");
    project.assert_value("Pmaxmin=? [ F<=2 s=1 ]", "7/50");
    project.assert_value("Pmaxmin=? [ F s=1 ]", "1/6");
    project.assert_value("Pminmax=? [ F s=1 ]", "1/20");
}

/// A walk is pushed back to the middle from both sides, so it takes some 2^60 steps to reach an end.
#[test]
fn a_stiff_chain_is_solved_directly() {
    let project = Project::new(
        "dtmc const int N = 60; module m x : [0..2*N] init N;
           [] x=N -> 0.3 : (x'=x-1) + 0.7 : (x'=x+1);
           [] x>0 & x<N -> 1/2 : (x'=x-1) + 1/2 : (x'=N);
           [] x>N & x<2*N -> 1/2 : (x'=x+1) + 1/2 : (x'=N);
         endmodule",
    );
    for engine in ["auto", "sparse"] {
        let run = project.ask("check", &["P=? [ F x=0 ]", "P<=0.3 [ F x=0 ]"], &["--engine", engine]);
        let results = run.results();
        assert!(encloses(&results[0], &value("3/10")) && is_tight(&results[0], EPSILON), "{run}");
        assert_eq!(results[1]["value"], true, "{run}");
    }
}

#[test]
fn a_loop_that_almost_never_ends_is_divided_out() {
    let project = Project::new(
        "mdp module m s : [0..2];
           [] s=0 -> 1e-12 : (s'=1) + 3e-12 : (s'=2) + 1-4e-12 : true;
           [] s=0 -> 1e-12 : (s'=1) + 1e-12 : (s'=2) + 1-2e-12 : true;
         endmodule rewards s=0 : 1e-12; endrewards",
    );
    project.assert_value("Pmin=? [ F s=1 ]", "1/4");
    project.assert_value("Pmax=? [ F s=1 ]", "1/2");
    project.assert_value("Rmin=? [ F s>0 ]", "1/4");
    project.assert_value("Rmax=? [ F s>0 ]", "1/2");
}
