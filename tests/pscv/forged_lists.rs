//! Well-formed evidence of the rule `explored` for claims that are false, each beside a true one in the same form.

use serde_json::{Value as Json, json};

use crate::evidence::assert_refused;
use crate::forgeries::evidence;
use crate::run::Project;

const STEP: &str = "does not withstand a step";
const UNFOUNDED: &str = "does not follow";
const INFINITY: f64 = f64::INFINITY;

const COIN: &str = "[] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2);";
const RETRY: &str = "[] s=0 -> 0.5 : (s'=1) + 0.5 : true;";
const WAIT: &str = "[] s=0 -> true;";

/// Every state but `s=3` earns 1.
fn model(kind: &str, commands: &str) -> String {
    format!("{kind} module m s : [0..3]; {commands} endmodule rewards s!=3 : 1; endrewards")
}

/// Values of `s`, each with its bound on this side.
fn list(side: &str, states: &[(i32, f64)]) -> Json {
    json!({
        "variables": ["s"], "classes": [], "skipped": vec![0; states.len()],
        "states": Vec::from_iter(states.iter().map(|it| [it.0])),
        side: Vec::from_iter(states.iter().map(|it| it.1.is_finite().then_some(it.1))),
    })
}

fn with(mut proof: Json, key: &str, new: Json) -> Json {
    proof[key] = new;
    proof
}

fn explored(model: &str, property: &str, verdict: &str, proof: &Json) -> Json {
    with(evidence(model, property, verdict, proof), "rule", json!("explored"))
}

#[track_caller]
fn assert_forged(model: &str, property: &str, verdict: &str, proof: &Json, cause: &str) {
    assert_refused(&Project::new(model), explored(model, property, verdict, proof), cause);
}

#[track_caller]
fn assert_valid(model: &str, property: &str, verdict: &str, proof: &Json) {
    let project = Project::new(model);
    project.write("written.json", &explored(model, property, verdict, proof).to_string());
    let run = project.recheck("written.json");
    assert!(run.status <= 1 && run.result()["verdict"] == verdict, "{run}");
}

#[test]
fn a_value_may_not_be_off_by_one_bit() {
    let (coin, retry) = (model("mdp", COIN), model("mdp", RETRY));
    let upper = |value| list("upper", &[(0, value), (2, 0.0)]);
    assert_valid(&coin, "P<=0.5 [ F s=1 ]", "holds", &upper(0.5));
    assert_forged(&coin, "P<0.5 [ F s=1 ]", "holds", &upper(0.5f64.next_down()), STEP);
    let lower = |value| list("lower", &[(0, value)]);
    assert_valid(&coin, "P>=0.5 [ F s=1 ]", "holds", &lower(0.5));
    assert_forged(&coin, "P>0.5 [ F s=1 ]", "holds", &lower(0.5f64.next_up()), STEP);
    assert_valid(&retry, "R>=2 [ F s=1 ]", "holds", &lower(2.0));
    assert_forged(&retry, "R>2 [ F s=1 ]", "holds", &lower(2f64.next_up()), STEP);
    assert_valid(&retry, "R<=2 [ F s=1 ]", "holds", &list("upper", &[(0, 2.0)]));
    assert_forged(&retry, "R<2 [ F s=1 ]", "holds", &list("upper", &[(0, 2f64.next_down())]), STEP);
}

#[test]
fn right_values_prove_no_other_verdict() {
    let (coin, upper) = (model("mdp", COIN), list("upper", &[(0, 0.5), (2, 0.0)]));
    assert_forged(&coin, "P<0.5 [ F s=1 ]", "holds", &upper, UNFOUNDED);
    assert_forged(&coin, "P<=0.5 [ F s=1 ]", "violated", &upper, UNFOUNDED);
    assert_valid(&coin, "P>=0.5 [ G s!=1 ]", "holds", &upper);
    assert_forged(&coin, "P>0.5 [ G s!=1 ]", "holds", &upper, UNFOUNDED);
}

#[test]
fn a_value_must_be_a_possible_one() {
    let waits = model("mdp", WAIT);
    assert_forged(&waits, "P<0 [ F s=1 ]", "holds", &list("upper", &[(0, -1.0)]), "one possible value");
    assert_forged(&waits, "P>0 [ F s=1 ]", "holds", &list("lower", &[(0, INFINITY)]), "one possible value");
    let short = with(list("upper", &[(0, 0.0)]), "upper", json!([]));
    assert_forged(&waits, "P<=0 [ F s=1 ]", "holds", &short, "one possible value");
    assert_forged(&waits, "P<=0 [ F s=1 ]", "holds", &list("upper", &[(4, 0.0)]), "none of the model's");
}

#[test]
fn a_missing_state_may_do_anything() {
    let late = model("mdp", &format!("{COIN} [] s=2 -> (s'=1);"));
    assert_forged(&late, "P<=0.5 [ F s=1 ]", "holds", &list("upper", &[(0, 0.5)]), STEP);
    assert_forged(&late, "R<=1 [ F s=1 ]", "holds", &list("upper", &[(0, 1.0)]), STEP);
    assert_forged(&late, "P<=0.5 [ F s=1 ]", "holds", &list("upper", &[(3, 0.0)]), UNFOUNDED);
    assert_valid(&late, "P<=0.5 [ s=0 U s=1 ]", "holds", &list("upper", &[(0, 0.5)]));
    assert_forged(&late, "P>=1 [ s=0 U s=1 ]", "holds", &list("lower", &[(0, 1.0), (2, 1.0)]), STEP);
    assert_forged(&model("mdp", COIN), "P>=1 [ F s=1 ]", "holds", &list("lower", &[(0, 1.0)]), STEP);
}

#[test]
fn one_initial_state_does_not_speak_for_the_others() {
    let both = format!("{} init s=0 | s=2 endinit", model("dtmc", COIN));
    assert_forged(&both, "P>=0.5 [ F s=1 ]", "holds", &list("lower", &[(0, 0.5), (2, 0.0)]), UNFOUNDED);
    assert_forged(&both, "P<=0 [ F s=1 ]", "holds", &list("upper", &[(0, 0.5), (2, 0.0)]), UNFOUNDED);
    assert_valid(&both, "P<=0 [ F s=1 ]", "violated", &list("lower", &[(0, 0.5)]));
}

#[test]
fn a_loop_keeps_no_lower_bound_up() {
    let (may_wait, lower) = (model("mdp", &format!("{COIN} {WAIT}")), |value| list("lower", &[(0, value)]));
    assert_valid(&may_wait, "P<0.5 [ F s=1 ]", "violated", &lower(0.5));
    assert_forged(&may_wait, "P<=0.5 [ F s=1 ]", "violated", &lower(1.0), STEP);
    assert_forged(&may_wait, "P>=0.5 [ F s=1 ]", "holds", &lower(0.5), STEP);
    assert_forged(&model("mdp", ""), "P>=1 [ F s=1 ]", "holds", &lower(1.0), STEP);
    let circle = model("dtmc", "[] s=0 -> (s'=2); [] s=2 -> (s'=0);");
    assert_forged(&circle, "P>=1 [ F s=1 ]", "holds", &list("lower", &[(0, 1.0), (2, 1.0)]), STEP);
    assert_forged(&circle, "P>=1 [ F s=1 ]", "holds", &with(lower(1.0), "skipped", json!([1])), STEP);
    let may_close = model("dtmc", "[] s=0 -> [0,0.5] : (s'=1) + [0.5,1] : true;");
    assert_valid(&may_close, "P<1 [ F s=1 ]", "violated", &lower(1.0));
    assert_forged(&may_close, "P>=1 [ F s=1 ]", "holds", &lower(1.0), STEP);
}

#[test]
fn a_free_loop_keeps_no_reward_down() {
    let upper = |free| list("upper", &[(0, free + 1.0), (3, free)]);
    let model = |commands: &str| model("mdp", &format!("[] s=0 -> (s'=3); {commands}"));
    let may_wait = model("[] s=3 -> true; [] s=3 -> (s'=1);");
    assert_valid(&may_wait, "R>1 [ F s=1 ]", "violated", &upper(0.0));
    assert_forged(&may_wait, "R<=9 [ F s=1 ]", "holds", &upper(8.0), STEP);
    assert_forged(&model(""), "R>9 [ F s=1 ]", "violated", &upper(8.0), STEP);
    let may_close = model("[] s=3 -> [0,0.5] : (s'=1) + [0.5,1] : true;");
    assert_valid(&may_close, "R>1 [ F s=1 ]", "violated", &upper(0.0));
    assert_forged(&may_close, "R<=1 [ F s=1 ]", "holds", &upper(0.0), STEP);
}

#[test]
fn one_choice_does_not_speak_for_all_and_a_dtmc_has_none() {
    let race = |kind| model(kind, "[] s=0 -> (s'=1); [] s=0 -> (s'=2);");
    let (lower, upper) = (list("lower", &[(0, 1.0)]), list("upper", &[(0, 0.0), (2, 0.0)]));
    assert_valid(&race("mdp"), "P<=0.5 [ F s=1 ]", "violated", &lower);
    assert_valid(&race("mdp"), "P>0 [ F s=1 ]", "violated", &upper);
    assert_forged(&race("mdp"), "P>=1 [ F s=1 ]", "holds", &lower, STEP);
    assert_forged(&race("mdp"), "P<=0 [ F s=1 ]", "holds", &upper, STEP);
    assert_forged(&race("mdp"), "Pmax<=0 [ F s=1 ]", "holds", &upper, STEP);
    assert_forged(&race("mdp"), "Pmin<=0.5 [ F s=1 ]", "violated", &lower, "does not take");
    assert_forged(&race("dtmc"), "P<=0.5 [ F s=1 ]", "violated", &lower, STEP);
    assert_forged(&race("dtmc"), "P>0 [ F s=1 ]", "violated", &upper, STEP);
    assert_valid(&race("dtmc"), "P>=0.5 [ F s=1 ]", "holds", &list("lower", &[(0, 0.5)]));
}

#[test]
fn a_dtmc_takes_the_mean_of_its_commands() {
    let commands = "[a] s=0 -> [0,0.5] : (s'=1) + [0.5,1] : (s'=2); [] s=0 -> (s'=2);";
    let model = model("dtmc", commands).replace("endrewards", "[a] true : 4; endrewards");
    assert_valid(&model, "P<=0.25 [ s=0 U s=1 ]", "holds", &list("upper", &[(0, 0.25)]));
    assert_forged(&model, "P<=0.25 [ s=0 U s=1 ]", "violated", &list("lower", &[(0, 0.26)]), STEP);
    assert_valid(&model, "R>=3 [ F s>0 ]", "holds", &list("lower", &[(0, 3.0)]));
    assert_forged(&model, "R>3 [ F s>0 ]", "holds", &list("lower", &[(0, 3.5)]), STEP);
}

#[test]
fn intervals_resolve_to_their_worst_distribution() {
    let model = model("mdp", "[] s=0 -> [0.125,0.875] : (s'=1) + [0.25,0.75] : (s'=2);");
    let (lower, upper) = (|it| list("lower", &[(0, it)]), |it| list("upper", &[(0, it), (2, 0.0)]));
    assert_valid(&model, "P>=0.25 [ F s=1 ]", "holds", &lower(0.25));
    assert_valid(&model, "P<=0.75 [ F s=1 ]", "holds", &upper(0.75));
    assert_forged(&model, "P>0.25 [ F s=1 ]", "holds", &lower(0.26), STEP);
    assert_forged(&model, "P<0.75 [ F s=1 ]", "holds", &upper(0.74), STEP);
    assert_forged(&model, "P<=0.75 [ F s=1 ]", "violated", &lower(0.76), STEP);
    assert_forged(&model, "Pmaxmin=? [ F s=1 ]", "holds", &lower(0.75), "does not take");
}

#[test]
fn an_infinite_reward_must_follow_from_the_graph() {
    let (at_once, both) = (list("lower", &[(0, INFINITY)]), list("lower", &[(0, INFINITY), (2, INFINITY)]));
    let [retry, coin, may_wait, may_gamble, may_close] = [
        RETRY,
        COIN,
        &format!("{RETRY} {WAIT}"),
        &format!("{RETRY} {COIN}"),
        "[] s=0 -> [0,0.5] : (s'=1) + [0.5,1] : true;",
    ]
    .map(|commands| model("mdp", commands));
    let (at_most, at_least) = ("R<=9 [ F s=1 ]", "R>=9 [ F s=1 ]");
    assert_forged(&retry, at_most, "violated", &at_once, STEP);
    assert_forged(&retry, at_least, "holds", &at_once, STEP);
    for (model, proof) in [(&may_wait, &at_once), (&may_close, &at_once), (&may_gamble, &both)] {
        assert_valid(model, at_most, "violated", proof);
        assert_forged(model, at_least, "holds", proof, STEP);
    }
    assert_valid(&coin, at_least, "holds", &both);
    assert_forged(&coin, at_least, "holds", &at_once, STEP);
}

#[test]
fn no_reward_may_be_negative_in_the_list_or_beyond() {
    let model = |reward: &str| {
        format!("mdp module m s : [0..3]; {COIN} endmodule rewards true : {reward}; endrewards")
    };
    assert_valid(&model("1+s"), "R>=1 [ F s=1 ]", "holds", &list("lower", &[(0, 1.0)]));
    assert_forged(&model("1-s"), "R>=1 [ F s=1 ]", "holds", &list("lower", &[(0, 1.0)]), "may be negative");
    assert_forged(&model("-1"), "R<=0 [ F s>0 ]", "holds", &list("upper", &[(0, 0.0)]), "reward");
}

#[test]
fn every_step_counts() {
    let (retry, none) = (model("mdp", RETRY), list("upper", &[(0, 0.0)]));
    assert_valid(&retry, "P<=0.75 [ F<=2 s=1 ]", "holds", &none);
    assert_valid(&retry, "P>=0.75 [ F<=2 s=1 ]", "holds", &none);
    assert_forged(&retry, "P<0.75 [ F<=2 s=1 ]", "holds", &none, UNFOUNDED);
    assert_forged(&retry, "P>0.75 [ F<=2 s=1 ]", "holds", &none, UNFOUNDED);
    assert_forged(&retry, "P>=0.9 [ F[3,4] s=0 ]", "holds", &none, "does not take");
    let both = list("upper", &[(0, 0.0), (1, 0.0)]);
    assert_valid(&retry, "R<=3 [ C<=3 ]", "holds", &both);
    assert_forged(&retry, "R<3 [ C<=3 ]", "holds", &both, UNFOUNDED);
    assert_forged(&retry, "R<=2 [ C<=3 ]", "holds", &none, UNFOUNDED);
    assert_forged(&retry, "R<=1 [ F<=1 s=1 ]", "holds", &none, "does not take");
    // No double is 1/3 or 2/3, so each bound has to be rounded outwards.
    let third = model("mdp", "[] s=0 -> 1/3 : (s'=1) + 2/3 : (s'=2);");
    assert_forged(&third, "P>1/3 [ F<=1 s=1 ]", "holds", &none, UNFOUNDED);
    assert_forged(&third, "P<2/3 [ s!=1 U<=1 s=3 ]", "holds", &none, UNFOUNDED);
}

#[test]
fn a_step_that_is_passed_over_is_forced_settles_nothing_and_earns() {
    let skipping = |side, value| with(list(side, &[(0, value)]), "skipped", json!([1]));
    let then = |first: &str| model("mdp", &format!("{first} [] s=2 -> (s'=1);"));
    let (line, sure) = (then("[] s=0 -> (s'=2);"), skipping("lower", 1.0));
    assert_valid(&line, "P>=1 [ F s=1 ]", "holds", &sure);
    for first in ["[] s=0 -> (s'=2); [] s=0 -> (s'=3);", "[] s=0 -> 0.5 : (s'=2) + 0.5 : (s'=3);", ""] {
        assert_forged(&then(first), "P>=1 [ F s=1 ]", "holds", &sure, "is not forced");
    }
    assert_forged(&line, "P>=1 [ s=0 U s=1 ]", "holds", &sure, "settles the property");
    let missed = with(list("upper", &[(0, 0.0), (1, 0.0)]), "skipped", json!([1, 0]));
    assert_forged(&line, "P<=0 [ F s=2 ]", "holds", &missed, "settles the property");
    assert_forged(&line, "P>=1 [ F<=1 s=1 ]", "holds", &sure, "passes over");
    let paid = line.replace("endrewards", "[] s=0 : 3; endrewards");
    assert_valid(&paid, "R<=5 [ F s=1 ]", "holds", &skipping("upper", 5.0));
    assert_forged(&paid, "R<5 [ F s=1 ]", "holds", &skipping("upper", 4.5), STEP);
    assert_forged(&paid, "R>5 [ F s=1 ]", "holds", &skipping("lower", 5.5), STEP);
}

#[test]
fn a_class_must_keep_the_commands_the_start_the_property_and_the_rewards() {
    let twins = "mdp
        module a x : [0..2] init 0; [p] x=0 -> 0.5 : (x'=1) + 0.5 : (x'=2); endmodule
        module b y : [0..2] init 0; [q] y=0 -> 1/2 : (y'=1) + 1/2 : (y'=2); endmodule
        rewards [p] true : 1; [q] true : 1; endrewards";
    let proof = json!({
        "variables": ["x", "y"], "classes": [[[0], [1]]], "skipped": [0, 0, 0],
        "states": [[0, 0], [2, 0], [2, 2]], "upper": [0.75, 0.5, 0.0],
    });
    let (either, cause) = ("P<=0.75 [ F x=1 | y=1 ]", "cannot trade places");
    assert_valid(twins, either, "holds", &proof);
    let biased = twins.replace("0.5 : (x'=1) + 0.5", "0.9 : (x'=1) + 0.1");
    assert_forged(&biased, either, "holds", &proof, cause);
    assert_forged(&twins.replace("x : [0..2] init 0", "x : [0..2] init 1"), either, "holds", &proof, cause);
    assert_forged(twins, "P<=0.75 [ F x=1 | y>0 ]", "holds", &proof, cause);
    let dearer = twins.replace("[p] true : 1", "[p] true : 9");
    assert_forged(&dearer, "R<=2 [ F x>0 & y>0 ]", "holds", &proof, cause);
    for classes in [json!([[[0], [0]]]), json!([[[0], [2]]])] {
        assert_forged(twins, either, "holds", &with(proof.clone(), "classes", classes), "its classes name");
    }
    assert_forged(twins, either, "holds", &with(proof, "classes", json!([])), STEP);
}

#[test]
fn only_a_dead_variable_is_forgotten() {
    let text = "mdp module m s : [0..3]; x : [0..1];
        [] s=0 -> 0.5 : (s'=1) & (x'=1) + 0.5 : (s'=2) & (x'=1);
        [] s=1 & x=1 -> (s'=3);
    endmodule";
    let forgetting = |dead: Json, states: Json, upper: Json| {
        let skipped = vec![0; upper.as_array().unwrap().len()];
        json!({ "variables": ["s", "x"], "dead": [dead], "classes": [], "states": states, "skipped": skipped, "upper": upper })
    };
    let at = |value: i32| json!({ "control": [0, value], "variables": [1] });
    let rightly = forgetting(at(2), json!([[0, 0], [1, 1], [2, 0]]), json!([0.5, 1, 0]));
    assert_valid(text, "P<=0.5 [ F s=3 ]", "holds", &rightly);
    let (states, zeros) = (json!([[0, 0], [1, 0], [2, 0], [2, 1]]), json!([0, 0, 0, 0]));
    for (dead, cause) in [
        (at(1), "forgets x, which may be read"),
        (json!({ "variables": [1] }), "forgets x, which may be read"),
        (json!({ "control": [0, 1], "variables": [0] }), "forgets s, which may be read"),
        (json!({ "control": [2, 0], "variables": [1] }), "that the model lacks"),
    ] {
        assert_forged(
            text,
            "P<=0 [ F s=3 ]",
            "holds",
            &forgetting(dead, states.clone(), zeros.clone()),
            cause,
        );
    }
}
