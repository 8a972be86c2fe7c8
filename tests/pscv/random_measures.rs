//! Reward bounds, conditions, the long run of MDPs and negative rewards against the oracle, on random models.

use serde_json::Value as Json;

use crate::oracle::{
    Case, Comparison, Dice, Kind, Players, Quantity, Rational, Side, Signed, Value, assert_share, for_seeds,
    fraction,
};
use crate::run::{EPSILON, Project, encloses};

/// An operator, split where its question goes, and its value in the first states.
struct Posed {
    letter: &'static str,
    players: Players,
    body: String,
    values: Vec<Signed>,
}

fn is_right(result: &Json, truth: &Signed, epsilon: f64) -> bool {
    let bound = |key: &str| result[key].as_f64().unwrap_or(f64::NAN);
    match truth {
        Signed::Undefined => result["error"]["kind"] == "input",
        Signed::MinusInfinity => result["value"] == "-Infinity" && result["upper"] == "-Infinity",
        Signed::Is(Value::Infinite) => result["lower"] == "Infinity",
        Signed::Is(value) => {
            encloses(result, value)
                && bound("upper") - bound("lower") <= 1.001 * epsilon * bound("lower").abs()
        }
    }
}

/// Asks for the value in every state, and for ties in one. A message that has `excuse` is accepted instead.
fn compare(case: &Case, dice: &mut Dice, posed: &Posed, excuse: Option<&str>) -> Vec<Signed> {
    let Posed { letter, players, body, values } = posed;
    let name = |exists: bool, side: Side| if exists { ["min", "max"][side as usize] } else { "" };
    let who =
        [name(case.kind.has_choices(), players.strategy), name(case.kind.has_intervals(), players.nature)];
    let (query, epsilon) =
        (format!("{letter}{}=? [ {body} ]", who.concat()), dice.pick(&[EPSILON, 1e-2, 1e-10]));
    let state = dice.among(0..=values.len() - 1);
    let place =
        Vec::from_iter(case.space.states[state].iter().enumerate().map(|(at, it)| format!("v{at}={it}")));
    let there = |formula: &str| format!("filter(state, {formula}, {})", place.join(" & "));
    let (mut texts, mut truths) = (vec![there(&query)], Vec::new());
    if let Signed::Is(Value::Finite(tie)) = &values[state] {
        for comparison in Comparison::ALL {
            let mut ask = |text: String, threshold: &Rational| {
                texts.push(there(&text));
                truths.push(comparison.holds(&Value::Finite(tie.clone()), threshold));
            };
            ask(format!("({query}) {comparison} {}", fraction(tie)), tie);
            if *letter == "P" && players.strategy == players.nature {
                let end = Rational::from([1, 0, 1, 0][comparison as usize]);
                ask(format!("P{}{comparison}{end} [ {body} ]", name(true, players.strategy)), &end);
            }
        }
    }
    let is_listed = values.len() == case.space.states.len() && !values.contains(&Signed::Undefined);
    texts.extend(is_listed.then(|| format!("filter(printall, {query})")));
    let project = Project::new(case);
    for engine in ["mtbdd", "sparse"] {
        let run = project.ask("check", &texts, &["--engine", engine, "--epsilon", &epsilon.to_string()]);
        let results = run.results();
        if excuse.is_some_and(|it| {
            results[0]["error"]["message"].as_str().is_some_and(|message| message.contains(it))
        }) {
            return Vec::new();
        }
        assert!(is_right(&results[0], &values[state], epsilon), "{run}\nexpected {:?}", values[state]);
        assert!(
            results[1..].iter().zip(&truths).all(|(it, truth)| it["value"] == *truth),
            "{run}\nexpected {truths:?}"
        );
        if is_listed {
            let listed = results[results.len() - 1]["listed"].as_array().unwrap_or_else(|| panic!("{run}"));
            assert_eq!(listed.len(), values.len(), "{run}");
            for item in listed {
                let truth = &values[case.space.find(item["state"].as_str().unwrap()).unwrap()];
                assert!(is_right(item, truth, epsilon), "{run}\nexpected {truth:?} in {item}");
            }
        }
    }
    values.clone()
}

/// The values that were compared. `pose` draws again until the oracle can afford the question.
fn compare_all(
    count: u64,
    excuse: Option<&str>,
    pose: impl Fn(&mut Dice) -> Option<(Case, Posed)>,
) -> Vec<Signed> {
    let mut seen = Vec::new();
    for_seeds(count, |dice| {
        let (case, posed) = dice.until(|dice| {
            pose(dice).filter(|(_, posed)| posed.values.iter().any(takes_arithmetic) || dice.percent(15))
        });
        seen.extend(compare(&case, dice, &posed, excuse));
    });
    seen
}

fn takes_arithmetic(value: &Signed) -> bool {
    matches!(value, Signed::Is(value) if !value.is_trivial())
}

fn small(dice: &mut Dice, kinds: &[Kind]) -> Option<Case> {
    let kind = dice.pick(kinds);
    Some(Case::new(dice, kind, 1..=2)).filter(|case| case.space.states.len() <= 14)
}

fn posed(
    case: Case,
    letter: &'static str,
    players: Players,
    body: String,
    values: Vec<Signed>,
) -> Option<(Case, Posed)> {
    Some((case, Posed { letter, players, body, values }))
}

#[test]
fn reward_bounds() {
    let values = compare_all(40, Some("actions with different rewards"), |dice| {
        let case = small(dice, &Kind::ALL)?;
        let (players, comparison, is_negated) =
            (case.players(dice), dice.pick(&Comparison::ALL), dice.percent(35));
        let (avoid, goal) = (case.predicate(dice).and(case.predicate(dice)), case.predicate(dice));
        let rewards = Vec::from_iter(case.space.choices.iter().flatten().map(|it| it.reward.clone()));
        let amount = (0..dice.among(1..=5)).fold(Rational::ZERO, |sum, _| sum + dice.pick(&rewards));
        let (stay, shown) = (avoid.negated(), fraction(&amount));
        let until = match dice.percent(50) {
            true => format!("{stay} U{{1}}{comparison}({shown}) {goal}"),
            false => format!("{stay} U^{{rew{comparison}{shown}}} {goal}"),
        };
        let asked = if is_negated { players.opposite() } else { players };
        let values = case.space.reward_bounded(asked, [&stay, &goal], comparison, &amount)?.into_iter();
        let turn =
            |it: Value| if is_negated { Value::Finite(Rational::ONE - it.finite().unwrap()) } else { it };
        let body = if is_negated { format!("!({until})") } else { until };
        posed(case, "P", players, body, values.map(turn).map(Signed::Is).collect())
    });
    assert_share(&values, 20, takes_arithmetic);
}

#[test]
fn conditions() {
    let values = compare_all(25, None, |dice| {
        let case = small(dice, &[Kind::Dtmc, Kind::Mdp, Kind::Mdp, Kind::IntervalDtmc, Kind::IntervalMdp])?;
        let (side, visits) = (dice.pick(&[Side::Min, Side::Max]), [dice.percent(65), dice.percent(65)]);
        let sets = [case.predicate(dice), case.predicate(dice)];
        let [event, given] =
            [0, 1].map(|it| format!("{} ({})", if visits[it] { "F" } else { "G !" }, sets[it]));
        let value = |start| {
            Some(
                case.space
                    .conditional(side, start, sets.each_ref(), visits)?
                    .map_or(Signed::Undefined, Signed::Is),
            )
        };
        let states = if case.kind == Kind::Dtmc || dice.percent(20) { case.space.states.len() } else { 1 };
        let values = (0..states).map(value).collect::<Option<_>>()?;
        posed(case, "P", Players::both(side), format!("{event} || {given}"), values)
    });
    assert_share(&values, 15, takes_arithmetic);
}

#[test]
fn the_long_run_with_choices() {
    let values = compare_all(25, None, |dice| {
        let (case, side) = (small(dice, &[Kind::Mdp])?, dice.pick(&[Side::Min, Side::Max]));
        let case = if dice.percent(30) { case.with_losses(dice) } else { case };
        let (letter, body, quantity) = match (dice.percent(30), case.goal(dice)) {
            (true, states) => ("S", states.to_string(), Quantity::LongRun(states)),
            _ => ("R", "S".into(), Quantity::Average),
        };
        let values = case.space.long_run(side, &quantity)?;
        posed(case, letter, Players::both(side), body, values)
    });
    assert_share(&values, 40, takes_arithmetic);
}

#[test]
fn negative_rewards_within_steps() {
    let values = compare_all(12, None, |dice| {
        let (case, steps) = (small(dice, &Kind::ALL)?.with_losses(dice), dice.among(0..=5));
        let (body, quantity) = match dice.percent(60) {
            true => (format!("C<={steps}"), Quantity::Cumulative(steps)),
            false => (format!("I={steps}"), Quantity::Instant(steps)),
        };
        let players = case.players(dice);
        let values = quantity.values(&case.space, players)?.into_iter().map(Signed::Is).collect();
        posed(case, "R", players, body, values)
    });
    assert_share(&values, 20, |it| *it < Signed::Is(Value::ZERO));
}

#[test]
fn negative_rewards_without_a_bound() {
    let values = compare_all(50, Some("with intervals"), |dice| {
        let kinds = [Kind::Dtmc, Kind::Mdp, Kind::Mdp, Kind::Mdp, Kind::Mdp, Kind::IntervalMdp];
        let (case, side) = (small(dice, &kinds)?.with_losses(dice), dice.pick(&[Side::Min, Side::Max]));
        let (body, values) = match (dice.percent(60), case.predicate(dice)) {
            (true, goal) => (format!("F {goal}"), case.space.signed_until(side, &goal)?),
            _ => ("C".into(), case.space.signed_total(side)?),
        };
        posed(case, "R", Players::both(side), body, values)
    });
    assert_share(&values, 15, takes_arithmetic);
    assert_share(&values, 2, |it| *it == Signed::MinusInfinity);
}
