//! Saved strategies: the oracle solves what is left of a model once the file's decisions are made.

use serde_json::{Value as Json, json};

use crate::oracle::{
    Case, Decisions, Dice, Kind, Path, Players, Quantity, Solved, Value, Window, assert_share, for_seeds,
    ratio,
};
use crate::run::Project;

fn saved(project: &Project, formula: &str, options: &[&str]) -> Json {
    let file = project.path("strategy.json");
    let run = project.ask("check", &[formula], &[options, &["--strategy", &file]].concat());
    assert_eq!(run.status, 0, "{run}");
    serde_json::from_str(&std::fs::read_to_string(file).unwrap()).unwrap()
}

/// `None` unless each decision names a choice that its state has, and no state gets two.
fn decisions(case: &Case, document: &Json) -> Option<Decisions> {
    let mut decisions = Decisions::new();
    for decision in document["decisions"].as_array()? {
        let state = case.space.find_json(&decision["state"])?;
        let choice = case.choice_json(state, decision)?;
        let step = decision["step"].as_u64().map(|step| step as usize);
        decisions.insert((step, state), choice).is_none().then_some(())?;
    }
    Some(decisions)
}

fn is_close(a: &Value, b: &Value) -> bool {
    match (a.min(b), a.max(b)) {
        (Value::Finite(low), Value::Finite(high)) => *high <= low * ratio(1_000_002, 1_000_000),
        _ => a == b,
    }
}

fn compare(count: u64, draw: fn(&Case, &mut Dice) -> Quantity) {
    let mut matters = Vec::new();
    for_seeds(count, |dice| {
        let kind = dice.pick(&[Kind::Mdp, Kind::IntervalMdp]);
        let case = Case::new(dice, kind, 1..=3);
        let players = case.players(dice);
        let Some(Solved { query, values }) = case.pose(dice, players, |dice| draw(&case, dice)) else {
            return;
        };
        // Where the file is silent, the worst choice is taken.
        let spiteful = Players { strategy: players.opposite().strategy, ..players };
        matters.push(query.quantity.values(&case.space, spiteful).unwrap()[0] != values[0]);
        let (project, formula) = (Project::new(&case), query.text(kind));
        for engine in ["mtbdd", "sparse"] {
            let document = saved(&project, &formula, &["--engine", engine]);
            let context = || format!("{case}{formula} with --engine {engine} saves\n{document}");
            let decisions = decisions(&case, &document).unwrap_or_else(|| panic!("{}", context()));
            let attained = query.quantity.values(&case.space.under(&decisions), spiteful).unwrap();
            for (attained, optimal) in attained.iter().zip(&values[..case.space.initial]) {
                assert!(is_close(attained, optimal), "{}\nworth {attained:?}, not {optimal:?}", context());
            }
        }
    });
    assert_share(&matters, 20, |&it| it);
}

#[test]
fn for_unbounded_probabilities() {
    compare(120, |case, dice| Quantity::Probability(case.path(dice, |_| Window::default())));
}

#[test]
fn for_unbounded_rewards() {
    compare(160, |case, dice| match dice.percent(60) {
        true => Quantity::RewardUntil(case.goal(dice)),
        false => Quantity::Total,
    });
}

#[test]
fn for_step_bounds() {
    compare(80, |case, dice| match dice.among(0..=4) {
        0 => Quantity::Probability(Path::Next(case.goal(dice))),
        1 => Quantity::Cumulative(dice.among(0..=5)),
        2 => Quantity::Instant(dice.among(0..=5)),
        _ => Quantity::Probability(case.path(dice, Window::at_most)),
    });
}

const GAMBLE: &str = "mdp module m done : bool; lost : bool;
  [wait] !done & !lost -> true;
  [bet] !done & !lost -> 1/3 : (done'=true) + 2/3 : (lost'=true);
endmodule";

#[test]
fn the_file_names_variables_actions_and_commands() {
    let document = saved(&Project::new(GAMBLE), "Pmax=? [ F done ]", &[]);
    let bet = json!({
        "state": { "done": false, "lost": false },
        "action": "bet",
        "commands": [{ "module": "m", "command": 2, "line": 3 }],
    });
    assert_eq!(
        document,
        json!({ "format": "pscv-strategy", "version": 1, "property": "Pmax=? [ F done ]", "decisions": [bet] })
    );
}

#[test]
fn no_file_is_written_where_there_is_no_one_strategy() {
    let (two, unachievable) = (["Pmax=? [ F done ]", "Pmin=? [ F done ]"], ["multi(P>=0.5 [ F done ])"]);
    for (kind, formulas) in [("mdp", &two[..]), ("mdp", &unachievable), ("dtmc", &["P=? [ F done ]"])] {
        let project = Project::new(GAMBLE.replace("mdp", kind));
        let file = project.path("strategy.json");
        let mut options = vec!["--strategy", &file];
        options.extend(formulas.iter().flat_map(|formula| ["-f", formula]));
        let run = project.run("check", &options);
        assert!(run.status == 2 && run.err.contains("strategy") && !std::fs::exists(&file).unwrap(), "{run}");
    }
}
