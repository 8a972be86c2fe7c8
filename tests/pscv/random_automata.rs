//! The rules that learn automata, against the monolithic check.

use crate::oracle::{Dice, assert_share, for_seeds};
use crate::random_prove::module;
use crate::run::{Project, pscv};

/// Three components in a row, and an error that is a state of the last or of a monitor.
fn question(dice: &mut Dice, beside: &str) -> (Project, &'static str) {
    let modules = beside.to_string() + &[0, 1, 2].map(|index| module(index, dice)).concat();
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
    compare_beside("", rule, split);
}

fn compare_beside(module: &str, rule: &str, split: &[&str]) {
    let mut verdicts = Vec::new();
    for_seeds(60, |dice| {
        let (project, goal) = question(dice, module);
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

/// The gate shares nothing with the other assumed modules, so it is first tried alone.
#[test]
fn asym_on_independent_pieces() {
    let gate = "module gate g : [0..2]; [] g=0 -> 0.7 : (g'=1) + 0.3 : (g'=2); [z] g=1 -> true; endmodule\n";
    compare_beside(gate, "asym", &["--assume", "gate,m0,m1"]);
}

/// The interval rule saves no proof, so the others are left to decide.
#[test]
fn auto_among_the_automaton_rules() {
    compare("auto", &["--assume", "m0", "--assume", "m1"]);
}

#[test]
fn auto_decides_everything_and_names_the_rule() {
    for_seeds(20, |dice| {
        let (project, goal) = question(dice, "");
        let formula = format!("P{}0.{}3 [ F {goal} ]", dice.pick(&["<=", ">="]), dice.among(0..=9));
        let run = project.verify(&formula, &["--rule", "auto"]);
        assert!(run.status < 2 && run.result()["rule"].as_str().is_some_and(|rule| rule != "auto"), "{run}");
        project.assert_truth(&formula, run.status == 0);
    });
}

#[test]
fn auto_reports_bad_input_and_limits() {
    let project =
        Project::new("dtmc module a x : int; [] true -> 0.5 : (x'=x+2) + 0.5 : (x'=x+4); endmodule");
    let formula = "P<=0.5 [ F mod(x, 2)=1 ]";
    project.verify(formula, &["--rule", "auto", "--assume", "b"]).error(2, "input");
    for threads in ["1", "2"] {
        let flags = ["-f", formula, "--rule", "auto", "--timeout", "0.6", "--threads", threads, "--json"];
        let run = project.run("verify", &flags);
        assert!(run.status == 3 && run.out.contains("time limit of 0.6 s"), "{run}");
    }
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
