//! Reward bounds, conditions, the long run and negative rewards, with values worked out on paper.

use crate::run::Project;

/// The van is quick and risky. The bike takes a geometric number of tries.
const COURIER: &str = r#"mdp module m at : [0..3];
    [bike] at=0 -> 0.5 : (at'=1) + 0.5 : true;  [van] at=0 -> 0.75 : (at'=2) + 0.25 : (at'=3);
    [bike] at=1 -> (at'=2);
    endmodule
    rewards "fuel" [bike] true : 1; [van] true : 2.5; endrewards"#;

/// A round through 1 and back earns `lap`. Leaving earns 1.
fn track(lap: &str) -> Project {
    Project::new(format!(
        "mdp module m s : [0..2]; [go] s=0 -> (s'=1); [back] s=1 -> 0.5 : (s'=0) + 0.5 : true; [out] s=1 -> (s'=2); endmodule
         rewards [go] true : -4; [back] true : (4 + {lap}) / 2; [out] true : 1; endrewards"
    ))
}

#[test]
fn every_spelling_of_a_reward_bound() {
    let courier = Project::new(COURIER);
    for (path, truth) in [
        (r#"F{"fuel"}<=2 at=2"#, "1/2"),
        (r#"F{"fuel"}<2 at=2"#, "0"),
        (r#"F^{rew{"fuel"}<=2.5} at=2"#, "3/4"),
        (r#"F rew{"fuel"}<=4 at=2"#, "7/8"),
        (r#"F{"fuel"}>=3 at=2"#, "1/2"),
        (r#"G{"fuel"}<=2 at=0"#, "1"),
        ("F^{steps<=1} at=2", "3/4"),
    ] {
        courier.assert_value(&format!("Pmax=? [ {path} ]"), truth);
    }
    courier.assert_value(r#"Pmin=? [ F{"fuel"}>=3 at=2 ]"#, "0");
}

#[test]
fn a_vast_budget_ends_with_the_value_without_one() {
    let model = "dtmc module m s : [0..2]; [] s=0 -> 0.5 : true + 0.125 : (s'=1) + 0.375 : (s'=2); endmodule
        rewards true : 1; endrewards";
    let run = Project::new(model).ask("check", &["P=? [ F{1}<=2000000000 s=1 ]"], &[]);
    assert_eq!(run.result()["value"], 0.25, "{run}");
}

#[test]
fn a_reward_bound_is_refused_where_it_would_be_wrong() {
    let courier = Project::new(COURIER);
    for formula in [
        "Pmax=? [ X F{1}<=2 at=2 ]",
        "E [ F{1}<=2 at=2 ]",
        "Rmin=? [ F{1}<=2 at=2 ]",
        "multi(Pmax=? [ F{1}<=2 at=2 ], P>0 [ F at=1 ])",
    ] {
        courier.ask("check", &[formula], &[]).error(2, "unsupported");
    }
    courier.verify("P<=0.6 [ F{1}<=2 at=2 ]", &[]).error(2, "unsupported");
    // The mean of 1 and 2.5 is not what either step earns.
    Project::new(COURIER.replace("mdp", "dtmc"))
        .ask("check", &["P=? [ F{1}<=2 at=2 ]"], &[])
        .error(2, "unsupported");
}

#[test]
fn two_bars_are_no_disjunction() {
    let courier = Project::new(COURIER);
    for formula in ["Pmax=? [ F at=2 || at=3 ]", "Pmax=? [ F (at=2 || at=3) ]", "at=2 || at=3"] {
        let run = courier.ask("check", &[formula], &[]);
        assert!(run.error(2, "input").to_string().contains("disjunction is written"), "{run}");
    }
    courier.assert_value("Pmin=? [ F at=1 | at=2 || G at!=1 ]", "3/4");
    courier.verify("P<=0.6 [ F at=1 || F at=2 ]", &[]).error(2, "unsupported");
}

#[test]
fn a_cycle_with_both_signs_counts_by_its_mean() {
    track("1").assert_truth("(Rmin=? [ F s=2 ]) = -3", true);
    track("1").assert_truth("(Rmin=? [ (F s=1) & (F s=2) ]) = -3", true);
    let run = track("-1e-12").ask("check", &["Rmin=? [ F s=2 ]"], &[]);
    assert_eq!(run.result()["value"], "-Infinity", "{run}");
    track("1").assert_value("Rmax=? [ S ]", "1/3");
    track("1").ask("check", &["Rmax=? [ C ]"], &[]).error(2, "input");
}

/// With a fair coin, a strategy can play until it has lost any sum, and surely gets there.
#[test]
fn a_cycle_that_breaks_even_must_do_so_on_every_run() {
    let game = |heads: i32, tails: i32, stake: i32| {
        Project::new(format!(
            "mdp module m s : [0..3]; [play] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2); [] s=1 | s=2 -> (s'=0); [] s=0 -> (s'=3); endmodule
             rewards s=1 : {heads}; s=2 : {tails}; [play] true : {stake}; endrewards"
        ))
    };
    game(1, 1, -1).assert_truth("R>=0 [ F s=3 ]", true);
    game(1, -1, 0).assert_truth("R>=-100 [ F s=3 ]", false);
    track("0").assert_truth("R>=-100 [ F s=2 ]", false);
}

#[test]
fn only_check_takes_a_negative_reward() {
    let track = track("1");
    for formula in ["R>=-1 [ F s=2 ]", "R>=0 [ C<=3 ]", "R<=100 [ C<=3 ]", "Rmin=? [ F s=2 ]"] {
        for refinement in ["auto", "explore", "hide"] {
            track.verify(formula, &["--refinement", refinement]).error(2, "unsupported");
        }
    }
    for formula in ["multi(Rmin=? [ C ], P>=1 [ F s=2 ])", "Pmax=? [ F{1}<=2 s=2 ]"] {
        track.ask("check", &[formula], &[]).error(2, "unsupported");
    }
    let run = track.run("check", &["-f", "Rmin=? [ F s=2 ]", "--strategy", &track.path("strategy.json")]);
    assert!(run.status == 2 && run.err.contains("negative"), "{run}");
}

/// The walk needs far more steps to mix than iteration gets, and its left end is all but never seen.
#[test]
fn the_long_run_of_a_slow_walk() {
    let walk = Project::new(
        "mdp module m x : [0..40]; up : bool;
         [] true -> 0.9 : (x'=min(x+1, 40)) + 0.099999 : (x'=max(x-1, 0)) + 0.000001 : (up'=!up);
         [] up -> 0.9 : (x'=min(x+1, 40)) + 0.099997 : (x'=max(x-1, 0)) + 0.000003 : (up'=false);
         endmodule",
    );
    let run = walk.ask("check", &["Smin=? [ up ]", "Smax=? [ up ]"], &[]);
    assert!(run.results()[0]["value"] == 0.25 && run.results()[1]["value"] == 0.5, "{run}");
}
