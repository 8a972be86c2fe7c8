//! Truth tables. An index is an assignment, with the top level as its most significant bit.

use mtbdd::{Add, Bdd, Kernel, Level, Result};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::Random;

pub const LEVELS: [Level; 6] = [0, 1, 2, 3, 4, 5];
pub const SIZE: usize = 1 << LEVELS.len();

pub const BOOLEAN: &[f64] = &[0.0, 1.0];
/// Sums and products of these are exact, so the order of evaluation does not matter.
pub const DYADIC: &[f64] = &[0.0, 1.0, -1.0, 0.5, 2.0, -0.25, 3.0];
pub const SPECIAL: &[f64] = &[0.0, -0.0, 1.0, -2.5, 0.1, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

/// The bit of an index that holds `level`.
pub fn mask(level: Level) -> usize {
    SIZE >> (level + 1)
}

pub fn assignment(index: usize) -> impl Fn(Level) -> bool {
    move |level| index & mask(level) != 0
}

/// A table of `len` entries. It ignores some variables and favours one value, as shortcuts need both.
pub fn random_values(random: &mut Random, len: usize, palette: &[f64]) -> Vec<f64> {
    let support = match random.random_range(0..4) {
        0 => len - 1,
        1 => random.random_range(0..len),
        _ => random.random_range(0..len) | random.random_range(0..len),
    };
    let usual = *palette.choose(random).unwrap();
    let variety = *[0.2, 0.6, 1.0].choose(random).unwrap();
    let values: Vec<f64> = (0..len)
        .map(|_| if random.random_bool(variety) { *palette.choose(random).unwrap() } else { usual })
        .collect();
    (0..len).map(|index| values[index & support]).collect()
}

pub fn random_add(kernel: &Kernel, random: &mut Random, palette: &[f64]) -> Result<(Add, Vec<f64>)> {
    let table = random_values(random, SIZE, palette);
    Ok((kernel.table(&LEVELS, SIZE as u64, |index| table[index as usize])?, table))
}

pub fn random_bdd(kernel: &Kernel, random: &mut Random) -> Result<(Bdd, Vec<bool>)> {
    let (add, table) = random_add(kernel, random, BOOLEAN)?;
    Ok((add.nonzero()?, table.iter().map(|&value| value != 0.0).collect()))
}

pub fn random_levels(random: &mut Random) -> Vec<Level> {
    LEVELS.into_iter().filter(|_| random.random()).collect()
}

pub fn random_literals(random: &mut Random) -> Vec<(Level, bool)> {
    random_levels(random).into_iter().map(|level| (level, random.random())).collect()
}

pub fn random_permutation(random: &mut Random) -> [Level; LEVELS.len()] {
    let mut levels = LEVELS;
    levels.shuffle(random);
    levels
}

/// The assignments that differ from `index` at `levels` only, ascending.
pub fn variants(index: usize, levels: &[Level]) -> impl Iterator<Item = usize> + use<> {
    let free: usize = levels.iter().map(|&level| mask(level)).sum();
    (0..SIZE).filter(move |other| other & !free == index & !free)
}

/// Equality as the kernel sees it, with one zero and one NaN.
pub fn same(a: f64, b: f64) -> bool {
    a == b || (a.is_nan() && b.is_nan())
}

/// Checks every value, and that the diagram is the one and only for that function.
#[track_caller]
pub fn assert_add(add: &Add, expected: impl Fn(usize) -> f64) {
    for index in 0..SIZE {
        let (got, wanted) = (add.evaluate(assignment(index)), expected(index));
        assert!(same(got, wanted), "{got} instead of {wanted} at {index:06b}");
    }
    let canonical = add.kernel().table(&LEVELS, SIZE as u64, |index| expected(index as usize));
    assert_eq!(Ok(add), canonical.as_ref(), "one function has two diagrams");
}

#[track_caller]
pub fn assert_bdd(bdd: &Bdd, expected: impl Fn(usize) -> bool) {
    assert_add(&bdd.to_add(), |index| f64::from(expected(index)));
}
