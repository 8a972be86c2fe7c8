//! The methods that only start on larger models, against those that the exact solver has checked.

use std::rc::Rc;

use mtbdd::{Bdd, Kernel};
use pscv_base::Optimum;
use pscv_base::interval::is_tight;
use pscv_model::{Polarity, Window};
use pscv_numeric::{Coalition, Horizon, Players};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::equations::Equations;
use super::reduce::{Quotient, Slice};
use super::*;
use crate::samples::model;
use crate::symbolic::{Encoding, Listing, System};

/// Three processes that share a global and count their steps. One in three systems has an odd one out.
fn processes(rng: &mut ChaCha8Rng) -> String {
    let guards = ["x<3", "x=0", "x>g", "x!=1", "g<2", "true", "true", "n<1 | x=2"];
    let updates = ["(x'=mod(x+1,4))", "(x'=0)", "(x'=g)", "(g'=mod(g+x,3))", "(x'=3-x)", "(x'=max(x-1,0))"];
    let weights = [["1/2", "1/2"], ["1/5", "4/5"], ["[1/4,1/2]", "[1/3,3/4]"]];
    let mut commands = String::new();
    for _ in 0..3 {
        let (guard, [p, q]) = (guards.choose(rng).unwrap(), weights[rng.random_range(0..7usize) / 3]);
        let [a, b] = [(); 2].map(|()| updates.choose(rng).unwrap());
        commands += &format!("[] {guard} -> {p} : {a} & (n'=min(n+1,2)) + {q} : {b};\n");
    }
    commands += "[] x<3 -> 1/8 : (x'=x+1) + 7/8 : true;";
    let (odd_command, odd_reward) = match rng.random_range(0..6) {
        0 => (commands.replace("1/8", "3/8").replace("7/8", "5/8"), 1),
        1 => (commands.clone(), 2),
        _ => (commands.clone(), 1),
    };
    format!(
        "{} global g : [0..2];
         module a x : [0..3]; n : [0..2]; {commands} endmodule
         module b = a [x=y, n=o] endmodule
         module c z : [0..3]; p : [0..2]; {} endmodule
         rewards true : x + y + {odd_reward}*z; endrewards",
        ["mdp", "dtmc"].choose(rng).unwrap(),
        odd_command.replace("max", "MAX").replace("min", "MIN").replace('x', "z").replace('n', "p"),
    )
    .replace("MAX", "max")
    .replace("MIN", "min")
}

fn build(text: &str) -> System {
    let listing = Listing { memory: 1 << 30, threads: 2, ..Listing::default() };
    System::whole(&Encoding::new(Rc::new(model(text)), Kernel::default(), listing).unwrap()).unwrap()
}

/// The reachable states with a few random values of some bits.
fn some_states(system: &System, rng: &mut ChaCha8Rng, bits: usize) -> Bdd {
    let literals: Vec<_> =
        (0..bits).map(|_| (2 * system.space.bits().choose(rng).unwrap(), rng.random())).collect();
    system.space.kernel().minterm(literals).unwrap().and(&system.reachable).unwrap()
}

#[test]
fn lists_of_predecessors_find_what_diagrams_find() {
    let mut grew = 0;
    for seed in 0..60 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let system = build(&processes(rng));
        let graph = Graph::new(&system).unwrap();
        for strategy in [true, false, true, false] {
            let [wins, loses] = [(); 2].map(|()| {
                let count = if rng.random() { system.choices.len() } else { 0 };
                Vec::from_iter((0..count).map(|_| some_states(&system, rng, 4)))
            });
            let within = system.reachable.minus(&some_states(&system, rng, 4)).unwrap();
            let (goal, rules) = (some_states(&system, rng, 2), Rules { wins: &wins, loses: &loses });
            let [on_diagrams, on_lists] =
                graph.both_ways(Coalition { strategy, nature: true }, rules, &goal, &within).unwrap();
            assert_eq!(on_diagrams, on_lists, "seed {seed}");
            grew += u32::from(on_lists != goal && !within.is_subset(&on_lists).unwrap());
        }
    }
    assert!(grew > 60, "{grew}");
}

#[test]
fn slices_and_quotients_keep_every_value() {
    let (mut sliced, mut sorted) = (0, 0);
    for seed in 0..60 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let text = processes(rng);
        let system = build(&text);
        let (numbers, model) = (&system.encoding.numbers, &system.encoding.model);
        let settings = Settings { engine: Engine::Sparse, epsilon: 1e-9, threads: 2, memory: 1 << 30 };
        let [strategy, nature] = [(); 2].map(|()| *[Optimum::Min, Optimum::Max].choose(rng).unwrap());
        let (players, precision) = (Players { strategy, nature }, Precision::Relative(1e-9));
        let solver = Solver { system: &system, settings, players, precision, detail: Detail::Region };
        let rewards = system.step_rewards(&model.rewards[0]).unwrap();
        // Stopping at a value of the global treats the processes alike, and stopping at one of `x` does not.
        let variable = *[0, 0, 0, 1].choose(rng).unwrap();
        let stop = system.encoding.encode(&[variable], &[2; 7]).unwrap().and(&system.reachable).unwrap();
        let unknown = system.reachable.minus(&stop).unwrap();
        let equations = Equations::new(
            &system,
            unknown.clone(),
            Values::indicator(numbers, &stop),
            Horizon::Steps(7),
            &unknown,
        )
        .with_rewards(Some(&rewards));
        sliced += u32::from(Slice::new(&equations).unwrap().is_some());
        sorted += u32::from(Quotient::new(&equations).unwrap().is_some());
        let plain = backend::solve(&equations, solver.request()).unwrap();
        let reduced = solver.steps(7, &unknown, equations.known, Some(&rewards), &unknown).unwrap();
        for (lower, upper) in [(&plain.lower, &reduced.upper), (&reduced.lower, &plain.upper)] {
            let agree = lower.compare(upper, |lower, upper| lower <= upper && is_tight(lower, upper, 1e-9));
            assert!(unknown.is_subset(&agree.unwrap()).unwrap(), "seed {seed}\n{text}");
        }
    }
    assert!(sliced > 15 && sorted > 30, "{sliced} slices and {sorted} quotients");
}

/// A few states whose branches are nearly certain, rare or even, some with a lower bound of 0.
fn stiff_intervals(rng: &mut ChaCha8Rng) -> String {
    let states = rng.random_range(2..9);
    let usual = ["[0.3,0.7]", "[0,1]", "[0.5,1]", "[0,0.6]", "1/2"];
    let rare = ["[1e-9,2e-9]", "[0,1e-9]", "[1e-30,3e-30]", "[0,1e-4]", "1e-12", "0", "0", "0"];
    let (mut commands, mut rewards) = (String::new(), String::new());
    for state in 0..states {
        for _ in 0..rng.random_range(1..3) {
            let [a, b] = [(); 2].map(|()| rng.random_range(0..states));
            let [won, lost] = [(); 2].map(|()| rare.choose(rng).unwrap());
            commands += &format!(
                "[] s={state} -> {} : (s'={a}) + {} : (s'={b}) + {won} : (s'={states}) + {lost} : (s'={states}+1);\n",
                usual.choose(rng).unwrap(),
                usual[..4].choose(rng).unwrap(),
            );
        }
        rewards += &format!("s={state} : {}; ", ["0", "0", "1", "7/3"].choose(rng).unwrap());
    }
    format!("mdp module m s : [0..{states}+1];\n{commands}endmodule rewards {rewards}endrewards")
}

#[test]
fn stiff_intervals_are_enclosed_without_rationals() {
    let (mut open, mut rescued) = (0, 0);
    for seed in 0..150 {
        let text = stiff_intervals(&mut ChaCha8Rng::seed_from_u64(seed));
        let system = build(&text);
        let (encoding, all) = (&system.encoding, &system.reachable);
        let at = |value| encoding.encode(&[0], &[value]).unwrap().and(all).unwrap();
        let last = encoding.model.variables[0].high;
        let (goal, ends) = (at(last), at(last).or(&at(last - 1)).unwrap());
        let rewards = system.step_rewards(&encoding.model.rewards[0]).unwrap();
        let settings = Settings { engine: Engine::Sparse, epsilon: 1e-6, threads: 1, memory: 1 << 30 };
        for case in 0..20 {
            let [strategy, nature] = [case % 2, case / 2 % 2].map(|it| [Optimum::Min, Optimum::Max][it]);
            let players = Players { strategy, nature };
            let [found, truth] = [Precision::Relative(1e-6), Precision::Exact].map(|precision| {
                let solver = Solver { system: &system, settings, players, precision, detail: Detail::Region };
                let values = match case / 4 {
                    0 => solver.until(all, &goal, Window::default(), Polarity::Plain, all),
                    1 => solver.until(all, &goal, Window::default(), Polarity::Negated, all),
                    2 => solver.reward_until(&rewards, &goal, all),
                    3 => solver.reward_until(&rewards, &ends, all),
                    _ => solver.total_reward(&rewards, all),
                };
                values.unwrap()
            });
            for (lower, upper) in [(&found.lower, &truth.lower), (&truth.upper, &found.upper)] {
                let agree =
                    lower.compare(upper, |lower, upper| lower <= upper && is_tight(lower, upper, 1e-6));
                assert!(all.is_subset(&agree.unwrap()).unwrap(), "seed {seed}, case {case}\n{text}");
            }
            let is_open = truth.lower.values().iter().any(|it| ![0.0, 1.0, f64::INFINITY].contains(it));
            open += u32::from(is_open);
            rescued += u32::from(is_open && found.exact.is_some());
        }
    }
    assert!(open > 500 && rescued * 50 < open, "{rescued} of {open} took rationals");
}
