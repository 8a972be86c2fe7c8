//! The learned assumptions, composed with the rest, as a PRISM model or as a drawing.

mod dot;
mod guard;
mod overview;
mod prism;
mod sketch;

pub use dot::{dot, quoted};
pub use guard::Guards;
pub use overview::{explored, kept};
pub use prism::prism;
pub use sketch::sketch;

use pscv_base::Interval;
use pscv_base::real::Real;

/// Exactly, and in a form that PRISM's language takes: its integers have 32 bits.
fn probability(interval: &Interval) -> String {
    let number = |value: &Real| {
        let whole = |digits: &str| digits.to_string() + if digits.parse::<i32>().is_ok() { "" } else { ".0" };
        value.min(&Real::ONE).to_string().split('/').map(whole).collect::<Vec<_>>().join("/")
    };
    match interval.is_point() {
        true => number(&interval.lower),
        false => format!("[{},{}]", number(&interval.lower), number(&interval.upper)),
    }
}
