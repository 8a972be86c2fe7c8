//! Remedies for misspelt names.

use crate::error::Error;

/// Adds the candidate nearest to `name` as the error's remedy, if one is near enough to be a slip.
pub fn did_you_mean<'a>(error: Error, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Error {
    const LONGEST: usize = 64;
    let allowed = (name.len() + 1) / 3;
    let nearest = candidates
        .into_iter()
        .filter(|candidate| name.len() <= LONGEST && candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (distance(name, candidate), candidate))
        .filter(|&(distance, candidate)| distance <= allowed && candidate != name)
        .min();
    match nearest {
        Some((_, candidate)) => error.remedy(format!("did you mean `{candidate}`?")),
        None => error,
    }
}

/// Edits between two names, ignoring case. Swapping neighbours is one edit.
fn distance(a: &str, b: &str) -> usize {
    let (a, b) = (a.to_ascii_lowercase().into_bytes(), b.to_ascii_lowercase().into_bytes());
    let mut table = vec![vec![0; b.len() + 1]; a.len() + 1];
    for i in 0..=a.len() {
        for j in 0..=b.len() {
            table[i][j] = if i == 0 || j == 0 {
                i + j
            } else {
                let replaced = table[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]);
                let best = replaced.min(table[i - 1][j] + 1).min(table[i][j - 1] + 1);
                let swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                if swapped { best.min(table[i - 2][j - 2] + 1) } else { best }
            };
        }
    }
    table[a.len()][b.len()]
}
