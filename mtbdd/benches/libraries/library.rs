//! The few operations that the workloads need, for each library.

use std::collections::HashMap;
use std::hash::BuildHasherDefault;

use biodivine_lib_bdd::{BddVariable, BddVariableSet, op_function};
use oxidd::util::{FxHasher, SatCountCache};
use oxidd::{
    BooleanFunction, BooleanFunctionQuant, BooleanOperator, FunctionSubst, Manager, ManagerRef, Subst,
};

/// A manager with a fixed order. In a relation, even variables are rows and odd ones are columns.
pub trait Library {
    type Set: Clone + PartialEq;
    const NAME: &str;

    fn new(variables: u32) -> Self;
    fn constant(&self, value: bool) -> Self::Set;
    fn variable(&self, index: u32) -> Self::Set;
    fn and(a: &Self::Set, b: &Self::Set) -> Self::Set;
    fn or(a: &Self::Set, b: &Self::Set) -> Self::Set;
    fn xor(a: &Self::Set, b: &Self::Set) -> Self::Set;
    fn minus(a: &Self::Set, b: &Self::Set) -> Self::Set;
    /// The relational product over the rows, with the columns then renamed to rows.
    fn image(&self, set: &Self::Set, relation: &Self::Set) -> Self::Set;
    /// The number of assignments to all the variables.
    fn count(&self, set: &Self::Set) -> u128;
}

fn rows(variables: u32) -> impl DoubleEndedIterator<Item = u32> {
    (0..variables / 2).map(|bit| 2 * bit)
}

/// Implements connectives by methods of the set, each followed by `$finish`.
macro_rules! connectives {
    ($finish:expr; $($name:ident => $method:ident),*) => {
        $(fn $name(a: &Self::Set, b: &Self::Set) -> Self::Set {
            $finish(a.$method(b))
        })*
    };
}

pub struct Pscv {
    kernel: mtbdd::Kernel,
    levels: Vec<mtbdd::Level>,
    rows: mtbdd::Bdd,
}

impl Library for Pscv {
    type Set = mtbdd::Bdd;
    const NAME: &str = "pscv";

    fn new(variables: u32) -> Self {
        let kernel = mtbdd::Kernel::default();
        Self { levels: (0..variables).collect(), rows: kernel.cube(rows(variables)).unwrap(), kernel }
    }

    fn constant(&self, value: bool) -> Self::Set {
        if value { self.kernel.all() } else { self.kernel.none() }
    }

    fn variable(&self, index: u32) -> Self::Set {
        self.kernel.variable(index).unwrap()
    }

    connectives!(Result::unwrap; and => and, or => or, xor => xor, minus => minus);

    // Not `Space::step`, which the others have no counterpart for.
    fn image(&self, set: &Self::Set, relation: &Self::Set) -> Self::Set {
        set.and_exists(relation, &self.rows).unwrap().rename(|column| column - 1).unwrap()
    }

    fn count(&self, set: &Self::Set) -> u128 {
        set.count(&self.levels).try_into().unwrap()
    }
}

/// OxiDD cannot grow. This holds all the nodes of any workload, so it never has to collect.
const OXIDD_NODES: usize = 1 << 23;
const OXIDD_CACHE: usize = 1 << 18;

macro_rules! oxidd_library {
    ($library:ident, $name:literal, $module:ident, $manager:ident, $set:ident) => {
        pub struct $library {
            variables: u32,
            rows: oxidd::$module::$set,
            to_rows: Subst<oxidd::$module::$set>,
            manager: oxidd::$module::$manager,
        }

        impl Library for $library {
            type Set = oxidd::$module::$set;
            const NAME: &str = $name;

            fn new(variables: u32) -> Self {
                let manager = oxidd::$module::new_manager(OXIDD_NODES, OXIDD_CACHE, 1);
                let (all, sets): (_, Vec<_>) = manager.with_manager_exclusive(|m| {
                    m.add_vars(variables);
                    (Self::Set::t(m), rows(variables).map(|row| Self::Set::var(m, row).unwrap()).collect())
                });
                let cube = sets.iter().rev().fold(all, |cube, row| Self::and(row, &cube));
                let to_rows = Subst::new(rows(variables).map(|row| row + 1).collect(), sets);
                Self { variables, rows: cube, to_rows, manager }
            }

            fn constant(&self, value: bool) -> Self::Set {
                self.manager.with_manager_shared(|m| if value { Self::Set::t(m) } else { Self::Set::f(m) })
            }

            fn variable(&self, index: u32) -> Self::Set {
                self.manager.with_manager_shared(|m| Self::Set::var(m, index).unwrap())
            }

            connectives!(Result::unwrap; and => and, or => or, xor => xor);

            fn minus(a: &Self::Set, b: &Self::Set) -> Self::Set {
                b.imp_strict(a).unwrap()
            }

            fn image(&self, set: &Self::Set, relation: &Self::Set) -> Self::Set {
                let columns = set.apply_exists(BooleanOperator::And, relation, &self.rows).unwrap();
                columns.substitute(&self.to_rows).unwrap()
            }

            fn count(&self, set: &Self::Set) -> u128 {
                set.sat_count(self.variables, &mut SatCountCache::<u128, BuildHasherDefault<FxHasher>>::default())
            }
        }
    };
}

oxidd_library!(OxiddBdd, "oxidd-bdd", bdd, BDDManagerRef, BDDFunction);
oxidd_library!(OxiddBcdd, "oxidd-bcdd", bcdd, BCDDManagerRef, BCDDFunction);

pub struct Biodivine {
    variables: BddVariableSet,
    rows: Vec<BddVariable>,
    to_rows: HashMap<BddVariable, BddVariable>,
}

impl Library for Biodivine {
    type Set = biodivine_lib_bdd::Bdd;
    const NAME: &str = "biodivine";

    fn new(variables: u32) -> Self {
        let variable = |index: u32| BddVariable::from_index(index as usize);
        Self {
            variables: BddVariableSet::new_anonymous(variables as u16),
            rows: rows(variables).map(variable).collect(),
            to_rows: rows(variables).map(|row| (variable(row + 1), variable(row))).collect(),
        }
    }

    fn constant(&self, value: bool) -> Self::Set {
        if value { self.variables.mk_true() } else { self.variables.mk_false() }
    }

    fn variable(&self, index: u32) -> Self::Set {
        self.variables.mk_var(BddVariable::from_index(index as usize))
    }

    connectives!(std::convert::identity; and => and, or => or, xor => xor, minus => and_not);

    fn image(&self, set: &Self::Set, relation: &Self::Set) -> Self::Set {
        let mut image = Self::Set::binary_op_with_exists(set, relation, op_function::and, &self.rows);
        // SAFETY: only columns are left, and moving each to its row keeps their order.
        unsafe { image.rename_variables(&self.to_rows) };
        image
    }

    fn count(&self, set: &Self::Set) -> u128 {
        set.exact_cardinality().try_into().unwrap()
    }
}
