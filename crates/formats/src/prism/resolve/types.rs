//! What a place in the text demands of its expression.

use pscv_base::error::{Error, Result, Span};
use pscv_model::{Expr, Type, fold};

pub(super) fn keyword(ty: Type) -> &'static str {
    match ty {
        Type::Bool => "bool",
        Type::Int => "int",
        Type::Double => "double",
    }
}

/// `Double` as the wanted type admits any number.
pub(super) fn require(expr: &Expr, wanted: Type, what: &str, span: &Span) -> Result<()> {
    if expr.ty == wanted || (expr.ty, wanted) == (Type::Int, Type::Double) {
        return Ok(());
    }
    let (name, remedy) = match (wanted, expr.ty) {
        (Type::Bool, _) => ("a bool", "compare the number with something, as in `x>0`"),
        (Type::Int, Type::Double) => ("an int", "`/` always gives a double; use `floor`, `ceil` or `round`"),
        (Type::Int, _) => ("an int", "`(b ? 1 : 0)` turns a bool into a number"),
        (Type::Double, _) => ("a number", "`(b ? 1 : 0)` turns a bool into a number"),
    };
    let message = format!("{what} must be {name}, but this has type {}", keyword(expr.ty));
    Err(Error::input(message).at(span).remedy(remedy))
}

pub(super) fn require_constant(expr: &Expr, what: &str, span: &Span) -> Result<f64> {
    match fold::value(expr) {
        None => Err(Error::input(format!("{what} must not depend on the state"))
            .at(span)
            .remedy("use only numbers and constants here")),
        Some(value) if value.is_nan() => Err(Error::input(format!("{what} is undefined"))
            .at(span)
            .remedy("look for an int beyond 32 bits, 0/0, a negative int exponent, or `mod` by less than 1")),
        Some(value) => Ok(value),
    }
}
