//! The listings that race the diagrams in `check`. On a small model they never get to start, so they are called here.

use std::sync::Arc;

use pscv_base::error::Source;
use pscv_base::signal::Signal;
use pscv_engine::check::{Answer, Value};
use pscv_engine::solve::{Engine, Settings};
use pscv_formats::prism::{self, Constants};
use pscv_rules::interval::{Leash, check_by_listing};
use serde_json::json;

use crate::oracle::{
    Case, Comparison, Dice, Formula, Kind, Players, Quantity, Rational, Side, Window, assert_share,
    for_seeds, ratio,
};
use crate::run::{EPSILON, encloses};

fn window(dice: &mut Dice) -> Window {
    if dice.percent(30) { Window::at_most(dice) } else { Window::default() }
}

fn by_listing(case: &Case, formula: &str) -> Option<Answer> {
    let [model, property] =
        [case.to_string(), formula.into()].map(|text| Arc::new(Source { name: "test".into(), text }));
    let mut loaded = prism::load(&model, None, &[property], &Constants::default()).unwrap();
    let asked = loaded.properties.remove(0).formula.unwrap();
    let settings = Settings { engine: Engine::Auto, epsilon: EPSILON, threads: 1, memory: 1 << 28 };
    let leash = Leash {
        signal: &Signal::default(),
        size: &|| Some(5000u32.into()),
        most_work: u64::MAX,
        show: &|_| (),
    };
    check_by_listing(&loaded.model, &asked, settings, leash)
}

/// A chain's mass is followed in layers, which start with a coarse cut-off under a threshold.
#[test]
fn a_truth_is_the_exact_one() {
    let mut answered = Vec::new();
    for_seeds(200, |dice| {
        let (case, solved) = dice.until(|dice| {
            let case = Case::shaped(dice, Kind::Dtmc, 4..=64);
            let solved = case.pose(dice, Players::both(Side::Max), |dice| {
                Quantity::Probability(case.path(dice, window))
            })?;
            Some((case, solved))
        });
        let (truth, comparison) = (&solved.values[0], dice.pick(&Comparison::ALL));
        let near = Rational::try_from(truth.finite().unwrap().to_f32().value()).unwrap();
        let threshold = (near * ratio(dice.pick(&[500, 999, 1000, 1001, 1500]), 1000)).min(Rational::ONE);
        let holds = comparison.holds(truth, &threshold);
        let formula =
            Formula::Bound(Box::new(solved.query.quantity.clone()), comparison, threshold).to_string();
        let answer = by_listing(&case, &formula);
        answered.push(answer.is_some());
        assert!(
            answer.is_none_or(|it| matches!(it.value, Value::Bool(found) if found == holds)),
            "{case}{formula} is {holds}"
        );
    });
    assert_share(&answered, 20, |&it| it);
}

#[test]
fn an_answer_encloses_the_exact_value() {
    let mut answered = Vec::new();
    for_seeds(300, |dice| {
        let kind = dice.pick(&[Kind::Dtmc, Kind::Dtmc, Kind::Mdp, Kind::IntervalMdp]);
        let players = Players::both(dice.pick(&[Side::Max, Side::Min]));
        let (case, solved) = dice.until(|dice| {
            let case = Case::shaped(dice, kind, 4..=64);
            let solved = case.pose(dice, players, |dice| match dice.percent(25) {
                true => Quantity::RewardUntil(case.ending(dice)),
                false => Quantity::Probability(case.path(dice, window)),
            })?;
            Some((case, solved))
        });
        let formula = solved.query.text(kind);
        let answer = by_listing(&case, &formula);
        answered.push((kind, answer.is_some()));
        if let Some(answer) = answer {
            let Value::Number(bounds) = answer.value else { panic!("{case}{formula} has no number") };
            let (result, truth) =
                (json!({ "lower": bounds.lower.down(), "upper": bounds.upper.up() }), &solved.values[0]);
            assert!(
                encloses(&result, truth) && bounds.is_tight(EPSILON),
                "{case}{formula} is {truth}, not {result}"
            );
        }
    });
    for kind in [Kind::Dtmc, Kind::Mdp] {
        assert_share(&answered, 4, |it| *it == (kind, true));
    }
}
