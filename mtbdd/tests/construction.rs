//! Constants, cubes and tables, and one diagram for each function.

mod common;

use common::for_seeds;
use common::truth::*;
use mtbdd::{Kernel, Result};
use rand::RngExt;
use rand::seq::SliceRandom;

#[test]
fn constants_have_their_value() -> Result<()> {
    let kernel = Kernel::default();
    assert_bdd(&kernel.none(), |_| false);
    assert_bdd(&kernel.all(), |_| true);
    assert_add(&kernel.zero(), |_| 0.0);
    for &value in SPECIAL {
        let constant = kernel.constant(value)?;
        assert!(same(constant.value().unwrap(), value));
        assert_eq!(constant.is_zero(), value == 0.0);
    }
    assert_eq!(kernel.variable(0)?.to_add().value(), None);
    Ok(())
}

#[test]
fn terminals_merge_only_when_equal() -> Result<()> {
    let kernel = Kernel::default();
    assert_eq!(kernel.constant(-0.0)?, kernel.zero());
    assert_eq!(kernel.constant(-f64::NAN)?, kernel.constant(f64::from_bits(f64::NAN.to_bits() | 1))?);
    for value in [0.0, 0.1, 1.0, f64::MAX] {
        assert_ne!(kernel.constant(value)?, kernel.constant(value.next_up())?);
    }
    assert_ne!(kernel.all(), Kernel::default().all());
    Ok(())
}

#[test]
fn cubes_take_literals_in_any_order_and_repeated() {
    let kernel = Kernel::default();
    for_seeds(200, |random| {
        let mut literals = [random_literals(random), random_literals(random)].concat();
        literals.shuffle(random);
        let levels = || literals.iter().map(|literal| literal.0);
        assert_bdd(&kernel.minterm(literals.clone())?, |i| {
            literals.iter().all(|&(level, value)| assignment(i)(level) == value)
        });
        assert_bdd(&kernel.cube(levels())?, |i| levels().all(assignment(i)));
        for level in levels() {
            assert_bdd(&kernel.variable(level)?, |i| assignment(i)(level));
        }
        Ok(())
    });
}

#[test]
fn a_table_reads_its_levels_as_a_number() {
    let kernel = Kernel::default();
    for_seeds(200, |random| {
        let (levels, values) = (random_levels(random), random_values(random, SIZE, SPECIAL));
        let len = random.random_range(0..=(1 << levels.len()) + 1);
        let table = kernel.table(&levels, len as u64, |n| values[..len][n as usize])?;
        assert_add(&table, |i| {
            let n = levels.iter().fold(0, |n, &level| 2 * n + usize::from(assignment(i)(level)));
            if n < len { values[n] } else { 0.0 }
        });
        Ok(())
    });
}

#[test]
fn a_short_table_may_have_63_levels() -> Result<()> {
    let table = Kernel::default().table(&Vec::from_iter(0..63), 3, |n| n as f64 + 1.0)?;
    assert_eq!(table.values(), [0.0, 1.0, 2.0, 3.0]);
    assert_eq!(table.evaluate(|level| level == 61), 3.0);
    Ok(())
}

#[test]
fn the_order_of_construction_does_not_matter() {
    let kernel = Kernel::default();
    for_seeds(50, |random| {
        let (add, table) = random_add(&kernel, random, DYADIC)?;
        let mut indices = Vec::from_iter(0..SIZE);
        indices.shuffle(random);
        let mut sum = kernel.zero();
        for i in indices {
            let point = kernel.minterm(LEVELS.map(|level| (level, assignment(i)(level))))?;
            sum = sum.plus(&kernel.constant(table[i])?.within(&point)?)?;
        }
        assert_eq!((sum.root(), &sum), (add.root(), &add));
        Ok(())
    });
}

#[test]
fn a_large_vector_is_empty_and_has_room() {
    for capacity in [0, 10, 1 << 20] {
        let vector = mtbdd::large_vec::<u64>(capacity);
        assert!(vector.is_empty() && vector.capacity() >= capacity);
    }
}
