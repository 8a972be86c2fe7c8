//! Assumptions of the rule `pios` that are saved, and used in other surroundings.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::oracle::{assert_share, for_seeds};
use crate::random_pios::component;
use crate::run::{Project, Run};

const SAVED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/pscv/saved/link.contract");
const LINK: &str = "module link s : [0..3];
  [] s=0 -> loss : (s'=1) + 1-loss : (s'=2);
  [lost] s=1 -> (s'=0);
  [sent] s=2 -> (s'=3);
endmodule";
const USER: &str = "module user n : [0..2]; [lost] n<2 -> (n'=n+1); [sent] n<2 -> true; endmodule";

fn system(loss: &str, modules: &[&str]) -> Project {
    Project::new(format!("dtmc const double loss = {loss};\n{}", modules.join("\n")))
}

fn learn(project: &Project, formula: &str, module: &str) -> String {
    let path = project.path("saved.contract");
    let run = project.verify(formula, &["--rule", "pios", "--assume", module, "--assumption", &path]);
    assert!(run.status < 2, "{run}");
    project.read("saved.contract")
}

fn reuse(project: &Project, formula: &str, contract: &str, flags: &[&str]) -> Run {
    let path = project.write("given.contract", contract);
    project.verify(formula, &[&["--rule", "pios", "--contract", &path], flags].concat())
}

fn link() -> String {
    learn(&system("1/4", &[LINK, USER]), "P<=1 [ F n=2 ]", "link")
}

#[track_caller]
fn assert_refused(project: &Project, contract: &str, cause: &str) {
    let run = reuse(project, "P<=0.1 [ F n=2 ]", contract, &[]);
    assert!(run.status == 2 && run.result()["error"]["message"].as_str().unwrap().contains(cause), "{run}");
}

#[test]
fn a_contract_gives_the_verdicts_of_the_whole_system_in_other_surroundings() {
    let mut results = Vec::new();
    for_seeds(40, |dice| {
        let first = component("s", ["a", "b"], ["c", "d"], dice);
        let [old, new] = [(); 2].map(|()| component("t", ["c", "d"], ["a", "b"], dice));
        let contract = learn(&Project::new(format!("dtmc\n{first}{old}")), "P<=0.9 [ F t=5 ]", "ms");
        // The new module comes first, so that variables and actions get other numbers.
        let (project, goal) = (Project::new(format!("dtmc\n{new}{first}")), dice.among(2..=5));
        let truth =
            project.ask("check", &[format!("P=? [ F t={goal} ]")], &[]).result()["value"].as_f64().unwrap();
        let threshold = (truth * dice.pick(&[0.99, 1.0, 1.01])).min(1.0);
        let formula = format!("P{}{threshold:.6} [ F t={goal} ]", dice.pick(&["<=", "<", ">="]));
        let run = reuse(&project, &formula, &contract, &["--evidence", &project.path("evidence.json")]);
        assert!(run.status < 2 && run.result()["reused"] == true, "{run}");
        project.assert_truth(&formula, run.status == 0);
        assert_eq!(project.recheck("evidence.json").status, run.status, "{run}");
        results.extend((truth > 0.0).then_some(run.status));
    });
    assert_share(&results, 15, |&status| status == 0);
    assert_share(&results, 15, |&status| status == 1);
}

#[test]
fn a_saved_contract_still_opens() {
    let project = system("0.25", &[&USER.replace("n<2", "n<2 & n>=0"), LINK]);
    let run = reuse(&project, "P=? [ F n=2 ]", &std::fs::read_to_string(SAVED).unwrap(), &[]);
    assert!((run.result()["value"].as_f64().unwrap() - 0.0625).abs() < 1e-6, "{run}");
}

#[test]
fn a_contract_is_refused_for_another_component_or_interface() {
    let contract = link();
    assert_refused(&system("1/2", &[LINK, USER]), &contract, "learned from another `link`");
    for (old, new) in [("[0..3]", "[0..3] init 1"), ("(s'=3)", "(s'=0)"), ("[sent] s=2", "[] s=2")] {
        assert_refused(&system("1/4", &[&LINK.replace(old, new), USER]), &contract, "learned from another");
    }
    assert_refused(
        &system("1/4", &[LINK, USER, "init s=1 & n=0 endinit"]),
        &contract,
        "learned from another",
    );
    assert_refused(&system("1/4", &[&LINK.replace("link", "wire"), USER]), &contract, "the model lacks");
    let deaf = USER.replace("[sent] n<2 -> true;", "");
    for (user, cause) in [
        (deaf.clone(), "do not share the action `sent`"),
        (USER.replace("n<2", "n<2 & s=1"), "the variable `s`"),
        (USER.replace("[sent]", "[] n=0 -> true; [sent]"), "a choice of its own"),
        (USER.replace("n<2", "true"), "`n`"),
    ] {
        assert_refused(&system("1/4", &[LINK, &user]), &contract, cause);
    }
    let narrow = learn(&system("1/4", &[LINK, &deaf]), "P<=1 [ F n=2 ]", "link");
    assert_refused(&system("1/4", &[LINK, USER]), &narrow, "says nothing about");
}

#[test]
fn a_bad_contract_is_refused_with_its_cause() {
    let (project, contract) = (system("1/4", &[LINK, USER]), link());
    assert_refused(&project, &contract[..contract.len() / 2], "line 1");
    assert_refused(&project, "{}", "its `format`");
    assert_refused(&project, &contract.replace("\"version\":1", "\"version\":2"), "version 2");
    assert_refused(&project, &contract.replace("1/4", "1/8"), "has been changed");
    for (key, value, cause) in [
        ("states", json!([]), "no states"),
        ("states", json!([[["lost", 1, "1/4"]]]), "faulty step"),
        ("states", json!([[["lost", 0, "1/0"]]]), "faulty step"),
        ("states", json!([[["lost", 0, "1"], ["sent", 0, "1"]]]), "no probabilistic I/O system"),
        ("inputs", json!([[]]), "distinct actions"),
        ("inputs", json!([["lost"]]), "distinct actions"),
    ] {
        let mut file: Value = serde_json::from_str(&contract).unwrap();
        file["contract"][key] = value;
        let digest = Sha256::digest(file["contract"].to_string());
        file["sha256"] = String::from_iter(digest.iter().map(|byte| format!("{byte:02x}"))).into();
        assert_refused(&project, &file.to_string(), cause);
    }
}
