//! Matrix products and Bellman steps, against dense arithmetic.

mod common;

use common::for_seeds;
use common::states::*;
use common::truth::random_values;
use mtbdd::{Extreme, Kernel, Result, SMALLEST_PRODUCT};
use rand::RngExt;

/// Sums of products of these are exact, so results compare as handles.
const ENTRIES: &[f64] = &[0.0, 0.0, 1.0, 0.5, 0.125, 3.0];
const WITH_INFINITY: &[f64] = &[0.0, 1.0, 0.25, 7.0, f64::INFINITY];

fn dot(row: &[f64], vector: &[f64]) -> f64 {
    row.iter().zip(vector).filter(|&(&a, &b)| a != 0.0 && b != 0.0).map(|(a, b)| a * b).sum()
}

fn best(extreme: Extreme, values: impl Iterator<Item = f64>) -> f64 {
    match extreme {
        Extreme::Min => values.fold(f64::INFINITY, f64::min),
        Extreme::Max => values.fold(0.0, f64::max),
    }
}

#[test]
fn matrix_times_vector() {
    let kernel = Kernel::default();
    for_seeds(1000, |random| {
        let states = States::random(&kernel, random)?;
        let m = states.random_matrix(random, ENTRIES);
        let matrix = states.matrix(|s, t| m[s][t])?;
        for palette in [ENTRIES, WITH_INFINITY] {
            let v = random_values(random, states.count, palette);
            for rows in [states.random_members(random), vec![true; states.count]] {
                let got = states.space.multiply(&matrix, &states.vector(|s| v[s])?, &states.set(&rows)?)?;
                assert_eq!(got, states.vector(|s| if rows[s] { dot(&m[s], &v) } else { 0.0 })?);
            }
        }
        Ok(())
    });
}

#[test]
fn rounding_stays_within_the_documented_bound() {
    let kernel = Kernel::default();
    for_seeds(200, |random| {
        let states = States::random(&kernel, random)?;
        // Integers of 40 bits: their products round as doubles, and are exact in 128 bits.
        let palette = [(); 8].map(|()| random.random_range(0..1u64 << 40) as f64);
        let (m, v) = (states.random_matrix(random, &palette), random_values(random, states.count, &palette));
        let (matrix, vector) = (states.matrix(|s, t| m[s][t])?, states.vector(|s| v[s])?);
        let (product, levels) =
            (states.space.multiply(&matrix, &vector, &kernel.all())?, states.row_levels());
        for (s, row) in m.iter().enumerate() {
            let exact: u128 = row.iter().zip(&v).map(|(&a, &b)| a as u128 * b as u128).sum();
            let got = product.evaluate(|l| s >> levels.iter().filter(|&&other| other > l).count() & 1 == 1);
            assert!((got as u128).abs_diff(exact) << 53 <= exact * (levels.len() as u128 + 1));
        }
        Ok(())
    });
}

#[test]
fn bellman_takes_the_best_choice() {
    let kernel = Kernel::default();
    for_seeds(600, |random| {
        let states = States::random(&kernel, random)?;
        let (mut matrix, mut offset) = (kernel.zero(), kernel.zero());
        // Each operand reads its own choice bits, so that either may skip one that the other reads.
        let (matrix_bits, offset_bits) = (random.random_range(0..8), random.random_range(0..8));
        let m = [(); 8].map(|()| states.random_matrix(random, ENTRIES));
        let o = [(); 8].map(|()| random_values(random, states.count, WITH_INFINITY));
        for c in 0..8 {
            let choice = kernel.minterm([(0, c & 1 != 0), (1, c & 2 != 0), (3, c & 4 != 0)])?;
            matrix = choice.select(&states.matrix(|s, t| m[c & matrix_bits][s][t])?, &matrix)?;
            offset = choice.select(&states.vector(|s| o[c & offset_bits][s])?, &offset)?;
        }
        let palette = if random.random() { ENTRIES } else { WITH_INFINITY };
        let v = random_values(random, states.count, palette);
        let vector = states.vector(|s| v[s])?;
        for rows in [states.random_members(random), vec![true; states.count]] {
            for extreme in [Extreme::Min, Extreme::Max] {
                let value = |c: usize, s: usize| o[c & offset_bits][s] + dot(&m[c & matrix_bits][s], &v);
                let expected = |s| if rows[s] { best(extreme, (0..8).map(|c| value(c, s))) } else { 0.0 };
                let got = states.space.bellman(extreme, &matrix, &offset, &vector, &states.set(&rows)?)?;
                assert_eq!(got, states.vector(expected)?, "{extreme:?}");
            }
        }
        Ok(())
    });
}

#[test]
fn extremes_over_successors() {
    let kernel = Kernel::default();
    for_seeds(1000, |random| {
        let states = States::random(&kernel, random)?;
        let (relation, edges) = states.random_relation(random)?;
        let v = random_values(random, states.count, WITH_INFINITY);
        for extreme in [Extreme::Min, Extreme::Max] {
            let expected = |s| best(extreme, edges.iter().filter(|edge| edge.0 == s).map(|edge| v[edge.1]));
            let got = states.space.extreme_successor(extreme, &relation, &states.vector(|s| v[s])?)?;
            assert_eq!(got, states.vector(expected)?, "{extreme:?}");
        }
        Ok(())
    });
}

#[test]
fn two_spaces_alternate_on_the_same_operands() {
    let kernel = Kernel::default();
    for_seeds(100, |random| {
        let (narrow, wide) = (States::new(&kernel, [1, 3, 5])?, States::new(&kernel, 1..7)?);
        let (m, v) = (narrow.random_matrix(random, ENTRIES), random_values(random, narrow.count, ENTRIES));
        let (matrix, vector) = (narrow.matrix(|s, t| m[s][t])?, narrow.vector(|s| v[s])?);
        // Each of the wide space's three further bits doubles the number of columns.
        for (space, factor) in [(&narrow.space, 1.0), (&wide.space, 8.0)].repeat(2) {
            let expected = narrow.vector(|s| factor * dot(&m[s], &v))?;
            assert_eq!(space.multiply(&matrix, &vector, &kernel.all())?, expected);
            assert_eq!(
                space.bellman(Extreme::Max, &matrix, &kernel.zero(), &vector, &kernel.all())?,
                expected
            );
        }
        Ok(())
    });
}

#[test]
fn a_positive_product_never_becomes_zero() {
    let kernel = Kernel::default();
    let tiny = [0.0, 0.0, 1.0, 1e-200, 5e-324];
    for_seeds(300, |random| {
        let states = States::random(&kernel, random)?;
        let (m, v) = (states.random_matrix(random, &tiny), random_values(random, states.count, &tiny));
        let (matrix, vector) = (states.matrix(|s, t| m[s][t])?, states.vector(|s| v[s])?);
        let positive = m.iter().map(|row| row.iter().zip(&v).any(|(&a, &b)| a > 0.0 && b > 0.0));
        let product = states.space.multiply(&matrix, &vector, &kernel.all())?;
        assert_eq!(product.nonzero()?, states.set(&Vec::from_iter(positive))?);
        Ok(())
    });
}

#[test]
fn repeated_products_rest_at_the_smallest() -> Result<()> {
    let kernel = Kernel::default();
    let states = States::new(&kernel, [0, 1])?;
    let matrix = states.matrix(|s, t| if t == (s + 1) % 4 { 1e-100 } else { 0.0 })?;
    let mut vector = kernel.constant(1.0)?;
    for _ in 0..10 {
        vector = states.space.bellman(Extreme::Min, &matrix, &kernel.zero(), &vector, &kernel.all())?;
    }
    assert_eq!(vector.value(), Some(SMALLEST_PRODUCT));
    Ok(())
}
