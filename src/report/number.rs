//! How numbers are written.

use pscv_base::Interval;
use serde_json::{Value, json};

/// A double in its shortest form, with an exponent where it is very large or very small.
pub fn plain(value: f64) -> String {
    match value.abs() {
        f64::INFINITY => (if value > 0.0 { "Infinity" } else { "-Infinity" }).into(),
        size if size != 0.0 && !(1e-4..1e15).contains(&size) => format!("{value:e}"),
        _ => value.to_string(),
    }
}

pub fn to_json(value: f64) -> Value {
    if value.is_infinite() {
        json!(plain(value))
    } else if value.fract() == 0.0 && value.abs() < 1e15 {
        json!(value as i64)
    } else {
        json!(value)
    }
}

/// A JSON value as bare text, and `null` as none.
pub fn shown(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        _ => value.to_string(),
    }
}

pub fn with_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The number with the fewest digits in an enclosure, so that no digit printed is noise.
pub fn representative(interval: &Interval) -> f64 {
    let (lower, upper) = (interval.lower.down(), interval.upper.up());
    if interval.is_point() || !upper.is_finite() {
        return interval.lower.nearest();
    }
    let middle = lower / 2.0 + upper / 2.0;
    (1..17)
        .map(|digits| with_digits(middle, digits))
        .find(|value| (lower..=upper).contains(value))
        .unwrap_or(middle)
}

/// Which end of an enclosure a number is.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Lower,
    Upper,
}

/// A bound with at most this many digits, rounded away from the enclosure.
pub fn outward(value: f64, digits: usize, end: End) -> String {
    let (mut rounded, is_upper) = (with_digits(value, digits), end == End::Upper);
    if rounded.is_infinite() {
        return plain(value);
    }
    if rounded != value && (rounded > value) != is_upper {
        let unit = 10f64.powi(value.abs().log10().floor() as i32 + 1 - digits as i32);
        rounded = with_digits(rounded + if is_upper { unit } else { -unit }, digits);
    }
    plain(rounded)
}

pub fn enclosure(interval: &Interval) -> String {
    format!(
        "[{}, {}]",
        outward(interval.lower.down(), 10, End::Lower),
        outward(interval.upper.up(), 10, End::Upper)
    )
}

/// Both ends, rounded outwards to the fewest digits that add little to the width. Neither meets or passes `threshold`
/// by that.
pub fn supported(lower: f64, upper: f64, threshold: Option<f64>) -> [String; 2] {
    let ends = |digits| [outward(lower, digits, End::Lower), outward(upper, digits, End::Upper)];
    let fits = |ends: &[String; 2]| {
        let [below, above] = ends.each_ref().map(|end| end.parse().unwrap_or(f64::NAN));
        let sides = |a: f64, b: f64| threshold.map(|it| [a.total_cmp(&it), b.total_cmp(&it)]);
        (above - below <= 1.25 * (upper - lower) || above - below <= 2e-7 * above.abs())
            && sides(below, above) == sides(lower, upper)
    };
    (3..16).map(ends).find(fits).unwrap_or([plain(lower), plain(upper)])
}

/// The corners of a curve. A coordinate that cannot be told from 0 is shown as 0.
pub fn corners(points: &[Vec<Interval>]) -> (Vec<Vec<f64>>, String) {
    let coordinate = |value: &Interval| if value.lower.down() == 0.0 { 0.0 } else { representative(value) };
    let corners: Vec<Vec<f64>> = points.iter().map(|point| point.iter().map(coordinate).collect()).collect();
    let shown = corners
        .iter()
        .map(|corner| format!("({})", Vec::from_iter(corner.iter().map(|&it| plain(it))).join(", ")));
    let text = Vec::from_iter(shown).join(", ");
    (corners, text)
}

/// The `lower` and `upper` keys.
pub fn bounds(interval: &Interval) -> Value {
    bounds_of_doubles(interval.lower.down(), interval.upper.up())
}

pub fn bounds_of_doubles(lower: f64, upper: f64) -> Value {
    json!({ "lower": to_json(lower), "upper": to_json(upper) })
}

/// A count with commas between the thousands, or rounded if it is very long.
pub fn count(value: impl ToString) -> String {
    let digits = value.to_string();
    if digits.len() > 15 {
        let leading = format!("{:.4e}", digits[..15].parse::<f64>().unwrap_or(0.0));
        let (mantissa, exponent) = leading.split_once('e').unwrap_or((&leading, "14"));
        return format!("{mantissa}e{}", digits.len() - 15 + exponent.parse::<usize>().unwrap_or(14));
    }
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// A count with its noun, as in `1 state` and `1,024 states`.
pub fn counted(value: impl ToString, noun: &str) -> String {
    pscv_base::plural(count(value), noun)
}

pub fn seconds(elapsed: std::time::Duration) -> String {
    format!("{:.3} s", elapsed.as_secs_f64())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_bounds_round_outward() {
        assert_eq!(outward(2.0 / 3.0, 4, End::Lower), "0.6666");
        assert_eq!(outward(1.0 / 3.0, 4, End::Upper), "0.3334");
        assert_eq!(outward(0.99999, 3, End::Lower), "0.999");
        assert_eq!(outward(1.5e-30, 4, End::Upper), "1.5e-30");
        assert_eq!(outward(f64::MAX, 10, End::Lower), "1.7976931348623157e308");
    }

    #[test]
    fn the_value_is_the_shortest_number_within_the_bounds() {
        assert_eq!(representative(&Interval::between(0.0199999999, 0.0200000003).unwrap()), 0.02);
        assert_eq!(representative(&Interval::between(0.3828124, 0.3828126).unwrap()), 0.3828125);
    }

    #[test]
    fn wide_bounds_get_few_digits_and_keep_their_side_of_a_threshold() {
        assert_eq!(supported(0.0, 0.01766200002, None), ["0", "0.0177"]);
        assert_eq!(supported(0.0, 0.01766200002, Some(0.0177)), ["0", "0.01767"]);
        assert_eq!(supported(0.123456789, 0.123556789, None), ["0.12345", "0.12356"]);
        assert_eq!(supported(12.3456, f64::INFINITY, None), ["12.3", "Infinity"]);
    }

    #[test]
    fn counts_are_grouped_or_rounded() {
        assert_eq!(count(131260), "131,260");
        assert_eq!(count("649910000000000000000000000001"), "6.4991e29");
        assert_eq!(count("9999999999999999"), "1.0000e16");
    }
}
