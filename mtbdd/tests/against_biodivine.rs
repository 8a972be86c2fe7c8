//! The same operations in biodivine-lib-bdd give the same sets, with as many nodes.

mod common;

use biodivine_lib_bdd::{Bdd as Theirs, BddValuation, BddVariable, BddVariableSet, op_function};
use common::for_seeds;
use common::truth::*;
use mtbdd::{Bdd, Kernel, Level};
use rand::RngExt;

fn variable(level: Level) -> BddVariable {
    BddVariable::from_index(level as usize)
}

fn valuation(index: usize) -> BddValuation {
    BddValuation::new(LEVELS.map(assignment(index)).to_vec())
}

#[track_caller]
fn assert_same(ours: Bdd, theirs: Theirs) {
    assert_bdd(&ours, |i| theirs.eval_in(&valuation(i)));
    // Their full set stores the terminal 0 as well.
    assert_eq!(ours.nodes() + usize::from(ours.is_all()), theirs.size());
    assert_eq!(ours.count(&LEVELS).to_string(), theirs.exact_cardinality().to_string());
    let first = theirs.first_valuation();
    assert_eq!(ours.first(), first.map(|v| LEVELS.into_iter().filter(|&l| v.value(variable(l))).collect()));
    let support = LEVELS.into_iter().filter(|&level| theirs.support_set_contains(&variable(level)));
    assert_eq!(ours.to_add().support(), Vec::from_iter(support));
}

#[test]
fn sets() {
    let (kernel, vars) = (Kernel::default(), BddVariableSet::new_anonymous(LEVELS.len() as u16));
    let copy = |table: &[bool]| {
        (0..SIZE).filter(|&i| table[i]).fold(vars.mk_false(), |set, i| set.or(&valuation(i).into()))
    };
    for_seeds(200, |random| {
        let mut operand = || random_bdd(&kernel, random).map(|(set, table)| (copy(&table), set));
        let ((x, f), (y, g), (z, h)) = (operand()?, operand()?, operand()?);
        assert_same(f.not()?, x.not());
        assert_same(f.and(&g)?, x.and(&y));
        assert_same(f.or(&g)?, x.or(&y));
        assert_same(f.xor(&g)?, x.xor(&y));
        assert_same(f.minus(&g)?, x.and_not(&y));
        assert_same(f.ite(&g, &h)?, Theirs::if_then_else(&x, &y, &z));
        assert_eq!((f.meets(&g)?, f.is_subset(&g)?), (!x.and(&y).is_false(), x.imp(&y).is_true()));

        let levels = random_levels(random);
        let (cube, bound) = (kernel.cube(levels.clone())?, Vec::from_iter(levels.into_iter().map(variable)));
        assert_same(f.exists(&cube)?, x.exists(&bound));
        assert_same(f.forall(&cube)?, x.for_all(&bound));
        assert_same(
            f.and_exists(&g, &cube)?,
            Theirs::binary_op_with_exists(&x, &y, op_function::and, &bound),
        );

        let literals = random_literals(random);
        let fixed = Vec::from_iter(literals.iter().map(|&(level, value)| (variable(level), value)));
        assert_same(f.restrict(&kernel.minterm(literals)?)?, x.restrict(&fixed));

        let [from, to, ..] = random_permutation(random);
        let renamed = f.rename(|level| if level == from { to } else { level })?;
        assert_same(renamed, x.substitute(variable(from), &vars.mk_var(variable(to))));
        Ok(())
    });
}

#[test]
fn counts_over_many_variables() {
    let (kernel, vars) = (Kernel::default(), BddVariableSet::new_anonymous(150));
    for_seeds(10, |random| {
        let (mut ours, mut theirs) = (kernel.all(), vars.mk_true());
        for start in (0..140).step_by(2) {
            let literals = [0, 3, 6].map(|gap| (start + gap + random.random_range(0..3), random.random()));
            ours = ours.minus(&kernel.minterm(literals)?)?;
            let fixed = literals.map(|(level, value)| (variable(level), value));
            theirs = theirs.and_not(&vars.mk_true().select(&fixed));
        }
        let count = ours.count(&Vec::from_iter(0..150));
        assert!(count > u64::MAX.into());
        assert_eq!(count.to_string(), theirs.exact_cardinality().to_string());
        assert_eq!(ours.nodes(), theirs.size());
        Ok(())
    });
}
