//! Pointwise operations. Each recursion has one shape: terminal case, cache, cofactors, recurse, store.
//!
//! The shape is from Bryant, "Graph-based algorithms for Boolean function manipulation", and numbers as terminals
//! from Bahar and others, "Algebraic decision diagrams and their applications".

use crate::store::{Id, Key, ONE, Store, Ternary, ZERO};
use crate::{Level, Result};

/// What a user's operation on terminals is known to satisfy. Knowing more skips whole subdiagrams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algebra {
    /// Nothing is known.
    Any,
    /// It is commutative, and 0 is neutral.
    Sum,
    /// It is commutative, 1 is neutral and 0 absorbs.
    Product,
    /// It is commutative, and a value with itself gives that value.
    Idempotent,
}

pub(crate) trait Operator {
    /// Names the operation in the cache. The next tag names its abstraction.
    fn tag(&self) -> u32;
    fn commutes(&self) -> bool;
    /// The result, where it shows without looking inside the operands.
    fn shortcut(&self, a: Id, b: Id) -> Option<Id>;
    /// `None` if `shortcut` settles every pair of terminals.
    fn on_terminals(&mut self) -> Option<impl FnMut(f64, f64) -> f64>;

    #[inline]
    fn key(&self, a: Id, b: Id) -> Key {
        if self.commutes() {
            Key::under(a.max(b), a.min(b), self.tag())
        } else {
            Key::tagged(a, b, self.tag())
        }
    }
}

#[inline]
fn neutral(unit: Id, a: Id, b: Id) -> Option<Id> {
    if a == unit { Some(b) } else { (b == unit).then_some(a) }
}

#[inline]
fn absorbing(zero: Id, a: Id, b: Id) -> Option<Id> {
    (a == zero || b == zero).then_some(zero)
}

#[inline]
fn same(a: Id, b: Id) -> Option<Id> {
    (a == b).then_some(a)
}

macro_rules! operator {
    ($name:ident, $tag:expr, $commutes:expr, $shortcut:expr, $terminals:expr) => {
        pub(crate) struct $name;

        impl Operator for $name {
            #[inline]
            fn tag(&self) -> u32 {
                $tag
            }
            #[inline]
            fn commutes(&self) -> bool {
                $commutes
            }
            #[inline]
            fn shortcut(&self, a: Id, b: Id) -> Option<Id> {
                $shortcut(a, b)
            }
            #[inline]
            fn on_terminals(&mut self) -> Option<impl FnMut(f64, f64) -> f64> {
                $terminals
            }
        }
    };
}

const BOOLEAN: Option<fn(f64, f64) -> f64> = None;

operator!(And, 2, true, |a, b| absorbing(ZERO, a, b).or(neutral(ONE, a, b)).or(same(a, b)), BOOLEAN);
operator!(Or, 4, true, |a, b| absorbing(ONE, a, b).or(neutral(ZERO, a, b)).or(same(a, b)), BOOLEAN);
operator!(Xor, 6, true, |a, b| if a == b { Some(ZERO) } else { neutral(ZERO, a, b) }, BOOLEAN);
operator!(
    Minus,
    8,
    false,
    |a, b| if a == ZERO || b == ONE || a == b { Some(ZERO) } else { (b == ZERO).then_some(a) },
    BOOLEAN
);
operator!(Plus, 10, true, |a, b| neutral(ZERO, a, b), Some(|a: f64, b: f64| a + b));
operator!(Times, 12, true, |a, b| absorbing(ZERO, a, b).or(neutral(ONE, a, b)), Some(|a: f64, b: f64| a * b));
operator!(Min, 14, true, same, Some(f64::min));
operator!(Max, 16, true, same, Some(f64::max));
// The maximum of functions that are nowhere negative.
operator!(MaxPositive, 18, true, |a, b| neutral(ZERO, a, b).or(same(a, b)), Some(f64::max));
operator!(Unequal, 20, true, |a, b| (a == b).then_some(ZERO), Some(|_, _| 1.0));
operator!(Below, 22, false, |a, b| (a == b).then_some(ZERO), Some(|a: f64, b: f64| f64::from(a < b)));
const NONZERO_TAG: u32 = 24;
const MEETS_TAG: u32 = 25;

/// A user's operation, under tags of its own.
pub(crate) struct Custom<F> {
    pub tag: u32,
    pub algebra: Algebra,
    pub function: F,
}

impl<F: FnMut(f64, f64) -> f64> Operator for Custom<F> {
    fn tag(&self) -> u32 {
        self.tag
    }

    fn commutes(&self) -> bool {
        self.algebra != Algebra::Any
    }

    #[inline]
    fn shortcut(&self, a: Id, b: Id) -> Option<Id> {
        match self.algebra {
            Algebra::Any => None,
            Algebra::Sum => Plus.shortcut(a, b),
            Algebra::Product => Times.shortcut(a, b),
            Algebra::Idempotent => same(a, b),
        }
    }

    fn on_terminals(&mut self) -> Option<impl FnMut(f64, f64) -> f64> {
        Some(&mut self.function)
    }
}

impl Store {
    /// Most calls end at a shortcut, so that test is inlined into the caller.
    #[inline(always)]
    pub fn apply(&mut self, op: &mut impl Operator, a: Id, b: Id) -> Result<Id> {
        match op.shortcut(a, b) {
            Some(result) => Ok(result),
            None => self.apply_inside(op, a, b),
        }
    }

    fn apply_inside(&mut self, op: &mut impl Operator, a: Id, b: Id) -> Result<Id> {
        if let Some(mut function) = op.on_terminals()
            && let (Some(x), Some(y)) = (self.value(a), self.value(b))
        {
            let value = function(x, y);
            return if value == x {
                Ok(a)
            } else if value == y {
                Ok(b)
            } else {
                self.terminal(value)
            };
        }
        let key = op.key(a, b);
        let level = self.level(a).min(self.level(b));
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let ((a0, a1), (b0, b1)) = (self.cofactors(a, level), self.cofactors(b, level));
        self.prefetch([a1, b1]);
        let halves = (self.apply(op, a0, b0)?, self.apply(op, a1, b1)?);
        let result = self.join(level, halves, [(a, (a0, a1)), (b, (b0, b1))])?;
        self.remember(key, result)
    }

    /// The branch with these halves. It takes no search if it is one of two operands, given with their own halves.
    #[inline(always)]
    pub fn join(&mut self, level: Level, halves: (Id, Id), [a, b]: [(Id, (Id, Id)); 2]) -> Result<Id> {
        if halves == a.1 {
            Ok(a.0)
        } else if halves == b.1 {
            Ok(b.0)
        } else {
            self.branch(level, halves.0, halves.1)
        }
    }

    #[inline(always)]
    pub fn ite(&mut self, condition: Id, a: Id, b: Id) -> Result<Id> {
        if condition == ONE || a == b {
            return Ok(a);
        }
        if condition == ZERO {
            return Ok(b);
        }
        if (a, b) == (ONE, ZERO) {
            return Ok(condition);
        }
        self.ite_inside(condition, a, b)
    }

    fn ite_inside(&mut self, condition: Id, a: Id, b: Id) -> Result<Id> {
        let key = Key::ternary(Ternary::Ite, condition, a, b);
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let level = self.level(condition).min(self.level(a)).min(self.level(b));
        let (c0, c1) = self.cofactors(condition, level);
        let ((a0, a1), (b0, b1)) = (self.cofactors(a, level), self.cofactors(b, level));
        self.prefetch([c1, a1, b1]);
        let halves = (self.ite(c0, a0, b0)?, self.ite(c1, a1, b1)?);
        let result = self.join(level, halves, [(a, (a0, a1)), (b, (b0, b1))])?;
        self.remember(key, result)
    }

    pub fn map(&mut self, tag: u32, function: &mut impl FnMut(f64) -> f64, a: Id) -> Result<Id> {
        let key = Key::under(a, ZERO, tag);
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let result = match self.value(a) {
            Some(value) => match function(value) {
                new if new == value => a,
                new => self.terminal(new)?,
            },
            None => {
                let node = self.node(a);
                self.prefetch([node.high]);
                let (low, high) = (self.map(tag, function, node.low)?, self.map(tag, function, node.high)?);
                if (low, high) == (node.low, node.high) { a } else { self.branch(node.level, low, high)? }
            }
        };
        self.remember(key, result)
    }

    pub fn nonzero(&mut self, a: Id) -> Result<Id> {
        self.map(NONZERO_TAG, &mut |value| f64::from(value != 0.0), a)
    }

    /// `ONE` if the sets have a common member, else `ZERO`. It builds no node.
    pub fn meets(&mut self, a: Id, b: Id) -> Result<Id> {
        if let Some(both) = And.shortcut(a, b) {
            return Ok(Id::from(both != ZERO));
        }
        let key = Key::under(a.max(b), a.min(b), MEETS_TAG);
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let level = self.level(a).min(self.level(b));
        let ((a0, a1), (b0, b1)) = (self.cofactors(a, level), self.cofactors(b, level));
        let result = if self.meets(a0, b0)? == ONE { ONE } else { self.meets(a1, b1)? };
        self.remember(key, result)
    }
}
