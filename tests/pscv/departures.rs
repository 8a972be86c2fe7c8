//! Where the interval rule departs from the PSCV paper: a model on which the printed version goes wrong.

use serde_json::{Value as Json, json};

use crate::run::{Project, encloses, value};

/// Requires the verdict, and bounds around `truth`, with an assumption for the module `part`.
/// Returns the results of `--refinement auto` and `paper`.
#[track_caller]
fn assert_verdict(model: &str, formula: &str, verdict: &str, truth: &str) -> [Json; 2] {
    ["auto", "paper"].map(|refinement| {
        let options = ["--assume", "part", "--refinement", refinement];
        let run = Project::new(model).verify(formula, &options);
        let result = run.result();
        assert!(result["verdict"] == verdict && encloses(&result, &value(truth)), "{run}");
        result
    })
}

/// Algorithm 6 lowers the bounds of a state to those of the counterexample, which has only one of its choices.
#[test]
fn a_refined_assumption_still_embeds_the_component() {
    let (fair, biased) = ("[] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2);", "[] s=0 -> 0.9 : (s'=1) + 0.1 : (s'=2);");
    for commands in [[fair, biased], [biased, fair]] {
        let model = format!("mdp module part s : [0..2]; {} endmodule", commands.concat());
        assert_verdict(&model, "P<=0.6 [ F s=1 ]", "violated", "9/10");
    }
}

/// The upper bounds of the first row add up to 1.3, and iterating on them alone gives 3.
#[test]
fn upper_bounds_that_sum_to_more_than_one_still_prove_a_bound() {
    let model = "mdp
        module part h : [0..63]; [] true -> (h'=mod(h+1,64)); endmodule
        module rest s : [0..2];
          [] s=0 -> (h=0 ? 0.9 : 0.6) : true + (h=0 ? 0.01 : 0.3) : (s'=1) + (h=0 ? 0.09 : 0.1) : (s'=2);
        endmodule";
    let [auto, _] = assert_verdict(model, "P<=0.8 [ F s=1 ]", "holds", "3/4");
    assert_eq!(auto["visible"], json!(["s"]));
}

/// Each step adds less than a millionth while the value is still below the threshold.
#[test]
fn iteration_from_below_proves_no_upper_bound() {
    let model = "mdp module part s : [0..3];
          [] s=0 -> 0.0003 : (s'=2) + 0.0001 : (s'=3) + 0.9996 : (s'=1);
          [] s=1 -> (s'=0);
        endmodule";
    assert_verdict(model, "P<=0.7499 [ F s=2 ]", "violated", "3/4");
}

/// The vector that is 1 in both states of the loop is a fixed point.
#[test]
fn iteration_from_above_proves_no_lower_bound() {
    let model = "mdp module part s : [0..3];
          [] s<2 -> (s'=1-s);
          [] s=1 -> 0.6 : (s'=2) + 0.4 : (s'=3);
        endmodule";
    assert_verdict(model, "P>=0.5 [ F s=2 ]", "violated", "0");
    assert_verdict(model, "P<=0.7 [ F s=2 ]", "holds", "3/5");
}

/// The detour is best with two steps left and the gamble with one. Either alone stays below 0.7.
#[test]
fn a_step_bound_needs_a_choice_for_each_step() {
    let model = "mdp module part s : [0..2];
          [] s=0 -> 0.6 : (s'=1) + 0.4 : (s'=2);
          [] s=0 -> 0.4 : (s'=1) + 0.6 : true;
        endmodule";
    assert_verdict(model, "P<=0.7 [ F<=2 s=1 ]", "violated", "19/25");
}

/// The counterexample's greatest probability is 0.8, and a bound of 0.8 on the step to the goal stays spurious.
#[test]
fn a_state_seen_twice_gets_its_real_probabilities() {
    let model = "mdp module part s : [0..2]; [] s=0 -> 0.2 : (s'=1) + 0.8 : (s'=2); endmodule";
    let [_, paper] = assert_verdict(model, "P<=0.2 [ F s=1 ]", "holds", "1/5");
    assert_eq!(paper["rounds"], 3);
}

#[test]
fn a_counterexample_may_have_too_many_paths_to_list() {
    let model = "mdp
        module part heads : bool; [toss] true -> 0.5 : (heads'=true) + 0.5 : (heads'=false); endmodule
        module rest n : [0..60]; [toss] n<60 -> (n'=n+1); endmodule";
    for result in assert_verdict(model, "P<=0.4 [ F n=60 & heads ]", "violated", "1/2") {
        let counterexample = &result["counterexample"];
        assert!(counterexample["probability"].as_f64() > Some(0.4), "{result}");
        assert_eq!(counterexample["paths"][0]["probability"], 0.5f64.powi(60));
    }
}

#[test]
fn an_assumption_need_not_keep_the_components_states() {
    let model = "mdp
        module part h : [0..255]; [try] true -> 0.5 : (h'=mod(3*h+1,256)) + 0.5 : true; endmodule
        module rest s : [0..2]; [try] s=0 -> 0.1 : (s'=1) + 0.9 : (s'=2); endmodule";
    let [auto, paper] = assert_verdict(model, "P<=0.2 [ F s=1 ]", "holds", "1/10");
    assert_eq!(json!([auto["visible"], paper["visible"]]), json!([["s"], ["h", "s"]]));
}

/// No single transition to `s=1` has more than 0.3.
#[test]
fn hidden_successors_are_summed_before_they_are_bounded() {
    let model = "mdp module part s : [0..2]; h : [0..63];
          [] s=0 -> 0.3 : (s'=1) & (h'=1) + 0.3 : (s'=1) & (h'=2) + 0.4 : (s'=2);
        endmodule";
    assert_verdict(model, "P<=0.5 [ F s=1 ]", "violated", "3/5");
    let [auto, _] = assert_verdict(model, "P<=0.65 [ F s=1 ]", "holds", "3/5");
    assert_eq!(auto["visible"], json!(["s"]));
}

#[test]
fn a_guard_on_a_hidden_variable_may_hold_but_need_not() {
    let model = |last: u32| {
        format!(
            "mdp module part h : [0..7]; [] h<{last} -> (h'=h+1); endmodule
             module rest s : [0..2]; [] s=0 & h=7 -> 0.5 : (s'=1) + 0.5 : (s'=2); endmodule"
        )
    };
    assert_verdict(&model(7), "P<=0.4 [ F s=1 ]", "violated", "1/2");
    assert_verdict(&model(6), "P<=0.4 [ F s=1 ]", "holds", "0");
}

/// Without `h`, the step to the goal looks as if it were always there, and the only one.
#[test]
fn a_hidden_deadlock_counts_against_a_lower_bound() {
    let model = "mdp
        module part h : [0..63]; [start] h=0 -> 0.5 : (h'=1) + 0.5 : (h'=2); [end] h=1 -> true; endmodule
        module rest s : [0..2]; [start] s=0 -> (s'=1); [end] s=1 -> (s'=2); endmodule";
    assert_verdict(model, "P>=0.9 [ F s=2 ]", "violated", "1/2");
    assert_verdict(model, "P<=0.1 [ G s<2 ]", "violated", "1/2");
    assert_verdict(model, "P<=0.1 [ F \"deadlock\" & s=1 ]", "violated", "1/2");
}

#[test]
fn hidden_steps_use_up_a_step_bound() {
    let model = "mdp
        module part h : [0..63]; [] h<2 -> (h'=h+1); endmodule
        module rest done : bool; [] !done -> (done'=true); endmodule";
    assert_verdict(model, "P>=1 [ F<=2 done ]", "violated", "0");
    assert_verdict(model, "P>=1 [ F<=3 done ]", "holds", "1");
}

/// As an MDP, either runner could win for sure.
#[test]
fn a_dtmcs_counterexample_needs_the_real_weights() {
    let model = "dtmc
        module part h : [0..63]; [] h=0 & !won -> (h'=1); endmodule
        module rest won : bool; [] h=0 & !won -> (won'=true); endmodule";
    assert_verdict(model, "P<=0.5 [ F won ]", "holds", "1/2");
    assert_verdict(model, "P>=0.5 [ F won ]", "holds", "1/2");
    assert_verdict(model, "P<0.5 [ F won ]", "violated", "1/2");
}
