//! The simplex method on equations, with one artificial variable for each.

use super::Rational;

/// The greatest `gains · x` with `x >= 0` and `rows`, each ending in its right-hand side. `None` if there is no
/// such `x`. The maximum must be finite.
pub fn maximum(gains: &[Rational], mut rows: Vec<Vec<Rational>>) -> Option<Rational> {
    let width = gains.len();
    for row in rows.iter_mut().filter(|row| row[width] < Rational::ZERO) {
        row.iter_mut().for_each(|entry| *entry = -entry.clone());
    }
    // Artificial variables never come back, so they need no columns. Leaving one at 0 comes before any gain.
    let mut basis: Vec<Option<usize>> = vec![None; rows.len()];
    let count = rows.len();
    let artificial =
        (0..=width).map(|column| rows.iter().fold(Rational::ZERO, |sum, row| sum + &row[column]));
    rows.extend([artificial.collect(), [gains, &[Rational::ZERO]].concat()]);
    let zero = Rational::ZERO;
    while let Some(column) = (0..width).find(|&c| (&rows[count][c], &rows[count + 1][c]) > (&zero, &zero)) {
        let leaving = (0..count).filter(|&r| rows[r][column] > zero);
        let leaving =
            leaving.min_by_key(|&r| (&rows[r][width] / &rows[r][column], basis[r])).expect("it is bounded");
        let scaled: Vec<Rational> =
            rows[leaving].iter().map(|entry| entry / &rows[leaving][column]).collect();
        for row in &mut rows {
            let times = row[column].clone();
            for c in (0..=width).filter(|&c| !times.is_zero() && !scaled[c].is_zero()) {
                row[c] -= &times * &scaled[c];
            }
        }
        (rows[leaving], basis[leaving]) = (scaled, Some(column));
    }
    rows[count][width].is_zero().then(|| -&rows[count + 1][width])
}
