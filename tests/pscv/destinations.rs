//! Rewards that differ between the outcomes of a choice, where their mean will do and where it will not.

use serde_json::{Value as Json, json};

use crate::run::{Project, Run, pscv};

/// A state, and the probability, target and reward of each destination.
type Choice<'a> = (u32, &'a [(f64, u32, i32)]);

const GOAL: u32 = 3;
const LEAVE: Choice = (0, &[(1.0, GOAL, 2)]);
const BET: Choice = (0, &[(0.5, 1, 1), (0.5, 2, -1)]);
const BACK: [Choice; 2] = [(1, &[(1.0, 0, 0)]), (2, &[(1.0, 0, 0)])];
const LEAST: &str = "Rmin=? [ F x=3 ]";

/// The same model as `m.jani` and as `m.tra`. A CTMC has the rate 1 everywhere.
fn files(kind: &str, choices: &[Choice]) -> Project {
    let project = Project::new("");
    let edge = |(state, destinations): &Choice| {
        let destination = |(probability, target, reward): &(f64, u32, i32)| {
            let assignments = json!([{ "ref": "x", "value": target }, { "ref": "r", "value": reward }]);
            json!({ "location": "l", "probability": { "exp": probability }, "assignments": assignments })
        };
        json!({
            "location": "l", "guard": { "exp": { "op": "=", "left": "x", "right": state } },
            "destinations": Vec::from_iter(destinations.iter().map(destination)),
        })
    };
    let range = json!({ "kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": GOAL });
    let model = json!({
        "jani-version": 1, "name": "m", "type": kind,
        "variables": [
            { "name": "x", "type": range, "initial-value": 0 },
            { "name": "r", "type": "real", "transient": true, "initial-value": 0 },
        ],
        "automata": [{
            "name": "a", "locations": [{ "name": "l" }], "initial-locations": ["l"],
            "edges": Vec::from_iter(choices.iter().map(edge)),
        }],
        "system": { "elements": [{ "automaton": "a" }] },
    });
    project.write("m.jani", &format!("{model:#}"));
    let (mut steps, mut rewards, mut count) = (String::new(), String::new(), 0);
    for (index, (state, destinations)) in choices.iter().enumerate() {
        let position = choices[..index].iter().filter(|it| it.0 == *state).count();
        let source = if kind == "mdp" { format!("{state} {position}") } else { state.to_string() };
        for (probability, target, reward) in *destinations {
            steps += &format!("{source} {target} {probability}\n");
            rewards += &format!("{source} {target} {reward}\n");
            count += 1;
        }
    }
    let head = if kind == "mdp" { format!("4 {} {count}", choices.len()) } else { format!("4 {count}") };
    project.write("m.tra", &format!("# Transitions ({})\n{head}\n{steps}", kind.to_uppercase()));
    project.write("m.trew", &format!("{head}\n{rewards}"));
    project
}

fn runs(project: &Project, formula: &str) -> Vec<Run> {
    let run =
        |name, engine| pscv(&["check", &project.path(name), "-f", formula, "--engine", engine, "--json"]);
    ["m.jani", "m.tra"].iter().flat_map(|name| ["auto", "mtbdd"].map(|engine| run(name, engine))).collect()
}

#[track_caller]
fn assert_value(project: &Project, formula: &str, truth: f64) {
    let number = |json: &Json| json.as_f64().or_else(|| json.as_str()?.parse().ok());
    for run in runs(project, formula) {
        let ends = ["lower", "upper"].map(|key| number(&run.result()[key]));
        assert!(
            ends.iter().all(|end| end.is_some_and(|it| it == truth || (it - truth).abs() < 1e-6)),
            "{run}"
        );
    }
}

#[track_caller]
fn assert_refused(project: &Project, formula: &str, words: &str) {
    for run in runs(project, formula) {
        assert!(run.status == 2 && run.out.contains(words), "{run}");
    }
}

#[test]
fn a_minimiser_waits_for_a_fair_bet_to_lose() {
    let project = files("mdp", &[BET, LEAVE, BACK[0], BACK[1]]);
    assert_value(&project, LEAST, f64::NEG_INFINITY);
    assert_value(&project, "Rmin=? [ F (x=0 & (X x=3)) ]", f64::NEG_INFINITY);
    runs(&project, "R>=0 [ F x=3 ]").iter().for_each(|run| assert_eq!(run.result()["value"], false, "{run}"));
    // No mean is 0 here, and no reward is negative where they differ.
    let stake: Choice = (0, &[(0.5, 1, 0), (0.5, 2, 2)]);
    let project = files("mdp", &[stake, LEAVE, (1, &[(1.0, 0, -1)]), (2, &[(1.0, 0, -1)])]);
    assert_value(&project, LEAST, f64::NEG_INFINITY);
}

#[test]
fn a_mean_is_exact_off_cycles_under_bounds_and_where_a_cycle_gains() {
    let once = files("mdp", &[BET, LEAVE, (1, &[(1.0, GOAL, 0)]), (2, &[(1.0, GOAL, 1)])]);
    for formula in [LEAST, "Rmin=? [ C ]"] {
        assert_value(&once, formula, 0.5);
    }
    let again = files("mdp", &[BET, LEAVE, BACK[0], BACK[1]]);
    for (formula, truth) in [("Rmax=? [ C<=5 ]", 2.0), ("Rmin=? [ C<=5 ]", 0.0), ("Rmax=? [ S ]", 0.0)] {
        assert_value(&again, formula, truth);
    }
    assert_value(&files("mdp", &[BET, LEAVE, BACK[0], (2, &[(1.0, 0, 1)])]), LEAST, 2.0);
    assert_value(&files("dtmc", &[BET, BACK[0], (2, &[(1.0, GOAL, 1)])]), "R=? [ F x=3 ]", 1.0);
    let never: Choice = (0, &[(1.0, 1, 0), (0.0, 2, -1)]);
    assert_value(&files("mdp", &[never, LEAVE, BACK[0], BACK[1]]), LEAST, 2.0);
}

/// Every round sums to 0, so the truth is 2. With the means, rounds would differ.
#[test]
fn rewards_that_later_steps_undo_are_not_taken_for_a_bet() {
    let project = files("mdp", &[BET, LEAVE, (1, &[(1.0, 0, -1)]), (2, &[(1.0, 0, 1)])]);
    assert_refused(&project, LEAST, "on a cycle that breaks even on average");
    let run = pscv(&["check", &project.path("m.jani"), "-f", LEAST]);
    assert!(run.err.contains("m.jani:") && run.err.contains("x=0"), "{run}");
}

#[test]
fn endless_gains_and_losses_have_no_total() {
    for kind in ["mdp", "dtmc", "ctmc"] {
        for bet in [BET, (0, &[(0.5, 1, 3), (0.5, 2, -1)])] {
            assert_refused(&files(kind, &[bet, BACK[0], BACK[1]]), "Rmax=? [ C ]", "has no value");
        }
        let gaining = files(kind, &[(0, &[(0.5, 1, 3), (0.5, 2, 0)]), BACK[0], BACK[1]]);
        assert_value(&gaining, "Rmax=? [ C ]", f64::INFINITY);
    }
    let drawing = "dtmc module m x : bool; [a] true -> true; [b] true -> true; endmodule
        rewards [a] true : 1; [b] true : -1; endrewards";
    let run = Project::new(drawing).ask("check", &["R=? [ C ]"], &[]);
    assert!(run.status == 2 && run.out.contains("has no value"), "{run}");
    // With the state's reward, no step loses.
    let paid = Project::new(drawing.replace("endrewards", "true : 1; endrewards"));
    paid.assert_value("R=? [ C ]", "Infinity");
}

#[test]
fn a_reward_bound_takes_no_mean() {
    let project = files("dtmc", &[(0, &[(0.5, 1, 0), (0.5, 2, 2)])]);
    assert_refused(&project, "P=? [ F^{rew{1}<=1} x>0 ]", "have different rewards in the state");
}

#[test]
fn what_refuses_negative_rewards_sees_those_behind_a_mean() {
    let project = files("mdp", &[BET, LEAVE, BACK[0], BACK[1]]);
    let (model, saved) = (project.path("m.jani"), project.path("saved.json"));
    for arguments in [
        &["verify", &model, "-f", "R>=0 [ F x=3 ]"][..],
        &["check", &model, "-f", "multi(R<=5 [ C ], P>=1 [ F x=3 ])"],
        &["check", &model, "-f", LEAST, "--strategy", &saved],
    ] {
        let run = pscv(arguments);
        assert!(run.status == 2 && run.err.contains("a reward is negative (-1)"), "{run}");
    }
    let run = pscv(&["verify", &model, "-f", "R<=3 [ C<=4 ]", "--json"]);
    assert_eq!(run.result()["verdict"], "holds", "{run}");
    let run = pscv(&["build", &model, "--export", &project.path("m.drn")]);
    assert!(run.status == 0 && run.err.contains("only their mean is exported"), "{run}");
}

#[test]
fn a_mean_is_over_the_scaled_probabilities() {
    let project = files("dtmc", &[(0, &[(0.499996, 1, 0), (0.499996, 2, 2)])]);
    assert_value(&project, "R=? [ F x>0 ]", 1.0);
}
