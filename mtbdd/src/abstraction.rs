//! Operations that remove or replace variables.

use crate::apply::{And, Operator, Or};
use crate::store::{Id, Key, ONE, Store, TERMINAL, Ternary, ZERO};
use crate::{Level, Result};

const RESTRICT_TAG: u32 = 26;
const SIMPLIFY_TAG: u32 = 27;

impl Store {
    /// Folds `a` with `op` over both values of each variable in `cube`.
    pub fn fold(&mut self, op: &mut impl Operator, a: Id, mut cube: Id) -> Result<Id> {
        let node = self.node(a);
        if op.shortcut(a, a) == Some(a) {
            if node.level == TERMINAL {
                return Ok(a);
            }
            cube = self.skip_to(cube, node.level);
        }
        if cube <= ONE {
            return Ok(a);
        }
        let key = Key::under(a, cube, op.tag() + 1);
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let top = self.node(cube);
        if node.level != TERMINAL {
            self.prefetch([node.high]);
        }
        let result = if node.level < top.level {
            let (low, high) = (self.fold(op, node.low, cube)?, self.fold(op, node.high, cube)?);
            self.branch(node.level, low, high)?
        } else {
            let (a0, a1) = self.cofactors(a, top.level);
            let low = self.fold(op, a0, top.high)?;
            let high = if a0 == a1 { low } else { self.fold(op, a1, top.high)? };
            self.apply(op, low, high)?
        };
        self.remember(key, result)
    }

    /// The part of a cube from `level` down.
    #[inline]
    fn skip_to(&self, mut cube: Id, level: Level) -> Id {
        while self.level(cube) < level {
            cube = self.node(cube).high;
        }
        cube
    }

    #[inline(always)]
    pub fn and_exists(&mut self, a: Id, b: Id, cube: Id) -> Result<Id> {
        if a == ZERO || b == ZERO { Ok(ZERO) } else { self.and_exists_inside(a, b, cube) }
    }

    fn and_exists_inside(&mut self, a: Id, b: Id, cube: Id) -> Result<Id> {
        if let Some(both) = And.shortcut(a, b) {
            return self.fold(&mut Or, both, cube);
        }
        let level = self.level(a).min(self.level(b));
        let cube = self.skip_to(cube, level);
        if cube <= ONE {
            return self.apply(&mut And, a, b);
        }
        let key = Key::ternary(Ternary::AndExists, a.min(b), a.max(b), cube);
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let ((a0, a1), (b0, b1)) = (self.cofactors(a, level), self.cofactors(b, level));
        self.prefetch([a1, b1]);
        let low = self.and_exists(a0, b0, cube)?;
        let result = if self.level(cube) > level {
            let high = self.and_exists(a1, b1, cube)?;
            self.branch(level, low, high)?
        } else if low == ONE {
            ONE
        } else {
            let high = self.and_exists(a1, b1, cube)?;
            self.apply(&mut Or, low, high)?
        };
        self.remember(key, result)
    }

    /// `a` with the variables of `minterm` set to their values there.
    pub fn restrict(&mut self, a: Id, minterm: Id) -> Result<Id> {
        let (node, literal) = (self.node(a), self.node(minterm));
        if node.level == TERMINAL || literal.level == TERMINAL {
            return Ok(a);
        }
        if literal.level <= node.level {
            let (a0, a1) = self.cofactors(a, literal.level);
            return if literal.low == ZERO {
                self.restrict(a1, literal.high)
            } else {
                self.restrict(a0, literal.low)
            };
        }
        let key = Key::under(a, minterm, RESTRICT_TAG);
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let (low, high) = (self.restrict(node.low, minterm)?, self.restrict(node.high, minterm)?);
        let result = self.branch(node.level, low, high)?;
        self.remember(key, result)
    }

    /// Coudert and Madre's restrict: a function that equals `a` on `care`, and is usually smaller.
    pub fn simplify(&mut self, a: Id, care: Id) -> Result<Id> {
        let (node, wanted) = (self.node(a), self.node(care));
        if node.level == TERMINAL || wanted.level == TERMINAL {
            return Ok(a);
        }
        let key = Key::tagged(a, care, SIMPLIFY_TAG);
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let result = if wanted.level < node.level {
            let either = self.apply(&mut Or, wanted.low, wanted.high)?;
            self.simplify(a, either)?
        } else {
            match self.cofactors(care, node.level) {
                (ZERO, c1) => self.simplify(node.high, c1)?,
                (c0, ZERO) => self.simplify(node.low, c0)?,
                (c0, c1) => {
                    let (low, high) = (self.simplify(node.low, c0)?, self.simplify(node.high, c1)?);
                    self.branch(node.level, low, high)?
                }
            }
        };
        self.remember(key, result)
    }

    pub fn rename(&mut self, tag: u32, to: &impl Fn(Level) -> Level, a: Id) -> Result<Id> {
        let node = self.node(a);
        if node.level == TERMINAL {
            return Ok(a);
        }
        let key = Key::under(a, ZERO, tag);
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        self.prefetch([node.high]);
        let (low, high) = (self.rename(tag, to, node.low)?, self.rename(tag, to, node.high)?);
        let level = to(node.level);
        assert!(level < TERMINAL - 1, "the two highest levels are reserved");
        let result = if level < self.level(low).min(self.level(high)) {
            self.branch(level, low, high)?
        } else {
            let variable = self.branch(level, ZERO, ONE)?;
            self.ite(variable, high, low)?
        };
        self.remember(key, result)
    }
}
