//! Small linear programs in rationals. The solvers on crates.io work in doubles, whose rounding changes answers.
//!
//! It is the simplex method, with the rule of Bland, "New finite pivoting rules for the simplex method".

use crate::real::Rational;

#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    Infeasible,
    Unbounded,
    Optimal {
        value: Rational,
        point: Vec<Rational>,
        /// For each row, how fast the value grows with its bound.
        prices: Vec<Rational>,
    },
}

/// The columns are an artificial variable, the real ones, the slacks, and the right-hand side.
struct Tableau {
    rows: Vec<Vec<Rational>>,
    basis: Vec<usize>,
    /// The negated reduced gains of the artificial objective and of the real one, and their values.
    objectives: [Vec<Rational>; 2],
}

impl Tableau {
    fn pivot(&mut self, row: usize, column: usize) {
        let pivot: Vec<Rational> =
            self.rows[row].iter().map(|entry| entry / &self.rows[row][column]).collect();
        for other in self.rows.iter_mut().chain(&mut self.objectives).filter(|other| !other[column].is_zero())
        {
            let factor = other[column].clone();
            other
                .iter_mut()
                .zip(&pivot)
                .filter(|(_, by)| !by.is_zero())
                .for_each(|(entry, by)| *entry -= &factor * by);
        }
        (self.rows[row], self.basis[row]) = (pivot, column);
    }

    /// By Bland's rule, which cannot cycle. Returns whether the objective is bounded.
    fn improve(&mut self, phase: usize) -> bool {
        let last = self.objectives[phase].len() - 1;
        while let Some(column) = (phase..last).find(|&column| self.objectives[phase][column] < Rational::ZERO)
        {
            let limits = (0..self.rows.len()).filter(|&row| self.rows[row][column] > Rational::ZERO);
            let Some(row) =
                limits.min_by_key(|&row| (&self.rows[row][last] / &self.rows[row][column], self.basis[row]))
            else {
                return false;
            };
            self.pivot(row, column);
        }
        true
    }
}

/// Maximises `gains · x` over `x >= 0`, with `coefficients · x <= bound` for each row.
pub fn maximise(gains: &[Rational], rows: &[(Vec<Rational>, Rational)]) -> Outcome {
    let (slacks, last) = (1 + gains.len(), 1 + gains.len() + rows.len());
    let padded = |first: Rational, middle: &[Rational], end: &Rational| {
        let mut row = [&[first], middle].concat();
        row.resize(last, Rational::ZERO);
        row.push(end.clone());
        row
    };
    let losses: Vec<Rational> = gains.iter().map(|gain| -gain).collect();
    let mut tableau = Tableau {
        rows: rows.iter().map(|(coefficients, bound)| padded(-Rational::ONE, coefficients, bound)).collect(),
        basis: (slacks..last).collect(),
        objectives: [
            padded(Rational::ONE, &[], &Rational::ZERO),
            padded(Rational::ZERO, &losses, &Rational::ZERO),
        ],
    };
    (0..rows.len()).for_each(|row| tableau.rows[row][slacks + row] = Rational::ONE);
    if let Some(worst) =
        (0..rows.len()).min_by_key(|&row| &rows[row].1).filter(|&row| rows[row].1 < Rational::ZERO)
    {
        tableau.pivot(worst, 0);
        // Ties go to the lowest column, so the artificial variable leaves the basis as soon as it is 0.
        tableau.improve(0);
        if tableau.basis.contains(&0) {
            return Outcome::Infeasible;
        }
    }
    if !tableau.improve(1) {
        return Outcome::Unbounded;
    }
    let mut point = vec![Rational::ZERO; last];
    tableau.basis.iter().zip(&tableau.rows).for_each(|(&column, row)| point[column] = row[last].clone());
    let objective = &tableau.objectives[1];
    Outcome::Optimal {
        value: objective[last].clone(),
        point: point[1..slacks].to_vec(),
        prices: objective[slacks..last].to_vec(),
    }
}

pub fn dot<'a>(a: &[Rational], b: impl IntoIterator<Item = &'a Rational>) -> Rational {
    a.iter().zip(b).fold(Rational::ZERO, |sum, (a, b)| sum + a * b)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// A feasible point and feasible prices of equal value prove each other optimal. The other outcomes are
    /// compared with a search on a grid that holds every corner.
    #[test]
    fn random_programs_come_with_their_proof() {
        let (mut rng, mut counts) = (rand_chacha::ChaCha8Rng::seed_from_u64(0), [0; 3]);
        for _ in 0..600 {
            let mut draw =
                |count| Vec::from_iter((0..count).map(|_| Rational::from(rng.random_range(-1..=1i32))));
            let (gains, rows) = (draw(2), Vec::from_iter((0..4).map(|_| (draw(2), draw(1).remove(0)))));
            let is_feasible = |x: &[Rational]| rows.iter().all(|(row, bound)| dot(row, x) <= *bound);
            let grid = || {
                (0..31 * 31)
                    .map(|i: i32| [i / 31, i % 31].map(|half| Rational::from(half) / Rational::from(2)))
            };
            match maximise(&gains, &rows) {
                Outcome::Infeasible => {
                    assert!(!grid().any(|x| is_feasible(&x)));
                    counts[0] += 1;
                }
                Outcome::Unbounded => {
                    assert!(grid().any(|x| is_feasible(&x) && dot(&gains, &x) > 6.into()));
                    counts[1] += 1;
                }
                Outcome::Optimal { value, point, prices } => {
                    assert!(
                        is_feasible(&point) && point.iter().chain(&prices).all(|it| *it >= Rational::ZERO)
                    );
                    assert!((0..2).all(|i| dot(&prices, rows.iter().map(|row| &row.0[i])) >= gains[i]));
                    assert!(
                        dot(&gains, &point) == value && dot(&prices, rows.iter().map(|row| &row.1)) == value
                    );
                    counts[2] += 1;
                }
            }
        }
        assert!(counts.iter().all(|&count| count > 30), "{counts:?}");
    }
}
