//! The sentence that a page has under a verdict, with no more digits than the enclosure supports.

use pscv_base::Interval;
use pscv_base::real::Real;
use pscv_engine::check::{Answer, Value};
use pscv_model::{Comparison, Kind, Property, Quantity, Query};
use pscv_rules::Verdict;

use super::number::{End, outward, plain, representative, supported, with_digits};

/// Nobody reads more digits of a value.
pub fn short(value: f64) -> String {
    plain(if value.is_finite() { with_digits(value, 10) } else { value })
}

/// What the property measures, and its bound if it has one.
fn question(property: &Property) -> (&'static str, Option<(Comparison, f64)>) {
    let Ok(Kind::Query(query)) = property.formula.as_ref().map(|it| &it.kind) else { return ("value", None) };
    let Query::Measure(measure) = &**query else { return ("value", None) };
    let bound =
        measure.threshold.as_ref().map(|(comparison, it)| (*comparison, Real::Finite(it.clone()).nearest()));
    (if matches!(measure.quantity, Quantity::Reward(..)) { "expected reward" } else { "probability" }, bound)
}

fn amount(bounds: &Interval, threshold: Option<f64>) -> String {
    let (lower, upper, value) = (bounds.lower.down(), bounds.upper.up(), short(representative(bounds)));
    let fraction = bounds.lower.finite().map(ToString::to_string).filter(|it| it.len() <= 20);
    let (shown, is_clear) =
        (value.parse().unwrap_or(f64::NAN), |it: f64| (it - lower).abs() > 1e-9 * it.abs());
    match fraction {
        Some(fraction) if bounds.is_point() => format!("exactly {fraction}"),
        _ if lower == upper && lower.is_infinite() => value,
        _ if bounds.is_tight(1e-4) && threshold.is_none_or(is_clear) => {
            // The subtraction and the decimal's double are off by less than the last term.
            let error = (upper - shown).max(shown - lower) + f64::EPSILON * shown.abs();
            format!("{value} ± {}", outward(error, 1, End::Upper))
        }
        _ => match supported(lower, upper, threshold) {
            [lower, upper] if upper == "Infinity" => format!("at least {lower}"),
            [lower, upper] => format!("between {lower} and {upper}"),
        },
    }
}

fn sentence(property: &Property, bounds: &Interval) -> String {
    let (quantity, threshold) = question(property);
    let demand = threshold.map_or(String::new(), |(comparison, threshold)| {
        let words = match comparison {
            Comparison::Lt => "less than",
            Comparison::Le => "at most",
            Comparison::Gt => "more than",
            _ => "at least",
        };
        format!(", and the property asks for {words} {}", plain(threshold))
    });
    format!("The {quantity} is {}{demand}.", amount(bounds, threshold.map(|it| it.1)))
}

/// `None` where the printed line says it best.
pub fn of_answer(property: &Property, answer: &Answer) -> Option<String> {
    match (&answer.compared, &answer.value) {
        (Some(bounds), Value::Bool(_)) | (_, Value::Number(bounds)) => Some(sentence(property, bounds)),
        (_, Value::Bool(true)) => Some("It holds in every initial state.".into()),
        (_, Value::Bool(false)) => Some("It does not hold in every initial state.".into()),
        (_, Value::Range(least, greatest)) => Some(format!(
            "Over the states, the least value is {} and the greatest {}.",
            amount(least, None),
            amount(greatest, None)
        )),
        (_, Value::Points(points)) => Some(format!(
            "The best trade-offs form a curve with {}.",
            super::number::counted(points.len(), "corner")
        )),
        _ => None,
    }
}

pub fn of_verdict(property: &Property, verdict: &Verdict, bounds: &Interval) -> String {
    match verdict {
        Verdict::Undecided(reason) => {
            format!("{} There is no verdict: {reason}.", sentence(property, bounds))
        }
        _ => sentence(property, bounds),
    }
}

/// A printed line as a sentence.
pub fn of_line(line: &str) -> String {
    let mut letters = line.trim().chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}
