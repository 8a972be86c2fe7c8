//! Counting and walking, against truth tables.

mod common;

use std::collections::HashSet;

use common::for_seeds;
use common::truth::*;
use dashu_int::UBig;
use mtbdd::{Kernel, NodeId, Result, Shape};

/// A reduced diagram has a node for each distinct subtable that is a value or has unequal halves.
fn nodes_of(table: &[f64]) -> usize {
    let bits: Vec<u64> = table.iter().map(|value| value.to_bits()).collect();
    let parts = (0..=LEVELS.len()).flat_map(|depth| bits.chunks(SIZE >> depth));
    let nodes = parts.filter(|part| part.len() == 1 || part[..part.len() / 2] != part[part.len() / 2..]);
    nodes.collect::<HashSet<_>>().len()
}

#[test]
fn nodes_values_and_support() {
    // Walking changes method with the diagram's share of the arena, which shrinks from seed to seed.
    let kernel = Kernel::default();
    for_seeds(2000, |random| {
        let (f, a) = random_add(&kernel, random, DYADIC)?;
        assert_eq!(f.nodes(), nodes_of(&a));
        let mut values = a.clone();
        values.sort_by(f64::total_cmp);
        values.dedup();
        assert_eq!(f.values(), values);
        let support = LEVELS.into_iter().filter(|&level| (0..SIZE).any(|i| a[i] != a[i ^ mask(level)]));
        assert_eq!(f.support(), Vec::from_iter(support));
        Ok(())
    });
}

#[test]
fn members_of_sets() {
    let kernel = Kernel::default();
    for_seeds(500, |random| {
        let (f, a) = random_bdd(&kernel, random)?;
        assert!((0..SIZE).all(|i| f.contains(assignment(i)) == a[i]));
        assert_eq!(f.nodes(), nodes_of(&Vec::from_iter(a.iter().map(|&member| f64::from(member)))));
        let least = a.iter().position(|&member| member);
        assert_eq!(f.first(), least.map(|i| LEVELS.into_iter().filter(|&l| assignment(i)(l)).collect()));
        let count = UBig::from(a.iter().filter(|&&member| member).count());
        assert_eq!(f.count(&LEVELS), count);
        let spread = f.rename(|level| 30 * level + 7)?;
        assert_eq!(spread.count(&Vec::from_iter(0..206)), count << 200);
        Ok(())
    });
}

#[test]
fn counts_are_exact_beyond_64_bits() -> Result<()> {
    let kernel = Kernel::default();
    let levels = Vec::from_iter((0..300).map(|n| 3 * n));
    assert_eq!(kernel.cube(levels.clone())?.not()?.count(&levels), (UBig::ONE << 300) - UBig::ONE);
    assert_eq!(kernel.all().count(&levels), UBig::ONE << 300);
    assert_eq!(kernel.none().count(&levels), UBig::ZERO);
    assert_eq!(kernel.all().count(&[]), UBig::ONE);
    Ok(())
}

#[test]
fn a_view_shows_ordered_and_reduced_nodes() {
    let kernel = Kernel::default();
    assert_eq!(kernel.none().root(), NodeId::ZERO);
    for_seeds(200, |random| {
        let (f, a) = random_add(&kernel, random, DYADIC)?;
        let view = kernel.view();
        for (i, &value) in a.iter().enumerate() {
            let leaf = LEVELS.into_iter().fold(f.root(), |id, level| {
                if let Shape::Branch(top, low, high) = view.shape(id) {
                    assert!(top >= level && low != high);
                }
                view.cofactors(id, level)[usize::from(assignment(i)(level))]
            });
            assert_eq!(view.shape(leaf), Shape::Terminal(value));
        }
        Ok(())
    });
}
