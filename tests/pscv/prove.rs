//! `pscv prove`: the paper's examples, the side conditions, and the case studies.

use serde_json::{Value as Json, json};

use crate::run::{Project, Run, pscv};

fn study(proof: &str, options: &[&str]) -> Json {
    let path = format!("{}/case-studies/{proof}.proof", env!("CARGO_MANIFEST_DIR"));
    let run = pscv(&[&["prove", &path, "--json"], options].concat());
    assert_eq!(run.status, 0, "{run}");
    run.result()
}

fn prove(model: &str, proof: &str) -> Run {
    let project = Project::new(model);
    pscv(&["prove", &project.write("test.proof", &format!("model \"model.prism\";\n{proof}")), "--json"])
}

#[track_caller]
fn assert_near(value: &Json, truth: f64) {
    assert!((value.as_f64().unwrap() - truth).abs() <= 1e-6 * truth, "{value} is not {truth}");
}

/// Two parts with no action in common, and one that watches the first.
const PARTS: &str = "mdp
    module left l : [0..2]; [ok_l] l=0 -> (l'=1); [bad_l] l=0 -> (l'=2); [] l>0 -> true; endmodule
    module right = left [ l=r, ok_l=ok_r, bad_l=bad_r ] endmodule
    module alarm on : bool; [bad_l] true -> 1/4 : (on'=true) + 3/4 : true; [ring] on -> true; endmodule
    module spy seen : bool; [peek] r=2 -> (seen'=true); endmodule";
const PROPERTIES: &str = "safety good_l = G !bad_l; safety good_r = G !bad_r; safety calm = G !ring;
    ltl acts = F ok_l; reward rings = [ring] 1;\n";

#[test]
fn the_sensor_and_the_device() {
    let result = study("sensor-device/safety", &["--compare"]);
    assert_eq!(json!([result["value"], result["monolithic"]["value"]]), json!([0.98, 0.98]));
    let result = study("sensor-device/trade-off", &[]);
    assert_eq!(result["steps"][0]["assumptions"][0]["bound"], 0.7);
    for (corner, truth) in result["value"].as_array().unwrap().iter().zip([[0.0, 0.9], [1.0, 1.0]]) {
        (0..2).for_each(|axis| {
            assert!((corner[axis].as_f64().unwrap() - truth[axis]).abs() < 1e-6, "{result}")
        });
    }
}

/// Each coin of two processes disagrees with 13/120 at most.
#[test]
fn consensus_decides() {
    let result = study("consensus/decide-n2-r3", &["--const", "K=2", "--compare"]);
    assert_near(&result["value"], 107.0 / 120.0);
    assert_near(&result["monolithic"]["value"], 107.0 / 120.0);
    let result = study("consensus/steps-n2-r3", &["--const", "K=2", "--compare"]);
    let [bound, truth] = [&result["value"], &result["monolithic"]["value"]].map(|it| it.as_f64().unwrap());
    assert!(75.0 < truth && truth <= bound && bound < 1.2 * truth, "{result}");
}

#[test]
fn zeroconf_is_proved_by_the_circular_rule() {
    for (proof, constants) in [("fresh", "K=2"), ("deadline", "K=2,T=10")] {
        let result = study(&format!("zeroconf/{proof}"), &["--const", constants, "--compare"]);
        let [bound, truth] =
            [&result["value"], &result["monolithic"]["value"]].map(|it| it.as_f64().unwrap());
        assert!(0.98 < bound && bound <= truth + 1e-6, "{result}");
    }
    let result = study("zeroconf/time", &["--const", "K=2"]);
    let bounds = [0, 1, 2].map(|index| result["steps"][3]["guarantees"][index]["bound"].as_f64().unwrap());
    assert!(bounds[0] == 1.0 && 6.9 < bounds[1] && bounds[1] < bounds[2] && bounds[2] < 7.2, "{result}");
}

/// The paper's Example 5: a job is fast but fails with 0.1, or slow; the controller asks for one slow job at most.
#[test]
fn a_reward_may_be_assumed() {
    let model = "mdp
        module controller c : [0..2];
          [] c=0 -> 1/2 : (c'=1) + 1/2 : (c'=2); [slow] c=1 -> (c'=2); [fast] c=2 -> true; [] c=2 -> true;
        endmodule
        module machine jobs : [0..2];
          [fast] jobs<2 -> 0.9 : (jobs'=jobs+1) + 0.1 : true; [slow] jobs<2 -> (jobs'=jobs+1); [] jobs=2 -> true;
        endmodule";
    let proof = "reward time = [fast] 1 + [slow] 3; reward slows = [slow] 1;
        step few: fair controller |= slows <= 1/2;
        step quick: fair machine |= time <= ? given few;
        step both: fair asym(few, quick);";
    assert_near(&prove(model, proof).result()["value"], 19.0 / 6.0);
}

/// One adversary takes both bad steps together half the time, so the product of 0.75 would be false.
#[test]
fn async_rejects_uncertain_assumptions() {
    let proof = |bound: &str| {
        let steps = format!(
            "step a: left |= good_l >= {bound} given good_l >= {bound};
             step b: right |= good_r >= {bound} given good_r >= {bound};
             step either: async(a, b);"
        );
        prove(PARTS, &format!("{PROPERTIES}{steps}"))
    };
    let error = proof("0.5").error(2, "input");
    assert!(error["line"] == 6 && error["message"].as_str().unwrap().contains("correlate"), "{error}");
    let result = proof("1").result();
    assert_eq!(json!([result["value"], result["steps"][1]["same_as"]]), json!([1, "a"]));
}

#[test]
fn a_step_that_misses_a_side_condition_is_rejected_at_its_place() {
    for (steps, phrase) in [
        ("step a: spy |= good_r >= 0;", "variable `r`"),
        ("step a: left |= good_r >= ?;", "neither an action"),
        ("step a: left |= acts >= ?;", "stopping early"),
        ("step a: left |= good_l <= 1;", "stopping early"),
        ("step a: alarm |= calm >= ? given rings <= 0;", "stopping early"),
        (
            "step a: fair left |= good_l >= ?; step b: alarm |= calm >= ? given a; step c: asym(a, b);",
            "fair adversaries only",
        ),
        (
            "step a: left |= good_l >= ?; step b: alarm |= calm >= ? given good_l >= 0.5; step c: asym(a, b);",
            "guarantee less",
        ),
        (
            "step a: left |= good_l >= ?; step b: alarm |= calm >= ? given a; step c: asym(b, a);",
            "no step before",
        ),
        (
            "step a: left |= good_l >= 1 given calm >= 1; step b: alarm |= calm >= 1 given a; step c: circ(a, b, a);",
            "no step before",
        ),
        (
            "step a: left |= good_l >= ?; step b: alarm |= calm >= ? given a; step c: circ(a, b, b);",
            "other modules",
        ),
        ("step a: left |= good_l >= ?; step b: alarm |= calm >= ?; step c: conj(a, b);", "other modules"),
        ("step a: left |= good_l >= ?; step b: alarm |= calm >= ?; step c: async(a, b);", "action `bad_l`"),
        ("step a: left |= good_l >= ?; step c: async(a, a);", "share a module"),
        ("step a: left |= good_l >= ?; step b: right |= good_r >= ?; step c: sum(a, b);", "one reward"),
        ("step a: alarm |= calm >= ? given good_l >= ?; step c: conj(a, a);", "curve"),
        ("step a: left |= good_l >= ? given a;", "declared above"),
        ("safety late = F ok_l;", "no safety property"),
        ("safety stateful = G l=0;", "model's state"),
        (
            "safety two b : bool; [ring] true -> error; [ring] !b -> true; endsafety step a: alarm |= two >= 0;",
            "disagrees",
        ),
    ] {
        let run = prove(PARTS, &format!("{PROPERTIES}{steps}"));
        let error = &run.result()["error"];
        assert!(
            run.status == 2 && error["line"] == 4 && error["message"].as_str().unwrap().contains(phrase),
            "{steps}\n{run}"
        );
    }
}

/// If `m` had to go on, `worse` would follow `bad`, and the assumption would rule out both.
#[test]
fn a_safety_premise_covers_adversaries_that_stop() {
    let model = "mdp module m s : [0..2]; [bad] s=0 -> (s'=1); [worse] s=1 -> (s'=2); [fine] s=0 -> (s'=2); endmodule";
    let proof = "safety first = G !bad; safety second = G !worse; step s: m |= first >= ? given second >= 1;";
    assert_eq!(prove(model, proof).result()["value"], 0);
}

#[test]
fn a_failed_premise_shows_its_adversary() {
    let failing = "step a: alarm |= calm >= 0.9 given good_l >= 0.5;";
    let run = prove(PARTS, &format!("{PROPERTIES}{failing}"));
    assert!(
        run.status == 1 && run.result()["steps"][0]["adversary"].to_string().contains("\"ring\""),
        "{run}"
    );
    // The conclusion may still be true.
    let run = prove(PARTS, &format!("{PROPERTIES}{failing} step b: conj(a, a);"));
    assert!(
        run.status == 3 && run.result()["verdict"] == "undecided" && run.result()["value"].is_null(),
        "{run}"
    );
}

#[test]
fn a_premise_that_no_adversary_meets_is_called_vacuous() {
    let result =
        prove(PARTS, &format!("{PROPERTIES}step a: fair left |= acts >= 1 given acts >= 1, acts <= 0;"))
            .result();
    assert_eq!(result["steps"][0]["vacuous"], true);
}

#[test]
fn no_cut_of_a_proof_panics() {
    let text = include_str!("../../case-studies/sensor-device/safety.proof")
        .replace("sensor-device.prism", "model.prism");
    let project = Project::new(include_str!("../../case-studies/sensor-device/sensor-device.prism"));
    for length in 0..text.len() {
        let run = pscv(&["prove", &project.write("cut.proof", &text[..length])]);
        assert!(run.status == 0 || run.status == 2 && run.err.contains("cut.proof:"), "{run}");
    }
}
