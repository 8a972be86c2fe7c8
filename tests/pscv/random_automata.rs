//! The rules that learn automata, against the monolithic check.

use crate::oracle::{Dice, assert_share, for_seeds};
use crate::random_prove::module;
use crate::run::{Project, pscv};

/// Three components in a row, and an error that is a state of the last or of a monitor.
fn question(dice: &mut Dice) -> (Project, &'static str) {
    let modules = [0, 1, 2].map(|index| module(index, dice)).concat();
    let (first, second) = (dice.pick(&["a", "b", "z"]), dice.pick(&["c", "y"]));
    let monitor = format!(
        "module watch w : [0..2]; [{first}] true -> (w'=max(w, 1)); [{second}] true -> (w'=w=0 ? 0 : 2); endmodule"
    );
    match dice.percent(50) {
        true => (Project::new(format!("mdp\n{modules}{monitor}")), "w=2"),
        false => (Project::new(format!("mdp\n{modules}")), dice.pick(&["s2=2", "s2=3"])),
    }
}

fn compare(rule: &str, split: &[&str]) {
    let mut verdicts = Vec::new();
    for_seeds(60, |dice| {
        let (project, goal) = question(dice);
        let truth =
            project.ask("check", &[format!("Pmax=? [ F {goal} ]")], &[]).result()["value"].as_f64().unwrap();
        let (threshold, learner) =
            ((truth * dice.pick(&[0.5, 0.95, 1.1, 1.5])).min(0.99), dice.pick(&["lstar", "nlstar"]));
        let (formula, proof) = (format!("P<={threshold:.6} [ F {goal} ]"), project.path("learned.proof"));
        let early: &[&str] = if dice.percent(30) { &["--no-early-refutation"] } else { &[] };
        let run = project.verify(
            &formula,
            &[&["--rule", rule, "--learner", learner, "--assumption", &proof], split, early].concat(),
        );
        let result = run.result();
        let [lower, upper] =
            ["lower", "upper"].map(|key| result[key].as_f64().unwrap_or_else(|| panic!("{run}")));
        assert!(lower <= truth * (1.0 + 2e-6) && truth <= upper * (1.0 + 2e-6), "{run}the truth is {truth}");
        if result["verdict"] != "undecided" {
            project.assert_truth(&formula, result["verdict"] == "holds");
        }
        if result["verdict"] == "holds" && !run.err.contains("no chain") {
            let proved = pscv(&["prove", &proof, "--json"]);
            let risk = 1.0
                - proved.result()["value"]
                    .as_f64()
                    .unwrap_or_else(|| panic!("{}{proved}", project.read("learned.proof")));
            assert!(
                truth - 2e-6 <= risk && risk <= upper + 2e-6,
                "{run}{}{proved}",
                project.read("learned.proof")
            );
        }
        verdicts.extend((truth > 0.0).then(|| result["verdict"].clone()));
    });
    assert_share(&verdicts, 15, |verdict| verdict == "holds");
    assert_share(&verdicts, 15, |verdict| verdict == "violated");
}

#[test]
fn asym() {
    compare("asym", &["--assume", "m0,m1"]);
}

#[test]
fn asym_n() {
    compare("asym-n", &["--assume", "m0", "--assume", "m1"]);
}

#[test]
fn sym() {
    compare("sym", &["--assume", "m0,m1"]);
}

#[test]
fn sym_n() {
    compare("sym-n", &["--assume", "m0", "--assume", "m1"]);
}

#[test]
fn what_the_rules_cannot_take_points_to_the_interval_rule() {
    let project = Project::new(
        "mdp module a x : bool; [go] !x -> (x'=true); endmodule module b y : bool; [go] x -> (y'=true); endmodule",
    );
    for formula in ["P<=0.5 [ F y ]", "P<=0.5 [ F<=3 y ]", "P>=0.5 [ F y ]"] {
        let error = project.verify(formula, &["--rule", "asym", "--assume", "a"]).error(2, "unsupported");
        assert!(error["remedy"].as_str().unwrap().contains("--rule interval"), "{error}");
    }
}
