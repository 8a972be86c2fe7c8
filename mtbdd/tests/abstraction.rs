//! Removing and replacing variables, against truth tables.

mod common;

use common::for_seeds;
use common::truth::*;
use mtbdd::{Algebra, Kernel, Result};
use rand::RngExt;

#[test]
fn quantifiers() {
    let kernel = Kernel::default();
    for_seeds(500, |random| {
        let ((f, a), (g, b)) = (random_bdd(&kernel, random)?, random_bdd(&kernel, random)?);
        for levels in [random_levels(random), random_levels(random)] {
            let cube = kernel.cube(levels.clone())?;
            assert_bdd(&f.exists(&cube)?, |i| variants(i, &levels).any(|j| a[j]));
            assert_bdd(&f.forall(&cube)?, |i| variants(i, &levels).all(|j| a[j]));
            assert_bdd(&f.and_exists(&g, &cube)?, |i| variants(i, &levels).any(|j| a[j] && b[j]));
        }
        Ok(())
    });
}

#[test]
fn sums_and_extremes() {
    let kernel = Kernel::default();
    for_seeds(500, |random| {
        let ((f, a), levels) = (random_add(&kernel, random, DYADIC)?, random_levels(random));
        let cube = kernel.cube(levels.clone())?;
        let values = |i| variants(i, &levels).map(|j| a[j]);
        assert_add(&f.sum_over(&cube)?, |i| values(i).sum());
        assert_add(&f.min_over(&cube)?, |i| values(i).fold(f64::INFINITY, f64::min));
        assert_add(&f.max_over(&cube)?, |i| values(i).fold(f64::NEG_INFINITY, f64::max));
        Ok(())
    });
}

#[test]
fn a_sum_doubles_for_each_skipped_variable() -> Result<()> {
    let kernel = Kernel::default();
    let sum = kernel.variable(50)?.to_add().sum_over(&kernel.cube(0..100)?)?;
    assert_eq!(sum.value(), Some(2f64.powi(99)));
    Ok(())
}

#[test]
fn custom_folds_in_every_algebra() {
    type Function = fn(f64, f64) -> f64;
    let operations: [(Algebra, Function); 5] = [
        // Associative but not commutative, so the order of the halves shows.
        (Algebra::Any, |x, y| if x == 0.0 { y } else { x }),
        (Algebra::Any, |x, y| x + y + 1.0),
        (Algebra::Sum, |x, y| x + y),
        (Algebra::Product, |x, y| x * y),
        (Algebra::Idempotent, f64::max),
    ];
    let kernel = Kernel::default();
    for_seeds(200, |random| {
        let (f, a) = random_add(&kernel, random, &[0.0, 1.0, -1.0, 0.5, 2.0])?;
        let levels = random_levels(random);
        for (algebra, function) in operations {
            let folded = f.fold(&kernel.cube(levels.clone())?, algebra, function)?;
            assert_add(&folded, |i| variants(i, &levels).map(|j| a[j]).reduce(function).unwrap());
        }
        Ok(())
    });
}

#[test]
fn renaming_permutes_or_merges_variables() {
    let kernel = Kernel::default();
    for_seeds(500, |random| {
        let ((f, a), (g, b)) = (random_add(&kernel, random, SPECIAL)?, random_bdd(&kernel, random)?);
        for to in [random_permutation(random), LEVELS.map(|_| random.random_range(0..6))] {
            let rename = |level| to[level as usize];
            let source =
                |i| LEVELS.into_iter().filter(|&l| assignment(i)(rename(l))).map(mask).sum::<usize>();
            assert_add(&f.rename(rename)?, |i| a[source(i)]);
            assert_bdd(&g.rename(rename)?, |i| b[source(i)]);
        }
        assert_eq!(f.rename(|level| 1000 - 7 * level)?.rename(|level| (1000 - level) / 7)?, f);
        Ok(())
    });
}

#[test]
fn restriction_fixes_variables() {
    let kernel = Kernel::default();
    for_seeds(500, |random| {
        let ((f, a), (g, b)) = (random_add(&kernel, random, SPECIAL)?, random_bdd(&kernel, random)?);
        let literals = random_literals(random);
        let minterm = kernel.minterm(literals.clone())?;
        let fixed = |i| literals.iter().fold(i, |i, &(l, on)| if on { i | mask(l) } else { i & !mask(l) });
        assert_add(&f.restrict(&minterm)?, |i| a[fixed(i)]);
        assert_bdd(&g.restrict(&minterm)?, |i| b[fixed(i)]);
        assert_eq!(f.simplify(&minterm)?, f.restrict(&minterm)?);
        Ok(())
    });
}

#[test]
fn simplification_agrees_on_the_care_set_and_adds_no_variable() {
    let kernel = Kernel::default();
    for_seeds(500, |random| {
        let ((f, a), (g, b)) = (random_add(&kernel, random, SPECIAL)?, random_bdd(&kernel, random)?);
        let (care, c) = random_bdd(&kernel, random)?;
        let simple = f.simplify(&care)?;
        assert_add(&simple.within(&care)?, |i| if c[i] { a[i] } else { 0.0 });
        assert!(simple.support().iter().all(|level| f.support().contains(level)));
        assert_bdd(&g.simplify(&care)?.and(&care)?, |i| b[i] && c[i]);
        assert_eq!(care.simplify(&care)?.is_all(), !care.is_empty());
        Ok(())
    });
}
