//! Matrix times vector, and the Bellman step on top of it.
//!
//! One recursion over the matrix and the vector takes the better half at a choice bit, makes a node at a
//! row bit, and adds the halves at a column bit, where it reads the vector's row bit instead. Neither the
//! renamed vector nor the pointwise product is ever built.

use crate::apply::{MaxPositive, Min, Plus, Times};
use crate::space::Bits;
use crate::store::{Id, Key, ONE, Store, TERMINAL, Ternary, ZERO};
use crate::{Add, Bdd, Result, Space};

/// A product of two positive entries is raised to at least this, so that it never underflows to 0.
pub const SMALLEST_PRODUCT: f64 = 1e-290;

/// Which end of the order is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    /// The least value.
    Min,
    /// The greatest value.
    Max,
}

impl Space {
    /// `Σ_t matrix(s, t) · vector(t)` for the states `s` in `rows`, and 0 for the others.
    ///
    /// No entry may be negative. Each term goes through at most one rounding for each bit, and one more.
    pub fn multiply(&self, matrix: &Add, vector: &Add, rows: &Bdd) -> Result<Add> {
        let [matrix, vector, rows] = [&matrix.0, &vector.0, &rows.0].map(|handle| self.kernel().own(handle));
        self.run_product(|store| store.multiply(&self.0, matrix, vector, rows))
    }

    /// The extreme over choices `c` of `offset(c, s) + Σ_t matrix(c, s, t) · vector(t)`, for the states `s`
    /// in `rows`, and 0 for the others.
    ///
    /// Every level above the space's first bit is a choice bit. No entry may be negative. A choice that
    /// does not exist must not win a minimum: give it an infinite offset.
    pub fn bellman(
        &self,
        extreme: Extreme,
        matrix: &Add,
        offset: &Add,
        vector: &Add,
        rows: &Bdd,
    ) -> Result<Add> {
        let operands = [&matrix.0, &offset.0, &vector.0, &rows.0].map(|handle| self.kernel().own(handle));
        self.run_product(|store| store.bellman(&self.0, extreme, operands))
    }

    /// For each state, the extreme of `vector` over its successors. No entry may be negative. A state
    /// without successors gets 0 for the maximum and infinity for the minimum.
    pub fn extreme_successor(&self, extreme: Extreme, relation: &Bdd, vector: &Add) -> Result<Add> {
        let nothing = self.kernel().constant(if extreme == Extreme::Min { f64::INFINITY } else { 0.0 })?;
        let [relation, vector] = [&relation.0, &vector.0].map(|handle| self.kernel().own(handle));
        self.kernel().run(|store| store.extreme_successor(&self.0, nothing.0.id, relation, vector)).map(Add)
    }

    /// A product counts the bits that its operands skip, so it depends on the space. Its cache key has no
    /// room to say which, and so a change of space empties the cache.
    fn run_product(&self, product: impl Fn(&mut Store) -> Result<Id>) -> Result<Add> {
        let in_this_space = |store: &mut Store| {
            if ![0, self.0.tag].contains(&std::mem::replace(&mut store.multiplied_in, self.0.tag)) {
                store.clear_cache();
            }
            product(store)
        };
        self.kernel().run(in_this_space).map(Add)
    }
}

/// A term of a sum. A number becomes a terminal only if it has to.
#[derive(Clone, Copy)]
enum Term {
    Node(Id),
    Value(f64),
}

/// Infinity beyond the doubles.
#[inline]
fn power_of_two(exponent: u32) -> f64 {
    f64::from_bits(u64::from(1023 + exponent.min(1024)) << 52)
}

impl Store {
    fn bellman(
        &mut self,
        space: &Bits,
        extreme: Extreme,
        [matrix, offset, vector, rows]: [Id; 4],
    ) -> Result<Id> {
        let level = self.level(matrix).min(self.level(offset));
        if level >= space.bits.first().map_or(TERMINAL, |bit| 2 * bit) {
            let product = self.multiply(space, matrix, vector, rows)?;
            let offset = self.apply(&mut Times, offset, rows)?;
            return self.apply(&mut Plus, product, offset);
        }
        let ((m0, m1), (o0, o1)) = (self.cofactors(matrix, level), self.cofactors(offset, level));
        let low = self.bellman(space, extreme, [m0, o0, vector, rows])?;
        let high = self.bellman(space, extreme, [m1, o1, vector, rows])?;
        match extreme {
            Extreme::Min => self.apply(&mut Min, low, high),
            Extreme::Max => self.apply(&mut MaxPositive, low, high),
        }
    }

    /// The product over all the space's bits.
    fn multiply(&mut self, space: &Bits, matrix: Id, vector: Id, rows: Id) -> Result<Id> {
        let term = self.term(space, 0, matrix, vector, rows)?;
        self.node_of(term)
    }

    /// The product over the space's bits from the `rank`th on.
    #[inline(always)]
    fn term(&mut self, space: &Bits, rank: u32, matrix: Id, vector: Id, rows: Id) -> Result<Term> {
        if matrix == ZERO || vector == ZERO || rows == ZERO {
            return Ok(Term::Node(ZERO));
        }
        let level = self.level(matrix).min(self.level(vector)).min(self.level(rows));
        // A column that no operand looks at adds two equal halves.
        let skipped = space.rank(level) - rank;
        if let (TERMINAL, Some(entry), Some(value)) = (level, self.value(matrix), self.value(vector)) {
            return Ok(match (matrix, skipped) {
                (ONE, 0) => Term::Node(vector),
                (ONE, _) => Term::Value(value * power_of_two(skipped)),
                _ => Term::Value((entry * value).max(SMALLEST_PRODUCT) * power_of_two(skipped)),
            });
        }
        let product = self.multiply_at(space, level, matrix, vector, rows)?;
        if skipped == 0 {
            return Ok(Term::Node(product));
        }
        let factor = self.terminal(power_of_two(skipped))?;
        self.apply(&mut Times, product, factor).map(Term::Node)
    }

    #[inline(always)]
    fn node_of(&mut self, term: Term) -> Result<Id> {
        match term {
            Term::Node(id) => Ok(id),
            Term::Value(value) => self.terminal(value),
        }
    }

    fn multiply_at(&mut self, space: &Bits, level: u32, matrix: Id, vector: Id, rows: Id) -> Result<Id> {
        if space.passes_through(matrix, self.level(matrix), level) {
            return self.apply(&mut Times, vector, rows);
        }
        let key = Key::ternary(Ternary::MultiplyRows, matrix, vector, rows);
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let (row, next) = (level & !1, space.rank(level) + 1);
        let [(m00, m01), (m10, m11)] = self.blocks(matrix, row);
        let ((v0, v1), (r0, r1)) = (self.cofactors(vector, row), self.cofactors(rows, row));
        self.prefetch([v1, r1, m01, m10, m11]);
        let mut halves = [ZERO; 2];
        for (half, (m0, m1, rows)) in halves.iter_mut().zip([(m00, m01, r0), (m10, m11, r1)]) {
            *half = match (self.term(space, next, m0, v0, rows)?, self.term(space, next, m1, v1, rows)?) {
                (Term::Value(left), Term::Value(right)) => self.terminal(left + right)?,
                (left, right) => {
                    let (left, right) = (self.node_of(left)?, self.node_of(right)?);
                    self.apply(&mut Plus, left, right)?
                }
            };
        }
        let result = self.branch(row, halves[0], halves[1])?;
        self.remember(key, result)
    }

    /// `nothing` is the value of an empty row: `ZERO` asks for the maximum, infinity for the minimum.
    fn extreme_successor(&mut self, space: &Bits, nothing: Id, relation: Id, vector: Id) -> Result<Id> {
        if relation == ZERO || vector == nothing {
            return Ok(nothing);
        }
        let (relation_level, vector_level) = (self.level(relation), self.level(vector));
        if relation_level.min(vector_level) == TERMINAL
            || space.passes_through(relation, relation_level, vector_level)
        {
            return Ok(vector);
        }
        let key = Key::tagged(relation, vector, space.tag + u32::from(nothing == ZERO));
        if let Some(result) = self.recall(key) {
            return Ok(result);
        }
        let row = relation_level.min(vector_level) & !1;
        let (v0, v1) = self.cofactors(vector, row);
        let mut halves = [ZERO; 2];
        for (half, (r0, r1)) in halves.iter_mut().zip(self.blocks(relation, row)) {
            let left = self.extreme_successor(space, nothing, r0, v0)?;
            let right = self.extreme_successor(space, nothing, r1, v1)?;
            *half = if left == nothing || right == nothing {
                left ^ right ^ nothing
            } else if nothing == ZERO {
                self.apply(&mut MaxPositive, left, right)?
            } else {
                self.apply(&mut Min, left, right)?
            };
        }
        let result = self.branch(row, halves[0], halves[1])?;
        self.remember(key, result)
    }
}
