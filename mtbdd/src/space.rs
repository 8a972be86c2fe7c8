//! The bits that make up a state, each with a row level and a column level.

use std::rc::Rc;

use crate::store::{Id, ONE, Store, TERMINAL, ZERO};
use crate::{Bdd, Kernel, Level, Result};

/// A set of state bits. Bit `b` has its row at level `2b` and its column at level `2b + 1`.
///
/// A set of states or a vector depends on the space's rows only. A relation or a matrix depends on its
/// rows and columns only, and says so where it leaves a bit unchanged. Given anything else, the
/// operations of a space return some diagram or panic.
#[derive(Clone)]
pub struct Space(pub(crate) Rc<Bits>);

pub(crate) struct Bits {
    pub kernel: Kernel,
    pub bits: Vec<u32>,
    /// By bit: how many of the space's bits are above it.
    rank: Vec<u32>,
    /// By bit: the identity on it and on all the space's bits below it.
    identities: Vec<Id>,
    identity: Bdd,
    rows: Bdd,
    columns: Bdd,
    /// The first of two tags for the products in this space.
    pub tag: u32,
}

impl Space {
    /// The space of these bits, in any order.
    pub fn new(kernel: &Kernel, bits: impl IntoIterator<Item = u32>) -> Result<Self> {
        let mut bits: Vec<u32> = bits.into_iter().collect();
        bits.sort_unstable();
        bits.dedup();
        let len = bits.last().map_or(0, |&last| last as usize + 1);
        let (rows, columns) =
            (kernel.cube(bits.iter().map(|b| 2 * b))?, kernel.cube(bits.iter().map(|b| 2 * b + 1))?);
        let mut identities = vec![ZERO; len];
        let identity = Bdd(kernel.run(|store| {
            bits.iter().rev().try_fold(ONE, |below, &bit| {
                identities[bit as usize] = store.unchanged(bit, below)?;
                Ok(identities[bit as usize])
            })
        })?);
        let rank = (0..len as u32).map(|bit| bits.partition_point(|&other| other < bit) as u32).collect();
        let tag = kernel.fresh_tags(2)?;
        Ok(Self(Rc::new(Bits {
            kernel: kernel.clone(),
            bits,
            rank,
            identities,
            identity,
            rows,
            columns,
            tag,
        })))
    }

    /// The kernel that holds it.
    pub fn kernel(&self) -> &Kernel {
        &self.0.kernel
    }

    /// Its bits, ascending.
    pub fn bits(&self) -> &[u32] {
        &self.0.bits
    }

    /// The cube of its row levels.
    pub fn rows(&self) -> &Bdd {
        &self.0.rows
    }

    /// The cube of its column levels.
    pub fn columns(&self) -> &Bdd {
        &self.0.columns
    }

    /// The relation that changes no bit.
    pub fn identity(&self) -> &Bdd {
        &self.0.identity
    }

    /// The relation that leaves every bit unchanged but those that `changes` accepts, which are free.
    pub fn frame(&self, changes: impl Fn(u32) -> bool) -> Result<Bdd> {
        let bits = self.bits();
        let Some(last) = bits.iter().rposition(|&bit| changes(bit)) else {
            return Ok(self.identity().clone());
        };
        let below = bits.get(last + 1).map_or(ONE, |&bit| self.0.identities[bit as usize]);
        let kept: Vec<u32> = bits[..last].iter().copied().filter(|&bit| !changes(bit)).collect();
        self.kernel()
            .run(|store| kept.iter().rev().try_fold(below, |rest, &bit| store.unchanged(bit, rest)))
            .map(Bdd)
    }
}

impl Bits {
    /// Whether `matrix` is the identity on every bit that `vector` can depend on.
    #[inline]
    pub fn passes_through(&self, matrix: Id, matrix_level: Level, vector_level: Level) -> bool {
        vector_level >= matrix_level && self.identities.get(matrix_level as usize / 2) == Some(&matrix)
    }

    /// The identity on `bit` and on all the space's bits below it.
    pub fn identity_from(&self, bit: u32) -> Id {
        self.identities[bit as usize]
    }

    /// How many of the space's bits are above `level`.
    #[inline]
    pub fn rank(&self, level: Level) -> u32 {
        if level == TERMINAL { self.bits.len() as u32 } else { self.rank[level as usize / 2] }
    }
}

impl Store {
    /// The relation that keeps `bit`, on top of the relation `below`.
    pub fn unchanged(&mut self, bit: u32, below: Id) -> Result<Id> {
        let (low, high) = (self.branch(2 * bit + 1, below, ZERO)?, self.branch(2 * bit + 1, ZERO, below)?);
        self.branch(2 * bit, low, high)
    }

    /// The four blocks of a matrix at a bit's row level, by row and then by column.
    #[inline]
    pub fn blocks(&self, matrix: Id, row: Level) -> [(Id, Id); 2] {
        let (upper, lower) = self.cofactors(matrix, row);
        [self.cofactors(upper, row + 1), self.cofactors(lower, row + 1)]
    }
}
