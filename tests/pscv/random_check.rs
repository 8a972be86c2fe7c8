//! `check` against the oracle, on random models.

use serde_json::Value as Json;

use crate::oracle::{
    Case, Comparison, Dice, Formula, Kind, Path, Players, Quantity, Solved, Value, Window, assert_share,
    for_seeds, fraction,
};
use crate::run::{EPSILON, Project, encloses, is_tight};

pub type Draw = fn(&Case, &mut Dice) -> Quantity;

/// What a property's result must be.
pub enum Expected<'a> {
    Initial(&'a [Value]),
    EveryState(&'a [Value]),
    Truth(bool),
}

impl Expected<'_> {
    pub fn is_met(&self, case: &Case, result: &Json, epsilon: f64) -> bool {
        match *self {
            Self::Truth(truth) => result["value"] == truth,
            Self::Initial(values) => {
                let (least, greatest) = (values.iter().min().unwrap(), values.iter().max().unwrap());
                let is_range = least != greatest && result["range"].is_array();
                encloses(result, least)
                    && encloses(result, greatest)
                    && (is_range || is_tight(result, epsilon))
            }
            Self::EveryState(values) => result["listed"].as_array().is_some_and(|listed| {
                listed.len() == values.len()
                    && listed.iter().all(|item| {
                        let state = case.space.find(item["state"].as_str().unwrap());
                        state.is_some_and(|state| encloses(item, &values[state])) && is_tight(item, epsilon)
                    })
            }),
        }
    }

    pub fn describe(&self, case: &Case) -> String {
        let (Self::Initial(values) | Self::EveryState(values)) = self else { return "the opposite".into() };
        let show = |(state, value): (_, &Value)| format!("{state:?}: {value}\n");
        case.space.states.iter().zip(*values).map(show).collect()
    }
}

/// The query itself, its value in every state, and its ties. A tie is solved in rationals, after bisimulation.
pub fn properties<'a>(case: &Case, Solved { query, values }: &'a Solved) -> Vec<(String, Expected<'a>)> {
    let (text, initial) = (query.text(case.kind), &values[..case.space.initial]);
    let mut properties = vec![
        (text.clone(), Expected::Initial(initial)),
        (format!("filter(printall, {text})"), Expected::EveryState(values)),
    ];
    for comparison in Comparison::ALL {
        let worst = comparison.opponent().best(initial.iter().cloned());
        let Some(tie) = worst.finite() else { continue };
        let has_no_player = case.kind == Kind::Dtmc;
        let property = if has_no_player || query.players == Players::both(comparison.opponent()) {
            Formula::Bound(Box::new(query.quantity.clone()), comparison, tie.clone()).to_string()
        } else {
            format!("({text}) {comparison} {}", fraction(tie))
        };
        properties.push((
            property,
            Expected::Truth(matches!(comparison, Comparison::AtMost | Comparison::AtLeast)),
        ));
    }
    properties
}

/// Returns the values of the queries in the first initial state, for judging the generator.
fn compare(kinds: &[Kind], count: u64, draws: &[Draw]) -> Vec<Value> {
    let mut seen = Vec::new();
    for_seeds(count, |dice| {
        let kind = dice.pick(kinds);
        let case = Case::new(dice, kind, 1..=3);
        let pose = |draw: &Draw| {
            let players = case.players(dice);
            case.pose(dice, players, |dice| draw(&case, dice))
        };
        let solved: Vec<Solved> = draws.iter().filter_map(pose).collect();
        seen.extend(solved.iter().map(|solved| solved.values[0].clone()));
        let (texts, expected): (Vec<_>, Vec<_>) = solved.iter().flat_map(|it| properties(&case, it)).unzip();
        if texts.is_empty() {
            return;
        }
        // A coarse epsilon makes a bound on the wrong side of the truth much more likely to show.
        let (project, epsilon) = (Project::new(&case), dice.pick(&[EPSILON, EPSILON, 1e-2, 1e-10]));
        for engine in ["mtbdd", "sparse"] {
            let run = project.ask("check", &texts, &["--engine", engine, "--epsilon", &epsilon.to_string()]);
            for (result, expected) in run.results().iter().zip(&expected) {
                assert!(
                    expected.is_met(&case, result, epsilon),
                    "{case}\n--engine {engine} --epsilon {epsilon} gives\n{result}\nexpected:\n{}",
                    expected.describe(&case)
                );
            }
            assert_eq!(run.status, 0, "{run}");
            assert_eq!(run.results()[0]["states"], case.space.states.len().to_string(), "{run}");
        }
    });
    seen
}

fn takes_arithmetic(value: &Value) -> bool {
    !value.is_trivial()
}

#[test]
fn unbounded_probabilities() {
    let draw: Draw = |case, dice| Quantity::Probability(case.path(dice, |_| Window::default()));
    assert_share(&compare(&Kind::ALL, 160, &[draw; 3]), 30, takes_arithmetic);
}

#[test]
fn step_bounds_and_windows() {
    let next: Draw = |case, dice| Quantity::Probability(Path::Next(case.goal(dice)));
    let bounded: Draw = |case, dice| Quantity::Probability(case.path(dice, Window::any));
    assert_share(&compare(&Kind::ALL, 80, &[next, bounded, bounded, bounded]), 35, takes_arithmetic);
}

#[test]
fn nested_operators() {
    let inner_goal: Draw = |case, dice| {
        Quantity::Probability(Path::Until(case.invariant(dice), case.nested(dice), Window::default()))
    };
    let inner_invariant: Draw =
        |case, dice| Quantity::Probability(Path::Always(case.nested(dice), Window::any(dice)));
    assert_share(&compare(&Kind::ALL, 40, &[inner_goal, inner_invariant]), 20, takes_arithmetic);
}

#[test]
fn unbounded_rewards() {
    let until: Draw = |case, dice| Quantity::RewardUntil(case.goal(dice));
    let values = compare(&Kind::ALL, 160, &[until, until, |_, _| Quantity::Total]);
    assert_share(&values, 25, takes_arithmetic);
    assert_share(&values, 10, |value| *value == Value::Infinite);
}

#[test]
fn bounded_rewards() {
    let draws: [Draw; 2] =
        [|_, dice| Quantity::Cumulative(dice.among(0..=6)), |_, dice| Quantity::Instant(dice.among(0..=6))];
    assert_share(&compare(&Kind::ALL, 60, &draws), 35, takes_arithmetic);
}

#[test]
fn long_run_values() {
    let draws: [Draw; 2] = [|case, dice| Quantity::LongRun(case.goal(dice)), |_, _| Quantity::Average];
    assert_share(&compare(&[Kind::Dtmc], 60, &draws), 35, takes_arithmetic);
}
