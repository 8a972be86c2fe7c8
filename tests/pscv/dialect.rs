//! What Storm's users write and PRISM refuses. The values are worked out by hand.

use crate::run::Project;

/// Each try succeeds with probability 1/4 or 1/2, as the strategy likes.
const TRIES: &str = "mdp module m done : bool;
    [slow] !done -> 1/4 : (done'=true) + 3/4 : true;
    [fast] !done -> 1/2 : (done'=true) + 1/2 : true; endmodule";

#[test]
fn a_remainder_binds_tighter_than_a_product() {
    let project = Project::new("dtmc module m x : [0..4]; [] true -> (x'=(x+3)%5); endmodule");
    project.assert_value("T=? [ F x=2 ]", "4");
    for formula in ["2*7%4 = 6", "7%4*2 = 6", "1+7%4 = 4", "2^3%5 = 3", "17%10%4 = 3", "(x-7)%3 = 2"] {
        project.assert_truth(formula, true);
    }
}

#[test]
fn steps_are_counted_with_or_without_rewards() {
    for rewards in ["", "rewards true : 7; endrewards"] {
        let project = Project::new(format!("{TRIES} {rewards} const T = 3;"));
        project.assert_value("Tmin=? [ F done ]", "2");
        project.assert_value("Tmax=? [ F done ]", "4");
        project.assert_value("Tmax=? [ F false ]", "Infinity");
        for (formula, truth) in
            [("T<=5", true), ("T<=T", false), ("T>=T-2", true), ("T>=3", false), ("Tmin<=T", true)]
        {
            project.assert_truth(&format!("{formula} [ F done ]"), truth);
        }
        project.assert_truth("T<=3", true);
        assert!(
            project.ask("check", &["T=? [ F done ]"], &[]).error(2, "input").to_string().contains("Tmin=?")
        );
    }
}

#[test]
fn a_threshold_may_name_its_optimum() {
    let project = Project::new(TRIES);
    for (head, truth) in [
        ("Pmax>=0.5", true),
        ("Pmax>0.5", false),
        ("Pmax<0.3", false),
        ("Pmin>=0.3", false),
        ("Pmin<=0.25", true),
        ("Pmin<0.25", false),
    ] {
        project.assert_truth(&format!("{head} [ X done ]"), truth);
    }
}

#[test]
fn observables_hide_nothing() {
    let observables = "observables done, done endobservables observable \"o\" = done ? 1 : 0;";
    Project::new(format!("{TRIES} {observables}")).assert_value("Pmax=? [ X done ]", "1/2");
    let untyped = Project::new(format!("{} {observables}", &TRIES[3..]));
    untyped.run("build", &["--json"]).error(2, "unsupported");
}

#[test]
fn other_spellings_mean_the_same() {
    let project = Project::new(
        "dtmc module m x : [0..2]; [] true -> (x'=(x+1)%3); endmodule label top = x=2; rewards true : x; endrewards",
    );
    project.assert_value("LRA=? [ \"top\" ]", "1/3");
    project.assert_value("R=? [ LRA ]", "1");
    for (function, share) in [("atLeastOneOf", "2/3"), ("atMostOneOf", "2/3"), ("exactlyOneOf", "1/3")] {
        project.assert_value(&format!("S=? [ {function}(x>0, x>1) ]"), share);
    }
}

#[test]
fn any_word_that_only_prism_reserves_is_a_name() {
    let words =
        "A C E F G I P R S U W X Pmax Rmin filter func rate prob label formula clock system global double";
    for word in words.split(' ') {
        let project = Project::new(
            "dtmc module m _ : [0..3]; [] _<2 -> 1/2 : (_'=_+1) + 1/2 : (_'=3); endmodule
             rewards _<2 : 1; endrewards"
                .replace('_', word),
        );
        for (formula, value) in [
            ("P=? [ F _=2 ]", "1/4"),
            ("P=? [ _<2 U _=2 ]", "1/4"),
            ("P=? [ _<=1 U<=1 _>=3 ]", "1/2"),
            ("P=? [ F<=2 _*2=4 & (_)-1=1 ]", "1/4"),
            ("P=? [ X _=1 ]", "1/2"),
            ("P=? [ G _!=3 ]", "1/4"),
            ("P=? [ F _<3 & P>0.9 [ X _=2 ] & E [ F 2=_ ] ]", "1/4"),
            ("R=? [ F _>1 ]", "3/2"),
            ("R{1}=? [ C<=1 ]", "1"),
        ] {
            project.assert_value(&formula.replace('_', word), value);
        }
    }
    let project = Project::new(
        "dtmc const S; const double rate = 1/S; module m X : bool; [] true -> rate : (X'=true) + 1-rate : true; endmodule",
    );
    let run = project.ask("check", &["const F = 2; P=? [ F<=F X ]"], &["--const", "S=2"]);
    assert_eq!(run.result()["value"], 0.75, "{run}");
    let run = project.ask("check", &["P=? [ F X-1=0 ]"], &["--const", "S=2"]);
    assert!(run.error(2, "input").to_string().contains("(X)-"), "{run}");
}

#[test]
fn a_model_copied_with_its_colours_is_refused_for_them() {
    let error = Project::new(format!("\u{1b}[32m{TRIES}")).run("build", &["--json"]).error(2, "input");
    assert!(error.to_string().contains("colour code"), "{error}");
}

/// The line reads the global in the step in which the sender assigns it, and resets it on another action.
const SHARED: &str = "global sent : [0..2];
    module sender
      [send] sent<2 -> 1/2 : (sent'=sent+1) + 1/2 : true;
      [reset] true -> true;
    endmodule
    module line
      up : [0..2] init 2;
      [send] up=2 -> (sent+1)/4 : (up'=1) + 1-(sent+1)/4 : true;
      [reset] up=1 -> (sent'=0) & (up'=0);
    endmodule";

#[test]
fn a_command_with_an_action_may_assign_a_global() {
    // From sent=1 it is v = 1/2 + v/4, and from the start u = 3/8 v + 3/8 u.
    for kind in ["dtmc", "mdp"] {
        let project = Project::new(format!("{kind} {SHARED}"));
        project.assert_value("Pmax=? [ F sent=2 ]", "2/5");
        project.assert_value("Pmin=? [ F up=0 & sent>0 ]", "0");
        let (evidence, assumption) = (project.path("evidence.json"), project.path("assumption.prism"));
        for assumed in ["sender", "line"] {
            for (bound, verdict) in [("0.41", "holds"), ("0.39", "violated")] {
                let flags = ["--assume", assumed, "--evidence", &evidence, "--assumption", &assumption];
                let run = project.verify(&format!("P<={bound} [ F sent=2 ]"), &flags);
                assert_eq!(run.result()["verdict"], verdict, "{run}");
                let rechecked = project.recheck("evidence.json");
                assert_eq!(rechecked.result()["verdict"], verdict, "{rechecked}");
                if verdict == "holds" {
                    let saved = project.check_assumption("assumption.prism");
                    assert!((0.399..=0.41).contains(&saved.result()["value"].as_f64().unwrap()), "{saved}");
                }
            }
        }
    }
}

#[test]
fn two_modules_may_assign_a_global_on_one_action_only_apart() {
    let model = "mdp global g : [0..2]; module a [go] g=0 -> (g'=1); endmodule module b [go] g=0 -> (g'=2); endmodule";
    let error = Project::new(model).run("build", &["--json"]).error(2, "input");
    assert!(error.to_string().contains("both assign the global `g`"), "{error}");
    Project::new(format!("{model} system a ||| b endsystem")).assert_value("Pmax=? [ F g=2 ]", "1");
}
