//! LTL, automata, fairness and the corners of `multi`, on models whose answers are plain.

use serde_json::json;

use crate::run::Project;

/// A hub with two spokes, and a gamble that ends the game.
const HUB: &str = "mdp module m s : [0..4];
      [left]  s=0 -> (s'=1);
      [right] s=0 -> (s'=2);
      []      s=1 | s=2 -> (s'=0);
      [quit]  s=2 -> 1/4 : (s'=3) + 3/4 : (s'=4);
    endmodule
    label \"left\" = s=1;
    rewards \"lefts\" [left] true : 1; endrewards
    rewards \"moves\" [left] true : 1; [right] true : 1; endrewards
    rewards \"wins\" s=3 : 1; endrewards";

#[test]
fn a_strategy_may_need_memory_and_chance() {
    let project = Project::new(HUB);
    project.assert_value("Pmax=? [ (G F s=1) & (G F s=2) ]", "1");
    project.assert_value("Pmax=? [ (F s=1) & (G (s=2 => (X s>2))) & (F G s=3) ]", "1/4");
    project.assert_value("multi(Pmax=? [ F s=3 ], P>=0.6 [ G F s=1 ])", "1/10");
    project.assert_value("R{\"moves\"}min=? [ F (s=1 & (F s=2)) ]", "2");
    project.assert_value("multi(R{\"moves\"}min=? [ F s=2 ], P>=0.5 [ X s=1 ])", "3/2");
}

#[test]
fn path_quantifiers_take_ltl() {
    let project =
        Project::new("dtmc module m b : bool; [] true -> 0.5 : (b'=true) + 0.5 : (b'=false); endmodule");
    project.assert_truth("P>=1 [ G F b ]", true);
    project.assert_truth("A [ G F b ]", false);
    project.assert_truth("E [ (F G b) & (X !b) ]", true);
    project.assert_truth("E [ (F G b) & (G F !b) ]", false);
}

#[test]
fn a_fair_strategy_tries_every_choice() {
    let formulas = [
        "Pmin=? [ F s=3 ]",
        "Pmin=? [ F>=5 s=4 ]",
        "Pmax=? [ G s<3 ]",
        "Pmax=? [ G F s=1 ]",
        "Pmin=? [ F G s>2 ]",
        "Pmin=? [ F s=1 ]",
        "Pmin=? [ F<=9 s=3 ]",
    ];
    let values = |options| {
        let results = Project::new(HUB).ask("check", &formulas, options).results();
        Vec::from_iter(results.iter().map(|result| (result["value"].as_f64().unwrap() * 1e4).round() / 1e4))
    };
    assert_eq!(values(&[]), [0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    assert_eq!(values(&["-fair"]), [0.25, 0.75, 0.0, 0.0, 1.0, 0.0, 0.0]);
    Project::new(HUB).ask("check", &["Rmax=? [ F s>2 ]"], &["--fair"]).error(2, "unsupported");
}

#[test]
fn intervals_take_part_in_end_components() {
    let model = |least: &str| {
        Project::new(format!(
            "mdp module m s : [0..2]; [] s=0 -> (s'=1); [] s=1 -> [1/2,1] : (s'=0) + [{least},1/2] : (s'=2); endmodule"
        ))
    };
    model("0").assert_value("Pmaxmax=? [ G F s=0 ]", "1");
    model("1/10").assert_value("Pmaxmax=? [ G F s=0 ]", "0");
    model("1/10").assert_value("Pmaxmin=? [ (X X s=0) & (F G s=2) ]", "1/2");
    model("0").assert_value("Pmaxmin=? [ X F s=2 ]", "0");
    model("0").ask("check", &["Pmaxmin=? [ G F s=0 ]"], &[]).error(2, "unsupported");
}

#[test]
fn infinite_rewards_and_unachievable_bounds_get_plain_answers() {
    let project = Project::new(HUB);
    project.assert_value("multi(R{\"lefts\"}max=? [ C ], P>=1 [ F s>2 ])", "Infinity");
    project.assert_value("multi(R{\"lefts\"}max=? [ C ], P<=0 [ F s=1 ])", "0");
    project.assert_value("multi(R{\"lefts\"}min=? [ C ], P>=0.1 [ G F s=1 ])", "Infinity");
    project.assert_value("multi(Pmin=? [ F s=4 ], R{\"wins\"}>=1000 [ C ])", "0");
    project.assert_truth("multi(R{\"wins\"}>=1000 [ C ], P<=0.001 [ F s=4 ])", true);
    project.assert_truth("multi(R{\"wins\"}>=1 [ C ], P<=0 [ F s=4 ])", false);
    let result = project.ask("check", &["multi(Pmax=? [ F s=1 ], P>=0.3 [ F s=3 ])"], &[]).result();
    assert!(result["value"] == false && result["reason"].is_string(), "{result}");
    let both = "multi(R{\"lefts\"}max=? [ C ], R{\"moves\"}<=7 [ C ])";
    project.ask("check", &[both], &[]).error(2, "unsupported");
}

#[test]
fn a_pareto_curve_lists_its_corners() {
    let result = Project::new(HUB).ask("check", &["multi(Pmax=? [ F s=3 ], Pmin=? [ F s=4 ])"], &[]).result();
    let corners: Vec<[f64; 2]> = serde_json::from_value(result["value"].clone()).unwrap();
    let rounded =
        Vec::from_iter(corners.iter().map(|corner| corner.map(|value| (value * 1e6).round() / 1e6)));
    assert_eq!(json!(rounded), json!([[0.0, 0.0], [0.25, 0.75]]));
}

#[test]
fn an_automaton_is_read_from_beside_its_property() {
    let project = Project::new(HUB);
    project.write(
        "then.hoa",
        "HOA: v1 Start: 0 AP: 2 \"left\" \"won\" Acceptance: 1 Fin(0)
         --BODY-- State: 0 {0} [!0] 0 [0] 1 State: 1 [1] 1 [!1] 1 {0} --END--",
    );
    let properties = project.write(
        "model.props",
        "Pmax=? [ HOA: { \"then.hoa\", \"won\" <- s=3 } ]
         Pmin=? [ !(HOA: { \"then.hoa\", \"won\" <- s=4 }) ]
         Pmax=? [ HOA: { \"then.hoa\" } ]
         Pmax=? [ HOA: { \"then.hoa\", \"win\" <- s=3 } ]",
    );
    let results = project.run("check", &[&properties, "--json"]).results();
    assert!(
        results[..2].iter().all(|result| (result["value"].as_f64().unwrap() - 0.25).abs() < 1e-6),
        "{results:?}"
    );
    for (result, phrase) in results[2..].iter().zip(["line\":1,", "won"]) {
        assert!(result["error"].to_string().contains(phrase), "{result}");
    }
}

#[test]
fn a_small_corner_is_not_lost_beside_a_huge_one() {
    let project = Project::new(
        "mdp module m s : [0..3]; [a] s=0 -> (s'=1); [] s=0 -> (s'=2); [] s=2 -> 0.9 : true + 0.1 : (s'=3); endmodule
         rewards [a] true : 0.001; s=2 : 1e12; endrewards",
    );
    let result = project.ask("check", &["multi(Rmax=? [ C ], Pmax=? [ F s=1 ])"], &[]).result();
    assert!(
        (result["value"][0][0].as_f64().unwrap() - 0.001).abs() < 1e-9 && result["value"][1][1] == 0.0,
        "{result}"
    );
}

#[test]
fn a_witness_stays_inside_a_strict_bound() {
    let project = Project::new(HUB);
    let file = project.path("strategy.json");
    project.ask("check", &["multi(Pmin=? [ F s=4 ], P>0 [ F s=3 ])"], &["--strategy", &file]);
    assert!(std::fs::read_to_string(file).unwrap().contains("quit"));
}
