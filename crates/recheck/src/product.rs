//! A matrix times a vector, with the caller's product and sum.

use pscv_base::error::Result;
use rustc_hash::FxHashMap;

use super::diagram::{BOTTOM, Diagram, Leaf, Lone, Memo, Store, Top, halves};

struct Product<'a> {
    store: &'a Store<'a>,
    times: &'a dyn Fn(Leaf, Leaf) -> Leaf,
    plus: &'a dyn Fn(Leaf, Leaf) -> Leaf,
    products: FxHashMap<(Diagram, Diagram, usize), Diagram>,
    sums: Memo,
}

impl Store<'_> {
    /// For each state, the sum over its successors of the matrix's entry times the vector's.
    ///
    /// The matrix has successor levels for the `written` bits only, which ascend. The other bits stay.
    pub fn product(
        &self,
        (matrix, written): (&Diagram, &[u32]),
        vector: &Diagram,
        times: impl Fn(Leaf, Leaf) -> Leaf,
        plus: impl Fn(Leaf, Leaf) -> Leaf,
    ) -> Result<Diagram> {
        let (products, sums) = Default::default();
        Product { store: self, times: &times, plus: &plus, products, sums }.of(matrix, vector, written)
    }
}

impl Product<'_> {
    fn of(&mut self, matrix: &Diagram, vector: &Diagram, written: &[u32]) -> Result<Diagram> {
        let store = self.store;
        if *matrix == store.none || *vector == store.none {
            return Ok(store.none.clone());
        }
        let key = (matrix.clone(), vector.clone(), written.len());
        if let Some(known) = self.products.get(&key) {
            return Ok(known.clone());
        }
        let (of_matrix, of_vector) = (Top::of(matrix), Top::of(vector));
        let next_written = written.first().map_or(BOTTOM, |bit| 2 * bit);
        let result = match of_matrix.level.min(of_vector.level).min(next_written) {
            BOTTOM => store.constant((self.times)(of_matrix.leaf, of_vector.leaf))?,
            level => {
                let (rows, values) = (halves(matrix, of_matrix, level), halves(vector, of_vector, level));
                let mut half = |side: usize| {
                    if level != next_written {
                        return self.of(&rows[side], &values[side], written);
                    }
                    let columns = halves(&rows[side], Top::of(&rows[side]), level + 1);
                    let to_false = self.of(&columns[0], &values[0], &written[1..])?;
                    let to_true = self.of(&columns[1], &values[1], &written[1..])?;
                    store.apply(&to_false, &to_true, Lone::Kept, self.plus, &mut self.sums)
                };
                store.branch(level, &half(0)?, &half(1)?)?
            }
        };
        self.products.insert(key, result.clone());
        Ok(result)
    }
}
