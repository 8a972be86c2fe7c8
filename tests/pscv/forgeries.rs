//! Well-formed evidence, with a matching SHA-256, for claims that are false.

use serde_json::{Value as Json, json};
use sha2::{Digest, Sha256};

use crate::evidence::{assert_refused, save};
use crate::run::Project;
use crate::verify_command::ALARM;

/// Written as `docs/formats.md` says.
pub fn evidence(model: &str, property: &str, verdict: &str, proof: &Json) -> Json {
    let digest = Sha256::digest(format!("{model}\0\0{property}\0\0{property}\0"));
    json!({
        "format": "pscv-evidence", "version": 1, "verdict": verdict, "rule": "interval", "proof": proof,
        "sha256": digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>(),
        "subject": {
            "model": model, "property": property, "formulas": [property], "constants": [], "property_file": "",
        },
    })
}

/// Each vector is node 3: `value` at the start, and 0 elsewhere.
fn proof(side: &str, value: &str, vectors: usize) -> Json {
    let certificate = json!({ "side": side, "bound": value, "values": vec![3; vectors] });
    json!({ "certificates": [certificate], "variables": ["s"], "nodes": ["0", value, [0, 0, 1, 0], [0, 1, 2, 0]] })
}

fn model(kind: &str, commands: &str) -> String {
    format!("{kind} module m s : [0..2]; {commands} endmodule")
}

#[track_caller]
fn assert_forged(model: &str, property: &str, verdict: &str, proof: &Json, cause: &str) {
    assert_refused(&Project::new(model), evidence(model, property, verdict, proof), cause);
}

const COIN: &str = "[] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2);";

#[test]
fn a_true_claim_in_the_same_form_is_accepted() {
    let model = model("mdp", COIN);
    for (property, side) in [("P>=0.5 [ F s=1 ]", "lower"), ("P<=0.5 [ F s=1 ]", "upper")] {
        let project = Project::new(&model);
        project
            .write("written.json", &evidence(&model, property, "holds", &proof(side, "1/2", 1)).to_string());
        let run = project.recheck("written.json");
        assert!(run.status == 0 && run.result()[side] == 0.5, "{run}");
    }
}

#[test]
fn a_proof_does_not_carry_over_to_another_model_or_property() {
    let property = "P<=0.02 [ F broken ]";
    let proof = save(&Project::new(ALARM), property, &[])["proof"].take();
    let worse = ALARM.replace("0.8", "0.7999999999999999999").replace("0.2", "0.2000000000000000001");
    assert_forged(&worse, property, "holds", &proof, "exceeds the upper bound");
    assert_forged(ALARM, "P<0.02 [ F broken ]", "holds", &proof, "does not follow");
    assert_forged(ALARM, "P<=0.02 [ F broken | t=9 ]", "holds", &proof, "exceeds the upper bound");
}

#[test]
fn a_loop_proves_no_lower_bound() {
    let may_wait = model("mdp", &format!("{COIN} [] s=0 -> true;"));
    assert_forged(&may_wait, "P>=0.5 [ F s=1 ]", "holds", &proof("lower", "1/2", 1), "rests on a loop");
    assert_forged(&may_wait, "P<=0.5 [ F s=1 ]", "violated", &proof("lower", "1", 1), "rests on a loop");
    let may_close = model("dtmc", "[] s=0 -> [0,0.5] : (s'=1) + [0.5,1] : true;");
    assert_forged(&may_close, "P>=1 [ F s=1 ]", "holds", &proof("lower", "1", 1), "rests on a loop");
}

#[test]
fn a_deadlock_proves_no_lower_bound() {
    assert_forged(&model("mdp", ""), "P>=1 [ F s=1 ]", "holds", &proof("lower", "1", 1), "deadlock");
}

#[test]
fn a_dtmc_does_not_pick_its_commands() {
    let (race, mut proof) = (model("dtmc", "[] s=0 -> (s'=1); [] s=0 -> (s'=2);"), proof("lower", "1", 1));
    proof["certificates"][0]["strategy"] = json!([{ "module": "m", "command": 1, "states": 3 }]);
    assert_forged(&race, "P<=0.5 [ F s=1 ]", "violated", &proof, "does not keep the lower bound");
}

#[test]
fn one_strategy_does_not_speak_for_all() {
    let (choice, mut proof) = (model("mdp", "[] s=0 -> (s'=1); [] s=0 -> (s'=2);"), proof("lower", "1", 1));
    assert_forged(&choice, "P>=1 [ F s=1 ]", "holds", &proof, "does not keep the lower bound");
    proof["certificates"][0]["strategy"] = json!([{ "module": "m", "command": 1, "states": 3 }]);
    assert_forged(&choice, "P>=1 [ F s=1 ]", "holds", &proof, "under all of them");
}

#[test]
fn every_step_counts() {
    let retry = model("mdp", "[] s=0 -> 0.5 : (s'=1) + 0.5 : true;");
    for vectors in [1, 2] {
        assert_forged(&retry, "P<=0.5 [ F<=2 s=1 ]", "holds", &proof("upper", "1/2", vectors), "exceeds");
    }
    assert_forged(&retry, "P>=1 [ F<=2 s=1 ]", "holds", &proof("lower", "1", 1), "does not keep");
    assert_forged(&retry, "P>=0.5 [ F<=0 s=1 ]", "holds", &proof("lower", "1/2", 1), "do not fit");
}

#[test]
fn no_value_of_a_wide_variable_hides_a_step() {
    for guard in ["s=70", "s>69.5 & s<71", "s>=70 & s<=70", "!(s!=70)"] {
        let model = format!(
            "mdp module m s : [0..99] init 70; [] {guard} -> 0.5 : (s'=2*s-41) + 0.5 : (s'=s-1); endmodule"
        );
        let proof = |bound: &str| {
            let certificate = json!({ "side": "upper", "bound": bound, "values": [0] });
            json!({ "certificates": [certificate], "variables": ["s"], "nodes": [bound] })
        };
        let (project, property) = (Project::new(&model), "P<=0.5 [ F<=1 s=99 ]");
        assert_forged(&model, property, "holds", &proof("2/5"), "s=70");
        project.write("written.json", &evidence(&model, property, "holds", &proof("1/2")).to_string());
        let run = project.recheck("written.json");
        assert_eq!(run.status, 0, "{run}");
    }
}

#[test]
fn a_number_has_a_greatest_length() {
    let (model, long) = (model("mdp", COIN), format!("1/{}", "7".repeat(1_000_000)));
    let project = Project::new(&model);
    let evidence = evidence(&model, "P<=0.5 [ F s=1 ]", "holds", &proof("upper", &long, 1));
    project.write("long.json", &evidence.to_string());
    assert!(project.recheck("long.json").error(3, "limit").to_string().contains("digits"));
}

/// A true claim about `s`, beside a module with these variables and commands.
fn recheck_beside(variables: &[&str], module: &str) -> crate::run::Run {
    let model = format!("{}\nmodule other {module} endmodule", model("mdp", COIN));
    let (project, mut proof) = (Project::new(&model), proof("upper", "1/2", 1));
    proof["variables"] = json!([&["s"], variables].concat());
    project.write("written.json", &evidence(&model, "P<=0.5 [ F s=1 ]", "holds", &proof).to_string());
    project.recheck("written.json")
}

#[test]
fn a_reachable_fault_is_found_and_an_unreachable_one_is_not() {
    for fault in ["true -> (n'=n+1)", "n=3 -> 0.5 : true + 0.4 : true", "mod(1,3-n)=7 -> true"] {
        let module = |last| {
            format!(
                "n : [0..3]; k : [0..3]; [] k<{last} -> (k'=k+1); [] n<k -> (n'=n+1); [] {};",
                fault.replace("true ->", "n=3 ->")
            )
        };
        let run = recheck_beside(&["n", "k"], &module(3));
        let message = run.error(2, "input")["message"].take();
        assert!(
            message.as_str().unwrap().contains("line 2 of its model is faulty in the state (s=0, n=3"),
            "{run}"
        );
        let run = recheck_beside(&["n", "k"], &module(2));
        assert!(run.status == 0 && run.result()["checked"] == json!(["faults"]), "{run}");
    }
}

#[test]
fn a_fault_too_deep_to_find_is_said_to_be_unchecked() {
    let run = recheck_beside(&["n"], "n : [0..10000000]; [] true -> (n'=n+1);");
    assert!(run.status == 0 && run.result()["unchecked"][0]["what"] == "faults", "{run}");
}
