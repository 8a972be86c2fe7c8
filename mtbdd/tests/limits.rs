//! A limit is an error value, after which the kernel and its handles still work.

mod common;

use std::sync::atomic::Ordering;

use common::states::States;
use common::truth::*;
use common::{for_seeds, limited};
use mtbdd::{Bdd, Direction, Events, Extreme, Kernel, Limit, Limits, Result};

/// Two words are equal, with one above the other in the order: about `3 · 2^bits` nodes.
fn equal_words(kernel: &Kernel, bits: u32) -> Result<Bdd> {
    (0..bits).try_fold(kernel.all(), |equal, bit| {
        equal.minus(&kernel.variable(bit)?.xor(&kernel.variable(bits + bit)?)?)
    })
}

/// Checks that `fail` gives `limit`, and that old handles and new operations are right afterwards.
fn assert_recovers(kernel: &Kernel, limit: Limit, fail: impl Fn() -> Result<Bdd>) {
    for_seeds(3, |random| {
        let ((f, a), (g, b)) = (random_add(kernel, random, DYADIC)?, random_add(kernel, random, DYADIC)?);
        assert_eq!(fail(), Err(limit));
        assert_add(&f, |i| a[i]);
        assert_add(&f.plus(&g)?, |i| a[i] + b[i]);
        assert_eq!(equal_words(kernel, 10)?.count(&Vec::from_iter(0..20)), 1024u32.into());
        Ok(())
    });
}

#[test]
fn memory() {
    let kernel = limited(1 << 20);
    assert_recovers(&kernel, Limit::Memory, || equal_words(&kernel, 20));
    assert_recovers(&kernel, Limit::Memory, || {
        kernel.table(&Vec::from_iter(0..20), 1 << 20, |n| n as f64)?.nonzero()
    });
    assert!(Kernel::default().bytes() < kernel.bytes() && kernel.bytes() <= 1 << 20);
}

#[test]
fn the_stop_flag() {
    let limits = Limits::default();
    let (stop, kernel) = (limits.stop.clone(), Kernel::new(limits));
    assert_recovers(&kernel, Limit::Stopped, || {
        let large = kernel.table(&Vec::from_iter(0..14), 1 << 14, |n| n as f64)?;
        assert_eq!(kernel.check_limits(), Ok(()));
        // Raised in the middle of the operation.
        let result = large.such_that(|value| {
            stop.fetch_or(value == 100.0, Ordering::Relaxed);
            true
        });
        assert_eq!(kernel.check_limits(), Err(Limit::Stopped));
        stop.store(false, Ordering::Relaxed);
        result
    });
}

#[test]
fn winding_down_allows_a_little_more_work() {
    let limits = Limits::default();
    limits.stop.store(true, Ordering::Relaxed);
    let kernel = Kernel::new(limits);
    assert_eq!(equal_words(&kernel, 13), Err(Limit::Stopped));
    kernel.wind_down(Limit::Stopped, 100_000);
    assert_eq!(equal_words(&kernel, 13).unwrap().count(&Vec::from_iter(0..26)), 8192u32.into());
    assert_eq!(kernel.check_limits(), Err(Limit::Stopped));
    assert_eq!(equal_words(&kernel, 20), Err(Limit::Stopped));
    assert_eq!([kernel.resume(), kernel.resume()], [Some(Limit::Stopped), None]);
}

#[test]
fn a_budget() {
    let kernel = Kernel::default();
    assert_recovers(&kernel, Limit::Budget, || {
        let before = kernel.work();
        let result = kernel.with_budget(10_000, || equal_words(&kernel, 18));
        assert!((10_000..20_000).contains(&(kernel.work() - before)));
        result
    });
}

#[test]
fn the_tighter_of_two_budgets_holds() {
    for (outer, inner) in [(1000, u64::MAX), (u64::MAX, 1000)] {
        let kernel = Kernel::default();
        kernel.with_budget(outer, || {
            assert_eq!(kernel.with_budget(inner, || equal_words(&kernel, 14)), Err(Limit::Budget));
            assert_eq!(kernel.check_limits().is_ok(), outer == u64::MAX);
        });
        assert_eq!(kernel.check_limits(), Ok(()));
    }
}

#[test]
fn the_same_operations_are_the_same_work() -> Result<()> {
    let kernels = [Kernel::default(), Kernel::default()];
    for kernel in &kernels {
        equal_words(kernel, 12)?;
    }
    assert!(kernels[0].work() > 0);
    assert_eq!(kernels[0].work(), kernels[1].work());
    Ok(())
}

#[test]
fn an_interrupted_saturation_can_be_repeated() -> Result<()> {
    let kernel = Kernel::default();
    let states = States::new(&kernel, 0..11)?;
    let edges = Vec::from_iter((0..states.count).map(|s| (s, (s + 777) % states.count)));
    let events = Events::new(&states.space, [&states.relation(&edges)?])?;
    let saturate = || events.saturate(Direction::Forward, states.space.rows(), &kernel.all());
    kernel.collect();
    let before = kernel.nodes();
    assert_eq!(kernel.with_budget(5000, saturate), Err(Limit::Budget));
    kernel.collect();
    assert_eq!(kernel.nodes(), before, "nothing stays pinned");
    assert!(saturate()?.is_all());
    Ok(())
}

#[test]
fn an_interrupted_bellman_step_can_be_repeated() -> Result<()> {
    let kernel = Kernel::default();
    let states = States::new(&kernel, 0..7)?;
    let (matrix, vector) = (states.matrix(|s, t| (128 * s + t) as f64)?, states.vector(|t| t as f64)?);
    let step = || states.space.bellman(Extreme::Min, &matrix, &kernel.zero(), &vector, &kernel.all());
    assert_eq!(kernel.with_budget(0, step), Err(Limit::Budget));
    assert_eq!(step()?, states.vector(|s| (0..128).map(|t| ((128 * s + t) * t) as f64).sum())?);
    Ok(())
}

#[test]
fn each_limit_says_what_ran_out() {
    for (limit, word) in [(Limit::Memory, "memory"), (Limit::Stopped, "stopped"), (Limit::Budget, "budget")] {
        assert!(Box::<dyn std::error::Error>::from(limit).to_string().contains(word));
    }
}

#[test]
fn a_grown_cache_gives_its_memory_back_to_nodes() -> Result<()> {
    const LIMIT: usize = 400_000;
    let large = |kernel: &Kernel| kernel.table(&Vec::from_iter(0..12), 1 << 12, |n| n as f64);
    assert_eq!(large(&limited(LIMIT))?.nodes(), 8191);

    // Much work on few nodes makes the cache grow.
    let kernel = limited(LIMIT);
    let small = kernel.table(&Vec::from_iter(0..9), 1 << 9, |n| n as f64)?;
    while kernel.work() < 1_000_000 {
        small.compare(&small.rename(|level| level + 9)?, |_, _| false)?;
    }
    assert!(kernel.bytes() > Kernel::default().bytes());
    assert_eq!(large(&kernel)?.nodes(), 8191);
    assert!(kernel.bytes() <= LIMIT);
    assert_eq!(small.plus(&small)?, small.map(|value| 2.0 * value)?);
    Ok(())
}
