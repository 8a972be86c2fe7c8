//! The symbolic reading of random models against the explicit one.

use std::collections::btree_map::{BTreeMap, Entry};
use std::rc::Rc;

use mtbdd::{Kernel, Limits};
use pscv_base::Interval;
use pscv_base::error::{ErrorKind, Result};
use pscv_base::real::{Rational, Real};
use pscv_model::{Model, ModelKind, explicit};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Encoding, Listing, Scope, System, order};
use crate::listing::{Listed, Row, Stepper};
use crate::samples;

/// Writes models over the ints `g`, `x`, `y`, `z` and the bools `p`, `q`, `r`.
struct Writer {
    rng: ChaCha8Rng,
    /// Whether it may write what is an error in some states.
    is_careless: bool,
    has_intervals: bool,
}

impl Writer {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.random_range(0..items.len())]
    }

    fn slips(&mut self) -> bool {
        self.is_careless && self.rng.random_bool(0.1)
    }

    /// Picks a pattern, and replaces each `I`, `N` and `B` in it with an int, a number and a bool.
    fn fill(&mut self, patterns: &[&str], depth: u32) -> String {
        let pattern = self.pick(patterns);
        let expand = |symbol: char| match symbol {
            'I' => self.int(depth),
            'N' => self.number(depth),
            'B' => self.boolean(depth),
            _ => symbol.to_string(),
        };
        pattern.chars().map(expand).collect()
    }

    fn int(&mut self, depth: u32) -> String {
        if depth == 0 || self.rng.random_bool(0.3) {
            return self.pick(&["g", "x", "x", "y", "z", "shared", "k", "0", "1", "2", "(-1)"]).into();
        }
        if self.slips() {
            return self.fill(&["mod(I, I)", "pow(I, I)", "floor(I/I)", "(I*2000000000)"], depth - 1);
        }
        let patterns = [
            "(I+I)",
            "(I-I)",
            "(I*I)",
            "(-I)",
            "mod(I, 3)",
            "min(I, I)",
            "max(I, I, I)",
            "(B ? I : I)",
            "floor(N)",
            "ceil(N)",
            "round(N)",
            "(I^2)",
        ];
        self.fill(&patterns, depth - 1)
    }

    fn number(&mut self, depth: u32) -> String {
        self.fill(&["I", "(I/2)", "(I/3)", "(I*0.1+0.2)", "(I/max(1, I))"], depth)
    }

    fn boolean(&mut self, depth: u32) -> String {
        if depth == 0 {
            return self.fill(&["p", "q", "r", "true", "(I<=I)", "(I!=I)"], 0);
        }
        let patterns = [
            "(I=I)",
            "(I!=I)",
            "(N<N)",
            "(N>=N)",
            "(!B)",
            "(B & B)",
            "(B | B)",
            "(B => B)",
            "(B <=> B)",
            "(B!=B)",
            "(B ? B : B)",
            "(I<=0 | mod(I, max(0, x)+1)=0)",
        ];
        self.fill(&patterns, depth - 1)
    }

    fn probabilities(&mut self) -> Vec<String> {
        let (share, condition) = (self.fill(&["mod(I, 4)/3"], 1), self.boolean(1));
        let patterns: &[&str] = if self.slips() {
            &[
                "0.5; 0.4",
                "x/2; 1-x/2",
                "1/y; 1-1/y",
                "0.50002; 0.5",
                "[0.6,0.4]; [0,1]",
                "[0,$]; [0,0.5]",
                "[$,1]; [0.5,1]",
            ]
        } else if self.has_intervals && self.rng.random_bool(0.5) {
            &[
                "[0,1]; [0,1]",
                "[0.2,0.7]; [0,2]; 0.1",
                "[0,$]; [1-$,1]",
                "[$,1]; [1-$,1]",
                "[0,0.333333]; [0,0.666666]",
                "[0.500001,1]; [0.5,0.6]",
            ]
        } else {
            &[
                "1",
                "0.5; 0.5",
                "0.1; 0.2; 0.7",
                "$; 1-$",
                "(# ? 0.25 : 1); (# ? 0.75 : 0)",
                "0.333333; 0.666666",
            ]
        };
        self.pick(patterns).split("; ").map(|p| p.replace('$', &share).replace('#', &condition)).collect()
    }

    fn assignment(&mut self, name: &str) -> String {
        let value = match name {
            "p" | "q" | "r" => self.boolean(1),
            _ if self.slips() => self.int(1),
            // Every range includes -1, 0 and 1.
            _ => self.fill(&["mod(I, 3)-1", "max(-1, min(1, I))", "(B ? 1 : -1)", "0"], 2),
        };
        format!("({name}'={value})")
    }

    fn command(&mut self, own: [&str; 2]) -> String {
        let action = self.pick(&["", "", "a", "a", "b"]);
        let mut branches = Vec::new();
        for probability in self.probabilities() {
            let mut targets = [&own[..], if action.is_empty() { &["g"] } else { &[] }].concat();
            targets.retain(|_| self.rng.random_bool(0.6));
            let updates: Vec<_> = targets.iter().map(|name| self.assignment(name)).collect();
            let updates = if updates.is_empty() { "true".into() } else { updates.join(" & ") };
            branches.push(format!("{probability} : {updates}"));
        }
        format!("  [{action}] {} -> {};\n", self.boolean(2), branches.join(" + "))
    }

    fn model(&mut self) -> String {
        let has_init_block = self.rng.random_bool(0.25);
        let range = |writer: &mut Self| {
            let start = if has_init_block { "" } else { writer.pick(&["", " init 0", " init 1"]) };
            format!("[{}..{}]{start}", writer.pick(&[-3, -2, -1]), writer.pick(&[1, 2]))
        };
        let (kind, global) = (self.pick(&["dtmc", "mdp"]), range(self));
        let mut text =
            format!("{kind}\nconst k = 2; const j = -1; formula shared = x-y;\nglobal g : {global};\n");
        for (name, own) in [("one", ["x", "p"]), ("two", ["y", "q"]), ("three", ["z", "r"])] {
            if name == "three" && self.rng.random_bool(0.5) {
                let also = self.pick(&["", ", a=b, b=a", ", k=j"]);
                text += &format!("module three = one [x=z, z=x, p=r{also}] endmodule\n");
                continue;
            }
            text += &format!("module {name}\n  {} : {}; {} : bool;\n", own[0], range(self), own[1]);
            for _ in 0..self.pick(&[1, 2, 3]) {
                text += &self.command(own);
            }
            text += "endmodule\n";
        }
        if has_init_block {
            text += &self.fill(&["init g=0 & y=z & !q & !r & (x=0 | B) endinit\n"], 1);
        }
        text + self.pick(&[
            "",
            "",
            "system one ||| two ||| three endsystem",
            "system (one || two) / {a} || three endsystem",
            "system one |[a]| (two ||| three) endsystem",
            "system one {a<-b, b<-a} || two || three endsystem",
        ])
    }
}

/// The bounds for each successor.
type Distribution = BTreeMap<Vec<i32>, (Rational, Rational)>;

/// Where the lower bounds use up all the mass, the upper ones mean nothing.
fn tightened(mut distribution: Distribution) -> Distribution {
    if distribution.values().fold(Rational::ZERO, |sum, (lower, _)| sum + lower).is_one() {
        distribution.values_mut().for_each(|(lower, upper)| *upper = lower.clone());
        distribution.retain(|_, (lower, _)| !lower.is_zero());
    }
    distribution
}

/// A state's choices; none in a deadlock.
fn explicit_choices(model: &Model, state: &[i32]) -> Result<Vec<Distribution>> {
    let choices = explicit::successors(model, state)?;
    let together = if model.kind == ModelKind::Dtmc { choices.len().max(1) } else { 1 };
    let mix = |choices: &[explicit::Choice]| {
        let mut mixed = Distribution::new();
        for outcome in choices.iter().flat_map(|choice| &choice.outcomes) {
            let (lower, upper) = mixed.entry(outcome.state.clone()).or_default();
            *lower += &outcome.lower / Rational::from(together);
            *upper += &outcome.upper / Rational::from(together);
        }
        mixed
    };
    Ok(choices.chunks(together).map(mix).collect())
}

fn explore(model: &Model) -> Result<BTreeMap<Vec<i32>, Vec<Distribution>>> {
    let (mut open, mut found) = (explicit::initial_states(model, usize::MAX)?, BTreeMap::new());
    while let Some(state) = open.pop() {
        if let Entry::Vacant(entry) = found.entry(state.clone()) {
            let choices: Vec<_> = explicit_choices(model, &state)?.into_iter().map(tightened).collect();
            open.extend(choices.iter().flat_map(|choice| choice.keys().cloned()));
            entry.insert(choices);
        }
    }
    Ok(found)
}

fn symbolic_choices(system: &System, state: &[i32]) -> Result<Vec<Distribution>> {
    let (encoding, all) = (&system.encoding, system.space.kernel().all());
    let (row, source) = (encoding.assignment(state), encoding.encode(&system.variables, state)?);
    let mut choices = Vec::new();
    for choice in system.choices.iter().filter(|choice| choice.enabled.contains(&row)) {
        let targets = system.space.step(mtbdd::Direction::Forward, &choice.relation, &source, &all)?;
        let entry = |target: Vec<i32>| {
            let column = encoding.assignment(&target);
            let entry = choice
                .matrix
                .whole()
                .unwrap()
                .evaluate(|level| if level % 2 == 0 { row(level) } else { column(level) });
            let Some(Interval { lower: Real::Finite(lower), upper: Real::Finite(upper) }) = entry.as_deref()
            else {
                panic!("no probability from {state:?} to {target:?}")
            };
            (target, (lower.clone(), upper.clone()))
        };
        choices.push(system.list(&targets, usize::MAX)?.into_iter().map(entry).collect());
    }
    Ok(choices)
}

fn listed_choices(model: &Model, state: &[i32]) -> Result<Vec<(usize, Distribution)>> {
    let choices = explicit::successors(model, state)?.into_iter();
    Ok(choices
        .map(|it| {
            (it.interaction, it.outcomes.into_iter().map(|to| (to.state, (to.lower, to.upper))).collect())
        })
        .collect())
}

fn compiled_choices(stepper: &mut Stepper, state: &[i32]) -> Result<Vec<(usize, Distribution)>> {
    let (layout, mut row) = (stepper.layout().clone(), Row::default());
    stepper.step(&layout.pack(state), &mut row)?;
    let merged = |(interaction, outcomes): (usize, std::ops::Range<usize>)| {
        let mut merged = Distribution::new();
        for outcome in outcomes {
            let [lower, upper] = stepper.weights.bounds(row.weights[outcome]);
            let sums = merged.entry(layout.unpack(&row.targets[outcome * layout.words()..])).or_default();
            *sums = (&sums.0 + lower, &sums.1 + upper);
        }
        (interaction, merged)
    };
    Ok(row.choices.iter().cloned().map(merged).collect())
}

/// Returns the number of states, or `None` if both readings refuse the model.
fn compare(text: &str, model: Model) -> Result<Option<usize>> {
    let listing = Listing { memory: 1 << 28, threads: 1, scope: Scope::Reachable };
    let mut order = order::choose(&model);
    // Any order must do, also one that takes the modules apart.
    if text.len().is_multiple_of(2) {
        order.shuffle(&mut ChaCha8Rng::seed_from_u64(text.len() as u64));
    }
    let encoding = Encoding::in_order(&order, Rc::new(model), Kernel::new(Limits::default()), listing)?;
    let model = &encoding.model;
    let (system, expected) = match (System::whole(&encoding), explore(model)) {
        (Ok(system), Ok(expected)) => (system, expected),
        (Err(a), Err(b)) if a.kind == ErrorKind::Input && b.kind == ErrorKind::Input => {
            let listed = Listed::of(model, 1 << 20, &|| Ok(()));
            assert!(listed.is_err_and(|error| error.kind == ErrorKind::Input), "{text}");
            return Ok(None);
        }
        (a, b) => panic!(
            "{text}\nsymbolic: {:?}\nexplicit: {:?}",
            a.err().map(|it| it.message),
            b.err().map(|it| it.message)
        ),
    };
    let mut initial = explicit::initial_states(model, usize::MAX)?;
    initial.sort();
    assert_eq!(system.list(&system.initial, usize::MAX)?, initial, "{text}");
    assert_eq!(system.count(&system.reachable), expected.len().into(), "{text}");
    assert_eq!(system.is_deterministic, expected.values().all(|choices| choices.len() < 2), "{text}");
    let mut stepper = Stepper::new(model);
    for (state, choices) in &expected {
        let (at, mut choices) = (encoding.assignment(state), choices.clone());
        assert!(system.reachable.contains(&at), "{text}\n{state:?}");
        assert_eq!(
            compiled_choices(&mut stepper, state)?,
            listed_choices(model, state)?,
            "{text}\n{state:?}"
        );
        assert_eq!(system.deadlocks.contains(&at), choices.is_empty(), "{text}\n{state:?}");
        if choices.is_empty() {
            choices.push([(state.clone(), (Rational::ONE, Rational::ONE))].into());
        }
        let mut built = symbolic_choices(&system, state)?;
        built.sort();
        choices.sort();
        assert_eq!(built, choices, "{text}\n{state:?}");
    }
    Ok(Some(expected.len()))
}

fn compare_many(is_careless: bool) -> Vec<Option<usize>> {
    let read = |name, default| std::env::var(name).map_or(default, |text| text.parse::<u64>().expect(name));
    let first = read("PSCV_FIRST_SEED", 0);
    let seeds = first..first + read("PSCV_SEEDS", 60);
    let outcome = |seed: u64| {
        let mut writer =
            Writer { rng: ChaCha8Rng::seed_from_u64(seed), is_careless, has_intervals: seed % 3 == 1 };
        let text = format!("// seed {seed}\n{}", writer.model());
        // The reader refuses faults in constant expressions, and actions that no module has.
        let model = samples::try_model(&text).ok()?;
        Some(compare(&text, model).unwrap_or_else(|error| panic!("{text}\n{error}")))
    };
    seeds.filter_map(outcome).collect()
}

#[test]
fn the_diagrams_have_the_explicit_states_and_choices() {
    let outcomes = compare_many(false);
    let large = outcomes.iter().flatten().filter(|&&states| states >= 10).count();
    assert!(outcomes.iter().all(Option::is_some) && large > 0 && large * 3 >= outcomes.len(), "{outcomes:?}");
}

#[test]
fn both_readings_refuse_the_same_models() {
    let outcomes = compare_many(true);
    let refused = outcomes.iter().filter(|outcome| outcome.is_none()).count();
    assert!(0 < refused && refused < outcomes.len(), "{outcomes:?}");
}

#[test]
fn a_variable_is_compared_with_any_constant_as_its_value_is() -> Result<()> {
    for high in -2..6 {
        let text = format!("module m x : [-2..{high}]; endmodule");
        let encoding = Encoding::new(Rc::new(samples::model(&text)), Kernel::default(), Listing::default())?;
        let constants =
            (-7..14).map(|halves| format!("({halves}/2)")).chain(["1/0", "-1/0", "0/0"].map(String::from));
        for constant in constants {
            for op in ["=", "!=", "<", "<=", ">=", ">"] {
                for pattern in [format!("# {op} {constant}"), format!("{constant} {op} #")] {
                    let read = |x| samples::with_formula(&text, &pattern.replace('#', x));
                    let (short, long) =
                        (encoding.condition(&read("x")?)?, encoding.condition(&read("(x+0)")?)?);
                    assert_eq!(
                        (short.holds, short.undefined),
                        (long.holds, long.undefined),
                        "{text} {pattern}"
                    );
                }
            }
        }
    }
    Ok(())
}

#[test]
fn commands_for_one_value_of_a_wide_variable_have_the_explicit_choices() {
    let (mut compared, mut refused) = (0, 0);
    for seed in 0..100 {
        let mut writer = Writer {
            rng: ChaCha8Rng::seed_from_u64(seed),
            is_careless: seed % 2 == 1,
            has_intervals: seed % 3 == 1,
        };
        let command = |guard: &str| writer.command(["x", "p"]).replacen("] ", &format!("] {guard} & "), 1);
        let commands = ["x=0", "1=x", "x=-1 & !q", "x=0.5", "!q & x=1"].map(command).concat();
        let text = format!(
            "mdp const k = 2; const y = 1; const z = -1; const bool q = false; const bool r = true; formula shared = x-y;
             global g : [-1..1]; module m x : [-9..99] init 0; p : bool; {commands} endmodule"
        );
        match compare(&text, samples::model(&text)).unwrap() {
            Some(states) => compared += states,
            None => refused += 1,
        }
    }
    assert!(compared > 100 && refused > 0, "{compared} {refused}");
}

#[test]
fn models_with_ranges_far_too_wide_have_the_explicit_states_and_choices() {
    let (mut compared, mut refused) = (0, 0);
    for seed in 0..24 {
        let mut writer = Writer {
            rng: ChaCha8Rng::seed_from_u64(seed),
            is_careless: seed % 2 == 1,
            has_intervals: seed % 3 == 1,
        };
        let high = ["..1000000]", "..2000000000]"][seed as usize / 2 % 2];
        // Without a bound on each variable, the `init` block would have millions of states.
        let text = writer.model().replace("..1]", high).replace("init g=0", "init x<2 & y<2 & g=0");
        let Ok(model) = samples::try_model(&text) else { continue };
        if Listed::of(&model, 2000, &|| Ok(())).is_ok_and(|listed| listed.is_none()) {
            continue;
        }
        match compare(&text, model).unwrap_or_else(|error| panic!("{text}\n{error}")) {
            Some(states) => compared += states,
            None => refused += 1,
        }
    }
    assert!(compared > 100 && refused > 0, "{compared} {refused}");
}
