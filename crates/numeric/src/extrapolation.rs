//! Guessing the limit of a slow iteration, by reduced rank extrapolation (Eddy, "Extrapolating to the limit
//! of a vector sequence"): the mix of recent iterates whose differences cancel best.
//!
//! The mix is fitted on a sample of the states. It is only a guess, so nothing here bears on soundness.

/// The differences in one fit.
const DEPTH: usize = 5;

pub struct Extrapolation<V> {
    /// The steps between two iterates that are kept. Multiples of 6 keep short periods out of the fit.
    stride: u64,
    steps: u64,
    /// The relative change in a step of a typical state, as expected after the last fit.
    pub speed: f64,
    samples: Vec<Vec<f64>>,
    /// The iterates of all samples but the first.
    vectors: Vec<V>,
    /// The iterate before the last jump, and how fast it moved.
    fallback: Option<(V, f64)>,
}

pub struct Jump<V> {
    /// Iterates with their weights, the latest last.
    pub mix: Vec<(f64, V)>,
    /// The share of the movement that the mix does not explain.
    pub misfit: f64,
    /// About how many steps at the present speed it saves.
    pub reach: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four sums do not wait for each other.
    let ((a, a_tail), (b, b_tail)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let add = |sums: [f64; 4], (a, b): (&[f64; 4], &[f64; 4])| {
        [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]]
    };
    let tail = a_tail.iter().zip(b_tail).map(|(a, b)| a * b);
    a.iter().zip(b).fold([0.0; 4], add).into_iter().chain(tail).sum()
}

fn subtract(from: &mut [f64], factor: f64, other: &[f64]) {
    from.iter_mut().zip(other).for_each(|(from, other)| *from -= factor * other);
}

/// The weights, adding up to 1, that make the sum of `vectors` shortest; and its length.
pub(crate) fn shortest_mix(vectors: &[Vec<f64>]) -> (Vec<f64>, f64) {
    let unit = |index: usize| -> Vec<f64> { (0..vectors.len()).map(|i| f64::from(i == index)).collect() };
    let last = vectors.len() - 1;
    let (mut residual, mut weights) = (vectors[last].clone(), unit(last));
    // Gram-Schmidt on the differences from the last vector, each with the weights that make it.
    let mut basis: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    for index in (0..last).rev() {
        let (mut direction, mut made_of) = (vectors[index].clone(), unit(index));
        subtract(&mut direction, 1.0, &vectors[last]);
        made_of[last] = -1.0;
        let before = dot(&direction, &direction);
        for (other, other_made_of) in &basis {
            let factor = dot(&direction, other) / dot(other, other);
            subtract(&mut direction, factor, other);
            subtract(&mut made_of, factor, other_made_of);
        }
        if dot(&direction, &direction) > 1e-12 * before {
            let factor = dot(&residual, &direction) / dot(&direction, &direction);
            subtract(&mut residual, factor, &direction);
            subtract(&mut weights, factor, &made_of);
            basis.push((direction, made_of));
        }
    }
    (weights, dot(&residual, &residual).sqrt())
}

impl<V: Clone> Default for Extrapolation<V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V: Clone> Extrapolation<V> {
    pub fn new() -> Self {
        Self {
            stride: 6,
            steps: 0,
            speed: f64::INFINITY,
            samples: Vec::new(),
            vectors: Vec::new(),
            fallback: None,
        }
    }

    /// Takes note of a step, and now and then advises to go on from somewhere else.
    pub fn observe(&mut self, vector: &V, sample: impl FnOnce() -> Vec<f64>) -> Option<Jump<V>> {
        self.steps += 1;
        if !self.steps.is_multiple_of(self.stride) {
            return None;
        }
        self.samples.push(sample());
        self.vectors.extend((self.samples.len() > 1).then(|| vector.clone()));
        if self.samples.len() <= DEPTH {
            return None;
        }
        let (samples, vectors) = (std::mem::take(&mut self.samples), std::mem::take(&mut self.vectors));
        let relative = |new: &[f64], old: &[f64]| -> Vec<f64> {
            let changes =
                new.iter().zip(old).zip(&samples[DEPTH]).map(|((new, old), last)| (new - old) / last);
            changes.map(|change| if change.is_finite() { change } else { 0.0 }).collect()
        };
        let differences: Vec<Vec<f64>> =
            samples.windows(2).map(|pair| relative(&pair[1], &pair[0])).collect();
        let moved = dot(&differences[DEPTH - 1], &differences[DEPTH - 1]).sqrt();
        let (speed, (weights, left)) = (moved / self.stride as f64, shortest_mix(&differences));
        let (misfit, fallback) = (left / moved, self.fallback.take().filter(|(_, before)| *before < speed));
        self.steps = 0;
        self.speed = speed * misfit.min(1.0) / (samples[0].len() as f64).sqrt();
        // With a longer stride, fewer modes are left to fit.
        if fallback.is_some() || misfit > 0.2 || misfit.is_nan() {
            self.stride = self.stride.saturating_mul(2);
        }
        if let Some((vector, _)) = fallback {
            return Some(Jump { mix: vec![(1.0, vector)], misfit: 1.0, reach: 0.0 });
        }
        (misfit < 0.8).then(|| {
            let mut jump = vec![0.0; samples[0].len()];
            for (weight, sample) in weights.iter().zip(&samples[1..]) {
                subtract(&mut jump, *weight, &relative(sample, &samples[DEPTH]));
            }
            self.fallback = Some((vector.clone(), speed));
            Jump {
                mix: weights.into_iter().zip(vectors).collect(),
                misfit,
                reach: dot(&jump, &jump).sqrt() / speed,
            }
        })
    }
}

/// Keeps a guess positive and finite, given the latest iterate's value.
#[inline]
pub fn tame(guess: f64, latest: f64) -> f64 {
    if guess.is_finite() { guess.max(latest / 2.0) } else { latest }
}

#[cfg(test)]
mod tests {
    use super::Extrapolation;

    #[test]
    fn three_geometric_modes_are_removed_in_one_jump() {
        let (limit, rates) = ([4.0, 1.0, 2.5, 7.0], [0.999f64, 0.95, 0.8]);
        let iterate = |step: i32| -> Vec<f64> {
            let error = |state: usize| {
                (0..3).map(|m| rates[m].powi(step) / (2 + m + state * m * m) as f64).sum::<f64>()
            };
            (0..4).map(|state| limit[state] - error(state)).collect()
        };
        let mut extrapolation = Extrapolation::new();
        let jump = (1..100).find_map(|step| extrapolation.observe(&iterate(step), || iterate(step))).unwrap();
        for (state, limit) in limit.into_iter().enumerate() {
            let guess: f64 = jump.mix.iter().map(|(weight, vector)| weight * vector[state]).sum();
            assert!((guess - limit).abs() < 1e-6, "{guess} is not {limit}");
        }
    }
}
