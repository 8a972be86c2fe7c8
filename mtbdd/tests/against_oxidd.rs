//! The same operations in OxiDD give the same functions, with as many nodes.

mod common;

use std::hash::RandomState;

use common::for_seeds;
use common::truth::*;
use mtbdd::{Add, Algebra, Bdd, Kernel, Level};
use oxidd::bdd::BDDFunction;
use oxidd::mtbdd::MTBDDFunction;
use oxidd::mtbdd::terminal::F64;
use oxidd::util::{AllocResult, SatCountCache};
use oxidd::{
    BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, FunctionSubst, Manager, ManagerRef,
    PseudoBooleanFunction, Subst,
};

/// Shannon expansion of a table over the given variables.
fn expand<T: Copy, F>(table: &[T], vars: &[F], leaf: &impl Fn(T) -> F, ite: fn(&F, &F, &F) -> F) -> F {
    let Some((top, rest)) = vars.split_first() else { return leaf(table[0]) };
    let (low, high) = table.split_at(table.len() / 2);
    ite(top, &expand(high, rest, leaf, ite), &expand(low, rest, leaf, ite))
}

fn arguments(index: usize) -> [(Level, bool); LEVELS.len()] {
    LEVELS.map(|level| (level, assignment(index)(level)))
}

#[track_caller]
fn assert_same_set(ours: Bdd, theirs: AllocResult<BDDFunction>) {
    let theirs = theirs.unwrap();
    assert_bdd(&ours, |i| theirs.eval(arguments(i)));
    assert_eq!(ours.nodes(), theirs.node_count());
    let count = theirs.sat_count(LEVELS.len() as u32, &mut SatCountCache::<u64, RandomState>::default());
    assert_eq!(ours.count(&LEVELS), count.into());
}

#[track_caller]
fn assert_same_function(ours: Add, theirs: AllocResult<MTBDDFunction<F64>>) {
    let theirs = theirs.unwrap();
    assert_add(&ours, |i| theirs.eval(arguments(i)).into());
    assert_eq!(ours.nodes(), theirs.node_count());
}

#[test]
fn sets() {
    let (kernel, manager) = (Kernel::default(), oxidd::bdd::new_manager(1 << 18, 1 << 12, 1));
    let (constants, vars) = manager.with_manager_exclusive(|m| {
        m.add_vars(LEVELS.len() as u32);
        ([BDDFunction::f(m), BDDFunction::t(m)], LEVELS.map(|level| BDDFunction::var(m, level).unwrap()))
    });
    let leaf = |value: bool| constants[usize::from(value)].clone();
    let copy = |table: &[bool]| expand(table, &vars, &leaf, |c, a, b| c.ite(a, b).unwrap());
    let both = |set: Bdd| (copy(&Vec::from_iter((0..SIZE).map(|i| set.contains(assignment(i))))), set);
    for_seeds(200, |random| {
        let mut operand = || random_bdd(&kernel, random).map(|(set, table)| (copy(&table), set));
        let ((x, f), (y, g), (z, h)) = (operand()?, operand()?, operand()?);
        assert_same_set(f.not()?, x.not());
        assert_same_set(f.and(&g)?, x.and(&y));
        assert_same_set(f.or(&g)?, x.or(&y));
        assert_same_set(f.xor(&g)?, x.xor(&y));
        assert_same_set(f.minus(&g)?, y.imp_strict(&x));
        assert_same_set(f.ite(&g, &h)?, x.ite(&y, &z));
        assert_eq!((f.is_empty(), f.is_all()), (!x.satisfiable(), x.valid()));
        assert_eq!(f.meets(&g)?, x.and(&y).unwrap().satisfiable());
        assert_eq!(f.is_subset(&g)?, x.imp(&y).unwrap().valid());

        let (their_cube, cube) = both(kernel.cube(random_levels(random))?);
        assert_same_set(f.exists(&cube)?, x.exists(&their_cube));
        assert_same_set(f.forall(&cube)?, x.forall(&their_cube));
        assert_same_set(f.and_exists(&g, &cube)?, x.apply_exists(BooleanOperator::And, &y, &their_cube));
        let (their_minterm, minterm) = both(kernel.minterm(random_literals(random))?);
        assert_same_set(f.restrict(&minterm)?, x.restrict(&their_minterm));

        let to = random_permutation(random);
        let substitution = Subst::new(LEVELS.to_vec(), to.map(|level| vars[level as usize].clone()).to_vec());
        assert_same_set(f.rename(|level| to[level as usize])?, x.substitute(&substitution));
        Ok(())
    });
}

/// Finite values only: OxiDD lets NaN win a minimum, and makes NaN of 0 times infinity.
#[test]
fn functions() {
    let (kernel, manager) = (Kernel::default(), oxidd::mtbdd::new_manager(1 << 18, 1 << 10, 1 << 12, 1));
    let vars: [MTBDDFunction<F64>; LEVELS.len()] = manager.with_manager_exclusive(|m| {
        m.add_vars(LEVELS.len() as u32);
        LEVELS.map(|level| MTBDDFunction::var(m, level).unwrap())
    });
    let leaf =
        |value: f64| manager.with_manager_shared(|m| MTBDDFunction::constant(m, value.into()).unwrap());
    let copy = |table: &[f64]| expand(table, &vars, &leaf, |c, a, b| c.ite(a, b).unwrap());
    let both = |set: Bdd| (copy(&Vec::from_iter((0..SIZE).map(|i| set.contains(assignment(i)).into()))), set);
    for_seeds(200, |random| {
        let mut operand = |palette| random_add(&kernel, random, palette).map(|(f, table)| (copy(&table), f));
        let ((x, f), (y, g), (z, h)) = (operand(DYADIC)?, operand(DYADIC)?, operand(&[1.0, 3.0, -0.1])?);
        assert_same_function(f.plus(&g)?, x.add(&y));
        assert_same_function(f.times(&g)?, x.mul(&y));
        assert_same_function(f.min(&g)?, PseudoBooleanFunction::min(&x, &y));
        assert_same_function(f.max(&g)?, PseudoBooleanFunction::max(&x, &y));
        // OxiDD computes `0 - f` as `f`, so the left operand is nowhere 0.
        assert_same_function(h.combine(&f, Algebra::Any, |a, b| a - b)?, z.sub(&x));
        assert_same_function(f.combine(&h, Algebra::Any, |a, b| a / b)?, x.div(&z));

        let (their_set, set) = both(random_bdd(&kernel, random)?.0);
        assert_same_function(set.select(&f, &g)?, their_set.ite(&x, &y));
        assert_same_function(f.within(&set)?, x.mul(&their_set));
        let (their_minterm, minterm) = both(kernel.minterm(random_literals(random))?);
        assert_same_function(f.restrict(&minterm)?, x.restrict(&their_minterm));
        Ok(())
    });
}
