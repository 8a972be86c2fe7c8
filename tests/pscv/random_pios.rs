//! The rule `pios`, against the monolithic check.

use crate::oracle::{Dice, assert_share, for_seeds};
use crate::run::Project;

/// Each state takes a silent step, sends one letter, or awaits both of the other's.
pub fn component(name: &str, sends: [&str; 2], reads: [&str; 2], dice: &mut Dice) -> String {
    let mut text = format!("module m{name} {name} : [0..5];\n");
    text.extend(sends.iter().chain(&reads).map(|action| format!("  [{action}] false -> true;\n")));
    for state in 0..5 {
        let speaks = (state % 2 == 1) == (name == "s");
        let actions = match dice.among(0..=9) {
            0..=2 => vec![""],
            roll if speaks == (roll > 3) => vec![dice.pick(&sends)],
            _ => reads.to_vec(),
        };
        for action in actions {
            let (p, far) = (dice.among(1..=3), dice.among(0..=5));
            text += &format!(
                "  [{action}] {name}={state} -> {p}/4 : ({name}'={}) + {}/4 : ({name}'={far});\n",
                state + 1,
                4 - p
            );
        }
    }
    text + "endmodule\n"
}

#[test]
fn verdicts_agree_with_the_whole_system_and_their_evidence_is_valid() {
    let mut results = Vec::new();
    for_seeds(120, |dice| {
        let (first, last) =
            (component("s", ["a", "b"], ["c", "d"], dice), component("t", ["c", "d"], ["a", "b"], dice));
        let (project, goal) = (Project::new(format!("dtmc\n{first}{last}")), dice.among(3..=5));
        let truth =
            project.ask("check", &[format!("P=? [ F t={goal} ]")], &[]).result()["value"].as_f64().unwrap();
        let threshold = (truth * dice.pick(&[0.5, 1.0, 1.1, 2.0])).min(1.0);
        let formula = format!("P{}{threshold:.6} [ F t={goal} ]", dice.pick(&["<=", "<=", "<", ">="]));
        let (evidence, saves) = (project.path("evidence.json"), dice.percent(50));
        let flags = ["--rule", "pios", "--assume", "ms", "--evidence", &evidence];
        let run = project.verify(&formula, &flags[..if saves { 6 } else { 4 }]);
        assert!(run.status < 2, "{run}");
        project.assert_truth(&formula, run.status == 0);
        if saves {
            assert_eq!(project.recheck("evidence.json").status, run.status, "{run}");
        }
        results.extend((truth > 0.0).then(|| run.result()));
    });
    assert_share(&results, 20, |result| result["verdict"] == "holds");
    assert_share(&results, 20, |result| result["verdict"] == "violated");
    assert_share(&results, 50, |result| result["fallback"] == false);
}

const ALARM: &str = "dtmc
module source s : [0..3];
  [] s=0 -> 1/2 : (s'=1) + 1/2 : (s'=2);
  [] s=1 -> (s'=2);
  [ring] s=2 -> (s'=3);
endmodule
module ear heard : bool; [ring] !heard -> (heard'=true); endmodule";

/// The counterexample to the paper's Proposition 1: no placement of the silent steps has more than one half.
#[test]
fn an_assumption_below_the_sum_over_silent_steps_is_rejected() {
    let project = Project::new(ALARM);
    let run =
        project.verify("P<=0.6 [ F heard ]", &["--rule", "pios", "--evidence", &project.path("real.json")]);
    assert_eq!(run.status, 1, "{run}");
    let mut forged: serde_json::Value = serde_json::from_str(&project.read("real.json")).unwrap();
    (forged["verdict"], forged["proof"]["states"]) = ("holds".into(), serde_json::json!([[[0, 0, "1/2"]]]));
    project.write("forged.json", &forged.to_string());
    assert!(
        project.recheck("forged.json").error(2, "input")["message"].as_str().unwrap().contains("include")
    );
}

#[test]
fn a_component_with_a_choice_is_refused_with_its_state_and_commands() {
    let project = Project::new(ALARM.replace("[] s=1", "[] s>=1"));
    let error = project.verify("P<=0.6 [ F heard ]", &["--rule", "pios"]).error(2, "unsupported");
    let message = error["message"].as_str().unwrap();
    assert!(["(s=2)", "prism:4:", "prism:5:"].iter().all(|part| message.contains(part)), "{error}");
}

#[test]
fn a_fault_that_only_the_lone_component_reaches_is_unsupported() {
    let project = Project::new(ALARM.replace("[ring] s=2 -> (s'=3)", "[ring] s>=2 -> (s'=s+1)"));
    let error = project.verify("P<=0.6 [ F heard ]", &["--rule", "pios"]).error(2, "unsupported");
    assert!(error["message"].as_str().unwrap().contains("on its own"), "{error}");
}
