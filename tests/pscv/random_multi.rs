//! `multi` and LTL against the linear program over all states, on random MDPs.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use crate::oracle::{
    Aim, Case, Dice, Kind, Pattern, Program, Rational, Side, TradeOff, Value, assert_share, for_seeds,
    fraction,
};
use crate::run::{EPSILON, Project, encloses, is_tight};

struct Posed {
    case: Case,
    trade_off: TradeOff,
    program: Program,
    project: Project,
    dice: Dice,
}

/// Runs `test` for the seeds whose aims can all be finite, and of which the first two conflict, if there are two.
fn for_posed(count: u64, aims: std::ops::RangeInclusive<usize>, mut test: impl FnMut(Posed)) {
    for_seeds(count, |dice| {
        let (case, later) = (Case::new(dice, Kind::Mdp, 1..=2), dice.fork());
        let draw = |_| {
            let mut dice = dice.fork();
            let count = dice.among(aims.clone());
            let trade_off = TradeOff::random(&case, &mut dice, count);
            let program = trade_off.program(&case)?;
            let greedy = [(0, program.optimum(0, &[])?)];
            (count == 1 || program.optimum(1, &greedy) != program.optimum(1, &[]))
                .then_some((trade_off, program))
        };
        if let Some((trade_off, program)) = (0..if case.space.initial == 1 { 4 } else { 0 }).find_map(draw) {
            test(Posed { project: Project::new(&case), case, trade_off, program, dice: later });
        }
    });
}

impl Posed {
    fn query(&self, aim: usize) -> String {
        self.trade_off.text(aim, if self.trade_off.aims[aim].1 == Side::Max { "max=?" } else { "min=?" })
    }

    fn bound(&self, aim: usize, value: &Rational, is_strict: bool) -> String {
        let sign = if self.trade_off.aims[aim].1 == Side::Max { ">" } else { "<" };
        self.trade_off.text(aim, format!("{sign}{}{}", if is_strict { "" } else { "=" }, fraction(value)))
    }

    /// Bounds on the aims from `first` on: at their optimum, or on the way to where the first aim wants them.
    fn bounds(&mut self, first: usize) -> Vec<(usize, Rational)> {
        let greedy = [(0, self.program.optimum(0, &[]).unwrap())];
        let bound = |aim| {
            let [best, worst] = [&[][..], &greedy].map(|bounds| self.program.optimum(aim, bounds).unwrap());
            (aim, &best + (worst - &best) * Rational::from(self.dice.among(0..=3)) / Rational::from(3))
        };
        (first..self.trade_off.aims.len()).map(bound).collect()
    }

    fn multi(&self, first: impl IntoIterator<Item = String>, bounds: &[(usize, Rational)]) -> String {
        let others = bounds.iter().map(|(aim, value)| self.bound(*aim, value, false));
        format!("multi({})", Vec::from_iter(first.into_iter().chain(others)).join(", "))
    }

    fn ask(&mut self, formula: &str) -> Json {
        let run = self.project.ask("check", &[formula], &["--engine", self.dice.pick(&["auto", "mtbdd"])]);
        assert_eq!(run.status, 0, "{run}");
        let mut result = run.result();
        result["run"] = run.to_string().into();
        result
    }

    /// Each aim's value under a saved strategy, by following it for many steps.
    fn follow(&self, document: &Json) -> Vec<f64> {
        let (case, trade_off) = (&self.case, &self.trade_off);
        let mut values = vec![0.0; trade_off.aims.len()];
        let mut add = |mass: f64, gains: Vec<Rational>| {
            values.iter_mut().zip(gains).for_each(|(value, gain)| *value += mass * gain.to_f64().value());
        };
        for part in document["mixture"].as_array().unwrap() {
            let mut table = BTreeMap::<_, Vec<_>>::new();
            for decision in part["decisions"].as_array().unwrap() {
                let state = case.space.find_json(&decision["state"]).unwrap();
                let [memory, next] = ["memory", "next_memory"].map(|key| decision[key].as_u64().unwrap());
                table
                    .entry((state, memory))
                    .or_default()
                    .push((case.choice_json(state, decision).unwrap_or(0), next));
            }
            let share = part["probability"].as_str().unwrap().parse::<Rational>().unwrap().to_f64().value();
            let mut masses = BTreeMap::from([((trade_off.enter(case, None, 0), 0), share)]);
            for _ in 0..2000 {
                for ((node, memory), mass) in std::mem::take(&mut masses) {
                    let options = &table[&(node.0, memory)];
                    for &(choice, next) in options {
                        let mass = mass / options.len() as f64;
                        add(mass, trade_off.earned(case, &node, choice));
                        for (state, p) in &case.space.choices[node.0][choice].vertices[0] {
                            *masses.entry((trade_off.enter(case, Some(&node), *state), next)).or_default() +=
                                mass * p.to_f64().value();
                        }
                    }
                }
            }
            masses.into_iter().for_each(|((node, _), mass)| add(mass, trade_off.met(case, &[&node])));
        }
        values
    }
}

#[track_caller]
fn assert_number(result: &Json, truth: &Rational) {
    let is_right = encloses(result, &Value::Finite(truth.clone())) && is_tight(result, EPSILON);
    assert!(is_right, "{}expected {truth}", result["run"].as_str().unwrap());
}

#[test]
fn single_ltl_objectives() {
    let mut values = Vec::new();
    for_posed(300, 1..=1, |mut posed| {
        let truth = posed.program.optimum(0, &[]).unwrap();
        assert_number(&posed.ask(&posed.query(0)), &truth);
        values.push(Value::Finite(truth));
    });
    assert_share(&values, 12, |value| !value.is_trivial());
}

#[test]
fn numerical_and_achievability_queries() {
    let mut costs_something = Vec::new();
    for_posed(200, 2..=3, |mut posed| {
        let bounds = posed.bounds(1);
        let (result, truth) =
            (posed.ask(&posed.multi([posed.query(0)], &bounds)), posed.program.optimum(0, &bounds));
        costs_something.push(truth != posed.program.optimum(0, &[]));
        let Some(truth) = truth else {
            let may_be_infinite = matches!(posed.trade_off.aims[0], (Aim::Reward(None), Side::Min));
            assert!(result["value"] == false || may_be_infinite && result["value"] == "Infinity", "{result}");
            return;
        };
        assert_number(&result, &truth);
        for is_strict in [false, true] {
            let result = posed.ask(&posed.multi([posed.bound(0, &truth, is_strict)], &bounds));
            assert!(result["value"] == !is_strict, "{}", result["run"].as_str().unwrap());
        }
    });
    assert_share(&costs_something, 40, |&it| it);
}

#[test]
fn pareto_curves() {
    let mut sizes = Vec::new();
    for_posed(150, 2..=4, |mut posed| {
        let open = posed.dice.among(2..=posed.trade_off.aims.len());
        let bounds = posed.bounds(open);
        if posed.program.optimum(0, &bounds).is_none() {
            return;
        }
        let result = posed.ask(&posed.multi((0..open).map(|aim| posed.query(aim)), &bounds));
        let corners: Vec<Vec<f64>> =
            serde_json::from_value(result["value"].clone()).unwrap_or_else(|_| panic!("{result}"));
        for _ in 0..4 {
            let weights = Vec::from_iter((0..open).map(|_| Rational::from(posed.dice.among(0..=5))));
            let signed = |aim: usize| (&weights[aim] * posed.program.sign(aim)).to_f64().value();
            let found = corners
                .iter()
                .map(|it| (0..open).map(|aim| signed(aim) * it[aim]).sum())
                .fold(f64::MIN, f64::max);
            let truth = posed.program.best(&weights, &bounds).unwrap().to_f64().value();
            assert!((found - truth).abs() < 1e-4, "{}{weights:?}: {truth}", result["run"].as_str().unwrap());
        }
        sizes.push(corners.len());
    });
    assert_share(&sizes, 50, |&size| size > 1);
}

#[test]
fn saved_mixtures_meet_the_bounds() {
    let mut parts = Vec::new();
    let is_seen_in_time = |(aim, _): &(Aim, Side)| match aim {
        Aim::Event { parts, .. } => {
            parts.iter().all(|part| ![Pattern::Recurs, Pattern::Persists].contains(&part.0))
        }
        Aim::Reward(_) => true,
    };
    for_posed(200, 2..=2, |mut posed| {
        if !posed.trade_off.aims.iter().all(is_seen_in_time) {
            return;
        }
        let (bounds, file) = (posed.bounds(1), posed.project.path("strategy.json"));
        let run =
            posed.project.ask("check", &[posed.multi([posed.query(0)], &bounds)], &["--strategy", &file]);
        let document: Json = serde_json::from_str(&std::fs::read_to_string(file).unwrap()).unwrap();
        let targets = [posed.program.optimum(0, &bounds).unwrap(), bounds[0].1.clone()];
        for (aim, (value, target)) in posed.follow(&document).into_iter().zip(targets).enumerate() {
            let margin = (value - target.to_f64().value()) * posed.program.sign(aim).to_f64().value();
            assert!(margin > -1e-3, "{run}{document}\naim {aim} has {value}");
        }
        parts.push(document["mixture"].as_array().unwrap().len());
    });
    assert_share(&parts, 20, |&count| count > 1);
}
