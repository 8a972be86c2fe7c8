//! Saving evidence, and what `recheck` makes of a file that was changed or damaged.

use serde_json::{Value as Json, json};

use crate::run::{Project, encloses, pscv, value};
use crate::verify_command::ALARM;

const HOLDS: &str = "P<=0.02 [ F broken ]";
const VIOLATED: &str = "P<0.02 [ F broken ]";

/// Verifies, requires `recheck` to agree, and returns the evidence.
#[track_caller]
pub fn save(project: &Project, formula: &str, options: &[&str]) -> Json {
    let run = project.verify(formula, &[options, &["--evidence", &project.path("saved.json")]].concat());
    let rechecked = project.recheck("saved.json");
    assert!(run.status <= 1 && rechecked.status == run.status, "{run}{rechecked}");
    serde_json::from_str(&project.read("saved.json")).unwrap()
}

#[track_caller]
pub fn assert_refused(project: &Project, text: impl ToString, cause: &str) {
    project.write("changed.json", &text.to_string());
    let run = project.recheck("changed.json");
    assert!(run.status == 2 && run.result()["error"]["message"].as_str().unwrap().contains(cause), "{run}");
}

fn with(evidence: &Json, pointer: &str, new: Json) -> Json {
    let mut changed = evidence.clone();
    *changed.pointer_mut(pointer).unwrap() = new;
    changed
}

#[test]
fn files_of_version_1_still_recheck() {
    for (verdict, status, side) in [("holds", 0, "upper"), ("violated", 1, "lower")] {
        let path = format!("{}/tests/pscv/saved/{verdict}-1.json", env!("CARGO_MANIFEST_DIR"));
        let run = pscv(&["recheck", &path, "--json"]);
        let result = run.result();
        assert!(run.status == status && result["verdict"] == verdict, "{run}");
        assert!((result[side].as_f64().unwrap() - 0.02).abs() < 1e-15, "{run}");
    }
}

#[test]
fn constants_and_labels_travel_with_the_evidence() {
    let project = Project::new(format!("{}const double p; // Größe 𝑝", ALARM.replace("0.1 :", "p :")));
    let properties = "label \"down\" = broken; P<=1 [ F broken ]; \"asked\": Pmax=? [ F<=2 \"down\" ];";
    let (properties, path) = (project.write("model.props", properties), project.path("saved.json"));
    let run = project.run("verify", &[&properties, "--prop=asked", "--const=p=0.1", "--evidence", &path]);
    assert!(run.status == 0 && project.read("saved.json").is_ascii(), "{run}");
    let result = project.recheck("saved.json").result();
    assert!(result["constants"] == "p=0.1" && encloses(&result, &value("1/50")), "{result}");
    assert!(result["lower"].as_f64() > Some(0.0199) && result["upper"].as_f64() < Some(0.0201), "{result}");
}

#[test]
fn a_huge_model_is_never_built() {
    let project = Project::new("");
    assert_eq!(pscv(&["case-study", "philosophers", "--size=100", "--output", &project.path("")]).status, 0);
    let project = Project::new(project.read("philosophers.prism"));
    let evidence = save(&project, "P<=0 [ F (p1=8|p1=9) & (p2=8|p2=9) ]", &["--max-memory=500M"]);
    assert_eq!(evidence["proof"]["assumption"]["visible"], json!(["p1", "p2"]));
    assert_eq!(project.recheck("saved.json").result()["checked"], json!(["faults", "assumption"]));
}

#[test]
fn a_long_step_bound_needs_few_vectors() {
    let evidence = save(&Project::new(ALARM), "P<=0.03 [ F<=1000000 broken ]", &[]);
    assert_eq!(evidence["proof"]["certificates"][0]["values"].as_array().unwrap().len(), 1);
}

#[test]
fn an_altered_bound_or_verdict_is_rejected() {
    let project = Project::new(ALARM);
    for (formula, opposite) in [(HOLDS, "violated"), (VIOLATED, "holds")] {
        let evidence = save(&project, formula, &[]);
        for bound in ["1/51", "1/49"] {
            let changed = with(&evidence, "/proof/certificates/0/bound", json!(bound));
            assert_refused(&project, changed, "is not the value of the initial state");
        }
        assert_refused(&project, with(&evidence, "/verdict", json!(opposite)), "does not follow");
        assert_refused(&project, with(&evidence, "/proof/certificates", json!([])), "does not follow");
    }
}

#[test]
fn an_altered_model_or_property_is_rejected() {
    let project = Project::new(ALARM);
    let (evidence, other) = (save(&project, HOLDS, &[]), ALARM.replace("0.9", "0.90"));
    for (key, new) in [
        ("model", json!(other)),
        ("property", json!("P<=0.03 [ F broken ]")),
        ("formulas", json!([HOLDS, VIOLATED])),
        ("constants", json!(["N=1"])),
        ("property_file", json!("const N = 1;")),
    ] {
        assert_refused(&project, with(&evidence, &format!("/subject/{key}"), new), "SHA-256");
    }
    assert_refused(&Project::new(other), &evidence, "differs from line 3 on");

    let from_windows = Project::new(ALARM.replace('\n', "\r\n"));
    from_windows.write("saved.json", &format!("\u{feff}{evidence:#}"));
    assert_eq!(from_windows.recheck("saved.json").status, 0);
}

#[test]
fn an_altered_vector_is_rejected_with_the_state() {
    let project = Project::new(ALARM);
    let (holds, violated) =
        (save(&project, HOLDS, &[]).to_string(), save(&project, VIOLATED, &[]).to_string());
    let at_start = "in the state (s=0, broken=false, t=0), a step of the model";
    assert_refused(&project, holds.replace("\"1/50\"", "\"1/51\""), &format!("{at_start} exceeds"));
    assert_refused(&project, holds.replace("\"1/10\"", "\"1/11\""), "(s=2, broken=false, t=0)");
    assert_refused(&project, violated.replace("\"1/50\"", "\"1/49\""), &format!("{at_start} does not keep"));
}

#[test]
fn an_altered_assumption_is_not_confirmed() {
    let project = Project::new(ALARM);
    let evidence = save(&project, HOLDS, &[]);
    assert_eq!(project.recheck("saved.json").result()["checked"], json!(["faults", "assumption"]));
    let text = evidence["proof"]["assumption"]["prism"].as_str().unwrap();
    let odds = |safe: &str, broken: &str| json!(text.replace("9/10", safe).replace("1/10", broken));
    for (key, new, cause) in [
        ("prism", odds("19/20", "1/20"), "it lacks a step of the model in the state"),
        ("prism", odds("[0,1]", "[0,1]"), "the certificate does not hold for it"),
        ("prism", json!(text.replace("Pmax", "Pmin")), "its query is not that of the property"),
        ("prism", json!(text.replace("\"stay\" = true", "\"stay\" = false")), "its labels are not"),
        ("prism", json!("anything"), "it is not a model with a query"),
        ("prism", Json::Null, "the file has no text of it"),
        ("visible", json!(["s"]), "its variables are not the visible ones"),
        ("components", json!([["nobody"]]), "the model has no module `nobody`"),
    ] {
        let changed = with(&evidence, &format!("/proof/assumption/{key}"), new);
        let path = project.write("changed.json", &changed.to_string());
        let (run, shown) = (project.recheck("changed.json"), pscv(&["recheck", &path]));
        let doubt = &run.result()["unchecked"][0];
        assert!(run.status == 0 && doubt["what"] == "assumption", "{run}");
        assert!(doubt["reason"].as_str().unwrap().contains(cause), "{run}");
        assert!(
            shown.out.contains("not checked: that the assumption's text") && shown.out.contains(cause),
            "{shown}"
        );
    }
}

#[test]
fn whole_numbers_may_have_a_point() {
    fn as_doubles(value: &mut Json) {
        match value {
            Json::Number(number) => *value = json!(number.as_f64()),
            Json::Array(items) => items.iter_mut().for_each(as_doubles),
            Json::Object(items) => items.values_mut().for_each(as_doubles),
            _ => {}
        }
    }
    let project = Project::new(format!("{ALARM} // \"1.0\" \\ 2.0 \\"));
    let mut evidence = save(&project, VIOLATED, &[]);
    as_doubles(&mut evidence);
    project.write("doubles.json", &evidence.to_string());
    let run = project.recheck("doubles.json");
    assert!(run.status == 1 && encloses(&run.result(), &value("1/50")), "{run}");
    assert_refused(&project, with(&evidence, "/proof/certificates/0/values/0", json!(1.05)), "1.05");
}

#[test]
fn an_altered_strategy_is_rejected() {
    let project = Project::new(ALARM);
    let evidence = save(&project, VIOLATED, &[]);
    for (key, new, cause) in [
        ("", json!([]), "does not keep the lower bound"),
        ("/0/module", json!("timer"), "does not keep the lower bound"),
        ("/0/command", json!(2), "does not keep the lower bound"),
        ("/0/command", json!(0), "does not exist"),
        ("/0/module", json!("watch"), "does not exist"),
    ] {
        assert_refused(
            &project,
            with(&evidence, &format!("/proof/certificates/0/strategy{key}"), new),
            cause,
        );
    }
}

#[test]
fn a_bad_file_gets_its_cause() {
    let project = Project::new(ALARM);
    let evidence = save(&project, HOLDS, &[]);
    for (pointer, new, cause) in [
        ("/format", json!("pscv-strategy"), "its `format` is not `pscv-evidence`"),
        ("/version", json!(2), "version 2, which this release does not know"),
        ("/rule", json!("future"), "the rule `future`"),
        ("/proof/variables/0", json!("t"), "each of the model's variables once"),
        ("/proof/nodes/0", json!("3/2"), "not a fraction from 0 to 1"),
        ("/proof/nodes/0", json!("0/0"), "not a fraction from 0 to 1"),
        ("/proof/nodes/0", json!(0.5), "a node must be"),
        ("/proof/nodes/0", json!([0, 0, 0, 0]), "used before it is defined"),
        ("/proof/nodes/2", json!([0, 2, 0, 0]), "a bit that does not exist"),
        ("/proof/certificates/0/values", json!([]), "do not fit"),
    ] {
        assert_refused(&project, with(&evidence, pointer, new), cause);
    }
    let pretty = format!("{:#}", with(&evidence, "/proof/certificates/0/side", json!("left")));
    let line = 1 + pretty.lines().position(|line| line.contains("left")).unwrap();
    assert_refused(&project, pretty, &format!("expected `lower` or `upper` at line {line} "));
    assert_refused(&project, ALARM, "line 1 column 1");
    project.recheck("missing.json").error(2, "input");
}

#[test]
fn damage_never_changes_the_verdict() {
    let project = Project::new(ALARM);
    let text = save(&project, VIOLATED, &[]).to_string();
    for at in 0..text.len() {
        assert_refused(&project, &text[..at], "is not a valid evidence file");
        for new in ["", "0", "7", "99999999999"] {
            project.write("changed.json", &[&text[..at], new, &text[at + 1..]].concat());
            let run = project.recheck("changed.json");
            let is_intact = run.status == 1 && encloses(&run.result(), &value("1/50"));
            assert!(run.status == 2 || is_intact, "{run}{}", project.read("changed.json"));
        }
    }
}

#[test]
fn saving_refuses_what_would_lose_a_file_or_a_result() {
    let project = Project::new(ALARM);
    let (model, path) = (project.path("model.prism"), project.path("saved.json"));
    project.verify(HOLDS, &["--evidence", &model]).error(2, "input");
    assert_eq!(project.read("model.prism"), ALARM);
    project.run("verify", &["-f", HOLDS, "-f", VIOLATED, "--evidence", &path, "--json"]).error(2, "input");

    let run = project.run("verify", &["-f", HOLDS, "--evidence", &project.path("no/folder.json")]);
    assert!(run.status == 2 && run.out.contains("holds") && run.err.contains("is not saved"), "{run}");
}
