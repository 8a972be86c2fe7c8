//! The methods that only start on larger models, against those that the exact solver has checked.

use std::rc::Rc;

use mtbdd::{Bdd, Kernel};
use pscv_base::Optimum;
use pscv_base::interval::is_tight;
use pscv_base::real::Real;
use pscv_model::{Polarity, Window};
use pscv_numeric::{Coalition, Horizon, Players};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::equations::Equations;
use super::reduce::{Blocks, Effort, Quotient, Slice};
use super::request::Request;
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
        let solver =
            Solver { system: &system, settings, players, precision, detail: Detail::Region, enough: None };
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

/// Whether `found` is a tight enclosure of `truth` on these states.
fn encloses(found: &Values, truth: &Values, states: &Bdd) -> bool {
    [(&found.lower, &truth.lower), (&truth.upper, &found.upper)].into_iter().all(|(lower, upper)| {
        let agree = lower.compare(upper, |lower, upper| lower <= upper && is_tight(lower, upper, 1e-9));
        states.is_subset(&agree.unwrap()).unwrap()
    })
}

fn random_request(rng: &mut ChaCha8Rng) -> Request {
    let [strategy, nature] = [(); 2].map(|()| *[Optimum::Min, Optimum::Max].choose(rng).unwrap());
    Request {
        enough: None,
        settings: Settings { engine: Engine::Sparse, epsilon: 1e-9, threads: 2, memory: 1 << 30 },
        players: Players { strategy, nature },
        precision: Precision::Relative(1e-9),
        detail: Detail::Values,
    }
}

/// A few steps keep the sparse engine from lumping, so the plain values owe nothing to signatures.
/// Lines that each do something to two numbers, and mostly go on to the next.
fn program(rng: &mut ChaCha8Rng) -> String {
    let updates = ["(x'=mod(x+1,4))", "(x'=y)", "(y'=mod(x+y,4))", "(y'=0)", "(y'=3-y)", "(x'=max(x-1,0))"];
    let (lines, mut commands) = (rng.random_range(9..14), String::new());
    for line in 0..lines {
        for guard in ["x<=y", "x>y"] {
            let [a, b] = [(); 2].map(|()| updates.choose(rng).unwrap());
            let (next, jump) =
                ((line + 1) % lines, (line + [1, 1, 2, lines - 2].choose(rng).unwrap()) % lines);
            let weight = [1, 2].choose(rng).unwrap();
            commands += &format!(
                "[] pc={line} & {guard} -> {weight}/3 : {a} & (pc'={next}) + 1-{weight}/3 : {b} & (pc'={jump});\n"
            );
        }
    }
    format!(
        "mdp module m x : [0..3]; y : [0..3]; pc : [0..13]; {commands} [] pc=3 -> (pc'=5); endmodule
         rewards pc=1 : y; endrewards"
    )
}

#[test]
fn loops_that_are_cut_open_keep_their_values() {
    let mut cut = 0;
    for seed in 0..40 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (text, request) = (program(rng), Request { precision: Precision::Exact, ..random_request(rng) });
        let system = build(&text);
        let rewards = system.step_rewards(&system.encoding.model.rewards[0]).unwrap();
        let stop = system.encoding.encode(&[0, 2], &[2, 0, 4]).unwrap().and(&system.reachable).unwrap();
        let (unknown, known) =
            (system.reachable.minus(&stop).unwrap(), Values::indicator(&system.encoding.numbers, &stop));
        let equations = Equations::new(&system, unknown.clone(), known, Horizon::Steps(20), &unknown)
            .with_rewards(rng.random::<bool>().then_some(&rewards));
        let only_phases = Effort { total: 1 << 40, on_cycles: 0, in_phases: 1 << 40 };
        let Some(blocks) = Blocks::new(&equations, only_phases, 1 << 30).unwrap() else { continue };
        let found = sparse::solve_blocks(&equations, &blocks, request).unwrap();
        assert!(backend::solve(&equations, request).unwrap().exact == found.exact, "seed {seed}\n{text}");
        cut += u32::from(found.exact.is_some());
    }
    assert!(cut > 20, "{cut}");
}

#[test]
fn bisimilar_states_keep_their_values() {
    let (mut merged, mut layered) = (0, 0);
    for seed in 0..40 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        // In every other system a clock ticks at first, so that there are layers ahead of the cycles.
        let mut text = processes(rng);
        if seed % 2 == 0 {
            text += " module clock t : [0..3]; [tick] t<3 -> 1/3 : (t'=t+1) + 2/3 : (t'=3); endmodule";
            text = text
                .replace("[] ", "[] t=3 & ")
                .replace("t=3 & p<1 | z=2", "t=3")
                .replace("t=3 & n<1 | x=2", "t=3");
        }
        let (system, request) = (build(&text), random_request(rng));
        let (numbers, model) = (&system.encoding.numbers, &system.encoding.model);
        let rewards = system.step_rewards(&model.rewards[0]).unwrap();
        let stop = system.encoding.encode(&[0], &[2; 8]).unwrap().and(&system.reachable).unwrap();
        let unknown = system.reachable.minus(&stop).unwrap();
        let start = if rng.random() { stop } else { some_states(&system, rng, 1) };
        let equations = Equations::new(
            &system,
            unknown.clone(),
            Values::indicator(numbers, &start),
            Horizon::Steps(7),
            &unknown,
        )
        .with_rewards(rng.random::<bool>().then_some(&rewards));
        let blocks = Blocks::new(
            &equations,
            Effort { total: 1 << 40, on_cycles: 1 << 40, in_phases: 1 << 40 },
            1 << 30,
        )
        .unwrap()
        .unwrap();
        let exact = Request { precision: Precision::Exact, ..request };
        let truth = sparse::solve_blocks(&equations, &blocks, exact).unwrap();
        assert!(
            encloses(&backend::solve(&equations, request).unwrap(), &truth, &unknown),
            "seed {seed}\n{text}"
        );
        // This one lumps the listed matrix.
        assert!(backend::solve(&equations, exact).unwrap().exact == truth.exact, "seed {seed}\n{text}");
        assert!(
            Blocks::new(&equations, Effort { total: 0, on_cycles: 0, in_phases: 0 }, 1 << 30)
                .unwrap()
                .is_none()
        );
        merged += u32::from(2.0 * (blocks.matrix.states() as f64) < equations.size());
        layered += u32::from(!system.successors(&unknown).unwrap().meets(&system.initial).unwrap());
    }
    assert!(merged > 20 && layered >= 20, "{merged} merged and {layered} had layers");
}

/// Modules of one or two variables that move together and read one another. In an MDP, some have a choice.
fn coupled_chains(rng: &mut ChaCha8Rng) -> String {
    let (count, is_mdp) = (rng.random_range(2..6), rng.random());
    let mut text = String::from(if is_mdp { "mdp\n" } else { "dtmc\n" });
    for i in 0..count {
        let (top, read) = (rng.random_range(1..5), rng.random_range(0..count));
        let [p, q] = [(); 2].map(|()| rng.random_range(1..9));
        let flip = if rng.random_range(0..3) == 0 { format!("& (y{i}'=!y{i})") } else { String::new() };
        text += &format!(
            "module m{i} x{i} : [1..{top}+1]; y{i} : bool;
             [go] x{i}<={top} -> ({p}+x{read})/17 : (x{i}'=x{i}+1) {flip} + 1-({p}+x{read})/17 : (x{i}'=1);
             [go] x{i}>{top} & (x{read}>1 | !y{i}) -> {q}/10 : (x{i}'={top}) + 1-{q}/10 : true;\n"
        );
        if is_mdp {
            text += [&format!("[go] x{i}=1 -> (x{i}'=2);"), &format!("[] x{read}=2 -> (x{i}'=1);"), "", ""]
                [rng.random_range(0..4)];
        }
        text += "endmodule\n";
    }
    text + "rewards x0>1 : x1/3; [go] true : 1; endrewards"
}

#[test]
fn factors_give_the_values_of_their_product() {
    let mut solved = 0;
    for seed in 0..60 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let text = coupled_chains(rng);
        let (system, request) = (build(&text), random_request(rng));
        let (numbers, all) = (&system.encoding.numbers, &system.reachable);
        let rewards = system.step_rewards(&system.encoding.model.rewards[0]).unwrap();
        let goal = some_states(&system, rng, 1);
        let moving = all.minus(&some_states(&system, rng, 3)).unwrap();
        let start =
            numbers.real(Real::ONE.div(&[1, 3].choose(rng).copied().unwrap().into()).unwrap()).unwrap();
        let start = Values::of(start.within(&goal).unwrap()).unwrap();
        let equations = Equations::new(&system, moving.clone(), start, Horizon::Steps(3), &moving)
            .with_rewards(rng.random::<bool>().then_some(&rewards));
        if let Some(found) = dense::solve(&equations, request).unwrap().filter(|_| !moving.is_empty()) {
            let truth =
                backend::solve(&equations, Request { precision: Precision::Exact, ..request }).unwrap();
            assert!(encloses(&found, &truth, &moving), "seed {seed}\n{text}");
            solved += 1;
        }
    }
    assert!(solved > 45, "{solved}");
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
                let solver = Solver {
                    system: &system,
                    settings,
                    players,
                    precision,
                    detail: Detail::Region,
                    enough: None,
                };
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
