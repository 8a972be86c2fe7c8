//! A matrix that is a product of small factors, times a dense vector, one factor at a time.
//!
//! The vector is a tensor with an axis for each variable. A factor sums over the next values of the variables that it
//! writes, and adds axes for the present values of those that it reads. That is the shuffle algorithm of Fernandes,
//! Plateau and Stewart, "Efficient descriptor-vector multiplications in stochastic automata networks".

use std::collections::BTreeSet;

use pscv_base::parallel;

/// The offsets of about so many neighbouring results are worked out beforehand.
const RUN: usize = 512;
/// So many runs are one job of a thread.
const SHARE: usize = 256;

/// The probabilities of one module's next values.
pub struct Factor {
    /// Ascending. They include `writes`.
    pub reads: Vec<usize>,
    /// Ascending. No other factor has any of them.
    pub writes: Vec<usize>,
    /// By the present values of `reads`, then by the next ones of `writes`, with the last variable running fastest.
    pub table: Vec<f64>,
}

/// A variable, and whether its next value is meant.
type Axis = (usize, bool);

/// A place in the tensor that a pass reads, and one in its table.
type Offsets = (usize, usize);

/// The application of one factor.
struct Pass {
    table: Vec<f64>,
    /// The slow axes of the result, each with its size and its strides.
    outer: Vec<(usize, Offsets)>,
    /// All values of the fast axes.
    run: Vec<Offsets>,
    /// Whether a run reads neighbours, with the same weights.
    is_straight: bool,
    /// The offsets of the terms of one sum.
    terms: Vec<usize>,
}

/// The product of some factors. The variables that none of them writes stay as they are.
pub struct Product {
    passes: Vec<Pass>,
}

/// Every sum of a multiple of each stride, with the last running fastest.
fn offsets(axes: impl Iterator<Item = (usize, Offsets)>) -> Vec<Offsets> {
    axes.fold(vec![(0, 0)], |all, (size, (a, b))| {
        all.iter().flat_map(|&(x, y)| (0..size).map(move |value| (x + value * a, y + value * b))).collect()
    })
}

impl Factor {
    fn after(&self, axes: &BTreeSet<Axis>) -> BTreeSet<Axis> {
        let kept = axes.iter().filter(|(variable, is_next)| !is_next || !self.writes.contains(variable));
        kept.copied().chain(self.reads.iter().map(|&variable| (variable, false))).collect()
    }
}

impl Pass {
    fn new(sizes: &[usize], before: &BTreeSet<Axis>, factor: Factor) -> Self {
        let stride = |axes: &[Axis], axis: Axis| {
            let place = axes.iter().position(|&other| other == axis);
            place.map_or(0, |place| axes[place + 1..].iter().map(|it| sizes[it.0]).product())
        };
        let next = || factor.writes.iter().map(|&variable| (variable, true));
        let in_table = Vec::from_iter(factor.reads.iter().map(|&variable| (variable, false)).chain(next()));
        let in_tensor = Vec::from_iter(before.iter().copied());
        let strides = |axis: Axis| (sizes[axis.0], (stride(&in_tensor, axis), stride(&in_table, axis)));
        let mut outer = Vec::from_iter(factor.after(before).into_iter().map(strides));
        let (mut split, mut length, mut is_straight) = (outer.len(), 1, true);
        while let Some(&(size, strides)) = outer[..split].last().filter(|_| length < RUN) {
            // A short run that vector instructions can do beats a long one that they cannot.
            if is_straight && strides != (length, 0) && length >= RUN / 32 {
                break;
            }
            is_straight &= strides == (length, 0);
            (split, length) = (split - 1, length * size);
        }
        let run = offsets(outer.drain(split..));
        let terms = offsets(next().map(strides)).into_iter().map(|it| it.0).collect();
        Self { table: factor.table, outer, run, is_straight, terms }
    }

    fn len(&self) -> usize {
        self.outer.iter().map(|it| it.0).product::<usize>() * self.run.len()
    }

    fn apply(&self, input: &[f64], output: &mut [f64], threads: usize) {
        let shares = output[..self.len()].chunks_mut(SHARE * self.run.len()).enumerate();
        parallel::for_each(threads, shares, |(index, share)| {
            let (mut rest, mut at, mut digits) = (index * SHARE, (0, 0), Vec::new());
            for &(size, (a, b)) in self.outer.iter().rev() {
                digits.push(rest % size);
                (at, rest) = ((at.0 + rest % size * a, at.1 + rest % size * b), rest / size);
            }
            for results in share.chunks_mut(self.run.len()) {
                let (input, table) = (&input[at.0..], &self.table[at.1..]);
                match self.terms[..] {
                    [a, b] => self.sum([a, b], input, table, results),
                    [a, b, c] => self.sum([a, b, c], input, table, results),
                    _ => self.sum(&self.terms[..], input, table, results),
                }
                for (digit, &(size, (a, b))) in digits.iter_mut().zip(self.outer.iter().rev()) {
                    (*digit, at) = (*digit + 1, (at.0 + a, at.1 + b));
                    if *digit < size {
                        break;
                    }
                    (*digit, at) = (0, (at.0 - size * a, at.1 - size * b));
                }
            }
        });
    }

    /// One run. With an array of `terms`, the loop over them is unrolled.
    #[inline]
    fn sum(&self, terms: impl AsRef<[usize]>, input: &[f64], table: &[f64], results: &mut [f64]) {
        let terms = terms.as_ref();
        if self.is_straight {
            results.iter_mut().zip(input).for_each(|(result, value)| *result = table[0] * value);
            for (&term, weight) in terms.iter().zip(table).skip(1) {
                results.iter_mut().zip(&input[term..]).for_each(|(result, value)| *result += weight * value);
            }
            return;
        }
        for (result, &(from, row)) in results.iter_mut().zip(&self.run) {
            let weights = &table[row..row + terms.len()];
            *result = terms.iter().zip(weights).map(|(term, weight)| weight * input[from + term]).sum();
        }
    }
}

impl Product {
    /// `sizes` has the number of values of each variable. `None` if a tensor would have more than `most` entries.
    pub fn new(sizes: &[usize], mut factors: Vec<Factor>, most: usize) -> Option<Self> {
        let is_written = |variable| factors.iter().any(|factor| factor.writes.contains(&variable));
        let mut axes = BTreeSet::from_iter((0..sizes.len()).map(|variable| (variable, is_written(variable))));
        let mut passes = Vec::new();
        while !factors.is_empty() {
            // The factor that leaves the smallest tensor goes first.
            let size = |factor: &Factor| {
                factor.after(&axes).iter().fold(1, |size: usize, axis| size.saturating_mul(sizes[axis.0]))
            };
            let (_, index) = factors.iter().map(size).zip(0..).min().filter(|(size, _)| *size <= most)?;
            let factor = factors.remove(index);
            let after = factor.after(&axes);
            passes.push(Pass::new(sizes, &std::mem::replace(&mut axes, after), factor));
        }
        Some(Self { passes })
    }

    /// The entries that each of the two buffers needs.
    pub fn largest(&self) -> usize {
        self.passes.iter().map(Pass::len).max().unwrap_or(0)
    }

    /// The number of terms in the sums of each pass.
    pub fn terms(&self) -> impl Iterator<Item = usize> {
        self.passes.iter().map(|pass| pass.terms.len())
    }

    /// No positive entry of the matrix is smaller, and none of a product of some of its factors.
    pub fn least_entry(&self) -> f64 {
        let least = |pass: &Pass| pass.table.iter().copied().filter(|&it| it > 0.0).fold(1.0, f64::min);
        self.passes.iter().map(least).product()
    }

    pub fn times<'a>(&self, vector: &'a [f64], buffers: &'a mut [Vec<f64>; 2], threads: usize) -> &'a [f64] {
        let Some((first, others)) = self.passes.split_first() else { return vector };
        let [done, spare] = buffers;
        first.apply(vector, done, threads);
        for pass in others {
            pass.apply(done, spare, threads);
            std::mem::swap(done, spare);
        }
        &done[..vector.len()]
    }
}
