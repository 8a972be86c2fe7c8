use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const FREE: Poll = &|| Ok(());

fn eighths(count: i32) -> Rational {
    Rational::from(count) / Rational::from(8)
}

fn random(rng: &mut ChaCha8Rng) -> Pfa {
    let states = rng.random_range(1..4);
    let mut row = || {
        let entries = (0..2).map(|_| (rng.random_range(0..states), eighths(rng.random_range(0..5))));
        Vector::from_iter(entries.filter(|(_, weight)| !weight.is_zero()))
    };
    Pfa { rows: (0..states).map(|_| vec![row(), row()]).collect() }
}

/// By rising length.
fn short_words() -> impl Iterator<Item = Vec<usize>> {
    (0..8).flat_map(|length| {
        (0..1 << length).map(move |bits| (0..length).map(|place| bits >> place & 1).collect())
    })
}

#[test]
fn comparisons_agree_with_brute_force() {
    let (mut rng, mut counts) = (ChaCha8Rng::seed_from_u64(0), [0; 3]);
    for round in 0..300 {
        let (mut a, b) = (random(&mut rng), random(&mut rng));
        if round % 2 == 0 {
            a = b.clone();
            a.rows.last_mut().unwrap()[0]
                .values_mut()
                .for_each(|weight| *weight *= eighths(rng.random_range(6..10)));
        }
        let first = |test: fn(&Rational, &Rational) -> bool| {
            short_words().find(|it| test(&a.probability(it), &b.probability(it)))
        };
        assert_eq!(
            difference(&a, &b, FREE).unwrap().map(|word| word.len()),
            first(Rational::ne).map(|word| word.len())
        );
        match inclusion(&a, &b, 5000, FREE).unwrap() {
            Inclusion::Holds => {
                assert_eq!(first(Rational::gt), None);
                counts[0] += 1;
            }
            Inclusion::Fails(word) => {
                assert!(a.probability(&word) > b.probability(&word));
                assert!(first(Rational::gt).map_or(word.len() >= 8, |it| it.len() == word.len()));
                counts[1] += 1;
            }
            Inclusion::Unknown => counts[2] += 1,
        }
    }
    assert!(counts[0] > 60 && counts[1] > 60 && counts[2] < 60, "{counts:?}");
}

#[test]
fn most_random_automata_are_learned() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let is_learned = |target: &Pfa| {
        let (mut table, mut teacher) = (Table::new(), Words::new(target));
        while let Some(conjecture) = table.conjecture(&mut teacher, 10, FREE).unwrap() {
            let Some(word) = difference(target, &conjecture, FREE).unwrap() else {
                assert!(short_words().all(|word| conjecture.probability(&word) == target.probability(&word)));
                return true;
            };
            table.refine(&word);
        }
        false
    };
    assert!((0..100).filter(|_| is_learned(&random(&mut rng))).count() > 50);
}

/// The counterexample to the paper's Proposition 1, with a silent loop and an endless silence added.
#[test]
fn silent_steps_add_up() {
    let row = |entries: &[(usize, i32)]| {
        Vector::from_iter(entries.iter().map(|&(state, count)| (state, eighths(count))))
    };
    let states = [
        State::Silent(row(&[(1, 4), (2, 4)])),
        State::Silent(row(&[(0, 2), (1, 2), (2, 4)])),
        State::Visible(vec![(0, row(&[(0, 2), (3, 6)]))]),
        State::Silent(row(&[(3, 8)])),
    ];
    let pfa = without_silence(&states, 1, FREE).unwrap();
    assert_eq!([pfa.probability(&[0]), pfa.probability(&[0, 0])], [eighths(8), eighths(2)]);
    let half = Pfa { rows: vec![vec![row(&[(0, 4)])]] };
    assert_eq!(inclusion(&pfa, &half, 1000, FREE).unwrap(), Inclusion::Fails(vec![0]));
}

#[test]
fn a_lumped_automaton_gives_each_word_the_same_probability() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..100 {
        // Each state gets a twin, which takes a random share of each step that leads to it.
        let small = random(&mut rng);
        let count = small.rows.len();
        let mut shared = |steps: &Vector| {
            Vector::from_iter(steps.iter().flat_map(|(&to, weight)| {
                let part = weight * eighths(rng.random_range(1..8));
                [(to, weight - &part), (to + count, part)]
            }))
        };
        let rows = (0..2 * count).map(|state| small.rows[state % count].iter().map(&mut shared).collect());
        let lumped = Pfa { rows: rows.collect() }.lumped(FREE).unwrap();
        assert!(lumped.rows.len() <= count);
        assert!(short_words().take(63).all(|word| lumped.probability(&word) == small.probability(&word)));
    }
}

#[test]
fn doubles_find_every_plain_difference_and_invent_none() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for round in 0..300 {
        let (a, mut b) = (random(&mut rng), random(&mut rng));
        if round % 2 == 0 {
            b = a.clone();
            b.rows.last_mut().unwrap()[1].pop_last();
        }
        let [rough, exact] = [evident_difference, difference].map(|search| search(&a, &b, FREE).unwrap());
        assert_eq!(rough.map(|word| word.len()), exact.map(|word| word.len()));
    }
}
