//! Sweeps and steps, with a thread for each part.

use pscv_base::{Optimum, parallel};

use super::kernel::{Part, Rule};

/// Its vectors have a value for each slot: part after part, the lanes of its slices and then its copies.
pub struct Slices {
    pub(super) parts: Vec<Part>,
    pub(super) optimum: Optimum,
    /// By slot: the column whose value it holds. One that is beyond all columns stands for 0.
    pub(super) sources: Vec<u32>,
    /// By state: its slot.
    pub(super) homes: Vec<u32>,
    /// Each slot that follows another, and that other.
    pub(super) copies: Vec<(u32, u32)>,
}

impl Slices {
    /// A vector from the values by column.
    pub fn load<const N: usize>(&self, value: impl Fn(usize) -> [f64; N]) -> Vec<[f64; N]> {
        let mut vector = pscv_base::memory::large_vec(self.sources.len());
        let value = |&source: &u32| if source == u32::MAX { [0.0; N] } else { value(source as usize) };
        vector.extend(self.sources.iter().map(value));
        vector
    }

    /// `None` for a column with a fixed value.
    #[inline]
    pub fn get<T: Copy>(&self, vector: &[T], column: u32) -> Option<T> {
        self.homes.get(column as usize).map(|&home| vector[home as usize])
    }

    /// Writes the values of the states.
    pub fn store<T: Copy>(&self, vector: &[T], values: &mut [T]) {
        values.iter_mut().zip(&self.homes).for_each(|(value, &home)| *value = vector[home as usize]);
    }

    /// A Gauss-Seidel sweep. Tells for each side whether a value has moved.
    pub fn sweep<const N: usize>(&self, rule: Rule<N>, vector: &mut [[f64; N]]) -> [bool; N] {
        self.run(rule, None, vector)
    }

    /// A step from `vector` to `next`, which has the same fixed values.
    pub fn step<const N: usize>(
        &self,
        rule: Rule<N>,
        vector: &[[f64; N]],
        next: &mut [[f64; N]],
    ) -> [bool; N] {
        self.run(rule, Some(vector), next)
    }

    fn run<const N: usize>(
        &self,
        rule: Rule<N>,
        from: Option<&[[f64; N]]>,
        to: &mut [[f64; N]],
    ) -> [bool; N] {
        if let [part] = &self.parts[..] {
            return part.run(self.optimum, rule, from, to);
        }
        let (mut moved, mut from, mut rest) = (vec![[false; N]; self.parts.len()], from, &mut *to);
        let jobs = self.parts.iter().zip(&mut moved).map(|(part, moved)| {
            let from = from.as_mut().and_then(|from| from.split_off(..part.slots()));
            (part, from, rest.split_off_mut(..part.slots()).unwrap_or_default(), moved)
        });
        parallel::for_each(self.parts.len(), jobs, |(part, from, to, moved)| {
            *moved = part.run(self.optimum, rule, from, to);
        });
        self.copies.iter().for_each(|&(copy, home)| to[copy as usize] = to[home as usize]);
        std::array::from_fn(|side| moved.iter().any(|moved| moved[side]))
    }

    /// The memory that a sweep reads or writes, counting each byte once for either.
    pub fn traffic<const N: usize>(&self) -> usize {
        self.parts.iter().map(|part| part.bytes() + 16 * N * part.slots()).sum()
    }
}
