//! Connectives, arithmetic and thresholds against truth tables.

mod common;

use common::for_seeds;
use common::truth::*;
use mtbdd::{Algebra, Kernel};

#[test]
fn connectives() {
    let kernel = Kernel::default();
    for_seeds(500, |random| {
        let ((f, a), (g, b)) = (random_bdd(&kernel, random)?, random_bdd(&kernel, random)?);
        assert_bdd(&f.not()?, |i| !a[i]);
        assert_eq!((f.is_empty(), f.is_all()), (!a.contains(&true), !a.contains(&false)));
        for (f, a, g, b) in [(&f, &a, &g, &b), (&g, &b, &f, &a), (&f, &a, &f, &a)] {
            assert_bdd(&f.and(g)?, |i| a[i] && b[i]);
            assert_bdd(&f.or(g)?, |i| a[i] || b[i]);
            assert_bdd(&f.xor(g)?, |i| a[i] != b[i]);
            assert_bdd(&f.minus(g)?, |i| a[i] && !b[i]);
            assert_eq!(f.meets(g)?, (0..SIZE).any(|i| a[i] && b[i]));
            assert_eq!(f.is_subset(g)?, (0..SIZE).all(|i| !a[i] || b[i]));
        }
        // Random pairs are seldom disjoint or nested.
        assert!(!f.minus(&g)?.meets(&g)? && f.and(&g)?.is_subset(&g)?);
        Ok(())
    });
}

#[test]
fn choices() {
    let kernel = Kernel::default();
    for_seeds(500, |random| {
        let (condition, c) = random_bdd(&kernel, random)?;
        let ((f, a), (g, b)) = (random_bdd(&kernel, random)?, random_bdd(&kernel, random)?);
        assert_bdd(&condition.ite(&f, &g)?, |i| if c[i] { a[i] } else { b[i] });
        let ((f, a), (g, b)) = (random_add(&kernel, random, SPECIAL)?, random_add(&kernel, random, SPECIAL)?);
        assert_add(&condition.select(&f, &g)?, |i| if c[i] { a[i] } else { b[i] });
        assert_add(&f.within(&condition)?, |i| if c[i] { a[i] } else { 0.0 });
        Ok(())
    });
}

#[test]
fn arithmetic_and_comparisons() {
    let kernel = Kernel::default();
    for_seeds(500, |random| {
        let ((f, a), (g, b)) = (random_add(&kernel, random, SPECIAL)?, random_add(&kernel, random, SPECIAL)?);
        for (f, a, g, b) in [(&f, &a, &g, &b), (&g, &b, &f, &a), (&f, &a, &f, &a)] {
            assert_add(&f.plus(g)?, |i| a[i] + b[i]);
            assert_add(&f.times(g)?, |i| if a[i] == 0.0 || b[i] == 0.0 { 0.0 } else { a[i] * b[i] });
            assert_add(&f.min(g)?, |i| a[i].min(b[i]));
            assert_add(&f.max(g)?, |i| a[i].max(b[i]));
            assert_bdd(&f.below(g)?, |i| a[i] < b[i]);
            assert_bdd(&f.differs(g)?, |i| !same(a[i], b[i]));
            assert_bdd(&f.compare(g, |x, y| x >= y)?, |i| a[i] >= b[i]);
        }
        Ok(())
    });
}

#[test]
fn maps_and_thresholds() {
    let kernel = Kernel::default();
    for_seeds(200, |random| {
        let (f, a) = random_add(&kernel, random, SPECIAL)?;
        assert_bdd(&f.nonzero()?, |i| a[i] != 0.0);
        // One closure with changing captures must not see its earlier results in the cache.
        for &bound in SPECIAL {
            assert_bdd(&f.such_that(|x| x > bound)?, |i| a[i] > bound);
            assert_add(&f.map(|x| bound - x)?, |i| bound - a[i]);
        }
        Ok(())
    });
}

#[test]
fn custom_operations_in_every_algebra() {
    type Function = fn(f64, f64) -> f64;
    let operations: [(Algebra, Function); 5] = [
        (Algebra::Any, |x, y| x - y),
        (Algebra::Any, |x, y| 2.0 * x + y + 1.0),
        (Algebra::Sum, |x, y| x + y - x * y),
        (Algebra::Product, |x, y| x * y * (1.0 + (x - 1.0) * (y - 1.0))),
        (Algebra::Idempotent, |x, y| (x + y) / 2.0),
    ];
    let kernel = Kernel::default();
    for_seeds(200, |random| {
        let ((f, a), (g, b)) = (random_add(&kernel, random, DYADIC)?, random_add(&kernel, random, DYADIC)?);
        for (algebra, function) in operations {
            assert_add(&f.combine(&g, algebra, function)?, |i| function(a[i], b[i]));
            assert_add(&f.combine(&f, algebra, function)?, |i| function(a[i], a[i]));
        }
        Ok(())
    });
}
