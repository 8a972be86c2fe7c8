//! Dead variables against bisimilarity by brute force, on all valuations of random programs, faulty ones included.

use std::collections::BTreeMap;
use std::sync::Arc;

use pscv_base::error::Source;
use pscv_formats::prism::{self, Constants};
use pscv_model::explicit::{self, Liveness, Observed};
use pscv_model::{Model, RewardOn};
use pscv_rules::Requirement;

use crate::oracle::{Dice, Rational, assert_share, for_seeds};

/// Each module's program counter and data. All have the values 0 to 2.
const MODULES: [(&str, [&str; 2]); 2] = [("p", ["a", "b"]), ("q", ["c", "c"])];

fn datum(dice: &mut Dice, module: usize) -> &'static str {
    let owner = if dice.percent(85) { module } else { 1 - module };
    dice.pick(&MODULES[owner].1)
}

fn condition(dice: &mut Dice, module: usize) -> String {
    let (counter, x, value) = (MODULES[module].0, datum(dice, module), dice.among(0..=2));
    match dice.among(0..=19) {
        0..=10 => format!("{counter}={value}"),
        11 | 12 => format!("{counter}={value} & {x}>0"),
        13 => format!("{x}<2 & {counter}={value}"),
        14 => format!("mod(2, {x})=0 & {counter}={value}"),
        15 => format!("!({x}=1 | {counter}!={value})"),
        16 => format!("({counter}={value} ? {x}=0 : {counter}>1)"),
        17 => format!("!({counter}={value} => {x}=2)"),
        18 => format!("{counter}<={value}"),
        _ => format!("{}={value}", MODULES[1 - module].0),
    }
}

fn update(dice: &mut Dice, module: usize) -> String {
    let (counter, data) = MODULES[module];
    let mut assignments = BTreeMap::new();
    for (target, share) in [(counter, 80), (data[0], 40), (data[1], 40)] {
        let x = datum(dice, module);
        let value = match dice.among(0..=if target == counter { 24 } else { 9 }) {
            0 => x.to_string(),
            1 => format!("min({x}+1, 2)"),
            2 if dice.percent(40) => format!("{x}+1"),
            3 => format!("mod({counter}+1, 3)"),
            _ => dice.among(0..=2).to_string(),
        };
        assignments.extend(dice.percent(share).then(|| (target, format!("({target}'={value})"))));
    }
    assignments.into_values().reduce(|all, next| format!("{all} & {next}")).unwrap_or("true".into())
}

fn program(dice: &mut Dice) -> String {
    let mut text = String::from("mdp\n");
    for (module, (counter, data)) in MODULES.into_iter().enumerate() {
        text += &format!("module m{module} {counter} : [0..2];\n");
        for x in &data[module..] {
            text += &format!("  {x} : [0..2] init {};\n", dice.among(0..=2));
        }
        for _ in 0..dice.among(2..=4) {
            let (action, guard) = (dice.pick(&["", "", "go", "stop"]), condition(dice, module));
            let ([first, second], x) = ([(); 2].map(|()| update(dice, module)), datum(dice, module));
            text += &match dice.among(0..=11) {
                0 => format!("  [{action}] {guard} -> {x}/2 : {first} + 1-{x}/2 : {second};\n"),
                1..=4 => format!("  [{action}] {guard} -> 0.25 : {first} + 0.75 : {second};\n"),
                _ => format!("  [{action}] {guard} -> {first};\n"),
            };
        }
        text += "endmodule\n";
    }
    let (on, module) =
        (dice.pick(&["", "[]", if text.contains("[go]") { "[go]" } else { "" }]), dice.among(0..=1));
    let (guard, x) = (condition(dice, module), datum(dice, module));
    text + &format!("rewards {on} {guard} : {}; endrewards\n", dice.pick(&["1", x]))
}

fn number(state: &[i32]) -> usize {
    state.iter().rev().fold(0, |number, &value| 3 * number + value as usize)
}

/// A block for each state. A faulty state has no choices, and differs from a deadlock.
fn bisimilarity(model: &Model, requirement: &Requirement, states: &[Vec<i32>]) -> Vec<usize> {
    let earned = |state: &[i32], on: RewardOn| {
        let items = requirement.rewards.iter().flat_map(|it| &it.items).filter(|item| item.on == on);
        let worth = items.map(|item| [&item.guard, &item.value].map(|it| explicit::eval(it, state)));
        worth.map(|[guard, value]| guard * value).sum::<f64>().to_string()
    };
    let choices = Vec::from_iter(states.iter().map(|state| explicit::successors(model, state).ok()));
    let mut blocks = vec![0; states.len()];
    loop {
        let mut numbers = BTreeMap::new();
        let refined = Vec::from_iter(states.iter().zip(&choices).map(|(state, choices)| {
            let lifted = |choice: &explicit::Choice| {
                let mut masses = BTreeMap::<usize, Rational>::new();
                for outcome in &choice.outcomes {
                    *masses.entry(blocks[number(&outcome.state)]).or_default() += &outcome.lower;
                }
                (earned(state, RewardOn::Transition(model.interactions[choice.interaction].action)), masses)
            };
            let mut choices = choices.as_ref().map(|all| Vec::from_iter(all.iter().map(lifted)));
            choices.iter_mut().for_each(|all| all.sort());
            let seen =
                (explicit::eval(&requirement.until[1], state).to_string(), earned(state, RewardOn::State));
            let next = numbers.len();
            *numbers.entry((blocks[number(state)], seen, choices)).or_insert(next)
        }));
        if refined == std::mem::replace(&mut blocks, refined.clone()) {
            return blocks;
        }
    }
}

#[test]
fn a_dead_variable_makes_no_difference() {
    let mut findings = Vec::new();
    for_seeds(400, |dice| {
        let (text, goal) = (program(dice), condition(dice, 0));
        let formula = format!("{}max=? [ F {goal} ]", dice.pick(&["P", "R"]));
        let [source, property] =
            [&text, &formula].map(|it| Arc::new(Source { name: "test".into(), text: it.clone() }));
        let mut loaded = prism::load(&source, None, &[property], &Constants::default()).unwrap();
        let model = &loaded.model;
        let requirement = Requirement::new(model, &loaded.properties.remove(0).formula.unwrap()).unwrap();
        let states =
            Vec::from_iter((0..243).map(|it| Vec::from_iter((0..5).map(|id| it / 3i32.pow(id) % 3))));
        let blocks = bisimilarity(model, &requirement, &states);
        let observed = Observed { conditions: &requirement.until, rewards: requirement.rewards.as_ref() };
        let all = Liveness::new(model, observed).all();
        for dead in &all {
            for state in states.iter().filter(|it| dead.control.is_none_or(|(id, value)| it[id] == value)) {
                for &id in &dead.variables {
                    let mut other = state.clone();
                    other[id] = 0;
                    let is_alike = blocks[number(state)] == blocks[number(&other)];
                    assert!(is_alike, "{text}{formula}\n{dead:?}, but {state:?} differs from {other:?}");
                }
            }
        }
        findings.push(all);
    });
    assert_share(&findings, 25, |all| all.iter().any(|dead| dead.control.is_some()));
    assert_share(&findings, 10, |all| all.iter().any(|dead| dead.control.is_none()));
}
