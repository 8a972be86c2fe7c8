use pscv_base::Optimum;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Rows, Rule, Slices, Waves};
use crate::Pair;
use crate::task::{better, worst};

/// After the states come three fixed columns.
struct Random(Vec<Vec<Row>>);
type Row = (Pair, Vec<(u32, f64)>);

impl Rows for Random {
    fn states(&self) -> usize {
        self.0.len()
    }

    fn columns(&self) -> usize {
        self.0.len() + 3
    }

    fn size(&self) -> usize {
        self.0.iter().flatten().map(|row| row.1.len()).sum()
    }

    fn rows(&self, state: u32) -> impl Iterator<Item = (Pair, impl Iterator<Item = (u32, f64)>)> {
        self.0[state as usize].iter().map(|(constant, entries)| (*constant, entries.iter().copied()))
    }
}

struct Case {
    rows: Random,
    optimum: Optimum,
    values: Vec<Pair>,
    slices: Slices,
}

impl Case {
    /// The weights of a row sum to 0.5 at most. With `kinds` 1, many slices have the same numbers.
    fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (states, kinds) = (random.random_range(1..300u32), random.random_range(1..4));
        let mut state = |_| {
            let row = |_| {
                let constant = f64::from(random.random_range(0..kinds));
                let entry =
                    |_| (random.random_range(0..states + 3), 0.1 / f64::from(random.random_range(1..=kinds)));
                let mut entries = Vec::from_iter((0..5).map(entry));
                entries.truncate(random.random_range(0..2 * kinds as usize));
                ([constant, constant * 1.5], entries)
            };
            let mut rows = Vec::from_iter((0..3).map(row));
            rows.truncate(random.random_range(0..=kinds as usize));
            rows
        };
        let rows = Random((0..states).map(&mut state).collect());
        let mut values = Vec::from_iter(
            (0..states).map(|_| [random.random_range(0.0..1.0), random.random_range(0.0..9.0)]),
        );
        values.extend([
            [0.0, 1e-200],
            [1.0; 2],
            [2.0, if seed.is_multiple_of(5) { f64::INFINITY } else { 3.0 }],
        ]);
        let waves = match seed % 3 {
            0 => Waves::single(rows.states()),
            1 => Waves::inwards(&rows),
            _ => Waves::outwards(
                &rows,
                rows.0.iter().flatten().map(|_| random.random_range(0.0..0.52)).collect(),
            ),
        };
        let optimum = if seed.is_multiple_of(2) { Optimum::Max } else { Optimum::Min };
        let slices = Slices::in_parts(&rows, optimum, waves, random.random_range(1..4));
        Self { rows, optimum, values, slices }
    }

    fn step(&self, values: &[Pair]) -> Vec<Pair> {
        let worth = |(constant, entries): &Row| {
            [0, 1].map(|side| {
                entries.iter().fold(constant[side], |sum, it| sum + it.1 * values[it.0 as usize][side])
            })
        };
        let best = |rows: &Vec<Row>| {
            rows.iter().map(worth).fold(worst(self.optimum), |a, b| better(self.optimum, a, b))
        };
        self.rows.0.iter().map(best).chain(values[self.rows.states()..].iter().copied()).collect()
    }
}

#[test]
fn steps_on_slices_are_those_on_rows_to_the_last_bit() {
    for seed in 0..150 {
        let case = Case::new(seed);
        let (mut expected, mut found) = (case.values.clone(), case.values.clone());
        let mut vector = case.slices.load(|column| case.values[column]);
        let mut next = vector.clone();
        for _ in 0..3 {
            case.slices.step(Rule::PLAIN, &vector, &mut next);
            std::mem::swap(&mut vector, &mut next);
            expected = case.step(&expected);
        }
        case.slices.store(&vector, &mut found);
        assert_eq!(found, expected, "seed {seed}");
    }
}

#[test]
fn sweeps_come_to_rest_where_steps_do() {
    for seed in 0..60 {
        let mut case = Case::new(seed);
        case.values[..case.rows.states()].fill([0.0; 2]);
        let expected = (0..400).fold(case.values.clone(), |values, _| case.step(&values));
        let mut vector = case.slices.load(|column| case.values[column]);
        while case.slices.sweep(Rule::PLAIN, &mut vector) != [false; 2] {}
        case.slices.store(&vector, &mut case.values);
        assert_eq!(case.values, expected, "seed {seed}");
    }
}

#[test]
fn vector_instructions_give_what_plain_arithmetic_does() {
    fn compare<const N: usize>(case: &Case, seed: u64) {
        let sides = |pair: Pair| -> [f64; N] { std::array::from_fn(|side| pair[side]) };
        let varied = Rule {
            least: sides([0.05, 0.2]),
            tiny: sides([0.0, 0.2]),
            scale: sides([0.99, 1.01]),
            up: sides([1.5, 1.001]),
            down: sides([0.5, 0.999]),
            ratchet: None,
        };
        let (start, part) = (case.slices.load(|column| sides(case.values[column])), &case.slices.parts[0]);
        for rule in [varied, Rule { ratchet: Some(sides([1.0, 1.1])), ..varied }, Rule::rising(1e-3)] {
            for from in [None, Some(&start[..])] {
                let (mut fast, mut plain) = (start.clone(), start.clone());
                for _ in 0..8 {
                    let moved = part.run(case.optimum, rule, from, &mut fast);
                    assert_eq!(moved, part.run_plainly(case.optimum, rule, from, &mut plain), "seed {seed}");
                    assert_eq!(fast, plain, "seed {seed}");
                }
            }
        }
    }
    for seed in 0..60 {
        let case = Case::new(seed);
        compare::<1>(&case, seed);
        compare::<2>(&case, seed);
    }
}
