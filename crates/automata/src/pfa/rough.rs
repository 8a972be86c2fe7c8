//! Tzeng's search in doubles. It only proposes a word, which rationals confirm.

use pscv_base::error::Result;

use super::{Pfa, Poll};
use crate::Word;

/// Smaller relative differences are taken for rounding.
const NOISE: f64 = 1e-9;
/// Of all the vectors together.
const MOST_ENTRIES: usize = 1 << 22;

fn largest(vector: &[f64]) -> (usize, f64) {
    vector.iter().map(|it| it.abs()).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// A word to which they surely give different probabilities. `None` does not show that they are equal.
pub fn evident_difference(a: &Pfa, b: &Pfa, poll: Poll) -> Result<Option<Word>> {
    let (second, size) = (a.rows.len(), a.rows.len() + b.rows.len());
    // By letter, the steps of both automata side by side.
    let mut steps = vec![Vec::new(); a.letters()];
    for (first, pfa) in [(0, a), (second, b)] {
        for (from, row) in (first..).zip(&pfa.rows) {
            for (steps, targets) in steps.iter_mut().zip(row) {
                steps.extend(targets.iter().map(|(to, weight)| (from, first + to, weight.to_f64_fast())));
            }
        }
    }
    let (mut kept, mut basis) = (vec![(Word::new(), vec![1.0; size])], vec![(0, vec![1.0; size])]);
    let mut next = 0;
    while next < kept.len() && kept.len() * size < MOST_ENTRIES {
        for (letter, steps) in steps.iter().enumerate() {
            poll()?;
            let (word, mut values) = ([&[letter], &kept[next].0[..]].concat(), vec![0.0_f64; size]);
            steps.iter().for_each(|&(from, to, weight)| values[from] += weight * kept[next].1[to]);
            if (values[0] - values[second]).abs() > NOISE * values[0].max(values[second]) {
                return Ok((a.probability(&word) != b.probability(&word)).then_some(word));
            }
            let mut rest = values.clone();
            for (pivot, vector) in &basis {
                let factor = rest[*pivot] / vector[*pivot];
                rest.iter_mut().zip(vector).for_each(|(entry, it)| *entry -= factor * it);
            }
            let (pivot, left) = largest(&rest);
            if left > NOISE * largest(&values).1 && basis.len() < size {
                basis.push((pivot, rest));
                kept.push((word, values));
            }
        }
        next += 1;
    }
    Ok(None)
}
