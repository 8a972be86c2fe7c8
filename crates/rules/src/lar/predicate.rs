//! A linear predicate that tells two sets of rows apart.

use std::collections::BTreeSet;

use pscv_formats::logs::{Table, is_text};
use rand::Rng;
use rand::seq::SliceRandom;

const MOST_TERMS: usize = 3;
/// A column with more texts, such as a time stamp, names rows and explains nothing.
const MOST_TEXTS: usize = 40;

/// A column's number, or whether it holds this code.
type Feature = (usize, Option<f64>);

/// That a weighted sum is at least the bound.
pub struct Predicate {
    terms: Vec<(Feature, f64)>,
    bound: f64,
}

fn read(table: &Table, (column, code): Feature, row: u32) -> f64 {
    let cell = table.columns[column].cells[row as usize];
    code.map_or_else(|| table.number(cell).unwrap_or(0.0), |code| f64::from(cell == code))
}

/// The weights of a soft-margin support vector machine, by coordinate descent on its dual (Hsieh and others,
/// "A dual coordinate descent method for large-scale linear SVM"). Each point is multiplied by its class, 1 or -1.
fn separate(points: &[Vec<f64>], rng: &mut impl Rng) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut weights, mut duals) =
        (vec![0.0; points[0].len()], Vec::from_iter(points.iter().map(|point| (point, 0.0f64))));
    for _ in 0..40 {
        duals.shuffle(rng);
        for (point, dual) in &mut duals {
            let new = (*dual + (1.0 - dot(&weights, point)) / dot(point, point)).clamp(0.0, 1.0);
            weights.iter_mut().zip(*point).for_each(|(weight, it)| *weight += (new - *dual) * it);
            *dual = new;
        }
    }
    weights
}

/// The number with the fewest digits above `low` and up to `high`.
fn round_between(low: f64, high: f64) -> f64 {
    let rounded = (0..17).filter_map(|digits| format!("{:.digits$e}", low.midpoint(high)).parse().ok());
    rounded.chain([high]).find(|it| low < *it && *it <= high).unwrap_or(high)
}

impl Predicate {
    /// Both classes have equally many rows. `None` if no simple predicate is right about 60% of them.
    pub fn learn(table: &Table, classes: &[Vec<u32>; 2], rng: &mut impl Rng) -> Option<Self> {
        let rows = Vec::from_iter(
            classes
                .iter()
                .zip([-1.0, 1.0])
                .flat_map(|(rows, class)| rows.iter().map(move |&row| (row, class))),
        );
        let (mut features, size) = (Vec::new(), rows.len() as f64);
        for (index, column) in table.columns.iter().enumerate().filter(|(_, column)| !column.is_clock) {
            let codes = BTreeSet::from_iter(rows.iter().map(|row| column.cells[row.0 as usize].to_bits()));
            match column.first_text {
                None => features.push((index, None)),
                Some(_) if codes.len() > MOST_TEXTS => {}
                Some(_) => features.extend(
                    codes
                        .into_iter()
                        .map(f64::from_bits)
                        .filter(|&it| is_text(it))
                        .map(|code| (index, Some(code))),
                ),
            }
        }
        let scaled = |feature: Feature| {
            let mean = rows.iter().map(|row| read(table, feature, row.0)).sum::<f64>() / size;
            let spread = (rows.iter().map(|row| (read(table, feature, row.0) - mean).powi(2)).sum::<f64>()
                / size)
                .sqrt();
            (spread.is_normal() && spread > 1e-12 * mean.abs()).then_some((feature, mean, spread))
        };
        let mut features = Vec::from_iter(features.into_iter().filter_map(scaled));
        let mut fit = |features: &[(Feature, f64, f64)]| {
            let point = |&(row, class): &(u32, f64)| {
                features
                    .iter()
                    .map(|&(feature, mean, spread)| class * (read(table, feature, row) - mean) / spread)
                    .chain([class])
                    .collect()
            };
            separate(&Vec::from_iter(rows.iter().map(point)), &mut *rng)
        };
        let mut ranked = Vec::from_iter(fit(&features).into_iter().zip(features.drain(..)));
        ranked.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
        let (mut best, mut needed) = (None, 0.6);
        for (_, feature) in ranked.into_iter().take(MOST_TERMS) {
            features.push(feature);
            let weights =
                Vec::from_iter(fit(&features).iter().zip(&features).map(|(weight, it)| weight / it.2));
            let relative = |weight: &f64| {
                format!("{:.1e}", weight / weights[0])
                    .parse()
                    .ok()
                    .filter(|it: &f64| it.is_finite())
                    .unwrap_or(1.0)
            };
            let terms = features.iter().zip(&weights).map(|(it, weight)| (it.0, relative(weight))).collect();
            let (predicate, accuracy) = Self { terms, bound: 0.0 }.with_best_bound(table, &rows);
            // A further term must earn its place.
            if accuracy >= needed {
                (best, needed) = (Some(predicate), accuracy + 0.03);
            }
        }
        best
    }

    fn with_best_bound(mut self, table: &Table, rows: &[(u32, f64)]) -> (Self, f64) {
        let mut sums = Vec::from_iter(rows.iter().map(|&(row, class)| (self.sum(table, row), class)));
        sums.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut balance, mut best) = (0.0f64, 0.0);
        for pair in sums.windows(2) {
            balance += pair[0].1;
            if pair[0].0 < pair[1].0 && balance.abs() > best {
                (best, self.bound) = (balance.abs(), round_between(pair[0].0, pair[1].0));
            }
        }
        (self, 0.5 + best / rows.len() as f64)
    }

    fn sum(&self, table: &Table, row: u32) -> f64 {
        self.terms.iter().map(|&(feature, weight)| weight * read(table, feature, row)).sum()
    }

    pub fn holds(&self, table: &Table, row: u32) -> bool {
        self.sum(table, row) >= self.bound
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|term| term.0.0)
    }

    /// As a formula would write it.
    pub fn show(&self, table: &Table) -> String {
        let mut text = String::new();
        for &((column, code), weight) in &self.terms {
            let column = &table.columns[column];
            let name = column.spelling()
                + &code.map_or(String::new(), |code| format!("={}", table.show(column, code)));
            let name = match code.is_some() || column.is_boolean() {
                true if self.terms.len() == 1 => return name,
                true => format!("({name} ? 1 : 0)"),
                false => name,
            };
            text += &if text.is_empty() {
                name
            } else {
                format!(" {} {}*{name}", if weight < 0.0 { '-' } else { '+' }, weight.abs())
            };
        }
        format!("{text} >= {}", self.bound)
    }
}
