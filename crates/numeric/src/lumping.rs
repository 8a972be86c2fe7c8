//! The coarsest bisimulation of a matrix, by signatures (Blom and Orzan, "A distributed algorithm for strong
//! bisimulation reduction of state spaces"). A round looks only at the states that have a successor which moved.
//!
//! Nothing here needs a row to sum to 1, so rates lump as probabilities do.

use pscv_base::real::Rational;
use rustc_hash::FxHashMap;

use crate::Matrix;
use crate::signatures::{Signatures, Target};

/// A matrix with one row for each block of states that behave alike.
pub struct Lumping {
    /// Its known columns are those of the original, in their order.
    pub matrix: Matrix,
    /// By state of the original.
    pub blocks: Vec<u32>,
}

/// Who leads to each state: where its list starts, and the lists.
fn predecessors(matrix: &Matrix) -> (Vec<u32>, Vec<u32>) {
    let states = matrix.states();
    let targets = |state| matrix.row(state).iter().map(|it| it.column as usize).filter(|&it| it < states);
    let mut starts = vec![0; states + 1];
    (0..states as u32).flat_map(targets).for_each(|target| starts[target] += 1);
    (0..states).for_each(|state| starts[state + 1] += starts[state]);
    let mut sources = vec![0; starts[states] as usize];
    for state in 0..states as u32 {
        for target in targets(state) {
            starts[target] -= 1;
            sources[starts[target] as usize] = state;
        }
    }
    (starts, sources)
}

impl Lumping {
    /// States stay apart if their `classes` differ. `None` if it takes more than a look at `budget` entries, or if
    /// `is_stopped`. It takes up to 32 bytes for each.
    pub fn new(matrix: &Matrix, classes: &[u32], budget: u64, is_stopped: &dyn Fn() -> bool) -> Option<Self> {
        let states = matrix.states();
        if budget < 2 * (matrix.entries.len() + 4 * states) as u64 {
            return None;
        }
        let mut signatures = Signatures::default();
        let labels = Vec::from_iter(matrix.exact.iter().map(|label| {
            let reward =
                (!label.reward.is_zero()).then(|| signatures.weight(label.reward.clone(), Rational::ZERO));
            (signatures.weight(label.lower.clone(), label.width.clone()), reward)
        }));
        let (mut blocks, mut sizes, mut numbers) = (Vec::new(), Vec::<u32>::new(), FxHashMap::default());
        for class in &classes[..states] {
            let block = *numbers.entry(class).or_insert(sizes.len() as u32);
            sizes.resize(numbers.len(), 0);
            sizes[block as usize] += 1;
            blocks.push(block);
        }
        let (mut rows, (starts, sources)) = (vec![0; sizes.len()], predecessors(matrix));
        let (mut due, mut is_due) = (Vec::from_iter(0..states as u32), vec![false; states]);
        let (mut weights, mut choices, mut signed) = (Vec::new(), Vec::new(), Vec::new());
        while !due.is_empty() {
            signed.clear();
            for state in due.drain(..) {
                if signatures.work > budget || signed.len() % 4096 == 0 && is_stopped() {
                    return None;
                }
                choices.clear();
                for choice in matrix.choices(state) {
                    weights.clear();
                    weights.extend(labels[choice[0].label()].1.map(|reward| (Target::Reward, reward)));
                    weights.extend(choice.iter().map(|entry| {
                        let known = || Target::Known(entry.column - states as u32);
                        let target =
                            blocks.get(entry.column as usize).map_or_else(known, |&it| Target::Block(it));
                        (target, labels[entry.label()].0)
                    }));
                    choices.push(signatures.choice(&mut weights));
                }
                is_due[state as usize] = false;
                signed.push((blocks[state as usize], signatures.row(&mut choices), state));
            }
            signed.sort_unstable();
            for members in signed.chunk_by(|a, b| a.0 == b.0) {
                // The states that were not due keep the block. Without any, its largest part does.
                let (block, parts) = (members[0].0 as usize, || members.chunk_by(|a, b| a.1 == b.1));
                if members.len() == sizes[block] as usize {
                    rows[block] = parts().max_by_key(|part| part.len())?[0].1;
                }
                let kept = rows[block];
                for part in parts().filter(|part| part[0].1 != kept) {
                    for state in part.iter().map(|it| it.2 as usize) {
                        blocks[state] = sizes.len() as u32;
                        let sources = &sources[starts[state] as usize..starts[state + 1] as usize];
                        due.extend(
                            sources.iter().filter(|&&it| !std::mem::replace(&mut is_due[it as usize], true)),
                        );
                    }
                    sizes[block] -= part.len() as u32;
                    sizes.push(part.len() as u32);
                    rows.push(part[0].1);
                }
            }
        }
        // Blocks are numbered as their first states are, which keeps neighbours near each other in memory.
        let (mut numbers, mut ordered) = (vec![u32::MAX; rows.len()], Vec::with_capacity(rows.len()));
        for block in &mut blocks {
            if numbers[*block as usize] == u32::MAX {
                numbers[*block as usize] = ordered.len() as u32;
                ordered.push(rows[*block as usize]);
            }
            *block = numbers[*block as usize];
        }
        let mut matrix = signatures.matrix(&ordered);
        for entry in &mut matrix.entries {
            *entry = numbers.get(entry.column as usize).map_or(*entry, |&number| entry.to(number));
        }
        Some(Self { matrix, blocks })
    }

    /// From a vector of the original, known columns included, the one of the blocks.
    pub fn fold<T: Clone>(&self, values: &[T]) -> Vec<T> {
        let mut members = vec![0; self.matrix.states()];
        self.blocks.iter().enumerate().for_each(|(state, &block)| members[block as usize] = state);
        members.iter().map(|&state| &values[state]).chain(&values[self.blocks.len()..]).cloned().collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::{Entry, ExactLabel};

    type Row = BTreeSet<(Rational, BTreeMap<usize, Rational>)>;

    fn row(matrix: &Matrix, state: usize, block: impl Fn(usize) -> usize) -> Row {
        let choice = |entries: &[Entry]| {
            let mut sums = BTreeMap::<usize, Rational>::new();
            for entry in entries {
                *sums.entry(block(entry.column as usize)).or_default() += &matrix.exact[entry.label()].lower;
            }
            (matrix.exact[entries[0].label()].reward.clone(), sums)
        };
        matrix.choices(state as u32).map(choice).collect()
    }

    /// Tenths, whose sums are not those of their doubles, and two known columns.
    fn random_matrix(rng: &mut ChaCha8Rng, states: u32) -> Matrix {
        let label = |index: u32| {
            ExactLabel::new(
                Rational::from(index % 11) / Rational::from(10),
                Rational::ZERO,
                (index / 11).into(),
            )
        };
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for _ in 0..states {
            for _ in 0..1 + rng.random_range(0..6) / 5 {
                let tenths = [&[10][..], &[10], &[3, 7], &[1, 2, 7]][rng.random_range(0..4)];
                let reward = rng.random_range(0..12) / 11;
                for (index, tenths) in tenths.iter().enumerate() {
                    let column = rng.random_range(0..2 * states).min(states + rng.random_range(0..8) / 7);
                    let entry = Entry::new(column, 11 * reward + tenths);
                    entries.push(if index == 0 { entry.first_of_choice() } else { entry });
                }
            }
            starts.push(entries.len() as u32);
        }
        Matrix::with_labels(starts, entries, (0..22).map(label).collect())
    }

    #[test]
    fn blocks_are_those_of_the_definition() {
        let mut merged = 0;
        for seed in 0..300 {
            let (rng, states) = (&mut ChaCha8Rng::seed_from_u64(seed), 2 + seed as usize % 30);
            let matrix = random_matrix(rng, states as u32);
            let classes = Vec::from_iter((0..states).map(|_| rng.random_range(0..9) / 8));
            let mut naive = Vec::from_iter(classes.iter().map(|&class| class as usize));
            for _ in 0..states {
                let block = |column: usize| naive.get(column).copied().unwrap_or(column);
                let keys =
                    Vec::from_iter((0..states).map(|state| (naive[state], row(&matrix, state, block))));
                naive = keys.iter().map(|key| keys.iter().position(|other| other == key).unwrap()).collect();
            }
            let lumping = Lumping::new(&matrix, &classes, u64::MAX, &|| false).unwrap();
            let (blocks, count) = (&lumping.blocks, lumping.matrix.states());
            let block =
                |column: usize| blocks.get(column).map_or_else(|| column - states + count, |&it| it as usize);
            for a in 0..states {
                assert!(
                    (0..states).all(|b| (naive[a] == naive[b]) == (blocks[a] == blocks[b])),
                    "seed {seed}"
                );
                assert_eq!(row(&matrix, a, block), row(&lumping.matrix, block(a), |it| it), "seed {seed}");
            }
            assert!(Lumping::new(&matrix, &classes, 10, &|| false).is_none());
            merged += states - count;
        }
        assert!(merged > 500, "{merged}");
    }
}
