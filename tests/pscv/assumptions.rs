//! The files of `verify --assumption`.

use crate::run::{EPSILON, Project, encloses, is_tight, value};
use crate::verify_command::ALARM;

#[track_caller]
fn save(model: &str, formula: &str, name: &str) -> Project {
    let project = Project::new(model);
    let run = project.verify(formula, &["--assumption", &project.path(name)]);
    assert_eq!(run.status, 0, "{run}");
    project
}

#[test]
fn check_finds_the_same_bound_without_the_hidden_module() {
    for (formula, bound) in [("P<=0.02 [ F broken ]", "1/50"), ("P>=0.98 [ G<=5 !broken ]", "49/50")] {
        let project = save(ALARM, formula, "learned.prism");
        let run = project.check_assumption("learned.prism");
        assert!(encloses(&run.result(), &value(bound)) && is_tight(&run.result(), EPSILON), "{run}");
        assert!(!project.read("learned.prism").contains("timer"), "{run}");
    }
}

#[test]
fn a_system_block_is_written_out() {
    let model = format!("{ALARM} system ((sensor |[miss]| device) / {{miss}}) ||| timer endsystem");
    let run = save(&model, "P<=0.02 [ F broken ]", "learned.nm").check_assumption("learned.nm");
    assert!(encloses(&run.result(), &value("1/50")) && is_tight(&run.result(), EPSILON), "{run}");
}

#[test]
fn an_assumption_may_keep_no_variable() {
    let run = save(ALARM, "P<=0 [ F false ]", "learned.prism").check_assumption("learned.prism");
    assert_eq!(run.result()["value"], 0, "{run}");
}

#[test]
fn branches_that_hiding_joins_keep_their_sum_above_1() {
    let model = "mdp
        module a x : [0..2]; [go] x=0 -> [0.1,0.5] : (x'=1) + [0.5,0.8] : (x'=2); endmodule
        module b y : [0..255]; [go] true -> [0,0.6] : (y'=1) + [0,0.6] : (y'=2); endmodule";
    let run = save(model, "P<=0.97 [ F x=2 ]", "learned.prism").check_assumption("learned.prism");
    assert!(encloses(&run.result(), &value("24/25")), "{run}");
}

#[test]
fn the_drawing_shows_states_actions_and_probabilities() {
    let model = format!("{ALARM} label \"down\" = broken;");
    let drawing = save(&model, "P<=0.02 [ F \"down\" ]", "learned.dot").read("learned.dot");
    for part in [
        r#"label="P<=0.02 [ F \"down\" ]";"#,
        r#"[label="s=0\nbroken=false", penwidth=3]"#,
        r#"[label="s=1\nbroken=true", peripheries=2]"#,
        r#"[label="miss", arrowhead=none]"#,
        r#"[label="1/10"]"#,
    ] {
        assert!(drawing.contains(part), "{part} is not in\n{drawing}");
    }
}

#[test]
fn the_extension_must_name_a_format() {
    let project = Project::new(ALARM);
    project.verify("P<=1 [ F broken ]", &["--assumption", &project.path("learned.txt")]).error(2, "input");
}
